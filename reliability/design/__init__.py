"""Does a standard pipe meet a target β in its service?"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reliability.design._check import Check, check
    from reliability.design._decision import Decision, decide
    from reliability.design._schedule import Schedule, check_schedule

__all__ = ["Check", "Decision", "Schedule", "check", "check_schedule", "decide"]


def __getattr__(name: str) -> object:
    """They are imported on first use, so that the command line can read the table of conditions without NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (importlib.import_module(f"reliability.design.{each}") for each in ("_schedule", "_decision"))
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return [*globals(), *__all__]
