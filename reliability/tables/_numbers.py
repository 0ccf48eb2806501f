"""Numbers as people write them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from reliability.tables._headers import FULL_WIDTH, unit_named

_WRITTEN = re.compile(
    r"(>=?|≥)?\s*([-+]?[\d.,]*\d(?:[ '’]\d{3}[\d.,]*)*[.,]?)([eE][-+]?\d+)?\s*(\+)?\s*(.*)", re.ASCII
)
_SHAPES = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}([, '’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d*)?"),
}
MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "<null>",
    "none",
    "-",
    "--",
    "–",
    "—",
    "?",
    "unknown",
    "unk",
}


class Written(NamedTuple):
    """A cell's number under each decimal mark that fits it, its own unit, and whether it says "more than"."""

    values: dict[str, float]
    unit: str | None
    beyond: bool


def clean(text: str) -> str:
    """The text without odd spaces, invisible marks, or a spreadsheet's guard."""
    text = " ".join(
        text.translate(FULL_WIDTH).replace("\u200b", "").replace("\ufeff", "").replace("−", "-").split()
    )
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def read_number(text: str) -> Written | None:
    """What a cell could mean; None if it is no number."""
    match = _WRITTEN.fullmatch(clean(text))
    if match is None or (match[5] and not unit_named(match[5])):
        return None
    values = {}
    for mark, shape in _SHAPES.items():
        if shape.fullmatch(match[2]) and not (match[3] and {".": ",", ",": "."}[mark] in match[2]):
            digits = re.sub(rf"[^-+\d{mark}]", "", match[2]).replace(",", ".")
            if math.isfinite(value := float(digits + (match[3] or ""))):
                values[mark] = value
    return Written(values, unit_named(match[5]), bool(match[1] or match[4])) if values else None


def marks_shown(cells: Iterable[Written | None]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    return {next(iter(cell.values)) for cell in cells if cell and len(cell.values) == 1}
