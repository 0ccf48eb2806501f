"""Code calibration: the factors of a design rule at which a range of cases meets a target β."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reliability import units
from reliability._core.late import pd
from reliability._core.progress import task
from reliability._core.types import FloatArray
from reliability.analysis._methods.contract import Options
from reliability.analysis._model.model import Description, Model
from reliability.analysis._questions.design_rule import Column, Designs, Rule
from reliability.analysis._questions.sweep import Sweep, sweep
from reliability.analysis._result import Frozen, Printable
from reliability.analysis._targets import target_beta
from reliability.analysis._warnings import Caveat, warning_lines
from reliability.errors import AnalysisError, InputError

STEP = 0.02  # in the logarithm of a factor: wide enough for a simulated β
LONGEST_STEP = 0.4
ITERATIONS = 25
PIPE = ("wall", "diameter")  # a new one is another pipe's, and takes its tolerances with it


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
        table = (
            self.to_frame()
            .drop(columns="warnings")
            .to_string(index=False, max_rows=40, float_format="{:.4g}".format)
        )
        return "\n".join([self._headline(), table, *warning_lines(self.warnings)])


def calibrate(
    model: Model, rule: Rule, cases: object, factors: object, beta: object, every: bool, options: Options
) -> Calibration:
    """Gauss–Newton steps on the logarithms of the factors."""
    target = target_beta(beta)
    for name, given in (("cases", cases), ("factors", factors)):
        if not isinstance(given, Mapping) or not given:
            raise InputError(
                f"{name} is {given!r}, but must be a dict by name, "
                "as in cases={'sdr': [11, 17]}, factors={'c': 1.25}."
            )
    assert isinstance(cases, Mapping) and isinstance(factors, Mapping)
    designs = Designs(model, rule, cases, factors)
    model = model.carrying(*PIPE).vouching_for(
        *(name for name, axis in designs.axes.items() if not axis.bare)
    )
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

    x, tolerance = np.log(starts), 0.01 if options.method.simulates else 1e-4
    with task("Calibrating") as advance:
        for _ in range(ITERATIONS):
            swept = run(x)
            slopes = np.column_stack(
                [run(x + STEP * way).beta - run(x - STEP * way).beta for way in np.eye(len(x))]
            ) / (2 * STEP)
            step, rank = _step(slopes, swept.beta - target, every, 0.03 if options.method.simulates else 2e-3)
            if np.abs(slopes @ step).max() < tolerance:
                break
            x = x + step * min(1.0, LONGEST_STEP / np.abs(step).max())
        else:
            raise AnalysisError(
                f"The factors did not settle; β was last from {swept.beta.min():.2f} to {swept.beta.max():.2f}."
            )
    if not rank:
        raise AnalysisError(f"β does not change with {', '.join(factors)}. Check that the rule uses them.")
    found = Frozen(zip(factors, np.exp(x).tolist(), strict=True))
    warnings = [*swept.warnings, *designs.unused(found)]
    if rank < len(x):
        text = "Other values of the factors do as well, since the cases cannot tell them apart."
        text += " These are the nearest to the start."
        warnings.append(Caveat("several_solutions", text))
    return Calibration(
        factors=found, target=target, warnings=tuple(warnings), _cases=designs.columns, _sweep=swept
    )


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
