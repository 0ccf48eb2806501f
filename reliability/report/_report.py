"""A report: results gathered in order, then printed or saved."""

import datetime
import hashlib
import html
import importlib
import io
import pkgutil
import platform
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from reliability._core import files
from reliability._core.provenance import Source, as_source, citations
from reliability.errors import InputError
from reliability.report import _views
from reliability.report._basis import input_rows
from reliability.report._blocks import About, Block, Map, Picture, Table, Text, new_axes, pictures_in, view
from reliability.report._csv import to_csv
from reliability.report._figures import to_png, to_svg
from reliability.report._folder import PAGES, Content, write_all
from reliability.report._latex import to_latex
from reliability.report._page import Finding, Front, to_html
from reliability.report._terminal import print_blocks
from reliability.report._workbook import to_xlsx

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1
T = TypeVar("T")


@cache
def register_views() -> None:
    """Load every view. They import the layers that they show, so this waits for the first use."""
    for module in pkgutil.iter_modules(_views.__path__):
        importlib.import_module(f"{_views.__name__}.{module.name}")


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in ("pipe-reliability", "openturns", "numpy", "scipy"):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "unknown"
    return versions


def _stem(number: int, title: str, otherwise: str) -> str:
    """The name of a table's or a figure's file, without its suffix."""
    words = re.findall(r"[a-z0-9]+", title.lower().replace("β", "beta"))
    return f"{number:02}-{'-'.join(words)[:50].strip('-') or otherwise}"


