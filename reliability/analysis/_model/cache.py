"""Each evaluation of a limit state, kept on disk as it arrives, so that a run which was stopped can resume."""

import hashlib
import json
import math
import os
import pickle
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from reliability._core.caveats import Caveat
from reliability._core.files import PathLike
from reliability._core.types import FloatArray
from reliability.analysis._model.calls import UNPICKLABLE, Answer, Call, Remark, answers, gathered
from reliability.errors import InputError

T = TypeVar("T")

FORMAT = 1
SCHEMA = """
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS evaluations (
    key TEXT PRIMARY KEY, constants TEXT, modes TEXT, inputs TEXT, g BLOB, remarks TEXT
);
CREATE INDEX IF NOT EXISTS by_constants ON evaluations (constants);
"""
BY_POINT = 256  # a function that takes arrays is kept by the point in calls of up to this many, and else by the block
BLOCKS = 16  # of a larger call, for an executor's workers to share
COSTLY = 0.1  # seconds for one answer, from which it is worth waiting some 10 ms for the disk to have each
Plain = int | float | str  # a constant that is hashed by its text
OTHER_CONSTANTS = "other constants"  # the topic of that warning
ALIKE = 1e-5  # of the usual size of g: a solver's sixth digit may differ from one machine to the next
SCATTER = 10  # times what two fresh evaluations differ by, for a solver that does not repeat itself
EXTREMES = 0.05  # of the kept points, at most, for the inputs' extremes: resuming must stay cheap


class Kept(NamedTuple):
    """One point of a cache, with the g of some modes."""

    modes: tuple[int, ...]
    inputs: Mapping[str, float]
    g: FloatArray


@contextmanager
def opened(path: PathLike | None) -> Iterator["Cache | None"]:
    """The cache in this file, made if there is none; or None, without a path."""
    if path is None:
        yield None
        return
    if not isinstance(path, str | os.PathLike) or not str(path):
        raise InputError(f"cache is {path!r}, but must be the name of a file, such as 'runs.db'.")
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(path, timeout=60, isolation_level=None, check_same_thread=False)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"cache is {path}, which cannot be opened: {error}. Choose another place.") from None
    with closing(connection):
        cache = Cache(Path(path), connection)
        yield cache
        cache.finish()


