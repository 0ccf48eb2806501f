"""What an assessment of a network holds."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from reliability._core.caveats import warning_lines
from reliability._core.results import Printable
from reliability.network._reading.account import BREAK_FILE, INVENTORY_FILE, READ
from reliability.network._reading.nearest import JOINED
from reliability.tables._interface import Shapes


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Assessment(Printable):
    """An inventory's outlook and its physical model, as DataFrames. The manual describes their columns.

    *Breaks* come from the break model, and are of any cause, on any material. *Failures* come from the physical model,
    and are by crack growth or creep, of plastic alone.

    Attributes
    ----------
    outlook : every pipe in service with its expected breaks, the riskiest metre first
    break_forecast, by_material : the breaks by year and by family, with 90 % intervals on the counts
    replacement : what the budget should replace, by the outlook
    outlook_test, outlook_totals : the break model's back test; None without enough records
    pipes, skipped : the physical model; every row of the inventory is in one of them, the likeliest to fail first
    forecast, pressure_reduction, worth_measuring : the physical model's failures, and what would avoid them
    assumptions, checks : what stood in for each missing fact; and some probabilities again, by simulation
    break_records : what became of the records in the break model; None without them
    breaks, cohorts, back_test : the same in the physical model, and how they changed it
    reading, notes : what each column and code was taken to mean, as a table and in words
    account : the `count` of rows or breaks of each file that were read, that were used, and that had each other `fate`
    located : the breaks that were joined by their position, each with its pipe, distance and outcome; or None
    """

    outlook: pd.DataFrame
    break_forecast: pd.DataFrame
    by_material: pd.DataFrame
    replacement: pd.DataFrame
    outlook_test: pd.DataFrame | None
    outlook_totals: pd.DataFrame | None
    break_records: dict[str, int] | None
    pipes: pd.DataFrame
    skipped: pd.DataFrame
    forecast: pd.DataFrame
    pressure_reduction: pd.DataFrame
    worth_measuring: pd.DataFrame
    assumptions: pd.DataFrame
    checks: pd.DataFrame
    breaks: dict[str, int] | None
    cohorts: pd.DataFrame | None
    back_test: pd.DataFrame | None
    reading: pd.DataFrame
    account: pd.DataFrame
    located: pd.DataFrame | None
    year: int
    horizon: int
    target: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _budget: str
    _shapes: Shapes | None
    _within: float  # m, that a break may be from its main
    _chosen: dict[str, dict[str, Any]]  # the columns and filters, as an assumptions file has them

    @property
    def _joined(self) -> "pd.Series[bool]":
        """Which of the `located` breaks have their main."""
        assert self.located is not None
        return self.located["outcome"] == JOINED

    def _accounted(self) -> str:
        sentences = []
        for file, noun in ((INVENTORY_FILE, "rows of the inventory"), (BREAK_FILE, "break records")):
            rows = self.account[self.account["file"] == file].itertuples(index=False)
            fates = [
                f"{n:,} {noun if fate == READ else fate}{f' ({km:,.1f} km)' * (km >= 0)}"
                for _, fate, n, km in rows
            ]
            sentences += [f"Of {fates[0]}: {'; '.join(fates[1:])}."] if fates else []
        if self.located is not None:
            joined = self.located["distance_m"][self._joined]
            near = f", half of them within {joined.median():.1f} m" * bool(len(joined))
            sentences.append(f"{len(joined):,} joined a main by their position{near}.")
        return " ".join(sentences)

    def _headline(self) -> str:
        first, last = self.break_forecast.iloc[0], self.break_forecast.iloc[-1]

        def count(expected: float, low: float, high: float) -> str:
            return f"{expected:{',.0f' if expected >= 100 else '.3g'}} ({low:,.0f} to {high:,.0f})"

        yearly = count(*first[["expected_breaks", "low", "high"]])
        whole = count(*last[["cumulative", "cumulative_low", "cumulative_high"]])
        return (
            f"{self.outlook['count'].sum():,} pipes in service, {self.outlook['length_m'].sum() / 1000:,.1f} km. "
            f"Expected breaks, with 90 % intervals: {yearly} in {first['year']:.0f}"
            + f", and {whole} by the end of {last['year']:.0f}" * (self.horizon > 1)
            + (
                ", from published rates."
                if self.break_records is None
                else ", from the network's own records."
            )
        )

    def __str__(self) -> str:
        top = self.outlook.head(10)[
            ["id", "material", "installed", "length_m", "expected_breaks", "rate_per_km"]
        ]
        table = top.to_string(index=False, float_format="{:.3g}".format)
        return "\n".join([self._accounted(), self._headline(), table, *warning_lines(self.warnings)])
