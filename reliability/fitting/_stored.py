"""Saving a fit as JSON, and loading it whole."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from reliability._core import files
from reliability._core.notebook import notebook_table
from reliability.errors import InputError
from reliability.tables._interface import Table, read_bytes

FORMAT = 1
T = TypeVar("T")
_KINDS: dict[str, type] = {}


def stored(kind: str) -> Any:
    """Register a dataclass under the name that files know it by. Its fields' names are part of the format."""

    def register(cls: type[T]) -> type[T]:
        _KINDS[kind] = cls
        return cls

    return register


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit:
    """What every fit has: `warnings` on what casts doubt on it, and `notes` on how its file was read."""

    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    _path: Path | None = field(default=None, metadata={"stored": False})

    def save(self, path: files.PathLike) -> None:
        """Write the fit, with its data, as JSON for `load_fit`."""
        files.write(path, self._json(), inputs=filter(None, [self._path]))

    def _json(self) -> str:
        return files.to_json({"format": FORMAT, **_encode(self)})

    def _facts(self) -> dict[str, Any]:
        """The fit's figures, by label."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        rows = [
            (label, f"{value:.5g}" if isinstance(value, float) else value)
            for label, value in self._facts().items()
        ]
        return notebook_table(
            [type(self).__name__, ""], rows, notes=[f"Warning: {each}" for each in self.warnings]
        )

    def __repr__(self) -> str:
        lines = [
            f"{label}: {f'{value:.5g}' if isinstance(value, float) else value}"
            for label, value in self._facts().items()
        ]
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])


def provenance(table: Table, warnings: list[str]) -> dict[str, Any]:
    """A `Fit`'s own fields."""
    path = None if table.in_memory else Path(table.file.path).absolute()
    return {"warnings": (*table.warnings, *warnings), "notes": tuple(table.notes), "_path": path}


def _encode(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        kind = next(kind for kind, cls in _KINDS.items() if cls is type(value))
        own = [each.name for each in dataclasses.fields(value) if each.metadata.get("stored", True)]
        return {"kind": kind, **{name.lstrip("_"): _encode(getattr(value, name)) for name in own}}
    if isinstance(value, np.ndarray):
        return {"kind": "array", "type": value.dtype.kind, "values": value.tolist()}
    if isinstance(value, Mapping):
        return {"kind": "mapping", "items": [[_encode(key), _encode(item)] for key, item in value.items()]}
    return [_encode(item) for item in value] if isinstance(value, tuple | list) else value


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if not isinstance(value, dict):
        return value
    if value["kind"] == "array":
        return np.array(value["values"], dtype={"f": float, "b": bool, "i": int, "U": str}[value["type"]])
    if value["kind"] == "mapping":
        return dict(_decode(value["items"]))
    cls = _KINDS[value["kind"]]
    own = [each.name for each in dataclasses.fields(cls) if each.metadata.get("stored", True)]
    return cls(**{name: _decode(value[name.lstrip("_")]) for name in own})


def load_fit(path: files.PathLike) -> Any:
    """A fit that was written by its `save`, or by `reliability fit --out`.

    Parameters
    ----------
    path : its JSON file

    Returns
    -------
    The fit, of the class that it had.

    Examples
    --------
    >>> from tempfile import mkdtemp
    >>> from reliability.fitting import fit_rate_process
    >>> tests = {"temperature": [60] * 3 + [80] * 3, "stress": [5, 4, 3] * 2}
    >>> tests["time"] = [900, 2600, 8800, 75, 170, 590]
    >>> fit_rate_process(tests).save(path := Path(mkdtemp()) / "fit.json")
    >>> load_fit(path).points
    6
    """
    return fit_from_json(read_bytes(Path(path), 200), path)


def fit_from_json(content: str | bytes, path: files.PathLike) -> Any:
    """The fit that this text holds; `path` names it in an error."""
    try:
        data = json.loads(content)
        if data["format"] > FORMAT:
            raise InputError(
                f"{path} has format {data['format']}, from a later release. Upgrade pipe-reliability."
            )
        fit = _decode(data)
        repr(fit)  # uses every part that a damaged file could spoil
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, NotImplementedError) as error:
        raise InputError(
            f"{path} is not a saved fit, or is damaged ({error!r}). Use the fit.json of a fit."
        ) from None
    return fit
