"""Names, sizes, ratings and materials. The sizes are those of ISO 4427-2, ISO 1452-2, AWWA C900 and ASTM tables."""

import pytest

from reliability.errors import InputError
from reliability.fitting import reference_curve
from reliability.pipes import material, pipe
from reliability.pipes._material import FACTS, records
from reliability.pipes._pipe import Pipe
from reliability.pipes._sizes import sizes

PSI = 0.006894757


@pytest.mark.parametrize(
    ("names", "diameter", "wall", "sdr"),
    [
        (
            [
                "PE100 160 SDR 17",
                "160mm pe 100 sdr17",
                "PE100 DN160 PN10",
                "HDPE PE-100 Ø160 x 9,5",
                "d160 PE100-RC SDR17 PN 10",
            ],
            160,
            9.5,
            17,
        ),
        (["PE80 125 SDR 7.4", "MDPE 125 mm PN20", "PE 80 125 SDR 7,4"], 125, 17.1, 7.4),
        (["PE100 20 SDR 7.4"], 20, 3.0, 7.4),
        (["PE100 63 SDR 11", "PE100 63 PN16"], 63, 5.8, 11),
        (["PE100 110 SDR 11"], 110, 10.0, 11),
        (["PE100 250 SDR 17"], 250, 14.8, 17),
        (["PE63 110 SDR 17.6"], 110, 6.3, 17.6),
        (["PVC-U 110 PN10", "uPVC 110 SDR 26", "PVC 110x4.2"], 110, 4.2, 26),
        (["PVC-U 63 PN10", "CPVC 63 SDR 21"], 63, 3.0, 21),
        (
            [
                "6 in C900 DR18",
                '6" AWWA C-900 PVC DR 18',
                "C900 6in class 235",
                "6 inch C900 PC 150",
                "C900 DR-18 6",
            ],
            175.3,
            9.73,
            18,
        ),
        (["16 in C905 DR25", "16 in C900 165 psi"], 442.0, 17.68, 25),
        (
            [
                "2 in IPS SDR 11 PE4710",
                '2" IPS DR11 PE 2406',
                "2 in IPS SDR 11 Aldyl-A",
                "2 in IPS PE4710 class 200",
            ],
            60.3,
            5.49,
            11,
        ),
        (
            ["1-1/4 in IPS SDR 11 PE2708", '1¼" IPS SDR11 MDPE PE2708', "1.25 in IPS DR 11 PE3408"],
            42.16,
            3.84,
            11,
        ),
        (["8 in DIPS DR 17 PE4710"], 229.9, 13.5, 17),
        (["1/2 in CTS SDR 7 PE2708"], 15.88, 2.26, 7),
        (["4 in PVC Sch 40", "4 in IPS schedule 40 CPVC"], 114.3, 6.02, 18.99),
    ],
)
def test_a_pipe_by_each_of_its_names(names, diameter, wall, sdr):
    for name in names:
        found = pipe(name)
        assert (found.diameter, found.wall, found.sdr) == pytest.approx((diameter, wall, sdr), abs=0.04), name


def test_every_pipe_is_found_by_its_own_name():
    for record in ("PE100", "PE4710", "PVC-U", "PVC-C"):
        for series in ("metric", "C900", "IPS", "DIPS", "CTS"):
            for size in sizes(series, material(record).family)[::7]:
                own = Pipe(material(record), size)
                assert pipe(own.name).wall == own.wall and own.diameter / own.wall < 1.03 * own.sdr


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("PE100 150 SDR 17", "nearest are: PE100 160 SDR 17; PE100 140 SDR 17"),
        ("PE100 160 SDR 18", "PE100 160 SDR 17.6; PE100 160 SDR 17"),
        ("PE100 160 SDR 17 PN16", "not a standard pipe"),
        ("PE100 160", "which wall.*PE100 160 SDR 11"),
        ("HDPE 160 SDR 17", "several.*PE100 160 SDR 17; PE80 160 SDR 17"),
        ("6 in PE4710 DR 11", "several.*6 in IPS SDR 11 PE4710; 6 in DIPS SDR 11 PE4710"),
        ("7 in C900 DR18", "8 in C900 DR 18; 6 in C900 DR 18"),
        ("PE101 160 SDR 17", "'PE101' is not understood.*PE100"),
        ("PVC 6 DR 18", "size in inches"),
        ("6 in C900 DR 18 PE4710", "not made in that material"),
        ("PE100 SDR 17", "no size"),
        ("", "no size"),
        (160, "must be a name"),
    ],
)
def test_an_unknown_or_ambiguous_name_gets_the_nearest_real_ones(name, named):
    with pytest.raises(InputError, match=named):
        pipe(name)


@pytest.mark.parametrize(
    ("name", "service", "heat", "rating"),
    [
        ("PE100 160 SDR 17", "water", 20, 1.0),
        ("PE100 160 SDR 17", "water", 40, 0.74),
        ("PE100 160 SDR 11", "gas", 10, 1.0),
        ("PVC-U 110 SDR 21", "water", 20, 1.25),
        ("PVC-U 63 SDR 21", "water", 20, 1.0),
        ("6 in C900 DR 18", "water", 20, 235 * PSI),
        ("2 in IPS SDR 11 PE4710", "water", 20, 201 * PSI),
        ("2 in IPS SDR 11 PE2708", "gas", 20, 80 * PSI),
        ("6 in C900 DR 18", "gas", 20, None),
        ("PE100 160 SDR 17", "water", 50, None),
    ],
)
def test_the_codes_own_rating(name, service, heat, rating):
    assert pipe(name)._rating(service, heat).pressure == (rating and pytest.approx(rating, rel=0.005))


def test_every_fact_has_a_source_and_every_curve_of_its_own_earns_its_mrs():
    for record in records().values():
        facts = {name for name in FACTS if getattr(record, name) is not None}
        assert facts == set(record.sources) and all(record.sources.values())
        if record.curve and record.mrs and not record._curve_of:
            assert reference_curve(record.name).stress_for(50, 20) == pytest.approx(record.mrs, rel=0.015)


def test_a_material_of_ones_own():
    ours = material("PE100").variant("PE112", mrs="112 bar", source="our tests")
    assert pipe("160 SDR 17", material=ours)._rating().pressure == pytest.approx(
        1.0
    )  # 8.96 rounds down to 8 MPa
    assert pipe(pipe("PE80 160 SDR 11"), material=ours).name == "PE112 160 SDR 11" and "our tests" in repr(
        ours
    )
    for facts, named in (
        ({"msr": 3}, "Did you mean 'mrs'"),
        ({"hdb": 1600}, "under 100 MPa"),
        ({"curve": [1]}, "form of"),
    ):
        with pytest.raises(InputError, match=named):
            ours.variant("Other", source="assumed", **facts)
