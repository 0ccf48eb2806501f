"""Reading the tables of a case file, so that every error names its key."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reliability._core.words import did_you_mean
from reliability.errors import InputError, ReliabilityError
from reliability.variables._interface import read_variable

Table = dict[str, Any]
Functions = Mapping[str, Callable[..., object]]


@contextmanager
def at(key: str) -> Iterator[None]:
    """Put this key before the message of any error within."""
    try:
        yield
    except ReliabilityError as error:
        raise type(error)(f"{key}: {error}") from None
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{key}: a value has the wrong form ({error}). See docs/case-files.md.") from error


def table(value: object, known: Collection[str] | None = None, needed: Collection[str] = ()) -> Table:
    """A copy of a table that has the `needed` keys, and none that is not `known`."""
    if not isinstance(value, dict):
        raise InputError(f"it is {value!r:.60}, but must be a table of keys and values.")
    for key in value if known is not None else ():
        if known is not None and key not in known:
            raise InputError(
                f"{key!r} is not a key here.{did_you_mean(key, list(known))} Choose from {', '.join(known)}."
            )
    if missing := [key for key in needed if key not in value]:
        raise InputError(f"{' and '.join(missing)} must be given.")
    return dict(value)


def each_of(document: Table, key: str) -> list[tuple[str, object]]:
    """The entries of an array of tables, each with its place in words."""
    entries = document.get(key, [])
    if not isinstance(entries, list):
        raise InputError(f"{key} must be a list of tables. Head each with two brackets, as [[{key}]].")
    return [(f"[[{key}]] {number}", entry) for number, entry in enumerate(entries, 1)]


@dataclass(frozen=True)
class Context:
    """What a file may refer to: the files beside it, and the functions that the caller hands in."""

    folder: Path
    functions: Functions
    opened: list[Path]

    def function(self, name: object) -> Callable[..., object]:
        """One of the caller's."""
        if not isinstance(name, str) or name not in self.functions:
            raise InputError(
                f"it needs your own function {name!r}, and a file cannot hold code. In Python, hand it in: "
                f"cases.load(path, functions={{{name!r}: ...}}), or cases.run."
            )
        return self.functions[name]

    def value(self, entry: object) -> Any:
        """A table is a variable or a function; all else stands for itself."""
        if isinstance(entry, list):
            return [self.value(each) for each in entry]
        if not isinstance(entry, dict):
            return entry
        return self.function(entry["function"]) if list(entry) == ["function"] else read_variable(entry)

    def values(self, entries: Table) -> Table:
        """`value` of each entry."""
        found = {}
        for key, entry in entries.items():
            with at(key):
                found[key] = self.value(entry)
        return found
