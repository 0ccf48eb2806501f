"""The one reader of users' files: CSV, TSV and xlsx, as labs and utilities save them."""

from reliability.tables._file import File

__all__ = ["File"]
