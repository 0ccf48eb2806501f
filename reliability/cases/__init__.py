"""Studies and results as files. Opening one never runs code from it."""

from reliability._core.signatures import shorten_signatures
from reliability.cases._files import load, run, save

__all__ = ["load", "run", "save"]

shorten_signatures(__name__)
