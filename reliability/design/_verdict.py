"""The result of a check, and its text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from reliability._core.caveats import Caveat, warning_lines
from reliability._core.results import Frozen, Printable
from reliability.analysis import Result, Study
from reliability.design._codes.contract import Clause
from reliability.design._model import words
from reliability.pipes import Pipe

if TYPE_CHECKING:
    import pandas as pd

BAR_PER_MPA, PSI_PER_MPA = 10, 145.0377


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Check(Printable):
    """Whether a pipe meets a target β for its life.

    Attributes
    ----------
    meets_target : None if no mode fails it, but one that the service calls for could not be checked
    beta, pf, modes : of all the checked modes in series, and the β of each; None if there are none
    not_checked : the reason, by mode
    rating, utilisation : the code's own highest steady pressure [MPa], and the pressure over it; None if it has none
    highest_pressure, thinnest : the highest mean pressure [MPa], and the thinnest standard pipe of this diameter,
        that would meet the target in the checked modes; None if none was found
    assumptions : rows of quantity, value and source
    study, result : the model behind it, for further questions, and its result
    """

    pipe: Pipe
    target: float
    meets_target: bool | None
    beta: float | None
    pf: float | None
    modes: Mapping[str, float]
    not_checked: Mapping[str, str]
    rating: float | None
    utilisation: float | None
    highest_pressure: float | None
    thinnest: Pipe | None
    assumptions: tuple[tuple[str, str, str], ...]
    warnings: tuple[Caveat, ...]
    study: Study | None
    result: Result | None
    _question: str
    _basis: str
    _peak: float  # the highest surge's pressure over the steady one
    _thinnest_over: bool  # a clause of the code forbids that pipe
    _called_for: tuple[str, ...]
    _clauses: Mapping[str, Clause] = field(default_factory=Frozen)  # but for the one that `rating` is from
    _highest_over: bool = False  # one of those forbids the highest pressure

    @property
    def _verdict(self) -> str:
        found = "" if self.beta is None else f"β = {self.beta:.2f} against a target of {self.target:g}"
        if self.meets_target is None:
            missing = " and ".join(words(mode) for mode in self._called_for)
            others = f" In the other modes {found}." if found else ""
            return f"Not shown: {missing} could not be checked.{others}"
        worst = words(min(self.modes, key=self.modes.__getitem__))
        if self.meets_target:
            return f"Meets the target in the modes checked: {found}. The nearest mode is {worst}."
        return f"Does not meet the target: {found}, and the governing mode is {worst}."

    def _facts(self) -> dict[str, str]:
        """What stands beside the verdict, by label."""
        facts = {f"β, {words(mode)}": f"{beta:.2f}" for mode, beta in self.modes.items()}
        facts["code rating"] = (
            f"{'none' if self.rating is None else pressure_text(self.rating)}: {self._basis}"
        )
        if self.utilisation is not None:
            facts["utilisation"] = f"{self.utilisation:.0%} of that rating"
            if self._peak > 1:
                facts["utilisation"] += f", and {self.utilisation * self._peak:.0%} at the peak of a surge"
        facts |= {f"code, {words(name)}": _clause_text(each) for name, each in self._clauses.items()}
        if self.modes:
            highest = pressure_text(self.highest_pressure) if self.highest_pressure else "not found"
            over = self._highest_over or (self.highest_pressure or 0) > (self.rating or math.inf)
            facts["highest pressure that meets the target"] = (
                highest + ", which the code does not allow" * over
            )
            thinnest = "none" if self.thinnest is None else repr(self.thinnest)
            facts["thinnest wall that meets the target"] = (
                thinnest + ", which the code does not allow" * self._thinnest_over
            )
        return facts

    def to_frame(self) -> "pd.DataFrame":
        """One row for each mode: its β, or why it was not checked."""
        import pandas as pd

        rows = [(mode, beta, "") for mode, beta in self.modes.items()]
        rows += [(mode, math.nan, reason) for mode, reason in self.not_checked.items()]
        return pd.DataFrame(rows, columns=["mode", "beta", "not_checked"])

    def __str__(self) -> str:
        return "\n".join(
            [
                self._question,
                self._verdict,
                *warning_lines(self.warnings),
                *(f"  {label}: {value}" for label, value in self._facts().items()),
                "Not checked:",
                *(f"  {words(mode)}: {reason}" for mode, reason in self.not_checked.items()),
                "Assumptions:",
                *(f"  {name}: {value} ({source})" for name, value, source in self.assumptions),
            ]
        )


def pressure_text(mpa: float) -> str:
    """In the units of both practices."""
    return f"{mpa * BAR_PER_MPA:.3g} bar ({mpa * PSI_PER_MPA:.0f} psi)"


def _clause_text(clause: Clause) -> str:
    demand = f"{clause.demand:.4g} {clause.unit}".strip()
    if clause.allowance is None:
        return f"{demand}, with no allowance: {clause.citation}"
    return f"{demand}, which is {clause.utilisation:.0%} of the {clause.allowance:.4g} allowed: {clause.citation}"
