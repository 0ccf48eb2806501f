"""A row of a check's assumptions, with the inputs that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reliability._core.provenance import Source


@dataclass(frozen=True)
class Assumption:
    """An input reaches a limit state only in one of these, so none is without its row and its source.

    Attributes
    ----------
    quantity, value, source : the row, in words
    inputs : what it gives the limit state, by the names of its arguments
    typed : some of those again, in the units that the user wrote
    shared : the inputs, of these or of a fit's own, that have one value along a whole main
    """

    quantity: str
    value: str
    source: Source
    inputs: Mapping[str, object] = field(default_factory=dict)
    typed: Mapping[str, object] = field(default_factory=dict)
    shared: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, name: str, value: object, source: Source, *, label: str | None = None, shared: bool = False
    ) -> "Assumption":
        """The row of one input."""
        return cls(
            label or name.replace("_", " "), str(value), source, {name: value}, shared=(name,) * shared
        )


def with_spread(source: Source) -> Source:
    """For a variable round a number from this source. Its spread is assumed, and the weaker standing counts."""
    standing = "" if source.startswith(source.standing) else f"{source.standing}: "
    return Source(f"{standing}{source}; the spread is assumed", "assumed", source.cites)
