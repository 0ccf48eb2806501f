"""Writing a report's files into a folder, and clearing away those that an earlier report left there."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from reliability._core import files
from reliability.errors import InputError

FORMAT = 1
LIST = ".written.json"  # the name and SHA-256 of each file that we wrote
PAGES = "pages"  # the folder of the further pages

Content = Callable[[], str | bytes]


def write_all(directory: Path, contents: Mapping[str, Content], inputs: Sequence[files.PathLike]) -> None:
    """Nothing is written if a file would replace an input. Only a file that is still as we wrote it is removed."""
    for name in (*contents, LIST):
        files.refuse_overwriting(directory / name, inputs)
    earlier, written = _listed(directory), {}
    for name, make in contents.items():
        data = content.encode() if isinstance(content := make(), str) else content
        files.write(directory / name, data)
        written[name] = hashlib.sha256(data).hexdigest()
        del content, data  # one table of a large network is enough to hold at a time
    stale = earlier.keys() - written.keys()
    for path in (*directory.iterdir(), *directory.glob(f"{PAGES}/*")):
        if (name := path.relative_to(directory).as_posix()) in stale:
            with suppress(InputError, OSError):
                files.refuse_overwriting(path, inputs)
                if hashlib.sha256(path.read_bytes()).hexdigest() == earlier[name]:
                    path.unlink()
    files.write(directory / LIST, files.to_json({"format": FORMAT, "files": written}))


def _listed(directory: Path) -> dict[str, str]:
    try:
        return dict(json.loads((directory / LIST).read_bytes())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}
