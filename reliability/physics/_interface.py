"""What `physics` offers the other packages, beyond its public names."""

from reliability.physics import _pent as pent_test
from reliability.physics import _ring as ring
from reliability.physics._creep import years_at_temperatures
from reliability.physics._fatigue import surge_classes
from reliability.physics._loads import SECONDS_A_YEAR, SOIL_MODULUS, Density
from reliability.physics._marching import read_steps
from reliability.physics._specimens import COMPACT_RANGE, compact_intensity, round_bar_intensity
from reliability.physics._stress import check_pressure, dimension_ratio
from reliability.physics._wall import GAS_CONSTANT
