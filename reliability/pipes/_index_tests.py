"""A resin's index tests of slow crack growth, set against the pass marks of its material."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from reliability import units
from reliability._core.provenance import Source, as_source
from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.pipes._material import MARK_UNITS, Material, records
from reliability.pipes._material import material as material_named

if TYPE_CHECKING:
    import pandas as pd

# Each test, with the conditions that its marks are for. The first two have those of Zha et al. 2022, Table 1; the
# others' are recalled.
TESTS = {
    "notched_pipe": "notched pipe (ISO 13479, 80 °C)",
    "fnct": "FNCT (ISO 16770, 80 °C, 4 MPa)",
    "pent": "PENT (ASTM F1473, 80 °C, 2.4 MPa)",
    "strain_hardening": "strain hardening modulus (ISO 18488, 80 °C)",
    "cracked_round_bar": "cracked round bar (ISO 18489, 12.5 MPa)",
    "accelerated_fnct": "accelerated FNCT (90 °C, 4 MPa)",
    "accelerated_notched_pipe": "accelerated notched pipe (80 °C)",
}
NO_LIFE = (
    "These tests rank resins. They give no life, and a pass adds nothing to a pipe's rating or to its β."
)
HARDEST = 300  # MPa: several times the strain hardening modulus of any PE, and so a slip of unit
MEETS, SHORT, RUNNING, UNMARKED, UNTESTED = "meets", "falls short", "not yet", "no mark", "not given"


class Row(NamedTuple):
    """A test. Its `result` is the least of its specimens, and `at_least` that if this one has not failed."""

    test: str
    unit: str
    result: float | None
    at_least: bool
    mark: float | None
    verdict: str

    @property
    def name(self) -> str:
        """The test's, without its conditions."""
        return TESTS[self.test].partition(" (")[0]

    @property
    def in_words(self) -> tuple[str, str]:
        """The result and the mark, with their unit; empty where there is none."""
        result, mark = (
            "" if x is None else f"{round(x, 2):,.10g} {self.unit}" for x in (self.result, self.mark)
        )
        return "> " * self.at_least + result, mark


@dataclass(frozen=True, repr=False)
class IndexTests:
    """Results of index tests beside a material's pass marks. They rank resins, and give no life."""

    material: Material
    _rows: tuple[Row, ...]

    @property
    def meets(self) -> bool | None:
        """Whether every mark is met: False if any result falls short, and None if some mark has no result yet."""
        verdicts = {row.verdict for row in self._rows} - {UNMARKED}
        return False if SHORT in verdicts else (verdicts == {MEETS} or None)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each test that has a result or a mark, with its verdict."""
        import pandas as pd

        return pd.DataFrame(self._rows, columns=list(Row._fields))

    @property
    def _source(self) -> Source | None:
        return as_source(self.material.sources["pass_marks"]) if self.material.pass_marks else None

    def _headline(self) -> str:
        def having(*verdicts: str) -> str:
            return ", ".join(row.name for row in self._rows if row.verdict in verdicts)

        name, met, open_marks = self.material.name, having(MEETS), having(RUNNING, UNTESTED)
        if not self.material.pass_marks:
            return f"No pass marks are known for {name}."
        if self.meets is False:
            return f"The resin falls short of the marks of {name} in: {having(SHORT)}."
        if self.meets:
            return f"The resin meets the marks of {name}."
        if met:
            return f"The resin meets the marks of {name} in: {met}. Still open: {open_marks}."
        return f"No result decides a mark of {name} yet."

    def __repr__(self) -> str:
        lines = []
        for row in self._rows:
            result, mark = row.in_words
            against = f" against {mark}" if row.mark else ""
            lines.append(f"  {TESTS[row.test]}: {result or 'no result'}{against}; {row.verdict}")
        source = [f"Marks ({self._source.standing}): {self._source}."] if self._source else []
        return "\n".join([self._headline(), *lines, *source, NO_LIFE])


def _specimen(test: str, given: object) -> tuple[float, bool]:
    """A result, and whether it is only a lower bound."""
    value, running = given, False
    if isinstance(given, str):
        value, count = re.subn(r"^\s*(>=?|≥)|\+\s*$", "", given)
        if not MARK_UNITS[test]:
            value = re.sub(r"\s*cycles?\s*$", "", value)
        value, running = value.strip(), count > 0
    number = units.convert(value, MARK_UNITS[test], name=test)
    most = HARDEST if test == "strain_hardening" else math.inf
    if not 0 < number < most:
        raise InputError(
            f"{test} is {given!r}, but must be positive{f', and under {most} MPa' * (most < math.inf)}."
        )
    return number, running


def _row(test: str, given: object, mark: float | None) -> Row:
    several = isinstance(given, Iterable) and not isinstance(given, str) and not units.is_quantity(given)
    results = [_specimen(test, each) for each in (given if several else [given]) if each is not None]  # type: ignore[attr-defined]
    unit = MARK_UNITS[test] or "cycles"
    if not results:
        return Row(test, unit, None, False, mark, UNTESTED)
    if mark is None:
        return Row(test, unit, *min(results), None, UNMARKED)
    under = [each for each in results if each[0] < mark * (1 - 1e-9)]
    failed = [each for each in under if not each[1]]
    return Row(test, unit, *min(failed or results), mark, SHORT if failed else RUNNING if under else MEETS)


def index_tests(material: str | Material, **results: object) -> IndexTests:
    """Set a resin's test results against the pass marks of its material. They rank resins, and give no life.

    Parameters
    ----------
    material : such as "PE100-RC", or a `Material` with `pass_marks` of your own
    **results : any of notched_pipe, fnct, pent, accelerated_fnct and accelerated_notched_pipe [h], strain_hardening
        [MPa] and cracked_round_bar [cycles]. Of a list of specimens the least counts. Write one that has not failed
        as ">9000 h"

    Returns
    -------
    An `IndexTests`.

    Examples
    --------
    >>> index_tests("PE100", notched_pipe=">1000 h", fnct=[410, 385, 520]).meets
    True
    >>> index_tests("PE100-RC", strain_hardening="48 MPa").meets
    False
    """
    record = material_named(material)
    for test in results:
        if test not in TESTS:
            raise InputError(
                f"{test!r} is not an index test.{did_you_mean(test, TESTS)} Choose from {', '.join(TESTS)}."
            )
    marks = record.pass_marks or {}
    rows = [_row(test, results.get(test), marks.get(test)) for test in TESTS]
    if not (rows := [row for row in rows if row.result or row.mark]):
        having = ", ".join(name for name, each in records().items() if each.pass_marks)
        raise InputError(
            f"material is {record.name!r}, for which no pass marks are known. Choose from {having}."
        )
    return IndexTests(record, tuple(rows))
