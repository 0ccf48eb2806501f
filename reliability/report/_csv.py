"""Tables as CSV that a spreadsheet opens safely."""

import numbers
import re
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

ROWS = 50_000  # in one piece of a long table
_SPECIAL = re.compile(r'[",\r\n]')


def _text(value: Any) -> str:
    if isinstance(value, numbers.Number | np.bool_):
        return str(value)
    text = str(value)
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = f"'{text}"  # a spreadsheet would run it as a formula
    return '"' + text.replace('"', '""') + '"' if _SPECIAL.search(text) else text


def _cells(column: "pd.Series[Any]") -> list[str]:
    """Each distinct value is written once, which is what makes a long table quick."""
    import pandas as pd

    # 1, 1.0 and True must stay apart.
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string":
        return [
            "" if gap else _text(value) for value, gap in zip(column.tolist(), column.isna(), strict=True)
        ]
    codes, values = pd.factorize(column)
    texts = list(map(str if pd.api.types.is_numeric_dtype(column) else _text, values.tolist()))
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def to_csv(frame: "pd.DataFrame") -> bytes:
    """UTF-8 with the mark that spreadsheets look for; numbers in full."""
    pieces = [(",".join(map(_text, frame.columns)) + "\r\n").encode("utf-8-sig")]
    for start in range(0, len(frame), ROWS):
        columns = [_cells(column) for _, column in frame.iloc[start : start + ROWS].items()]
        pieces.append(
            "".join([(",".join(row) or '""') + "\r\n" for row in zip(*columns, strict=True)]).encode()
        )
    return b"".join(pieces)
