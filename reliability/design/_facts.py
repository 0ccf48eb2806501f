"""A material's numbers as they hold for one pipe, each with its source. Modes and clauses share them."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from reliability._core.provenance import STANDINGS, Source, as_source
from reliability.analysis._interface import without
from reliability.design._assumption import Assumption
from reliability.design._conditions import ROWS
from reliability.design._extent import STARTS
from reliability.design._service import Given
from reliability.errors import InputError
from reliability.fitting import LifeModel
from reliability.fitting._interface import FLOOR
from reliability.limit_states import life_exceeds_target
from reliability.limit_states._interface import FIT_ERRORS
from reliability.physics import PVCU_BOWMAN, PVCU_FOLKMAN
from reliability.physics._interface import ring
from reliability.pipes import Pipe
from reliability.pipes._interface import preset_fact
from reliability.variables import LogNormal

SN_CURVES = {"Folkman": PVCU_FOLKMAN, "Bowman": PVCU_BOWMAN}  # both of this family:
SN_FAMILY = "PVC-U"
# mm, recalled: under less, or under less than a diameter, soil is no sure support.
SUPPORTING_COVER = 4 * ring.FOOT
TABLE_END = 0.05  # K: a table in °C that was converted from °F still holds at its last row


def cited(pipe: Pipe, text: str, *facts: str, borrowed: bool = False) -> Source:
    """This text, with the weakest standing and all the citations of some facts of the pipe's material.

    What is `borrowed` is of US practice, and so only assumed for a pipe that is rated by ISO's.
    """
    sources = [as_source(pipe.material.sources[fact]) for fact in facts if fact in pipe.material.sources]
    standing = STANDINGS[
        max((STANDINGS.index(each.standing) for each in sources), default=STANDINGS.index("assumed"))
    ]
    cites = list(dict.fromkeys(key for each in sources for key in each.cites))
    if borrowed and pipe._basis == "MRS" and standing != "given":
        return Source(f"{text}, borrowed from US practice", "assumed", cites)
    return Source(text, standing, cites)


def above_least(least: float, cov: float) -> LogNormal:
    """A strength [MPa] that falls short of a code's least value as often as pipe does of its reference curve."""
    sigma = math.sqrt(math.log1p(cov**2))
    return LogNormal(least * math.exp(FLOOR * sigma + sigma**2 / 2), cov=cov, unit="MPa")


class Ring(NamedTuple):
    """The wall's moduli [MPa] at its temperature, and Poisson's ratio."""

    short: float
    long: float
    poisson: float


def ring_of(pipe: Pipe, temperature: float) -> Ring | str:
    """Or why it is not known."""
    record = pipe.material
    if record.modulus is None or record.poisson is None:
        return f"no modulus and Poisson's ratio of {record.name} are known; give them in a variant"
    heats, factors = np.array(record.modulus_derating or [[23.0, 1.0]]).T
    if temperature > heats[-1] + TABLE_END:
        return f"the modulus of {record.name} is known only to {heats[-1]:.3g} °C"
    factor = float(np.interp(temperature, heats, factors))
    return Ring(factor * record.modulus["short"], factor * record.modulus["long"], record.poisson)


def deflection_limit(pipe: Pipe) -> float | None:
    """In per cent. Between two rows of the table, the stricter holds."""
    rows = pipe.material.deflection_limits
    return (rows and next((limit for sdr, limit in reversed(rows) if sdr <= pipe.sdr), rows[0][1])) or None


def is_shallow(pipe: Pipe, cover: float) -> bool:
    """Whether the manuals count on no support from the soil against water or a vacuum."""
    return cover < max(SUPPORTING_COVER, pipe.diameter) - 1e-6


def sn_curve_of(pipe: Pipe, name: str | None) -> tuple[Mapping[str, Any], Source] | None:
    """The curve of this name, or else the material's own; with its source."""
    record = pipe.material
    if name is None:
        return None if record.fatigue is None else (record.fatigue, as_source(record.sources["fatigue"]))
    if record.family != SN_FAMILY:
        raise InputError(f"sn_curve is {name!r}, which is for {SN_FAMILY}, not {record.name}. Leave it out.")
    return preset_fact(SN_CURVES[name]), SN_CURVES[name].source


def fitted(fit: LifeModel, label: str, prefix: str = "") -> tuple[Callable[..., object], list[Assumption]]:
    """The limit state of the user's own fit, and its rows. A main shares the fit's errors, but not its scatter."""
    life = life_exceeds_target(fit, prefix=prefix)
    errors = tuple(name for name in inspect.signature(life).parameters if name.endswith(FIT_ERRORS))
    source = Source("your fit, with its scatter and uncertainty", "given")
    rows = [Assumption(label, fit._title, source, shared=errors)]
    if fit._load != "pressure":
        return life, rows
    source = Source("your fit is to pressures, so the wall does not enter it", "given")
    return without(life, "diameter", "wall"), [*rows, Assumption("size", "that of your tests", source)]


def known_depth(pipe: Pipe, depth: Given) -> Given:
    """Of a defect or a scratch, which must be less than the wall."""
    if depth.number >= pipe.wall:
        raise InputError(f"{depth.row.name} is {depth.number:g} mm, but the wall is only {pipe.wall:g} mm.")
    return depth


def usual_defect(pipe: Pipe) -> Given:
    """Of new pipe. It gets the spread of any defect: with much more, new pipe would not reach its reference curve."""
    record = pipe.material
    assert record.new_defect is not None
    return Given(ROWS["defect"], record.new_defect, source=as_source(record.sources["new_defect"]))


def found_today(age: float) -> Iterator[Assumption]:
    """A defect that is known in a pipe in service may be new, so the years so far say nothing of it."""
    if age:
        source = Source("assumed: it has its depth today, and grows from now on", "assumed")
        yield Assumption.of(STARTS, f"{age:g} year", source, label="age at a known defect")
