"""A pressure logger's record as loads: the working pressure, the peak, and a rainflow spectrum."""

from reliability._core.signatures import shorten_signatures
from reliability.records._read import read_record
from reliability.records._record import Record

__all__ = ["Record", "read_record"]

shorten_signatures(__name__)
