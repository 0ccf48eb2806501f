"""The one result type of every method, and the targets that its β is held against."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri, softmax

from reliability import units
from reliability._core.caveats import TOLERANCE, Caveat, warning_lines
from reliability._core.results import Frozen, Printable
from reliability._core.words import did_you_mean, listed
from reliability.analysis._model.model import Description
from reliability.analysis._openturns import ENGINES, Handle
from reliability.errors import InputError

MOST_INPUTS_SHOWN = 12  # in print: the others have little importance
SHARED_AIM = 0.025  # the half-width on what copies share, so that it adds little to that of one


def on_engine(engine: str) -> str:
    """Words that follow a method or its cost: " on OpenTURNS". Nothing, if the engine was not recorded."""
    return f" on {ENGINES[engine]}" if engine else ""


def beta_of(pf: float) -> float:
    """The reliability index of a probability of failure."""
    return float(-ndtri(pf)) + 0.0


def _any_of(pf: float, copies: float) -> float:
    return 1.0 if pf >= 1 else -math.expm1(copies * math.log1p(-pf))


class Count(NamedTuple):
    """How many independent copies are as likely to fail as some that share inputs, with its 95 % interval."""

    best: float
    low: float
    high: float
    evaluations: int = 0

    @classmethod
    def exactly(cls, count: float) -> "Count":
        return cls(count, count, count)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Printable):
    """A probability of failure, how it was found, and whatever casts doubt on it.

    Attributes
    ----------
    pf, beta : the probability of failure, and −Φ⁻¹(pf)
    interval : the 95 % interval on pf; None for FORM and SORM
    warnings : empty only where nothing casts doubt on the result; each is text with a `code`
    method, explanation : the method's name, and a sentence on what was done and why
    evaluations, seconds : the cost, checks included
    seed : repeats the run exactly
    engine : "openturns" or "numpy", whichever ran the method; empty in a result saved by 0.2.0
    design_point : the most likely failure point, in the declared units; None where none was sought or found
    importance : each input's part of the uncertainty at the design point, summing to 1
    partial_factors : design value over mean for a load, mean over design value for a resistance
    sensitivity : dβ/d"mean" and dβ/d"std" of each variable, and dβ/d"value" of each constant (FORM, SORM)
    estimates : the Pf of SORM's three formulas, or of each route of a checked run
    shares : for a system, each mode's part of the failures
    """

    method: str = ""
    pf: float
    beta: float
    interval: tuple[float, float] | None = None
    warnings: tuple[Caveat, ...] = ()
    explanation: str = ""
    evaluations: int = 0
    seconds: float = field(default=0.0, compare=False)
    seed: int | None = None
    design_point: Mapping[str, float] | None = None
    importance: Mapping[str, float] | None = None
    partial_factors: Mapping[str, float] | None = None
    sensitivity: Mapping[str, Mapping[str, float]] | None = None
    estimates: Mapping[str, float] | None = None
    shares: Mapping[str, float] | None = None
    engine: str = ""
    _openturns: Handle | None = field(default=None, compare=False, metadata={"stored": False})
    # What finds the `Count` of copies that share inputs, while the study is at hand.
    _count: Handle | None = field(default=None, compare=False, metadata={"stored": False})
    _repeated: bool = False
    _history: tuple[tuple[int, float, float, float], ...] = ()  # samples, pf, and the interval
    _source: Description | None = None
    _label: str = ""
    _adjusted: float | None = None  # β as an approximation's own checks would have it

    def __post_init__(self) -> None:
        for each in fields(self):
            if isinstance(value := getattr(self, each.name), dict) and not isinstance(value, Frozen):
                inner = {key: Frozen(item) if isinstance(item, dict) else item for key, item in value.items()}
                object.__setattr__(self, each.name, Frozen(inner))

    @property
    def openturns(self) -> Any:
        """OpenTURNS' own result object; None if NumPy ran the method, or once this was saved or pickled."""
        return self._openturns and self._openturns.get()

    def repeated(
        self,
        count: float | None = None,
        *,
        length: float | str | None = None,
        segment: float | str | None = None,
        shared: Iterable[str] = (),
    ) -> "Result":
        """The chance that any of several copies fails: 1 − (1 − pf)ⁿ, unless they share some inputs.

        Give their `count`, or the `length` of a pipe and that of the `segment` which this result is for
        (both in metres, or with units). Copies that share an uncertain input tend to fail together, which makes
        any failure less likely. By how much is found by a further simulation.

        Parameters
        ----------
        count : of the copies
        length, segment : of the pipe, and of the piece that this result is for [m]
        shared : the inputs that have one value for all the copies, such as the pressure

        Returns
        -------
        A new `Result`.

        Examples
        --------
        >>> from reliability.analysis import Study
        >>> from reliability.variables import Normal
        >>> study = Study(lambda r, s: r - s, {"r": Normal(10, std=0.6), "s": Normal(7, std=0.8)})
        >>> round(study.run("form").repeated(10).pf, 4)
        0.0134
        >>> round(study.run("form", seed=1).repeated(10, shared=["s"]).pf, 4)
        0.0093
        """
        if count is None and length is not None and segment is not None:
            total = units.convert(length, "m", name="length")
            each = units.convert(segment, "m", name="segment")
            if not (total > 0 and each > 0):
                raise InputError(
                    f"length is {length!r} and segment is {segment!r}, but both must be positive."
                )
            count = total / each
        elif count is None or length is not None or segment is not None:
            raise InputError("repeated() needs either a count, or both length= and segment=.")
        copies = units.convert(count, "", name="count")
        if not 0 < copies < math.inf:
            raise InputError(f"count is {count!r}, but must be positive.")

        if names := [shared] if isinstance(shared, str) else list(shared or ()):
            return self._sharing(copies, names)
        return self._as_many_as(Count.exactly(copies), f"{copies:g} independent copies")

    def _sharing(self, copies: float, shared: Sequence[str], aim: float = SHARED_AIM) -> "Result":
        """By simulation where that can be done, and else by the plane at the design point."""
        known = [name for name, *_ in self._source.inputs] if self._source else []
        if unknown := [name for name in shared if name not in known]:
            raise InputError(
                f"shared has {unknown[0]!r}, which is no input of this result.{did_you_mean(unknown[0], known)} "
                f"Choose from {', '.join(known)}."
            )
        if self._repeated:
            raise InputError("This result is of several copies already. Repeat that of one, by their total.")
        simulate = self._count and self._count.get()
        count: Count | None = simulate(copies, shared, aim, self.pf) if callable(simulate) else None
        plane, warnings = self._count_by_plane(copies, shared), []
        if count is None:
            count = Count.exactly(plane or copies)
            how = "by the plane at the design point" if plane else "as independent, which gives too high a Pf"
            text = f"The copies are too many or too slow to simulate, or their study is gone. They are taken {how}."
            warnings.append(Caveat("unconfirmed", text, "copies"))
        low, best, high = (_any_of(self.pf, each) for each in (count.low, count.best, count.high))
        if loose := high - low > 2 * max(TOLERANCE, aim) * best:
            text = f"With what the copies share, Pf is known only to lie between {low:.2g} and {high:.2g}."
            warnings.append(Caveat("imprecise", text, "copies"))
        if plane and abs(plane - count.best) <= count.high - count.low and (loose or self.interval is None):
            # The plane is steadier.
            count = Count(plane, min(plane, count.low), max(plane, count.high), count.evaluations)
        told = f"{copies:g} copies that share {listed(shared)}, and so count as {count.best:.3g}"
        return replace(self._as_many_as(count, told), warnings=(*self.warnings, *warnings))

    def _count_by_plane(self, copies: float, shared: Sequence[str]) -> float | None:
        """For margins that are normal and equally correlated (Dunnett and Sobel 1955); None with no one plane."""
        if (
            not (self.importance and self._source and 0 < self.pf < 1)
            or self._source.dependence
            or self.shares
        ):
            return None
        rho = min(sum(self.importance.get(name, 0.0) for name in {*shared}), 1 - 1e-9)
        x = np.linspace(-8, 8 + abs(self.beta), 20_001)  # the shared part, out to where its density is gone
        holds = copies * log_ndtr((self.beta - math.sqrt(rho) * x) / math.sqrt(1 - rho))
        density = softmax(-(x**2) / 2)
        fails, lasts = density @ -np.expm1(holds), logsumexp(holds, b=density)
        count = (math.log1p(-fails) if fails < 0.5 else lasts) / math.log1p(-self.pf)
        return float(np.clip(count, min(copies, 1), copies))

    def _as_many_as(self, count: Count, told: str) -> "Result":
        pf, ends = _any_of(self.pf, count.best), self.interval
        return replace(
            self,
            pf=pf,
            beta=beta_of(pf),
            interval=ends and (_any_of(ends[0], count.low), _any_of(ends[1], count.high)),
            explanation=f"Any of {told}, each with Pf = {self.pf:.3g}. {self.explanation}",
            evaluations=self.evaluations + count.evaluations,
            estimates=self.estimates
            and {name: _any_of(own, count.best) for name, own in self.estimates.items()},
            sensitivity=None,
            _history=(),
            _openturns=None,
            _repeated=True,
        )

    def _headline(self) -> str:
        interval = " (95 % interval {:.3g} to {:.3g})".format(*self.interval) if self.interval else ""
        return f"{self._label or self.method}: β = {self.beta:.3f}, Pf = {self.pf:.3g}{interval}"

    def __str__(self) -> str:
        seed = f", seed {self.seed}" if self.interval and self.seed is not None else ""
        cost = f"{self.evaluations:,} evaluations{on_engine(self.engine)}{seed}"
        lines = [self._headline(), f"{self.explanation} ({cost})"]
        if self.design_point and self.importance:
            names = sorted(self.importance, key=self.importance.__getitem__, reverse=True)
            width = max(map(len, [*names[:MOST_INPUTS_SHOWN], "input"]))
            lines.append(f"  {'input':{width}}  importance  design point")
            for name in names[:MOST_INPUTS_SHOWN]:
                value = f"{self.design_point[name]:.4g} {self._source.unit(name) if self._source else ''}"
                lines.append(f"  {name:{width}}  {self.importance[name]:10.1%}  {value}".rstrip())
            if len(names) > MOST_INPUTS_SHOWN:
                lines.append(f"  and {len(names) - MOST_INPUTS_SHOWN} more")
        if self.shares:
            lines.append("Shares: " + ", ".join(f"{mode} {share:.1%}" for mode, share in self.shares.items()))
        return "\n".join(lines + warning_lines(self.warnings))


_JCSS = {
    f"jcss_{cost}_{consequence}": beta
    for cost, row in {"costly": (3.1, 3.3, 3.7), "normal": (3.7, 4.2, 4.4), "cheap": (4.2, 4.4, 4.7)}.items()
    for consequence, beta in zip(("minor", "moderate", "large"), row, strict=True)
}

TARGET_BETA = Frozen({"alimi_2017": 3.7272, "en1990_rc1": 3.3, "en1990_rc2": 3.8, "en1990_rc3": 4.3} | _JCSS)
"""Named targets. EN 1990's are for 50 years; JCSS's for one year, by cost of safety and consequence."""


def target_beta(beta: object) -> float:
    """A target given by value or by name."""
    if isinstance(beta, str) and not beta.strip().lstrip("+-.")[:1].isdigit():
        if beta not in TARGET_BETA:
            raise InputError(
                f"The target β is {beta!r}.{did_you_mean(beta, TARGET_BETA)} "
                f"Give a number, or one of {', '.join(TARGET_BETA)}."
            )
        return TARGET_BETA[beta]
    value = units.convert(beta, "", name="The target β")
    if not abs(value) < 37:
        raise InputError(f"The target β is {beta!r}, but must lie between −37 and 37.")
    return value
