"""The options for a main in service."""

from typing import Any

import numpy as np

from reliability.design import Decision
from reliability.report._axes import FAILED, flag, legend
from reliability.report._blocks import Block, Picture, Table, Text, View, records, view


def _plot(decision: Decision, ax: Any) -> None:
    costs, _, _, below = (np.array(each) for each in zip(*decision._by_year, strict=True))
    ax.plot(costs, label="replace in that year")
    if below.any():
        ax.plot(
            np.flatnonzero(below), costs[below], "x", color=FAILED, markersize=4, label="below the target β"
        )
    today = [name for name in decision.options if not name.startswith("replace")]
    for place, name in enumerate(today, 1):
        option = decision.options[name]
        label = name + ": below the target β" * option.below_target
        ax.axhline(
            option.cost, color=f"C{place * 2}", linestyle=":" if option.below_target else "--", label=label
        )
    ax.set(xlabel="years from today", ylabel="expected discounted cost", ylim=(0, None))
    ax.yaxis.set_major_formatter("{x:,.10g}")
    flag(ax, decision.warnings)
    legend(ax)


@view.register
def _(decision: Decision) -> View:
    frame = decision.to_frame()
    shades = [("", "", "", "", "misses" if below else "") for below in frame["below_target"]]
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
