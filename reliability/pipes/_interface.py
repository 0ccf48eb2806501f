"""What `pipes` offers the other packages, beyond its public names."""

from reliability.pipes._material import R20, SERVICES, code_of, records, round_down
from reliability.pipes._sizes import Size

__all__ = ["R20", "SERVICES", "Size", "code_of", "records", "round_down"]
