import pandas as pd
import pytest

from reliability.network._physics import run, what_if


@pytest.fixture
def unchecked(monkeypatch):
    """Spare a test the simulations that check FORM."""
    monkeypatch.setattr(run, "simulated", lambda *arguments: pd.DataFrame())


@pytest.fixture
def pipes_only(unchecked, monkeypatch):
    """Spare it also the forecast's band and the worth of measuring, which cost more than solving the pipes."""
    for table in ("forecast", "worth_measuring"):
        monkeypatch.setattr(what_if, table, lambda *arguments: pd.DataFrame())
