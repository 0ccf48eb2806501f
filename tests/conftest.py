import matplotlib
import pytest
from hypothesis import settings

from reliability.analysis import Study
from reliability.limit_states import brittle_fracture
from reliability.variables import LogNormal, Normal

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


@pytest.fixture
def pipe():
    return Study(
        brittle_fracture,
        {
            "toughness": Normal(2.0, cov=0.15),
            "pressure": Normal(16, cov=0.10, unit="bar"),
            "diameter": 125,
            "wall": Normal(11.4, std=0.3),
            "crack_depth": LogNormal(1.5, cov=0.4),
        },
    )


@pytest.fixture
def command(capsys, monkeypatch):
    """Run the command line in this process; give its exit status, output and error output."""
    from reliability.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["reliability", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run
