"""β against SDR, for any study of a pipe with a diameter and a wall."""

import copy
import itertools
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from reliability import units
from reliability._core.caveats import Caveat, warning_lines
from reliability._core.files import PathLike
from reliability._core.notebook import notebook_table
from reliability._core.results import Printable
from reliability._core.types import BoolArray, FloatArray
from reliability.analysis import Study, Sweep
from reliability.analysis._interface import Input, on_engine, read_values, target_beta
from reliability.errors import InputError
from reliability.limit_states._sdr_layout import Layout, lay_out
from reliability.limit_states._sdr_verdict import LIMITS, Verdict, meeting, thinnest_of
from reliability.limit_states._sdr_warnings import table_warnings
from reliability.physics import SDR_SERIES, wall_limits

if TYPE_CHECKING:
    import pandas as pd

Values = Iterable[float | str]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SdrTable(Printable):
    """`beta` by diameter, toughness, wall limit (t_min, t_max) and SDR, and the `verdict` on the thinnest that will do.

    Attributes
    ----------
    verdict : on the first three axes, the highest SDR that meets `target` along with every lower one in the
        table; NaN where there is none. It follows a simulation wherever that settles a cell
    thinnest : the same by the first method alone
    check_beta, check_thinnest : β and the thinnest by the method that `check=` names, or None. β is infinite where a
        simulation saw no failure, or nothing else
    check_interval : the lower and upper 95 % bounds on `check_beta`
    differs : the cells in which the two methods differ in Pf by over 10 % beyond their intervals, or lie on
        either side of the target
    """

    beta: FloatArray
    thinnest: FloatArray
    sdr: tuple[float, ...]
    target: float
    warnings: tuple[Caveat, ...]
    check_beta: FloatArray | None = None
    check_interval: tuple[FloatArray, FloatArray] | None = None
    check_thinnest: FloatArray | None = None
    differs: BoolArray | None = None
    _rows: tuple[dict[str, float | str], ...]
    _sweep: Sweep

    @property
    def verdict(self) -> FloatArray:
        """The SDR to go by, shaped like `thinnest`. It follows a simulation wherever that settles a cell."""
        return self._verdict.thinnest.reshape(self.thinnest.shape).copy()

    @cached_property
    def _verdict(self) -> Verdict:
        return Verdict(self._sweep, self.target, self._rows, self.sdr)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each pipe: limit, SDR, wall, beta, pf, any check, warnings, design point and importance.

        `meets_target` is by the first method, and `verdict_meets` by both. The design point is the first method's,
        or where that has none, the check's.
        """
        sweep, frame = self._sweep, self._sweep.to_frame()
        frame.insert(0, "sdr", np.tile(self.sdr, len(self._rows)))
        frame.insert(0, "limit", np.repeat([row["limit"] for row in self._rows], len(self.sdr)))
        frame.insert(frame.columns.get_loc("failed"), "meets_target", self._verdict.methods[0].meets.ravel())
        if self.differs is not None:
            frame["differs"] = self.differs.ravel()
        more = {"verdict_meets": self._verdict.meets.ravel()}
        for kind in ("design_point", "importance"):
            for name, own in getattr(sweep, kind).items():
                other = getattr(sweep.check or sweep, kind)[name]
                more[f"{kind}_{name}"] = np.where(np.isnan(own), other, own)
        return frame.assign(**more)

    @property
    def _title(self) -> str:
        *first, last = self._verdict.methods
        engine = on_engine(last.sweep.engine)
        before = "".join(
            f"{each.name}{on_engine(each.sweep.engine).removesuffix(engine)} and " for each in first
        )
        return f"β against SDR, by {before}{last.name}{engine}"

    def _layout(self) -> Layout:
        remark, codes = "", {warning.code for warning in self.warnings}
        if self._sweep.check and self.check_thinnest is not None and "unconfirmed" not in codes:
            if np.array_equal(self.thinnest, self.check_thinnest, equal_nan=True):
                remark = f"{self._sweep.check._label} changes no thinnest wall."
            elif "thinnest_changes" not in codes:
                remark = "The methods' thinnest walls differ only in cells too close to the target to call."
        return lay_out(self._verdict, self.differs, remark)

    def _repr_html_(self) -> str:
        layout = self._layout()
        return notebook_table(
            layout.header,
            [[cell.text for cell in row] for row in layout.rows],
            lead=self._verdict.lines(),
            notes=[
                f"{self._title}. Green meets the target, and red italics miss it. {layout.note}",
                *warning_lines(self.warnings),
            ],
            shades=[[cell.shade for cell in row] for row in layout.rows],
            blocks=layout.blocks,
        )

    def __str__(self) -> str:
        layout = self._layout()
        table = ["", self._title, str(layout), "", layout.note]
        return "\n".join(["\n  ".join(self._verdict.lines()), *table, *warning_lines(self.warnings)])


def _with_check(table: SdrTable, differs: BoolArray) -> SdrTable:
    shape, (own, check) = table.beta.shape, table._verdict.methods
    meets = np.where(check.meets | check.misses, check.meets, own.meets)
    flips, differs = (meets != own.meets) & check.clear, differs.reshape(meets.shape)
    # A cell whose interval holds both the target and the first method's β is no evidence of a change.
    evident = flips | differs | (own.beta < check.low) | (own.beta > check.high)
    likely = thinnest_of(np.where(evident, meets, own.meets), table.sdr)
    return replace(
        table,
        check_beta=check.beta.reshape(shape),
        check_interval=(check.low.reshape(shape), check.high.reshape(shape)),
        check_thinnest=thinnest_of(meets.reshape(shape), table.sdr),
        differs=(differs | (flips & (own.meets | own.misses))).reshape(shape),
        warnings=table_warnings(table._verdict, [table.thinnest.ravel(), likely]),
    )


def _in_unit(values: FloatArray, source: str, target: str, name: str) -> FloatArray:
    scale, offset = units.affine(source or "mm", target or "mm", name)
    return np.round(values * scale + offset, 9)


def sdr_table(
    study: Study,
    *,
    target: float | str,
    diameters: Values | None = None,
    toughness: Values | None = None,
    sdr: Iterable[float] = SDR_SERIES,
    rule: str = "tolerance",
    method: str = "form",
    check: str | None = None,
    seed: int | None = None,
    samples: int | None = None,
    precision: float | None = None,
    budget: int | None = None,
    executor: Executor | None = None,
    cache: PathLike | None = None,
    engine: str | None = None,
) -> SdrTable:
    """β for each diameter, toughness and SDR, with the mean wall at t_min and at t_max.

    Parameters
    ----------
    study : has inputs named diameter and wall, and toughness if that is to vary
    target : β, or a name in `TARGET_BETA`
    diameters, toughness : constants or means, in their declared units; by default the study's own
    sdr : by default the standard series
    rule : as in `physics.wall_limits`
    check : a second method, such as "monte_carlo", to set beside the first in every cell
    method, seed, samples, precision, budget, executor, cache : as in `Study.sweep`
    engine : "openturns" or "numpy", for both methods; by default as in `Study.sweep`

    Returns
    -------
    An `SdrTable`.

    Examples
    --------
    >>> from reliability.limit_states import yielding
    >>> from reliability.variables import Normal
    >>> pipe = {"yield_strength": Normal(10, std=0.5), "pressure": 1.0, "diameter": 160, "wall": 9.5}
    >>> sdr_table(Study(yielding, pipe), target=3.8).verdict.ravel().tolist()
    [17.0, 17.0]
    """
    if not isinstance(study, Study):
        raise InputError(f"study is {study!r}, but must be a Study with inputs named diameter and wall.")
    study = copy.copy(study)  # each cell is another pipe, whose tolerances go with its size
    study._model = study._model.carrying("wall", "diameter")
    model, goal = study._model, target_beta(target)
    diameter, wall = model.movable("diameter"), model.movable("wall")
    ratios = np.unique(read_values(Input("sdr", 0, target=""), sdr))
    axes = {"diameter": read_values(diameter, [diameter.value] if diameters is None else diameters)}
    if toughness is not None:
        axes["toughness"] = read_values(model.movable("toughness"), toughness)
    shape = (len(axes["diameter"]), len(axes.get("toughness", [0])), 2, len(ratios))
    limits = wall_limits(
        _in_unit(axes["diameter"], diameter.unit, "mm", "diameter")[:, None], ratios, rule=rule
    )
    cases = {"diameter": axes["diameter"][:, None, None, None]}
    if toughness is not None:
        cases["toughness"] = axes["toughness"][:, None, None]
    cases["wall"] = _in_unit(np.stack(limits, axis=1)[:, None], "mm", wall.unit, "wall")
    flat = {name: np.broadcast_to(values, shape).ravel() for name, values in cases.items()}
    sweep = study.sweep(
        flat,
        method,
        grid=False,
        check=check,
        seed=seed,
        samples=samples,
        precision=precision,
        budget=budget,
        executor=executor,
        cache=cache,
        engine=engine,
    )
    rows = itertools.product(*(values.tolist() for values in axes.values()), LIMITS)
    table = SdrTable(
        beta=sweep.beta.reshape(shape),
        thinnest=thinnest_of(meeting(sweep, goal).reshape(shape), ratios.tolist()),
        sdr=tuple(ratios.tolist()),
        target=goal,
        warnings=(),
        _rows=tuple(dict(zip([*axes, "limit"], row, strict=True)) for row in rows),
        _sweep=sweep,
    )
    if sweep.differs is None:
        return replace(table, warnings=table_warnings(table._verdict))
    return _with_check(table, sweep.differs)
