"""What the results of every package share: they cannot be changed, and they print themselves."""

import html
from collections.abc import Iterable
from typing import NoReturn, TypeVar

from reliability._core.caveats import warning_lines
from reliability._core.late import pd

K = TypeVar("K")
V = TypeVar("V")

MOST_ROWS = 40  # of a long table in print, so that it fits on a screen


class Frozen(dict[K, V]):
    """A dict that cannot be changed, and unlike a mapping proxy can be pickled."""

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        raise TypeError("A result cannot be changed. Take a copy with dict().")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[K, V]]]:
        return Frozen, (dict(self),)


class Printable:
    """Shows its text at the prompt and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{html.escape(str(self))}</pre>'


def tabled(
    head: str,
    frame: "pd.DataFrame",
    warnings: Iterable[str],
    *,
    number: str = "{:.4g}",
    rows: int | None = None,
) -> str:
    """A result as text: a line, a table and the warnings."""
    table = frame.to_string(index=False, max_rows=rows, float_format=number.format)
    return "\n".join([head.rstrip(), table, *warning_lines(warnings)])
