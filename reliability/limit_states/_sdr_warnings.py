"""An SDR table's warnings, one for each cause, for the person who receives the report.

Each says what is in doubt, for which pipes, and what that means for the verdict. Advice that names an argument
comes last, in brackets.
"""

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from reliability._core.caveats import Caveat, Note
from reliability._core.types import BoolArray, FloatArray
from reliability._core.words import listed
from reliability.limit_states._sdr_verdict import OF_THE_MODEL, Evidence, Verdict, named, shown_by_interval

MOST_NAMED = 4  # pipes in one sentence; more are counted
CAUSES = {
    "curved": "The failure boundary is curved, so {}'s probability of failure may be off by over 10 %",
    "corner": "The failure boundary has a corner or a jump, so {}'s β may be far off",
    "several_design_points": "There are several ways to fail, which {} may not have counted in full",
}
_CODE = re.compile(r"\w=|\w\(\)")  # an argument or a call


def _pipes(verdict: Verdict, cells: BoolArray) -> str:
    """One or two pipes by name; more by their number, and their SDRs for each diameter."""
    if cells.all():
        return "every pipe"
    if cells.sum() <= 2:
        return ", and ".join(
            f"{named(verdict.sdr[i])} with {verdict.pipe(row)}" for row, i in np.argwhere(cells)
        )
    diameters, places = np.array([row["diameter"] for row in verdict.rows]), dict[str, list[str]]()
    for diameter in dict.fromkeys(diameters[cells.any(axis=1)].tolist()):
        pairs = zip(cells[diameters == diameter].any(axis=0), verdict.sdr, strict=True)
        runs = [
            [f"{sdr:g}" for _, sdr in run] for has, run in itertools.groupby(pairs, lambda x: x[0]) if has
        ]
        spans = [each for run in runs for each in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else run)]
        places.setdefault(listed(spans), []).append(f"{diameter:g}")
    among = [
        f"SDR {spans} at diameter {listed(own)} {verdict.unit('diameter')}".rstrip()
        for spans, own in places.items()
    ]
    return f"{cells.sum()} of the {cells.size} pipes ({'; '.join(among)})"


def _bearing(verdict: Verdict, cells: BoolArray, *, of_the_model: bool = False) -> tuple[str, BoolArray]:
    """What a doubt about these cells means for the verdict, and those in which it matters."""
    deciding = cells & verdict.deciding
    matters = deciding if of_the_model else deciding & ~verdict.firm
    if matters.any():
        rows = np.flatnonzero(matters.any(axis=1))
        which = (
            "every row" if len(rows) == len(verdict.rows) else f"{len(rows)} of the {len(verdict.rows)} rows"
        )
        return (
            f"The verdict depends on this for {verdict.pipe(rows[0]) if len(rows) == 1 else which}.",
            matters,
        )
    if deciding.any():
        judges = listed([each.name for each in verdict.judges if each.sound[deciding].any()])
        return f"The verdict does not rest on this, since {judges} settles the pipes that decide it.", matters
    return "No such pipe decides the verdict.", matters


def _advised(text: str, advice: str) -> str:
    return text + f" (For the analyst: {advice})" * bool(advice)


def _of_one_cause(verdict: Verdict, notes: Sequence[tuple[Evidence, Note]]) -> Caveat:
    cells, code = np.zeros_like(verdict.meets), notes[0][1].warning.code
    for _, note in notes:
        cells.flat[note.cases] = True
    bearing, matters = _bearing(verdict, cells, of_the_model=code in OF_THE_MODEL)
    example = next((note for _, note in notes if matters.flat[note.cases].any()), notes[0][1]).warning
    methods, pipes = listed(list(dict.fromkeys(each.name for each, _ in notes))), _pipes(verdict, cells)
    if code in CAUSES:
        text, advice = f"{CAUSES[code].format(methods)} for {pipes}.", example * bool(matters.any())
    else:
        sentences = re.split(r"(?<=[.?]) (?=[A-Z])", example.removeprefix("Failed: "))
        body = " ".join(each for each in sentences if not _CODE.search(each))
        advice = " ".join(each for each in sentences if _CODE.search(each))
        lead = "The model is in doubt" if code in OF_THE_MODEL else f"The β by {methods} is in doubt"
        lead = f"There is no answer by {methods}" if code == "failed" else lead
        varies = len({note.warning for _, note in notes}) > 1
        text = f"{lead} for {pipes}{'. For example' * varies}: {body}"
    return Caveat(code, _advised(f"{text} {bearing}", advice), example._topic)


