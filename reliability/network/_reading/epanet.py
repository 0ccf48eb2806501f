"""Pressures, bores and lengths from an EPANET model, solved by EPANET itself."""

import importlib.util
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from reliability.errors import AnalysisError, InputError
from reliability.tables import File
from reliability.tables._interface import encoding_of, read_bytes

LONGEST_LINE = 1000  # bytes: EPANET would read the rest of a longer one as a line of its own


def read_epanet(path: Path) -> pd.DataFrame:
    """By pipe id: the highest `pressure` at either end over the simulation [MPa], `bore` [mm] and `length` [m].

    A pipe that no source reaches at any step is `cut_off`, and its pressure is NaN.
    """
    if importlib.util.find_spec("epanet") is None:
        raise InputError("Reading EPANET files needs owa-epanet. In the checkout: pip install '.[epanet]'")
    data = read_bytes(path, 100)
    model = _for_hydraulics(data.decode(encoding_of(data, File(path))[0]), path)
    # EPANET leaves scratch files in the working folder, so it gets a process and a folder of its own.
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "model.inp").write_text(model, encoding="utf-8")
        script = Path(__file__).with_name("epanet_process.py")
        done = subprocess.run(
            [sys.executable, "-P", str(script)], cwd=folder, capture_output=True, check=False
        )
        if done.returncode:
            raise AnalysisError(f"EPANET stopped on {path}: {done.stderr.decode(errors='replace')[-300:]}")
        answer = json.loads((Path(folder) / "answer.json").read_bytes())
    if "unreadable" in answer:
        raise InputError(f"{path} is not a readable EPANET file. {answer['unreadable']}")
    if "unsolved" in answer:
        raise AnalysisError(f"EPANET could not solve {path}. {answer['unsolved']}")
    if not answer["pipes"]:
        raise InputError(f"{path} has no pipes. Give an EPANET .inp file.")
    pipes = pd.DataFrame.from_dict(answer["pipes"], orient="index", columns=["pressure", "bore", "length"])
    return pipes.assign(cut_off=pipes["pressure"].isna())


def _for_hydraulics(text: str, path: Path) -> str:
    """The model without its comments, its drawing, its report, and the options that name other files."""
    kept, section = [], "[TITLE"
    for number, whole in enumerate(text.replace("\xa0", " ").splitlines(), 1):
        line = whole.partition(";")[0].strip(" \t\x1a\ufeff")
        word = line.lstrip('"').upper()
        section = word if word.startswith("[") else section
        if section.startswith(("[TITLE", "[REPORT", "[BACKDROP", "[LABELS", "[COORD", "[VERTICES", "[TAGS")):
            continue
        if len(line.encode()) > LONGEST_LINE:
            raise InputError(
                f"{path}, line {number} is over {LONGEST_LINE} characters, which EPANET cannot read. Split it."
            )
        if line and not (section.startswith("[OPT") and word.startswith(("HYDR", "MAP"))):
            kept.append(line)
    return "\n".join([*kept, ""])
