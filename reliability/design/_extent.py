"""What a check's β is for: one length or a whole main, and from when it was laid or from today."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from reliability._core.caveats import Caveat
from reliability._core.provenance import Source
from reliability._core.types import FloatArray, floats
from reliability._core.words import listed
from reliability.analysis import Result, Study
from reliability.analysis._interface import (
    METHODS,
    TARGET,
    each_mode,
    further,
    further_by_form,
    read_options,
    run,
    unseen,
)
from reliability.design._assumption import Assumption
from reliability.errors import AnalysisError

PIECE = 6.0  # m, assumed: a usual length of pipe, which has one largest defect and one thinnest place
OF_THE_EXTENT = "extent"  # how the topics of its warnings start
SEARCH_AIM = 0.05  # of Pf, for what the lengths share: about 0.01 in β
STARTS = "initiation_time"  # the input by which a mode's damage starts only today
NO_CREDIT = Caveat(
    "unlikely_observation",
    "By these inputs the pipe would nearly surely have failed already, so no credit is taken for its survival. "
    "Check them.",
)


@dataclass(frozen=True)
class Extent:
    """The pipe's `age` [years], the `count` of lengths in it, and the inputs that are `shared` by them."""

    age: float = 0.0
    count: float = 1.0
    shared: Sequence[str] = ()

    @classmethod
    def of(cls, age: float, length: float | None, shared: Sequence[str] = ()) -> "Extent":
        """Of a main of this length [m]. One that is shorter than a piece counts as one."""
        return cls(age, max((length or 0) / PIECE, 1.0), shared)

    def left_out(self, margins: Sequence[str]) -> Iterator[Caveat]:
        """What a study of the pipe does not know of it. The `margins` are its modes that do not age."""
        if self.count > 1:
            text = "This study is of one length, and not of the whole main. See repeated(shared=)."
            yield Caveat("model", text, f"{OF_THE_EXTENT} length")
        if self.age:
            text = f"This study takes no credit for survival, unless life_curve is given age={self.age:g}."
            if margins:
                text += f" Unlike the check, that also takes survival to rule out {listed(margins)}."
            yield Caveat("model", text, f"{OF_THE_EXTENT} age")

    def assumptions(self) -> Iterator[Assumption]:
        """Its rows."""
        if self.count == 1:
            source = Source("assumed: β is for one piece, and not for a whole main", "assumed")
            yield Assumption("extent", "one length of pipe", source)
        else:
            names = listed([name.replace("_", " ") for name in self.shared] or ["nothing"])
            source = Source(f"assumed: they share {names}, and are otherwise independent", "assumed")
            yield Assumption("extent", f"{self.count:,.0f} lengths of {PIECE:g} m", source)
        if self.age:
            text = "assumed: in the same service. Only modes that age get credit for it, and no length for another's"
            yield Assumption("survival so far", f"{self.age:g} years", Source(text, "assumed"))

    @staticmethod
    def as_survived(study: Study) -> Study:
        """The study in which survival does not show a margin, since the surge or the flood may be yet to come."""
        return study._with(function=each_mode(study._model.declared.function, unseen))

    def _ages(self, study: Study) -> bool:
        return self.age > 0 and TARGET in study._model.inputs

    def of_one(self, study: Study, method: str, seed: int) -> Result:
        """The simulation of one length, given its survival so far."""
        if not self._ages(study):
            return study.run(method, seed=seed)
        try:
            result = further(self.as_survived(study)._model, self.age, method, seed, None, None)
            if all(each.code != NO_CREDIT.code for each in result.warnings):
                return result
        except AnalysisError:  # no sample has survived; any other cause is raised again below
            pass
        result = study.run(method, seed=seed)
        return replace(result, warnings=(NO_CREDIT, *result.warnings))

    def of_main(self, result: Result, **aim: float) -> Result:
        """From that of one length."""
        if self.count == 1:
            return result
        assert result._source is not None
        shared = [name for name, *_ in result._source.inputs if name in self.shared]
        if not (shared and result.interval and result.pf):  # no simulation can tell, so they are taken apart
            return result.repeated(self.count)
        return result._sharing(self.count, shared, **aim)

    def apart(self, beta: ArrayLike) -> FloatArray:
        """The main's β from that of one length, if they shared nothing. The true one is no lower."""
        if self.count == 1:
            return floats(beta)
        with np.errstate(all="ignore"):
            remote = -ndtri_exp(np.minimum(log_ndtr(-floats(beta)) + math.log(self.count), 0))
            exact = ndtri_exp(self.count * log_ndtr(floats(beta)))
        return np.where(np.isposinf(exact), remote, exact)

    def by_form(self, study: Study, pressures: FloatArray) -> FloatArray:
        """The main's β, roughly, for each mean pressure from today."""
        if self._ages(study) and STARTS not in study._model.declared.inputs:
            return self.apart(further_by_form(study._model, self.age, "pressure", pressures))
        return self.apart(study.sweep({"pressure": pressures}).beta)

    def at(self, study: Study, pressure: float, seed: int, precision: float) -> Result:
        """The result of one length, for one mean pressure from today."""
        if self._ages(study):
            model = self.as_survived(study)._model
            return further(model, self.age, "importance", seed, precision, {"pressure": pressure})
        (options,) = read_options([METHODS["importance"]], seed, None, precision)
        return run(study._model.at({"pressure": pressure}), options)

    def counts_as(self, one: Result) -> float:
        """How many independent lengths the main comes to, for a search. In service they are all taken apart.

        Those that would fail after a change lie in too thin a layer for a simulation to meet two together.
        """
        if self.age or self.count == 1 or not 0 < one.pf < 1:
            return self.count
        return min(
            math.log1p(-min(self.of_main(one, aim=SEARCH_AIM).pf, 1 - 1e-16)) / math.log1p(-one.pf),
            self.count,
        )


ONE_NEW = Extent()
