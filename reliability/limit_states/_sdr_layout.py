"""An SDR table as it is read: the one set of rows and columns that every format shows."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray
from reliability.limit_states._sdr_verdict import Evidence, Verdict, named, shown_by_interval

INTERVAL = "± (95 %)"  # names the row under a simulation's
NO_FAILURE = "–"
DECIMALS = range(2, 7)  # of β: two, unless rounding would carry it across the target


class Cell(NamedTuple):
    """`value` goes to a spreadsheet, and `text`, which has any mark, to the eye. `shade` is "meets" or "misses"."""

    value: float | str | None
    text: str
    shade: str = ""


class Layout(NamedTuple):
    """`keys` is how many columns say what a row is, `blocks` the first row of each diameter."""

    header: list[str]
    rows: list[list[Cell]]
    keys: int
    blocks: tuple[int, ...]
    note: str

    def __str__(self) -> str:
        """With two lines for the header, and one space between numbers, so that ten SDRs fit a terminal."""
        lines = [
            *zip(*(name.partition(" ")[::2] for name in self.header), strict=True),
            *([cell.text for cell in row] for row in self.rows),
        ]
        columns = []
        for place, texts in enumerate(zip(*lines, strict=True)):
            if place == len(self.header) - 1:
                columns.append([text.rjust(max(map(len, texts))) for text in texts])
            elif self.keys <= place < len(self.header) - 2:
                # A mark stands clear of the digits above and below.
                texts = tuple(text if text.endswith(("!", "*")) else f"{text} " for text in texts)
                columns.append([text.rjust(max(map(len, texts))) for text in texts])
            else:
                columns.append([text.ljust(max(map(len, texts))) for text in texts])
        first, second, *rows = (" ".join(line).rstrip() for line in zip(*columns, strict=True))
        rule = "─" * max(map(len, [first, *rows]))
        ruled = [f"{rule}\n{row}" if place in self.blocks else row for place, row in enumerate(rows)]
        return "\n".join([first, second, *ruled])


def _plain(value: float | str) -> Cell:
    if isinstance(value, str):
        return Cell(value, value)
    return Cell(None, "") if math.isnan(value) else Cell(value, f"{value:g}")


def _rounded(beta: float, target: float) -> Cell:
    digits = next((n for n in DECIMALS if (round(beta, n) >= target) == (beta >= target)), DECIMALS[-1])
    return Cell(value := round(beta, digits) + 0.0, f"{value:.{digits}f}")


def _bound(limit: float, outwards: Callable[[float], int]) -> Cell:
    """Rounded so that it claims no more than is known."""
    return Cell(value := outwards(100 * limit) / 100, f"{value:.2f}")


def _beta(verdict: Verdict, method: Evidence, at: tuple[int, int], marked: bool, mark: str) -> Cell:
    beta = float(method.beta[at])
    if math.isnan(beta):
        return _plain("failed")
    if math.isfinite(beta):
        cell = _rounded(beta, verdict.target)
    elif beta < 0:
        cell = _plain(f"<{_bound(method.high[at], math.ceil).text}")
    elif verdict.deciding[at]:
        cell = _plain(f">{_bound(method.low[at], math.floor).text}")
    else:
        cell = _plain(NO_FAILURE)
    shade = ("meets" if method.meets[at] else "misses") if method.clear[at] else ""
    return Cell(cell.value, cell.text + mark * marked, shade)


def _half_width(method: Evidence, at: tuple[int, int]) -> Cell:
    """The longer side of the interval, rounded up."""
    beta, low, high = (float(each[at]) for each in (method.beta, method.low, method.high))
    if not math.isfinite(beta) or math.isnan(half := max(high - beta, beta - low)):
        return Cell(None, "")
    return _plain("∞") if math.isinf(half) else _bound(half, math.ceil)


def _walls(walls: FloatArray) -> list[Cell]:
    """All with as many decimals as any of them needs."""
    known = walls[~np.isnan(walls)]
    digits = max((len(f"{wall:g}".partition(".")[2]) for wall in known), default=0)
    return [
        Cell(None, "") if math.isnan(wall) else Cell(wall, f"{wall:.{digits}f}") for wall in walls.tolist()
    ]


def _flagged(method: Evidence) -> BoolArray:
    flagged = np.zeros_like(method.meets)
    for cases, warning in method.notes:
        flagged.flat[cases] |= not shown_by_interval(warning)
    return flagged


def _note(verdict: Verdict, texts: set[str]) -> str:
    """What the columns mean, and each mark that the table has."""
    parts = [
        f"The last two columns are the verdict: the thinnest pipe with β ≥ {verdict.target:g}, and its wall."
    ]
    if NO_FAILURE in texts:
        bound = min(each.low[each.beta == np.inf].min(initial=np.inf) for each in verdict.methods)
        parts.append(f"A dash means that no sample failed, so β > {_bound(bound, math.floor).text} (95 %).")
    marks = {
        "failed": "Where it says failed, the method gave no answer.",
        "!": "! marks a β with a warning.",
        "*": "* marks where the methods differ enough to matter.",
        "?": "? marks a provisional verdict.",
    }
    return " ".join([*parts, *(key for mark, key in marks.items() if any(mark in text for text in texts))])


def lay_out(verdict: Verdict, differs: BoolArray | None, remark: str) -> Layout:
    """A row for each pipe and method, and under a simulation's its interval. `remark` ends the note."""
    first, *second = verdict.methods
    marks = [(_flagged(first), "!")]
    if second and differs is not None:
        marks.append((differs.reshape(verdict.meets.shape), "*"))
    rows = []
    for row, (keys, wall) in enumerate(zip(verdict.rows, _walls(verdict.wall), strict=True)):
        cells = [(row, place) for place in range(len(verdict.sdr))]
        answer = named(verdict.thinnest[row]) + "?" * bool(verdict.provisional[row])
        lead, end = list(map(_plain, keys.values())), [_plain(answer), wall]
        for method, (marked, mark) in zip(verdict.methods, marks, strict=True):
            betas = [_beta(verdict, method, at, bool(marked[at]), mark) for at in cells]
            rows.append([*lead, _plain(method.label), *betas, *end])
            lead, end = ([cell._replace(text="") for cell in each] for each in (lead, end))  # shown once
            if method.simulated:
                rows.append([*lead, _plain(INTERVAL), *(_half_width(method, at) for at in cells), *end])
    inputs = [name for name in (*verdict.rows[0], "wall") if name != "limit"]
    *sizes, last = (f"{name} [{unit}]" if (unit := verdict.unit(name)) else name for name in inputs)
    header = [*sizes, "limit", "method", *map(named, verdict.sdr), "thinnest", last]
    blocks = tuple(next(same) for _, same in itertools.groupby(range(len(rows)), lambda i: rows[i][0].value))
    note = f"{_note(verdict, {cell.text for row in rows for cell in row})} {remark}".rstrip()
    return Layout(header, rows, len(verdict.rows[0]) + 1, blocks, note)
