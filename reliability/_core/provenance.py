"""Where a number comes from, declared in fields so that nothing is read out of the wording."""

from collections.abc import Iterable
from typing import Literal

Standing = Literal[
    "measured",  # on the pipe or material in question
    "sourced",  # read in the document that is cited
    "second-hand",  # read in a document that quotes the original
    "recalled",  # not checked against any document
    "calibrated",  # chosen to fit a result
    "assumed",
    "given",  # by the user, who did not say where from
]


class Source(str):
    """Words for a person, with a `standing`, and the keys in `report/bibliography.toml` of what it `cites`."""

    standing: Standing
    cites: tuple[str, ...]

    def __new__(cls, text: str, standing: Standing, cites: Iterable[str] = ()) -> "Source":
        source = super().__new__(cls, text)
        source.standing, source.cites = standing, tuple(cites)
        return source

    def __getnewargs__(self) -> tuple[str, Standing, tuple[str, ...]]:  # type: ignore[override]
        return str(self), self.standing, self.cites
