"""Limit states: functions of named inputs, with failure at g ≤ 0."""

from reliability.limit_states._sdr_table import SdrTable, sdr_table
from reliability.limit_states._strength import brittle_fracture, yielding

__all__ = ["SdrTable", "brittle_fracture", "sdr_table", "yielding"]
