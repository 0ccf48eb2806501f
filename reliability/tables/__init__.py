"""The one reader of users' files: text, workbooks and GIS layers, as labs and utilities save them."""

from reliability._core.signatures import shorten_signatures
from reliability.tables._cells import File

__all__ = ["File"]

shorten_signatures(__name__)
