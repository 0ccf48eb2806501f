"""Lives of groups of specimens, such as control, rock impingement and squeeze-off, and how they compare."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from reliability._core.types import FloatArray, PerCent, Stress, Temperature, Time
from reliability.errors import AnalysisError, InputError
from reliability.fitting._branch import (
    Branch,
    branch_of,
    check_levels,
    design,
    few_failures,
    fit_branch,
    regressors,
)
from reliability.fitting._life_model import LifeModel
from reliability.fitting._regression import Regression, f_test, lack_of_fit, regress
from reliability.fitting._specimens import Specimens
from reliability.fitting._splits import Grouping, shifted
from reliability.fitting._stored import stored

if TYPE_CHECKING:
    import pandas as pd

DIFFER = 0.05  # the p-value below which groups, or their slopes and scatter, are taken to differ
CONFIDENCE = 0.95  # of a factor's interval
Fitted = tuple[Branch, list[str]]


@stored("life_groups")
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LifeGroups(LifeModel):
    """A `LifeModel` for each group of specimens. It is itself that of the shortest-lived group, if they differ.

    Attributes
    ----------
    groups : each group's `LifeModel`, by name. A group in which no specimen has failed has none
    control : the group that the others are compared with
    governing : the group whose model this is; None if the groups do not differ, and so are pooled
    difference_p : the p-value of the groups' having the same life
    parallel_p : that of their having the same slopes and scatter; None if fewer than two can be fitted alone
    """

    groups: Mapping[str, LifeModel]
    control: str
    governing: str | None
    difference_p: float
    parallel_p: float | None
    _counts: Mapping[str, tuple[int, int]]  # specimens and failures
    _centre: FloatArray  # the mean regressors of the failures
    _errors: Mapping[str, float]  # of lg(factor), for groups that share their slopes with the control

    @property
    def points(self) -> int:
        """The number of specimens in all groups, failed or not."""
        return sum(count for count, _ in self._counts.values())

    def _factor(self, name: str, x: FloatArray) -> list[float]:
        """A group's median life over the control's, and its interval."""
        if name not in self.groups or self.control not in self.groups:
            return [math.nan] * 3
        if name == self.control:
            return [1.0, math.nan, math.nan]
        own, control = fits = [self.groups[each]._main.regression for each in (name, self.control)]
        if name in self._errors:
            error, freedom = self._errors[name], own.freedom
        else:  # Welch's
            variances = np.array([x @ each.covariance @ x + 1e-100 for each in fits])
            error = math.sqrt(variances.sum())
            freedom = error**4 / (variances**2 @ [1 / each.freedom for each in fits])
        reach = error * special.stdtrit(freedom, (1 + CONFIDENCE) / 2)
        logs = own.median(x) - control.median(x) + np.array([0, -reach, reach])
        return (10 ** np.clip(logs, -300, 300)).tolist()

    def compare(
        self,
        temperature: Temperature | None = None,
        stress: Stress | None = None,
        *,
        pressure: Stress | None = None,
        sdr: float | None = None,
        lcl: PerCent = 1.0,
        age: Time | None = None,
    ) -> "pd.DataFrame":
        """Each group's life at one condition, and its factor on the control's with a 95 % interval.

        With no condition there are no lives, and the factors are those in the middle of the tests.

        Parameters
        ----------
        temperature : [°C]
        stress : the hoop stress [MPa]; or give `pressure` [MPa] with `sdr`
        pressure : gauge [MPa]
        sdr : outside diameter over wall
        lcl : the per cent of specimens that fail before the lower limit
        age : the pipe has survived this long at that condition [years]; adds the life that remains

        Returns
        -------
        A row for each group, with its lives in years.
        """
        import pandas as pd

        in_service = any(each is not None for each in (temperature, stress, pressure, sdr, age))
        x, lives = self._centre, ["median_years", "lower_limit_years"]
        if in_service:
            x = design(self._main.terms, *self._conditions(temperature, stress, pressure, sdr))
            lives += ["remaining_years", "remaining_lower_limit_years"] * (age is not None)
        rows = []
        for name, counts in self._counts.items():
            row = {"group": name, **dict(zip(("specimens", "failures"), counts, strict=True))}
            if in_service and name in self.groups:
                life = self.groups[name].project(
                    temperature, stress, pressure=pressure, sdr=sdr, lcl=lcl, age=age
                )
                row |= {key: getattr(life, key) for key in lives}
            rows.append(
                row | dict(zip(("factor", "factor_low", "factor_high"), self._factor(name, x), strict=True))
            )
        order = ["group", "specimens", "failures", "factor", "factor_low", "factor_high", *lives * in_service]
        return pd.DataFrame(rows, columns=order)

    def _ranges(self, heat: Any, load: Any) -> list[tuple[Any, str, Any, str]]:
        """Groups with slopes of their own may change places away from the tests."""
        own, ranges = self._main.log_hours(heat, load), super()._ranges(heat, load)
        for name, model in self.groups.items() if self.governing else ():
            longer = ~(model._main.log_hours(heat, load) < own - 1e-9)
            ranges.append(
                (longer, "temperature", heat, f"there {name!r} has a shorter life than this model.")
            )
        return ranges

    def _facts(self) -> dict[str, Any]:
        failures = sum(count for _, count in self._counts.values())
        alike = "cannot be tested" if self.parallel_p is None else f"p = {self.parallel_p:.2g}"
        return super()._facts() | {
            "specimens": f"{self.points}, of which {self.points - failures} not failed",
            "groups": ", ".join(self._counts),
            "same life in all groups": f"p = {self.difference_p:.2g}",
            "same slopes and scatter": f"{alike}, so they are {'fitted apart' if self._apart else 'shared'}",
        }

    @property
    def _apart(self) -> bool:
        return self.parallel_p is not None and self.parallel_p < DIFFER


def _alone(parts: Mapping[str, Specimens], terms: str, *, weibull: bool) -> dict[str, Fitted]:
    """The fits of the groups that have enough failures for one of their own."""
    fits = {}
    for name, part in parts.items():
        try:
            check_levels(part, terms, name)
            fits[name] = fit_branch(part, terms, weibull=weibull)
        except (InputError, AnalysisError):
            continue
    return fits


def _parallel_p(parts: list[Specimens], fits: list[Regression], terms: str) -> float:
    """The lesser p-value of an F-test of the slopes and Bartlett's test of the scatter, doubled for being two."""
    from scipy.linalg import block_diag

    blocks, weibull, spare = [regressors(part, terms) for part in parts], fits[0].weibull, len(parts) - 1
    y, failed = np.log10(np.hstack([part.time for part in parts])), np.hstack([part.failed for part in parts])
    index = np.repeat(np.arange(len(parts)), [len(block) for block in blocks])
    shared = shifted(np.vstack(blocks), y, failed, index, weibull=weibull)[0]
    free, count = regress(block_diag(*blocks), y, failed, weibull=weibull), int(failed.sum())
    gain = free.log_likelihood - shared.log_likelihood
    slopes = f_test(gain, spare * (len(terms) - 1), count - len(free.coefficients), count)[1]
    freedom, variance = np.array([(fit.freedom, fit.spread**2 + 1e-18) for fit in fits]).T
    statistic = freedom @ np.log(np.average(variance, weights=freedom) / variance)
    correction = 1 + ((1 / freedom).sum() - 1 / freedom.sum()) / (3 * spare)
    return min(2 * slopes, 2 * float(special.chdtrc(spare, max(statistic, 0) / correction)), 1.0)


