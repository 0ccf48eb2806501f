"""What `fitting` offers the other packages, beyond its public names."""

from reliability.fitting._ageing import log_oven_hours, read_history
from reliability.fitting._branch import Branch, design, regressors
from reliability.fitting._burst import burst_terms
from reliability.fitting._crack_table import GIVEN
from reliability.fitting._groups import DIFFER
from reliability.fitting._paris import paris_terms
from reliability.fitting._projection import level
from reliability.fitting._reference import FLOOR, scattered_curve
from reliability.fitting._specimens import levels
from reliability.fitting._stored import Fit, fit_from_json
