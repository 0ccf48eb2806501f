"""What results were computed from: each input with its standing, and the limit state's equations."""

import html
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from reliability.analysis._interface import Description

MEASURED, SOURCED, ASSUMED = "measured", "sourced", "assumed"
_UNSOURCED = re.compile(
    r"assum|illustrat|recalled|calibrat|synthetic|guess|^given$|^the default$", re.IGNORECASE
)


class InputRow(NamedTuple):
    """One input as a report lists it."""

    input: str
    declared: str
    unit: str
    standing: str
    source: str


def standing_of(source: str) -> str:
    """Measured or sourced only where the source says so, with no word that takes it back."""
    if not source.strip() or _UNSOURCED.search(source):
        return ASSUMED
    return MEASURED if source.strip().lower().startswith(MEASURED) else SOURCED


def input_rows(described: "Description", sources: Mapping[str, str]) -> list[InputRow]:
    """`sources` has the user's own, by input."""
    rows = []
    for name, declared, unit in described.inputs:
        usual = (
            "measured: see the readings below"
            if name in described.measured
            else "the default" * (name in described.defaults)
        )
        source = usual if name in described.measured else sources.get(name, usual)
        rows.append(InputRow(name, declared, unit, standing_of(source), source))
    return rows


def mathml(latex: str) -> str:
    """One of our own equations, typeset. It is never a user's text."""
    from latex2mathml.converter import convert

    spaced = re.sub(r"\\(lg|ln) ", r"\\,\\\1\\, ", latex)  # browsers leave no room round a function's name
    return re.sub(r' xmlns="[^"]*"', "", convert(spaced, display="block"))


def with_subscripts(text: str) -> str:
    """Escaped text in which a symbol such as K_IC has its subscript."""
    return re.sub(r"(?<!\w)(\w)_(\w{1,3})(?!\w)", r"\1<sub>\2</sub>", html.escape(text, quote=False))
