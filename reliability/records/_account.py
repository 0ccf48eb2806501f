"""What was assumed, doubted and left out on the way from a log to its loads."""

from collections import Counter
from dataclasses import dataclass, field

from reliability._core.caveats import Caveat, Code

# Errors serve both Python and the command line.
COLUMN, UNIT, STEP = (f"{name}= (--record-{name})" for name in ("column", "unit", "step"))


@dataclass
class Account:
    """`place` names the log in an error."""

    place: str
    notes: list[str] = field(default_factory=list)
    warnings: list[Caveat] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)

    def warn(self, code: Code, topic: str, text: str) -> None:
        """Add a warning, which `topic` tells from the others of its code."""
        self.warnings.append(Caveat(code, text, f"record: {topic}"))

    def leave_out(self, reason: str, count: object) -> None:
        """Count rows that are not used."""
        if count:
            self.left_out[reason] += int(count)  # type: ignore[call-overload]
