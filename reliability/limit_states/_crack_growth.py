"""Failure in time, by slow crack growth, yielding or fatigue; and what a pipe in service has shown."""

from typing import Any

from reliability import units
from reliability._core.constants import HOURS_A_YEAR
from reliability.analysis._interface import TARGET, Outlives, Proof, Reached
from reliability.errors import InputError
from reliability.physics import crack_growth_life, ductile_life, fatigue_life
from reliability.variables import Variable, Weibull

slow_crack_growth = Outlives(
    crack_growth_life,
    "slow_crack_growth",
    """
    >>> from reliability.physics import PVCU_CA_ZN
    >>> pipe = {"diameter": 400, "wall": 12.8, "pressure": 0.4, "cover": 800, "residual_stress": 3.8}
    >>> round(float(slow_crack_growth(target_life=50, crack_depth=1.2, **pipe, **PVCU_CA_ZN)), 2)
    0.46
    """,
)
ductile_failure = Outlives(
    ductile_life,
    "ductile_failure",
    """
    >>> pipe = {"diameter": 110, "wall": 5, "pressure": 2, "yield_strength": 50, "strength_loss": 3}
    >>> round(float(ductile_failure(target_life=50, **pipe)), 2)
    1.08
    """,
)
surge_fatigue = Outlives(
    fatigue_life,
    "surge_fatigue",
    """
    >>> pipe = {"diameter": 175.3, "wall": 9.73, "pressure": 0.7, "surge": 0.35, "frequency": 1 / 86_400}
    >>> round(float(surge_fatigue(target_life=50, sn_intercept=8.45, sn_slope=3.35, **pipe)), 2)
    3.67
    """,
)

PVCU_DEFECTS = Weibull(shape=1.274, scale=0.443, unit="mm")
"""The largest defect in a PVC-U pipe: our fit to six percentiles of Davis et al. 2007, in van Laarhoven 2020."""


def passed_pressure_test(
    age: float | str, pressure: float | str | Variable, *, duration: float | str = 1.0
) -> dict[str, Any]:
    """For `life_curve(given=...)`: the pipe held a test at this pressure [MPa] at this age [years].

    It serves any study that has a `pressure`. A margin held at the test's pressure, without surges. A life was not
    used up by its service and the test together, by Miner's rule. A growing crack was not critical in the test.

    Parameters
    ----------
    age : [years]
    pressure : of the test [MPa]
    duration : of the test [h]; the default is assumed

    Returns
    -------
    An observation.

    Examples
    --------
    >>> passed_pressure_test(30, "24 bar")
    {'target_life': 30, 'test_pressure': '24 bar'}
    """
    hours = units.convert(duration, "h", name="duration")
    if not 0 < hours < HOURS_A_YEAR:
        raise InputError(f"duration is {duration!r}, but must be positive and under a year, such as '2 h'.")
    test = {TARGET: age, "test_pressure": pressure}
    return Proof(test, "test_pressure", "pressure", hours / HOURS_A_YEAR, ("surge", "occasional_surge"))


def no_crack_found(age: float | str, detectable_depth: float | str | Variable) -> dict[str, Any]:
    """For `life_curve(given=...)`: an inspection at this age [years] found nothing.

    Give the detection curve as a variable [mm] whose distribution function is the probability of detection:
    a LogNormal is the usual log-probit curve. A number is a sharp limit. Inspections miss independently.

    Parameters
    ----------
    age : [years]
    detectable_depth : a number or a variable [mm]

    Returns
    -------
    An observation.

    Examples
    --------
    >>> no_crack_found(30, "1 mm")
    {'target_life': 30, 'final_depth': '1 mm'}
    """
    return {TARGET: age, "final_depth": detectable_depth}


def crack_found(age: float | str, depth: float | str, *, error: float | str = 0.1) -> dict[str, Any]:
    """For `life_curve(given=...)`: an inspection at this age [years] found a crack of this depth [mm].

    By Bayes' rule the pipe is one whose crack had grown to that depth by then, which speaks of its first defect,
    its load and its material alike. `error` is the standard error of the sizing [mm]; the default is assumed.

    Parameters
    ----------
    age : [years]
    depth, error : the depth that was found, and its standard error [mm], or that in per cent of the depth

    Returns
    -------
    An observation.

    Examples
    --------
    >>> crack_found(40, "1.5 mm")["target_life"]
    40
    """
    size = units.convert(depth, "mm", name="depth")
    spread = units.convert(units.error_of(depth, error), "mm", name="error")
    if not 0 < spread < size / 2:
        raise InputError(
            f"depth is {depth!r} and error is {error!r}, but the error must lie between 0 and half of the depth."
        )
    return Reached({TARGET: age, "final_depth": f"{size!r} mm"}, "final_depth", spread)
