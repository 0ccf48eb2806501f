"""The one bibliography, for reports and the manual."""

import re
import tomllib
from functools import cache
from importlib import resources
from typing import NamedTuple


class Reference(NamedTuple):
    """`cited` is how the text names it. Only one that was `opened` has a `doi`."""

    cited: str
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
        Reference(cited, **entry) if isinstance(entry, dict) else Reference(cited, entry)
        for cited, entry in entries.items()
    ]
    return sorted(found, key=lambda each: each.text.casefold())


def cited_in(text: str) -> list[Reference]:
    """Those that a text names."""
    text = " ".join(text.split())
    return [
        each for each in bibliography() if re.search(rf"{re.escape(each.cited)}(?!\d)", text, re.IGNORECASE)
    ]
