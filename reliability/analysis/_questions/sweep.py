"""One method over many cases."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from reliability import units
from reliability._progress import task
from reliability._types import BoolArray, FloatArray, IntArray
from reliability.analysis._methods.running import Options, run
from reliability.analysis._model.binding import Input
from reliability.analysis._model.model import SURROGATE_ERROR, Description, Model
from reliability.analysis._model.problem import Problem, require_limit_state
from reliability.analysis._result import LABELS, Frozen, Printable, warning_lines
from reliability.analysis._search import batch as _batch
from reliability.analysis._search.derivatives import towards_failure
from reliability.errors import AnalysisError, InputError

if TYPE_CHECKING:
    import pandas as pd

MOST_CASES = 5_000_000
CHUNK = 4096


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sweep(Printable):
    """Results over cases, as read-only arrays with one axis for each swept input.

    Attributes
    ----------
    values : the swept values by name, in their declared units
    beta, pf : NaN where a case failed
    interval : the lower and upper 95 % bounds on pf; None for FORM and SORM
    failed : the cases with no answer
    warnings : each kind of doubt or failure, with its number of cases; `to_frame()` has them by case
    design_point, importance : by name; NaN where a case has none
    """

    method: str
    values: Mapping[str, FloatArray]
    beta: FloatArray
    pf: FloatArray
    interval: tuple[FloatArray, FloatArray] | None
    failed: BoolArray
    warnings: tuple[str, ...]
    design_point: Mapping[str, FloatArray]
    importance: Mapping[str, FloatArray]
    evaluations: int
    seconds: float
    seed: int
    _cases: Mapping[str, FloatArray]
    _notes: tuple[tuple[IntArray, str], ...]
    _source: Description

    def _case_warnings(self) -> list[str]:
        texts = [""] * self.beta.size
        for places, text in self._notes:
            for place in places.tolist():
                texts[place] = f"{texts[place]} {text}".lstrip()
        return texts

    def to_frame(self) -> "pd.DataFrame":
        """One row for each case: the swept inputs, beta, pf, any interval, failed and warnings."""
        import pandas as pd

        own: dict[str, Any] = {"beta": self.beta.ravel(), "pf": self.pf.ravel()}
        if self.interval is not None:
            own |= {"pf_low": self.interval[0].ravel(), "pf_high": self.interval[1].ravel()}
        own |= {"failed": self.failed.ravel(), "warnings": self._case_warnings()}
        return pd.DataFrame(
            {f"{name}_input" if name in own else name: v for name, v in self._cases.items()} | own
        )

    def __str__(self) -> str:
        frame = self.to_frame().drop(columns=["failed", "warnings"])
        frame["note"] = np.where(
            self.failed.ravel(), "failed", np.where(np.array(self._case_warnings()) != "", "warning", "")
        )
        table = frame.to_string(index=False, max_rows=40, float_format="{:.4g}".format)
        return "\n".join(
            [f"{LABELS[self.method]} over {self.beta.size:,} cases", table, *warning_lines(self.warnings)]
        )


def read_values(each: Input, values: Any) -> FloatArray:
    """A user's list of values for one input, in its declared unit."""
    if units.is_quantity(values):
        values = [magnitude * values.units for magnitude in np.ravel(values.magnitude)]
    if (
        isinstance(values, str | Mapping | set)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) != 1
    ):
        raise InputError(
            f"The values of {each.name} are {values!r:.60}, but must be a flat list, such as [10, 16]."
        )
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        array = values.astype(float)
    else:
        array = np.array([v if type(v) is float else each.declared(v) for v in values], dtype=float)
    if not array.size or not np.isfinite(array).all():
        raise InputError(
            f"The values of {each.name} are {values!r:.60}. Give at least one, and finite ones only."
        )
    return array


class _Rows:
    """The answers as they come in, flat."""

    def __init__(self, names: list[str], count: int) -> None:
        self.names, self.evaluations = names, 0
        self.beta, self.pf, self.low, self.high = np.full((4, count), np.nan)
        self.design, self.importance = np.full((2, len(names), count), np.nan)
        self.failed, self.pending = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
        self.notes: list[tuple[IntArray, str]] = []

    def fail(self, case: int, reason: str) -> None:
        self.failed[case], self.pending[case] = True, False
        self.notes.append((np.array([case]), f"Failed: {reason}"))

    def single(self, case: int, model: Model, values: Mapping[str, float], options: Options) -> None:
        try:
            result = run(model.at(values), options)
        except (InputError, AnalysisError) as error:
            self.fail(case, str(error))
            return
        self.beta[case], self.pf[case] = result.beta, result.pf
        self.low[case], self.high[case] = result.interval or (np.nan, np.nan)
        if result.design_point and result.importance:
            self.design[:, case] = [result.design_point[name] for name in self.names]
            self.importance[:, case] = [result.importance[name] for name in self.names]
        self.notes += [(np.array([case]), warning) for warning in result.warnings]
        self.evaluations += result.evaluations

    def batch(self, problem: Problem, cases: IntArray) -> None:
        model = problem.model
        for remark in problem.remarks(np.zeros((problem.dimension, len(cases))), cases)[1]:
            if remark.impossible and self.pending[cases[remark.point]]:
                self.fail(cases[remark.point], remark.text)
        cases = cases[self.pending[cases]]
        if not cases.size:
            return
        found, solved, notes = _batch.solve(problem, cases)
        self.notes += [(cases[places], text) for places, text in notes if places.size]
        cases, u = cases[solved], found.point[:, solved]
        if not cases.size:
            return
        self.pending[cases], self.beta[cases], self.pf[cases] = (
            False,
            found.beta[solved],
            ndtr(-found.beta[solved]),
        )
        self.notes += [(cases, doubt) for doubt in model.doubts]
        values = model.physical(model.scores(u, cases), cases)
        self.design[:, cases] = [values[name] for name in self.names]
        self.importance[:, cases] = towards_failure(model, u, found.alpha[:, solved], cases) ** 2
        self.notes += [
            (cases[[r.point]], f"At the design point, {r.text}") for r in problem.remarks(u, cases)[1]
        ]


