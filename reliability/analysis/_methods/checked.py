"""The default method: choose a simulation from cheap evidence, and confirm it by an unrelated one."""

import math
from collections.abc import Callable
from dataclasses import replace

from reliability.analysis._methods import active, form, importance
from reliability.analysis._methods.contract import SLOW_BUDGET, Aim, Method, Run
from reliability.analysis._result import Result
from reliability.analysis._sampling.adaptation import adapt
from reliability.analysis._sampling.conclusion import (
    approximations,
    before_conclusion,
    conclude,
    first_look,
    with_survey,
)
from reliability.analysis._sampling.confirmation import (
    AIM,
    ROUTES,
    SECOND_AIM,
    UNCONFIRMED,
    Outcome,
    confirmed,
)
from reliability.analysis._sampling.estimate import Stop
from reliability.analysis._sampling.event import Event, Survey
from reliability.analysis._sampling.loop import plain
from reliability.analysis._warnings import Caveat

PLAIN = 600_000  # samples that plain Monte Carlo may take before a sharper method is worth its set-up
REMOTE = 20.0  # β: beyond this, squared weights underflow
COMMON = 0.1  # a probability that the plain part of a life curve's sample finds by itself


def why_active(dimension: int, budget: int | None, left: float, is_slow: Callable[[], bool]) -> str:
    """The reason to use active learning in place of simulations; empty if there is none, or it could not run."""
    if dimension > active.MOST_INPUTS or left < active.least_budget(dimension):
        return ""
    if budget is None:
        return "The limit state is slow." if is_slow() else ""
    return "The budget is too small for a simulation." if budget <= SLOW_BUDGET else ""


def run(run: Run) -> Result:
    """Pf to the precision asked for, confirmed, or with a warning that it is not."""
    problem, aim = run.problem, run.options.precision or AIM
    if why := why_active(problem.dimension, run.options.budget, problem.left, lambda: problem.is_slow):
        with problem.limited(run.options.budget or active.METHOD.budget):
            result = active.run(run)
        return replace(result, explanation=f"{why} {result.explanation}", estimates={"active": result.pf})
    with problem.limited(before_conclusion(problem)):
        event, pilot = first_look(problem, run.rng())
        survey = Survey.of(event, run.options.seed, run.leads, 0.3)
        if REMOTE < min(regions.distance[0] for regions in survey.found) < math.inf and pilot.pf == 0:
            return _too_remote(run)
        estimates, subject = approximations(event, survey), "Survival" if event.survival else "Failure"
        # The choice is made as for the default aim, so that a looser one never takes the dearer way.
        needed = 1.96**2 / pilot.pf if pilot.pf else math.inf
        if needed / min(aim, AIM) ** 2 <= PLAIN and needed / aim**2 <= problem.left / 1.5:
            estimate = plain(event, run.rng(1), Stop(aim))
            routes = {"monte_carlo": estimate}
            explanation = (
                f"{subject} is common enough for plain Monte Carlo, which assumes nothing about the boundary and "
                "cannot pass over a region."
            )
        else:
            outcome = confirmed(event, run.rng(2), adapt(event, run.rng(1), survey), aim)
            # Only plain samples can bound a probability that no one has seen.
            estimate, routes, explanation = (
                outcome.estimate or pilot,
                outcome.routes,
                _account(outcome, survey, subject),
            )
        if estimate.pf == 0 and problem.vectorised and problem.left > pilot.samples:  # for a tighter bound
            estimate = plain(event, run.rng(3), Stop(aim, 1_000_000))
    estimates |= {name: 1 - route.pf if event.survival else route.pf for name, route in routes.items()}
    result = conclude(event, estimate, explanation, run.options.precision, "budget=")
    return with_survey(replace(result, estimates=estimates), event, survey)


def _too_remote(run: Run) -> Result:
    result = form.one_case(run)[0]
    text = f"β is beyond ±{REMOTE:g}, where no simulation can confirm FORM and no distribution is known."
    return replace(result, warnings=(*result.warnings, Caveat("remote", text)))


def _account(outcome: Outcome, survey: Survey, subject: str) -> str:
    if outcome.confirmed_by is None:
        names = ["plain samples", "a design-point search", *(ROUTES[name] for name in outcome.routes)]
        return f"Tried {', '.join(names[:-1])} and {names[-1]}, without a confirmed answer."
    count = survey.centres.shape[1]
    where = f"{count} design point{'s' * (count > 1)}" if count else "the failures that a pilot found"
    return (
        f"{subject} is rare, so importance sampling was aimed at {where}; {ROUTES[outcome.confirmed_by]}, "
        f"which uses no design point, confirmed it to ±{outcome.routes[outcome.confirmed_by].precision:.0%}."
    )


def aim(run: Run, event: Event) -> Aim:
    """Importance sampling's proposal, confirmed or mended."""
    first = importance.aim(run, event)
    if event.thin or first.pf > COMMON or (first.proposal is not None and first.pf == 0):
        return first
    outcome = confirmed(event, run.rng(3), first.proposal, SECOND_AIM)
    if outcome.estimate is None:
        return Aim(None, 0.0)
    if outcome.confirmed_by is None:
        return Aim(outcome.proposal, outcome.estimate.pf, (UNCONFIRMED,))
    return Aim(outcome.proposal, outcome.estimate.pf, (), ROUTES[outcome.confirmed_by])


METHOD = Method(
    name="checked",
    label="Checked run",
    about=(
        "Plain Monte Carlo where failure is common. Otherwise importance sampling round every design point "
        "(Hesterberg 1995), which a second simulation that uses no design point must confirm. For "
        "a costly model, active learning."
    ),
    cites=("Hesterberg 1995",),
    run=run,
    aims=True,
    options=("precision",),
    budget=4_000_000,
    aim=aim,
)
