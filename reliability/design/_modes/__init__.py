"""The failure modes of a check: one file for each, and a line for it in `table.py`."""
