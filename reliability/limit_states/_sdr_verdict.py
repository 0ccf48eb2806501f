"""Which pipes of an SDR table meet the target, on the evidence of both its methods.

A simulation settles a cell if its 95 % interval lies to one side of the target and it has no doubt of its own
there. A cell that none settles passes only if some method says so and none says otherwise.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reliability._core.caveats import Caveat, Note
from reliability._core.types import BoolArray, FloatArray
from reliability._core.words import in_sentence
from reliability.analysis import Sweep

Row = Mapping[str, float | str]
LIMITS = ("t_min", "t_max")
# Doubts about the study, which a better method would not lift.
OF_THE_MODEL = ("cache", "model", "out_of_range", "slip", "tail_cut_off", "unlikely_observation")
WALL_DIGITS = 4  # of the thickest wall shown: they keep a step of 0.1 mm, in any unit
WIDE = 2.0  # an interval on Pf whose ends differ by more than this factor rests on under about 35 failures


def shown_by_interval(warning: Caveat) -> bool:
    """Whether a warning says no more than the interval does."""
    return warning.code in ("imprecise", "no_failure", "all_failed") and not warning._topic


def named(sdr: float) -> str:
    """An SDR, or the lack of one."""
    return "none" if np.isnan(sdr) else f"SDR {sdr:g}"


def thinnest_of(meets: BoolArray, ratios: Sequence[float]) -> FloatArray:
    """Along the last axis, the highest SDR that meets the target with every lower one; or NaN."""
    return np.array([np.nan, *ratios])[np.logical_and.accumulate(meets, axis=-1).sum(axis=-1)]


def meeting(sweep: Sweep, target: float) -> BoolArray:
    """By its estimates. A simulation that saw no failure has shown no more than its bound."""
    return np.where(sweep.beta == np.inf, sweep._beta_bounds[0], sweep.beta) >= target


class Evidence(NamedTuple):
    """What one method says of each cell, by row and SDR.

    Attributes
    ----------
    meets, misses : by its estimate. Neither holds where it failed, or has only a bound below the target
    clear : its interval, if it has one, lies to one side of the target
    sound : clear, and with no warning on the method
    starved : a simulation that had too few failures to tell
    """

    sweep: Sweep
    notes: Sequence[Note]
    beta: FloatArray
    low: FloatArray
    high: FloatArray
    meets: BoolArray
    misses: BoolArray
    clear: BoolArray
    sound: BoolArray
    starved: BoolArray

    @property
    def label(self) -> str:
        return self.sweep._label

    @property
    def name(self) -> str:
        return in_sentence(self.label)

    @property
    def simulated(self) -> bool:
        return self.sweep.interval is not None


def _evidence(sweep: Sweep, target: float, shape: tuple[int, int]) -> Evidence:
    beta, low, high = (np.reshape(each, shape) for each in (sweep.beta, *sweep._beta_bounds))
    notes, doubted = sweep._notes, np.zeros(shape, dtype=bool)
    if sweep.check is not None:  # it lists the check's notes too, which the check's own sweep has
        notes = tuple(
            note
            for note in notes
            if note.warning.code != "check_differs" and not note.warning._topic.startswith("check: ")
        )
    for cases, warning in notes:
        doubted.flat[cases] |= warning.code not in OF_THE_MODEL and not shown_by_interval(warning)
    clear, meets = (low >= target) | (high < target), meeting(sweep, target).reshape(shape)
    least, most = sweep.interval or (sweep.pf, sweep.pf)
    starved = ~clear & (most > WIDE * least).reshape(shape)
    return Evidence(sweep, notes, beta, low, high, meets, beta < target, clear, clear & ~doubted, starved)


class Verdict:
    """The thinnest pipe of each row, and how firmly it stands. Arrays are by row, and then by SDR.

    Attributes
    ----------
    judges : the simulations; or without one, every method
    meets, firm : the cells that pass; and those, passing or not, on which every judge that is sure agrees
    count : how many SDRs of each row pass before the first that does not
    deciding : the last cell of each row that passes, and the next
    provisional : the rows whose thinnest pipe passes, but not firmly
    """

    def __init__(self, sweep: Sweep, target: float, rows: Sequence[Row], sdr: Sequence[float]) -> None:
        self.target, self.rows, self.sdr, self.unit = target, rows, sdr, sweep._source.unit
        shape = (len(rows), len(sdr))
        self.methods = [_evidence(each, target, shape) for each in (sweep, sweep.check) if each is not None]
        self.judges = [each for each in self.methods if each.simulated] or self.methods
        sure = np.logical_or.reduce([each.sound & each.simulated for each in self.methods])
        heard = [(each, (each.sound & each.simulated) | ~sure) for each in self.methods]
        self.meets = np.logical_or.reduce([each.meets & counts for each, counts in heard])
        self.meets &= ~np.logical_or.reduce([each.misses & counts for each, counts in heard])
        self.firm = np.logical_or.reduce([each.sound for each in self.judges])
        self.firm &= ~np.logical_or.reduce([each.sound & (each.meets != self.meets) for each in self.judges])
        self.count = np.logical_and.accumulate(self.meets, axis=1).sum(axis=1)
        self.thinnest = thinnest_of(self.meets, sdr)
        last, first_miss = (np.arange(len(sdr)) == self.count[:, None] - back for back in (1, 0))
        self.deciding = last | first_miss
        self.provisional = (last & ~self.firm).any(axis=1)
        walls = (sweep._cases["wall"].reshape(shape) * last).sum(axis=1)
        decimals = WALL_DIGITS - int(np.ceil(np.log10(walls.max() or 1)))
        self.wall = np.where(self.count > 0, walls, np.nan).round(decimals)

    @property
    def _settled(self) -> BoolArray:
        return self.firm & self.judges[0].simulated

    def quantity(self, name: str, value: float | str) -> str:
        """An input's value with its unit."""
        return f"{value:g} {self.unit(name)}".rstrip()

    def pipe(self, row: int) -> str:
        """A row of the table in words."""
        own = self.rows[row]
        words = [f"{name} {self.quantity(name, value)}" for name, value in own.items() if name != "limit"]
        return f"{' and '.join(words)} at {own['limit']}"

    def _remarks(self, row: int) -> list[str]:
        """The wall of a row's thinnest pipe, and any doubt on either side of it."""
        count = int(self.count[row])
        remarks = [f"wall {self.quantity('wall', self.wall[row])}"] if count else []
        if self.provisional[row]:
            remarks.append(f"provisional, since it {self._doubt(row, count - 1)}")
        if count < len(self.sdr) and not self._settled[row, count]:
            said = [each for each in self.methods if each.meets[row, count] or each.misses[row, count]]
            if not said or any(each.meets[row, count] or not each.clear[row, count] for each in said):
                remarks.append(f"{named(self.sdr[count])} {self._doubt(row, count)}")
        return remarks

    def _doubt(self, *cell: int) -> str:
        """Why no judge is sure of a cell."""
        answered = [each for each in self.judges if not np.isnan(each.beta[cell])]
        if not answered:
            return f"has no answer by {self._labels(self.judges, ' or ')}"
        if any(each.starved[cell] for each in answered):
            return f"is beyond the reach of {self._labels(answered, ' and ')}"
        if not any(each.clear[cell] for each in answered):
            return "is too close to the target to call"
        if len({bool(each.meets[cell]) for each in self.methods if each.clear[cell]}) > 1:
            return "passes by one method only"
        return f"has a warning by {self._labels(answered, ' and ')}"

    @staticmethod
    def _labels(methods: Sequence[Evidence], joint: str) -> str:
        return joint.join(each.name for each in methods)

    def lines(self) -> list[str]:
        """In words, for the wall at its least, which is the one to design by: a line for each pipe."""
        rows = range(0, len(self.rows), len(LIMITS))
        settled = (self._settled | ~self.deciding)[rows].all()
        basis = self._labels(self.judges if settled else self.methods, " and ")
        head = f"The thinnest of these pipes with β ≥ {self.target:g} at its least wall, by {basis}:"
        answers = [
            named(self.thinnest[row]) + f" ({'; '.join(remarks)})" * bool(remarks)
            for row in rows
            for remarks in [self._remarks(row)]
        ]
        pipes = [self.pipe(row).removesuffix(f" at {LIMITS[0]}") for row in rows]
        if len(pipes) == 1:
            return [f"{head} {answers[0]} for {pipes[0]}."]
        return [head, *(f"For {pipe}: {answer}." for answer, pipe in zip(answers, pipes, strict=True))]