def _of_group(joint: Regression, weights: FloatArray) -> Regression:
    """The regression whose coefficients are these sums of the joint ones."""
    return replace(
        joint,
        coefficients=weights @ joint.coefficients,
        leverage=weights @ joint.leverage @ weights.T,
        drift=weights @ joint.drift,
    )


def fit_groups(
    specimens: Specimens,
    grouping: Grouping,
    terms: str,
    fields: Callable[[Specimens, Branch, list[str]], dict[str, Any]],
    *,
    weibull: bool,
) -> LifeGroups:
    """Groups share their slopes and scatter, unless the data reject that. `fields` gives those of a `LifeModel`."""
    names, index, failed = grouping.labels.names, grouping.labels.codes, specimens.failed
    x, y, control = regressors(specimens, terms), np.log10(specimens.time), names[grouping.control]
    parts = {name: specimens.take(index == place) for place, name in enumerate(names)}
    having = [name for name, part in parts.items() if part.failed.any()]

    joint, difference_p = shifted(x, y, failed, index, weibull=weibull)
    test = lack_of_fit(joint, np.column_stack([specimens.conditions, index]), y, failed)
    alone = _alone(parts, terms, weibull=weibull)
    regressions = [branch.regression for branch, _ in alone.values()]
    parallel_p = _parallel_p([parts[name] for name in alone], regressions, terms) if len(alone) > 1 else None
    apart = alone if parallel_p is not None and parallel_p < DIFFER else {}

    fits, weights = {}, {}
    for place, name in enumerate(having):
        if name in apart:
            fits[name] = apart[name]
            continue
        weights[name] = np.eye(len(terms), len(joint.coefficients))
        weights[name][0, len(terms) + place - 1] += place > 0  # its shift joins the constant term
        branch, doubts = branch_of(parts[name], terms, _of_group(joint, weights[name]), test)
        borrowed = (
            f"The group has too few failures or conditions for slopes of its own, so it takes those of the other "
            f"groups, which {'differ among themselves' if apart else 'cannot be checked'}."
        )
        fits[name] = (
            branch,
            doubts + few_failures(joint, int(failed.sum())) + [borrowed] * (name not in alone),
        )
    contrasts = {name: (own - weights[control])[0] for name, own in weights.items() if control in weights}

    def titled(name: str, own: dict[str, Any]) -> dict[str, Any]:
        return own | {"_title": f"{own['_title']} for {name}"}

    models = {name: titled(name, fields(parts[name], *fits[name])) for name in having}
    centre, governing = x[failed].mean(axis=0), None
    warnings = [
        f"No specimen of {name!r} has failed, so it has no life yet, and no group has a factor against it."
        for name in names
        if name not in having
    ]
    if difference_p < DIFFER or apart:
        governing = min(having, key=lambda name: float(fits[name][0].regression.median(centre)))
        own = models[governing]
        warnings.insert(
            0,
            f"The groups in {grouping.labels.header!r} differ, so they are not pooled. This model is that of "
            f"{governing!r}, which has the shortest life in the tests. Each group has its own.",
        )
    else:
        own = titled("all groups, pooled", fields(specimens, *fit_branch(specimens, terms, weibull=weibull)))
    others = [
        f"For {name!r}: {doubt}" for name in having for doubt in fits[name][1] if doubt not in own["warnings"]
    ]
    headline: dict[str, Any] = {**own, "warnings": (*warnings, *own["warnings"], *others)}
    return LifeGroups(
        **headline,
        groups={name: LifeModel(**each) for name, each in models.items()},
        control=control,
        governing=governing,
        difference_p=difference_p,
        parallel_p=parallel_p,
        _counts={name: (len(part.time), int(part.failed.sum())) for name, part in parts.items()},
        _centre=centre,
        _errors={name: math.sqrt(each @ joint.covariance @ each) for name, each in contrasts.items()},
    )
