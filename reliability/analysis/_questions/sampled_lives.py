"""One weighted sample of lives, which serves every year of a curve.

The share of it that fits the observations is the denominator of Bayes' rule.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from reliability._core.caveats import Caveat, distinct
from reliability._core.results import Frozen
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Aim, Aiming, Options, Run
from reliability.analysis._methods.importance import SEARCH_SHARE, Tally, weighted
from reliability.analysis._methods.monte_carlo import FIRST_BLOCK
from reliability.analysis._methods.proposal import Proposal, at, round_origin
from reliability.analysis._methods.simulation import ACCEPTED, NONE_SEEN, Z95, Survey, examine
from reliability.analysis._model.doubts import cut_off_notes
from reliability.analysis._model.problem import OutOfBudget
from reliability.analysis._openturns import NUMPY
from reliability.analysis._questions.curve import LifeCurve, fine_years
from reliability.analysis._questions.edge import SHARE, AtTheEdge, thin_at
from reliability.analysis._questions.lives import FailsBy
from reliability.analysis._search.approximation import SEARCH_CUT_SHORT
from reliability.analysis._search.regions import Leads
from reliability.errors import AnalysisError

MOST_ANCHORS = 8  # years at which the method aims
WIDEST_GAP = 20.0  # the ratio of Pf at neighbouring anchors, within which a region that matters shows at one
RARE = 0.05  # the share of plain samples that fit the observations, below which they are aimed at
UNSEEN_SAMPLES = 200_000  # after which years with no failure are left at that
HAZARD_AIM = 3.0  # times the aim for Pf
EARLY, EARLY_AIM = 0.05, 2.0  # the same, down to this part of the first year's Pf, for `remaining_life`
LOOSE_HAZARD = 0.3  # a wider interval cannot show whether it rises
UNLIKELY_SEEN = 0.01  # of what is expected: observations that were less likely cast doubt on the inputs
MOST_TO_AIM = 800_000  # evaluations for one anchor, which a confirmed aim seldom needs
Blank = Callable[..., LifeCurve]  # makes the curve from its answers; it has what was asked


class _Lives(Tally):
    """Beside the failures by the last year, the weight of the lives that end in each step of a fine grid."""

    def __init__(
        self, event: FailsBy, proposal: Proposal, rng: Generator, years: FloatArray, early: bool
    ) -> None:
        super().__init__(event, proposal, rng, patience=2**62)
        self.early = EARLY if early else 1.0
        self.fails, self.years = event, fine_years(event.age, years, 200)
        self.asked, system = np.searchsorted(self.years, years), event.own.system
        self.parts = list(system.parts) if system is not None and system.is_series else ["life"]
        self.squares = np.zeros(len(self.years) + 1)
        self.sums = np.zeros((len(self.parts), len(self.squares)))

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
            return pf, Z95 * np.nan_to_num(np.sqrt(variance) / failed), Z95 * float(widest)

    @property
    def precision(self) -> float:
        pf, width, step_width = self.ratios()
        seen = pf[self.asked] > 0
        if not seen.any() or not (seen.all() or self.samples >= UNSEEN_SAMPLES):
            return np.inf
        early = width[pf >= self.early * pf[self.asked][seen][0]].max()
        return max(width[self.asked].max(), step_width / HAZARD_AIM, early / EARLY_AIM)


def _aims(event: FailsBy, years: FloatArray, options: Options, aim: Aiming) -> dict[int, Aim]:
    """The method's aim at the last year and the first, and then wherever Pf changes most between those so far."""
    problem, aims, leads = event.problem, dict[int, Aim](), Leads()
    place: int | None = len(years) - 1
    while place is not None and len(aims) < MOST_ANCHORS:
        aims[place] = Aim(None, 0.0, (SEARCH_CUT_SHORT,))
        with suppress(OutOfBudget), problem.limited(min(problem.left // 5, MOST_TO_AIM)):
            aims[place] = aim(Run(problem, options, leads), event.by(years[place]))
        order = sorted(aims)
        apart = [(early, late) for early, late in pairwise(order) if late > early + 1]
        gaps = {(early + late) // 2: aims[late].pf / max(aims[early].pf, 1e-300) for early, late in apart}
        widest = max(gaps, key=gaps.__getitem__, default=None)
        if order[0] and aims[order[0]].pf > 0:  # with no failure by a year, there is none before it
            place = 0
        else:
            place = widest if widest is not None and gaps[widest] > WIDEST_GAP else None
    return aims


def _aim_at_evidence(event: FailsBy, options: Options, aim: Aiming) -> Aim:
    """Where plain samples seldom fit the observations, the denominator needs a proposal of its own."""
    problem, run = event.problem, Run(event.problem, options)
    if event.conditioned:
        with suppress(OutOfBudget), problem.limited(min(problem.left // 5, MOST_TO_AIM)):
            u = run.rng(5).standard_normal((problem.dimension, min(FIRST_BLOCK, problem.left // 4 + 1)))
            if np.mean((fits := event.by(math.inf))(u) <= 0) < RARE:
                return aim(run, fits)
    return Aim(None)


def by_sampling(
    event: FailsBy, years: FloatArray, options: Options, expected: float, blank: Blank, early: bool
) -> LifeCurve:
    """Sample the survivors plainly, and the failures from the method's proposals.

    What was observed draws a warning if its probability is far below the `expected`.
    """
    assert options.method.aim is not None
    problem, event = event.problem, event.by(years[-1])
    whole = replace(event, even_before=True)
    centres = thin = np.empty((problem.dimension, 0))
    if event.changes and event.ages.size and options.method.aims and options.engine == NUMPY:
        centres = np.hstack(
            [each.points.u for each in Survey(Run(problem, options), whole, SEARCH_SHARE).found]
        )
        thin = thin_at(event, centres)
    aims = _aims(whole if thin.size else event, years, options, options.method.aim)
    proposals = [each.proposal for each in aims.values() if each.proposal is not None]
    # A mode that mattered little so far may be the one that is left.
    proposals += [at(centres[:, [i]]) for i in range(centres.shape[1]) if thin.size]
    proposal, rare = round_origin(problem.dimension), _aim_at_evidence(event, options, options.method.aim)
    proposals += [] if rare.proposal is None else [rare.proposal]
    for count, each in enumerate(proposals, 2):
        proposal = proposal.mixed(each, 1 / count)
    stop, plain_share = options.stop, proposal.shares[0]
    if thin.size:
        proposal, plain_share = AtTheEdge.of(proposal, event, thin), plain_share * (1 - SHARE)
        stop = replace(stop, samples=min(stop.samples, 0.9 * problem.left // proposal.cost))
    lives = _Lives(event, proposal, Run(problem, options).rng(4), years, early)
    with problem.limited(max(problem.left - min(problem.left // 20, 5000), 7)):
        last = weighted(lives, stop, "Life curve", options.engine)
    if last.failures.points.size:
        event.require_lives(last.failures.draw(min(100, problem.left // 8)), [years[0], years[-1]])
    if not lives.sums.any():
        raise AnalysisError(
            "No sample fits what was observed, so the model contradicts it. Check its inputs."
        )

    (pf, width, step_width), asked, evidence = lives.ratios(), lives.asked, lives.sums.sum() / lives.samples
    factor = np.exp(np.minimum(width, 50))
    unseen = min(NONE_SEEN / (lives.samples * plain_share * evidence), 1.0)  # by the plain samples
    high = np.minimum.accumulate(np.where(pf > 0, np.minimum(pf * factor, 1.0), unseen)[::-1])[::-1][asked]
    warnings = [*last.warnings, *(warning for each in (*aims.values(), rare) for warning in each.warnings)]
    if (none := pf[asked] == 0).any():
        text = f"No failure was seen up to year {years[none][-1]:g}; Pf there may be up to"
        warnings.insert(0, Caveat("no_failure", f"{text} {high[none][-1]:.2g}."))
    if (loose := width[asked] > (options.precision or ACCEPTED)).any():
        text = f"Pf is known only to ±{width[asked][loose].max():.0%} at {loose.sum()} of the years"
        warnings.append(Caveat("imprecise", f"{text}, the last {years[loose][-1]:g}. Raise budget=."))
    elif step_width > LOOSE_HAZARD:
        text = f"The hazard is known only to ±{step_width:.0%}. Use fewer years, or raise budget=."
        warnings.append(Caveat("imprecise", text))
    if evidence < UNLIKELY_SEEN * expected:
        text = f"What was observed had a probability of only {evidence:.1g}, which casts doubt on the inputs."
        warnings.append(Caveat("unlikely_observation", text))
    warnings += [note.warning for note in cut_off_notes(problem.model, high * evidence)]
    warnings += [*problem.warnings, *examine(event, last.failures, shares=False)[1]]
    explanation = f"{'Importance sampling' if proposals else 'Monte Carlo'} of {lives.samples:,} lives"
    if routes := dict.fromkeys(each.confirmed_by for each in aims.values() if each.confirmed_by):
        explanation += f", with its aim confirmed by {' and '.join(routes)}"
    with np.errstate(invalid="ignore"):
        shares = (lives.sums.cumsum(axis=1) / lives.sums.sum(axis=0).cumsum())[:, asked]
    return blank(
        pf=pf[asked],
        interval=((pf / factor)[asked], high),
        shares=Frozen(zip(lives.parts, shares, strict=True)) if len(lives.parts) > 1 else None,
        warnings=distinct(warnings),
        explanation=explanation,
        evaluations=problem.evaluations,
        _fine=(lives.years, pf),
    )
