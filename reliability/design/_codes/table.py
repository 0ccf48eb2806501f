"""The codes that a check goes through, and their clauses."""

import importlib
import inspect
from collections.abc import Callable, Iterator

from reliability.design._codes.contract import Clause
from reliability.design._service import Service
from reliability.pipes import Pipe

MODULES = (
    "iso",
    "us",
    "hot_water",
    "surges",
    "burial",
)
FILES = [importlib.import_module(f"reliability.design._codes.{name}") for name in MODULES]


def clauses_for(pipe: Pipe, service: Service) -> Iterator[tuple[str, Callable[..., Clause | None]]]:
    """Each clause of each code that covers this pipe: its name and its function."""
    for file in FILES:
        if service.put_to(file.covers, pipe):
            for name, each in vars(file).items():
                own = inspect.isfunction(each) and each.__module__ == file.__name__
                if own and name != "covers" and not name.startswith("_"):
                    yield name, each
