"""Failure in time, by slow crack growth or by yielding; and what a pipe in service has shown."""

from typing import Any

from reliability.analysis._interface import TARGET, Outlives
from reliability.physics import crack_growth_life, ductile_life
from reliability.variables import Variable, Weibull

slow_crack_growth = Outlives(crack_growth_life, "slow_crack_growth")
ductile_failure = Outlives(ductile_life, "ductile_failure")

PVCU_DEFECTS = Weibull(shape=1.274, scale=0.443, unit="mm")
"""The largest defect in a PVC-U pipe: our fit to six percentiles of Davis et al. 2007, in van Laarhoven 2020."""


def passed_pressure_test(age: float | str, pressure: float | str | Variable) -> dict[str, Any]:
    """For `life_curve(given=...)`: the pipe held a brief test at this pressure [MPa] at this age [years]."""
    return {TARGET: age, "test_pressure": pressure}


def no_crack_found(age: float | str, detectable_depth: float | str | Variable) -> dict[str, Any]:
    """For `life_curve(given=...)`: an inspection at this age [years] found nothing.

    Give the detection curve as a variable [mm] whose distribution function is the probability of detection:
    a LogNormal is the usual log-probit curve. A number is a sharp limit. Inspections miss independently.
    """
    return {TARGET: age, "final_depth": detectable_depth}
