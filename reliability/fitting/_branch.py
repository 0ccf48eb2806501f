"""The life under one mechanism of failure: lg t = A + B/T + C·lg σ/T + D·lg σ, or some of those terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability._core.types import FloatArray, floats
from reliability.errors import InputError
from reliability.fitting._regression import Regression, lack_of_fit, regress
from reliability.fitting._specimens import KELVIN, Specimens
from reliability.fitting._stored import stored


def design(terms: str, temperature: Any, load: Any) -> FloatArray:
    """The regressors of the terms named, along the last axis."""
    cold, lg = 1 / np.maximum(temperature + KELVIN, 1.0), np.log10(np.maximum(load, 1e-30))
    columns = {"a": 1.0, "b": cold, "c": lg * cold, "d": lg}
    return np.stack(np.broadcast_arrays(cold, lg, *(columns[term] for term in terms))[2:], axis=-1)


@stored("branch")
@dataclass(frozen=True, kw_only=True, eq=False)
class Branch:
    """One mechanism: which of the terms a, b, c and d it has, and their regression."""

    terms: str
    regression: Regression
    r: float | None = None
    lack_of_fit: tuple[float, float] | None = None

    def log_hours(self, temperature: Any, load: Any, probability: float | None = None) -> FloatArray:
        """lg t: the median, or a lower limit."""
        x = design(self.terms, temperature, load)
        return self.regression.median(x) if probability is None else self.regression.limit(x, probability)

    def facts(self, symbol: str, *, scatter: bool) -> dict[str, Any]:
        """Its figures by label, with this symbol for the load."""
        fit, factors = self.regression, {"a": "", "b": "/T", "c": f"·lg {symbol}/T", "d": f"·lg {symbol}"}
        terms = "".join(
            f" {'−' if value < 0 else '+'} {abs(value):.7g}{factors[term]}"
            for term, value in zip(self.terms, fit.coefficients, strict=True)
            if value
        )
        facts: dict[str, Any] = {"lg t [h, K, MPa]": terms.removeprefix(" + ").strip()}
        if scatter:
            law = "Weibull" if fit.weibull else "lognormal"
            facts[f"scatter of lg t ({law})"] = fit.spread if fit.exact else fit.scale
        if self.r is not None:
            test = self.lack_of_fit
            facts["R"] = self.r
            facts["lack of fit"] = "F = {:.4g}, p = {:.2g}".format(*test) if test else "cannot be tested"
        return facts


def known_branch(coefficients: Any, scatter: float = 0.0) -> Branch:
    """A branch whose a, b, c and d are taken as certain."""
    fit = Regression(
        coefficients=floats(coefficients),
        leverage=np.zeros((4, 4)),
        drift=np.zeros(4),
        scale=float(scatter),
        count=1e9,
        freedom=1e9,
    )
    return Branch(terms="abcd", regression=fit)


def count_levels(specimens: Specimens) -> tuple[int, int]:
    """At how many temperatures, and at how many loads, specimens failed."""
    heats, loads = specimens.take(specimens.failed).conditions.T
    return len(np.unique(heats)), len(np.unique(loads))


def check_levels(specimens: Specimens, terms: str, place: str) -> None:
    """Refuse a test plan that cannot fix the terms, or that varies what they leave out."""
    if not specimens.failed.any():
        raise InputError(
            f"{place}: no specimen has failed, so there is nothing to fit yet. If a column of 1s marks failures, "
            "name it: --column status=HEADER."
        )
    heats, loads = count_levels(specimens)
    for count, used, what, other in (
        (heats, "b" in terms, "temperature", "power"),
        (loads, terms != "ab", "stress level", "arrhenius"),
    ):
        if used and count < 2:
            raise InputError(
                f"{place} has failures at one {what} only, and the model needs at least two. "
                f"Test at another, or use the model {other!r}."
            )
        if count > 1 and not used:
            raise InputError(
                f"{place} has failures at {count} {what}s, which the model {other!r} would mix. Use one."
            )


def regressors(specimens: Specimens, terms: str, *, warmer: float = 0.0, times: float = 1.0) -> FloatArray:
    """Those of each specimen; or of one that is so much `warmer`, or has so many `times` its load."""
    heat, load = np.nan_to_num(specimens.temperature, nan=20.0), np.nan_to_num(specimens.load, nan=1.0)
    return design(terms, heat + warmer, load * times)


def fit_branch(specimens: Specimens, terms: str, *, weibull: bool = False) -> tuple[Branch, list[str]]:
    """One mechanism's regression, and the doubts that its own statistics raise."""
    y, failed = np.log10(specimens.time), specimens.failed
    fit = regress(regressors(specimens, terms), y, failed, weibull=weibull)
    branch, warnings = branch_of(specimens, terms, fit, lack_of_fit(fit, specimens.conditions, y, failed))
    return branch, warnings + few_failures(fit, int(failed.sum()))


def few_failures(fit: Regression, count: int) -> list[str]:
    """A warning, if there are too few for the approximations of maximum likelihood."""
    rough = not fit.exact and count < 3 * len(fit.coefficients)
    return [f"With {count} failures, limits by maximum likelihood are rough."] * rough


def branch_of(
    specimens: Specimens, terms: str, fit: Regression, test: tuple[float, float] | None
) -> tuple[Branch, list[str]]:
    """The branch of a regression and its lack-of-fit test, and the doubts that they raise for these specimens."""
    here, failed = regressors(specimens, terms) @ fit.coefficients, specimens.failed
    fitted, y = here[failed], np.log10(specimens.time[failed])
    r = float(np.corrcoef(fitted, y)[0, 1]) if np.ptp(fitted) > 1e-9 < np.ptp(y) else 0.0
    warnings = []
    if test is not None and test[1] < 0.05:
        warnings.append(
            f"The model lacks fit (p = {test[1]:.2g}), so do not extrapolate it. Look for a knee or mixed modes."
        )
    if "b" in terms and (regressors(specimens, terms, warmer=1) @ fit.coefficients >= here).any():
        warnings.append(
            "The fitted life does not fall as the temperature rises, which no mechanism explains."
        )
    if terms != "ab" and (regressors(specimens, terms, times=1.01) @ fit.coefficients >= here).any():
        warnings.append("The fitted life does not fall as the stress rises, which no mechanism explains.")
    return Branch(terms=terms, regression=fit, r=r, lack_of_fit=test), warnings
