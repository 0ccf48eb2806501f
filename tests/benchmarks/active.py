"""Active learning beside its peers, on the problems with up to 10 inputs: python -m tests.benchmarks.active"""

import multiprocessing
import time

import numpy as np
import openturns as ot
from openturns import experimental
from scipy.special import ndtri
from scipy.stats import qmc

from reliability.analysis._model.problem import Problem
from tests.outside import challenge_problems
from tests.problems import PROBLEMS

SEEDS, BUDGET, PATIENCE = (1, 2, 3), 300, 30  # seconds


def ours(study, seed):
    result = study.run("active", budget=BUDGET, seed=seed)
    return result.pf, result.interval, result.evaluations, bool(result.warnings)


def openturns(study, seed):
    """Its experimental class, from the wide first design that suits it best, with subset simulation and U."""
    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(seed)
    problem, dimension = Problem(study._model), study._model.dimension
    function = ot.PythonFunction(dimension, 1, func_sample=lambda u: problem(np.array(u).T)[:, None])
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(dimension))), ot.LessOrEqual(), 0
    )
    design = ot.Sample(2.5 * ndtri(qmc.Halton(dimension, rng=seed).random(first := 3 * dimension + 10)))
    kernel, basis = ot.MaternModel([3.0] * dimension, 2.5), ot.ConstantBasisFactory(dimension).build()
    simulation = ot.SubsetSampling(event)
    simulation.setMaximumOuterSampling(10)
    simulation.setBlockSize(1000)
    algorithm = experimental.ActiveLearningReliabilityAlgorithm(
        ot.GaussianProcessFitter(design, function(design), kernel, basis),
        simulation,
        experimental.ActiveLearningUFunction(0.0, 2.0),
    )
    algorithm.setMaximumIterations(BUDGET - first)
    algorithm.run()
    result = algorithm.getResult()
    bounds = result.getProbabilityConfidenceInterval()
    interval = bounds.getLowerBound()[0], bounds.getUpperBound()[0]
    return (
        result.getProbabilityEstimate(),
        interval,
        algorithm.getInputDoE().getSize(),
        not result.getHasConverged(),
    )


def timed(method, group, name, seed):
    study, start = GROUPS[group][name][0], time.perf_counter()
    return *method(study, seed), time.perf_counter() - start


def patiently(*arguments):
    """In a process of its own, since OpenTURNS' class ignores its time limit; None if it gives no answer."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(timed, arguments).get(PATIENCE)
        except (multiprocessing.TimeoutError, RuntimeError, TypeError):
            return None


def row(label, method, group):
    cases = [
        (name, pf, seed)
        for name, (study, pf) in GROUPS[group].items()
        if study._model.dimension <= 10
        for seed in SEEDS
    ]
    runs = [(pf, found) for name, pf, seed in cases if (found := patiently(method, group, name, seed))]
    errors = np.array([abs(found[0] / pf - 1) for pf, found in runs])
    _, _, counts, warned, seconds = zip(*(found for _, found in runs), strict=True)
    covered = sum(found[1][0] <= pf <= found[1][1] for pf, found in runs)
    cells = (
        len(cases),
        (errors < 0.1).sum(),
        ((errors > 0.2) & ~np.array(warned)).sum(),
        len(cases) - len(runs),
        sum(warned),
        covered,
    )
    print(
        f"| {label} | {' | '.join(map(str, cells))} | {np.median(counts):.0f} | "
        f"{np.median(seconds):.1f}, {max(seconds):.1f} |",
        flush=True,
    )


GROUPS = {"standard": challenge_problems(), "harder": PROBLEMS}  # many of ours are not smooth

if __name__ == "__main__":
    print(
        "| | Runs | Within 10 % | Over 20 % off, unwarned | No answer in 30 s | Warned | Covered | Median "
        "evaluations | Seconds: median, most |"
    )
    print("|---" * 9 + "|")
    for group in filter(GROUPS.get, GROUPS):
        row(f"Ours, {group} problems", ours, group)
    if hasattr(experimental, "ActiveLearningUFunction"):
        row("OpenTURNS", openturns, next(filter(GROUPS.get, GROUPS)))
