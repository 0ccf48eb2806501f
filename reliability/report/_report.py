"""A report: results gathered in order, then printed or saved."""

import importlib
import io
import pkgutil
import platform
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from reliability import _files
from reliability.errors import InputError
from reliability.report import _formats, _views
from reliability.report._blocks import Block, Picture, Table, Text, new_axes, view
from reliability.report._csv import to_csv
from reliability.report._folder import Content, write_all

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1
T = TypeVar("T")


@cache
def register_views() -> None:
    """Load every view. They import the layers that they show, so this waits for the first use."""
    for module in pkgutil.iter_modules(_views.__path__):
        importlib.import_module(f"{_views.__name__}.{module.name}")


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in ("pipe-reliability", "openturns", "numpy", "scipy"):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "unknown"
    return versions


class Report:
    """Results, tables, text and plots in reading order. `reliability run` shows the one that a study builds.

    Examples
    --------
    >>> from reliability.analysis import Study
    >>> from reliability.variables import Normal
    >>> report = Report("A tie rod")
    >>> result = report.add(Study(lambda load: 10 - load, {"load": Normal(7, std=1)}).run("form"))
    >>> round(report.to_dict()["results"][0]["beta"], 3)
    3.0
    """

    def __init__(self, title: str) -> None:
        self.title = str(title)
        self._blocks: list[Block] = []
        self._results: list[dict[str, Any]] = []
        self._summary: dict[str, Any] = {}  # a command's own keys, at the top of the JSON
        self._files: dict[str, Content] = {}
        self._inputs: list[_files.PathLike] = []  # the files that it was made from

    def heading(self, text: str) -> None:
        """Start a section."""
        self._blocks.append(Text(str(text), "heading"))

    def text(self, text: str) -> None:
        """Add paragraphs of plain text, split at blank lines."""
        self._blocks += [Text(" ".join(part.split())) for part in re.split(r"\n\s*\n", str(text).strip())]

    def add(self, item: T, title: str | None = None, *, plots: bool = True) -> T:
        """Add a study, anything that a study or a fit returns, a DataFrame or a figure; and hand it back.

        `plots=False` leaves out the plots that come with it.
        """
        if hasattr(figure := getattr(item, "figure", None), "savefig"):
            self._blocks.append(Picture(str(title or ""), figure))
            return item
        register_views()
        shown = view(item)
        title = shown.title if title is None else str(title)
        self._blocks += [Text(title, "subheading")] if title else []
        lead = 1 if shown.blocks and isinstance(shown.blocks[0], Text) else 0
        warnings = [Text(warning, "warning") for warning in shown.warnings]
        blocks = [replace(b, name=title) if isinstance(b, Table) and not b.name else b for b in shown.blocks]
        blocks = [block for block in blocks if plots or not isinstance(block, Picture)]
        self._blocks += [*blocks[:lead], *warnings, *blocks[lead:]]
        codes = [getattr(warning, "code", None) for warning in shown.warnings]
        doubts = {"warnings": list(shown.warnings), "warning_codes": codes}
        self._results.append({"kind": shown.kind, "title": title, **shown.data, **doubts})
        self._files |= shown.files
        return item

    def plot(self, caption: str) -> "Axes":
        """Add a figure, and return its axes to draw on."""
        ax = new_axes()
        self._blocks.append(Picture(str(caption), ax.figure))
        return ax

    def to_dict(self) -> dict[str, Any]:
        """What `results.json` holds. Infinite and undefined numbers are None."""
        head = {"format": FORMAT, "title": self.title, **self._summary}
        return _files.plain({**head, "results": self._results, "versions": _versions()})

    def save(self, directory: _files.PathLike, *, inputs: Iterable[_files.PathLike] = ()) -> Path:
        """Write report.html, results.json and a CSV file for each table; return the page's path.

        Nothing is written if a file would replace one of `inputs`. Files of an earlier report that this one lacks are
        removed, unless they have been changed since.
        """
        directory, inputs = Path(directory), [*inputs, *self._inputs]
        if directory.exists() and not directory.is_dir():
            raise InputError(f"{directory} is a file, but a report needs a folder. Choose another place.")
        contents = dict(self._files)
        tables = [block for block in self._blocks if isinstance(block, Table) and block.file != ""]
        for number, table in enumerate(tables, 1):
            words = re.findall(r"[a-z0-9]+", table.name.lower().replace("β", "beta"))
            name = (
                table.file
                if table.file and table.file not in contents
                else f"{number:02}-{'-'.join(words)[:50].strip('-') or 'table'}.csv"
            )
            contents[name] = partial(to_csv, table.frame)
        page = _formats.to_html(
            self.title, self._blocks, _versions()
        )  # a plot may fail: before anything is written
        contents |= {"results.json": lambda: _files.to_json(self.to_dict()), "report.html": lambda: page}
        write_all(directory, contents, inputs)
        return directory / "report.html"

    def _print(self, console: Any) -> None:
        _formats.print_blocks([Text(self.title, "lead"), *self._blocks], console)

    def __str__(self) -> str:
        from rich.console import Console

        text = io.StringIO()
        self._print(Console(file=text, width=110, color_system=None, force_jupyter=False))
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())
