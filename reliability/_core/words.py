"""Pieces of a sentence, for errors, verdicts, warnings and reports."""

import difflib
from collections.abc import Iterable, Sequence


def listed(words: Sequence[str]) -> str:
    """The words as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def in_sentence(label: str) -> str:
    """A method's label within a sentence: "importance sampling", but "FORM" and "Monte Carlo"."""
    return label.lower() if label[1:].islower() else label


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """' Did you mean ...?' for a likely misspelling, else nothing."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""
