"""What a search runs on: one cut set of a limit state, over some cases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._model.noise import step_for
from reliability.analysis._model.problem import Problem
from reliability.analysis._model.systems import all_fail
from reliability.analysis._search.hlrf import CONVERGED, STEP, Batch
from reliability.analysis._search.scenarios import Scenarios

BLURRED = 3.0  # a usual β: noise that turns the gradient moves the design point sideways by this many times the angle


@dataclass(frozen=True)
class Surface:
    """Failure where every one of the `rows` is ≤ 0, for cases numbered from 0 up to `count`.

    It is `regular` if it is one declared mechanism of smooth inputs, in which no region can hide.
    """

    problem: Problem
    rows: Batch
    count: int = 1
    joint: bool = False  # it has more than one row
    regular: bool = False
    emulated: bool = False  # its rows are not the problem's own
    gradient: Callable[[FloatArray], FloatArray] | None = None  # the function's own, at one point

    def __call__(self, u: FloatArray, case: IntArray) -> FloatArray:
        rows = self.rows(u, case)
        return all_fail(rows) if self.joint else rows[0]

    @property
    def noise(self) -> float:
        """How far rounding or noise in g moves the boundary, in standard deviations."""
        return 0.0 if self.emulated else self.problem.noise

    @property
    def blur(self) -> float:
        """How far that can turn a gradient, in radians; it allows for a g that is rougher where it fails."""
        return self.noise and 4 * self.noise * self.problem.dimension**0.5 / self.spacing

    @property
    def spacing(self) -> float:
        """The step of a search's differences."""
        return step_for(self.noise, STEP)

    @property
    def tolerance(self) -> float:
        """How exactly a design point can be found, in standard deviations."""
        return max(CONVERGED, BLURRED * self.blur)

    @cached_property
    def sign(self) -> FloatArray:
        """For each case, 1 where the origin is safe and −1 where it fails."""
        g = self(np.zeros((self.problem.dimension, self.count)), np.arange(self.count))
        return np.where(g <= 0, -1.0, 1.0)

    def is_beyond(self, g: FloatArray, case: IntArray) -> BoolArray:
        """Whether these values lie on the far side of the boundary from the origin; NaN does not."""
        return g <= 0 if self._all_safe else np.where(self.sign[case] > 0, g <= 0, g > 0)

    def is_short(self, g: FloatArray, case: IntArray) -> BoolArray:
        """Whether they lie on the origin's side; NaN does not."""
        return g > 0 if self._all_safe else np.where(self.sign[case] > 0, g > 0, g <= 0)

    @cached_property
    def _all_safe(self) -> bool:
        return bool((self.sign > 0).all())

    def beyond(self, u: FloatArray, case: IntArray) -> BoolArray:
        """The same, for points."""
        return self.is_beyond(self(u, case), case)


def surfaces_of(scenarios: Scenarios, *, apart: bool = True) -> list[Surface]:
    """One surface for each cut set, so that no mode can hide another; or one for the whole limit state."""
    problem, limit_state = scenarios.problem, scenarios.problem.limit_state

    def rows(modes: Sequence[int], u: FloatArray, which: IntArray) -> FloatArray:
        values = problem.rows(*scenarios.placed(u, which), modes)
        return values if len(modes) == 1 else values / problem.scales[list(modes)]

    if limit_state.cut_sets is None or not apart:
        return [
            Surface(problem, lambda u, which: problem(*scenarios.placed(u, which))[None], scenarios.count)
        ]
    return [
        Surface(
            problem,
            partial(rows, cut),
            scenarios.count,
            joint=len(cut) > 1,
            regular=problem.model.native and len(cut) == 1 and limit_state.mode_traits[cut[0]].one_mode,
            gradient=problem.gradient(cut[0]) if len(cut) == 1 else None,
        )
        for cut in limit_state.cut_sets
    ]
