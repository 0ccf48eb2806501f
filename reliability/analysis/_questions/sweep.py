"""One method over many cases, with a second beside it if that is asked for."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from reliability import units
from reliability._core.caveats import Caveat, Note, summarise
from reliability._core.late import pd
from reliability._core.results import MOST_ROWS, Frozen, Printable, tabled
from reliability._core.types import BoolArray, FloatArray
from reliability.analysis._methods.contract import Options
from reliability.analysis._methods.running import Answers
from reliability.analysis._methods.table import METHODS
from reliability.analysis._model.binding import read_values
from reliability.analysis._model.model import Description, Model
from reliability.analysis._questions.compare import Probability
from reliability.analysis._search.regions import Leads
from reliability.errors import InputError

T = TypeVar("T", bound=np.generic)
MOST_CASES = 5_000_000  # whose answers take about a gigabyte
OF_THE_STUDY = ("bounds_stay", "model", "slip", "unlikely_observation")  # the same under any method
SHOWN_BY_INTERVAL = ("imprecise", "no_failure", "all_failed")  # of a check, which then only bounds β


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
    engine : "openturns" or "numpy", whichever ran the method
    check, differs : with `check=`, the second method's own sweep, and the cases in which the two differ in Pf
        by over 10 % beyond their intervals
    """

    method: str
    values: Mapping[str, FloatArray]
    beta: FloatArray
    pf: FloatArray
    interval: tuple[FloatArray, FloatArray] | None
    failed: BoolArray
    warnings: tuple[Caveat, ...]
    design_point: Mapping[str, FloatArray]
    importance: Mapping[str, FloatArray]
    evaluations: int
    seconds: float
    seed: int
    engine: str = ""
    check: "Sweep | None" = None
    differs: BoolArray | None = None
    _cases: Mapping[str, FloatArray]
    _notes: tuple[Note, ...]
    _source: Description

    @property
    def check_beta(self) -> FloatArray | None:
        """The second method's β; infinite where a simulation saw no failure, or nothing else."""
        return None if self.check is None else self.check.beta

    @property
    def _label(self) -> str:
        return METHODS[self.method].label

    @property
    def _beta_bounds(self) -> tuple[FloatArray, FloatArray]:
        """The 95 % interval on β."""
        if self.interval is None:
            return self.beta, self.beta
        return -ndtri(self.interval[1]), -ndtri(self.interval[0])

    def _case_warnings(self) -> list[str]:
        texts = [""] * self.beta.size
        for places, text in self._notes:
            for place in places.tolist():
                texts[place] = f"{texts[place]} {text}".lstrip()
        return texts

    def _columns(self, prefix: str = "") -> dict[str, ArrayLike]:
        columns = {"beta": self.beta, "pf": self.pf}
        if self.interval is not None:
            columns |= {"pf_low": self.interval[0], "pf_high": self.interval[1]}
        return {prefix + name: values.ravel() for name, values in columns.items()}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each case: the swept inputs, beta, pf, any interval and check, failed and warnings."""
        own = self._columns()
        if self.check is not None and self.differs is not None:
            own |= self.check._columns("check_") | {"differs": self.differs.ravel()}
        own |= {"failed": self.failed.ravel(), "warnings": self._case_warnings()}
        inputs = {f"{name}_input" if name in own else name: v for name, v in self._cases.items()}
        return pd.DataFrame(inputs | own)

    def _shown(self) -> "pd.DataFrame":
        """The frame with a word for each case in place of its flags and warnings."""
        frame = self.to_frame()
        flags = [frame["failed"], frame.get("differs", frame["failed"]), frame["warnings"] != ""]
        shown = frame.drop(columns=["failed", "warnings", "differs"], errors="ignore")
        return shown.assign(note=np.select(flags, ["failed", "differs", "warning"], ""))

    @property
    def _title(self) -> str:
        checked = "" if self.check is None else f", checked by {self.check._label}"
        return f"{self._label} over {self.beta.size:,} cases{checked}"

    def __str__(self) -> str:
        return tabled(self._title, self._shown(), self.warnings, rows=MOST_ROWS)


def sweep(base: Model, values: object, grid: bool, options: Options, check: Options | None = None) -> Sweep:
    """Run every combination of the values, or with `grid` off, the cases that they list side by side."""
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
    columns = np.meshgrid(*axes.values(), indexing="ij") if grid else axes.values()
    flat, leads = dict(zip(axes, map(np.ravel, columns), strict=True)), Leads()
    base = base.vouching_for(*(name for name, each in values.items() if _has_unit(each)))

    def shaped(array: NDArray[T]) -> NDArray[T]:
        array = array.reshape(shape)
        array.flags.writeable = False
        return array

    def by(options: Options) -> Sweep:
        started = time.perf_counter()
        answers = Answers(base, flat, options, leads)
        return Sweep(
            method=options.method.name,
            values=Frozen(axes),
            beta=shaped(answers.beta),
            pf=shaped(answers.pf),
            interval=(shaped(answers.low), shaped(answers.high)) if options.method.simulates else None,
            failed=shaped(answers.failed),
            warnings=summarise(answers.notes, count),
            design_point=Frozen(zip(base.names, map(shaped, answers.design), strict=True)),
            importance=Frozen(zip(base.names, map(shaped, answers.importance), strict=True)),
            evaluations=answers.evaluations,
            seconds=time.perf_counter() - started,
            seed=options.seed,
            engine=options.engine,
            _cases=flat,
            _notes=tuple(answers.notes),
            _source=base.describe(),
        )

    return by(options) if check is None else _beside(by(options), by(check))


def _has_unit(values: object) -> bool:
    listed = values if isinstance(values, list | tuple) else [values]
    return any(isinstance(each, str) or units.is_quantity(each) for each in listed)


def _beside(first: Sweep, second: Sweep) -> Sweep:
    differs = Probability.of(first).differs(Probability.of(second))
    differs.flags.writeable = False
    notes = [*first._notes]
    for case in np.flatnonzero(differs):
        pfs = f"{first.pf.flat[case]:.2g} against {second.pf.flat[case]:.2g}"
        text = f"{first._label} and {second._label} differ in Pf by over 10 %: {pfs}."
        notes.append(Note(np.array([case]), Caveat("check_differs", text)))
    known = {(each.code, each._topic) for _, each in first._notes if each.code in OF_THE_STUDY}
    notes += [
        Note(places, Caveat(warning.code, f"{second._label}: {warning}", f"check: {warning._topic}"))
        for places, warning in second._notes
        if warning.code not in SHOWN_BY_INTERVAL and (warning.code, warning._topic) not in known
    ]
    return replace(
        first,
        check=second,
        differs=differs,
        warnings=summarise(notes, differs.size),
        evaluations=first.evaluations + second.evaluations,
        seconds=first.seconds + second.seconds,
        _notes=tuple(notes),
    )
