"""The one bibliography, for reports and the manual."""

import tomllib
from collections.abc import Iterable
from functools import cache
from importlib import resources
from typing import NamedTuple


class Reference(NamedTuple):
    """`key` is what a source cites it by. Only one that was `opened` has a `doi`."""

    key: str
    text: str
    opened: bool = False
    doi: str = ""


@cache
def bibliography() -> list[Reference]:
    """In alphabetical order."""
    entries = tomllib.loads(
        resources.files(__package__).joinpath("bibliography.toml").read_text(encoding="utf-8")
    )
    found = [
        Reference(key, **entry) if isinstance(entry, dict) else Reference(key, entry)
        for key, entry in entries.items()
    ]
    return _alphabetical(found)


def references(cites: Iterable[str]) -> list[Reference]:
    """Each once, in alphabetical order. What is no key of the bibliography is the user's own, and stands as written."""
    known = {each.key: each for each in bibliography()}
    return _alphabetical({known.get(key, Reference(key, key, opened=True)) for key in cites})


def _alphabetical(found: Iterable[Reference]) -> list[Reference]:
    return sorted(found, key=lambda each: (each.text.casefold(), each.text))
