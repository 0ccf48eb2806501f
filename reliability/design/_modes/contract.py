"""What a mode's file gives the check.

It has a function `modes(pipe, ...)`, whose other arguments are named after the conditions that it needs; `burial`
has those of the soil together, `cycles` the recurring surges however they were given, and `age` is in years. It yields
a `Mode` for each limit state that it can set up, and a `NotChecked` for whatever it cannot.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from reliability._core.caveats import Caveat
from reliability.design._assumption import Assumption


class Mode(NamedTuple):
    """A way to fail that can be checked.

    Attributes
    ----------
    limit_state : it is given whichever of `diameter`, `wall`, `pressure`, `temperature` and `target_life` it takes
    assumptions : these hold its other inputs. Modes that give one name the same value share that input
    warnings : for the check
    """

    name: str
    limit_state: Callable[..., object]
    assumptions: Sequence[Assumption]
    warnings: Sequence[Caveat] = ()


class NotChecked(NamedTuple):
    """One that cannot. If it is `called_for`, the service as given could bring it about, and no pass is claimed."""

    name: str
    reason: str
    called_for: bool = False


Modes = Iterator[Mode | NotChecked]
