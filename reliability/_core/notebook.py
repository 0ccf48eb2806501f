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
    lead: Iterable[str] = (),
    notes: Iterable[str] = (),
    shades: Sequence[Sequence[str]] | None = None,
    blocks: Sequence[int] = (),
) -> str:
    """With every value escaped, the lead above and the notes beneath. `blocks` are the rows that have a rule above."""
    lines = ["".join(f'<th style="text-align: left">{html.escape(str(name))}</th>' for name in header)]
    for number, row in enumerate(rows):
        styles = [SHADES.get(shade, "") for shade in (shades[number] if shades else [""] * len(row))]
        styles = ["border-top: 2px solid #aab4c0; " * (number in blocks) + style for style in styles]
        cells = zip(styles, (html.escape(str(value)) for value in row), strict=True)
        lines.append("".join(f'<td style="text-align: left; {style}">{text}</td>' for style, text in cells))
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    above = "<br>".join(map(html.escape, lead))
    below = "".join(f"<p>{html.escape(note)}</p>" for note in notes if note)
    return f"<p><strong>{above}</strong></p>" * bool(above) + f"<table>{table}</table>{below}"
