"""β against SDR, for any study of a pipe with a diameter and a wall."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from reliability import units
from reliability._types import FloatArray
from reliability.analysis import Study, Sweep
from reliability.analysis._interface import Input, Printable, read_values, target_beta, warning_lines
from reliability.errors import InputError
from reliability.physics import SDR_SERIES, wall_limits

if TYPE_CHECKING:
    import pandas as pd

Values = Iterable[float | str]
LIMITS = ("t_min", "t_max")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SdrTable(Printable):
    """`beta` by diameter, toughness, wall limit (t_min, t_max) and SDR, and the `thinnest` that will do.

    `thinnest` has the first three axes. It is the highest SDR that meets `target`, along with every lower
    one in the table, and NaN where there is none.
    """

    beta: FloatArray
    thinnest: FloatArray
    sdr: tuple[float, ...]
    target: float
    warnings: tuple[str, ...]
    _rows: tuple[dict[str, Any], ...]
    _sweep: Sweep

    def to_frame(self) -> "pd.DataFrame":
        """One row for each pipe: its limit, SDR and wall, beta, pf, whether it meets the target, warnings."""
        frame = self._sweep.to_frame()
        frame.insert(0, "sdr", np.tile(self.sdr, len(self._rows)))
        frame.insert(0, "limit", np.repeat([row["limit"] for row in self._rows], len(self.sdr)))
        frame.insert(frame.columns.get_loc("failed"), "meets_target", frame["beta"] >= self.target)
        return frame

    def _wide(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(self._rows)
        frame[[f"SDR {sdr:g}" for sdr in self.sdr]] = self.beta.reshape(len(frame), -1).round(2) + 0.0
        frame["thinnest"] = ["none" if np.isnan(sdr) else f"SDR {sdr:g}" for sdr in self.thinnest.ravel()]
        return frame

    def __str__(self) -> str:
        head = f"β against SDR, and the thinnest wall with β ≥ {self.target:g}"
        return "\n".join([head, self._wide().to_string(index=False), *warning_lines(self.warnings)])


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
    seed: int | None = None,
) -> SdrTable:
    """β for each diameter, toughness and SDR, with the mean wall at t_min and at t_max.

    Parameters
    ----------
    study : has inputs named diameter and wall, and toughness if that is to vary
    target : β, or a name in `TARGET_BETA`
    diameters, toughness : constants or means, in their declared units; by default the study's own
    sdr : by default the standard series
    rule : as in `physics.wall_limits`
    method, seed : as in `Study.sweep`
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
    sweep = study.sweep(flat, method, grid=False, seed=seed)
    beta = sweep.beta.reshape(shape)
    # A simulation that saw no failure has shown no more than its bound.
    shown = (
        beta
        if sweep.interval is None
        else np.where(np.isinf(beta), -ndtri(sweep.interval[1].reshape(shape)), beta)
    )
    met = np.logical_and.accumulate(shown >= goal, axis=-1).sum(axis=-1)
    rows = itertools.product(*(values.tolist() for values in axes.values()), LIMITS)
    return SdrTable(
        beta=beta,
        thinnest=np.append(np.nan, ratios)[met],
        sdr=tuple(ratios.tolist()),
        target=goal,
        warnings=sweep.warnings,
        _rows=tuple(dict(zip([*axes, "limit"], row, strict=True)) for row in rows),
        _sweep=sweep,
    )
