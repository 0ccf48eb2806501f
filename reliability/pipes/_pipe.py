"""A standard pipe, and the rating that its code gives it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliability._core.provenance import Source, as_source
from reliability.pipes._families import Basis, Series, all_series
from reliability.pipes._material import Material, round_down
from reliability.pipes._sizes import Size, sizes

FRACTIONS = {0.125: "1/8", 0.25: "1/4", 0.375: "3/8", 0.5: "1/2", 0.75: "3/4"}
PSI = 145.0377  # in a MPa
RATED_AT = 20.0  # °C: a material with no table of derating has no rating above this


class Rating(NamedTuple):
    """A code's highest steady pressure [MPa], or None if it gives none; and how that came about."""

    pressure: float | None
    basis: Source


def _basis_for(record: Material, basis: Basis) -> Basis:
    """This basis; or if the material has only the other's strength, that one."""
    return "MRS" if record.mrs is not None and (basis == "MRS" or record.hdb is None) else "HDB"


def rating(
    record: Material,
    basis: Basis,
    sdr: float,
    service: str = "water",
    temperature: float = RATED_AT,
    diameter: float = math.inf,
) -> Rating:
    """Its words have the standing and the citations of the design coefficient or factor."""
    if record.mrs is not None and _basis_for(record, basis) == "MRS":
        coefficient, derating = record._coefficient(service, diameter), record.derating
        stress = coefficient and round_down(record.mrs / coefficient)
        fact, words = "design_coefficient", f"MRS {record.mrs:g} MPa and C = {coefficient}"
    else:
        factor, derating = (record.design_factor or {}).get(service), record.us_derating
        stress = factor and record.hdb and record.hdb * factor
        fact = "design_factor"
        words = f"an HDB of {(record.hdb or 0) * PSI:,.0f} psi and a design factor of {factor}"
    source = as_source(record.sources.get(fact, ""))

    def rated(pressure: float | None, text: str) -> Rating:
        return Rating(pressure, Source(text, source.standing, source.cites))

    if not stress:
        return rated(None, f"no design coefficient is known for {record.name} with {service}")
    heats, factors = np.array(derating or [[RATED_AT, 1.0]]).T
    if temperature > heats[-1] + 1e-6:
        return rated(None, f"the code's table for {record.name} ends at {heats[-1]:g} °C")
    share = float(np.interp(temperature, heats, factors))
    derated = f", times {share:.2f} for {temperature:.3g} °C" * (share < 1)
    return rated(2 * stress / (sdr - 1) * share, f"{words} for {service}{derated}")


@dataclass(frozen=True, repr=False)
class Pipe:
    """A standard pipe, as `pipe` finds it.

    Attributes
    ----------
    name : in the catalogue's own spelling
    diameter, wall : the outside diameter and the least wall [mm]
    sdr : the nominal ratio of the two; for a schedule, the actual one
    series : "metric", "C900", "IPS", "DIPS" or "CTS"
    """

    material: Material
    _size: Size

    @property
    def diameter(self) -> float:
        return self._size.diameter

    @property
    def wall(self) -> float:
        return self._size.wall

    @property
    def sdr(self) -> float:
        return self._size.sdr

    @property
    def series(self) -> str:
        return self._size.series

    @property
    def _series(self) -> Series:
        return all_series()[self.series]

    @property
    def _basis(self) -> Basis:
        """Whether it is rated by ISO's MRS or by the HDB of US practice."""
        return _basis_for(self.material, self._series.basis)

    @property
    def name(self) -> str:
        size, material = self._size, self.material.name
        if not self._series.inches:
            return f"{material} {size.nominal:g} {size.wall_class}"
        whole, part = divmod(size.nominal, 1)
        inches = " ".join(filter(None, [f"{whole:g}" * bool(whole), FRACTIONS.get(part)]))
        implied = material == self._series.implies
        return f"{inches} in {size.series} {size.wall_class}" + ("" if implied else f" {material}")

    def _others(self) -> list["Pipe"]:
        """The pipes of this diameter and material, the thickest first; schedules only beside a schedule."""
        own, scheduled = self._size, self._size.wall_class.startswith("Sch")
        same = [
            size
            for size in sizes(own.series, self.material.family)
            if size.nominal == own.nominal and size.wall_class.startswith("Sch") == scheduled
        ]
        return [Pipe(self.material, size) for size in sorted(same, key=lambda size: (-size.wall, size.sdr))]

    def _rating(self, service: str = "water", temperature: float = RATED_AT) -> Rating:
        """On the basis that its series declares."""
        return rating(self.material, self._series.basis, self.sdr, service, temperature, self.diameter)

    def __repr__(self) -> str:
        return f"{self.name} ({self.diameter:g} × {self.wall:.4g} mm)"
