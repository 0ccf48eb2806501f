"""Reading a pipe's name as engineers spell it. `_finding.py` looks for the pipe that it means."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from reliability._core.constants import PSI_PER_MPA
from reliability.errors import InputError
from reliability.pipes._families import all_series, shipped
from reliability.pipes._material import Material, records
from reliability.pipes._pipe import Pipe

NUMBER = r"(\d+(?:\.\d+)?|\.\d+)"
FRACTION = r"(?<![\d.])(?:(\d)[ -]+)?(\d)/([248])(?!\d)"
INCH_MARK = r"(?:(?<![A-Z])IN(?:CH(?:ES)?)?(?![A-Z])\.?|\"|'')"
DIAMETER = r"(?:DN|OD|DE|DA|D)"
EDITION = r"(?:-\d(?![\d/. ]*(?:\"|IN\b)))?(?:[:-](?:19|20)\d\d)?"  # a standard's part and year
LENGTH = r"(?:X *|(?<![A-Z\d.]))\d+(?:\.\d+)? ?(?:(?:M|FT|METRES?)\b|'(?!'))"
NO_SIZE = r"(?!(?<= 63) *(?:MM|X))"  # "PE 63 mm" is a size, and no grade
NOISE = r"\b(PIPE|MAIN|AWWA|ASTM|ISO|EN|OD|DE|DA|DN|D|NPS|WATER|GAS|MM)\b|[Ø,;:()/+.-]"
IRON_SIZES = {"C900", "DIPS"}  # the same diameters, so a name may have both words
SAME_RATIO = {7.4: 7.3, 7.3: 7.4, 13.6: 13.5, 13.5: 13.6}  # as the metric and the US series write them
GAS_SDR = 17.6  # its rating is so near to SDR 17's that a PN would name both
SAME_PN, SAME_CLASS = 0.035, 0.02  # how far a rating may be from the round figure that names it
SAME_S = 0.005  # 2S + 1 is this near to the SDR, as both are written


@cache
def _words() -> dict[str, Any]:
    return shipped("words.toml")


def _whole(pattern: str) -> str:
    return rf"(?<![A-Z\d.])(?:{pattern})(?![A-Z\d])"


@dataclass
class Name:
    """What a name says. Each part is taken out of `left` as it is read."""

    text: str
    left: str
    tests: list[Callable[[Pipe], bool]] = field(default_factory=list)  # one for each statement about the wall
    sdr: float | None = None
    series: str | None = None
    service: str | None = None
    pn: float | None = None  # bar
    psi: float | None = None
    wall: float | None = None  # as it is written
    in_mm: bool = False  # whether the size is marked as mm or as a DN
    usual: dict[str, str] = field(default_factory=dict)  # the series and material of its product standard

    @classmethod
    def of(cls, name: str) -> "Name":
        """A name in plain capitals, with its series read."""
        text = re.sub("[”“″]|’’|′′", '"', re.sub("(?<=[0-9])(?=[¼½¾⅜⅝])", " ", name))
        text = unicodedata.normalize("NFKC", text).upper().replace("⁄", "/")
        for marks, plain in (
            ("[⌀∅ΦФ]", "Ø"),
            (r"×|(?<=\d) ?\* ?(?=\d)", "X"),
            ("[‐–—−]", "-"),
            (r"[_=®™\s]+", " "),
        ):
            text = re.sub(marks, plain, text)
        text = re.sub(r"(?<=\d),(?=\d(?!\d\d))", ".", re.sub(r"\b([OI])\.D\b\.?", r"\1D", text))
        if re.search(INCH_MARK, text):  # then the 16 of "C900-16" is an edition, and no size
            text = re.sub(rf"(90[0156]|[DF] ?\d{{3,4}})-\d\d[A-Z]?\b(?![ -]*{INCH_MARK})", r"\1", text)
        said = cls(name, text)
        written = {key: each.written for key, each in all_series().items() if each.written}
        any_series = rf"(?<![A-Z])({'|'.join(written.values())})(?![A-Z0-9])"
        while (found := re.search(any_series, said.left)) is not None:
            series = next(key for key, pattern in written.items() if re.fullmatch(pattern, found[1]))
            if said.series and series != said.series and {series, said.series} != IRON_SIZES:
                break
            said.take(any_series)
            said.series = said.series or series
        return said

    @property
    def unread(self) -> list[str]:
        """The words that are left, and are not mere noise."""
        return re.sub(NOISE, " ", self.left).split()

    def take(self, pattern: str) -> tuple[str, ...] | None:
        if (match := re.search(pattern, self.left)) is not None:
            self.left = f"{self.left[: match.start()]} {self.left[match.end() :]}"
        return match and match.groups()

    def number(self, pattern: str) -> float | None:
        found = self.take(pattern)
        return None if found is None else float(found[0])

    def words(self) -> None:
        """Read what `words.toml` knows, but for the noise."""
        for pattern, why in _words()["refused"].items():
            if re.search(_whole(pattern), self.left):
                raise InputError(f"{self.text!r} is not in the catalogue: {why}.")
        for pattern, code in _words()["synonyms"].items():
            self.left = re.sub(_whole(pattern), code, self.left)
        for pattern, says in _words()["says"].items():
            self.left, count = re.subn(_whole(f"(?:{pattern}){EDITION}"), " ", self.left)
            if count:
                if self.service and says.get("service", self.service) != self.service:
                    raise InputError(
                        f"The pipe {self.text!r} is named for both gas and water. Leave one out."
                    )
                self.service = says.get("service", self.service)
                self.usual |= says

    def drop_noise(self) -> None:
        """Once the material is read, since its codes may hold such words."""
        self.left = re.sub(_whole("|".join(_words()["noise"])), " ", self.left)
        self.left = re.sub(LENGTH, " ", self.left)

    def materials(self) -> dict[str, Material]:
        """The records that its words name, by their code; "HDPE PE100" is one, and "HDPE" alone has no grade."""
        codes = {code: record for record in records().values() for code in record._spellings}
        found = {}
        for code in sorted(codes, key=len, reverse=True):
            while self.take(rf"(?<![A-Z0-9]){'[ /-]?'.join(code)}(?![A-Z0-9]|\.\d){NO_SIZE}") is not None:
                found[code] = codes[code]

        def vagueness(code: str) -> tuple[bool, bool]:
            return found[code]._is_ungraded, code in found[code]._family.loose_codes

        # Within a family, only the most exact of the words count.
        return {
            code: record
            for code, record in found.items()
            if vagueness(code)
            == min(vagueness(each) for each in found if found[each].family == record.family)
        }

    def wall_class(self) -> None:
        """An SDR, schedule, PN or pressure class: each becomes a test that a pipe must pass."""
        if (sdr := self.number(rf"(?<![A-Z])S?DR[ .:-]*{NUMBER}")) is not None:
            self.sdr = sdr
            self.tests.append(lambda p: "DR" in p._size.wall_class and p.sdr in (sdr, SAME_RATIO.get(sdr)))
        if (schedule := self.number(r"\bSCH(?:ED(?:ULE)?)?\.?[ -]*(\d+)")) is not None:
            self.usual["series"] = "IPS"
            self.tests.append(lambda p: p._size.wall_class == f"Sch {schedule:g}")
        if (bar := self.number(rf"(?<![A-Z])PN[ -]*{NUMBER}(?: *BARS?\b)?")) is not None:
            self._rated(bar)
        psi = self.number(rf"\b(?:PRESSURE CLASS|CLASS|CL|PC|PR)\.?[ -]*{NUMBER}(?: *PSI)?")
        if psi := psi or self.number(rf"{NUMBER} *(?:PSIG?|#)"):
            self.psi = psi
            self.tests.append(lambda p: _has_class(p, psi))

    def rarer_wall_class(self) -> None:
        """An SIDR, an S or a pressure. In an inventory's code these could mean something else."""
        if (inner := self.number(rf"(?<![A-Z])S?IDR[ -]*{NUMBER}")) is not None:
            self.series = next(name for name, each in all_series().items() if each.by_bore)
            self.sdr = sdr = round(inner + 2, 6)
            self.tests.append(lambda p: p.sdr == sdr)
        if (s := self.number(rf"(?<![A-Z])S[ -]?{NUMBER}")) is not None:
            self.sdr = self.sdr or round(2 * s + 1, 6)
            self.tests.append(lambda p: not p._series.inches and abs(p.sdr / (2 * s + 1) - 1) < SAME_S)
        bar = self.number(rf"{NUMBER} *BARS?\b") or 10 * (self.number(rf"{NUMBER} *MPA\b") or 0)
        if self.service == "gas" and (bar or self.psi or (self.pn and not self.sdr)):
            raise InputError(
                f"In the pipe {self.text!r}, the pressure could be a class for water or a limit for gas. "
                "Name the wall by its SDR alone."
            )
        if bar:
            self._rated(bar)

    def _rated(self, bar: float) -> None:
        self.pn = bar
        self.tests.append(lambda p: _has_pn(p, bar, alone=not (self.sdr or self.wall)))

    def size(self) -> tuple[float | None, bool]:
        """The nominal size, and whether it is written in inches. A wall's thickness beside it is read too."""
        inches = bool(re.search(rf"[\d -]{INCH_MARK}|\bNPS\b", self.left))
        self.in_mm = not inches and bool(re.search(r"(?<![A-Z])(MM|DN)(?![A-Z])", self.left))
        if inches:
            self.left = re.sub(INCH_MARK, " ", self.left)
        self.left = re.sub(r"(?<![A-Z])MM(?=X|\b)", " ", self.left)
        word = r"(?<![A-Z])(?:(?:MIN\.? )?WALL|WT|EN?)"
        if (fraction := self.take(FRACTION)) is not None:
            inches = True
            nominal: float | None = int(fraction[0] or 0) + int(fraction[1]) / int(fraction[2])
        else:  # a wall may come first only if it is under an inch, and so marked
            self.wall = self.number(r"(?<![\d.])(0?\.\d+) *WALL")
            nominal = self.number(rf"(?<![A-Z\d.]){DIAMETER}?{NUMBER}(?=X|[^A-Z\d.]|\.(?!\d)|$)")
        for pattern in (rf"(?:X|{word}) *{NUMBER}", rf"{NUMBER} *{word}\b", r"(?<![\d.])(0?\.\d{3})\b"):
            self.wall = self.wall if self.wall is not None else self.number(pattern)
        if self.wall is not None:
            self.left = re.sub(rf"(?:\bX|{word})\b", " ", self.left)
        return nominal, inches


