"""The options that tell the reader what it cannot tell from a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reliability.errors import InputError

if TYPE_CHECKING:
    from reliability.tables import File

Data = Annotated[Path, typer.Argument(metavar="FILE", help="A text table, or a workbook.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADER",
        help="Name a column; repeat for more. NAME= says that there is none.",
    ),
]
Units = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="NAME=UNIT", help="The unit of a column; repeat for more."),
]
Decimal = Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of a text file, such as cp1250.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook; or the layer of a GIS file.")]


def pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    """Repeated NAME=VALUE options."""
    for text in texts or []:
        if "=" not in text:
            raise InputError(f"{flag} is {text!r}, but must be NAME=VALUE, such as {flag} time=hours.")
    return {
        name.strip().lower().replace("-", "_"): value
        for name, value in (text.split("=", 1) for text in texts or [])
    }


def file_of(
    path: Path,
    columns: list[str] | None,
    units: list[str] | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> "File":
    """The file, with the reader's options."""
    from reliability.tables import File

    return File(
        path,
        columns=pairs("--column", columns),
        units=pairs("--unit", units),
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )


def with_unit(flag: str, text: str | None, example: str) -> str | None:
    """An option that a bare number would leave in doubt."""
    from reliability.units import split

    if text is not None and split(text, flag)[1] is None:
        raise InputError(f"{flag} is {text}, with no unit. Write it like {flag} '{text} {example}'.")
    return text
