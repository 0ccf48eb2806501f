"""Inverse design: the value of one input that meets a target β."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from reliability import units
from reliability._checks import did_you_mean
from reliability._progress import task
from reliability.analysis._methods.running import APPROXIMATIONS, Options, run
from reliability.analysis._model.model import Model
from reliability.analysis._model.problem import require_limit_state
from reliability.analysis._questions.sweep import read_values
from reliability.analysis._result import Frozen, Printable, Result, warning_lines
from reliability.errors import AnalysisError, InputError

_JCSS = {"costly": (3.1, 3.3, 3.7), "normal": (3.7, 4.2, 4.4), "cheap": (4.2, 4.4, 4.7)}

TARGET_BETA = Frozen(
    {"alimi_2017": 3.7272, "en1990_rc1": 3.3, "en1990_rc2": 3.8, "en1990_rc3": 4.3}
    | {
        f"jcss_{cost}_{consequence}": beta
        for cost, row in _JCSS.items()
        for consequence, beta in zip(("minor", "moderate", "large"), row, strict=True)
    }
)
"""Named targets. EN 1990's are for 50 years; JCSS's for one year, by cost of safety and consequence."""


def target_beta(beta: Any) -> float:
    """A target given by value or by name."""
    if isinstance(beta, str):
        if beta not in TARGET_BETA:
            raise InputError(
                f"The target β is {beta!r}.{did_you_mean(beta, TARGET_BETA)} "
                f"Give a number, or one of {', '.join(TARGET_BETA)}."
            )
        return TARGET_BETA[beta]
    value = units.convert(beta, "", name="The target β")
    if not abs(value) < 37:
        raise InputError(f"The target β is {beta!r}, but must lie between −37 and 37.")
    return value


class Solution(Printable, float):
    """A float, the solved value in its declared `unit`, with the `result` there and its `warnings`."""

    result: Result
    unit: str
    warnings: tuple[str, ...]
    _name: str

    def __str__(self) -> str:
        line = f"{self._name} = {float(self):.4g} {self.unit}".rstrip()
        return "\n".join([f"{line} ({self.result._headline()})", *warning_lines(self.warnings)])


def solve(model: Model, name: str, beta: Any, bounds: Any, options: Options) -> Solution:
    """Walk away from the declared value until β crosses the target, then close in."""
    require_limit_state(model)
    each, target = model.movable(name), target_beta(beta)
    seen: dict[float, Result | str] = {}

    def excess(value: float) -> float:
        if value not in seen:
            try:
                seen[value] = run(model.at({name: value}), options)
            except (InputError, AnalysisError) as error:
                seen[value] = str(error)
            advance(1)
        outcome = seen[value]
        return math.nan if isinstance(outcome, str) else float(np.clip(outcome.beta, -40, 40)) - target

    start = float(model.value(name))
    # Temperatures and zeros have no natural ratio, so they move by steps.
    stride = float(each.variable._std) if each.variable else 1.0
    by_ratio = start > 0 and not units.is_temperature(each.unit)
    with task(f"Solving for {name}") as advance:
        if bounds is not None:
            ends = read_values(each, bounds)
            if len(ends) != 2 or ends[0] >= ends[1]:
                raise InputError(f"bounds is {bounds!r}, but must be a lower and a higher value of {name}.")
            paths = [np.linspace(ends[0], ends[1], 9).tolist()]
        else:
            reach = 2.0 ** np.arange(-1, 5.5, 0.5)
            paths = [
                [
                    start,
                    *(start * 2 ** (way * reach) if by_ratio else start + way * stride * reach**3).tolist(),
                ]
                for way in (1, -1)
            ]
            if abs(excess(paths[1][1])) < abs(excess(paths[0][1])):
                paths.reverse()
            if by_ratio and not (each.variable and (each.variable._positive or each.variable._keeps_cov)):
                paths.append([start, *(start - start * reach**2 * 8).tolist()])
        bracket = next(filter(None, (_bracket(excess, path) for path in paths)), None)
        if bracket is None:
            raise AnalysisError(_no_solution(name, each.unit, target, seen))
        value = _close_in(excess, *bracket, 1e-5 if options.method in APPROXIMATIONS else 5e-3)
    result = seen[value]
    if isinstance(result, str):
        raise AnalysisError(f"At {name} = {value:.4g}, near the solution: {result}")
    warnings = list(result.warnings)
    if abs(result.beta - target) > (2e-3 if options.method in APPROXIMATIONS else 0.05):
        warnings.append(f"β jumps past the target at this value, and is {result.beta:.3f} on its safe side.")
    betas = [outcome.beta for _, outcome in sorted(seen.items()) if not isinstance(outcome, str)]
    sides = [beta > target for beta in betas if abs(beta - target) > 0.1]
    if np.count_nonzero(np.diff(sides)) > 1:
        warnings.append(f"β crosses the target at another value of {name} too. Use bounds= to choose.")
    solution = Solution(value)
    evaluations = sum(outcome.evaluations for outcome in seen.values() if not isinstance(outcome, str))
    solution.result, solution.unit, solution._name = replace(result, evaluations=evaluations), each.unit, name
    solution.warnings = tuple(warnings)
    return solution


def _bracket(excess: Callable[[float], float], path: list[float]) -> tuple[float, float] | None:
    """Neighbours on the path that lie on either side of the target."""
    last, misses = None, 0
    for value in path:
        if math.isnan(excess(value)):
            misses += last is not None
            if misses > 1:
                break
            for _ in range(8 if last is not None else 0):  # the crossing may lie just short of the impossible
                assert last is not None
                middle = (last + value) / 2
                if math.isnan(excess(middle)):
                    value = middle
                elif excess(middle) * excess(last) <= 0:
                    return last, middle
                else:
                    last = middle
            continue
        if last is not None and excess(last) * excess(value) <= 0:
            return last, value
        last = value
    return None


def _close_in(excess: Callable[[float], float], a: float, b: float, tolerance: float) -> float:
    """The Illinois rule, which stops on β and not on the value, as a noisy β needs."""
    fa, fb, width = excess(a), excess(b), abs(b - a)
    while min(abs(excess(a)), abs(excess(b))) > tolerance:
        if abs(b - a) < tolerance * 0.1 * min(width, max(abs(a), abs(b))) or abs(b - a) < 1e-12 * width:
            return max(a, b, key=excess)
        value = b + (a - b) * float(np.clip(fb / (fb - fa), 1e-3, 1 - 1e-3))
        if math.isnan(new := excess(value)):
            return value
        a, fa = (b, fb) if new * fb < 0 else (a, fa / 2)
        b, fb = value, new
    return min(a, b, key=lambda value: abs(excess(value)))


def _no_solution(name: str, unit: str, target: float, seen: dict[float, Result | str]) -> str:
    betas = {value: outcome.beta for value, outcome in seen.items() if not isinstance(outcome, str)}
    if not betas:
        return f"No value of {name} could be analysed: {next(iter(seen.values()))}"
    nearest = min(betas, key=lambda value: abs(betas[value] - target))
    side, best = ("below", "highest") if betas[nearest] < target else ("above", "lowest")
    return (
        f"No value of {name} from {min(betas):.4g} to {f'{max(betas):.4g} {unit}'.rstrip()} gives β = {target:g}: "
        f"β stays {side} it, and is at its {best} {betas[nearest]:.3f}, at {nearest:.4g}. "
        "Change another input or the target, or search elsewhere with bounds=."
    )
