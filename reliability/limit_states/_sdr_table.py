"""β against SDR, for any study of a pipe with a diameter and a wall."""

import itertools
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from reliability import units
from reliability._files import PathLike
from reliability._html import notebook_table
from reliability._types import BoolArray, FloatArray
from reliability.analysis import Study, Sweep
from reliability.analysis._interface import Caveat, Input, Printable, read_values, target_beta, warning_lines
from reliability.errors import InputError
from reliability.physics import SDR_SERIES, wall_limits

if TYPE_CHECKING:
    import pandas as pd

Values = Iterable[float | str]
LIMITS = ("t_min", "t_max")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SdrTable(Printable):
    """`beta` by diameter, toughness, wall limit (t_min, t_max) and SDR, and the `thinnest` that will do.

    Attributes
    ----------
    thinnest : on the first three axes, the highest SDR that meets `target` along with every lower one in the
        table; NaN where there is none
    check_beta, check_thinnest : the same by the method that `check=` names, or None. β is infinite where a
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

    def to_frame(self) -> "pd.DataFrame":
        """One row for each pipe: limit, SDR, wall, beta, pf, any check, whether it meets the target, warnings."""
        frame = self._sweep.to_frame()
        frame.insert(0, "sdr", np.tile(self.sdr, len(self._rows)))
        frame.insert(0, "limit", np.repeat([row["limit"] for row in self._rows], len(self.sdr)))
        frame.insert(frame.columns.get_loc("failed"), "meets_target", _meets(self._sweep, self.target))
        return frame if self.differs is None else frame.assign(differs=self.differs.ravel())

    def _wide(self, cells: Iterable[object], thinnest: FloatArray) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(self._rows)
        frame[[f"SDR {sdr:g}" for sdr in self.sdr]] = np.reshape(np.array(list(cells)), (len(frame), -1))
        return frame.assign(thinnest=[_named(sdr) for sdr in thinnest.ravel()])

    def _shown(self) -> "pd.DataFrame":
        """The table as text, with its marks, and under each row that of the check."""
        import pandas as pd

        check, flagged = self._sweep.check, self._sweep._flagged()
        marked = [
            f"{cell}{' !' * flag}" for cell, flag in zip(_cells(self._sweep), flagged.tolist(), strict=True)
        ]
        first = self._wide(marked, self.thinnest)
        if check is None or self.differs is None or self.check_thinnest is None:
            return first
        marked = [
            f"{cell}{' *' * mark}"
            for cell, mark in zip(_cells(check), self.differs.ravel().tolist(), strict=True)
        ]
        second = self._wide(marked, self.check_thinnest)
        for frame, sweep in ((first, self._sweep), (second, check)):
            frame.insert(len(self._rows[0]), "method", sweep._label)
        return pd.concat([first, second]).sort_index(kind="stable").reset_index(drop=True)

    def _shades(self, frame: "pd.DataFrame") -> list[tuple[str, ...]]:
        """For the table with or without its check's rows, whether each β "meets" or "misses" the target."""
        sweeps = [
            self._sweep,
            *([self._sweep.check] if self._sweep.check and len(frame) > len(self._rows) else []),
        ]
        each = [
            np.where(_meets(s, self.target), "meets", np.where(s.beta < self.target, "misses", ""))
            for s in sweeps
        ]
        cells = np.stack([own.reshape(len(self._rows), -1) for own in each], axis=1).reshape(len(frame), -1)
        return [("",) * (frame.shape[1] - len(self.sdr) - 1) + (*row, "") for row in cells.tolist()]

    def _repr_html_(self) -> str:
        shown = self._shown()
        notes = [
            f"Green meets β ≥ {self.target:g}, and red italics miss it. {self._key()}",
            *warning_lines(self.warnings),
        ]
        return notebook_table(
            list(shown.columns), shown.to_numpy().tolist(), notes=notes, shades=self._shades(shown)
        )

    def _key(self) -> str:
        """What the marks mean, and what the check found."""
        sweep, parts = self._sweep, []
        if sweep.interval or (sweep.check and sweep.check.interval):
            parts.append("± is the 95 % interval; > and < bound a β that the samples could not reach.")
        if sweep._flagged().any():
            parts.append("! marks a cell with a warning.")
        if sweep.check is not None and self.differs is not None and self.check_thinnest is not None:
            same = np.array_equal(self.thinnest, self.check_thinnest, equal_nan=True)
            parts.append(
                "* marks a cell in which the methods differ enough to matter."
                if self.differs.any()
                else "In no cell do the methods differ enough to matter."
            )
            if same:
                parts.append(f"{sweep.check._label} changes no thinnest wall.")
            elif all(warning.code != "thinnest_changes" for warning in self.warnings):
                parts.append(
                    "The thinnest walls differ only in cells too close to the target to call at this precision."
                )
        return " ".join(parts)

    def __str__(self) -> str:
        head = f"β against SDR, and the thinnest wall with β ≥ {self.target:g}"
        lines = [head, self._shown().to_string(index=False), self._key(), *warning_lines(self.warnings)]
        return "\n".join(filter(None, lines))


