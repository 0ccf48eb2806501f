"""Reading a pipe's name as engineers spell it."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

from reliability.errors import InputError
from reliability.pipes._material import Material, code_of, records
from reliability.pipes._material import material as material_named
from reliability.pipes._pipe import Pipe
from reliability.pipes._sizes import sizes

EXAMPLES = "Write it like 'PE100 160 SDR 17', '6 in C900 DR18' or '2 in IPS SDR 11 PE4710'."
NUMBER = r"(\d+(?:\.\d+)?|\.\d+)"
SERIES = {
    "C900": "C900",
    "C905": "C900",
    "CIOD": "C900",
    "IPS": "IPS",
    "DIPS": "DIPS",
    "DIOD": "DIPS",
    "CTS": "CTS",
}
OLDER_CLASSES = {200: 14, 150: 18, 100: 25}  # C900's pressure classes before 2007, by DR
SAME_RATIO = {7.4: 7.3, 7.3: 7.4, 13.6: 13.5, 13.5: 13.6}  # as the metric and the US series write them
NOISE = r"\b(PIPE|MAIN|AWWA|ASTM|ISO|EN|OD|DE|DN|NPS|WATER|GAS|MM|D2241|D1785|D2513|F441|F714)\b|[Ø,;()/-]"
PSI = 145.0377  # in a MPa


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
        series = said.take(r"(?<![A-Z])((?<!PVC-)C 90[05]|C-?90[05]|CIOD|DIPS|DIOD|IPS|CTS)(?![A-Z0-9])")
        said.series = SERIES[code_of(series[0])] if series else None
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

    def material(self) -> list[Material]:
        """The records that its words name; "HDPE PE100" is one, and "HDPE" alone has no grade."""
        found = []
        codes = [
            (code, record) for record in records().values() for code in (code_of(record.name), *record.codes)
        ]
        for code, record in sorted(
            [*codes, ("HDPE", records()["PE"]), ("PEHD", records()["PE"])], key=lambda each: -len(each[0])
        ):
            if self.take(r"(?<![A-Z0-9])" + r"[ -]?".join(code) + r"(?![A-Z0-9])(?!\.\d)") is not None:
                found.append(record)
        graded = [record for record in found if record.name != "PE"]
        graded = [
            record
            for record in graded
            if record.name != "PE80" or "PE80" in code_of(self.text) or len(graded) == 1
        ]
        return list({record.name: record for record in graded or found}.values())

    def wall_class(self) -> None:
        """Every statement about the wall becomes a test that a pipe must pass."""
        if (sdr := self.number(rf"(?<![A-Z])S?DR[ -]*{NUMBER}")) is not None:
            self.sdr = sdr
            self.tests.append(lambda p: "DR" in p._size.wall_class and p.sdr in (sdr, SAME_RATIO.get(sdr)))
        if (schedule := self.number(r"\bSCH(?:ED(?:ULE)?)?\.?[ -]*(\d+)")) is not None:
            self.tests.append(lambda p: p._size.wall_class == f"Sch {schedule:g}")
        if (bar := self.number(rf"(?<![A-Z])PN[ -]*{NUMBER}")) is not None:
            self.tests.append(
                lambda p: p.sdr != 17.6 and abs(10 * (p._rating().pressure or 0) / bar - 1) < 0.035
            )
        psi = self.number(rf"\b(?:PRESSURE CLASS|CLASS|CL|PC|PR)[ -]*{NUMBER}(?: *PSI)?") or self.number(
            rf"{NUMBER} *PSI"
        )
        if psi:
            self.tests.append(
                lambda p: (
                    ("DR" in p._size.wall_class and abs(PSI * (p._rating().pressure or 0) / psi - 1) < 0.02)
                    or (p.series == "C900" and p._size.nominal <= 12 and OLDER_CLASSES.get(int(psi)) == p.sdr)
                )
            )

    def size(self) -> tuple[float | None, bool]:
        """The nominal size, and whether it is written in inches."""
        if (both := self.take(rf"{NUMBER} *(?:MM)? *[X×] *{NUMBER}")) is not None:
            self.sdr = float(both[0]) / max(float(both[1]), 1e-3)
            self.tests.append(lambda p: abs(p.wall - float(both[1])) < 0.06)
            return float(both[0]), False
        inches = self.take(r'((?<=[\d -])IN(?:CH(?:ES)?)?\b\.?|"|\'\'|\bNPS\b)') is not None
        if (fraction := self.take(r"(?:(\d+)[ -]+)?(\d)/([248])")) is not None:
            return int(fraction[0] or 0) + int(fraction[1]) / int(fraction[2]), True
        return self.number(rf"(?<![A-Z\d.])(?:DN|OD|DE|D)?{NUMBER}(?:MM)?(?![A-Z\d])"), inches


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
        return (
            name if material is None else pipe(name.name.replace(name.material.name, ""), material=material)
        )
    if not isinstance(name, str):
        raise InputError(f"The pipe is {name!r}, but must be a name. {EXAMPLES}")
    said = Name.of(name)
    said.wall_class()
    named = said.material()
    nominal, inches = said.size()
    if left := said.unread:
        close = [each for each in records() if each[:2] == left[0][:2] and each != "PE"]
        known = f" The materials are {', '.join(close)}." if close else ""
        raise InputError(f"In the pipe {name!r}, {' '.join(left)!r} is not understood.{known} {EXAMPLES}")
    kind = said.series
    if material is not None:
        named = [material_named(material)]
    if nominal is None or not nominal > 0:
        raise InputError(f"The pipe {name!r} has no size. {EXAMPLES}")
    if not named or named[0].name == "PE":
        metric = not (kind or inches)
        usual = ["PE100", "PE80"] if metric else ["PE4710", "PE2708"]
        named = [
            records()[each] for each in (["PVC-U"] if kind == "C900" else usual + ["PVC-U"] * (not named))
        ]
    kinds = [kind] if kind else ["IPS", "C900", "DIPS", "CTS"] if inches else ["metric"]
    every = list(
        dict.fromkeys(
            (record.name, size) for record in named for each in kinds for size in sizes(each, record.family)
        )
    )
    pipes = [Pipe(next(record for record in named if record.name == own), size) for own, size in every]
    found = [
        each for each in pipes if each._size.nominal == nominal and all(test(each) for test in said.tests)
    ]
    if len(found) > 1 and not kind and all(each._size.wall_class.startswith("Sch") for each in found):
        found = [each for each in found if each.series == "IPS"]
    if len(found) == 1 and said.tests:
        return found[0]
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
        nominal < 16 and pipes[0].series == "metric"
    )
    raise InputError(f"{said.text!r} is not a standard pipe. The nearest are: {nearest}.{hint}")
