"""Reading a pipe's name as engineers spell it."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

from reliability.errors import InputError
from reliability.pipes._families import Family, all_series, entry, families
from reliability.pipes._material import Material, grades, records
from reliability.pipes._material import material as material_named
from reliability.pipes._pipe import Pipe
from reliability.pipes._rating import PSI
from reliability.pipes._sizes import sizes

EXAMPLES = "Write it like 'PE100 160 SDR 17', '6 in C900 DR18' or '2 in IPS SDR 11 PE4710'."
NUMBER = r"(\d+(?:\.\d+)?|\.\d+)"
SAME_RATIO = {7.4: 7.3, 7.3: 7.4, 13.6: 13.5, 13.5: 13.6}  # as the metric and the US series write them
NOISE = r"\b(PIPE|MAIN|AWWA|ASTM|ISO|EN|OD|DE|DN|NPS|WATER|GAS|MM|D2241|D1785|D2513|F441|F714)\b|[Ø,;()/-]"
# The words and the product standards that say what a pipe carries.
SERVICE_WORDS = {
    "gas": r"GAS|(?:EN|ISO)[ -]*(?:1555|4437)(?:-\d)?|D[ -]?2513",
    "water": r"WATER|(?:EN|ISO)[ -]*(?:12201|4427|1452|1587[457])(?:-\d)?|C-?90[16]",
}
NO_PN = 17.6  # a gas pipe's SDR, whose rating is so near to SDR 17's that a PN would name both
SAME_PN, SAME_CLASS = 0.035, 0.02  # how far a rating may be from the round figure that names it
SAME_WALL = 0.06  # mm: a wall is written to a tenth


@dataclass
class Name:
    """What a name says. Each part is taken out of `left` as it is read."""

    text: str
    left: str
    tests: list[Callable[[Pipe], bool]] = field(default_factory=list)
    sdr: float | None = None  # stated or implied, to rank the nearest pipes
    series: str | None = None

    @classmethod
    def of(cls, name: str) -> "Name":
        """A name in plain capitals, with its series read."""
        text = re.sub("(?<=[0-9])(?=[¼½¾])", " ", name).replace("”", '"').replace("″", '"')
        text = unicodedata.normalize("NFKC", text).upper().replace("⁄", "/").replace("_", " ")
        said = cls(name, re.sub(r"(?<=\d),(?=\d(?!\d\d))", ".", text))
        written = {key: each.written for key, each in all_series().items() if each.written}
        if found := said.take(rf"(?<![A-Z])({'|'.join(written.values())})(?![A-Z0-9])"):
            said.series = next(key for key, pattern in written.items() if re.fullmatch(pattern, found[0]))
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

    def service(self) -> str | None:
        """What it says that the pipe carries."""
        found = set()
        for service, words in SERVICE_WORDS.items():
            while self.take(rf"\b(?:{words})\b") is not None:
                found.add(service)
        if len(found) > 1:
            raise InputError(f"The pipe {self.text!r} is named for both gas and water. Leave one out.")
        return next(iter(found), None)

    def material(self) -> list[Material]:
        """The records that its words name; "HDPE PE100" is one, and "HDPE" alone has no grade."""
        codes = {code: record for record in records().values() for code in record._spellings}
        found = {
            code: codes[code]
            for code in sorted(codes, key=len, reverse=True)
            if self.take(r"(?<![A-Z0-9])" + r"[ -]?".join(code) + r"(?![A-Z0-9])(?!\.\d)") is not None
        }

        def vagueness(code: str) -> tuple[bool, bool]:
            return found[code]._is_ungraded, code in found[code]._family.loose_codes

        # Within a family, only the most exact of the words count.
        exact = [
            record
            for code, record in found.items()
            if vagueness(code)
            == min(vagueness(each) for each in found if found[each].family == record.family)
        ]
        return list({record.name: record for record in exact}.values())

    def wall_class(self) -> None:
        """Every statement about the wall becomes a test that a pipe must pass."""
        if (sdr := self.number(rf"(?<![A-Z])S?DR[ -]*{NUMBER}")) is not None:
            self.sdr = sdr
            self.tests.append(lambda p: "DR" in p._size.wall_class and p.sdr in (sdr, SAME_RATIO.get(sdr)))
        if (series := self.number(rf"(?<![A-Z\d])(?<!PVC )(?<!PVC-)S[ -]?{NUMBER}")) is not None:
            self.sdr = self.sdr or 2 * series + 1
            self.tests.append(lambda p: not p._series.inches and abs(p.sdr / (2 * series + 1) - 1) < 0.005)
        if (schedule := self.number(r"\bSCH(?:ED(?:ULE)?)?\.?[ -]*(\d+)")) is not None:
            self.tests.append(lambda p: p._size.wall_class == f"Sch {schedule:g}")
        if (bar := self.number(rf"(?<![A-Z])PN[ -]*{NUMBER}")) is not None:
            self.tests.append(lambda p: _has_pn(p, bar))
        psi = self.number(rf"\b(?:PRESSURE CLASS|CLASS|CL|PC|PR)[ -]*{NUMBER}(?: *PSI)?") or self.number(
            rf"{NUMBER} *PSI"
        )
        if psi:
            self.tests.append(lambda p: _has_class(p, psi))

    def size(self) -> tuple[float | None, bool]:
        """The nominal size, and whether it is written in inches."""
        if (both := self.take(rf"{NUMBER} *(?:MM)? *[X×] *{NUMBER}")) is not None:
            self.sdr = float(both[0]) / max(float(both[1]), 1e-3)
            self.tests.append(lambda p: abs(p.wall - float(both[1])) < SAME_WALL)
            return float(both[0]), False
        inches = self.take(r'((?<=[\d -])IN(?:CH(?:ES)?)?\b\.?|"|\'\'|\bNPS\b)') is not None
        if (fraction := self.take(r"(?:(\d+)[ -]+)?(\d)/([248])")) is not None:
            return int(fraction[0] or 0) + int(fraction[1]) / int(fraction[2]), True
        return self.number(rf"(?<![A-Z\d.])(?:DN|OD|DE|D)?{NUMBER}(?:MM)?(?![A-Z\d])"), inches


def _has_pn(pipe: Pipe, bar: float) -> bool:
    """Whether a PN is this pipe's rating; or in a family whose PNs are trade names, its name."""
    if (trade := pipe.material._family.trade_pn) is not None:
        return any((bar, pipe.sdr) == (pn, sdr) for pn, sdr in trade)
    return pipe.sdr != NO_PN and abs(10 * (pipe._rating().pressure or 0) / bar - 1) < SAME_PN


