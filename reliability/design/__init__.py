"""Does a standard pipe meet a target β in its service?"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reliability.design._check import Check, check
    from reliability.design._schedule import Schedule, check_schedule

__all__ = ["Check", "Schedule", "check", "check_schedule"]


def __getattr__(name: str) -> object:
    """They are imported on first use, so that the command line can read the table of conditions without NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("reliability.design._schedule"), name)  # which imports the rest


def __dir__() -> list[str]:
    return [*globals(), *__all__]