def _pn_rank(pipe: Pipe, bar: float) -> int | None:
    """How well a PN fits this pipe's rating, from 0 for the best; None if it does not."""
    meant = [bar, *(rating for pn, rating in pipe.material._family.rounded_pn if pn == bar)]
    rating = 10 * (pipe._rating().pressure or 0)
    fits = [place for place, each in enumerate(meant) if abs(rating - each) < SAME_PN * each]
    return 2 * fits[0] + (pipe.sdr == GAS_SDR) if fits else None


def _has_pn(pipe: Pipe, bar: float, *, alone: bool) -> bool:
    """Whether a PN is this pipe's rating, or its trade name. If it names the wall `alone`, the best fit counts."""
    if (trade := pipe.material._family.trade_pn) is not None:
        return any(pn == bar and abs(pipe.sdr / sdr - 1) < SAME_PN for pn, sdr in trade)
    if not (rank := _pn_rank(pipe, bar)) or not alone:
        return rank is not None
    return all(other is None or other >= rank for other in (_pn_rank(each, bar) for each in pipe._others()))


def _has_class(pipe: Pipe, psi: float) -> bool:
    """Whether a pressure class is this pipe's rating, or was once its name."""
    older = pipe._series.older_classes
    if older and pipe._size.nominal <= older["largest"] and [int(psi), pipe.sdr] in older["ratios"]:
        return True
    return (
        not pipe._size.is_schedule
        and abs(PSI_PER_MPA * (pipe._rating().pressure or 0) / psi - 1) < SAME_CLASS
    )
