"""Index tests against their pass marks."""

from typing import TYPE_CHECKING

import pandas as pd

from reliability.pipes import IndexTests
from reliability.pipes._interface import MEETS, NO_LIFE, SHORT, TESTS
from reliability.report._axes import FAILED, NEUTRAL, plain_log
from reliability.report._blocks import About, Block, Picture, Table, Text, View, records, view

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHOD = About(
    "The least result of each test is set against its pass mark. The tests rank resins by their resistance to slow "
    "crack growth (Zha et al. 2022).",
    ("Zha et al. 2022",),
)


def _ratios(tests: IndexTests, ax: "Axes") -> None:
    rows = [(row, row.result / row.mark) for row in tests._rows if row.result and row.mark]
    for place, (row, ratio) in enumerate(rows):
        colour = {MEETS: "C0", SHORT: FAILED}.get(row.verdict, NEUTRAL)
        ax.plot([1, ratio], [place] * 2, color=colour, marker=">" if row.at_least else "o", markevery=[1])
    ratios = [1, *(ratio for _, ratio in rows)]
    ax.axvline(1, color=NEUTRAL, linestyle=":")
    ax.set_yticks(range(len(rows)), [row.name for row, _ in rows])
    ax.set(xscale="log", xlabel="result / pass mark", xlim=(min(ratios) / 1.5, max(ratios) * 1.5))
    ax.set_ylim(len(rows) - 0.5, -0.5)
    plain_log(ax.xaxis)


@view.register
def _(tests: IndexTests) -> View:
    frame, source, rows = tests.to_frame(), tests._source, tests._rows
    shown = pd.DataFrame(
        [(TESTS[row.test], *row.in_words, row.verdict) for row in rows],
        columns=["test", "result", "pass mark", "verdict"],
    )
    blocks: list[Block] = [
        Text(tests._headline(), "lead"),
        Table("Index tests", frame, shown),
        Text(NO_LIFE),
    ]
    if source:
        blocks.append(Text(f"The standing of the marks is {source.standing}. Source: {source}.", "note"))
    if count := sum(bool(row.result and row.mark) for row in rows):
        caption = "Each result over its pass mark. Arrowheads have not failed."
        blocks.append(Picture(caption, lambda ax: _ratios(tests, ax), (6.4, 1.2 + 0.4 * count)))
    data = {
        "material": tests.material.name,
        "meets": tests.meets,
        "tests": records(frame),
        "standing": source and source.standing,
        "source": source and str(source),
        "notes": [NO_LIFE],
    }
    title, answer = f"Index tests of {tests.material.name}", f"{tests._headline()} {NO_LIFE}"
    return View(
        "index_tests",
        title,
        data,
        blocks,
        (),
        answer,
        {"Index tests": METHOD},
        cites=source.cites if source else (),
    )
