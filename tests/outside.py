"""Data that belongs to others, and is not part of the project. Tests that need it skip without it."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from reliability.analysis import Study
from reliability.variables import Exponential, LogNormal, Normal, Uniform

FILES = Path(__file__).parent / "files"  # our own, and synthetic
DATA = Path(os.environ.get("RELIABILITY_DATA", Path(__file__).parents[2] / "shared" / "data"))


def outside(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is outside data; set RELIABILITY_DATA to the folder that holds it")
    return DATA / name


def challenge_problems():
    """The TNO challenge problems by name, each with its reference Pf; empty without the file."""
    path = DATA / "reliability_problems.json"
    families = {
        "normal": lambda mean, std: Normal(mean, std=std),
        "lognormal": lambda mean, std: LogNormal(mean, std=std),
        "uniform": Uniform,
        "exponential": lambda rate: Exponential(1 / rate),
    }
    problems = {}
    for each in json.loads(path.read_text())["problems"] if path.exists() else []:
        inputs = {f"x{i}": families[m.pop("family")](**m) for i, m in enumerate(each["marginals"], 1)}
        function = eval(f"lambda {', '.join(inputs)}: {each['g']}", {"np": np})
        problems[each["name"]] = Study(function, inputs), each["pf"]
    return problems
