"""What a header says that its column holds, and in which unit."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple


@dataclass(frozen=True)
class Field:
    """A column that a reader wants.

    `names` are whole headers, as lower-case words joined by "|". Failing those, a header will do that has
    one of `hints` among its words and none of `unless`. With `ranked`, an earlier name beats a later one.
    With `by_values`, its reader has the last word, from `Table.sample`: no header, or several, are then no error.
    One with no `names` is read only where an option names its column, which may be another field's too.
    """

    name: str
    names: str
    hints: str = ""
    unless: str = ""
    unit: str | None = None
    required: bool = False
    ranked: bool = False
    by_values: bool = False


class Header(NamedTuple):
    """A header's words, and its unit if it has one."""

    text: str
    words: str
    unit: str | None


# Units as labs write them, in lower case and without spaces.
_UNITS = {
    "°C": "c °c oc ºc ˚c ℃ degc deg.c degreec degreesc celsius celcius",
    "°F": "f °f of ºf ˚f ℉ degf deg.f degreef degreesf fahrenheit",
    "K": "k °k kelvin",
    "h": "h hr hrs hour hours std uur",
    "min": "min mins minutes",
    "s": "s sec secs seconds",
    "day": "d day days",
    "week": "wk week weeks",
    "month": "month months",
    "year": "y yr yrs year years",
    "MPa": "mpa mpag n/mm2 n/mm²",
    "kPa": "kpa kpag",
    "Pa": "pa",
    "bar": "bar bars barg bar(g)",
    "psi": "psi psig psi(g)",
    "ksi": "ksi",
    "mm": "mm millimetres millimeters",
    "cm": "cm",
    "m": "m metres meters metre meter",
    "km": "km",
    "µm": "µm μm um micron microns",
    "inch": 'in in. inch inches "',
    "ft": "ft feet",
    "Hz": "hz",
    "%": "% percent pct",
    "MPa√m": "mpa√m mpa·√m mpa*√m mpam^0.5 mpa*m^0.5 mpa·m^0.5 mpa.m^0.5 mpam0.5 mpam1/2 mpam^1/2 mpasqrt(m)",
    "m/s": "m/s",
    "mm/s": "mm/s",
    "m/cycle": "m/cycle",
    "mm/cycle": "mm/cycle",
}
_SPELT = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings.split()}
# Headers that name their unit.
_UNIT_FIRST = (
    "hours",
    "hrs",
    "days",
    "weeks",
    "celsius",
    "fahrenheit",
    "kelvin",
)
_BRACKETS = re.compile(r"^(.*?)\s*(?:\((.*)\)|\[(.*)\]|\{(.*)\})[\s*:]*$")
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
LONGEST = 7  # words in a header that is known by a hint; more make a remark
ALIKE = 0.8  # difflib's ratio at which a word is a misspelling: "covr" has 0.89 of "cover", and "line" 0.75 of "life"
VERY_ALIKE = 0.83  # for a whole header: "max pressure" has 0.84 of "pressure", and "test pressure" 0.8
SHORTEST = 3  # letters in an abbreviation, such as "vel"
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


def unit_named(text: str) -> str | None:
    """The unit that the text names, in any letter case; None if it is none of the usual ones."""
    return _SPELT.get("".join(text.lower().split()).replace("â°", "°"))


def ratio_named(text: str) -> str:
    """A unit such as "FT/S" or "per Day" in the usual spelling. Any other is left as it is."""
    over, *under = re.split(r"\s*(?:/|\bper\b)\s*", text, flags=re.I)
    return "/".join(unit_named(part) or part for part in (over or "1", *under)) if under else text


def words_of(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    plain = unicodedata.normalize(
        "NFKD", _CAMEL.sub(" ", text).replace("ß", "ss").replace("Δ", " delta ").replace("σ", " sigma ")
    )
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)).lower()))


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """Split "Temp (°F)", "stress_MPa", "TimeH" or "Time / h" into words and a unit."""
    text = " ".join(text.translate(FULL_WIDTH).replace("\ufeff", "").replace("\u200b", "").split())
    if match := _BRACKETS.match(text.replace("_", " ").strip("# ")):
        inside = (match[2] or match[3] or match[4] or "").strip()
        return Header(text, words_of(match[1]), unit_named(inside.removeprefix("in ")) or inside or None)
    spaced = _CAMEL.sub(" ", text).replace("°", " °").replace("%", " %").strip(" _")
    for cut in re.finditer(r"[\s_,/-]+(?:in\s+)?", spaced):
        unit = unit_named(spaced[cut.end() :].replace("_", ""))
        # "Install year" and "pressure min" end in words, not in units.
        if (
            unit
            and spaced[cut.end() :].lower() not in ("year", "of", "min")
            and words_of(spaced[: cut.start()])
        ):
            return Header(text, words_of(spaced[: cut.start()]), unit)
    first = words_of(text).partition(" ")[0]
    return Header(text, words_of(text), unit_named(first) if first in _UNIT_FIRST else None)


def header_among(text: str, fields: Iterable[Field]) -> Header:
    """As `read_header`; but where the whole text is a field's name, as "POINT_Y" may be, its end is no unit."""
    header = read_header(text)
    whole = words_of(header.text) if header.unit else header.words
    named = whole != header.words and any(whole in field.names.split("|") for field in fields)
    return Header(header.text, whole, None) if named else header


def candidates(field: Field, headers: Sequence[Header]) -> list[int]:
    """The columns that fit the field best."""
    names = field.names.replace(" ", "").split("|")
    exact = [i for i, header in enumerate(headers) if header.words.replace(" ", "") in names]
    if field.ranked and exact:
        best = min(exact, key=lambda i: names.index(headers[i].words.replace(" ", "")))
        exact = [i for i in exact if headers[i].words == headers[best].words]
    return exact or hinted(field, headers)


def nearly(field: Field, words: str, *, partly: bool = False) -> bool:
    """Whether a header's words are one of the field's names, misspelt or cut short; or with `partly`, some of them."""
    parts = words.split()
    runs = {"".join(parts[start:end]) for end in range(len(parts) + 1) for start in range(end)}
    firsts = {name.split()[0] for name in field.names.split("|")}  # "soil type" is no cut of "soil modulus"
    return any(
        difflib.SequenceMatcher(None, run, name).ratio() >= (ALIKE if partly else VERY_ALIKE)
        or (run[0] == name[0] and sorted(run) == sorted(name))
        or (len(run) >= SHORTEST and name.startswith(run) and (run == words or run not in firsts))
        for name in field.names.replace(" ", "").split("|")
        for run in (runs if partly else runs & {"".join(parts)})
    )


def hinted(field: Field, headers: Sequence[Header]) -> list[int]:
    """The columns that have one of the field's hints, or one of its names as a Shapefile cuts it to ten letters."""
    hints, unless, found = set(field.hints.split()), set(field.unless.split()), []
    for place, header in enumerate(headers):
        words = header.words.split()
        cut = re.fullmatch(r"(\w{8})_\d|(\w{7})_\d\d|(\w{10})", header.text) if hints else None
        stem = words_of(cut[cut.lastindex or 0]).replace(" ", "") if cut else ""
        shortened = len(stem) > 6 and any(
            name.startswith(stem) for name in field.names.replace(" ", "").split("|")
        )
        if (shortened or hints & set(words)) and len(words) <= LONGEST and not unless & set(words):
            found.append(place)
    return found
