"""Code calibration: the factors of a design rule at which a range of cases meets a target β."""

import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reliability import units
from reliability._core.caveats import Caveat
from reliability._core.declarations import signature, unit_of
from reliability._core.late import pd
from reliability._core.progress import task
from reliability._core.results import MOST_ROWS, Frozen, Printable, tabled
from reliability._core.types import FloatArray
from reliability._core.words import did_you_mean
from reliability.analysis._methods.contract import Options
from reliability.analysis._model.binding import Input, as_list, read_values
from reliability.analysis._model.model import Description, Model
from reliability.analysis._questions.sweep import Sweep, sweep
from reliability.analysis._result import target_beta
from reliability.errors import AnalysisError, InputError
from reliability.variables._interface import SPREADS

Rule = Callable[..., Mapping[str, float | str]]
Column = FloatArray | tuple[str, ...]  # numbers, or labels
STEP = 0.02  # in the logarithm of a factor: wide enough for a simulated β
LONGEST_STEP = 0.4  # the same: β is near enough to linear over a factor of 1.5
ITERATIONS = 25  # enough to go a factor of 1,000 by such steps, and settle
PRECISION = 0.02  # of each simulated Pf, which leaves β good to about 0.005
# For an approximation, and for a simulation:
SETTLED = (1e-4, 0.01)  # the change in β at which to stop
BLUR = (2e-3, 0.03)  # the part of the largest singular value below which a mix of factors changes nothing
PIPE = ("wall", "diameter")  # a new one is another pipe's, and takes its tolerances with it


class Axis(NamedTuple):
    """One list of the cases: as the results show it, and as the rule receives it."""

    shown: Column
    passed: Sequence[object]
    sets_input: bool = False
    bare: bool = True


def _amount(value: object, name: str) -> tuple[float, str | None] | None:
    """The number and any unit; None for a label, such as "PE80" or "6 in C900 DR18"."""
    try:
        number, unit = units.split(value, name)
        units.parse(unit or "", name)
    except InputError:
        return None
    return number, unit


def _axis(model: Model, name: str, values: object, wanted: str | None) -> Axis:
    """Numbers are in the input's declared unit, or else in the first one's. The rule may have `wanted` another."""
    if not (listed := list(as_list(values, f"cases of {name}"))):
        raise InputError(f"The cases of {name} are {values!r}. Give at least one.")
    amounts = [_amount(each, name) for each in listed]
    given = [each[1] for each in amounts if each]
    if sets_input := name in model.inputs or name.endswith(SPREADS):
        if name in model.inputs and not model.inputs[name].numeric:
            raise InputError(
                f"{name} is an option of the limit state, which must be the same in every case. Calibrate "
                f"study.with_inputs({name}=...) for each of {values!r:.60}."
            )
        own = model.movable(name)
    elif not given:
        return Axis(tuple(map(str, listed)), listed)
    elif len(given) < len(listed):
        raise InputError(
            f"The cases of {name} are {values!r:.60}, of which {listed[amounts.index(None)]!r} is not a number with "
            "a known unit. Give all as amounts, or all as labels."
        )
    elif not wanted and any(given) and not all(given):
        raise InputError(f"The cases of {name} are {values!r:.60}. Give a unit to all of them, or to none.")
    else:
        unit = (given[0] if all(given) else wanted) or ""
        unit = unit if wanted or units.parse(unit, name).dimensionality else ""  # "10 %" is 0.1
        own = Input(name, 0, unit=unit, target=unit)
    numbers = read_values(own, listed)
    source = own.unit or next((units.default_unit(each, name) for each in given if each), "")
    scale, offset = units.affine(source, wanted, name) if wanted and source else (1.0, 0.0)
    passed = numbers * scale + (0.0 if own.difference else offset)
    return Axis(numbers, passed.tolist(), sets_input, not any(given))


