"""The ways to fail that no check covers, and that every check therefore names."""

from reliability.design._modes.contract import Modes, NotChecked
from reliability.design._service import Given
from reliability.pipes import Pipe


def modes(pipe: Pipe, laid: Given | None) -> Modes:
    """The same for every pipe, but for its age."""
    yield NotChecked("joints and fittings", "no model is included")
    yield NotChecked("outside damage", "no model is included")
    yield NotChecked("chemical ageing", "it needs oven tests of your own compound")
    if laid is not None:
        yield NotChecked("survival so far", "β is for the whole life from when it was laid")
