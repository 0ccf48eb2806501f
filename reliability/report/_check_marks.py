"""A second method's β, as marks along the first's line."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis import Sweep
from reliability.report._axes import FAILED, NEUTRAL

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.typing import ColorType

OPEN: dict[str, Any] = {"markersize": 4.5, "markerfacecolor": "none"}
RING: dict[str, Any] = {"markersize": 11, "markerfacecolor": "none", "color": FAILED}


def draw_check(
    check: Sweep | None,
    differs: BoolArray | None,
    x: FloatArray,
    places: IntArray,
    colour: "ColorType",
    ax: "Axes",
) -> None:
    """The second method along one line. Where it has only a bound, a triangle there points the way."""
    if check is None or differs is None:
        return
    beta, low, high = (each.flat[places] for each in (check.beta, *check._beta_bounds))
    y, finite = np.where(beta == np.inf, low, np.where(beta == -np.inf, high, beta)), np.isfinite(beta)
    ax.vlines(x[finite], low[finite], high[finite], color=colour, linewidth=1)
    for shape, which in (("o", finite), ("^", beta == np.inf), ("v", beta == -np.inf)):
        ax.plot(x[which], y[which], shape, color=colour, **OPEN)
    ax.plot(x[differs.flat[places]], y[differs.flat[places]], "o", **RING)


def key_of_check(check: Sweep, differs: BoolArray | None, ax: "Axes") -> None:
    """Its entries in the legend."""
    ax.plot([], [], "o", color=NEUTRAL, label=check._label + ", 95 % interval" * bool(check.interval), **OPEN)
    if np.isinf(check.beta).any():
        shape = "^" if (check.beta == np.inf).any() else "v"
        ax.plot([], [], shape, color=NEUTRAL, label="only a bound: too few samples", **OPEN)
    if differs is not None and differs.any():
        ax.plot([], [], "o", label="the methods differ", **RING)
