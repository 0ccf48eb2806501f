"""The design codes of a check: one file for each, and a line for it in `table.py`."""
