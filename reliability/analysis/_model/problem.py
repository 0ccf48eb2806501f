"""One run's evaluations of a limit state: counted, kept within a budget, and never trusted blindly."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cached_property
from typing import TypeVar

import numpy as np

from reliability._core.caveats import Caveat, Note, distinct
from reliability._core.memory import keep_freed_memory
from reliability._core.types import FloatArray, IntArray
from reliability.analysis._model.cache import Cache
from reliability.analysis._model.calls import Call, Remark, require_sendable, workers_of
from reliability.analysis._model.doubts import bare_slips, doubts
from reliability.analysis._model.model import Model
from reliability.analysis._model.noise import noise_of
from reliability.analysis._model.ot_function import OTFunction
from reliability.errors import AnalysisError, InputError
from reliability.variables._interface import Values

T = TypeVar("T")

SLOW = 0.01  # seconds for one point: the usual checked run would then take ten minutes
SURELY_SLOW = 5.0  # seconds for a call, which no start-up explains
BLOCK = 16_384  # points in one call, so that a formula's temporaries stay in the cache
MAP_STEP = 1e-4  # of the central differences of the inputs by their scores, in standard deviations
BATCH, MOST_BATCHES = 8, 4  # costly points at once, as a workstation has cores; learning gains little beyond
SPOT_CHECKS = 3  # samples of an undeclared function from which a failure is evaluated again, alone
SPARE = 2 * SPOT_CHECKS  # evaluations that the spot checks may take while a sample is drawn
NOISE_COST = 20  # evaluations for each input, and three more: a smaller budget is not spent on noise


class OutOfBudget(AnalysisError):
    """The next evaluations would pass the budget."""


class Problem:
    """g in standard normal space, for one run.

    In a model of many cases, `cases` lists those that can be analysed, and each point comes with its `case`.
    """

    def __init__(
        self,
        model: Model,
        budget: float = math.inf,
        executor: Executor | None = None,
        cases: IntArray | None = None,
        cache: Cache | None = None,
    ) -> None:
        self.model, self.limit_state, self.dimension = model, model.limit_state, model.dimension
        self.executor, self.budget, self.evaluations = executor, budget, 0
        self.slips: list[Note] = []  # likely slips of unit, and formulas' cautions, by case
        self._typical = None if cases is None else cases[[0, len(cases) // 2, -1]]
        self.raised: Exception | None = None  # the last error of the function itself
        keep_freed_memory()
        require_sendable(self.limit_state, model.arguments({}), executor)
        self.cache, self._quickest = cache, math.inf
        self.vectorised, self._spot_checks = True, 0  # which is also how the trial calls it
        if not self.limit_state.traits.takes_arrays:
            self.vectorised, self._spot_checks = self._takes_arrays(), SPOT_CHECKS
        if cases is None:
            self._refuse_impossible()

    @property
    def left(self) -> int:
        """Evaluations that the budget still allows."""
        return int(min(self.budget - self.evaluations, 2**62))

    def release(self) -> None:
        """End the run. What OpenTURNS' result evaluates later has no budget, and finds no closed cache or executor."""
        self.budget, self.cache, self.executor = math.inf, None, None

    def remembered(self, name: str, find: Callable[[], T]) -> T:
        """What the first run on the cache found. A run that resumes it must make the same choices."""
        return find() if self.cache is None else self.cache.remember(name, find)

    @property
    def batch(self) -> int:
        """How many costly points to ask for at once: enough for every worker, and for up to BATCH always the same."""
        batches = math.ceil(workers_of(self.executor) / BATCH)
        return self.remembered("batch", lambda: BATCH * min(max(batches, 1), MOST_BATCHES))

    @property
    def is_slow(self) -> bool:
        """Whether the function says so, or each further point of a call is measured to take over SLOW."""
        traits = self.limit_state.traits
        return traits.slow or (not traits.takes_arrays and self.remembered("slow", self._measures_slow))

    def _measures_slow(self) -> bool:
        if self._quickest < SLOW or (self._quickest > SURELY_SLOW and not self.vectorised):
            return self._quickest > SLOW
        # The first call may have paid for a start-up, and a call on arrays may cost the same for any number of points.
        points = (self.model.values(np.full((self.dimension, count), 0.01 * count)) for count in (1, 3))
        one, three = (self._where_it_runs(Call.seconds, self.call(each)) for each in points)
        return (three - one) / 2 > SLOW

    @cached_property
    def noise(self) -> float:
        """How far rounding or noise in g moves the boundary, in standard deviations. Our quick formulas have none."""
        quick = self.limit_state.traits.takes_arrays and not self.limit_state.traits.slow
        if quick or self.model.discrete or self.left < NOISE_COST * (self.dimension + 3):
            return 0.0
        return noise_of(self._typical_rows, self.dimension)

    def _typical_rows(self, u: FloatArray) -> FloatArray:
        return self.rows(u, None if self._typical is None else np.full(u.shape[1], self._typical[1]))

    def _where_it_runs(self, work: Callable[[Call], T], call: Call) -> T:
        return work(call) if self.executor is None else self.executor.submit(work, call).result()

    @contextmanager
    def limited(self, count: float) -> Iterator[None]:
        """Allow a stage of the run no more than this many evaluations."""
        budget, self.budget = self.budget, min(self.budget, self.evaluations + count)
        try:
            yield
        finally:
            self.budget = budget

    def spend(self, count: int) -> None:
        """Count evaluations that are about to be made."""
        if self.evaluations + count > self.budget:
            raise OutOfBudget(f"The budget ran out after {self.evaluations:,} evaluations. Raise budget=.")
        self.evaluations += count

    def __call__(self, u: FloatArray, case: IntArray | None = None) -> FloatArray:
        """g at any points, however improbable; NaN where it is undefined."""
        return self.combine(self.rows(u, case))

    def rows(
        self, u: FloatArray, case: IntArray | None = None, modes: Sequence[int] | None = None
    ) -> FloatArray:
        """The g of each mode, or of some, in its own unit."""
        if not u.size:
            return np.empty((len(modes or self.limit_state.modes), 0))
        if u.shape[1] <= BLOCK:
            return self.evaluate(self.model.values(u, case), modes)[0]
        parts = (slice(start, start + BLOCK) for start in range(0, u.shape[1], BLOCK))
        return np.hstack([self.rows(u[:, i], None if case is None else case[i], modes) for i in parts])

    def gradient(self, mode: int) -> Callable[[FloatArray], FloatArray] | None:
        """A mode's own gradient at one point, if it has one. It could pass through no cache or executor."""
        function, model = self.limit_state.modes[mode].function, self.model
        if not (isinstance(function, OTFunction) and function.has_gradient) or self.cache or self.executor:
            return None

        def by_chain_rule(u: FloatArray) -> FloatArray:
            self.spend(1)
            rises = function.gradient(model.arguments(model.values(u[:, None])))
            by_input = [rises.get(name, 0.0) * model.inputs[name].scale for name in model.names]
            steps = MAP_STEP * np.eye(len(u))
            ahead, behind = model.random_values(u[:, None] + steps), model.random_values(u[:, None] - steps)
            return by_input @ (ahead - behind) / (2 * MAP_STEP)

        return by_chain_rule

    def remarks(self, u: FloatArray, case: IntArray | None = None) -> tuple[FloatArray, list[Remark]]:
        """The g of each mode, and what the formulas object to at these points."""
        return self.evaluate(self.model.values(u, case), listen=True)

    def at_values(self, values: Values) -> FloatArray:
        """g at physical values, in their declared units."""
        return self.combine(self.evaluate(values)[0])

    def combine(self, rows: FloatArray) -> FloatArray:
        """g from the rows of all the modes."""
        return rows[0] if len(rows) == 1 else self.limit_state.combine(rows / self.scales)

    @cached_property
    def scales(self) -> FloatArray:
        """Each mode's slope, in a column: divided by it, a mode in MPa does not drown one in ln(years)."""
        values = self._typical_rows(np.hstack([np.eye(self.dimension), -np.eye(self.dimension)]))
        values = np.where(np.isfinite(values), values, np.nan)
        slope = np.hypot.reduce(np.abs(np.nan_to_num(np.subtract(*np.hsplit(values, 2)))), axis=1) / 2
        size = np.abs(np.nan_to_num(values)).max(axis=1)
        return np.where(slope > 1e-3 * size, slope, np.where(size > 0, size / 3, 1.0))[:, None]

    def evaluate(
        self, values: Values, modes: Sequence[int] | None = None, **options: bool
    ) -> tuple[FloatArray, list[Remark]]:
        """The one way to the function that counts. The options are those of `Call`."""
        call = self.call(values, modes, **options)
        if not call.count:
            return np.empty((len(call.modes), 0)), []
        self.spend(call.count)
        started = time.perf_counter()
        try:
            if self.cache is not None:
                answer = self.cache.answer(call, self.executor)
            else:
                answer = call() if self.executor is None else call.through(self.executor)
        except Exception as error:
            self.raised = error
            raise
        self._quickest = min(self._quickest, time.perf_counter() - started)
        return answer

    def call(self, values: Values, modes: Sequence[int] | None = None, **options: bool) -> Call:
        """The call for these values, which is not counted yet."""
        fixed = self.model.arguments(values)
        arrays = [name for name, value in values.items() if isinstance(value, np.ndarray)]
        varying = {name: np.asarray(fixed.pop(name)) for name in arrays}
        modes = modes or range(len(self.limit_state.modes))
        return Call(self.limit_state, modes, fixed, varying, self.vectorised, **options)

    def at_medians(self, cases: IntArray | None = None) -> tuple[FloatArray, list[Remark]]:
        """Each mode's g at the origin, and what is impossible there. It fills in `slips`."""
        values = self.model.values(np.zeros((self.dimension, 1 if cases is None else len(cases))), cases)
        rows, remarks = self.evaluate(values, listen=True, slips=True)
        for remark in (each for each in remarks if each.slip):
            case = None if cases is None else int(cases[remark.point])
            for each in bare_slips(self.model, values, remark, case):
                self.slips.append(Note(np.array([case or 0]), each))
        for remark in (each for each in remarks if each.standing):
            self.slips.append(
                Note(np.array([0 if cases is None else cases[remark.point]]), remark.warning(""))
            )
        return rows, [each for each in remarks if each.impossible]

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """For a model of one case, what casts doubt on it before any method has run."""
        kept = []
        if self.cache is not None:
            origin = self.call(self.model.values(np.zeros((self.dimension, 1))))
            kept = self.cache.notice(origin, self.executor)
        return distinct([*(note.warning for note in self.slips), *doubts(self.model), *kept])

    def defined(self, u: FloatArray, g: FloatArray | None = None) -> FloatArray:
        """g at points that are probable enough to matter, where NaN is an error."""
        g = self(u) if g is None else g
        if np.isnan(g).any():
            undefined = u[:, np.isnan(g)]
            raise self.undefined_at(undefined[:, np.argmin((undefined**2).sum(axis=0))])
        return g

    def undefined_at(self, point: FloatArray, case: IntArray | None = None) -> AnalysisError:
        """The error for a point where g is NaN. If the function has an error of its own there, that is raised."""
        if not self.vectorised and self.left:
            self.evaluate(self.model.values(point[:, None], case), strict=True)
        return AnalysisError(
            f"{self.model.name} is NaN at {self.model.describe_point(point, case)}, and such points are too likely "
            "to ignore. Give that input a bounded distribution (LogNormal, or .truncated()), or make the "
            "function say whether such a point is safe or failed."
        )

    def spot_check(self, u: FloatArray, g: FloatArray) -> None:
        """Evaluate a failed point of a sample again, alone: a pass/fail function can hide that it mixes points."""
        if self._spot_checks and self.vectorised and len(g) >= 100 and self.left > 2 and (g <= 0).any():
            self._spot_checks -= 1
            for index in np.flatnonzero(g <= 0)[[0, -1]]:
                alone = self(u[:, [index]])[0]
                if alone > 1e-3 * np.nanmedian(np.abs(g)):
                    raise AnalysisError(
                        f"{self.model.name} gives {g[index]:.4g} among other points and {alone:.4g} alone, at "
                        f"{self.model.describe_point(u[:, index])}. It mixes the points of an array, or draws "
                        "random numbers. Use np.maximum for np.max and the like, and declare chance as an input."
                    )

    def _refuse_impossible(self) -> None:
        rows, impossible = self.at_medians()
        if impossible:
            slips = (note.warning for note in self.slips if note.warning.code == "slip")
            raise InputError(" ".join([impossible[0].text, *slips]))
        if np.isnan(self.combine(rows)[0]):
            raise self.undefined_at(np.zeros(self.dimension))

    def _takes_arrays(self) -> bool:
        """Whether the function gives each point of an array the value that it has alone."""
        u = 0.4 * np.sin(np.outer(np.arange(1, self.dimension + 1), [1.0, 2.3, 4.1]))

        def rows(columns: list[int]) -> FloatArray | None:
            case = None if self._typical is None else self._typical[columns]
            self.spend(len(columns))
            return self._where_it_runs(Call.attempted, self.call(self.model.values(u[:, columns], case)))

        # If an error is more than a dislike of arrays, the first scalar call raises it again.
        if (together := rows([0, 1, 2])) is None or (first := rows([0])) is None:
            return False
        if (last := rows([2])) is None:
            return False
        alone = np.hstack([first, last])
        tolerance = 1e-4 * np.ptp(np.where(np.isfinite(together), together, 0.0), axis=1, keepdims=True)
        return np.allclose(together[:, ::2], alone, rtol=1e-12, atol=tolerance, equal_nan=True)
