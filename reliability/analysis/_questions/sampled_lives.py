"""A life curve from one weighted sample of lives, which serves every year.

The share of the sample that fits the observations is the denominator of Bayes' rule.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

import numpy as np

from reliability._core.caveats import Caveat, distinct
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Aim, Options, Run
from reliability.analysis._methods.importance import Tally, weighted
from reliability.analysis._methods.proposal import Proposal, round_origin
from reliability.analysis._methods.simulation import ACCEPTED, Event, examine
from reliability.analysis._model.doubts import cut_off_notes
from reliability.analysis._model.model import Description
from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._questions.curve import LifeCurve, fine_years
from reliability.analysis._questions.lives import FailsBy
from reliability.analysis._result import Frozen
from reliability.analysis._search.approximation import SEARCH_CUT_SHORT
from reliability.analysis._search.regions import Leads
from reliability.errors import AnalysisError

MOST_ANCHORS = 8  # years at which the method aims
WIDEST_GAP = 20.0  # the ratio of Pf at neighbouring anchors, within which a region that matters shows at one
RARE = 0.05  # the share of plain samples that fit the observations, below which they are aimed at
UNSEEN_SAMPLES = 200_000  # after which years with no failure are left at that
HAZARD_AIM = 3.0  # times the aim for Pf
EARLY, EARLY_AIM = (
    0.05,
    2.0,
)  # the same, down to this part of the first year's Pf, for `remaining_life` and the like


class _Lives(Tally):
    """Beside the failures by the last year, the weight of the lives that end in each step of a fine grid."""

    def __init__(
        self, event: FailsBy, proposal: Proposal, rng: np.random.Generator, years: FloatArray
    ) -> None:
        super().__init__(event, proposal, rng, patience=2**62)
        self.fails, self.years = event, fine_years(event.age, years, 200)
        self.asked, system = np.searchsorted(self.years, years), event.own.system
        self.parts = list(system.parts) if system is not None and system.is_series else ["life"]
        self.sums, self.squares = (
            np.zeros((len(self.parts), len(self.years) + 1)),
            np.zeros(len(self.years) + 1),
        )

    def evaluate(self, u: FloatArray) -> FloatArray:
        event, rows = self.fails, self.event.problem.rows(u)
        lives = event.log_lives(rows)
        life = event.own.combine(lives - np.log(event.year)) + np.log(event.year)
        fits = np.flatnonzero((event.misfits(rows) <= 0).all(axis=0))
        weights, steps = self.proposal.weigh(u[:, fits]), np.searchsorted(np.log(self.years), life[fits])
        first = 0
        if event.own.system is not None and len(self.parts) > 1:
            first = np.nan_to_num(event.own.system.by_part(lives[:, fits]), nan=np.inf).argmin(axis=0)
        np.add.at(self.sums, (first, steps), weights)
        self.squares += np.bincount(steps, weights**2, len(self.squares))
        return event.failure(rows)

    def ratios(self) -> tuple[FloatArray, FloatArray, float]:
        """Pf by each year, its half-width as a part of it (delta method), and the widest of any asked step's."""
        sums, asked = self.sums.sum(axis=0), self.asked
        failed, squares = sums.cumsum()[:-1], self.squares.cumsum()[:-1]
        with np.errstate(all="ignore"):
            pf = np.minimum(np.nan_to_num(failed / sums.sum()), 1.0)
            variance = (1 - pf) ** 2 * squares + pf**2 * np.maximum(self.squares.sum() - squares, 0)
            steps = np.diff(failed[asked], prepend=0.0)
            step_cov = np.sqrt(np.abs(np.diff(squares[asked], prepend=0.0))) / steps
            widest = np.where(steps > 1e-3 * failed[asked], step_cov, 0.0).max()
            return pf, 1.96 * np.nan_to_num(np.sqrt(variance) / failed), 1.96 * float(widest)

    @property
    def precision(self) -> float:
        pf, width, step_width = self.ratios()
        seen = pf[self.asked] > 0
        if not seen.any() or not (seen.all() or self.samples >= UNSEEN_SAMPLES):
            return np.inf
        early = width[pf >= EARLY * pf[self.asked][seen][0]].max()
        return max(width[self.asked].max(), step_width / HAZARD_AIM, early / EARLY_AIM)


