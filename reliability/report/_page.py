"""A report as one page that needs no other file: summary, contents, inputs, results, method and references."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from reliability._core.provenance import Source, as_source
from reliability.report._basis import input_rows, mathml, with_subscripts
from reliability.report._blocks import About, Block, Map, Picture, Table, Text
from reliability.report._cells import CLOSE, grid_of
from reliability.report._references import references

if TYPE_CHECKING:
    import jinja2

    from reliability.analysis._interface import Description

ROWS = 200  # of one table
# In characters: what fits across A4 or Letter at the usual size of type, and at the smallest that can be read.
ROOMY, WIDEST = 84, 116
HALF_PAGE = 6.4  # inches: a wider figure has a line to itself


@dataclass
class Finding:
    """One result in the summary. `block` is the place of its first block."""

    question: str
    answer: str
    warnings: Sequence[str]
    block: int
    engines: str


@dataclass
class Front:
    """Everything on the page but the results' own blocks."""

    title: str
    signed: Mapping[str, str]
    summary: str
    cites: Sequence[str]
    findings: list[Finding] = field(default_factory=list)
    methods: dict[str, About] = field(default_factory=dict)
    repeat: dict[str, str] = field(default_factory=dict)
    links: Mapping[int, Sequence[str]] = field(default_factory=dict)  # of each row, by the place of its table
    above: str = ""  # the title of the report that this is a further page of


def _image(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _warnings(findings: Sequence[Finding]) -> dict[str, list[Finding]]:
    """Each warning once, with the results that have it."""
    found: dict[str, list[Finding]] = {}
    for finding in findings:
        for warning in dict.fromkeys(finding.warnings):
            found.setdefault(warning, []).append(finding)
    return found


def _table(table: Table) -> dict[str, Any]:
    grids = grid_of(table, ROWS).split(WIDEST)
    sizes = [round(min(1.0, ROOMY * (CLOSE if grid.blocks else 1) / sum(grid.widths)), 2) for grid in grids]
    return {
        "type": "table",
        "name": table.name,
        "grids": list(zip(grids, sizes, strict=True)),
        "note": table.note,
        "shaded": bool(table.shades),
    }


class _Layout:
    """Sorts the blocks into the page's sections."""

    def __init__(self, front: Front, images: Mapping[int, bytes]) -> None:
        self.front, self.images = front, images
        self.results: list[dict[str, Any]] = []
        self.appendix: list[dict[str, Any]] = []
        self.inputs: list[Description] = []
        self.sources: list[Mapping[str, Source]] = []  # of each set of inputs
        self._title = ""

    def add(self, place: int, block: Block) -> None:
        part: dict[str, Any] = {"type": "anchor"}
        if isinstance(block, Text):
            part = {"type": block.style, "text": block.text}
            self._title = block.text if block.style.endswith("heading") else self._title
        elif isinstance(block, Picture):
            part = {"type": "picture", "caption": block.caption, "source": _image(self.images[place])}
            part["wide"] = block.size[0] > HALF_PAGE
        elif isinstance(block, Map):
            part = {
                "type": "map",
                "caption": block.still.caption,
                "source": _image(self.images[place]),
                "data": block.data(),
            }
        elif block.inputs is not None:
            if block.inputs not in self.inputs:
                self.inputs.append(block.inputs)
                self.sources.append(block.sources)
            part = {"type": "inputs", "number": 1 + self.inputs.index(block.inputs)}
        elif block.folded and block.on_page and len(block.frame):
            name = (
                block.name
                if block.name in (self._title, "") or not self._title
                else f"{self._title}: {block.name}"
            )
            self.appendix.append(_table(block) | {"name": name or self._title or "Table"})
            part = {"type": "appendix", "number": len(self.appendix), "name": block.name}
        elif block.on_page:
            part = _table(block) | {"links": self.front.links.get(place)}
        self.results.append(part | {"id": f"b{place}"})

    def input_sets(self) -> list[dict[str, Any]]:
        """A set that differs in a few rows from an earlier one of the same function shows only those."""
        import pandas as pd

        sets = []
        for place, described in enumerate(self.inputs):
            rows, like = input_rows(described, self.sources[place]), None
            for number, other in enumerate(self.inputs[:place], 1):
                own = [row for row in rows if row[:3] not in other.inputs]
                same = other.function == described.function and {each[0] for each in other.inputs} <= {
                    row.input for row in rows
                }
                if same and len(own) < len(rows) / 2:
                    rows, like = own, number
                    break
            frame = pd.DataFrame(rows, columns=["input", "declared as", "unit", "standing", "source"])
            table = (
                _table(Table("", frame if frame["source"].any() else frame.drop(columns="source")))
                if rows
                else None
            )
            sets.append(
                {
                    "function": described.function,
                    "like": like,
                    "table": table,
                    "dependence": described.dependence,
                }
            )
        return sets

    def equations(self) -> list[dict[str, Any]]:
        """Each equation once, under the names of the modes that have it."""
        names: dict[tuple[tuple[str, ...], str, str], dict[str, None]] = {}
        for name, lines, where, source in (mode for described in self.inputs for mode in described.modes):
            names.setdefault((lines, where, source), {})[name] = None
        return [
            {
                "name": ", ".join(own),
                "lines": list(map(mathml, lines)),
                "where": with_subscripts(where),
                "source": source,
                "standing": getattr(source, "standing", ""),  # a result of format 1 has only the text
            }
            for (lines, where, source), own in names.items()
        ]

    def cites(self) -> list[str]:
        """The keys that the report, its methods, its inputs and its equations declare."""
        citing: list[About | Source] = list(self.front.methods.values())
        for described, sources in zip(self.inputs, self.sources, strict=True):
            citing += [row.source for row in input_rows(described, sources)]
            citing += [as_source(source) for *_, source in described.modes]
        return [*self.front.cites, *(key for each in citing for key in each.cites)]


def _is_paragraph(block: Block) -> bool:
    return isinstance(block, Text) and block.style == "plain"


def _static(name: str) -> str:
    return resources.files("reliability.report").joinpath("static", name).read_text(encoding="utf-8")


@cache
def _template() -> "jinja2.Template":
    """Compiled once, since that takes longer than a page does."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_static("report.html.jinja"))


def to_html(
    front: Front, blocks: Sequence[Block], images: Mapping[int, bytes], versions: Mapping[str, str]
) -> str:
    """Users' text is escaped. Only a page with a map has a script, and it may fetch nothing.

    `images` has the PNG of each picture, by its place among the blocks.
    """
    layout = _Layout(front, images)
    # The paragraphs with which a report opens say what it is about, and so go in its summary.
    leading = takewhile(_is_paragraph, blocks[: front.findings[0].block if front.findings else 0])
    opening = [block.text for block in leading if isinstance(block, Text)]
    for place, block in list(enumerate(blocks))[len(opening) :]:
        layout.add(place, block)
    sets, equations = layout.input_sets(), layout.equations()
    mapped = any(part["type"] == "map" for part in layout.results)
    scripts = (
        [_static("leaflet.js").partition("//# sourceMappingURL")[0], _static("map.js")] if mapped else []
    )
    return _template().render(
        front=front,
        opening=opening,
        warnings=_warnings(front.findings),
        results=layout.results,
        appendix=layout.appendix,
        sets=sets,
        equations=equations,
        references=references(layout.cites()),
        versions=versions,
        styles=[_static("leaflet.css")] * mapped + [_static("report.css")],
        scripts=scripts,
    )
