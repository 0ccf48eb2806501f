"""The ways to fail that no check covers, and that every check therefore names."""

from reliability.design._modes.contract import Modes, NotChecked
from reliability.pipes import Pipe


def modes(pipe: Pipe) -> Modes:
    """The same for every pipe."""
    yield NotChecked("joints and fittings", "no model is included")
    yield NotChecked("outside damage", "no model is included")
    yield NotChecked("chemical ageing", "it needs oven tests of your own compound")
