"""The codes' clauses, against hand calculations. Nothing here simulates."""

import math

import pytest

from reliability.design._codes import iso, us
from reliability.design._codes.contract import Clause
from reliability.design._model import model_of
from reliability.design._service import Service
from reliability.pipes import pipe

PSI = 1 / 145.0377  # MPa


@pytest.mark.parametrize(
    ("name", "given", "code", "allowance"),
    [  # 2·σ/(SDR − 1), times the factor for the temperature in that practice's own table
        ("PE100 160 SDR 17", {}, iso, 2 * 10 / 1.25 / 16),
        ("PE100 160 SDR 17", {"temperature": 30}, iso, 0.87 * 2 * 10 / 1.25 / 16),
        ("PE100 63 SDR 11", {"service": "gas"}, iso, 2 * 10 / 2.0 / 10),
        ("PVC-U 110 SDR 26", {"temperature": 35}, iso, 0.8 * 2 * 25 / 2.0 / 25),
        ("6 in C900 DR18", {}, us, 2 * 4000 * 0.5 / 17 * PSI),
        (
            "6 in C900 DR18",
            {"temperature": "100 degF"},
            us,
            0.62 * 2 * 4000 * 0.5 / 17 * PSI,
        ),  # ISO's would be 0.75
        (
            "2 in IPS SDR 11 PE4710",
            {"temperature": 25},
            us,
            2 * 1000 / 10 * PSI,
        ),  # ISO's would be 0.94
        ("2 in IPS SDR 11 PE4710", {"service": "gas"}, us, 125 * PSI),  # 0.40 would give 128
        ("2 in IPS SDR 11 PE4710", {"service": "gas", "laid": 2010}, us, 100 * PSI),  # 0.32 would give 102
    ],
)
def test_the_working_pressure(name, given, code, allowance):
    service = Service.read(pressure="6 bar", **given)
    clause = model_of(pipe(name), service).clauses["pressure"]
    assert clause[:3] == (pytest.approx(0.6), pytest.approx(allowance, rel=1e-5), "MPa")
    assert [each for each in (iso, us) if service.put_to(each.covers, pipe(name))] == [code]
    assert ("MRS" in clause.citation) == (code is iso) and clause.citation.standing


@pytest.mark.parametrize(
    ("demand", "allowance", "utilisation", "exceeded"),
    [
        (0.3, 0.4, 0.75, False),
        (0.1 + 0.2, 0.3, 1, False),  # more by rounding alone
        (2.00001, 2, 1.000005, True),
        (1, 0, math.inf, True),
        (1, None, None, False),
    ],
)
def test_utilisation_is_the_demand_over_the_allowance(demand, allowance, utilisation, exceeded):
    clause = Clause(demand, allowance, "MPa", "")
    assert (clause.utilisation, clause.exceeded) == (pytest.approx(utilisation), exceeded)
