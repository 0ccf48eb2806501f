"""Conversions for code that must not wait for the registry of units."""

HOURS_A_YEAR = 8766.0  # of 365.25 days
PSI_PER_MPA = 145.0377
