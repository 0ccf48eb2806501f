"""What casts doubt on the inputs themselves: a bound that stayed, a missing tail, a reading or a slip of unit."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from reliability._core.caveats import Caveat, Note
from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._model.binding import Input
from reliability.analysis._model.calls import Remark
from reliability.analysis._model.model import Model
from reliability.variables._interface import Likelihood, Value, Values, keys_of, of_cases

UNLIKELY = 0.002  # a two-sided probability: 3.1 standard deviations
CUT_OFF = 0.05  # of Pf: a tail that a law cannot give is worth a warning if it holds more

# A bound that stays reshapes a moved variable if the odds of what it cuts off change by this factor. Odds, so that
# a bound that was declared to cut off half is judged as fairly as one that trims a tail.
ODDS = 3.0
MORE = 0.01  # and it must cut off this much more of the probability: less moves the mean by under 0.03 std
LESS = 0.1  # or this much less: a bound that cut off less than that only trimmed a tail, and is not missed
Doubt = tuple[BoolArray, Caveat]  # a warning, after the cases that have it


def doubts(model: Model) -> Iterator[Caveat]:
    """What casts doubt on the limit state or the inputs before any method has run, such as the warnings of a fit."""
    for each in model.limit_state.traits.warnings:
        yield each if isinstance(each, Caveat) else Caveat("model", each, each)
    for name, seen in model.seen.items():
        yield from _contradictions(name, model.inputs[name].unit, seen, model.prior_p[name])
    for name, own in model.inputs.items():
        if own.variable and (cov := own.variable._bare_cov or 0) > 1 and f"{name}.cov" not in model.moved:
            yield from (warning for slipped, warning in [_cov_slip(own, cov)] if slipped)
    former = model.declared.replaced
    yield from replaced_slips({each.name: each for each in former}, model.inputs, "with_inputs")
    yield from _rival_slips(model.inputs, (x for x in former if x.name not in model.vouched), model.moved)


def cut_off_notes(
    model: Model, pf: FloatArray, importance: FloatArray | None = None, cases: IntArray | None = None
) -> list[Note]:
    """Where what is cut off a variable may matter: by a bound that stayed, or as a tail that it cannot give.

    `importance` has a row for each random input, with NaN where it is not known. In a model of many cases,
    `cases` says which of them the entries of `pf` are for; by default the first.
    """
    moved = _moved(model, of_cases(model.moved, np.arange(len(pf)) if cases is None else cases))
    found = [*moved, *_tails(model, pf, importance)]
    return [Note(np.flatnonzero(np.broadcast_to(where, pf.shape)), w) for where, w in found if where.any()]


def _tails(model: Model, pf: FloatArray, importance: FloatArray | None) -> Iterator[Doubt]:
    """The cases whose Pf is so small that a tail which a law, a copula or raw data cannot give may matter."""
    tails = {f"the distribution of {name}": each._unresolved for name, each in model.variables.items()}
    for what, mass in (tails | (model.copulas.unresolved if model.copulas else {})).items():
        text = f"The farthest {mass:.1g} of {what} cannot be computed, so Pf is known only to within that."
        yield mass > CUT_OFF * pf, Caveat("tail_cut_off", text, what)
    for row, (name, each) in enumerate(model.variables.items()):
        if count := each._sample_size:
            matters = True if importance is None else ~(importance[row] < CUT_OFF)
            text = (
                f"{name} takes only its {count:,} measured values, and one more would lie beyond them with a "
                f"probability of {2 / (count + 1):.1g}, which is more than Pf. Fit a distribution to them."
            )
            yield matters & (pf < 2 / (count + 1)), Caveat("tail_cut_off", text, name)


def _moved(model: Model, moved: Values) -> Iterator[Doubt]:
    """What casts doubt on the variables that these values move."""
    for name in model.names:
        if keys_of(name, moved):
            yield from _reshaped(model.inputs[name], *model.moments(name, moved))
        if (key := f"{name}.cov") in moved and key not in model.vouched:
            yield _cov_slip(model.inputs[name], moved[key])


def bare_slips(model: Model, values: Values, remark: Remark, case: int | None) -> Iterator[Caveat]:
    """A warning for each bare input that reached a formula as this implausible value."""

    def value_of(each: Input, among: Values, place: int | None) -> Value:
        value = among.get(each.name, each.value)
        return value[place] if isinstance(value, np.ndarray) else value

    given = [each for name, each in model.inputs.items() if each.given or name in model.moved]
    reached = [each for each in given if each.passed(value_of(each, values, remark.point)) == remark.value]
    for each in [each for each in reached if each.name == remark.rule.partition(":")[0]] or reached:
        if each.bare and each.name not in model.vouched:
            text = f"{each.name} is {value_of(each, model.moved, case):g}, but {remark.text}"
            yield Caveat("slip", f"{text} Give the unit to be sure.", each.name)


def _reshaped(each: Input, mean: Value, std: Value) -> Iterator[Doubt]:
    """For each bound of a moved variable, the cases in which it cuts off far more, or far less, than declared."""
    name, variable = each.name, each.variable
    assert variable is not None
    declared = variable._cuts(variable._mean, variable._std)
    for (side, bound, was), (*_, now) in zip(declared, variable._cuts(mean, std), strict=True):
        for word, most, least, gap in (("more", now, was, MORE), ("less", was, now, LESS)):
            where = (most - least > gap) & (most * (1 - least) > ODDS * least * (1 - most))
            text = (
                f"The {side} bound of {name}, declared at {f'{bound:g} {each.unit}'.rstrip()} to cut off "
                f"{100 * was:.2g} % of it, cuts off far {word} now that {name} is moved, which changes its shape and "
                f"its true mean. If the bound should move too, declare each case with with_inputs({name}=...)."
            )
            yield where, Caveat("bounds_stay", text, f"{name} {side} {bound:g} {word}")


def _cov_slip(each: Input, cov: Value) -> Doubt:
    """Where a cov that was typed bare looks like a percentage, and the warning for the largest."""
    # A rate constant may really scatter by several times its mean, but seldom by a round number.
    skewed = not each.unit and each.variable is not None and each.variable._positive
    where = np.greater_equal(cov, 3) & np.equal(np.mod(cov, 1), 0) if skewed else np.greater(cov, 1.5)
    most = np.max(cov * where)
    text = (
        f"The cov of {each.name} is {most:g}, which is {100 * most:g} %. Was that meant in per cent? "
        f"Write cov={most / 100:g}, or cov='{100 * most:g} %' if it is right."
    )
    return where, Caveat("slip", text, f"{each.name} cov")


def replaced_slips(old: Mapping[str, Input], new: Mapping[str, Input], by: str) -> Iterator[Caveat]:
    """A warning for each input without a unit that replaces one declared in another unit than the function's."""
    for name, each in new.items():
        if (own := old.get(name)) and each.bare and not math.isclose(own.passed(each.value), each.value):
            text = (
                f"{by} has {name} = {each.value:g}, which is taken to be in {own.target}, though {name} "
                f"was declared in {own.unit}. Give the unit to be sure."
            )
            yield Caveat("slip", text, f"{by} {name}")


