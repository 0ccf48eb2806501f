"""The one reader of users' files: text, workbooks and GIS layers, as labs and utilities save them."""

from reliability.tables._cells import File

__all__ = ["File"]
