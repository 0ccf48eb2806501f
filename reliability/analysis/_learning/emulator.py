"""A limit state as its Gaussian processes predict it: one for each mode of a small system, or one for the whole."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reliability._core.types import FloatArray
from reliability.analysis._learning.process import Process


@dataclass(frozen=True)
class Emulator:
    """`combine` gives a system's g from rows of its modes'. `inflation` widens each standard deviation."""

    processes: list[Process]
    combine: Callable[[FloatArray], FloatArray]
    inflation: float = 1.0

    def _whole(self, rows: list[FloatArray]) -> FloatArray:
        if len(rows) == 1:
            return self.processes[0].unwarped(rows[0])
        return self.combine(
            np.array([each.unwarped(y) / each.size for each, y in zip(self.processes, rows, strict=True)])
        )

    def g(self, x: FloatArray, shift: FloatArray | float = 0.0) -> FloatArray:
        """The predicted g, moved towards safety by this many standard deviations."""
        if not np.any(shift):
            return self._whole([each.mean(x) for each in self.processes])
        predictions = (each.predict(x) for each in self.processes)
        return self._whole([mean + shift * self.inflation * spread for mean, spread in predictions])

    def scores(self, x: FloatArray) -> FloatArray:
        """For each mode, by how many standard deviations it is predicted to hold: Echard et al.'s U, with its sign."""
        return np.array(
            [
                mean / (self.inflation * spread)
                for mean, spread in (each.predict(x) for each in self.processes)
            ]
        )

    def whole(self, rows: FloatArray) -> FloatArray:
        """The same, or anything else that has the sign of g, for the whole limit state."""
        return rows[0] if len(rows) == 1 else self.combine(rows)

    def residuals(self, x: FloatArray, rows: FloatArray) -> FloatArray:
        """The true values' errors in the mode that decides each point, in standard deviations before any inflation."""
        predictions = np.array([each.predict(x) for each in self.processes])
        mean, spread = predictions[:, 0], predictions[:, 1]
        true = np.array([each.warped(row) for each, row in zip(self.processes, rows, strict=True)])
        deciding = np.abs(mean / spread - self.whole(mean / spread)).argmin(axis=0)
        return ((true - mean) / spread)[deciding, np.arange(x.shape[1])]
