"""The table of conditions as a function's keywords, for `help` and for the keys of a case file."""

import inspect
import textwrap
from collections.abc import Iterable
from typing import Annotated, Any

from reliability.design._conditions import (
    KEYWORDS,
    Amount,
    Choice,
    Condition,
    Fit,
    Log,
    Profile,
    Surges,
    Target,
    Text,
)
from reliability.fitting import LifeModel
from reliability.records import Record
from reliability.variables import Variable

WIDTH = 110  # of a docstring's lines, as of the source's


def spell_out_conditions(function: Any) -> None:
    """Put the table's rows in place of `**conditions` in its signature, and of `{conditions}` in its docstring."""
    signature = inspect.signature(function)
    first, *options, _ = signature.parameters.values()
    function.__signature__ = signature.replace(parameters=[first, *map(_keyword, KEYWORDS), *options])
    entries = (
        textwrap.fill(f"{row.name} : {row.about}", WIDTH, subsequent_indent="    ") for row in KEYWORDS
    )
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{conditions}", "\n".join(entries))


def _keyword(row: Condition) -> inspect.Parameter:
    annotation = _annotation(row) | None if row.default is None else _annotation(row)
    return inspect.Parameter(
        row.name, inspect.Parameter.KEYWORD_ONLY, default=row.default, annotation=annotation
    )


def _annotation(row: Condition) -> Any:
    if isinstance(row, Amount):
        return Annotated[float | str | Variable, row.unit]
    return {
        Choice: str,
        Profile: str | Iterable[tuple],
        Surges: Iterable[tuple],
        Target: float | str,
        Fit: LifeModel,
        Log: str | Record,
        Text: str,
    }[type(row)]
