"""The five methods side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from reliability.analysis._methods.running import APPROXIMATIONS, Options, run
from reliability.analysis._model.model import Model
from reliability.analysis._result import LABELS, Frozen, Printable, Result, warning_lines
from reliability.errors import AnalysisError

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("form", "sorm", "monte_carlo", "importance", "subset")


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Printable, Mapping[str, Result]):
    """Each method's result by its name. `warnings` has their disagreements, doubts and failures."""

    _results: Mapping[str, Result]
    _failures: Mapping[str, str]
    _outside: Mapping[str, bool]
    warnings: tuple[str, ...]

    def __getitem__(self, method: str) -> Result:
        return self._results[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each method, those that failed included."""
        import pandas as pd

        rows = []
        for method in METHODS:
            row: dict[str, object] = {"method": method, "warnings": self._failures.get(method)}
            if (result := self.get(method)) is not None:
                low, high = result.interval or (None, None)
                row |= {"beta": result.beta, "pf": result.pf, "pf_low": low, "pf_high": high}
                row |= {"evaluations": result.evaluations, "seconds": result.seconds}
                row |= {"form_outside": self._outside.get(method), "warnings": " ".join(result.warnings)}
            rows.append(row)
        names = [
            "method",
            "beta",
            "pf",
            "pf_low",
            "pf_high",
            "evaluations",
            "seconds",
            "form_outside",
            "warnings",
        ]
        return pd.DataFrame(rows, columns=names)

    def __str__(self) -> str:
        lines = [f"{'method':20}{'β':>7}{'Pf':>11}  {'95 % interval':22}{'evaluations':>12}{'seconds':>9}"]
        for method in METHODS:
            if (result := self.get(method)) is None:
                lines.append(f"{LABELS[method]:20}{'failed':>7}")
                continue
            interval = "{:.3g} to {:.3g}".format(*result.interval) if result.interval else ""
            lines.append(
                f"{LABELS[method]:20}{result.beta:7.3f}{result.pf:11.3g}  {interval:22}"
                f"{result.evaluations:12,}{result.seconds:9.2f}"
            )
        return "\n".join(lines + warning_lines(self.warnings))


def compare(model: Model, options: Options) -> Comparison:
    """Run every method with the same options."""
    results, failures, errors = {}, {}, []
    for method in METHODS:
        own = replace(options, samples=None, precision=None) if method in APPROXIMATIONS else options
        try:
            results[method] = run(model, replace(own, method=method))
        except AnalysisError as error:
            failures[method] = str(error)
            errors.append(error)
    if not results:
        raise errors[0]
    intervals = {method: result.interval for method, result in results.items() if result.interval}
    warnings, outside = [], {}
    if (form := results.get("form")) is not None:
        outside = {method: not low <= form.pf <= high for method, (low, high) in intervals.items()}
        if names := [LABELS[method] for method in outside if outside[method]]:
            warnings.append(
                f"FORM's Pf of {form.pf:.3g} lies outside the 95 % interval of: {', '.join(names)}."
            )
    if intervals:
        lowest, highest = (
            min(intervals, key=lambda m: intervals[m][1]),
            max(intervals, key=lambda m: intervals[m][0]),
        )
        if intervals[lowest][1] < intervals[highest][0]:
            warnings.append(f"{LABELS[lowest]} and {LABELS[highest]} disagree: their intervals do not meet.")
    warnings += [f"{LABELS[method]} failed: {reason}" for method, reason in failures.items()]
    warnings += [
        f"{LABELS[method]}: {text}" for method, result in results.items() for text in result.warnings
    ]
    return Comparison(Frozen(results), Frozen(failures), Frozen(outside), tuple(warnings))
