"""The probability of failure through time, given what has been seen of the pipe, by any method.

A method that can aim draws one weighted sample of lives, which serves every year. The share of it that fits the
observations is the denominator of Bayes' rule. Any other method takes each year by itself.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr, ndtri

from reliability._core.caveats import TOLERANCE, Caveat, Note, distinct, summarise
from reliability._core.plausible_ranges import INITIAL
from reliability._core.results import Frozen
from reliability._core.types import FloatArray
from reliability.analysis._methods.categories import Arrangement
from reliability.analysis._methods.checked import CHECKED, why_active
from reliability.analysis._methods.contract import Aim, Aiming, Options, Run
from reliability.analysis._methods.importance import SEARCH_SHARE, Tally, weighted
from reliability.analysis._methods.monte_carlo import FIRST_BLOCK
from reliability.analysis._methods.proposal import Proposal, at, round_origin
from reliability.analysis._methods.running import Answers, require_runnable, with_surrogate_error
from reliability.analysis._methods.simulation import ACCEPTED, NONE_SEEN, Z95, Survey, examine
from reliability.analysis._methods.table import METHODS
from reliability.analysis._model.binding import Input, read_values
from reliability.analysis._model.doubts import cut_off_notes
from reliability.analysis._model.history import Then
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import OutOfBudget, Problem
from reliability.analysis._openturns import NUMPY
from reliability.analysis._questions.curve import LifeCurve, fine_years
from reliability.analysis._questions.edge import SHARE, AtTheEdge, thin_at
from reliability.analysis._questions.lives import FailsBy, Reached, describe
from reliability.analysis._search.approximation import SEARCH_CUT_SHORT
from reliability.analysis._search.regions import Leads
from reliability.errors import AnalysisError, InputError

NARROW = 0.01  # the usual probability of one measured value, which no model makes likely
AN_AGE = Input("years", 0, unit="year", target="year")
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


def life_curve(
    model: Model, years: object, age: object, given: object, then: object, options: Options
) -> LifeCurve:
    """Check the question, and hand it to the method."""
    require_runnable(model, options)
    ages_at_all = TARGET in model.inputs
    if model.inputs[TARGET].variable is not None if ages_at_all else not (given or then):
        raise InputError(
            f"A life curve needs a limit state with a constant {TARGET}. Make one with outlives(life)."
        )
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
    observations = [each for each in listed if isinstance(each, Mapping) and TARGET in each]
    if len(observations) < len(listed):
        raise InputError(
            f"given is {given!r}, but must list dicts of replaced inputs, each with its {TARGET}."
        )
    ages = read_values(AN_AGE, [age, *(each[TARGET] for each in observations)]).tolist()
    times, survived = np.unique(read_values(AN_AGE, years)), max(ages)
    if min(ages) < 0 or times[0] <= survived:
        raise InputError(
            f"years starts at {times[0]:g}, with the pipe seen at ages {ages}. Ages cannot be negative, and years "
            "count from installation, so they must all lie after the last of them."
        )
    if not ages_at_all:  # an observation then shows only what it says itself
        survived = ages[0]
    change = Then() if then is None else Then.read(model, then)
    if change.changes and not survived:
        raise InputError(
            f"then is {then!r:.60}, but the pipe has no age to change at. Give age=, or use with_inputs()."
        )
    method, slow = options.method, model.limit_state.traits.slow
    blank = partial(LifeCurve, years=times, age=survived, _source=model.describe())
    blank = partial(blank, method=method.name, engine=options.engine, seed=options.seed)
    if method.aim is None and observations:
        able = ", ".join(name for name, each in METHODS.items() if each.aim)
        raise InputError(
            f"{method.label} cannot take a test or an inspection into account. Use one of {able}."
        )
    learns = slow and why_active(model.dimension, options.budget, options.allowance(model) - 6, lambda: slow)
    if method.aim is None or (method is CHECKED and learns and not observations):
        if change.changes:
            FailsBy.of(model, survived, [], change, options)  # which tests that each life is one
        if change.changes or (
            survived and not all(x.shows_in_service for x in model.limit_state.mode_traits)
        ):
            model = change.model(model, survived)
        return _with_change(_year_by_year(model, times, survived, options, blank, changed=bool(then)), change)

    seen = list(zip(ages[1:], observations, strict=True))
    told = [f"survival to {survived:g} years"] * bool(survived) + [describe(model, *each) for each in seen]
    made_so = "says that the pipe would have survived had it been made so"
    initial = [name for name in INITIAL if any(name in each for each in observations)]
    misread = [Caveat("slip", f"An observation with {name} {made_so}. {INITIAL[name]}") for name in initial]
    expected = NARROW ** sum(isinstance(each, Reached) for each in observations)

    def sampled(case: Model, options: Options) -> LifeCurve:
        event = FailsBy.of(case, survived, seen, change, options)
        arrangement = _arranged(case, event.problem, survived, times, options)
        curve = _by_sampling(event, times, options, expected, blank)
        most = math.inf if observations or not curve.interval else curve.interval[1][-1]
        explanation = curve.explanation + (f", given {'; '.join(told)}." if told else ".")
        warnings = (*misread, *curve.warnings, *arrangement.warnings(most))
        return replace(curve, explanation=explanation, warnings=warnings)

    return _with_change(with_surrogate_error(sampled, model, options), change)


def _with_change(curve: LifeCurve, then: Then) -> LifeCurve:
    told = f" From then on, {then.told}." * bool(then.changes)
    return replace(curve, explanation=curve.explanation + told, warnings=(*then.warnings, *curve.warnings))


def _arranged(model: Model, lives: Problem, age: float, years: FloatArray, options: Options) -> Arrangement:
    """Put the categories of the lives in the order of their danger by the first year and by the last."""
    if (arrangement := Arrangement(model, options.method)).hidden:
        cases = [model]
        if TARGET in model.inputs:
            targets = np.unique([age or years[0], years[0], years[-1]]) / model.inputs[TARGET].scale
            cases = [model.vouching_for(TARGET).at({TARGET: each}) for each in targets]
        problems = [options.problem(case, lives.left) for case in cases]
        arrangement.search(problems, options, survived=age > 0)
        arrangement.apply(lives)
        lives.spend(sum(each.evaluations for each in problems))
    return arrangement


def _year_by_year(
    model: Model, years: FloatArray, age: float, options: Options, blank: Blank, *, changed: bool
) -> LifeCurve:
    """The years as the cases of a sweep, and P(fails by t | survived) = 1 − S(t)/S(age)."""
    method = options.method
    cheap = options.in_batches and not (model.limit_state.traits.slow or changed)
    fine = fine_years(age, years, 60) if cheap else years
    times = np.append(age, fine) if age else fine
    cases = {TARGET: times / model.inputs[TARGET].scale}
    answers = Answers(model.vouching_for(TARGET), cases, options, Leads())
    asked, wanted = np.isin(times, [age, *years]), np.isin(fine, years)
    notes = [Note(places[asked[places]], warning) for places, warning in answers.notes]
    for places, reason in notes:
        if answers.failed[places].any():
            raise AnalysisError(f"At {times[places[0]]:g} years: {reason.removeprefix('Failed: ')}")

    def conditional(beta: FloatArray, then: FloatArray) -> FloatArray:
        return -np.expm1(log_ndtr(beta[1:]) - log_ndtr(then[0]) if age else log_ndtr(beta))

    pf, interval = conditional(answers.beta, answers.beta), None
    known, warnings = ~np.isnan(pf), list(summarise(notes, int(asked.sum()), "years"))
    if method.simulates:
        safest, worst = -ndtri(answers.low), -ndtri(answers.high)
        interval = np.maximum(conditional(safest, worst), 0), conditional(worst, safest)
        if age and (interval[1] - interval[0] > 2 * (options.precision or ACCEPTED) * pf).any():
            text = "Pf is a difference of two simulations, and so is known only loosely."
            warnings.append(Caveat("imprecise", f"{text} Use the default method."))
    elif age:  # a difference can be far less exact than its terms
        adjusted = conditional(answers.adjusted, answers.adjusted)[wanted]
        if (np.abs(adjusted - pf[wanted]) > TOLERANCE * np.minimum(adjusted, pf[wanted])).any():
            text = f"The boundary is curved enough for {method.label}'s Pf after survival to be off by over 10 %."
            warnings.append(Caveat("curved", f"{text} Use the default method."))
    slack = 1e-3 * pf if interval is None else interval[1] - interval[0]
    if (np.diff(pf[known], prepend=0.0) < -slack[known]).any():
        text = "The curve falls somewhere, which a true one cannot. Use the default method."
        warnings.append(Caveat("falling_curve", text))
    pf = np.maximum(pf, 0) if method.simulates else pf
    told = f"{method.label} at each year{f', given survival to {age:g} years' if age else ''}."
    curve = partial(blank, explanation=told, evaluations=answers.evaluations)
    return curve(pf=pf[wanted], interval=interval, warnings=tuple(warnings), _fine=(fine[known], pf[known]))


class _Lives(Tally):
    """Beside the failures by the last year, the weight of the lives that end in each step of a fine grid."""

    def __init__(self, event: FailsBy, proposal: Proposal, rng: Generator, years: FloatArray) -> None:
        super().__init__(event, proposal, rng, patience=2**62)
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
        early = width[pf >= EARLY * pf[self.asked][seen][0]].max()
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


def _by_sampling(
    event: FailsBy, years: FloatArray, options: Options, expected: float, blank: Blank
) -> LifeCurve:
    """Sample the survivors plainly, and the failures from the method's proposals.

    What was observed draws a warning if its probability is far below the `expected`.
    """
    assert options.method.aim is not None
    problem, event = event.problem, event.by(years[-1])
    whole = replace(event, even_before=True)
    centres = thin = np.empty((problem.dimension, 0))
    if event.changes and event.ages.size and options.engine == NUMPY:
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
    lives = _Lives(event, proposal, Run(problem, options).rng(4), years)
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