def _from_notes(verdict: Verdict, starved: BoolArray) -> Iterator[Caveat]:
    """The table shows how wide an interval is, so that is a warning only where the first method's decides."""
    causes: dict[tuple[str, str], list[tuple[Evidence, Note]]] = {}
    for method in verdict.methods:
        for cases, warning in method.notes:
            if shown_by_interval(warning):
                cases = cases[(verdict.deciding & ~starved).flat[cases] & (method is verdict.methods[0])]
            if cases.size:
                causes.setdefault((warning.code, warning._topic), []).append((method, Note(cases, warning)))
    return (_of_one_cause(verdict, notes) for notes in causes.values())


def _out_of_reach(verdict: Verdict, cells: BoolArray) -> Caveat:
    method = next(each for each in verdict.judges if each.starved[cells].any())
    first, plain = method is verdict.methods[0], method.sweep.method == "monte_carlo"
    text = (
        f"{method.label} saw too few failures to settle {_pipes(verdict, cells)}, on which the verdict depends"
        f"{'; importance sampling would reach that far' * plain}."
    )
    other = f"Use {'method' if first else 'check'}='importance', or raise" if plain else "Raise"
    seen_none = first and np.isinf(method.beta[cells]).any()
    code = "no_failure" if seen_none else "imprecise" if first else "unconfirmed"
    return Caveat(code, _advised(text, f"{other} samples= or budget=."), "verdict")  # type: ignore[arg-type]


def _differing(verdict: Verdict, cells: BoolArray) -> Caveat:
    first, second = verdict.methods
    gaps = abs(first.beta[cells] - second.beta[cells])
    gap = f" Their β differ by up to {gaps.max():.2f}." if np.isfinite(gaps).all() else ""
    text = (
        f"{first.label} and {second.name} differ by over 10 % in the probability of failure for "
        f"{_pipes(verdict, cells)}.{gap} {_bearing(verdict, cells)[0]}"
    )
    return Caveat("check_differs", text)


def _changed(verdict: Verdict, by_method: Sequence[FloatArray], rows: Sequence[int]) -> Caveat:
    changes = []
    for row in rows[:MOST_NAMED]:
        answer = named(verdict.thinnest[row])
        others = [
            f"{named(own[row])} as by {method.name}"
            for method, own in zip(verdict.methods, by_method, strict=True)
            if named(own[row]) != answer
        ]
        changes.append(f"{answer}, not {' or '.join(others)}, for {verdict.pipe(row)}")
    if (left := len(rows) - MOST_NAMED) > 0:
        changes.append(f"and so in {left} more row{'s' * (left > 1)}")
    judge, rule = verdict.judges[0], "is"
    if judge.simulated and (verdict.firm | ~verdict.deciding)[rows].all():
        rule = f"follows {judge.name if len(verdict.judges) == 1 else 'the simulations'}:"
    elif (np.nan_to_num(verdict.thinnest) <= np.nan_to_num(by_method))[:, rows].all():
        rule = "is the thicker:"
    text = f"The two methods give different thinnest pipes, and the verdict {rule} {'; '.join(changes)}."
    return Caveat("thinnest_changes", text)


def table_warnings(verdict: Verdict, by_method: Sequence[FloatArray] = ()) -> tuple[Caveat, ...]:
    """Those on the verdict come first.

    `by_method` has the thinnest SDR of each row by each of two methods, where scatter cannot explain a change.
    """
    starved = (
        np.logical_or.reduce([each.starved for each in verdict.judges]) & verdict.deciding & ~verdict.firm
    )
    warnings, differs = [], verdict.methods[0].sweep.differs
    if rows := [row for row, own in enumerate(zip(*by_method, strict=True)) if len(set(map(named, own))) > 1]:
        warnings.append(_changed(verdict, by_method, rows))
    if starved.any():
        warnings.append(_out_of_reach(verdict, starved))
    warnings += _from_notes(verdict, starved)
    if differs is not None and differs.any():
        warnings.append(_differing(verdict, differs.reshape(starved.shape)))
    return tuple(warnings)
