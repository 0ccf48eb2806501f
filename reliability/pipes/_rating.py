"""The highest steady pressure that a code allows a pipe, and which of its rules decides that."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from reliability._core.constants import PSI_PER_MPA
from reliability._core.provenance import STANDINGS, Source, as_source
from reliability.pipes._families import Basis, Pairs, all_series
from reliability.pipes._material import Material, round_down
from reliability.pipes._sizes import INCH, Size

RATED_AT = 20.0  # °C: a material with no table of derating has no rating above this
SAME_HEAT = 0.01  # K: so that a row in °F is not lost to its rounding in °C


class Rating(NamedTuple):
    """A code's highest steady pressure [MPa], and how that came about.

    It is 0 if the code forbids the service, and None if the code says nothing.
    """

    pressure: float | None
    basis: Source


def basis_for(record: Material, basis: Basis) -> Basis:
    """This basis; or if the material has only the other's strength, that one."""
    return "MRS" if record.mrs is not None and (basis == "MRS" or record.hdb is None) else "HDB"


def _table(record: Material, basis: Basis) -> Pairs:
    own = record.derating if basis_for(record, basis) == "MRS" else record.us_derating
    return own or [[RATED_AT, 1.0]]


def derating(record: Material, basis: Basis, temperature: float) -> float | None:
    """The factor on a rating at this temperature [°C]; None above the end of the code's table."""
    heats, factors = np.array(_table(record, basis)).T
    temperature = next((heat for heat in heats if abs(heat - temperature) < SAME_HEAT), temperature)
    return None if temperature > heats[-1] else float(np.interp(temperature, heats, factors))


def _why_not(exception: Mapping[str, Any], size: Size | None, laid: float | None) -> str:
    """The condition of `us_gas_exception` that this pipe does not meet, or else nothing."""
    first, last = exception["first_year"], exception.get("last_year", math.inf)
    if not first <= (math.inf if laid is None else math.floor(laid)) <= last:
        return f"pipe laid from {first:g}" + f" to {last:g}" * (last < math.inf)
    if size is None or not all_series()[size.series].inches or size.nominal > exception["largest"]:
        return f"US sizes up to {exception['largest']:g} in"
    if round(size.wall, 3) < round(thinnest := exception.get("thinnest", 0), 3):
        return f"a wall of at least {thinnest / INCH:.3f} in"
    ratios = [ratio for nominal, ratio in exception.get("ratios", ()) if nominal <= size.nominal]
    return f"SDR {ratios[-1]:g} or thicker in this size" if ratios and size.sdr > ratios[-1] else ""


def _design_stress(
    record: Material, basis: Basis, service: str, diameter: float, *, excepted: bool
) -> tuple[float | None, str, str]:
    """The hoop stress that is allowed when cold [MPa], the fact that it rests on, and that in words."""
    if record.mrs is not None and basis == "MRS":
        coefficient, rounded = record._coefficient(service, diameter), record._family.rounded_stress
        stress = coefficient and (round_down if rounded else float)(record.mrs / coefficient)
        strength = "MRS" if rounded else "a 50-year strength of"
        return stress, "design_coefficient", f"{strength} {record.mrs:g} MPa and C = {coefficient}"
    if service == "water" and record.hds:
        return record.hds, "hds", f"a design stress of {record.hds * PSI_PER_MPA:,.0f} psi"
    factors = record.design_factor or {}
    factor = factors["gas_exception"] if excepted and "gas_exception" in factors else factors.get(service)
    words = f"an HDB of {(record.hdb or 0) * PSI_PER_MPA:,.0f} psi and a design factor of {factor}"
    return factor and record.hdb and record.hdb * factor, "design_factor", words


def rating(
    record: Material,
    basis: Basis,
    sdr: float,
    service: str = "water",
    temperature: float = RATED_AT,
    size: Size | None = None,
    laid: float | None = None,
) -> Rating:
    """`laid` is a year, or None for new pipe. The words have the standing and citations of the facts that decide."""

    def rated(pressure: float | None, text: str, *facts: str) -> Rating:
        sources = [as_source(record.sources.get(fact, "")) for fact in facts]
        weakest = max((each.standing for each in sources), key=STANDINGS.index)
        cites = dict.fromkeys(key for each in sources for key in each.cites)
        return Rating(pressure, Source(text, weakest, tuple(cites)))

    def pressure_in_words(pressure: float) -> str:
        return f"{pressure * PSI_PER_MPA:.4g} psig" if basis == "HDB" else f"{10 * pressure:.4g} bar"

    basis = basis_for(record, basis)
    rule = "us_gas_limits" if basis == "HDB" else "gas_limits"
    limits = getattr(record, rule) if service == "gas" else None
    exception = record.us_gas_exception if (service, basis) == ("gas", "HDB") else None
    unmet = exception and _why_not(exception, size, laid)
    excepted = bool(exception and not unmet)
    diameter = size.diameter if size else math.inf
    stress, fact, words = _design_stress(record, basis, service, diameter, excepted=excepted)
    if not stress:
        return rated(None, f"no design coefficient is known for {record.name} with {service}", fact)
    if limits and temperature < limits["coldest"] - SAME_HEAT:
        coldest = f"{1.8 * limits['coldest'] + 32:.0f} °F" if basis == "HDB" else f"{limits['coldest']:g} °C"
        return rated(0.0, f"the code allows no gas in {record.name} below {coldest.replace('-', '−')}", rule)
    if (share := derating(record, basis, temperature)) is None:
        end = _table(record, basis)[-1][0]
        return rated(None, f"the code's table for {record.name} ends at {end:.3g} °C", fact)

    pressure, facts = 2 * stress / (sdr - 1) * share, [fact]
    words += f" for {service}" + f", times {share:.2f} for {temperature:.3g} °C" * (round(share, 4) < 1)
    if exception and excepted:
        limits, rule = exception, "us_gas_exception"
    if limits and pressure > limits["pressure"]:
        uncapped, pressure, facts = pressure_in_words(pressure), limits["pressure"], [rule]
        words = f"the cap of {pressure_in_words(pressure)} on gas; {words} would give {uncapped}"
    if unmet and (facts == [rule] or "gas_exception" in (record.design_factor or {})):
        words += f"; the code allows more only for {unmet}"
    return rated(pressure, words, *facts)
