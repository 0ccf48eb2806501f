"""What a function is, for a cache: its code, and the values that it has captured from outside."""

import functools
import hashlib
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePath

import numpy as np

DEEPEST = 8  # how far references are followed
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_PLAIN = (bool, int, float, complex, str, bytes, type(None), PurePath, np.generic)


def digest(*parts: object) -> str:
    """A short hash of bytes, and of the text of anything else."""
    found = hashlib.sha256()
    for part in parts:
        found.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest())
    return found.hexdigest()[:32]


@dataclass
class Identity:
    """`code` lists the functions that it reaches, without their names or places; `values` has what they refer to."""

    code: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)
    _seen: dict[int, object] = field(default_factory=dict)

    @classmethod
    def of(cls, thing: object) -> "Identity":
        """Libraries count by their names and versions, and are not followed."""
        identity = cls()
        identity._follow("", thing, 0)
        return identity

    @property
    def whole(self) -> str:
        """One hash of both."""
        return digest(self.code, self.values)

    def _follow(self, name: str, thing: object, depth: int) -> None:
        if isinstance(thing, _PLAIN):
            self.values[name] = ("float " if isinstance(thing, float) else "") + digest(thing)
        elif isinstance(thing, np.ndarray) and thing.dtype != object:
            self.values[name] = "float " + digest(thing.shape, thing.tobytes())
        elif isinstance(thing, list | tuple | set | frozenset) and all(isinstance(x, _PLAIN) for x in thing):
            items = sorted(map(repr, thing)) if isinstance(thing, set | frozenset) else thing
            self.values[name] = "float " * any(isinstance(x, float) for x in thing) + digest(items)
        elif id(thing) not in self._seen and depth < DEEPEST:
            self._seen[id(thing)] = thing
            if isinstance(thing, list):  # it may grow, and then none of its items is a constant
                self.values[name] = digest(len(thing))
            for key, part in self._parts(thing):
                self._follow(f"{name}.{key}".lstrip("."), part, depth + 1)

    def _parts(self, thing: object) -> Iterator[tuple[object, object]]:
        if isinstance(thing, Mapping):
            yield from list(thing.items())
        elif isinstance(thing, list | tuple):
            yield from enumerate(list(thing))
        elif isinstance(thing, functools.partial):
            yield from {"": thing.func, "arguments": thing.args, **thing.keywords}.items()
        elif isinstance(thing, types.MethodType):
            yield from {"": thing.__func__, "self": thing.__self__}.items()
        elif isinstance(thing, types.FunctionType):
            yield from self._of_function(thing)
        elif isinstance(thing, np.ufunc | types.BuiltinFunctionType):
            self.code.append(thing.__name__)
        elif isinstance(thing, type):
            if not _is_library(thing.__module__):
                yield from (
                    (key, part)
                    for key, part in vars(thing).items()
                    if not key.startswith("__") or key == "__call__"
                )
        elif not isinstance(thing, types.ModuleType):
            module = type(thing).__module__
            if not _is_library(module) or module.startswith(("reliability.", "types")) or callable(thing):
                yield from {"class": type(thing), **getattr(thing, "__dict__", {})}.items()

    def _of_function(self, function: types.FunctionType) -> Iterator[tuple[object, object]]:
        code, cells = function.__code__, function.__closure__ or ()
        for name, cell in zip(code.co_freevars, cells, strict=True):
            if cell != types.CellType():
                yield name, cell.cell_contents
        if _is_library(module := function.__module__ or ""):
            self.code.append(f"{module}.{function.__qualname__}")
            yield "version", getattr(sys.modules.get(module.partition(".")[0]), "__version__", None)
            return
        self.code.append(_code_digest(code))
        yield from {"defaults": function.__defaults__, **(function.__kwdefaults__ or {})}.items()
        names = list(dict.fromkeys(_names(code)))
        for name in names:
            if isinstance(thing := function.__globals__.get(name), types.ModuleType) and not _is_library(
                thing.__name__
            ):
                yield from ((f"{name}.{each}", vars(thing)[each]) for each in names if each in vars(thing))
            elif name in function.__globals__:
                yield name, thing


def _is_library(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    if module.partition(".")[0] == "reliability" or module in sys.builtin_module_names:
        return True
    return file is not None and str(Path(file)).startswith(_LIBRARIES)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        yield from _names(constant) if isinstance(constant, types.CodeType) else ()


def _code_digest(code: types.CodeType) -> str:
    constants = [
        _code_digest(each)
        if isinstance(each, types.CodeType)
        else sorted(map(repr, each))
        if isinstance(each, frozenset)
        else each
        for each in code.co_consts
    ]
    return digest(
        code.co_code, constants, code.co_names, code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    )