class Designs:
    """Every combination of the cases. A name that is an input, or the spread of one, sets that too."""

    def __init__(self, model: Model, rule: Rule, cases: Mapping[str, object], factors: Iterable[str]) -> None:
        if not callable(rule):
            raise InputError(
                f"The rule is {rule!r}, but must be a function, such as lambda c: {{'wall': 9 * c}}."
            )
        if both := [name for name in factors if name in cases]:
            raise InputError(f"{both[0]} is among both the cases and the factors. Keep one.")
        self.rule, self.inputs, takes = rule, list(model.inputs), signature(rule)
        wanted = {name: unit_of(each.annotation) for name, each in takes.parameters.items()}
        self.axes = {name: _axis(model, str(name), each, wanted.get(name)) for name, each in cases.items()}
        takes_all = any(each.kind is inspect.Parameter.VAR_KEYWORD for each in takes.parameters.values())
        self.passed = [n for n, axis in self.axes.items() if takes_all or n in wanted or not axis.sets_input]
        try:
            takes.bind(**dict.fromkeys([*self.passed, *factors]))
        except TypeError:
            names = ", ".join([*self.passed, *factors])
            raise InputError(f"The rule must take {names} by name, and need no more.") from None
        self.shape = [len(axis.passed) for axis in self.axes.values()]
        places = np.indices(self.shape).reshape(len(self.shape), -1)
        self.columns: dict[str, Column] = {
            name: axis.shown[own] if isinstance(axis.shown, np.ndarray) else tuple(axis.shown[i] for i in own)
            for (name, axis), own in zip(self.axes.items(), places, strict=True)
        }

    def _ruled(self, factors: Mapping[str, float]) -> dict[str, list[float | str]]:
        cases = itertools.product(*(axis.passed for axis in self.axes.values()))
        named = (dict(zip(self.axes, case, strict=True)) for case in cases)
        designs = [self.rule(**{name: case[name] for name in self.passed}, **factors) for case in named]
        if not all(isinstance(d, Mapping) and d and d.keys() == designs[0].keys() for d in designs):
            raise InputError(
                f"The rule gave {designs[0]!r:.60}, but must give the same inputs for each case, "
                "as in {'wall': 9.5}."
            )
        return {name: [each[name] for each in designs] for name in designs[0]}

    def __call__(self, factors: Mapping[str, float]) -> dict[str, object]:
        """The inputs of each case with these factors, side by side."""
        own = {name: self.columns[name] for name, axis in self.axes.items() if axis.sets_input}
        return {**own, **self._ruled(factors)}

    def unused(self, factors: Mapping[str, float]) -> Iterator[Caveat]:
        """A warning for each list whose cases all come to the same inputs."""
        ruled = self._ruled(factors)
        grids = [np.reshape(list(map(str, values)), self.shape) for values in ruled.values()]
        for place, (name, axis) in enumerate(self.axes.items()):
            idle = all((grid == grid.take([0], axis=place)).all() for grid in grids)
            if idle and len(set(axis.shown)) > 1 and (name in ruled or not axis.sets_input):
                hint = "" if axis.sets_input else did_you_mean(name, self.inputs)
                text = f"The cases of {name} make no difference to any input.{hint} Use it in the rule."
                yield Caveat("slip", text, f"cases of {name}")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Calibration(Printable):
    """The calibrated `factors`, and each case's `beta` with them; `spread` is the lowest and the highest of those."""

    factors: Mapping[str, float]
    target: float
    warnings: tuple[Caveat, ...]
    _cases: Mapping[str, Column]
    _sweep: Sweep

    @property
    def beta(self) -> FloatArray:
        """One for each case, in the order of `to_frame()`."""
        return self._sweep.beta

    @property
    def spread(self) -> tuple[float, float]:
        """The lowest and the highest β."""
        return float(self.beta.min()), float(self.beta.max())

    @property
    def _source(self) -> Description:
        return self._sweep._source

    def to_frame(self) -> "pd.DataFrame":
        """One row for each case: its own values, the inputs that the rule gives it, beta, pf and warnings."""
        frame = self._sweep.to_frame().drop(columns="failed")
        for name, values in reversed(list(self._cases.items())):
            if name not in frame:
                frame.insert(0, name, values)
        return frame

    def _headline(self) -> str:
        factors = ", ".join(f"{name} = {value:.4g}" for name, value in self.factors.items())
        spread = "from {:.2f} to {:.2f}".format(*self.spread)
        return f"{factors}: β runs {spread} over {self.beta.size} cases, for a target of {self.target:g}"

    def __str__(self) -> str:
        frame = self.to_frame().drop(columns="warnings")
        return tabled(self._headline(), frame, self.warnings, rows=MOST_ROWS)


