import matplotlib
import pytest
from hypothesis import settings

from tests.problems import fracture

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


@pytest.fixture
def pipe():
    return fracture()


@pytest.fixture
def drawn_once(monkeypatch):
    """Spare a test the SVG of each figure that it saves. The figure is still drawn, as a PNG."""
    monkeypatch.setattr("reliability.report._report.to_svg", lambda figure: b"")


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