class Report:
    """Results, tables, text and plots in reading order. `reliability run` shows the one that a study builds.

    Parameters
    ----------
    title : of the report
    project, author, checker, date : for its title block; one that is left out stays blank, to be filled in by hand
    summary : your own conclusion, which leads the page. Each result's answer and warnings follow it by themselves
    sources : where each input comes from, by its name: a `Source`, or plain text. That has the standing which is its
        first word, such as "measured" or "assumed", and is otherwise "given". An input without a source is assumed
    cites : references for your own text, as a `Source` takes them

    Examples
    --------
    >>> from reliability.analysis import Study
    >>> from reliability.variables import Normal
    >>> report = Report("A tie rod", project="Footbridge", sources={"load": "measured by a load cell"})
    >>> result = report.add(Study(lambda load: 10 - load, {"load": Normal(7, std=1)}).run("form"))
    >>> round(report.to_dict()["results"][0]["beta"], 3)
    3.0
    """

    def __init__(
        self,
        title: str,
        *,
        project: str = "",
        author: str = "",
        checker: str = "",
        date: str | datetime.date = "",
        summary: str = "",
        sources: Mapping[str, str] | None = None,
        cites: Iterable[str] = (),
    ) -> None:
        if not isinstance(sources or {}, Mapping):
            raise InputError(
                f"sources is {sources!r:.60}, but must give a text for each input: {{'wall': 'measured'}}."
            )
        self.title, self.summary = str(title), summary
        given = {"project": project, "author": author, "checker": checker, "date": date}
        self._signed = {name: str(value or "") for name, value in given.items()}
        self._sources = {str(name): as_source(source) for name, source in (sources or {}).items()}
        self._cites = list(citations(cites))
        # What results say of their own inputs. It holds for another result only if that declares the input alike.
        self._found: dict[tuple[str, str, str], Source] = {}
        self._blocks: list[Block] = []
        self._results: list[dict[str, Any]] = []
        self._findings: list[Finding] = []
        self._methods: dict[str, About] = {}
        self._summary: dict[str, Any] = {}  # a command's own keys, at the top of the JSON
        self._files: dict[str, Content] = {}
        self._inputs: list[files.PathLike] = []  # the files that it was made from
        self._command = ""  # that made it
        self._above = ""  # the title of the report that this is a further page of

    def heading(self, text: str) -> None:
        """Start a section."""
        self._blocks.append(Text(str(text), "heading"))

    def text(self, text: str) -> None:
        """Add paragraphs of plain text, split at blank lines."""
        self._blocks += [Text(" ".join(part.split())) for part in re.split(r"\n\s*\n", str(text).strip())]

    def add(self, item: T, title: str | None = None, *, plots: bool = True) -> T:
        """Add a study, anything that a study or a fit returns, a DataFrame or a figure; and hand it back.

        `plots=False` leaves out the plots that come with it.

        Parameters
        ----------
        item : what to show
        title : in place of its own; "" for none
        plots : whether to include its plots

        Returns
        -------
        The item.
        """
        if hasattr(figure := getattr(item, "figure", None), "savefig"):
            self._blocks.append(Picture(str(title or ""), figure))
            return item
        register_views()
        shown = view(item)
        title = shown.title if title is None else str(title)
        section = next(
            (b.text for b in reversed(self._blocks) if isinstance(b, Text) and b.style == "heading"), ""
        )
        question = ": ".join(dict.fromkeys(filter(None, [section, title or shown.title]))) or self.title
        self._findings.append(
            Finding(question, shown.answer, shown.warnings, len(self._blocks), shown.engines)
        )
        self._methods |= shown.methods
        sources = {name: as_source(source) for name, source in shown.sources.items()}
        self._cites += [*shown.cites, *(key for source in sources.values() for key in source.cites)]
        self._blocks += [Text(title, "subheading")] if title else []
        lead = 1 if shown.blocks and isinstance(shown.blocks[0], Text) else 0
        warnings = [Text(warning, "warning") for warning in shown.warnings]
        blocks = [replace(b, name=title) if isinstance(b, Table) and not b.name else b for b in shown.blocks]
        blocks = [self._with_sources(b, sources) if isinstance(b, Table) else b for b in blocks]
        blocks = [block for block in blocks if plots or not isinstance(block, Picture | Map)]
        engines = [Text(shown.engines, "note")] * bool(shown.engines)
        self._blocks += [*blocks[:lead], *engines, *warnings, *blocks[lead:]]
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
        head = {"format": FORMAT, "title": self.title, "title_block": self._signed, **self._summary}
        return files.plain({**head, "results": self._results, "versions": _versions()})

    def save(self, directory: files.PathLike, *, inputs: Iterable[files.PathLike] = ()) -> Path:
        """Write report.html, results.json, results.xlsx, tables.tex, each table as CSV, and each figure as SVG and PNG.

        Files of an earlier report that this one lacks are removed, unless they have been changed since.

        Parameters
        ----------
        directory : a folder, which is made if it is missing
        inputs : the files that the report was made from. Nothing is written if one of them would be replaced

        Returns
        -------
        The path of the page.
        """
        directory, inputs = Path(directory), [*inputs, *self._inputs]
        if directory.exists() and not directory.is_dir():
            raise InputError(f"{directory} is a file, but a report needs a folder. Choose another place.")
        contents = dict(self._files)
        tables = [block for block in self._blocks if isinstance(block, Table) and block.file != ""]
        for number, table in enumerate(tables, 1):
            own = table.file if table.file not in contents else None
            contents[own or f"{_stem(number, table.name, 'table')}.csv"] = partial(to_csv, table.frame)
        images = {}  # a plot may fail, so all are drawn before anything is written
        for number, (place, picture) in enumerate(pictures_in(self._blocks).items(), 1):
            figure, stem = picture.figure(), _stem(number, picture.caption, "figure")
            images[place] = to_png(figure)
            contents[f"{stem}.png"] = partial(bytes, images[place])
            contents[f"{stem}.svg"] = partial(bytes, to_svg(figure))
        links: dict[int, list[str]] = {}
        for number, (place, label, item) in enumerate(self._linked(), 1):
            name = "" if item is None else f"{PAGES}/{_stem(number, label, 'page')}.html"
            links.setdefault(place, []).append(name)
            if name:
                contents[name] = partial(self._further_page, label, item, inputs)
        page = self._page(images, inputs, links)
        sheets = [self._with_standing(table) for table in self._blocks if isinstance(table, Table)]
        sheets = [
            table
            for i, table in enumerate(sheets)
            if not table.inputs or all(table.inputs != t.inputs for t in sheets[:i])
        ]
        contents |= {
            "results.xlsx": partial(to_xlsx, self._about(), sheets),
            "tables.tex": partial(to_latex, self.title, [table for table in sheets if table.on_page]),
            "results.json": lambda: files.to_json(self.to_dict()),
            "report.html": lambda: page,
        }
        write_all(directory, contents, inputs)
        return directory / "report.html"

    def _linked(self) -> Iterator[tuple[int, str, object]]:
        """For each row of a table with links: the table's place, the row's first cell, and its result or None."""
        for place, block in enumerate(self._blocks):
            if isinstance(block, Table) and block.links:
                for label, item in zip(block.frame.iloc[:, 0], block.links, strict=True):
                    yield place, str(label), item

    def _further_page(self, label: str, item: object, inputs: Iterable[files.PathLike]) -> str:
        """One result under this report's title block."""
        own = Report(label, sources=self._sources)
        own._signed, own._command, own._above = self._signed, self._command, self.title
        own.add(item)
        return own._page(own._images(), inputs)

    def _images(self) -> dict[int, bytes]:
        return {place: to_png(picture.figure()) for place, picture in pictures_in(self._blocks).items()}

    def _about(self) -> list[tuple[str, str]]:
        """The title block, the answers, the engines and the warnings, for the workbook's first sheet."""
        lines = [("title", self.title), *self._signed.items(), ("format", str(FORMAT))]
        for each in self._findings:
            lines += [(each.question, line) for line in (*each.answer.splitlines(), each.engines) if line]
        warnings = dict.fromkeys(warning for each in self._findings for warning in each.warnings)
        return lines + [("Warning", warning) for warning in warnings]

    def _with_sources(self, table: Table, own: Mapping[str, Source]) -> Table:
        """A table of inputs with the user's sources, and else with its result's `own` or an earlier result's."""
        if table.inputs is None:
            return table
        self._found |= {row: own[row[0]] for row in table.inputs.inputs if row[0] in own}
        found = {row[0]: self._found[row] for row in table.inputs.inputs if row in self._found}
        return replace(table, sources=found | self._sources)

    def _with_standing(self, table: Table) -> Table:
        import pandas as pd

        if table.inputs is None:
            return table
        columns = ["input", "declared as", "unit", "standing", "source"]
        return replace(table, frame=pd.DataFrame(input_rows(table.inputs, table.sources), columns=columns))

    def _page(
        self,
        images: Mapping[int, bytes],
        inputs: Iterable[files.PathLike] = (),
        links: Mapping[int, list[str]] | None = None,
    ) -> str:
        repeat = {"Command": self._command} if self._command else {}
        for path in dict.fromkeys(map(Path, inputs)):
            with suppress(OSError), path.open("rb") as file:
                repeat[f"SHA-256 of {path.name}"] = hashlib.file_digest(file, "sha256").hexdigest()
        runs = [
            run
            for each in self._results
            for run in (each, each.get("result") or {}, *each.get("methods", {}).values())
        ]
        if seeds := dict.fromkeys(str(run["seed"]) for run in runs if run.get("seed") is not None):
            repeat["Seeds, as each result gives them"] = ", ".join(seeds)
        signed = {name.capitalize(): value for name, value in self._signed.items()}
        front = Front(
            self.title,
            signed,
            " ".join(str(self.summary).split()),
            self._cites,
            self._findings,
            self._methods,
            repeat,
            links or {},
            self._above,
        )
        return to_html(front, self._blocks, images, _versions())

    def _repr_html_(self) -> str:
        """The whole page in a frame, which keeps its style apart from the notebook's."""
        style = "width: 100%; height: 45rem; border: 1px solid #c5cdd7; resize: vertical; background: #fff"
        page = self._page(self._images()).replace("<head>", '<head><base href="about:srcdoc">', 1)
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'

    def __repr__(self) -> str:
        return str(self)

    def _print(self, console: Any) -> None:
        print_blocks(
            [
                Text(self.title, "lead"),
                *[Text(" ".join(self.summary.split()))] * bool(self.summary),
                *self._blocks,
            ],
            console,
        )

    def __str__(self) -> str:
        from rich.console import Console

        text = io.StringIO()
        self._print(Console(file=text, width=110, color_system=None, force_jupyter=False))
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())
