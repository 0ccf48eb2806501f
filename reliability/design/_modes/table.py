"""The modes that a check goes through, in the order in which it lists them."""

import importlib
from collections.abc import Callable

from reliability._core.declarations import traits_of

MODULES = (
    "creep_rupture",
    "surge_burst",
    "surge_fatigue",
    "ring",
    "slow_crack_growth",
    "rapid_crack_propagation",
    "disinfectant",
    "unmodelled",
)
FILES = [importlib.import_module(f"reliability.design._modes.{name}") for name in MODULES]


def own_limit_states() -> dict[str, Callable[..., object]]:
    """Those that are declared in the modes' files, by the names under which a saved check holds them."""
    return {
        name: each
        for file in FILES
        for name, each in vars(file).items()
        if callable(each) and not isinstance(each, type) and traits_of(each).returns in ("margin", "log_life")
    }
