"""What is kept of a pressure log."""

from collections.abc import Mapping
from dataclasses import dataclass

from reliability._core.caveats import Caveat, warning_lines
from reliability._core.late import pd
from reliability._core.results import Printable

_SPANS = (("days", 86_400.0), ("h", 3600.0), ("min", 60.0), ("s", 1.0))


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit in which to give this span of time, and its seconds."""
    return next((each for each in _SPANS if seconds >= 2 * each[1]), _SPANS[-1])


def duration(seconds: float) -> str:
    """A span of time in words."""
    unit, size = time_unit(seconds)
    return f"{float(f'{seconds / size:.3g}'):,g} {unit}"


@dataclass(frozen=True, repr=False, kw_only=True)
class Record(Printable):
    """The loads in a pressure log, from `read_record`. Pressures are gauge, in MPa. It does not hold the readings.

    Attributes
    ----------
    source, sensor : the file's name, and the column or the id that was read
    pressure : the working pressure: the steady one that does the same creep damage. It is the 40th-power mean, over
        time, of the averages of each minute; so it follows the hours at high pressure, and not the surges
    mean : the plain mean over time
    peak, lowest : the highest and the lowest reading
    cycles : by ASTM E1049's rainflow count, with no gate, and the residue as half cycles
    spectrum : those cycles in classes of (range, peak, count), the largest range first
    seconds : the time that the readings cover, without the gaps
    step : the usual seconds from one reading to the next
    readings : how many were used
    left_out : how many rows were not, by reason
    start : the date and time of the first row, or "" if the log does not show them
    trace : for plots, up to a thousand of (seconds from the start, lowest, highest)
    gaps, dropouts : for plots, the longest gaps as (from, to), and when readings were left out; in those seconds
    notes : how the log was read
    warnings : why the loads may be wrong, or may not stand for the pipe's life
    """

    source: str
    sensor: str
    pressure: float
    mean: float
    peak: float
    lowest: float
    cycles: float
    spectrum: tuple[tuple[float, float, float], ...]
    seconds: float
    step: float
    readings: int
    left_out: Mapping[str, int]
    start: str = ""
    trace: tuple[tuple[float, float, float], ...] = ()
    gaps: tuple[tuple[float, float], ...] = ()
    dropouts: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[Caveat, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """The spectrum, with a row for each class: `range` and `peak` in MPa, and `count`."""
        return pd.DataFrame(list(self.spectrum), columns=["range", "peak", "count"], dtype=float)

    @property
    def _headline(self) -> str:
        return (
            f"Working pressure {self.pressure:.3g} MPa, peak {self.peak:.3g} MPa, lowest {self.lowest:.3g} MPa; "
            f"{self.cycles:,.10g} cycles in {duration(self.seconds)}."
        )

    def __str__(self) -> str:
        what = ", ".join(filter(None, [self.source, self.sensor]))
        read = f"{what}: {self.readings:,} readings, one every {duration(self.step)}."
        return "\n".join([read, self._headline, *warning_lines(self.warnings)])
