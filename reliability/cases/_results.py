"""The classes that a saved result is made of, by the kinds that its file knows them by."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from reliability import analysis, design, limit_states, pipes, records
from reliability._core import files
from reliability._core.caveats import Caveat, Note
from reliability._core.codec import Codec, Layout, record
from reliability._core.results import Frozen
from reliability.analysis import Solution, Study
from reliability.analysis._interface import Description
from reliability.design._interface import Clause
from reliability.pipes._interface import Size

# The keys are part of the stored format, as are the names of these classes' fields.
RESULTS: dict[str, type] = {
    "result": analysis.Result,
    "comparison": analysis.Comparison,
    "sweep": analysis.Sweep,
    "life_curve": analysis.LifeCurve,
    "calibration": analysis.Calibration,
    "output": analysis.Output,
    "sobol": analysis.Sobol,
    "one_at_a_time": analysis.OneAtATime,
    "sdr_table": limit_states.SdrTable,
    "check": design.Check,
    "record": records.Record,
}
PARTS: dict[str, type] = {
    "source": Description,
    "note": Note,
    "pipe": pipes.Pipe,
    "material": pipes.Material,
    "size": Size,
    "clause": Clause,
}


def _solution(value: float, **fields: object) -> Solution:
    solution = Solution(value)
    vars(solution).update(fields)
    return solution


def _codec(write_study: Any = None, read_study: Any = None) -> Codec:
    """A study within a result is stored as the text of its case file."""
    layouts = {kind: record(cls) for kind, cls in (RESULTS | PARTS).items()}
    solved = {name: attrgetter(name) for name in Solution.__annotations__}
    layouts["solution"] = Layout(Solution, {"value": float, **solved}, _solution)
    layouts["warning"] = Layout(
        Caveat, {"code": attrgetter("code"), "text": str, "topic": attrgetter("_topic")}, Caveat
    )
    layouts["study"] = Layout(Study, {"toml": write_study}, lambda toml: read_study(toml))
    return Codec(layouts, Frozen)


def to_json(result: object, write_study: Callable[[Study], str]) -> str:
    """The text of a result's file."""
    return _codec(write_study=write_study).write(result)


def from_json(content: bytes, path: files.PathLike, read_study: Callable[[str], Study]) -> Any:
    """The result that this text holds; `path` names it in an error."""
    return _codec(read_study=read_study).read(content, path, [*RESULTS, "solution"], "a saved result")