def _named(sdr: float) -> str:
    return "none" if np.isnan(sdr) else f"SDR {sdr:g}"


def _cells(sweep: Sweep) -> list[str]:
    cells = []
    for beta, low, high in zip(sweep.beta.tolist(), *sweep._beta_bounds, strict=True):
        if np.isnan(beta):
            cells.append("failed")
        elif np.isinf(beta):
            cells.append(f"> {low:.2f}" if beta > 0 else f"< {high:.2f}")
        else:
            spread = f" ±{max(high - beta, beta - low):.2f}" if sweep.interval else ""
            cells.append(f"{round(beta, 2) + 0.0:.2f}{spread}")
    return cells


def _meets(sweep: Sweep, target: float) -> BoolArray:
    """A simulation that saw no failure has shown no more than its bound."""
    return np.where(np.isinf(sweep.beta), sweep._beta_bounds[0], sweep.beta) >= target


def _thinnest(meets: BoolArray, ratios: Iterable[float]) -> FloatArray:
    return np.array([np.nan, *ratios])[np.logical_and.accumulate(meets, axis=-1).sum(axis=-1)]


def _with_check(table: SdrTable, check: Sweep, differs: BoolArray) -> SdrTable:
    shape, target, unit = table.beta.shape, table.target, check._source.unit
    own, (low, high) = _meets(table._sweep, target), check._beta_bounds
    untold = np.isnan(check.beta) | (
        (check.beta == np.inf) & (low < target)
    )  # it neither confirms nor refutes
    meets = np.where(untold, own, _meets(check, target))
    flips = (meets != own) & ((high < target) | (low >= target))
    # A cell whose interval holds both the target and the first method's β is no evidence of a change.
    evident = (meets != own) & (flips | differs | (table._sweep.beta < low) | (table._sweep.beta > high))
    thinnest, likely, surely = (
        _thinnest(np.where(which, meets, own).reshape(shape), table.sdr) for which in (True, evident, flips)
    )
    warnings = list(table.warnings)
    for row, first, second, sure in zip(
        table._rows, table.thinnest.flat, likely.flat, surely.flat, strict=True
    ):
        if _named(first) != _named(second):
            pipe = ", ".join(
                f"{k} {v:g} {unit(k)}".rstrip() if k != "limit" else f"at {v}" for k, v in row.items()
            )
            verb = "is" if _named(sure) == _named(second) else "may be"
            text = f"By {check._label} the thinnest wall {verb} {_named(second)}, not {_named(first)}, for {pipe}."
            warnings.append(Caveat("thinnest_changes", text))
    if count := int((untold.reshape(shape) & np.logical_and.accumulate(own.reshape(shape), axis=-1)).sum()):
        text = f"{check._label} could not confirm the target in {count} of the cells that meet it."
        warnings.append(
            Caveat("unconfirmed", f"{text} Raise samples= or budget=, or use check='importance'.")
        )
    return replace(
        table,
        check_beta=check.beta.reshape(shape),
        check_interval=(low.reshape(shape), high.reshape(shape)),
        check_thinnest=thinnest,
        differs=(differs | flips).reshape(shape),
        warnings=tuple(warnings),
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

    Returns
    -------
    An `SdrTable`.

    Examples
    --------
    >>> from reliability.limit_states import yielding
    >>> from reliability.variables import Normal
    >>> pipe = {"yield_strength": Normal(10, std=0.5), "pressure": 1.0, "diameter": 160, "wall": 9.5}
    >>> sdr_table(Study(yielding, pipe), target=3.8).thinnest.ravel().tolist()
    [17.0, 17.0]
    """
    if not isinstance(study, Study):
        raise InputError(f"study is {study!r}, but must be a Study with inputs named diameter and wall.")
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
    )
    rows = itertools.product(*(values.tolist() for values in axes.values()), LIMITS)
    table = SdrTable(
        beta=sweep.beta.reshape(shape),
        thinnest=_thinnest(_meets(sweep, goal).reshape(shape), ratios),
        sdr=tuple(ratios.tolist()),
        target=goal,
        warnings=sweep.warnings,
        _rows=tuple(dict(zip([*axes, "limit"], row, strict=True)) for row in rows),
        _sweep=sweep,
    )
    return (
        table
        if sweep.check is None or sweep.differs is None
        else _with_check(table, sweep.check, sweep.differs)
    )
