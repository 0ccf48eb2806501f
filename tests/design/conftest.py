"""A mode and a code of the tests' own. With them a whole check takes milliseconds, and has a closed form."""

import types

import numpy as np
import pytest

from reliability._core.declarations import declare, formula
from reliability._core.provenance import Source
from reliability._core.types import MPa
from reliability.design._assumption import Assumption
from reliability.design._codes import table as codes
from reliability.design._modes import table as modes
from reliability.design._modes.contract import Mode
from reliability.variables import LogNormal

ASSUMED = Source("assumed", "assumed")


@declare(formula("margin"))
def bursts(burst: MPa, pressure: MPa):
    return np.log(burst) - np.log(np.maximum(pressure, 1e-9))


def burst_mode(pipe):
    """The burst pressure is lognormal, with a CoV of 0.1 and a mean of 1 MPa for each 6 mm of wall."""
    yield Mode("quick_burst", bursts, [Assumption.of("burst", LogNormal(pipe.wall / 6, cov=0.1), ASSUMED)])


@pytest.fixture
def use_modes(monkeypatch):
    """Put these functions in place of the modes' files, after the burst unless that is switched off."""

    def use(*functions, burst=True):
        files = [types.SimpleNamespace(modes=each) for each in (*[burst_mode] * burst, *functions)]
        monkeypatch.setattr(modes, "FILES", files)

    return use


@pytest.fixture
def add_code(monkeypatch):
    """Add a code's file that defines these functions, and unless it is among them a `covers` for every pipe."""

    def add(**functions):
        file = types.ModuleType(next(iter(functions.values())).__module__)
        vars(file).update({"covers": lambda pipe: True} | functions)
        monkeypatch.setattr(codes, "FILES", [*codes.FILES, file])

    return add
