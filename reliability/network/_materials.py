"""Material codes as utilities write them: the family for the break model, and the plastic for the physical one."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from reliability.pipes._interface import code_of, declared, entry, records, without_class
from reliability.tables._interface import words_of

NOT_PLASTIC, NO_MODEL, UNKNOWN = "not plastic", "no model for that material", "material not recognised"
OTHER = "other"  # the class of whatever has none of its own


class BreakClass(NamedTuple):
    """A family of the break model. `materials.toml` explains the fields."""

    rate: float | None = None
    made: Sequence[int] = (1780, 2200)
    plastic: bool = False
    codes: str = ""
    no_model: str = ""


def shipped(file: str) -> dict[str, Any]:
    """The tables of one of this package's TOML files."""
    return tomllib.loads(resources.files(__package__).joinpath(file).read_text(encoding="utf-8"))


_WORDS = shipped("materials.toml")
CLASSES = {
    name: declared(BreakClass, table, f"network/materials.toml, {name}")
    for name, table in _WORDS["classes"].items()
}
FAMILIES = tuple(CLASSES)
PLASTICS = tuple(name for name, each in CLASSES.items() if each.plastic)
# The physical model takes the materials that have assumptions of their own, and those that borrow their curves.
MODELLED = tuple(name for name in shipped("defaults.toml") if name not in ("format", "all"))


class Kind(NamedTuple):
    """What a code means.

    Attributes
    ----------
    family : for the break model
    model : the material of the physical model, or else the reason why it has none
    grade : the catalogue's record, which may be its family's ungraded one; "" where there is no record
    code : the one spelling of the code, without its wall class
    """

    family: str
    model: str
    grade: str = ""
    code: str = ""

    @property
    def ungraded(self) -> bool:
        """Whether the code names a family but no grade, so that the weakest stands in."""
        return bool(self.grade) and records()[self.grade]._is_ungraded


@cache
def _known() -> dict[str, Kind]:
    """By code. A record of the catalogue outranks the same code in `no_model`."""
    kinds = {
        code: Kind(name, reason)
        for name, each in CLASSES.items()
        for reason, codes in ((NOT_PLASTIC, each.codes), (NO_MODEL, each.no_model))
        for code in codes.split()
    }
    for record in records().values():
        family, graded = record._family.break_class or OTHER, record._graded
        entry(CLASSES, family, f"families.toml, [{record.family}]: the break_class")
        model = next((name for name in (graded.name, graded._curve_of) if name in MODELLED), None)
        kinds |= dict.fromkeys(record._spellings, Kind(family, model or NO_MODEL, record.name))
    return {alias: kinds[code] for alias, code in _WORDS["aliases"].items()} | kinds


def published_rate(family: str) -> float:
    """Of a class of the break model, in breaks per km and year."""
    rate = CLASSES[family].rate or CLASSES[OTHER].rate
    assert rate is not None
    return rate / 100


def material_of(text: str, own: Mapping[str, str]) -> Kind:
    """The meaning of a code, by the user's `own` codes or else by ours."""
    known = _known()
    if (given := own.get(code_of(text))) is not None:
        usual = known.get(code_of(given)) or Kind(given, NOT_PLASTIC)
        if given in (NOT_PLASTIC, NO_MODEL):
            usual = Kind(material_of(text, {}).family, given)
        return usual._replace(code=code_of(text))
    words = words_of(without_class(text))
    if code_of(words) not in known:
        for pattern, code in _WORDS["names"].items():
            words = re.sub(rf"\b({pattern})\b", code, words, flags=re.IGNORECASE)
    if not words.strip():
        words = next((code for each, code in _WORDS["alone"].items() if re.search(each, text.upper())), "")
    if (whole := code_of(words)) in known:
        return known[whole]._replace(code=whole)
    for pattern, code in _WORDS["joined"].items():
        words = re.sub(pattern, code, words.upper())
    parts = words.split()
    kinds = {part: known[part] for part in parts if part in known}
    families = {kind.family for kind in kinds.values()}
    if len(families) != 1:
        return Kind(OTHER, UNKNOWN, code=code_of(text))
    graded = {part: kind for part, kind in kinds.items() if not kind.ungraded} or kinds
    code, kind = next(iter(graded.items()))
    if kind.model == NOT_PLASTIC or (len(set(graded.values())) == 1 and set(parts) == set(kinds)):
        return kind._replace(code=code)
    return Kind(kind.family, UNKNOWN, code=code_of(text))  # a plastic, with words that may change which
