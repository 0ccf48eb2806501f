"""Fits and results as strict JSON, and back. Only the classes that a codec names can be built from a file.

What JSON cannot tell apart is a table with a `kind`. A field that a file lacks takes its default, so a stored class
may gain a field if that has one. A field that the class lacks is refused, so nothing in a file is lost in silence.
"""

import dataclasses
import json
import math
from collections.abc import Callable, Collection, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from reliability._core import files
from reliability._core.provenance import Source
from reliability.errors import InputError

FORMAT = 2  # every earlier one is read too
ARRAY_TYPES = {"f": float, "i": int, "b": bool, "U": str}  # by NumPy's letter
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, RecursionError, NotImplementedError)
_UPGRADE = "If the file is from a later release, upgrade pipe-reliability."

Fields = Mapping[str, Callable[[Any], object]]


class Layout(NamedTuple):
    """How a class is stored: each field with the function that gets it, and the function that takes them by name.

    A file has a field's name without its leading underscore.
    """

    cls: type
    fields: Fields
    build: Callable[..., object]


def record(cls: Any) -> Layout:
    """The layout of a named tuple, or of a dataclass less any field with the metadata `{"stored": False}`."""
    if dataclasses.is_dataclass(cls):
        names = [each.name for each in dataclasses.fields(cls) if each.metadata.get("stored", True)]
    else:
        names = cls._fields
    return Layout(cls, {name: attrgetter(name) for name in names}, cls)


def _array(type: str, values: object, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """A fit of format 1 has nested values, and no shape."""
    array: np.ndarray = np.array(values, dtype=ARRAY_TYPES[type])
    return array if shape is None else array.reshape(shape)


class _Unknown(LookupError):
    """A file holds more than this release can keep."""


class Codec:
    """Writes and reads the classes of `layouts`, which are by their kind. A mapping is read back as a `mapping`."""

    def __init__(self, layouts: Mapping[str, Layout], mapping: type = dict) -> None:
        table = Layout(Mapping, {"items": lambda each: list(each.items())}, lambda items: mapping(items))
        array: Fields = {
            "type": attrgetter("dtype.kind"),
            "shape": np.shape,
            "values": lambda each: each.ravel().tolist(),
        }
        source: Fields = {"text": str, "standing": attrgetter("standing"), "cites": attrgetter("cites")}
        self.layouts = {
            "table": table,
            "array": Layout(np.ndarray, array, _array),
            "number": Layout(float, {"value": repr}, lambda value: float(value)),  # infinite, or undefined
            "provenance": Layout(Source, source, Source),
            **layouts,
        }
        self.kinds = {layout.cls: kind for kind, layout in self.layouts.items()}
        self.layouts["mapping"] = table  # as a fit of format 1 calls it

    def write(self, value: object) -> str:
        """The text of its file."""
        return files.to_json({"format": FORMAT, **self._encode(value)})

    def read(self, content: str | bytes, path: files.PathLike, kinds: Collection[str], what: str) -> Any:
        """What this text holds, which must be of one of these `kinds`. `path` and `what` are for an error."""
        try:
            data = json.loads(content)
            written = data.pop("format")
            if type(written) is not int or not 1 <= written <= FORMAT:
                raise _Unknown(f"format {written!r}")
            if data["kind"] not in kinds:
                raise KeyError(data["kind"])
            value = self._decode(data)
            repr(value)  # uses the parts that a damaged file could spoil
        except _Unknown as unknown:
            raise InputError(f"{path} has {unknown}, which this release does not know. {_UPGRADE}") from None
        except InputError:
            raise
        except DAMAGE as error:
            raise InputError(
                f"{path} is not {what}, or is damaged ({error!r}). A fit.json opens with load_fit, what cases.save "
                f"wrote with cases.load, and a report's results.json with json.load. {_UPGRADE}"
            ) from None
        return value

    def _encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if type(value) is float and math.isfinite(value):
            return value
        # A subclass is stored as its parent is, unless it is a dataclass, which may have more fields.
        classes = [type(value)] if dataclasses.is_dataclass(value) else type(value).__mro__
        kind = next((self.kinds[cls] for cls in classes if cls in self.kinds), None)
        if kind := kind or ("table" if isinstance(value, Mapping) else None):
            fields = self.layouts[kind].fields.items()
            return {"kind": kind, **{name.lstrip("_"): self._encode(get(value)) for name, get in fields}}
        if isinstance(value, list | tuple):
            return [self._encode(each) for each in value]
        if value is None or isinstance(value, str | int):
            return value
        raise InputError(f"A {type(value).__name__} cannot be saved here. Put it in a Report, and save that.")

    def _decode(self, data: Any) -> Any:
        if not isinstance(data, dict):
            return tuple(map(self._decode, data)) if isinstance(data, list) else data
        kind = data.pop("kind")
        if kind not in self.layouts:
            raise _Unknown(f"a part of the kind {kind!r}")
        layout = self.layouts[kind]
        names = {name.lstrip("_"): name for name in layout.fields}
        if unknown := [key for key in data if key not in names]:
            raise _Unknown(f"the field {unknown[0]!r} in its {kind}")
        return layout.build(**{names[key]: self._decode(each) for key, each in data.items()})
