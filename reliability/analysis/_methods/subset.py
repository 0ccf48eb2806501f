"""Subset simulation, with a search for regions that g has led it away from."""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from reliability.analysis._methods.contract import Method, Run
from reliability.analysis._openturns import NUMPY, OPENTURNS
from reliability.analysis._result import Result
from reliability.analysis._sampling.conclusion import before_conclusion, conclude
from reliability.analysis._sampling.estimate import Estimate
from reliability.analysis._sampling.event import Event, Survey
from reliability.analysis._sampling.subset import BY_VALUE, subset
from reliability.analysis._search.hlrf import norm
from reliability.analysis._warnings import USE_CHECKED, Caveat

SEARCH = 100_000  # the most evaluations that are held back for the search
BEYOND = 1000  # samples of the half-space beyond each design point


def run(run: Run) -> Result:
    """The mean of independent runs."""
    problem, event = run.problem, Event(run.problem)
    with problem.limited(before_conclusion(problem)):
        with problem.limited(problem.left - min(problem.left // 10, SEARCH)):
            estimate = subset(event, run.rng(), run.options.stop, one_run=BY_VALUE[run.options.engine])
        if estimate.pf <= 0.1 and problem.left > 100:
            with problem.limited(4 * SEARCH):
                _allow_for_missed_regions(run, event, estimate)
    explanation = "Subset simulation: the mean of independent runs, whose scatter gives the interval."
    return conclude(event, estimate, explanation, run.options.precision)


def _allow_for_missed_regions(run: Run, event: Event, estimate: Estimate) -> None:
    """Widen the interval by what lies beyond design points where the runs have too few failures."""
    problem, rng = event.problem, run.rng(1)
    centres = Survey.of(event, run.options.seed, run.leads, 0.6).centres
    missing, points, weights = 0.0, estimate.failures.points, estimate.failures.weights
    size = min(BEYOND, max(problem.left // 8, 300))
    for centre in centres.T[np.argsort(norm(centres))][: min(8, problem.left // (size + 6))]:
        # Sample the half-space beyond the point, whose probability is known, and count what fails there.
        beta = max(float(np.linalg.norm(centre)), 1e-9)
        alpha, u = centre / beta, rng.standard_normal((problem.dimension, size))
        u += np.outer(alpha, -ndtri_exp(log_ndtr(-beta) + np.log1p(-rng.random(size))) - alpha @ u)
        failing = int((event(u) <= 0).sum())
        held, seen = ndtr(-beta) * failing / size, estimate.pf * weights[alpha @ points >= beta].sum()
        if seen < (0.8 - 2 / np.sqrt(failing + 6)) * held and held - seen > 0.03 * estimate.pf:
            missing += float(held - seen)
    if missing:
        estimate.high = min(estimate.high + 1.2 * missing, 1.0) if estimate.pf else estimate.high
        text = f"The subset runs all but missed a failure region, which adds about {missing:.2g} to Pf."
        estimate.warnings.append(Caveat("missed_region", f"{text} The interval allows for it. {USE_CHECKED}"))


METHOD = Method(
    name="subset",
    label="Subset simulation",
    about=(
        "Pf is a product of likelier conditional probabilities (Au and Beck 2001). The "
        "interval comes from independent runs."
    ),
    cites=("Au and Beck 2001",),
    run=run,
    aims=True,
    engines=(OPENTURNS, NUMPY),
)
