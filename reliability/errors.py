"""What the package raises and warns with."""

__all__ = ["AnalysisError", "InputError", "RangeWarning", "ReliabilityError"]


class ReliabilityError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(ReliabilityError, ValueError):
    """An input is wrong. The message names it, its value and the cure."""


class AnalysisError(ReliabilityError):
    """The inputs are sound, but the method could not reach an answer."""


class RangeWarning(UserWarning):
    """A formula was called directly, outside the range in which it holds."""
