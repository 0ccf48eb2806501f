"""What `pipes` offers the other packages, beyond its public names."""

from reliability.pipes._codes import size_in, standard, without_class
from reliability.pipes._material import R20, SERVICES, code_of, records, round_down
from reliability.pipes._sizes import INCH, METRIC, Size

__all__ = [
    "INCH",
    "METRIC",
    "R20",
    "SERVICES",
    "Size",
    "code_of",
    "records",
    "round_down",
    "size_in",
    "standard",
    "without_class",
]