def _aims(
    event: FailsBy, years: FloatArray, options: Options, aim: Callable[[Run, Event], Aim]
) -> dict[int, Aim]:
    """The method's aim at the last year and the first, and then wherever Pf changes most between those so far."""
    problem, aims, leads = event.problem, dict[int, Aim](), Leads()
    place: int | None = len(years) - 1
    while place is not None and len(aims) < MOST_ANCHORS:
        aims[place] = Aim(None, 0.0, (SEARCH_CUT_SHORT,))
        with suppress(OutOfBudget), problem.limited(min(problem.left // 5, 800_000)):
            aims[place] = aim(Run(problem, options, leads), event.by(years[place]))
        order = sorted(aims)
        gaps = {
            (early + late) // 2: aims[late].pf / max(aims[early].pf, 1e-300)
            for early, late in pairwise(order)
            if late > early + 1
        }
        widest = max(gaps, key=gaps.__getitem__, default=None)
        if order[0] and aims[order[0]].pf > 0:  # with no failure by a year, there is none before it
            place = 0
        else:
            place = widest if widest is not None and gaps[widest] > WIDEST_GAP else None
    return aims


def _aim_at_evidence(event: FailsBy, options: Options, aim: Callable[[Run, Event], Aim]) -> Aim:
    """Where plain samples seldom fit the observations, the denominator needs a proposal of its own."""
    problem, run = event.problem, Run(event.problem, options)
    if event.conditioned:
        with suppress(OutOfBudget), problem.limited(min(problem.left // 5, 800_000)):
            fits = event.by(math.inf)
            if (
                np.mean(
                    fits(run.rng(5).standard_normal((problem.dimension, min(1000, problem.left // 4 + 1))))
                    <= 0
                )
                < RARE
            ):
                return aim(run, fits)
    return Aim(None)


def by_sampling(
    event: FailsBy, years: FloatArray, options: Options, source: Description, expected: float
) -> LifeCurve:
    """Sample the survivors plainly, and the failures from the method's proposals.

    What was observed draws a warning if its probability is far below the `expected`.
    """
    assert options.method.aim is not None
    problem, event = event.problem, event.by(years[-1])
    aims = _aims(event, years, options, options.method.aim)
    proposals = [each.proposal for each in aims.values() if each.proposal is not None]
    proposal, rare = round_origin(problem.dimension), _aim_at_evidence(event, options, options.method.aim)
    proposals += [] if rare.proposal is None else [rare.proposal]
    for count, each in enumerate(proposals, 2):
        proposal = proposal.mixed(each, 1 / count)
    lives = _Lives(event, proposal, Run(problem, options).rng(4), years)
    with problem.limited(max(problem.left - min(problem.left // 20, 5000), 7)):
        last = weighted(lives, options.stop, "Life curve", options.engine)
    if last.failures.points.size:
        event.require_lives(last.failures.draw(min(100, problem.left // 8)), [years[0], years[-1]])
    if not lives.sums.any():
        raise AnalysisError(
            "No sample fits what was observed, so the model contradicts it. Check its inputs."
        )

    (pf, width, step_width), asked, evidence = lives.ratios(), lives.asked, lives.sums.sum() / lives.samples
    factor = np.exp(np.minimum(width, 50))
    unseen = min(3.69 / (lives.samples * proposal.shares[0] * evidence), 1.0)  # from the plain samples alone
    high = np.minimum.accumulate(np.where(pf > 0, np.minimum(pf * factor, 1.0), unseen)[::-1])[::-1][asked]
    warnings = [*last.warnings, *(warning for each in (*aims.values(), rare) for warning in each.warnings)]
    if (none := pf[asked] == 0).any():
        text = (
            f"No failure was seen up to year {years[none][-1]:g}; Pf there may be up to {high[none][-1]:.2g}."
        )
        warnings.insert(0, Caveat("no_failure", text))
    if (loose := width[asked] > (options.precision or ACCEPTED)).any():
        text = (
            f"±{width[asked][loose].max():.0%} at {loose.sum()} of the years, the last {years[loose][-1]:g}"
        )
        warnings.append(Caveat("imprecise", f"Pf is known only to {text}. Raise budget=."))
    elif step_width > 0.3:
        text = f"The hazard is known only to ±{step_width:.0%}. Use fewer years, or raise budget=."
        warnings.append(Caveat("imprecise", text))
    if evidence < 0.01 * expected:
        text = f"What was observed had a probability of only {evidence:.1g}, which casts doubt on the inputs."
        warnings.append(Caveat("unlikely_observation", text))
    warnings += [note.warning for note in cut_off_notes(problem.model, high * evidence)]
    warnings += [*problem.warnings, *examine(event, last.failures, shares=False)[1]]
    explanation = f"{'Importance sampling' if proposals else 'Monte Carlo'} of {lives.samples:,} lives"
    if routes := dict.fromkeys(each.confirmed_by for each in aims.values() if each.confirmed_by):
        explanation += f", with its aim confirmed by {' and '.join(routes)}"
    with np.errstate(invalid="ignore"):
        shares = (lives.sums.cumsum(axis=1) / lives.sums.sum(axis=0).cumsum())[:, asked]
    return LifeCurve(
        years=years,
        age=event.age,
        pf=pf[asked],
        interval=((pf / factor)[asked], high),
        shares=Frozen(zip(lives.parts, shares, strict=True)) if len(lives.parts) > 1 else None,
        warnings=distinct(warnings),
        method=options.method.name,
        engine=options.engine,
        explanation=explanation,
        evaluations=problem.evaluations,
        seed=options.seed,
        _fine=(lives.years, pf),
        _source=source,
    )
