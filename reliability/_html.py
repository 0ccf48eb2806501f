"""A small table for a notebook."""

import html
from collections.abc import Iterable, Sequence

SHADES = {
    "meets": "background: #dcefdc; color: #000",
    "misses": "background: #f8d9d4; color: #000; font-style: italic",
}


def notebook_table(
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    *,
    notes: Iterable[str] = (),
    shades: Sequence[Sequence[str]] | None = None,
) -> str:
    """With every value escaped, and the notes beneath."""
    lines = ["".join(f'<th style="text-align: left">{html.escape(str(name))}</th>' for name in header)]
    for number, row in enumerate(rows):
        styles = [SHADES.get(shade, "") for shade in (shades[number] if shades else [""] * len(row))]
        cells = zip(styles, (html.escape(str(value)) for value in row), strict=True)
        lines.append("".join(f'<td style="text-align: left; {style}">{text}</td>' for style, text in cells))
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table>{table}</table>" + "".join(f"<p>{html.escape(note)}</p>" for note in notes if note)
