"""The result of a check, and its text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from reliability._core.caveats import Caveat, warning_lines
from reliability._core.constants import PSI_PER_MPA
from reliability._core.late import pd
from reliability._core.results import Frozen, Printable
from reliability._core.words import listed
from reliability.analysis import Result, Study
from reliability.design._codes.contract import Clause
from reliability.design._model import WORKING_PRESSURE, words
from reliability.pipes import Pipe
from reliability.records import Record

BAR_PER_MPA = 10
WORST_FIRST = (False, None, True)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Check(Printable):
    """Whether a pipe meets its code's checks, and a target β for its life.

    Attributes
    ----------
    meets_target : None if no mode fails it, but one that the service calls for could not be checked
    meets_code : None if no clause is exceeded, but one has no allowance or a load is not known. It claims no conformity
    code_checks : by clause, its `demand`, `allowance`, `unit`, `utilisation` and `citation`
    beta, pf, modes : of all the checked modes in series, and the β of each; None if there are none
    not_checked : the reason, by mode
    rating, utilisation : the code's own highest steady pressure [MPa], and the pressure over it; None if it has none
    highest_pressure, thinnest : the highest mean pressure [MPa], and the thinnest standard pipe of this diameter,
        that would meet the target in the checked modes; None if none was found
    highest_for_both, thinnest_for_both : the same for the code and the target together; None too while a mode that
        is called for could not be checked
    age, length : the years that it has survived, and the length of the main [m] if β is for all of it. For a pipe in
        service, the highest pressures are from today, and no thinner wall is sought
    record : the loads of the pressure log, if one was given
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
    meets_code: bool | None = None
    code_checks: Mapping[str, Clause] = field(default_factory=Frozen)  # empty in a check that 0.2.0 saved
    highest_for_both: float | None = None
    thinnest_for_both: Pipe | None = None
    age: float = 0.0
    length: float | None = None
    record: Record | None = None
    _damage: tuple[float, ...] = ()  # of each class of the record's spectrum
    _question: str
    _basis: str
    _peak: float = 1.0  # a surge's peak over the steady pressure, in a check that 0.2.0 saved
    _thinnest_over: bool  # a clause of the code forbids that pipe
    _called_for: tuple[str, ...]
    _highest_by_code: float | None = None
    _highest_over: bool = False  # a clause forbids the highest pressure
    _sources: Mapping[str, str] = field(default_factory=Frozen)  # by the name of each input of the study

    @property
    def _verdict(self) -> str:
        """Both, with the worse first."""
        both = [(self.meets_target, self._by_target), (self.meets_code, self._by_code)]
        return " ".join(text for _, text in sorted(both, key=lambda each: WORST_FIRST.index(each[0])) if text)

    @property
    def _utilisations(self) -> dict[str, float]:
        """Of each clause that has an allowance."""
        return {
            name: used for name, each in self.code_checks.items() if (used := each.utilisation) is not None
        }

    @property
    def _by_code(self) -> str:
        used = self._utilisations
        if self.meets_code is None:
            lacking = [words(name) for name in self.code_checks if name not in used]
            reason = f"there is no allowance for {listed(lacking)}" if lacking else "a load is not known"
            return f"The code's verdict is withheld: {reason}." if self.code_checks else ""
        worst = max(used, key=used.__getitem__)
        if self.meets_code:
            return (
                f"Meets the code's checks: the highest utilisation is {used[worst]:.0%}, in {words(worst)}."
            )
        found = "nothing is allowed" if math.isinf(used[worst]) else f"the utilisation is {used[worst]:.0%}"
        return f"Does not meet the code's checks: {found} in {words(worst)}."

    @property
    def _by_target(self) -> str:
        found = "" if self.beta is None else f"β = {self.beta:.2f} against a target of {self.target:g}"
        if self.meets_target is None:
            missing = " and ".join(words(mode) for mode in self._called_for)
            others = f" In the other modes {found}." if found else ""
            return f"Not shown: {missing} could not be checked.{others}"
        worst = words(min(self.modes, key=self.modes.__getitem__))
        if self.meets_target:
            return f"Meets the target in the modes checked: {found}. The nearest mode is {worst}."
        return f"Does not meet the target: {found}, and the governing mode is {worst}."

    def _facts(self, *, clauses: bool = True) -> dict[str, str]:
        """What stands beside the verdict, by label."""
        facts = {f"β, {words(mode)}": f"{beta:.2f}" for mode, beta in self.modes.items()}
        facts["code rating"] = (
            f"{'none' if self.rating is None else pressure_text(self.rating)}: {self._basis}"
        )
        if self.utilisation is not None:
            facts["utilisation"] = f"{self.utilisation:.0%} of that rating"
            if self._peak > 1:
                facts["utilisation"] += f", and {self.utilisation * self._peak:.0%} at the peak of a surge"
        if clauses:
            further = {name: each for name, each in self.code_checks.items() if name != WORKING_PRESSURE}
            facts |= {f"code, {words(name)}": _clause_text(each) for name, each in further.items()}
        if len(self.code_checks) > 1 and self._highest_by_code:
            facts["highest pressure that meets the code"] = pressure_text(self._highest_by_code)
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
        if self.modes and self.code_checks:
            none, both = (
                "not shown" if self._called_for or self.meets_code is None else "none",
                self.highest_for_both,
            )
            facts["highest pressure that meets both"] = pressure_text(both) if both else none
            facts["thinnest wall that meets both"] = (
                repr(self.thinnest_for_both) if self.thinnest_for_both else none
            )
        if not self.age:
            return facts
        own = {label: text for label, text in facts.items() if not label.startswith("thinnest")}
        return {
            label.replace("highest pressure", "highest pressure from today"): text
            for label, text in own.items()
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row for each mode: its β, or why it was not checked."""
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


def amount_text(amount: float | None, unit: str) -> str:
    """A clause's demand or allowance. One in MPa is given in psi too."""
    if amount is None or math.isnan(amount):
        return "not known"
    return f"{amount:.3g} {unit}".strip() + f" ({amount * PSI_PER_MPA:,.{int(amount < 0.5)}f} psi)" * (
        unit == "MPa"
    )


def _clause_text(clause: Clause) -> str:
    demand, allowance = (amount_text(each, clause.unit) for each in (clause.demand, clause.allowance))
    if clause.allowance is None:
        return f"{demand}, with no allowance: {clause.citation}"
    return f"{demand}, which is {clause.utilisation:.0%} of the {allowance} allowed: {clause.citation}"
