"""A pipe's burial: the conditions that the modes and the clauses of its ring share."""

from typing import NamedTuple

import numpy as np

from reliability.design._service import Given
from reliability.design._tables import BEDDINGS
from reliability.physics._interface import ring


class Burial(NamedTuple):
    """Each as it was given or is usual. Those of the soil are None without a cover, and a load is None if absent."""

    cover: Given | None
    soil_modulus: Given | None
    soil_density: Given | None
    bedding: Given | None
    deflection_lag: Given | None
    traffic: Given | None
    water_table: Given | None
    vacuum: Given | None
    ovality: Given | None

    def number(self, name: str, otherwise: float = 0.0) -> float:
        """Of one of these, in the unit of its row."""
        return otherwise if (given := getattr(self, name)) is None else float(given.number)

    @property
    def is_buried(self) -> bool:
        """Whether there is soil on the pipe."""
        return self.number("cover") > 0

    @property
    def is_squeezed(self) -> bool:
        """Whether anything presses on it from outside."""
        return self.is_buried or self.number("water_table") > 0 or self.number("vacuum") > 0

    @property
    def bedding_constant(self) -> float:
        """The Iowa formula's K."""
        return ring.BEDDING_CONSTANT if self.bedding is None else spangler(self.bedding.number)[1]


def spangler(angle: float) -> tuple[float, float]:
    """K_b and k_y for this bedding angle. A wider bed than the table's gets no more credit."""
    moment, deflection = (
        float(np.interp(angle, list(BEDDINGS), each)) for each in zip(*BEDDINGS.values(), strict=True)
    )
    return moment, deflection
