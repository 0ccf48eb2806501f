"""Where a number comes from, declared in fields so that nothing is read out of the wording."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, get_args

from reliability.errors import InputError

Standing = Literal[
    "measured",  # on the pipe or material in question
    "sourced",  # read in the document that is cited
    "second-hand",  # read in a document that quotes the original
    "recalled",  # not checked against any document
    "calibrated",  # chosen to fit a result
    "assumed",
    "given",  # by the user, who declared no standing
]
STANDINGS: tuple[Standing, ...] = get_args(Standing)  # from the best to the weakest
_CHECKED = ("measured", "sourced", "second-hand")
# Programs were written to the promise that these take back a leading "measured". They only ever lower a standing.
_HEDGES = ("assum", "illustrat", "recalled", "calibrat", "synthetic", "guess")


class Source(str):
    """Where a number comes from: words for a person, with a standing and citations for a report.

    Parameters
    ----------
    text : as it is to be shown
    standing : "measured", "sourced", "second-hand", "recalled", "calibrated", "assumed" or "given"
    cites : for a report's references: keys of the bibliography, or references of your own, written in full

    Examples
    --------
    >>> Source("Table 2 of the paper", "sourced", cites=["Alimi et al. 2017"]).standing
    'sourced'
    """

    standing: Standing
    cites: tuple[str, ...]

    def __new__(cls, text: str, standing: Standing, cites: Iterable[str] = ()) -> "Source":
        if standing not in STANDINGS:
            raise InputError(f"standing is {standing!r}, but must be one of {', '.join(STANDINGS)}.")
        if not isinstance(text, str):
            raise InputError(
                f"A source's text is {text!r:.60}, but must be text, such as 'our tests of 2024'."
            )
        source = super().__new__(cls, text)
        source.standing, source.cites = standing, citations(cites)
        return source

    def __getnewargs__(self) -> tuple[str, Standing, tuple[str, ...]]:  # type: ignore[override]
        return str(self), self.standing, self.cites


def citations(cites: object) -> tuple[str, ...]:
    """One key or reference, or several."""
    keys = tuple(cites) if isinstance(cites, Iterable) and not isinstance(cites, str | Mapping) else (cites,)
    if not all(isinstance(each, str) and each.strip() for each in keys):
        raise InputError(f"cites is {cites!r:.60}, but must list texts, such as ['ISO 9080'].")
    return tuple(map(str, keys))


def as_source(given: object) -> Source:
    """A source as a user or a file gives it: a `Source`, a table of its arguments, or plain text.

    Plain text cites nothing. It has the standing that is its first word, and is otherwise "given".
    """
    if isinstance(given, Source):
        return given
    if isinstance(given, Mapping):
        if not {"text", "standing"} <= set(given) <= {"text", "standing", "cites"}:
            raise InputError(
                f"A source is {given!r:.80}, but must have a text and a standing, and may have cites: "
                '{ text = "the as-built drawing", standing = "sourced" }.'
            )
        return Source(**given)
    words = str(given).strip().lower()
    first_word = re.split(r"[\s:,;.]", words)[0]
    standing: Standing = next((each for each in STANDINGS if each == first_word), "given")
    if not words or (standing in _CHECKED and any(hedge in words for hedge in _HEDGES)):
        standing = "assumed"
    return Source(str(given), standing)
