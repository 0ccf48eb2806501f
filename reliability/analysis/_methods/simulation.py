"""What every simulation shares: the search for its event, the running estimate, and the result with its warnings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import betaincinv, stdtrit

from reliability._core.caveats import TOLERANCE, Caveat
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Event, Run
from reliability.analysis._model.calls import Remark
from reliability.analysis._model.limit_state import Shares
from reliability.analysis._model.problem import Problem
from reliability.analysis._openturns import Handle
from reliability.analysis._result import Result, beta_of
from reliability.analysis._search.approximation import SEARCH_CUT_SHORT, Approximation, undefined_points
from reliability.analysis._search.driver import Effort, find
from reliability.analysis._search.regions import JOINT
from reliability.analysis._search.sensitivity import with_design_point
from reliability.analysis._search.surface import Scenarios

ACCEPTED = 0.075  # beyond it, Pf cannot be promised within 10 %
KEPT = 4000  # failed points, which give a system's shares to about 1 %
EXAMINED = 200  # failures, for the formulas' ranges; a system's shares take all that were kept
Z95 = 1.96  # standard errors to each side of a 95 % interval
NONE_SEEN = 3.69  # −ln 0.025: if none of n samples fails, the probability is below this over n


class Survey:
    """What a search finds of an event, with this share of the remaining budget.

    Attributes
    ----------
    centres : the design points; none if the event holds at the origin, since they then mark where it ends
    nearest : the distance to the nearest of those; infinite if there is none
    smooth : none of them lies on a corner
    """

    def __init__(self, run: Run, event: Event, share: float, *, thorough: bool = True) -> None:
        problem, surfaces, leads = event.problem, event.surfaces(), None if event.survival else run.leads
        self.at_origin = any(surface.sign[0] < 0 for surface in surfaces) != event.survival
        with problem.limited(share * problem.left):
            effort = Effort.within(problem.left / len(surfaces), problem.dimension, thorough=thorough)
            self.found = find(surfaces, effort._replace(exact=False), run.options.seed, leads)
        centres = np.hstack([regions.points.u for regions in self.found])
        self.centres = centres[:, :0] if self.at_origin else centres
        self.nearest = min(regions.distance[0] for regions in self.found)
        self.smooth = all((regions.points.kind < JOINT).all() for regions in self.found)
        self.warnings = () if all(regions.complete for regions in self.found) else (SEARCH_CUT_SHORT,)

    def planes(self, most: int) -> Approximation:
        """At the nearest few design points of each cut set."""
        scenarios = Scenarios(self.found[0].surface.problem)
        return Approximation(scenarios, [regions.nearest(most) for regions in self.found])


class Failures:
    """A weighted sample of the failure domain, of bounded size (priority sampling: Duffield et al. 2007)."""

    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        self.rng, self._threshold = rng, 0.0
        self.points, self._weights, self._priorities = np.empty((dimension, 0)), np.empty(0), np.empty(0)

    def add(self, points: FloatArray, weights: FloatArray | float) -> None:
        """Offer more failed points."""
        weights = np.broadcast_to(weights, points.shape[1])
        priorities = weights / (1 - self.rng.random(len(weights)))
        new = priorities > self._threshold
        self.points = np.hstack([self.points, points[:, new]])
        self._weights = np.append(self._weights, weights[new])
        self._priorities = np.append(self._priorities, priorities[new])
        if len(self._weights) > KEPT:
            order = np.argpartition(-self._priorities, KEPT)
            self._threshold, keep = float(self._priorities[order[KEPT]]), order[:KEPT]
            self.points, self._weights = self.points[:, keep], self._weights[keep]
            self._priorities = self._priorities[keep]

    @property
    def weights(self) -> FloatArray:
        """Each point's part of the probability of failure."""
        weights = np.maximum(self._weights, self._threshold)
        return weights / weights.sum() if len(weights) else weights

    def draw(self, count: int) -> FloatArray:
        """Equally likely failed points, by systematic resampling."""
        places = (np.arange(count) + self.rng.random()) / count
        return self.points[:, np.searchsorted(np.cumsum(self.weights)[:-1], places)]


