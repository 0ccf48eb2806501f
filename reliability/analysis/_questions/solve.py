"""Inverse design: the value of one input that meets a target β."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from reliability import units
from reliability._core.caveats import Caveat, warning_lines
from reliability._core.progress import Advance, task
from reliability._core.results import Printable
from reliability.analysis._methods.contract import Options
from reliability.analysis._methods.running import Answers, require_runnable, run
from reliability.analysis._model.binding import Input, read_values
from reliability.analysis._model.model import Model
from reliability.analysis._result import Result, target_beta
from reliability.analysis._search.regions import Leads
from reliability.errors import AnalysisError, InputError
from reliability.variables._interface import SPREADS

GOLDEN = (3 - math.sqrt(5)) / 2
PEAK_STEPS = 12  # of the golden-section search, which narrow a peak 300-fold
SCAN = 8  # further values between each two that were tried, before giving up
CLEARLY = 0.1  # a difference in β that no simulation's scatter explains
# In β, for an approximation and for a simulation: when to stop, and what is left only if β jumps.
CLOSE_ENOUGH, A_JUMP = (1e-5, 5e-3), (2e-3, 0.05)

Bracket = tuple[float, float]


class Solution(Printable, float):
    """A float, the solved value in its declared `unit`, with the `result` there and its `warnings`."""

    result: Result
    unit: str
    warnings: tuple[Caveat, ...]
    _name: str

    def __str__(self) -> str:
        line = f"{self._name} = {float(self):.4g} {self.unit}".rstrip()
        return "\n".join([f"{line} ({self.result._headline()})", *warning_lines(self.warnings)])


class _Trials:
    """β less its target at each value tried; NaN where there is no answer. The runs share their leads."""

    def __init__(self, model: Model, name: str, target: float, options: Options, advance: Advance) -> None:
        self.model, self.name, self.target, self.options, self.advance = model, name, target, options, advance
        self.leads, self.evaluations = Leads(), 0
        self.outcomes: dict[float, Result | str] = {}

    def __call__(self, value: float) -> float:
        if value not in self.outcomes:
            try:
                result = run(self.model.at({self.name: value}), self.options, self.leads)
                self.outcomes[value] = result
                self.evaluations += result.evaluations
            except (InputError, AnalysisError) as error:
                self.outcomes[value] = str(error)
            self.advance(1)
        outcome = self.outcomes[value]
        return math.nan if isinstance(outcome, str) else float(np.clip(outcome.beta, -40, 40)) - self.target

    @property
    def betas(self) -> dict[float, float]:
        """By value, in order."""
        return {x: each.beta for x, each in sorted(self.outcomes.items()) if not isinstance(each, str)}

    def scan(self, start: float) -> Bracket | None:
        """Where many cases are cheap, look between the values tried, for a peak too narrow to have shown."""
        tried = list(self.betas)
        if len(tried) < 2 or self.options.method.run_many is None or self.model.limit_state.traits.slow:
            return None
        values = np.interp(np.arange(SCAN * (len(tried) - 1) + 1) / SCAN, range(len(tried)), tried)
        excess = Answers(self.model, {self.name: values}, self.options, self.leads).beta - self.target
        crossings = np.flatnonzero(excess[:-1] * excess[1:] <= 0)
        for place in sorted(crossings, key=lambda i: abs(values[i] - start)):
            if self(values[place]) * self(values[place + 1]) <= 0:
                return values[place], values[place + 1]
        known = np.flatnonzero(np.isfinite(excess))
        best = known[np.abs(excess[known]).argmin()] if known.size else 0
        return _over_peak(self, *values[best - 1 : best + 2].tolist()) if 0 < best < len(values) - 1 else None


def solve(model: Model, name: str, beta: object, bounds: object, options: Options) -> Solution:
    """Walk away from the declared value until β crosses the target, then close in."""
    require_runnable(model, options)
    each, target, noisy = model.movable(name), target_beta(beta), options.method.simulates
    with task(f"Solving for {name}") as advance:
        excess = _Trials(model.vouching_for(name), name, target, options, advance)
        for _ in range(3):
            paths = _paths(each, excess) if bounds is None else [_between(each, bounds)]
            bracket = next(filter(None, (_bracket(excess, path) for path in paths)), None)
            if bracket is None and bounds is None:  # a peak at the start lies on no one path
                bracket = _over_peak(excess, paths[0][1], paths[0][0], paths[1][1])
            if (bracket := bracket or excess.scan(paths[0][0])) is None:
                raise AnalysisError(_no_solution(excess, each.unit))
            leads = len(excess.leads)
            value = _close_in(excess, *bracket, CLOSE_ENOUGH[noisy])
            jumps = not abs(excess(value)) <= A_JUMP[noisy]
            if not jumps or len(excess.leads) == leads:
                break
            excess.outcomes.clear()  # a region turned up late, and the earlier values have not looked for it
    if isinstance(result := excess.outcomes[value], str):
        raise AnalysisError(f"At {name} = {value:.4g}, near the solution: {result}")
    warnings = list(result.warnings)
    if jumps:
        text = f"β jumps past the target at this value, and is {result.beta:.3f} on its safe side."
        warnings.append(Caveat("jump", text))
    sides = [beta > target for beta in excess.betas.values() if abs(beta - target) > CLEARLY]
    if np.count_nonzero(np.diff(sides)) > 1:
        text = f"β crosses the target at another value of {name} too. Use bounds= to choose."
        warnings.append(Caveat("several_solutions", text))
    solution = Solution(value)
    solution.result, solution.unit = replace(result, evaluations=excess.evaluations), each.unit
    solution._name, solution.warnings = name, tuple(warnings)
    return solution


def _between(each: Input, bounds: object) -> list[float]:
    ends = read_values(each, bounds)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"bounds is {bounds!r}, but must be a lower and a higher value of {each.name}.")
    return np.linspace(ends[0], ends[1], 9).tolist()


def _paths(each: Input, excess: _Trials) -> list[list[float]]:
    """Ever longer steps from the declared value: first the way that looks better, then the other."""
    start, variable, reach = float(each.value), each.variable, 2.0 ** np.arange(-1, 5.5, 0.5)
    # Temperatures and zeros have no natural ratio, so they move by steps.
    by_ratio = start > 0 and (each.difference or not units.is_temperature(each.unit))
    stride = float(variable._std) if variable else 1.0
    paths = [
        [start, *(start * 2 ** (way * reach) if by_ratio else start + way * stride * reach**3).tolist()]
        for way in (1, -1)
    ]

    def promise(path: list[float]) -> float:
        return -1.0 if excess(path[1]) * excess(start) <= 0 else abs(excess(path[1]))

    if promise(paths[1]) < promise(paths[0]):
        paths.reverse()
    positive = each.name.endswith(SPREADS) or (variable and (variable._positive or variable._keeps_cov))
    if by_ratio and not positive:
        paths.append([start, *(start - start * reach**2 * 8).tolist()])
    return paths


def _bracket(excess: _Trials, path: list[float]) -> Bracket | None:
    """Two values along the path that lie on either side of the target."""
    passed: list[float] = []
    misses = 0
    for value in path:
        if math.isnan(excess(value)):
            misses += bool(passed)
            if misses > 1:
                break
            for _ in range(8 if passed else 0):  # the crossing may lie just short of the impossible
                if math.isnan(excess(middle := (passed[-1] + value) / 2)):
                    value = middle
                elif excess(middle) * excess(passed[-1]) <= 0:
                    return passed[-1], middle
                else:
                    passed.append(middle)
            continue
        if passed and excess(passed[-1]) * excess(value) <= 0:
            return passed[-1], value
        passed.append(value)
        if len(passed) > 2 and (bracket := _over_peak(excess, *passed[-3:])):
            return bracket
    return None


def _over_peak(excess: _Trials, a: float, b: float, c: float) -> Bracket | None:
    """If β comes nearest to the target at b and then turns away, look for a crossing on a's side of the turn."""
    gaps = [abs(excess(value)) for value in (a, b, c)]
    if not (gaps[1] <= min(gaps[0], gaps[2]) and max(gaps[0], gaps[2]) > gaps[1] + CLEARLY):
        return None
    for _ in range(PEAK_STEPS):
        onward = abs(c - b) > abs(b - a)
        new = b + GOLDEN * ((c if onward else a) - b)
        if excess(new) * excess(b) <= 0:
            return (b if onward else a), new
        if abs(excess(new)) < abs(excess(b)):
            a, b, c = (b, new, c) if onward else (a, new, b)
        else:
            a, c = (a, new) if onward else (new, c)
    return None


def _close_in(excess: _Trials, a: float, b: float, tolerance: float) -> float:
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


def _no_solution(excess: _Trials, unit: str) -> str:
    betas, name, target = excess.betas, excess.name, excess.target
    if not betas:
        return f"No value of {name} could be analysed: {next(iter(excess.outcomes.values()))}"
    nearest = min(betas, key=lambda value: abs(betas[value] - target))
    side, best = ("below", "highest") if betas[nearest] < target else ("above", "lowest")
    doubts = cast(Result, excess.outcomes[nearest]).warnings
    return (
        f"No value of {name} that was tried, from {min(betas):.4g} to {f'{max(betas):.4g} {unit}'.rstrip()}, gives "
        f"β = {target:g}: β stays {side} it, and is at its {best} {betas[nearest]:.3f}, at {nearest:.4g}. "
        "Change another input or the target, or search elsewhere with bounds=."
    ) + "".join(f" {each}" for each in doubts if each.code == "bounds_stay")
