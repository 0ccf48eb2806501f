"""Limit states: functions of named inputs, with failure at g ≤ 0."""
