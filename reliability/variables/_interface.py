"""What `variables` offers the other packages, beyond its public names."""

from reliability.variables._base import between
from reliability.variables._copulas import Dependence
from reliability.variables._declared import read_variable
from reliability.variables._derived import Reordered
from reliability.variables._joint import (
    SPREADS,
    Correlation,
    Joint,
    Value,
    Values,
    keys_of,
    lattice,
    of_cases,
)
from reliability.variables._posterior import Likelihood, Posterior
from reliability.variables._sources import is_foreign, law_named, name_of_law