def summarise(notes: Iterable[tuple[IntArray, str]], count: int) -> tuple[str, ...]:
    """One warning for each kind of note: those that differ only in their numbers are one kind."""
    kinds: dict[str, tuple[str, list[IntArray]]] = {}
    for places, text in notes:
        kinds.setdefault(text.translate(_NO_NUMBERS), (text, []))[1].append(places)
    return tuple(
        f"{len(np.unique(np.concatenate(places))):,} of {count:,} cases: {text}"
        for text, places in kinds.values()
    )


_NO_NUMBERS = str.maketrans("", "", "0123456789.,+-e")


def sweep(base: Model, values: Mapping[str, Any], grid: bool, options: Options) -> Sweep:
    """Run every combination of the values, or with `grid` off, the cases that they list side by side."""
    started = time.perf_counter()
    require_limit_state(base)
    if not isinstance(values, Mapping) or not values:
        raise InputError(
            f"The sweep is over {values!r}. Give lists by name, such as {{'pressure': [10, 16]}}."
        )
    axes = {name: read_values(base.movable(name), each) for name, each in values.items()}
    lengths = {name: len(axis) for name, axis in axes.items()}
    if not grid and len(set(lengths.values())) > 1:
        raise InputError(f"With grid=False the lists must be equally long, but their lengths are {lengths}.")
    shape = tuple(lengths.values())[: None if grid else 1]
    if (count := math.prod(shape)) > MOST_CASES:
        raise InputError(
            f"The sweep has {count:,} cases, over the limit of {MOST_CASES:,}. Use fewer values."
        )
    flat = (
        dict(zip(axes, map(np.ravel, np.meshgrid(*axes.values(), indexing="ij")), strict=True))
        if grid
        else axes
    )
    rows = _Rows(base.names, count)
    with task(f"{LABELS[options.method]} sweep", count) as advance:
        # A budget holds for each case, which a batch cannot keep apart.
        if options.method == "form" and options.budget is None and SURROGATE_ERROR not in base.inputs:
            try:
                _in_batches(base, flat, rows, options, advance)
            except Exception:  # one case upset the function: alone, each is flagged or raises for itself
                rows.notes = [(p, text) for p, text in rows.notes if not rows.pending[p].any()]
        for case in np.flatnonzero(rows.pending).tolist():
            rows.single(case, base, {name: each[case] for name, each in flat.items()}, options)
            advance(1)

    def shaped(array: Any) -> Any:
        array = array.reshape(shape)
        array.flags.writeable = False
        return array

    return Sweep(
        method=options.method,
        values=Frozen(axes),
        beta=shaped(rows.beta),
        pf=shaped(rows.pf),
        interval=None if options.method in ("form", "sorm") else (shaped(rows.low), shaped(rows.high)),
        failed=shaped(rows.failed),
        warnings=summarise(rows.notes, count),
        design_point=Frozen(zip(base.names, map(shaped, rows.design), strict=True)),
        importance=Frozen(zip(base.names, map(shaped, rows.importance), strict=True)),
        evaluations=rows.evaluations,
        seconds=time.perf_counter() - started,
        seed=options.seed,
        _cases=flat,
        _notes=tuple(rows.notes),
        _source=base.describe(),
    )


def _in_batches(
    base: Model, flat: Mapping[str, FloatArray], rows: _Rows, options: Options, advance: Any
) -> None:
    size = max(16, min(CHUNK, 2_000_000 // base.dimension**2))
    model, faults = base.cases(flat)
    for case, reason in faults.items():
        rows.fail(case, reason)
    todo = np.flatnonzero(rows.pending)
    if not todo.size:
        return
    problem = Problem(model, executor=options.executor, cases=todo)
    try:
        for start in range(0, len(todo), size):
            cases = todo[start : start + size]
            rows.batch(problem, cases)
            advance(int((~rows.pending[cases]).sum()))
    finally:
        rows.evaluations += problem.evaluations
