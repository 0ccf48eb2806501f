"""Methods side by side, and when two answers differ enough to matter."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reliability._core.caveats import TOLERANCE, Caveat, warning_lines
from reliability._core.late import pd
from reliability._core.results import Frozen, Printable
from reliability._core.types import BoolArray, FloatArray, floats
from reliability.analysis._methods.contract import Options
from reliability.analysis._methods.running import run
from reliability.analysis._methods.simulation import ACCEPTED, Z95
from reliability.analysis._methods.table import METHODS
from reliability.analysis._model.model import Model
from reliability.analysis._result import Result
from reliability.errors import AnalysisError

THREE_ERRORS = 3 / Z95  # half-widths of a 95 % interval
NONE_SURELY = 1.8  # the same odds for a bound from no failures: ln 0.00135 over ln 0.025
COMPARED = ("form", "sorm", "monte_carlo", "importance", "subset")
COLUMNS = ("method", "beta", "pf", "pf_low", "pf_high", "evaluations", "seconds", "form_outside", "warnings")


class Probability(NamedTuple):
    """Pf with its 95 % interval, which for an approximation has no width."""

    pf: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def of(cls, answer: Any) -> "Probability":
        """From a result's or a sweep's own."""
        return cls(floats(answer.pf), *map(floats, answer.interval or (answer.pf, answer.pf)))

    @property
    def surely(self) -> tuple[FloatArray, FloatArray]:
        """The interval widened to three standard errors."""
        with np.errstate(all="ignore"):
            low, high = (self.pf * (end / self.pf) ** THREE_ERRORS for end in (self.low, self.high))
        return np.where(self.pf > 0, low, 0.0), np.where(self.pf > 0, high, NONE_SURELY * self.high)

    def exceeds(self, other: "Probability") -> BoolArray:
        """Where this is higher by over a tenth, even at the intervals' nearest ends, and not by chance."""
        return (self.low > (1 + TOLERANCE) * other.high) & (self.surely[0] > other.surely[1])

    def differs(self, other: "Probability") -> BoolArray:
        """Where either exceeds the other."""
        return self.exceeds(other) | other.exceeds(self)


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Printable, Mapping[str, Result]):
    """Each method's result by its name.

    Attributes
    ----------
    form_error : FORM's Pf over that of the pooled simulations, less one; None if either is missing
    warnings : the methods' disagreements, doubts and failures
    """

    _results: Mapping[str, Result]
    _failures: Mapping[str, str]
    _verdict: str  # FORM's error in words
    form_error: float | None
    warnings: tuple[Caveat, ...]

    def __getitem__(self, method: str) -> Result:
        return self._results[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def _order(self) -> list[str]:
        """Those that ran, in the order asked for; a failed one stands where it does among the usual five."""
        names = [*self._results, *self._failures]
        return [name for name in COMPARED if name in names] if set(names) == set(COMPARED) else names

    def to_frame(self) -> "pd.DataFrame":
        """One row for each method, those that failed included."""
        rows = []
        for method in self._order:
            row: dict[str, object] = {"method": method, "warnings": self._failures.get(method)}
            if (result := self.get(method)) is not None:
                row |= {"beta": result.beta, "pf": result.pf, "warnings": " ".join(result.warnings)}
                row |= {"evaluations": result.evaluations, "seconds": result.seconds, "form_outside": None}
                if result.interval:
                    row["pf_low"], row["pf_high"] = low, high = result.interval
                    row["form_outside"] = not low <= self["form"].pf <= high if "form" in self else None
            rows.append(row)
        return pd.DataFrame(rows, columns=list(COLUMNS))

    def __str__(self) -> str:
        lines = [f"{'method':20}{'β':>7}{'Pf':>11}  {'95 % interval':22}{'evaluations':>12}{'seconds':>9}"]
        for method in self._order:
            if (result := self.get(method)) is None:
                lines.append(f"{METHODS[method].label:20}{'failed':>7}")
                continue
            interval = "{:.3g} to {:.3g}".format(*result.interval) if result.interval else ""
            lines.append(
                f"{result._label:20}{result.beta:7.3f}{result.pf:11.3g}  {interval:22}"
                f"{result.evaluations:12,}{result.seconds:9.2f}"
            )
        return "\n".join([*lines, *filter(None, [self._verdict]), *warning_lines(self.warnings)])


def _pooled(results: list[Result]) -> Probability | None:
    """The simulations' mean in logarithms, each weighted by its precision.

    One that another exceeds is left out, since a simulation that errs has nearly always missed something.
    """
    each = [Probability.of(result) for result in results]
    kept = [own for own in each if 0 < own.low < own.high and not any(other.exceeds(own) for other in each)]
    if not kept:
        return None
    pf, low, high = np.log(kept).T
    weights = 4 / (high - low) ** 2
    mean, half = np.average(pf, weights=weights), weights.sum() ** -0.5
    return Probability(*np.exp([mean, mean - half, mean + half]))


def compare(model: Model, every: list[Options]) -> Comparison:
    """Run each method, and set FORM against the simulations together."""
    results, errors = {}, {}
    for options in every:
        try:
            results[options.method.name] = run(model, options)
        except AnalysisError as error:
            errors[options.method.name] = error
    if not results:
        raise next(iter(errors.values()))
    simulated = [result for result in results.values() if result.interval]
    pooled, warnings, verdict, form_error = _pooled(simulated), [], "", None
    if pooled is not None and "form" in results:
        form_error, most, least = (results["form"].pf / float(each) - 1 for each in pooled)
        verdict = (
            f"FORM's error in Pf is {form_error:+.0%} ({least:+.0%} to {most:+.0%}), against {pooled.pf:.3g} from "
            "the simulations together."
        )
        if pooled.differs(Probability.of(results["form"])):
            text = f"FORM's Pf is {1 + form_error:.3g} times that of the simulations. Do not use FORM on this study."
            warnings.append(Caveat("form_error", text))
    for low, high in itertools.permutations(simulated, 2):
        if Probability.of(high).exceeds(Probability.of(low)):
            text = f"{low._label} and {high._label} disagree, by more than their intervals allow."
            warnings.append(Caveat("methods_disagree", text))
    warnings += [Caveat("failed", f"{METHODS[name].label} failed: {error}") for name, error in errors.items()]
    # A wide interval is in the table for all to see, and harms nothing while the others are narrow.
    settled = pooled is not None and pooled.high / pooled.pf < 1 + (every[-1].precision or ACCEPTED)
    harmless = ("imprecise", "no_failure") if settled else ()
    for result in results.values():
        warnings += [w._after(f"{result._label}: ") for w in result.warnings if w.code not in harmless]
    failures = Frozen({name: str(error) for name, error in errors.items()})
    return Comparison(Frozen(results), failures, verdict, form_error, tuple(warnings))
