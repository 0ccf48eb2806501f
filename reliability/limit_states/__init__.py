"""Limit states: functions of named inputs, with failure at g ≤ 0."""

from reliability._core.signatures import shorten_signatures
from reliability.limit_states._ageing import (
    StressLife,
    coupled_failure,
    crack_layer_failure,
    oxidation_failure,
    stress_life_curve,
)
from reliability.limit_states._crack_growth import (
    PVCU_DEFECTS,
    crack_found,
    ductile_failure,
    no_crack_found,
    passed_pressure_test,
    slow_crack_growth,
    surge_fatigue,
)
from reliability.limit_states._design import buckling, crushing, deflection, surge_burst
from reliability.limit_states._fitted import lcl_exceeds_target, life_exceeds_target, notched_burst
from reliability.limit_states._pent import pent_crack_growth
from reliability.limit_states._sdr_table import SdrTable, sdr_table
from reliability.limit_states._strength import brittle_fracture, rapid_crack_propagation, yielding

__all__ = [
    "PVCU_DEFECTS",
    "SdrTable",
    "StressLife",
    "brittle_fracture",
    "buckling",
    "coupled_failure",
    "crack_found",
    "crack_layer_failure",
    "crushing",
    "deflection",
    "ductile_failure",
    "lcl_exceeds_target",
    "life_exceeds_target",
    "no_crack_found",
    "notched_burst",
    "oxidation_failure",
    "passed_pressure_test",
    "pent_crack_growth",
    "rapid_crack_propagation",
    "sdr_table",
    "slow_crack_growth",
    "stress_life_curve",
    "surge_burst",
    "surge_fatigue",
    "yielding",
]

shorten_signatures(__name__)
