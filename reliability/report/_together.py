"""The answers of several pipes to one question, on one figure."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Final

import numpy as np

from reliability.analysis import LifeCurve, Sweep
from reliability.report._axes import literal
from reliability.report._blocks import Picture
from reliability.report._life_plots import plot_life_curve
from reliability.report._plots import plot_beta

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = (8.0, 4.4)  # inches, with room for the legend beside the axes
LEGEND_ROWS = 20  # that fit beside them
COLOURS = 10  # in matplotlib's cycle, after which the style of line changes
STYLES: Final = ("-", "--", "-.", ":")


def together(answers: Mapping[str, Any]) -> Picture | None:
    """For life curves, and for plain sweeps of one input in one unit; else None."""
    if all(isinstance(each, LifeCurve) for each in answers.values()):
        caption = "The probability of failure of each pipe by each age."
        return Picture(caption, partial(_draw, plot_life_curve, answers), SIZE)
    if all(isinstance(each, Sweep) and each.check is None for each in answers.values()):
        swept = {(name, each._source.unit(name)) for each in answers.values() for name in each.values}
        if len(swept) == 1:
            return Picture("β of each pipe.", partial(_draw, plot_beta, answers), SIZE)
    return None


def _draw(plot: Any, answers: Mapping[str, Any], ax: "Axes") -> None:
    lines = []
    for number, answer in enumerate(answers.values()):
        first = len(ax.lines)
        plot(answer, ax=ax)
        lines.append(ax.lines[first])
        lines[-1].set_linestyle(STYLES[number // COLOURS % len(STYLES)])
    labels = [
        literal(id) + " (off the scale)" * (not np.isfinite(line.get_ydata()).any())
        for id, line in zip(answers, lines, strict=True)
    ]
    columns = 1 + (len(lines) - 1) // LEGEND_ROWS
    ax.legend(
        lines, labels, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False, ncols=columns
    )
