"""The options for a main in service."""

from typing import Any

import numpy as np

from reliability.design import Decision
from reliability.report._axes import FAILED, flag, legend
from reliability.report._blocks import Block, Picture, Table, Text, View, records, view

SHADES = {True: "misses", False: "meets", None: ""}  # by `below_target`


def _plot(decision: Decision, ax: Any) -> None:
    costs = np.array([each.cost for each in decision._by_year])
    below = np.array([each.below_target is not False for each in decision._by_year])
    short = "not shown to meet" if any(each.below_target is None for each in decision._by_year) else "below"
    ax.plot(costs, label="replace in that year")
    if below.any():
        ax.plot(
            np.flatnonzero(below),
            costs[below],
            "x",
            color=FAILED,
            markersize=4,
            label=f"{short} the target β",
        )
    today = [name for name in decision.options if not name.startswith("replace")]
    for place, name in enumerate(today, 1):
        option = decision.options[name]
        misses = option.below_target is not False
        label = name + f": {'below' if option.below_target else 'not shown to meet'} the target β" * misses
        ax.axhline(option.cost, color=f"C{place * 2}", linestyle=":" if misses else "--", label=label)
    ax.set(xlabel="years from today", ylabel="expected discounted cost", ylim=(0, None))
    ax.yaxis.set_major_formatter("{x:,.10g}")
    flag(ax, decision.warnings)
    legend(ax)


@view.register
def _(decision: Decision) -> View:
    frame = decision.to_frame()
    shades = [("", "", "", "", SHADES[each.below_target]) for each in decision.options.values()]
    blocks: list[Block] = [
        Text(decision._headline, "lead"),
        Table("Options", frame, decision._shown(), shades=shades, note=decision._basis),
        Picture(
            "The cost of each option, and of a replacement in each year.", lambda ax: _plot(decision, ax)
        ),
    ]
    data = {
        "best": decision.best,
        "best_year": decision.best_year,
        "target": decision.target,
        "rows": records(frame),
    }
    return View("decision", "What to do", data, blocks, decision.warnings, decision._headline)
