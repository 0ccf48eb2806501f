"""What `limit_states` offers the other packages, beyond its public names."""

from reliability.limit_states._design import BUCKLING_ERROR, DEFLECTION_ERROR
from reliability.limit_states._fitted import ERRORS, Fitted
from reliability.limit_states._pent import PENT_ENERGY, PENT_EXPONENT

# The names that a case file may use.
SHIPPED = (
    "brittle_fracture",
    "yielding",
    "rapid_crack_propagation",
    "slow_crack_growth",
    "pent_crack_growth",
    "ductile_failure",
    "surge_fatigue",
    "oxidation_failure",
    "coupled_failure",
    "crack_layer_failure",
    "surge_burst",
    "deflection",
    "buckling",
    "crushing",
)
FROM_A_FIT = ("life_exceeds_target", "lcl_exceeds_target", "notched_burst")
FIT_ERRORS = ERRORS[1:]  # how the names end of a fit's own inputs, but for its scatter
