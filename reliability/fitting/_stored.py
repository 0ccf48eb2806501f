"""Saving a fit as JSON, and loading it whole."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from reliability._core import files
from reliability._core.codec import Codec, Layout, record
from reliability._core.notebook import notebook_table
from reliability.tables._interface import Table, read_bytes

T = TypeVar("T")
_LAYOUTS: dict[str, Layout] = {}


def stored(kind: str) -> Any:
    """Register a dataclass under the name that files know it by. Its fields' names are part of the format."""

    def register(cls: type[T]) -> type[T]:
        _LAYOUTS[kind] = record(cls)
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
        return Codec(_LAYOUTS).write(self)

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
    fits = [kind for kind, layout in _LAYOUTS.items() if issubclass(layout.cls, Fit)]
    return Codec(_LAYOUTS).read(content, path, fits, "a saved fit")
