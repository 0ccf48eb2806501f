"""Importance sampling from a defensive mixture round every design point."""

from reliability.analysis._methods.contract import Aim, Method, Run
from reliability.analysis._openturns import NUMPY, OPENTURNS
from reliability.analysis._result import Result
from reliability.analysis._sampling.adaptation import adapt
from reliability.analysis._sampling.conclusion import before_conclusion, conclude, first_look, with_survey
from reliability.analysis._sampling.estimate import Stop
from reliability.analysis._sampling.event import Event, Survey
from reliability.analysis._sampling.loop import Tally, plain, weighted
from reliability.analysis._search.approximation import SEARCH_CUT_SHORT

SET_UP = 2_000_000  # the most evaluations for the search and the pilots, where samples= lifts the budget


def run(run: Run) -> Result:
    """Search, adapt and sample; or keep the plain pilot if there is nothing to aim at."""
    problem, engine = run.problem, run.options.engine
    with problem.limited(before_conclusion(problem)):
        event, estimate = first_look(problem, run.rng())
        with problem.limited(SET_UP):
            survey = Survey.of(event, run.options.seed, run.leads, 0.4)
            proposal = adapt(event, run.rng(1), survey)
        explanation = "Importance sampling found no failure region to aim at; these are plain samples."
        aimed = None
        if proposal is not None:
            aimed = weighted(Tally(event, proposal, run.rng(2)), run.options.stop, METHOD.label, engine)
        if aimed is not None and aimed.pf > 0:
            estimate = aimed
            explanation = f"Importance sampling: {aimed.samples:,} samples round the failure regions found."
        elif engine == OPENTURNS:  # the pilot was NumPy's
            estimate = plain(event, run.rng(3), Stop(samples=estimate.samples), engine)
    estimate.warnings += [] if survey.complete else [SEARCH_CUT_SHORT]
    return with_survey(conclude(event, estimate, explanation, run.options.precision), event, survey)


def aim(run: Run, event: Event) -> Aim:
    """The adapted proposal."""
    survey = Survey.of(event, run.options.seed, run.leads, 0.4)
    warnings = () if survey.complete else (SEARCH_CUT_SHORT,)
    if (proposal := adapt(event, run.rng(1), survey)) is None:
        return Aim(None, 0.0, warnings)
    return Aim(
        proposal, weighted(Tally(event, proposal, run.rng(2)), Stop(0.3, 4000), METHOD.label).pf, warnings
    )


METHOD = Method(
    name="importance",
    label="Importance sampling",
    about=(
        "Samples are drawn from a defensive mixture round every design point (Hesterberg 1995), and weighted "
        "back to the inputs' own distribution."
    ),
    cites=("Hesterberg 1995",),
    run=run,
    aims=True,
    engines=(NUMPY, OPENTURNS),
    aim=aim,
)
