"""A standard pipe."""

from dataclasses import dataclass, field, replace

from reliability.pipes._families import Basis, Series, all_series
from reliability.pipes._material import Material
from reliability.pipes._rating import RATED_AT, Rating, basis_for, derating, rating
from reliability.pipes._sizes import Size, sizes

FRACTIONS = {0.125: "1/8", 0.25: "1/4", 0.375: "3/8", 0.5: "1/2", 0.625: "5/8", 0.75: "3/4"}


@dataclass(frozen=True, repr=False)
class Pipe:
    """A standard pipe, as `pipe` finds it.

    Attributes
    ----------
    name : in the catalogue's own spelling
    diameter, wall : the outside diameter and the least wall [mm]
    sdr : the nominal ratio of the two; for a schedule or a wall of your own, the actual one
    series : "metric", "C900", "IPS", "DIPS", "CTS" or "SIDR"
    """

    material: Material
    _size: Size
    _service: str | None = field(default=None, compare=False)  # "water" or "gas", if its name said so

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
        return basis_for(self.material, self._series.basis)

    @property
    def name(self) -> str:
        size, material = self._size, self.material.name
        if not self._series.inches:
            return f"{material} {size.nominal:g} {size.wall_class}"
        whole, part = divmod(size.nominal, 1)
        inches = " ".join(filter(None, [f"{whole:g}" * bool(whole), FRACTIONS.get(part)]))
        series = "" if self._series.by_bore else f"{size.series} "  # its ratio names it
        implied = material == self._series.implies
        return f"{inches} in {series}{size.wall_class}" + ("" if implied else f" {material}")

    def _others(self) -> list["Pipe"]:
        """Itself and the standard pipes of its size and material, the thickest first; schedules only beside one."""
        own = self._size
        same = {own} | {
            size
            for size in sizes(own.series, self.material.family)
            if (size.nominal, size.is_schedule) == (own.nominal, own.is_schedule)
        }
        return [
            replace(self, _size=size)
            for size in sorted(same, key=lambda size: (-size.wall, size.sdr, size.wall_class))
        ]

    def _rating(
        self, service: str = "water", temperature: float = RATED_AT, laid: float | None = None
    ) -> Rating:
        """On the basis that its series declares. `laid` is a year, or None for new pipe."""
        return rating(self.material, self._series.basis, self.sdr, service, temperature, self._size, laid)

    def _derating(self, temperature: float) -> float | None:
        """The rating's factor for this temperature [°C]; None above the end of the code's table."""
        return derating(self.material, self._series.basis, temperature)

    def __repr__(self) -> str:
        return f"{self.name} ({self.diameter:g} × {self.wall:.4g} mm)"
