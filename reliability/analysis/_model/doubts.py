"""What casts doubt on the variables themselves: a bound that stayed behind, a tail that is missing, or a slip."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping

import numpy as np

from reliability._core.caveats import Caveat, Note
from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.analysis._model.binding import Input, Value
from reliability.analysis._model.moving import Values, keys_of, moments, of_cases
from reliability.variables import Variable
from reliability.variables._interface import Copulas

CUT_OFF = 0.05  # of Pf: a tail that a law cannot give is worth a warning if it holds more

# A bound that stays reshapes a moved variable if the odds of what it cuts off change by this factor. Odds, so that
# a bound that was declared to cut off half is judged as fairly as one that trims a tail.
ODDS = 3.0
MORE = 0.01  # and it must cut off this much more of the probability: less moves the mean by under 0.03 std
LESS = 0.1  # or this much less: a bound that cut off less than that only trimmed a tail, and is not missed


def tail_notes(
    variables: Mapping[str, Variable], copulas: Copulas | None, pf: FloatArray, importance: FloatArray | None
) -> list[Note]:
    """For the cases whose Pf is so small that a tail which a law, a copula or raw data cannot give may matter."""
    tails = {f"the distribution of {name}": each._unresolved for name, each in variables.items()}
    notes = []
    for what, mass in (tails | (copulas.unresolved if copulas else {})).items():
        if mass > 0:
            text = (
                f"The farthest {mass:.1g} of {what} cannot be computed, so Pf is known only to within that."
            )
            notes.append(Note(np.flatnonzero(mass > CUT_OFF * pf), Caveat("tail_cut_off", text, what)))
    for row, (name, each) in enumerate(variables.items()):
        if count := each._sample_size:
            matters = True if importance is None else ~(importance[row] < CUT_OFF)
            text = (
                f"{name} takes only its {count:,} measured values, and one more would lie beyond them with a "
                f"probability of {2 / (count + 1):.1g}, which is more than Pf. Fit a distribution to them."
            )
            notes.append(
                Note(np.flatnonzero(matters & (pf < 2 / (count + 1))), Caveat("tail_cut_off", text, name))
            )
    return notes


def moved_notes(
    inputs: Mapping[str, Input], moved: Values, vouched: Container[str], cases: IntArray
) -> Iterator[Note]:
    """What casts doubt on the moved variables, by place among these cases."""
    for name, each in inputs.items():
        if each.variable is not None and (keys := keys_of(name, moved)):
            own = of_cases({key: moved[key] for key in keys}, cases)
            found = list(_reshaped(each, own))
            if (key := f"{name}.cov") in own and key not in vouched:
                found.append(_cov_slip(each, own[key]))
            for where, warning in found:
                if where.any():
                    yield Note(np.flatnonzero(np.broadcast_to(where, cases.shape)), warning)


def cov_slips(inputs: Mapping[str, Input], moved: Values) -> Iterator[Caveat]:
    """A warning for each declared cov that looks like a percentage, and is still in use."""
    for name, each in inputs.items():
        if each.variable and (cov := each.variable._bare_cov or 0) > 1 and f"{name}.cov" not in moved:
            slipped, warning = _cov_slip(each, cov)
            if slipped:
                yield warning


def _reshaped(each: Input, moved: Values) -> Iterator[tuple[BoolArray, Caveat]]:
    """For each bound of a moved variable, the cases in which it cuts off far more, or far less, than declared."""
    name, variable = each.name, each.variable
    assert variable is not None
    declared = variable._cuts(variable._mean, variable._std)
    for (side, bound, was), (*_, now) in zip(
        declared, variable._cuts(*moments(name, variable, moved)) if declared else (), strict=True
    ):
        for word, most, least, gap in (("more", now, was, MORE), ("less", was, now, LESS)):
            where = (most - least > gap) & (most * (1 - least) > ODDS * least * (1 - most))
            text = (
                f"The {side} bound of {name}, declared at {f'{bound:g} {each.unit}'.rstrip()} to cut off "
                f"{100 * was:.2g} % of it, cuts off far {word} now that {name} is moved, which changes its shape and "
                f"its true mean. If the bound should move too, declare each case with with_inputs({name}=...)."
            )
            yield where, Caveat("bounds_stay", text, f"{name} {side} {bound:g} {word}")


def _cov_slip(each: Input, cov: Value) -> tuple[BoolArray, Caveat]:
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


def rival_slips(inputs: Mapping[str, Input], former: Iterable[Input], moved: Values) -> Iterator[Caveat]:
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
