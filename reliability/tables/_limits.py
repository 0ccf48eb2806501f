"""The limits on what a file may hold."""

import zipfile

from reliability.errors import InputError


def members(archive: zipfile.ZipFile, path: object, megabytes: int) -> list[str]:
    """The names in an archive, unless it unpacks to more than the limit."""
    if (size := sum(part.file_size for part in archive.infolist())) > megabytes * 1e6:
        raise InputError(f"{path} unpacks to {size / 1e6:,.0f} MB, over the limit of {megabytes} MB.")
    return [name for name in archive.namelist() if not name.startswith("__MACOSX")]


def too_many(path: object, count: int, most_rows: int) -> None:
    """Raise if a table has more rows than the limit."""
    if count > most_rows:
        raise InputError(f"{path} has over {most_rows:,} rows, which is the limit. Split it.")
