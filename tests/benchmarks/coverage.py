"""How often each method's 95 % interval holds the true Pf: python -m tests.benchmarks.coverage [METHOD ...]"""

import sys

from tests.outside import challenge_problems
from tests.problems import PROBLEMS

SEEDS = 200
OPTIONS = {
    "monte_carlo": {"samples": 200_000},
    "importance": {},
    "subset": {"samples": 16_000},
    "checked": {},
    "line": {"samples": 100},
    "directional": {"samples": 100},
}
RAYS = ["linear", "weibull against gumbel", "concave", "corner", "RP22", "RP110"]  # they are far slower
CHOSEN = [
    "linear",
    "convex",
    "two design points",
    "corner",
    "pass or fail",
    "hidden region",
    "hidden among 15",
    "RP8",
    "RP54",
    "RP110",
]


def main(methods):
    problems = PROBLEMS | challenge_problems()
    for method in methods:
        names, seeds = (RAYS, SEEDS // 4) if method in ("line", "directional") else (CHOSEN, SEEDS)
        for name in (name for name in names if name in problems):
            study, pf = problems[name]
            results = [study.run(method, seed=seed, **OPTIONS[method]) for seed in range(seeds)]
            covered = sum(result.interval[0] <= pf <= result.interval[1] for result in results)
            silent = sum(abs(result.pf / pf - 1) > 0.1 and not result.warnings for result in results)
            warned = sum(bool(result.warnings) for result in results)
            bias = sum(result.pf for result in results) / seeds / pf - 1
            print(
                f"{method:12} {name:18} covers {covered / seeds:6.1%}  bias {bias:+6.1%}  "
                f"warned {warned:3}  outside 10 % unwarned {silent}",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:] or OPTIONS)
