"""What a report is made of, and how an object says which blocks show it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from typing import TYPE_CHECKING, Any, NamedTuple

from reliability._core.provenance import Source
from reliability.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from reliability.analysis._interface import Description


@dataclass(frozen=True)
class Text:
    """A paragraph; its style is "heading", "subheading", "lead", "plain", "note" or "warning"."""

    text: str
    style: str = "plain"


@dataclass(frozen=True)
class Table:
    """A table. `frame` goes to its CSV file as it is, and `shown` replaces it on the page.

    Attributes
    ----------
    folded : it is left out of the terminal, and on the page goes to the appendix; or nowhere, unless `on_page`
    file : a fixed name for its CSV file, or "" for no file
    headers : readable ones with units, by the names of its columns
    shades : "meets", "misses" or "" for each cell
    keys : how many of the first columns to repeat, if it is too wide and must be split
    inputs, sources : the table lists these inputs, and so belongs in that section of the page; and where they
        come from, by name
    blocks : the first row of each block, in a table of numbers that is set close and never cut short. A row
        whose first cell shows nothing continues the row above
    text : it stands for the table in a terminal
    note : what its marks mean, which goes with it in every format but CSV
    whole : it is never cut short
    links : for each row, a result that gets a page of its own, to which the row's first cell leads; or None
    """

    name: str
    frame: "pd.DataFrame"
    shown: "pd.DataFrame | None" = None
    folded: bool = False
    file: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    shades: Sequence[tuple[str, ...]] = ()
    inputs: "Description | None" = None
    sources: Mapping[str, Source] = field(default_factory=dict)
    on_page: bool = True
    keys: int = 1
    blocks: tuple[int, ...] = ()
    text: str = ""
    note: str = ""
    whole: bool = False
    links: Sequence[object] = ()

    @property
    def headed(self) -> "pd.DataFrame":
        """The whole table under headers with units."""
        return self.frame.rename(columns=lambda name: self.headers.get(name, name))


@dataclass(frozen=True)
class Picture:
    """A plot, drawn when it is first needed."""

    caption: str
    draw: Any  # a figure, or a function of an axes
    size: tuple[float, float] = (6.4, 4.0)

    def figure(self) -> "Figure":
        """The drawn figure."""
        if not callable(self.draw):
            return self.draw
        ax = new_axes(self.size)
        self.draw(ax)
        return ax.figure  # type: ignore[return-value]


@dataclass(frozen=True)
class Map:
    """A map that pans and zooms, with the picture that is printed in its place."""

    data: Callable[[], Mapping[str, Any]]
    still: Picture


Block = Text | Table | Picture | Map


def pictures_in(blocks: Sequence[Block]) -> dict[int, Picture]:
    """By their places among the blocks."""
    stills = (block.still if isinstance(block, Map) else block for block in blocks)
    return {place: each for place, each in enumerate(stills) if isinstance(each, Picture)}


class About(NamedTuple):
    """A few sentences on a method, and the keys of what they cite."""

    text: str
    cites: tuple[str, ...] = ()


@dataclass(frozen=True)
class View:
    """An object as a report shows it: its blocks, its entry in the JSON, and its `answer` in a line for the summary.

    `methods` says how it was found, by the name of each method, and `engines` on what they ran. The page's references
    are what its methods, its equations and its `sources` cite, and any more keys in `cites`.
    """

    kind: str
    title: str
    data: Mapping[str, Any]
    blocks: list[Block]
    warnings: tuple[str, ...] = ()
    answer: str = ""
    methods: Mapping[str, About] = field(default_factory=dict)
    sources: Mapping[str, str] = field(default_factory=dict)  # of its inputs, by name
    # Further outputs, made when they are saved.
    files: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)
    engines: str = ""
    cites: tuple[str, ...] = ()


@singledispatch
def view(item: Any) -> View:
    """How to show the item. The modules of `_views` register the types."""
    raise InputError(
        f"A report cannot show {item!r:.60}. Add a study, a result, a fit, a DataFrame or a matplotlib figure."
    )


def new_axes(size: tuple[float, float] = (6.4, 4.0)) -> "Axes":
    """Axes on a figure that pyplot knows nothing of."""
    from matplotlib.figure import Figure

    ax = Figure(figsize=size, layout="constrained").subplots()
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    return ax


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """A table's rows, for the JSON."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def facts(name: str, rows: Mapping[str, Any]) -> Table:
    """A two-column table of labelled values."""
    import pandas as pd

    return Table(
        name, pd.DataFrame({"quantity": list(rows), "value": pd.Series(list(rows.values()), dtype=object)})
    )
