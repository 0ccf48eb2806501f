"""Each evaluation of a limit state, kept on disk as it arrives, so that a run which was stopped can resume."""

import json
import os
import sqlite3
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from reliability._files import PathLike
from reliability._types import FloatArray
from reliability.analysis._model.calls import Answer, Call, Remark, answers
from reliability.analysis._model.identity import Identity, digest
from reliability.analysis._warnings import Caveat
from reliability.errors import InputError

T = TypeVar("T")

FORMAT = 1
SCHEMA = """
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS evaluations (
    key TEXT PRIMARY KEY, constants TEXT, modes TEXT, inputs TEXT, g BLOB, remarks TEXT
);
"""
BY_POINT = 256  # a function that takes arrays is kept by the point in calls of up to this many, and else by the block
RECHECKED = 4  # points, when a value that the function refers to has changed
OTHER_CONSTANTS = "other constants"  # the topic of that warning
ANOTHER_FILE = "Name another cache, or delete this one."


@contextmanager
def opened(path: PathLike | None, function: object) -> Iterator["Cache | None"]:
    """The cache of this function, made if there is none; or None, without a path."""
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
        cache = Cache(Path(path), connection, function)
        try:
            yield cache
        finally:
            cache.note_changes()


class Cache:
    """One function's evaluations, by all of their arguments; and the `facts` that a resumed run must find again."""

    def __init__(self, path: Path, connection: sqlite3.Connection, function: object) -> None:
        self.path, self._connection, self._lock, self._function = path, connection, threading.Lock(), function
        self.warnings: list[Caveat] = []
        tables = {name for (name,) in self._sql("SELECT name FROM sqlite_master WHERE type = 'table'")}
        if tables - {"facts", "evaluations"} or ("evaluations" in tables) > ("facts" in tables):
            raise InputError(f"cache is {path}, which is a database of something else. Name another file.")
        if tables and self.fact("format", FORMAT) != FORMAT:
            raise InputError(
                f"{path} has format {self.fact('format')}, from a later release. Upgrade, or name another cache."
            )
        # With a write-ahead log, each row survives the end of the process at once, and costs no wait for the disk.
        for statement in ("PRAGMA journal_mode = WAL", "PRAGMA synchronous = NORMAL", *SCHEMA.split(";")):
            self._sql(statement)
        self._identity, self._calls = Identity.of(function), 0
        self._held = {constants for (constants,) in self._sql("SELECT DISTINCT constants FROM evaluations")}
        if not self._held:
            self._sql("DELETE FROM facts")
        self.remember("format", lambda: FORMAT)
        if self.remember("code", lambda: self._identity.code) != self._identity.code:
            raise InputError(
                f"{path} holds the evaluations of another function, or of this one before it was edited. {ANOTHER_FILE}"
            )
        self._changed = self._differences(self.remember("values", lambda: self._identity.values))

    def _sql(self, statement: str, *values: object) -> list[Any]:
        try:
            with self._lock:
                return self._connection.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            raise InputError(
                f"cache is {self.path}, which cannot be used: {error}. Name another file."
            ) from None

    def fact(self, name: str, otherwise: Any = None) -> Any:
        """A value that was kept."""
        found = self._sql("SELECT value FROM facts WHERE name = ?", name)
        return json.loads(found[0][0]) if found else otherwise

    def _set(self, name: str, value: T) -> T:
        self._sql("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, json.dumps(value))
        return value

    def remember(self, name: str, make: Callable[[], T]) -> T:
        """The value that the first run found, such as its seed."""
        return self._set(name, make()) if (kept := self.fact(name)) is None else kept

    def _differences(self, values: dict[str, str]) -> list[str]:
        """The captured values that are not as given, but for those that the function changes itself."""
        now, own = self._identity.values, tuple(self.fact("changing", []))
        inside = tuple(f"{name}." for name in own)
        names = sorted(name for name in now.keys() | values.keys() if now.get(name) != values.get(name))
        return [name for name in names if name not in own and not name.startswith(inside)]

    def note_changes(self) -> None:
        """A value that changes during a run is a counter or a log, and no constant."""
        if changing := self._differences(Identity.of(self._function).values):
            self._set("changing", [*self.fact("changing", []), *changing])

    def admit(self, call: Call, executor: Executor | None) -> None:
        """Before any reuse, if a captured value has changed: evaluate some kept points, and refuse if they differ."""
        if not self._changed:
            return
        constants, names = _constants(call), ", ".join(self._changed[:4])
        kept = self._sql(
            "SELECT inputs, g FROM evaluations WHERE constants = ? AND modes = ? LIMIT 5000",
            constants,
            json.dumps(list(call.modes)),
        )
        kept = [
            (point, g) for inputs, g in kept if (point := json.loads(inputs)).keys() == call.varying.keys()
        ]
        same = False
        if kept:
            old = np.array([np.frombuffer(g, "<f8").reshape(len(call.modes), -1)[:, 0] for _, g in kept])
            least = old.min(axis=1)
            picks = list(
                dict.fromkeys([least.argmin(), least.argmax(), np.abs(least).argmin(), len(kept) - 1])
            )[:RECHECKED]
            again = replace(
                call, varying={name: np.array([kept[i][0][name] for i in picks]) for name in call.varying}
            )
            new = dict(answers([again.part(i, i + 1) for i in range(len(picks))], executor))
            same = all(
                np.allclose(new[i][0][:, 0], old[pick], rtol=1e-9, atol=0) for i, pick in enumerate(picks)
            )
        if not same:
            raise InputError(
                f"{self.path} holds evaluations from when the function had another value of {names}. {ANOTHER_FILE}"
            )
        if any(self._identity.values.get(name, "").startswith("float") for name in self._changed):
            text = (
                f"{names} has changed since {self.path} was filled. It was reused, as "
                f"{len(picks)} points came out alike."
            )
            self.warnings.append(Caveat("cache", f"{text} If the change could matter elsewhere, delete it."))
        self._changed = []

    def notice(self, call: Call) -> list[Caveat]:
        """The warnings for a run whose constants are those of this call."""
        text = (
            f"{self.path} held evaluations at other constants only, so none was reused. The "
            f"result is right as it is."
        )
        return self.warnings + [Caveat("cache", text, OTHER_CONSTANTS)] * bool(
            self._held and _constants(call) not in self._held
        )

    def answer(self, call: Call, executor: Executor | None) -> Answer:
        """From the file, or else from the function. NaN is not kept, since it may be a passing failure."""
        size = (
            1 if call.count <= BY_POINT or not call.vectorised else -(-call.count // (16 if executor else 1))
        )
        parts, constants = (
            [call.part(start, start + size) for start in range(0, call.count, size)],
            _constants(call),
        )
        common = digest(constants, list(call.modes), call.listen, call.slips, list(call.varying))
        keys = [
            digest(common, *(np.asarray(v, "<f8").tobytes() for v in part.varying.values())) for part in parts
        ]
        found: dict[int, Answer] = {}
        for place, key in enumerate(keys):
            for g, remarks in self._sql("SELECT g, remarks FROM evaluations WHERE key = ?", key):
                rows = np.frombuffer(g, "<f8").reshape(len(call.modes), -1)
                found[place] = (
                    rows,
                    [Remark(parts[place].first + each[0], *each[1:]) for each in json.loads(remarks)],
                )
        missing = [place for place in range(len(parts)) if place not in found]
        for index, (rows, remarks) in answers([parts[place] for place in missing], executor):
            found[place := missing[index]] = rows, remarks
            self._keep(keys[place], constants, parts[place], rows, remarks)
        ordered = [found[place] for place in range(len(parts))]
        return np.hstack([rows for rows, _ in ordered]), [each for _, remarks in ordered for each in remarks]

    def _keep(self, key: str, constants: str, part: Call, rows: FloatArray, remarks: list[Remark]) -> None:
        if not np.isnan(rows).all():
            first = {name: float(values[0]) for name, values in part.varying.items()}
            told = json.dumps([[each.point - part.first, *each[1:]] for each in remarks])
            values = (
                key,
                constants,
                json.dumps(list(part.modes)),
                json.dumps(first),
                rows.astype("<f8").tobytes(),
                told,
            )
            self._sql("INSERT OR REPLACE INTO evaluations VALUES (?, ?, ?, ?, ?, ?)", *values)
        self._calls += 1
        if self._calls in (1, 16):  # early, since a run that is killed has no last word
            self.note_changes()


def _constants(call: Call) -> str:
    """A hash of the arguments that are the same at every point, and of the modes that the limit state has."""
    system = call.limit_state.system
    fixed = {
        name: value if isinstance(value, int | float | str) else Identity.of(value).whole
        for name, value in sorted(call.fixed.items())
    }
    return digest(
        {name: float(value) if isinstance(value, float) else value for name, value in fixed.items()},
        system and [mode.name for mode in system.modes],
    )
