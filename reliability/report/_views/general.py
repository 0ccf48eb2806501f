"""Tables and figures that a user has made."""

import pandas as pd

from reliability.report._blocks import Table, View, records, view


@view.register
def _(frame: pd.DataFrame) -> View:
    named = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)
    frame = frame.reset_index(drop=not named)
    frame.columns = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    return View("table", "", {"rows": records(frame)}, [Table("", frame)])


@view.register
def _(column: pd.Series) -> View:
    return view(column.to_frame())
