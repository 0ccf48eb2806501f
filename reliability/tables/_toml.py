"""Reading a TOML file, in whatever encoding an editor left it."""

import tomllib
from pathlib import Path
from typing import Any

from reliability._core.files import PathLike
from reliability.errors import InputError
from reliability.tables._file import File, encoding_of, read_bytes


def read_toml(path: PathLike) -> dict[str, Any]:
    """Its tables."""
    data = read_bytes(Path(path), 50)
    try:
        return tomllib.loads(data.decode(encoding_of(data, File(path))[0]).lstrip("\ufeff"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
