"""The manuals' checks of surges, for any pipe. Those of US practice are borrowed for ISO pipe."""

from reliability._core.objections import unchecked
from reliability._core.provenance import Source
from reliability.design._codes.contract import Clause
from reliability.design._cycles import Cycles
from reliability.design._facts import cited, sn_curve_of
from reliability.design._service import Given
from reliability.physics import fatigue_life
from reliability.physics._interface import SECONDS_A_YEAR
from reliability.pipes import Pipe


def covers(pipe: Pipe) -> bool:
    """Every pipe."""
    return True


def _peak(pipe: Pipe, kind: str, peak: float, service: str, rating: Clause) -> Clause:
    if rating.allowance is None:
        return Clause(peak, None, "MPa", Source("the pipe has no rating to take a multiple of", "assumed"))
    if service != "water" or pipe.material.allowances is None:
        source = Source(
            f"the rating, since no allowance for surges of {service} in this pipe is known", "assumed"
        )
        return Clause(peak, rating.allowance, "MPa", source)
    multiple = pipe.material.allowances[kind]
    text = "the rating itself" if multiple == 1 else f"{multiple:g} times the rating"
    source = cited(pipe, text, "allowances", borrowed=True)
    return Clause(peak, multiple * rating.allowance, "MPa", source)


def recurring_surge(
    pipe: Pipe, pressure: Given, cycles: Cycles | None, service: str, rating: Clause
) -> Clause | None:
    """The working pressure plus the highest recurring surge is at most a multiple of the rating."""
    if cycles is None:
        return None
    return _peak(pipe, "recurring_surge", pressure.number + cycles.highest, service, rating)


def occasional_surge(
    pipe: Pipe, pressure: Given, occasional_surge: Given | None, service: str, rating: Clause
) -> Clause | None:
    """The same for an occasional surge, with a larger multiple."""
    if occasional_surge is None:
        return None
    return _peak(pipe, "occasional_surge", pressure.number + occasional_surge.number, service, rating)


def fatigue(
    pipe: Pipe, pressure: Given, life: Given, cycles: Cycles | None, sn_curve: str | None
) -> Clause | None:
    """The cycles that are expected are at most those to failure, by Miner's rule, over a safety factor."""
    if not (cycles and cycles.per_second):
        return None
    yearly = cycles.per_second * SECONDS_A_YEAR
    allowances, found = pipe.material.allowances, sn_curve_of(pipe, sn_curve)
    if found is None or allowances is None:
        lacking = "S–N curve" if found is None else "safety factor"
        source = Source(f"no {lacking} of {pipe.material.name} was found", "assumed")
        return Clause(yearly * life.number, None, "cycles", source)
    (curve, source), factor = found, allowances["fatigue"]
    with unchecked():
        years = fatigue_life(
            diameter=pipe.sdr,  # the manuals go by the nominal ratio
            wall=1.0,
            pressure=pressure.number,
            surge=cycles.surge.number,
            frequency=cycles.rate.number,
            spectrum=cycles.spectrum,
            sn_intercept=curve["intercept"],
            sn_slope=curve["slope"],
            sn_stress=curve["on"],
        )
    text = f"the cycles to failure over {factor:g}, on this curve: {source}"
    citation = Source(text, source.standing, source.cites)
    return Clause(yearly * life.number, yearly * float(years) / factor, "cycles", citation)
