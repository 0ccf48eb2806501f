"""Blocks as terminal text, HTML and CSV. Users' text stays text in each."""

import base64
import io
import math
import numbers
import re
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import TYPE_CHECKING, Any

import numpy as np

from reliability.report._blocks import Block, Picture, Table, Text

if TYPE_CHECKING:
    pass

PAGE_ROWS, TERMINAL_ROWS = 200, 40
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _missing(value: Any) -> bool:
    import pandas as pd

    return (
        value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value))
    )


def cell(value: Any) -> str:
    """A value as a reader wants it: four figures, and no exponent for everyday sizes."""
    if _missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, numbers.Real):
        return _CONTROL.sub(" ", str(value))
    number = float(value)
    if math.isinf(number):
        return "∞" if number > 0 else "−∞"
    if 1000 <= abs(number) < 1e10:
        return f"{number:,.0f}" if abs(number) >= 10_000 else f"{number:.0f}"
    return f"{number:.3g}" if abs(number) < 0.001 and number else f"{number + 0.0:.4g}"


def _column(values: Sequence[Any]) -> list[str]:
    """A column's cells. Numbers that were rounded alike keep their trailing zeros, and so line up."""
    known = [value for value in values if not _missing(value)]
    if known and all(isinstance(value, float) and abs(value) < 1000 for value in known):
        for digits in range(4):
            if all(round(value, digits) == value for value in known):
                return ["" if _missing(value) else f"{value + 0.0:.{digits}f}" for value in values]
    return [cell(value) for value in values]


def _laid_out(table: Table, limit: int) -> dict[str, Any]:
    frame = table.frame if table.shown is None else table.shown
    rows = list(frame.head(limit).itertuples(index=False, name=None))
    numeric = [
        all(
            _missing(row[i]) or (isinstance(row[i], numbers.Real) and not isinstance(row[i], bool))
            for row in rows
        )
        for i in range(frame.shape[1])
    ]
    more = f"The first {limit} of {len(frame):,} rows; the CSV file has all." if len(frame) > limit else ""
    cells = list(zip(*(_column(values) for values in zip(*rows, strict=True)), strict=True))
    return {"header": [cell(name) for name in frame.columns], "numeric": numeric, "rows": cells, "more": more}


def print_blocks(blocks: Sequence[Block], console: Any) -> None:
    """Write to a rich console. A wide table runs past the edge, since a cut number is a wrong one."""
    from rich import box
    from rich.table import Table as Grid
    from rich.text import Text as Line

    styles = {
        "heading": "bold underline",
        "subheading": "bold",
        "lead": "bold",
        "note": "dim",
        "warning": "yellow",
    }
    for block in blocks:
        if isinstance(block, Text):
            prefix = {"heading": "\n", "subheading": "\n", "warning": "Warning: "}.get(block.style, "")
            console.print(Line(prefix + cell(block.text), styles.get(block.style, "")))
        elif isinstance(block, Table) and not block.folded:
            table = _laid_out(block, TERMINAL_ROWS)
            columns = list(zip(table["header"], *table["rows"], strict=True))
            widths = [min(max(map(len, column)), 60) for column in columns]
            grid = Grid(box=box.SIMPLE_HEAD, width=sum(widths) + 3 * len(widths) + 1)
            for name, numeric, width in zip(table["header"], table["numeric"], widths, strict=True):
                grid.add_column(
                    Line(name), justify="right" if numeric else "left", width=width, overflow="fold"
                )
            for row in table["rows"]:
                grid.add_row(*map(Line, row))
            usual, console.width = console.width, max(console.width, grid.width or 0)
            console.print(grid)
            console.width = usual
            if table["more"]:
                console.print(Line(table["more"], "dim"))


def _image(picture: Picture) -> str:
    buffer = io.BytesIO()
    picture.figure().savefig(buffer, format="png", dpi=140, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def to_html(title: str, blocks: Sequence[Block], versions: Mapping[str, str]) -> str:
    """One page that needs no other file."""
    import jinja2

    parts: list[dict[str, Any]] = []
    for block in blocks:
        if isinstance(block, Text):
            parts.append({"type": block.style, "text": block.text})
        elif isinstance(block, Table):
            parts.append(
                {"type": "table", "name": block.name, "folded": block.folded, **_laid_out(block, PAGE_ROWS)}
            )
        else:
            parts.append({"type": "picture", "caption": block.caption, "source": _image(block)})
    source = resources.files("reliability.report").joinpath("report.html.jinja").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
    return template.render(title=title, parts=parts, versions=versions)
