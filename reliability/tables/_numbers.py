"""Numbers as people write them."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray
from reliability.tables._headers import FULL_WIDTH, unit_named

_WRITTEN = re.compile(
    r"(>=?|≥)?\s*([-+]?[\d.,]*\d(?:[ '’]\d{3}[\d.,]*)*[.,]?)([eE][-+]?\d+)?\s*(\+)?\s*(.*)", re.ASCII
)
# Three decimals could be a group of thousands.
_PLAIN = re.compile(r"[0-9]{1,15}(\.(?:[0-9]{1,2}|[0-9]{4,}))?")
# A duration, as [h]:mm.
_CLOCK = re.compile(r"(>)?\s*(\d{1,7}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(\+)?", re.ASCII)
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
    "missing",
    "inconnu",
    "inconnue",
    "unbekannt",
    "onbekend",
    "desconocido",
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
    if clock := _CLOCK.fullmatch(text := clean(text)):
        hours = int(clock[2]) + int(clock[3]) / 60 + float(clock[4] or 0) / 3600
        return Written({".": hours, ",": hours}, "h", bool(clock[1] or clock[5]))
    match = _WRITTEN.fullmatch(text)
    if match is None or (match[5] and not unit_named(match[5])):
        return None
    values = {}
    for mark, shape in _SHAPES.items():
        if shape.fullmatch(match[2]) and not (match[3] and {".": ",", ",": "."}[mark] in match[2]):
            digits = re.sub(rf"[^-+\d{mark}]", "", match[2]).replace(",", ".")
            if math.isfinite(value := float(digits + (match[3] or ""))):
                values[mark] = value
    return Written(values, unit_named(match[5]), bool(match[1] or match[4])) if values else None


def split_quantity(text: str) -> tuple[Written, str] | None:
    """A cell's plain number and what follows it, which may be any unit; None if it does not start with one."""
    match = _WRITTEN.fullmatch(clean(text))
    if match is None or match[1] or match[4] or not (written := read_number(match[2] + (match[3] or ""))):
        return None
    return written, unit_named(match[5]) or match[5]


class Parsed(NamedTuple):
    """Many cells: the value under each decimal mark, NaN where it does not fit; and the rarer facts by place."""

    values: dict[str, FloatArray]
    beyond: BoolArray
    blank: BoolArray
    units: dict[int, str]

    def only(self, mark: str) -> BoolArray:
        """The cells that can be read with this mark alone."""
        return ~np.isnan(self.values[mark]) & np.isnan(self.values["," if mark == "." else "."])

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell shows."""
        return {mark for mark in self.values if self.only(mark).any()}

    @property
    def doubtful(self) -> BoolArray:
        """The cells whose value depends on the mark."""
        return np.abs(self.values["."] - self.values[","]) > 0


def parse(cells: Sequence[str | float]) -> Parsed:
    """Read every cell; the plain ones quickly."""
    point, comma = np.full((2, len(cells)), np.nan)
    beyond, blank = np.zeros((2, len(cells)), dtype=bool)
    units = {}
    for i, cell in enumerate(cells):
        if not isinstance(cell, str):
            point[i] = comma[i] = cell if math.isfinite(cell) else math.nan
        elif plain := _PLAIN.fullmatch(cell):
            point[i] = float(cell)
            if not plain[1]:
                comma[i] = point[i]
        elif written := read_number(cell):
            point[i], comma[i], beyond[i] = (
                written.values.get(".", math.nan),
                written.values.get(",", math.nan),
                written.beyond,
            )
            if written.unit:
                units[i] = written.unit
        else:
            blank[i] = clean(cell).lower() in MISSING
    return Parsed({".": point, ",": comma}, beyond, blank, units)
