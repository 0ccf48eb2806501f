"""The commands, and the exit status: 0 done, 1 the analysis failed, 2 bad input."""

import sys
from typing import Annotated

import typer

from reliability.cli import _check, _fit, _network, _resin, _studies
from reliability.cli._signing import with_title_block
from reliability.errors import InputError, ReliabilityError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)
app.command()(with_title_block(_check.check))
app.command()(with_title_block(_studies.run))
app.command()(_studies.examples)
app.command()(with_title_block(_network.network))
app.command()(with_title_block(_resin.resin))
app.add_typer(_fit.app, name="fit")


def _version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print(f"pipe-reliability {metadata.version('pipe-reliability')}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How likely a plastic pressure pipe is to fail, and by when."""


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a code page with no β must not end the run
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="reliability")
    except ReliabilityError as error:
        where = "".join(f"{note}: " for note in getattr(error, "__notes__", ()))
        print(f"Error: {where}{error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
