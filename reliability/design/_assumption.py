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
    """

    quantity: str
    value: str
    source: Source
    inputs: Mapping[str, object] = field(default_factory=dict)
    typed: Mapping[str, object] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, value: object, source: Source, *, label: str | None = None) -> "Assumption":
        """The row of one input."""
        return cls(label or name.replace("_", " "), str(value), source, {name: value})
