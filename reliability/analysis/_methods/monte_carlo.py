"""Plain Monte Carlo, which assumes nothing about the boundary."""

from reliability.analysis._methods.contract import Aim, Method, Run
from reliability.analysis._openturns import NUMPY, OPENTURNS
from reliability.analysis._result import Result
from reliability.analysis._sampling.conclusion import before_conclusion, conclude
from reliability.analysis._sampling.event import Event
from reliability.analysis._sampling.loop import plain


def run(run: Run) -> Result:
    """The share of failures, with Clopper and Pearson's interval."""
    event = Event(run.problem)
    with run.problem.limited(before_conclusion(run.problem)):
        estimate = plain(event, run.rng(), run.options.stop, run.options.engine)
    explanation = f"Monte Carlo: the share of failures among {estimate.samples:,} samples of the inputs."
    return conclude(event, estimate, explanation, run.options.precision)


METHOD = Method(
    name="monte_carlo",
    label="Monte Carlo",
    about=(
        "Pf is the share of failures among independent samples of the inputs, with the exact "
        "interval of Clopper and Pearson 1934."
    ),
    cites=("Clopper and Pearson 1934",),
    run=run,
    budget=10_000_000,
    engines=(NUMPY, OPENTURNS),
    aim=lambda run, event: Aim(None),
)
