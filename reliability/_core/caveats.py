"""Warnings with codes, for one case or many."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from reliability._core.types import IntArray

Code = Literal[
    "all_failed",
    "bounds_stay",
    "budget",
    "cache",
    "check_differs",
    "corner",
    "curved",
    "discrete",
    "failed",
    "falling_curve",
    "form_error",
    "heavy_tail",
    "imprecise",
    "jump",
    "methods_disagree",
    "missed_region",
    "model",
    "no_failure",
    "not_checked",
    "out_of_range",
    "over_rating",
    "remote",
    "rough",
    "several_design_points",
    "several_solutions",
    "slip",
    "surrogate_error",
    "tail_cut_off",
    "thin_region",
    "thinnest_changes",
    "unconfirmed",
    "undefined",
    "unlikely_observation",
]

TOLERANCE = 0.1  # on Pf: an answer that may be off by more says so
USE_CHECKED = "Use method='checked', the default of run()."


class Caveat(str):
    """A warning: text for a person, with a `code` for a program. The codes stay; the text may change."""

    code: Code
    _topic: str  # tells apart warnings of one code, such as those of two formulas

    def __new__(cls, code: Code, text: str, topic: str = "") -> "Caveat":
        caveat = super().__new__(cls, text)
        caveat.code, caveat._topic = code, topic
        return caveat

    def __getnewargs__(self) -> tuple[Code, str, str]:  # type: ignore[override]
        return self.code, str(self), self._topic

    def _after(self, prefix: str) -> "Caveat":
        return Caveat(self.code, prefix + self, self._topic)


class Note(NamedTuple):
    """A warning that holds for some of many cases."""

    cases: IntArray
    warning: Caveat


def distinct(warnings: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """The first warning of each kind."""
    kinds: dict[tuple[str, str], Caveat] = {}
    for warning in warnings:
        kinds.setdefault((warning.code, warning._topic), warning)
    return tuple(kinds.values())


def summarise(notes: Iterable[Note], count: int, noun: str = "cases") -> tuple[Caveat, ...]:
    """One warning for each kind of note, with the number of cases that have it."""
    kinds: dict[tuple[str, str], list[Note]] = {}
    for note in notes:
        if note.cases.size:
            kinds.setdefault((note.warning.code, note.warning._topic), []).append(note)
    return tuple(
        same[0].warning._after(
            f"{np.count_nonzero(np.bincount(np.concatenate([note.cases for note in same]))):,} of {count:,} {noun}"
            + (": " if len({note.warning for note in same}) == 1 else ", such as: ")
        )
        for same in kinds.values()
    )


def warning_lines(warnings: Iterable[str]) -> list[str]:
    """Warnings as they are printed."""
    return [f"Warning: {warning}" for warning in warnings]


def out_of_budget(before: str) -> Caveat:
    """The warning that a stage of a run was left undone."""
    return Caveat("budget", f"The budget ran out before {before}. Raise budget=.")
