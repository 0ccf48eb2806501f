"""The event whose probability a simulation estimates, and where a design-point search says that it lies."""

from dataclasses import dataclass

import numpy as np

from reliability._core.types import FloatArray
from reliability.analysis._model.problem import Problem
from reliability.analysis._search.driver import Effort, find
from reliability.analysis._search.regions import JOINT, Leads, Regions
from reliability.analysis._search.scenarios import Scenarios
from reliability.analysis._search.surface import Surface, surfaces_of


@dataclass(frozen=True)
class Event:
    """Failure; or `survival`, where that is the rare one. The event happens where the value is ≤ 0."""

    problem: Problem
    survival: bool = False
    thin: bool = False  # it is so narrow that only a sampler which aims at it can meet it

    def __call__(self, u: FloatArray) -> FloatArray:
        g = self.problem(u)
        self.problem.spot_check(u, g)
        return self.oriented(g)

    def oriented(self, g: FloatArray) -> FloatArray:
        """The event's values, from those of the limit state."""
        return opposite(g) if self.survival else g

    def failure(self, rows: FloatArray) -> FloatArray:
        """The limit state's values, from the rows of its modes."""
        return self.problem.combine(rows)

    def surfaces(self) -> list[Surface]:
        """What to search. Survival needs every mode to hold, so there they are not taken apart."""
        return surfaces_of(Scenarios(self.problem), apart=not self.survival)


def opposite(g: FloatArray) -> FloatArray:
    """Values that are ≤ 0 exactly where g is above zero."""
    return np.where(g == 0, 1e-300, -g)


@dataclass(frozen=True)
class Survey:
    """What a search found of an event.

    Attributes
    ----------
    centres : the design points; none if the event holds at the origin, since they then mark where it ends
    smooth : none of them lies on a corner
    """

    found: list[Regions]
    centres: FloatArray
    at_origin: bool
    smooth: bool
    complete: bool

    @classmethod
    def of(
        cls, event: Event, seed: int, leads: Leads | None, share: float, *, thorough: bool = True
    ) -> "Survey":
        """Search with this share of the remaining budget."""
        problem, surfaces = event.problem, event.surfaces()
        at_origin = any(surface.sign[0] < 0 for surface in surfaces) != event.survival
        with problem.limited(share * problem.left):
            effort = Effort.within(problem.left / len(surfaces), problem.dimension, thorough=thorough)
            found = find(surfaces, effort._replace(exact=False), seed, None if event.survival else leads)
        centres = np.hstack([regions.points.u for regions in found])
        return cls(
            found,
            centres[:, :0] if at_origin else centres,
            at_origin,
            all((regions.points.kind < JOINT).all() for regions in found),
            all(regions.complete for regions in found),
        )
