"""Writing a report's files into a folder, and clearing away those that an earlier report left there."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from reliability import _files
from reliability.errors import InputError

FORMAT = 1
LIST = ".written.json"  # the name and SHA-256 of each file that we wrote

Content = Callable[[], str | bytes]


def write_all(directory: Path, contents: Mapping[str, Content], inputs: Sequence[_files.PathLike]) -> None:
    """Nothing is written if a file would replace an input. Only a file that is still as we wrote it is removed."""
    for name in (*contents, LIST):
        _files.refuse_overwriting(directory / name, inputs)
    earlier, written = _listed(directory), {}
    for name, make in contents.items():
        data = content.encode() if isinstance(content := make(), str) else content
        _files.write(directory / name, data)
        written[name] = hashlib.sha256(data).hexdigest()
        del content, data  # one table of a large network is enough to hold at a time
    for path in directory.iterdir():
        if path.name in earlier.keys() - written.keys():
            with suppress(InputError, OSError):
                _files.refuse_overwriting(path, inputs)
                if hashlib.sha256(path.read_bytes()).hexdigest() == earlier[path.name]:
                    path.unlink()
    _files.write(directory / LIST, _files.to_json({"format": FORMAT, "files": written}))


def _listed(directory: Path) -> dict[str, str]:
    try:
        return dict(json.loads((directory / LIST).read_bytes())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}
