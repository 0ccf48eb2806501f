"""A material's numbers as they hold for one pipe, each with its source. Modes and clauses share them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from reliability._core.provenance import STANDINGS, Source, as_source
from reliability.errors import InputError
from reliability.fitting._interface import FLOOR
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
