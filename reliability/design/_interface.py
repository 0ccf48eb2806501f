"""What `design` offers the other packages, beyond its public names."""

import importlib
from typing import TYPE_CHECKING

from reliability.design._conditions import (
    CONDITIONS,
    KEYWORDS,
    Amount,
    Choice,
    Condition,
    Fit,
    Log,
    Surges,
    lacking,
)

if TYPE_CHECKING:
    from reliability.design._codes.contract import Clause
    from reliability.design._model import model_of
    from reliability.design._modes.table import own_limit_states
    from reliability.design._schedule import Entry, check_all, ids_of
    from reliability.design._service import Service
    from reliability.design._verdict import amount_text

__all__ = [
    "CONDITIONS",
    "KEYWORDS",
    "Amount",
    "Choice",
    "Clause",
    "Condition",
    "Entry",
    "Fit",
    "Log",
    "Service",
    "Surges",
    "amount_text",
    "check_all",
    "ids_of",
    "lacking",
    "model_of",
    "own_limit_states",
]

# These need the numerics, which `reliability --help` must not wait for.
_LATE = {
    "Clause": "_codes.contract",
    "Entry": "_schedule",
    "Service": "_service",
    "amount_text": "_verdict",
    "check_all": "_schedule",
    "ids_of": "_schedule",
    "model_of": "_model",
    "own_limit_states": "_modes.table",
}


def __getattr__(name: str) -> object:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"reliability.design.{_LATE[name]}"), name)
