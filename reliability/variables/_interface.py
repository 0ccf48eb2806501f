"""What `variables` offers the other packages, beyond its public names."""

from reliability.variables._base import between
from reliability.variables._copulas import Copulas, Dependence
from reliability.variables._dependence import Marginal, Pearson
from reliability.variables._sources import is_foreign

__all__ = ["Copulas", "Dependence", "Marginal", "Pearson", "between", "is_foreign"]