def _has_class(pipe: Pipe, psi: float) -> bool:
    """Whether a pressure class is this pipe's rating, or was once its name."""
    older = pipe._series.older_classes
    if older and pipe._size.nominal <= older["largest"] and [int(psi), pipe.sdr] in older["ratios"]:
        return True
    return "DR" in pipe._size.wall_class and abs(PSI * (pipe._rating().pressure or 0) / psi - 1) < SAME_CLASS


def _candidates(named: Sequence[Material], series: str | None, *, inches: bool) -> list[Pipe]:
    """Every pipe of these materials in this series, or in all of its unit. Usual grades stand in for none."""
    systems = all_series()
    inches = systems[series].inches if series else inches

    def usual(family: Family) -> list[Material]:
        names = family.usual.get("inches" if inches else "mm", ())
        return [entry(records(), each, "families.toml: the usual grade") for each in names]

    if named:
        made_of = [each for own in named for each in (usual(own._family) if own._is_ungraded else [own])]
    elif series and (implied := systems[series].implies):
        made_of = [records()[implied]]
    else:
        made_of = [each for family in families().values() for each in usual(family)]
    kinds = [series] if series else [kind for kind, each in systems.items() if each.inches == inches]
    return [
        Pipe(record, size)
        for record in made_of
        for size in dict.fromkeys(size for kind in kinds for size in sizes(kind, record.family))
    ]


def pipe(name: str | Pipe, *, material: str | Material | None = None) -> Pipe:
    """The standard pipe of this name. An unknown or ambiguous name gets an error with the nearest real ones.

    Parameters
    ----------
    name : in any order, the material, the size, for US pipe its series (C900, C905, IPS, DIPS or CTS), and the
        wall by SDR, DR, PN, pressure class, schedule or thickness
    material : in place of the name's, such as one of your own

    Returns
    -------
    A `Pipe`, with its outside diameter and least wall [mm].

    Examples
    --------
    >>> pipe("6 in C900 DR18")
    6 in C900 DR 18 (175.3 × 9.73 mm)
    >>> pipe("160 mm PE 100 PN10")
    PE100 160 SDR 17 (160 × 9.5 mm)
    """
    if isinstance(name, Pipe):
        if material is None:
            return name
        return replace(
            pipe(name.name.replace(name.material.name, ""), material=material), _service=name._service
        )
    if not isinstance(name, str):
        raise InputError(f"The pipe is {name!r}, but must be a name. {EXAMPLES}")
    said = Name.of(name)
    service = said.service()
    said.wall_class()
    named = said.material()
    nominal, inches = said.size()
    if left := said.unread:
        close = [each for each in grades() if each[:2] == left[0][:2]]
        known = f" The materials are {', '.join(close)}." if close else ""
        raise InputError(f"In the pipe {name!r}, {' '.join(left)!r} is not understood.{known} {EXAMPLES}")
    if material is not None:
        named = [material_named(material)]
    if nominal is None or not nominal > 0:
        raise InputError(f"The pipe {name!r} has no size. {EXAMPLES}")
    pipes = _candidates(named, said.series, inches=inches)
    found = [
        each for each in pipes if each._size.nominal == nominal and all(test(each) for test in said.tests)
    ]
    if len(found) == 1 and said.tests:
        return replace(found[0], _service=service)
    _refuse(said, nominal, found, pipes)


def _refuse(said: Name, nominal: float, found: Sequence[Pipe], pipes: Sequence[Pipe]) -> NoReturn:
    def distance(each: Pipe) -> float:
        by_wall = (
            abs(math.log(each.sdr / said.sdr))
            if said.sdr
            else float(not all(test(each) for test in said.tests))
        )
        return 3 * abs(math.log(each._size.nominal / nominal)) + by_wall

    if found:
        why = "could be several pipes" if said.tests else "does not say which wall"
        raise InputError(f"{said.text!r} {why}. Choose from: {'; '.join(each.name for each in found[:12])}.")
    if not pipes:
        raise InputError(
            f"{said.text!r} is not in the catalogue: that series is not made in that material. {EXAMPLES}"
        )
    nearest = "; ".join(each.name for each in sorted(pipes, key=distance)[:4])
    hint = " For US pipe, write the size in inches, as '6 in'." * (
        nominal < min(pipes[0]._series.diameters, default=0) and not pipes[0]._series.inches
    )
    raise InputError(f"{said.text!r} is not a standard pipe. The nearest are: {nearest}.{hint}")