class Cache:
    """Evaluations by all of their arguments; and the `facts` that a resumed run must find again.

    Nothing here says which function they came from. Before any is trusted, some are evaluated again.
    """

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self._connection, self._lock = path, connection, threading.Lock()
        self._own: set[str] = set()  # the keys that this run has written
        self._trusted: set[str] = set()  # and those of other runs that were there when it vetted the file
        self._adopted: dict[str, str] = {}
        # By constants and random inputs: the state of the file at the last look, and what vouched for it.
        self._looked: dict[tuple[str, ...], int] = {}
        self._vetted: dict[tuple[str, ...], tuple[Call, Executor | None]] = {}
        tables = {name for (name,) in self._sql("SELECT name FROM sqlite_master WHERE type = 'table'")}
        if tables - {"facts", "evaluations"} or ("evaluations" in tables) > ("facts" in tables):
            raise InputError(f"cache is {path}, which is a database of something else. Name another file.")
        if tables and self.fact("format") not in (None, FORMAT):
            raise InputError(
                f"{path} has format {self.fact('format')}, from a later release. Upgrade, or name another cache."
            )
        # A write-ahead log would be quicker, but does not work on a network drive.
        for statement in ("PRAGMA journal_mode = DELETE", *SCHEMA.split(";"), "PRAGMA synchronous = OFF"):
            self._sql(statement)
        self._held = {constants for (constants,) in self._sql("SELECT DISTINCT constants FROM evaluations")}
        if not self._held:
            self._sql("DELETE FROM facts")
        self.remember("format", lambda: FORMAT)

    def _sql(self, statement: str, *values: object) -> list[Any]:
        try:
            with self._lock:
                return self._connection.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            text = f"cache is {self.path}, which cannot be used: {error}. Name another file."
            raise InputError(text) from None

    def fact(self, name: str) -> Any:
        """A value that was kept."""
        found = self._sql("SELECT value FROM facts WHERE name = ?", name)
        return json.loads(found[0][0]) if found else None

    def remember(self, name: str, make: Callable[[], T]) -> T:
        """The value that the first run found, such as its seed."""
        if (kept := self.fact(name)) is None:
            self._sql("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, json.dumps(kept := make()))
        return kept

    def _others(self, constants: str, call: Call) -> dict[str, Kept]:
        """What other runs have kept for these constants and the call's random inputs: the first point of each row."""
        rows = self._sql("SELECT key, modes, inputs, g FROM evaluations WHERE constants = ?", constants)
        kept = {
            key: Kept(modes := tuple(json.loads(text)), json.loads(inputs), _unpacked(g, len(modes))[:, 0])
            for key, text, inputs, g in rows
            if key not in self._own
        }
        return {key: each for key, each in kept.items() if each.inputs.keys() == call.varying.keys()}

    def _constants(self, call: Call, executor: Executor | None) -> str:
        """The hash that the call is kept under.

        Release 0.2.0, whose files have the fact "code", hashed options that are not numbers or text in another way.
        Its rows are known by their values.
        """
        if (own := _hash_of_constants(call)) not in self._adopted:
            unknown = own not in self._held and not all(isinstance(v, Plain) for v in call.fixed.values())
            alike = [
                held
                for held in (self._held if unknown and self.fact("code") else ())
                if (kept := self._others(held, call)) and not difference(call, kept, executor)
            ]
            self._adopted[own] = alike[0] if len(alike) == 1 else own
        return self._adopted[own]

    def _vet(self, call: Call, executor: Executor | None) -> None:
        """If another run has kept such calls since the last look, refuse the file unless they come out alike."""
        group = (constants := self._constants(call, executor), *call.varying)
        ((version,),) = self._sql("PRAGMA data_version")  # only another connection's writing changes it
        if self._looked.get(group) != version and (kept := self._others(constants, call)):
            if found := difference(call, kept, executor):
                for key in self._own:  # leave the file as one function's
                    self._sql("DELETE FROM evaluations WHERE key = ? AND constants = ?", key, constants)
                raise InputError(
                    f"{self.path} holds the evaluations of another function, or of this one before something "
                    f"changed: {found}. Name another cache, or delete this one."
                )
            self._vetted[group] = call, executor
            self._trusted.update(kept)
        self._looked[group] = version

    def finish(self) -> None:
        """Vet what another run has written meanwhile, so that the file is left as one function's."""
        for call, executor in list(self._vetted.values()):
            self._vet(call, executor)

    def notice(self, call: Call, executor: Executor | None) -> list[Caveat]:
        """The warnings for a run whose constants are those of this call."""
        text = f"{self.path} held evaluations at other constants only, so none was reused."
        unused = self._held and self._constants(call, executor) not in self._held
        return [Caveat("cache", f"{text} The result is right as it is.", OTHER_CONSTANTS)] if unused else []

    def answer(self, call: Call, executor: Executor | None) -> Answer:
        """From the file, or else from the function. NaN is not kept, since it may be a passing failure."""
        by_point = call.count <= BY_POINT or not call.vectorised
        parts = call.parts(1 if by_point else math.ceil(call.count / (BLOCKS if executor else 1)))
        constants, found = self._constants(call, executor), dict[int, Answer]()
        if (constants, *call.varying) not in self._vetted:
            self._vet(call, executor)
        for place, part in enumerate(parts):
            if (key := _key(constants, part)) in self._own or key in self._trusted:
                for g, remarks in self._sql("SELECT g, remarks FROM evaluations WHERE key = ?", key):
                    told = [Remark(part.first + each[0], *each[1:]) for each in json.loads(remarks)]
                    found[place] = _unpacked(g, len(call.modes)), told
        missing = [place for place in range(len(parts)) if place not in found]
        since = time.perf_counter()
        for index, (rows, remarks) in answers([parts[place] for place in missing], executor):
            # From then on, a row outlasts a power cut as well as the process.
            if time.perf_counter() - since > COSTLY:
                self._sql("PRAGMA synchronous = FULL")
            found[place := missing[index]] = rows, remarks
            self._keep(constants, parts[place], rows, remarks)
            since = time.perf_counter()
        return gathered(found)

    def _keep(self, constants: str, part: Call, rows: FloatArray, remarks: list[Remark]) -> None:
        if np.isnan(rows).all():
            return
        first = {name: float(values[0]) for name, values in part.varying.items()}
        told = json.dumps([[each.point - part.first, *each[1:]] for each in remarks])
        values = (json.dumps(list(part.modes)), json.dumps(first), rows.astype("<f8").tobytes(), told)
        key, changes = _key(constants, part), self._connection.total_changes
        self._sql("INSERT OR IGNORE INTO evaluations VALUES (?, ?, ?, ?, ?, ?)", key, constants, *values)
        if self._connection.total_changes > changes:
            self._own.add(key)
        # Only a block's first point can be evaluated again, so its worst is also kept alone.
        if part.count > 1:
            worst = int(np.nanargmin(rows)) % part.count
            own = [each for each in remarks if each.point == part.first + worst]
            self._keep(constants, part.part(worst, worst + 1), rows[:, [worst]], own)


def _unpacked(g: bytes, modes: int) -> FloatArray:
    return np.frombuffer(g, "<f8").reshape(modes, -1)


def _digest(*parts: object) -> str:
    """A short hash of bytes, and of the text of anything else."""
    found = hashlib.sha256()
    for part in parts:
        found.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest())
    return found.hexdigest()[:32]