def _rival_slips(inputs: Mapping[str, Input], former: Iterable[Input], moved: Values) -> Iterator[Caveat]:
    """A warning for each input whose bare moved values lie nearer to its own in a unit that it had before."""
    for other in former:
        if (name := other.name) in moved and (own := inputs[name]).unit != other.unit:
            mean, read = own.passed(own.value), [each.passed(moved[name]) for each in (own, other)]
            taken, rival = (np.mean(np.abs(x - mean) / (np.abs(x) + abs(mean) + 1e-300)) for x in read)
            if rival < taken:
                text = (
                    f"The values of {name} are taken to be in {own.unit}, but look like {other.unit}, as it is "
                    f"declared to be {own.value:g} {own.unit}. Give each its unit to be sure."
                )
                yield Caveat("slip", text, f"rival {name}")


def _contradictions(name: str, unit: str, seen: Likelihood, prior_p: float) -> Iterator[Caveat]:
    """Warnings for readings that the prior, or their own stated error, makes very unlikely."""
    if prior_p < UNLIKELY:
        mean = f"{seen.mean:.4g} {unit}".rstrip()
        text = (
            f"The readings of {name} ({mean}) contradict its prior, under which they had a probability of "
            f"{prior_p:.1g}. The update is a compromise that may fit neither. Check their unit, or widen the prior."
        )
        yield Caveat("unlikely_observation", text, name)
    if seen.scatter_p < UNLIKELY:
        text = f"The readings of {name} scatter far more than their error allows. Give a larger error."
        yield Caveat("unlikely_observation", text, f"{name} scatter")
