"""The checked run beside plain OpenTURNS, on the challenge problems: python -m tests.benchmarks.accuracy"""

import sys

import numpy as np
import openturns as ot

from tests.outside import challenge_problems
from tests.problems import PROBLEMS

SEEDS = range(5)


def plain_form(study):
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(study.distribution.getMean())
    algorithm = ot.FORM(solver, study.event)
    algorithm.run()
    return algorithm.getResult()


def plain_importance(study):
    algorithm = ot.PostAnalyticalImportanceSampling(plain_form(study))
    algorithm.setBlockSize(1000)
    algorithm.setMaximumOuterSampling(100)
    algorithm.setMaximumCoefficientOfVariation(0.025)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def plain_subset(study):
    algorithm = ot.SubsetSampling(study.event)
    algorithm.setBlockSize(1000)
    algorithm.setMaximumOuterSampling(10)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def worst(estimates, pf):
    return f"{max((estimate / pf - 1 for estimate in estimates), key=abs):+,.0%}"


def peer(method, study, pf):
    estimates = []
    for seed in SEEDS:
        ot.RandomGenerator.SetSeed(seed)
        try:
            estimates.append(method(study))
        except (RuntimeError, TypeError):
            return "raises"
    return worst(estimates, pf)


def main():
    ot.Log.Show(ot.Log.NONE)
    problems = challenge_problems()
    if not problems:
        print(
            "Without reliability_problems.json in RELIABILITY_DATA: the project's own problems.",
            file=sys.stderr,
        )
    print(
        "| Problem | Inputs | Pf | `run()` | Warnings | Seconds | FORM | Importance | Subset |\n"
        + "|---" * 9
        + "|"
    )
    for name, (study, pf) in (problems or PROBLEMS).items():
        results = [study.run(seed=seed) for seed in SEEDS]
        ours = [worst([r.pf for r in results], pf), sum(bool(r.warnings) for r in results)]
        ours.append(f"{np.median([r.seconds for r in results]):.2f}")
        methods = [lambda study: plain_form(study).getEventProbability(), plain_importance, plain_subset]
        cells = [
            name,
            study.distribution.getDimension(),
            f"{pf:.1e}",
            *ours,
            *(peer(m, study, pf) for m in methods),
        ]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