def calibrate(
    model: Model, rule: Rule, cases: Any, factors: Any, beta: object, every: bool, options: Options
) -> Calibration:
    """Gauss–Newton steps on the logarithms of the factors."""
    target, noisy = target_beta(beta), options.method.simulates
    options = replace(options, precision=PRECISION) if noisy else options
    for name, given in (("cases", cases), ("factors", factors)):
        if not isinstance(given, Mapping) or not given:
            raise InputError(
                f"{name} is {given!r}, but must be a dict by name, "
                "as in cases={'sdr': [11, 17]}, factors={'c': 1.25}."
            )
    designs = Designs(model, rule, cases, factors)
    model = model.carrying(*PIPE).vouching_for(*(n for n, axis in designs.axes.items() if not axis.bare))
    starts = [units.convert(value, "", name=f"The factor {name}") for name, value in factors.items()]
    if not all(0 < each < math.inf for each in starts):
        raise InputError(f"factors is {factors!r}, but each must start from a positive value.")

    def run(x: FloatArray) -> Sweep:
        named = dict(zip(factors, np.exp(x).tolist(), strict=True))
        swept = sweep(model, designs(named), False, options)
        advance(1)
        if not np.isfinite(swept.beta).all():
            raise AnalysisError(
                f"With {named} some cases have no finite β. Start from other factors. {' '.join(swept.warnings)}"
            )
        return swept

    x, tolerance = np.log(starts), SETTLED[noisy]
    with task("Calibrating") as advance:
        for _ in range(ITERATIONS):
            swept = run(x)
            rises = [run(x + way).beta - run(x - way).beta for way in STEP * np.eye(len(x))]
            slopes = np.column_stack(rises) / (2 * STEP)
            step, rank = _step(slopes, swept.beta - target, every, BLUR[noisy])
            if np.abs(slopes @ step).max() < tolerance:
                break
            x = x + step * min(1.0, LONGEST_STEP / np.abs(step).max())
        else:
            spread = f"from {swept.beta.min():.2f} to {swept.beta.max():.2f}"
            raise AnalysisError(f"The factors did not settle; β was last {spread}.")
    if not rank:
        raise AnalysisError(f"β does not change with {', '.join(factors)}. Check that the rule uses them.")
    found = Frozen(zip(factors, np.exp(x).tolist(), strict=True))
    warnings = (*swept.warnings, *designs.unused(found))
    if rank < len(x):
        text = "Other values of the factors do as well, since the cases cannot tell them apart."
        warnings += (Caveat("several_solutions", f"{text} These are the nearest to the start."),)
    return Calibration(factors=found, target=target, warnings=warnings, _cases=designs.columns, _sweep=swept)


def _step(slopes: FloatArray, excess: FloatArray, every: bool, blur: float) -> tuple[FloatArray, int]:
    """The least step to the least squared excess, with none below zero if `every`; and how many factors count."""
    from scipy.optimize import nnls

    left, sizes, right = np.linalg.svd(slopes, full_matrices=False)
    rank = int((sizes > max(blur * sizes[0], 1e-6)).sum())
    basis = left[:, :rank]
    move = -basis.T @ excess
    if every and rank and (least := excess + basis @ move).min() < 0:
        # The shortest further move that lifts every case: least-distance programming (Lawson and Hanson 1974).
        matrix, wanted = np.vstack([basis.T, -least]), np.eye(rank + 1)[-1]
        residual = matrix @ nnls(matrix, wanted)[0] - wanted
        if abs(residual[-1]) < 1e-9:
            raise AnalysisError(
                "No factors make every case meet the target: they raise β in some and lower it in others."
            )
        move = move - residual[:-1] / residual[-1]
    return right[:rank].T @ (move / sizes[:rank]), rank