@dataclass
class Estimate:
    """A simulation's running answer."""

    failures: Failures
    pf: float = 0.0
    low: float = 0.0
    high: float = 1.0
    samples: int = 0
    warnings: list[Caveat] = field(default_factory=list)
    history: list[tuple[int, float, float, float]] = field(default_factory=list)
    openturns: object = None  # its result, where it did the sampling

    @property
    def precision(self) -> float:
        """The half-width of the interval, relative to Pf."""
        return (self.high - self.low) / (2 * self.pf) if self.pf > 0 else math.inf

    def record(self, samples: int, pf: float, low: float, high: float) -> None:
        """Take a new answer, and keep it for the convergence plot at steps of a tenth."""
        self.samples, self.pf, self.low, self.high = samples, min(pf, 1.0), min(low, 1.0), min(high, 1.0)
        if len(self.history) > 1 and self.history[-1][0] < 1.1 * self.history[-2][0]:
            self.history.pop()
        self.history.append((samples, self.pf, self.low, self.high))

    def count(self, samples: int, failed: int) -> None:
        """From plain samples, with Clopper and Pearson's exact interval."""
        low = betaincinv(failed, samples - failed + 1, 0.025) if failed else 0.0
        high = betaincinv(failed + 1, samples - failed, 0.975) if failed < samples else 1.0
        self.record(samples, failed / samples, float(low), float(high))

    def average(self, samples: int, mean: float, cov: float, freedom: float) -> None:
        """From the mean of skewed terms: Student's interval on its logarithm."""
        factor = math.exp(min(stdtrit(max(freedom, 1.0), 0.975) * cov, 200))
        self.record(samples, mean, mean / factor, mean * factor if mean > 0 else 1.0)


def before_conclusion(problem: Problem) -> int:
    """The evaluations that may be spent while leaving enough for `conclude`."""
    return problem.left - min(problem.left // 20, KEPT if problem.limit_state.system else EXAMINED) - 8


def conclude(run: Run, event: Event, estimate: Estimate, told: str, survey: Survey | None = None) -> Result:
    """A simulation's result, with every warning that its estimate calls for. `told` explains what was done."""
    warnings, history, returned = list(estimate.warnings), estimate.history, estimate.openturns
    pf, interval, beta = estimate.pf, (estimate.low, estimate.high), beta_of(estimate.pf)
    if event.survival:
        pf, interval, beta = 1 - pf, (1 - interval[1], 1 - interval[0]), -beta
        history = [(samples, 1 - value, 1 - high, 1 - low) for samples, value, low, high in history]
    if beta == math.inf:
        text = f"No failure was seen. Pf may be anything up to {interval[1]:.2g}, or failure impossible."
        warnings.append(Caveat("no_failure", text))
    elif beta == -math.inf:
        text = f"Every sample failed. Survival may have any probability up to {1 - interval[0]:.2g}."
        warnings.append(Caveat("all_failed", text))
    elif estimate.precision > (run.options.precision or ACCEPTED):
        text = f"{'1 − Pf' if event.survival else 'Pf'} known only to ±{min(estimate.precision, 9.99):.0%}"
        cure = "samples= or budget=" if "samples" in run.options.method.options else "budget="
        warnings.append(Caveat("imprecise", f"The run ended with {text}. Raise {cure} to narrow that."))
    shares, out_of_range = examine(event, estimate.failures) if pf > 0 else (None, [])
    result = Result(
        pf=pf,
        beta=beta,
        interval=interval,
        warnings=(*warnings, *out_of_range),
        explanation=told,
        shares=shares,
        _history=tuple(history),
        _openturns=None if returned is None or event.survival else Handle(lambda: returned),
    )
    return result if survey is None else _with_planes(result, survey.planes(1))


def _with_planes(result: Result, found: Approximation) -> Result:
    """The result with the nearest design point, and with what the search saw that the samples may not have."""
    problem, warnings = found.problem, []
    if found.case.size and problem.left:
        remarks = problem.remarks(*found.placed(found.governing))[1]
        warnings += [remark.warning("At the design point, ") for remark in remarks]
    if math.isinf(result.beta):
        notes, errors = undefined_points(found)
        if errors:
            raise errors[0]
        warnings += [note.warning for note in notes]
    return with_design_point(replace(result, warnings=(*warnings, *result.warnings)), found)


def examine(event: Event, failures: Failures, *, shares: bool = True) -> tuple[Shares | None, list[Caveat]]:
    """For a system, each part's share of the failures; and the objections that formulas raise to many of them."""
    problem, system = event.problem, event.problem.limit_state.system if shares else None
    count = min(problem.left, KEPT if system else EXAMINED)
    if not count or not (event.survival or failures.points.size):
        return None, []
    # Where survival was sampled, failure is common enough for plain samples.
    u = failures.rng.standard_normal((problem.dimension, count)) if event.survival else failures.draw(count)
    rows, remarks = problem.remarks(u)
    if not (failed := event.failure(rows) <= 0).any():
        return None, []
    warnings = frequent((each for each in remarks if failed[each.point]), int(failed.sum()), "failures")
    if system is None:
        return None, warnings
    return system.shares((rows / problem.scales)[:, failed], np.ones(failed.sum())), warnings


def frequent(remarks: Iterable[Remark], count: int, noun: str, least: float = TOLERANCE) -> list[Caveat]:
    """A warning for each rule that is broken at more than this part of the `count` points."""
    by_rule: dict[str, list[Remark]] = {}
    for remark in remarks:
        by_rule.setdefault(remark.rule, []).append(remark)
    return [
        same[0].warning(f"In {len(same) / count:.0%} of the {noun} a formula is outside its range: ")
        for same in by_rule.values()
        if len(same) > least * count
    ]
