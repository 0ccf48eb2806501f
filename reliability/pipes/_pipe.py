"""A standard pipe, and the rating that its code gives it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliability.pipes._material import Material, round_down
from reliability.pipes._sizes import Size, sizes

FRACTIONS = {0.125: "1/8", 0.25: "1/4", 0.375: "3/8", 0.5: "1/2", 0.75: "3/4"}


class Rating(NamedTuple):
    """A code's highest steady pressure [MPa], or None if it gives none; and how that came about."""

    pressure: float | None
    basis: str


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
    def name(self) -> str:
        size, material = self._size, self.material.name
        if size.series == "metric":
            return f"{material} {size.nominal:g} {size.wall_class}"
        whole, part = divmod(size.nominal, 1)
        inches = " ".join(filter(None, [f"{whole:g}" * bool(whole), FRACTIONS.get(part)]))
        implied = size.series == "C900" and material == "PVC-U"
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

    def _rating(self, service: str = "water", temperature: float = 20.0) -> Rating:
        """By ISO's MRS for metric pipe and by the HDB for US pipe, or by whichever the material has."""
        record = self.material
        if record.mrs is not None and (self.series == "metric" or record.hdb is None):
            coefficient, derating = record._coefficient(service, self.diameter), record.derating
            stress = coefficient and round_down(record.mrs / coefficient)
            basis = f"MRS {record.mrs:g} MPa and C = {coefficient}"
        else:
            factor, derating = (record.design_factor or {}).get(service), record.us_derating
            stress = factor and record.hdb and record.hdb * factor
            basis = f"an HDB of {(record.hdb or 0) * 145.0377:,.0f} psi and a design factor of {factor}"
        if not stress:
            return Rating(None, f"no design coefficient is known for {record.name} with {service}")
        heats, factors = np.array(derating or [[20.0, 1.0]]).T
        if temperature > heats[-1] + 1e-6:
            return Rating(None, f"the code's table for {record.name} ends at {heats[-1]:g} °C")
        share = float(np.interp(temperature, heats, factors))
        derated = f", times {share:.2f} for {temperature:.3g} °C" * (share < 1)
        return Rating(2 * stress / (self.sdr - 1) * share, f"{basis} for {service}{derated}")

    def __repr__(self) -> str:
        return f"{self.name} ({self.diameter:g} × {self.wall:.4g} mm)"
