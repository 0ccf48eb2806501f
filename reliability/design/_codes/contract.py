"""What a code's file gives the check.

It has a function `covers(pipe, ...)`, which says whether the code applies. Every other function that it defines,
unless its name starts with an underscore, is the clause of that name: it returns a `Clause`, or None if it has
nothing to check. After the pipe, the arguments of both are named after the conditions that they need. They may
also name `burial`, which has those of the soil together; and after the clause `pressure`, that clause as `rating`.
"""

from typing import NamedTuple

ROUNDING = 1e-9  # so that a demand which equals its allowance, but for a change of unit, is met


class Clause(NamedTuple):
    """A demand, and what a code allows, in one `unit`.

    Attributes
    ----------
    allowance : None if the code gives none for this pipe
    citation : a `Source` that says where the allowance comes from, or why there is none
    """

    demand: float
    allowance: float | None
    unit: str
    citation: str

    @property
    def utilisation(self) -> float | None:
        """The demand over the allowance; infinite if nothing is allowed."""
        if self.allowance is None:
            return None
        return self.demand / self.allowance if self.allowance > 0 else float("inf")

    @property
    def exceeded(self) -> bool:
        """Whether the code forbids it."""
        return self.utilisation is not None and self.utilisation > 1 + ROUNDING
