"""What `records` offers the other packages, beyond its public names."""

from reliability.records._record import duration, time_unit