def _key(constants: str, call: Call) -> str:
    common = _digest(constants, list(call.modes), call.listen, call.slips, list(call.varying))
    return _digest(common, *(np.asarray(values, "<f8").tobytes() for values in call.varying.values()))


def _hash_of_constants(call: Call) -> str:
    """A hash of the arguments that are the same at every point, and of the modes that the limit state has."""

    def told(value: object) -> object:
        if isinstance(value, Plain):
            return float(value) if isinstance(value, float) else value
        try:
            return _digest(pickle.dumps(value, protocol=4))
        except UNPICKLABLE:  # such as a lambda, which the vetting tells apart
            return getattr(value, "__qualname__", type(value).__qualname__)

    system = call.limit_state.system
    fixed = {name: told(value) for name, value in sorted(call.fixed.items())}
    return _digest(fixed, system and [mode.name for mode in system.modes])


def _telling(points: FloatArray, g: FloatArray) -> list[int]:
    """The places of the lowest g, the highest, the nearest to zero and the last; and of each input's extremes."""
    least = g.min(axis=0)
    first = dict.fromkeys([least.argmin(), least.argmax(), np.abs(least).argmin(), len(least) - 1])
    extremes = dict.fromkeys([*points.argmax(axis=1), *points.argmin(axis=1)])
    return [*first, *[each for each in extremes if each not in first][: int(EXTREMES * len(least))]]


def difference(call: Call, kept: Mapping[str, Kept], executor: Executor | None) -> str:
    """In words, a kept point that the call's function does not reproduce; or "" if those that were tried agree."""

    for modes in dict.fromkeys(each.modes for each in kept.values()):
        alike = [each for each in kept.values() if each.modes == modes and not np.isnan(each.g).any()]
        if not alike:
            continue
        points = np.array([[each.inputs[name] for each in alike] for name in call.varying])
        old = np.column_stack([each.g for each in alike])
        tolerance = ALIKE * np.median(np.abs(np.nan_to_num(old, posinf=0, neginf=0)), axis=1, keepdims=True)
        places = _telling(points, old)
        varying = dict(zip(call.varying, points[:, places], strict=True))
        again, old = replace(call, modes=modes, varying=varying, strict=False), old[:, places]
        with np.errstate(invalid="ignore"):  # infinity less infinity
            new = again.through(executor, 1)[0]
            differs = ~((new == old) | (np.abs(new - old) <= tolerance))
            if differs.any():
                scatter = np.nan_to_num(np.abs(again.through(executor, 1)[0] - new), posinf=0)
                differs &= ~(np.abs(new - old) <= SCATTER * scatter.max(axis=1, keepdims=True))
        for mode, place in np.argwhere(differs)[:1]:
            where = ", ".join(f"{name} = {values[place]:.6g}" for name, values in varying.items())
            return f"at {where} it has g = {old[mode, place]:.7g}, which is now {new[mode, place]:.7g}"
    return ""
