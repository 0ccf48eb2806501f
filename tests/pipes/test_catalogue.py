"""Names, sizes, ratings and materials. The sizes are those of ISO 4427-2, ISO 1452-2, AWWA C900 and ASTM tables."""

import numpy as np
import pytest

from reliability._core.provenance import Source
from reliability.errors import InputError
from reliability.fitting import reference_curve
from reliability.pipes import material, pipe
from reliability.pipes._codes import series_in, size_in, standard, without_class
from reliability.pipes._material import FACTS, records, round_down
from reliability.pipes._pipe import Pipe
from reliability.pipes._sizes import sizes

PSI, NAN = 0.006894757, np.nan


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
                "6 in PVC DIPS DR 18",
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
        (["1/2 in CTS SDR 7 PE2708"], 15.88, 2.286, 7),
        (["4 in PVC Sch 40", "4 in IPS schedule 40 CPVC"], 114.3, 6.02, 18.99),
    ],
)
def test_a_pipe_by_each_of_its_names(names, diameter, wall, sdr):
    for name in names:
        found = pipe(name)
        assert (found.diameter, found.wall, found.sdr) == pytest.approx((diameter, wall, sdr), abs=0.04), name


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("PE100 160 SDR 7.3", "PE100 160 SDR 7.4"),  # the metric and the US series round two ratios apart
        ("PE100 160 SDR 13.5", "PE100 160 SDR 13.6"),
        ("2 in IPS SDR 7.4 PE4710", "2 in IPS SDR 7.3 PE4710"),
        ("2 in IPS SDR 13.6 PE4710", "2 in IPS SDR 13.5 PE4710"),
        ("PE100 160 PN 9.7", "PE100 160 SDR 17"),  # 10 bar; SDR 17.6 has 9.64, but goes by no PN
        ("12 in C900 class 150", "12 in C900 DR 18"),  # the largest size of the classes before 2007
        ("2 in IPS SDR 11 MDPE PE2708", "2 in IPS SDR 11 PE2708"),  # the most exact word counts
        ("PE100 160 x 9.57", "PE100 160 x 9.57"),  # nearer to 9.6 than to SDR 17's 9.5 mm
        ("PE80 HDPE 160 SDR 17", "PE80 160 SDR 17"),
    ],
)
def test_a_loose_name_means_one_pipe(name, meant):
    assert pipe(name).name == meant


def test_every_pipe_is_found_by_its_own_name():
    for record in {each.family: each._graded for each in records().values()}.values():
        for series in record._family.sizes:
            made = sizes(series, record.family)
            assert all(size.diameter / size.wall < 1.03 * size.sdr for size in made)
            for size in made[:: 1 + len(made) // 8]:
                assert pipe(Pipe(record, size).name).wall == size.wall


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("PE100 150 SDR 17", "nearest are: PE100 160 SDR 17; PE100 140 SDR 17"),
        ("PE100 160 SDR 18 PN16", "PE100 160 SDR 17.6; PE100 160 SDR 17"),
        ("PE100 160 SDR 17 PN16", r"not a standard pipe.*\d\.$"),
        ("PE100 150 PN16", "nearest are: PE100 160 SDR 11; PE100 140 SDR 11"),
        ("PE100 160 PN 10.4", "not a standard pipe"),  # 4 % above its 10 bar
        ("6 in C900 class 241", "not a standard pipe"),  # 2.4 % above its 235 psi
        ("PE100 160", "which wall.*PE100 160 SDR 11"),
        ("HDPE 160 SDR 17", "several.*PE100 160 SDR 17; PE80 160 SDR 17"),
        ("6 in PE4710 DR 11", "several.*6 in IPS SDR 11 PE4710; 6 in DIPS SDR 11 PE4710"),
        ("7 in C900 DR18", "8 in C900 DR 18; 6 in C900 DR 18"),
        ("PE101 160 SDR 17", "'PE101' is not understood. The materials are PE63, PE80, PE100"),
        ("PVC 6 DR 18", "size in inches"),
        ("6 in C900 DR 18 PE4710", "not made in that material"),
        ("HDPE 6 in C900 DR 18", "not made in that material"),
        ("PE PVC 110 SDR 26", "several.*PVC-U 110 SDR 26; PE100"),
        ("PE100 SDR 17", "no size"),
        ("", "no size"),
        (160, "must be a name"),
    ],
)
def test_an_unknown_or_ambiguous_name_gets_the_nearest_real_ones(name, named):
    with pytest.raises(InputError, match=named):
        pipe(name)


@pytest.mark.parametrize(
    ("name", "service", "heat", "rating", "basis"),
    [  # 2σ/(SDR − 1), with σ = MRS/C rounded down to ISO 3's R20, or the HDB times its factor
        ("PE100 160 SDR 17", "water", 20, 1.0, "MRS 10 MPa and C = 1.25 for water"),
        ("PE100 160 SDR 17", "water", 32, 0.844, "for water, times 0.84 for 32 °C"),
        ("PE100 160 SDR 17", "water", 40, 0.74, "times 0.74 for 40 °C"),
        ("PE100 160 SDR 11", "gas", 10, 1.0, "C = 2.0 for gas"),
        ("PVC-U 110 SDR 21", "water", 20, 1.25, "C = 2.0 for water"),
        ("PVC-U 90 SDR 21", "water", 20, 1.0, "C = 2.5 for water"),
        ("PVC-U 110 SDR 21", "water", 35, 1.25 * 0.8, "35 °C"),
        ("6 in C900 DR 18", "water", 20, 4000 / 17 * PSI, "4,000 psi and a design factor of 0.5 for water"),
        (
            "6 in C900 DR 18",
            "water",
            340 / 9,  # 100 °F
            4000 / 17 * PSI * 0.62,
            "37.8 °C",
        ),  # AWWA C900's factor, not ISO's 0.75
        ("2 in IPS SDR 11 PE4710", "water", 440 / 9, 200 * 0.7 * PSI, "48.9 °C"),
        ("2 in IPS SDR 11 PE2708", "gas", 20, 100 * PSI, "of 0.4 for gas"),
        ("PE4710 160 SDR 11", "water", 20, 200 * PSI, "1,000 psi for water"),  # it has no MRS
        ("2 in IPS SDR 11 PE100", "water", 30, 1.6 * 0.87, "30 °C"),  # and this no HDB
        ("6 in C900 DR 18", "gas", 20, None, "no design coefficient is known for PVC-U with gas"),
        ("PVC-U 63 SDR 21", "gas", 20, None, "PVC-U with gas"),
        ("PE100 160 SDR 17", "water", 40.5, None, "the code's table for PE100 ends at 40 °C"),
    ],
)
def test_the_codes_own_rating(name, service, heat, rating, basis):
    found = pipe(name)._rating(service, heat)
    assert found.pressure == (rating and pytest.approx(rating, rel=1e-5))
    assert found.basis.endswith(basis)


def test_a_rating_has_the_basis_of_its_series_and_the_standing_of_its_coefficient():
    names = (
        "PE100 160 SDR 17",
        "PVC 110 SDR 26",
        "6 in C900 DR 18",
        "PE4710 160 SDR 11",
        "2 in IPS SDR 11 PE80",
    )
    assert [pipe(name)._basis for name in names] == ["MRS", "MRS", "HDB", "HDB", "MRS"]
    iso, us = (pipe(name)._rating().basis for name in names[::3])
    assert (iso.standing, iso.cites, us.standing, us.cites) == (
        "second-hand",
        ("ISO 12162",),
        "second-hand",
        (),
    )


@pytest.mark.parametrize(
    ("name", "walls"),
    [  # by hand: D/(2S + 1) up to a tenth of a mm, and small PE raised; and D/SDR in thousandths of an inch
        ("PE100 16 SDR 9", [3.0, 2.3, 2.0]),
        ("PE100 25 SDR 11", [4.2, 3.5, 3.0, 2.3, 2.0]),
        ("PE100 40 SDR 11", [6.7, 5.5, 4.5, 3.7, 3.0, 2.4, 2.3, 2.0]),
        ("PE100 1600 SDR 41", [117.5, 94.8, 91.0, 76.2, 61.2, 49.0, 39.2]),
        ("PVC-U 32 SDR 21", [3.6, 2.9, 2.4, 1.9, 1.6]),
        ("1/2 in CTS SDR 7 PE2708", 25.4 * np.array([0.090, 0.086, 0.069, 0.067])),
        ("4 in PVC Sch 40", [11.1, 8.56, 6.02]),  # ASTM D1785
    ],
)
def test_every_wall_of_one_diameter_from_the_thickest(name, walls):
    assert [each.wall for each in pipe(name)._others()] == pytest.approx(walls, abs=1e-3)


@pytest.mark.parametrize(
    ("value", "preferred"),
    [(1, 1), (6.3, 6.3), (6.29, 5.6), (9.99, 9), (10, 10), (12.5, 12.5), (0.33, 0.315)],
)
def test_rounding_down_to_a_preferred_number(value, preferred):
    assert round_down(value) == round_down(value * (1 - 1e-14)) == preferred


def test_the_preferred_numbers_are_twenty_equal_steps_in_a_decade():
    steps = 10 ** (np.arange(20) / 20)  # R20 rounds these, by under 1.3 %
    assert [round_down(1.013 * each) for each in steps] == pytest.approx(steps, rel=0.013)


@pytest.mark.parametrize(
    ("record", "code", "nominal", "inches", "wall", "found"),
    [
        ("PVC", "", 6, True, NAN, (175.3, NAN, "C900")),
        ("PVC", "", 2, True, NAN, (60.32, NAN, "IPS")),
        ("PVC", "IPS", 6, True, NAN, (168.28, NAN, "IPS")),
        ("PVC", "class 235", 6, True, NAN, (175.3, 18, "C900")),
        ("PVC", "class 160", 6, True, NAN, (168.28, 26, "IPS")),
        ("PVC", "class 999", 6, True, NAN, (175.3, NAN, "C900")),
        ("PVC", "", 6, True, 6.5, (168.28, NAN, "IPS")),  # the wall of IPS SDR 26
        ("PVC", "DIPS DR 18", 6, True, NAN, (175.3, 18, "C900")),
        ("PVC", "C900 DR 18", 7, True, NAN, (NAN, 18, "C900")),
        ("PVC", "", 7, True, NAN, (NAN, NAN, "")),
        ("PE4710", "DR 12", 6, True, NAN, (168.3, 12, "IPS")),
        ("PE100", "IPS PN10", 160, False, NAN, (NAN, 17, "metric")),
        ("PE100", "PN10", 150, False, NAN, (NAN, 17, "metric")),
        ("PE100", "PN16", 15, False, NAN, (NAN, 11, "metric")),
        ("PVC", "PN10", 95, False, NAN, (NAN, 21, "metric")),  # as 90 mm, whose C is 2.5
        ("PVC", "PN10", 105, False, NAN, (NAN, 26, "metric")),
        ("PVC", "", 6, True, 6.65, (175.3, NAN, "C900")),  # 2.6 % above that of IPS SDR 26, and so not it
        ("PE100", "PN10", 15, False, NAN, (NAN, NAN, "metric")),  # as 25 mm, which has no wall so thin
    ],
)
def test_what_an_inventorys_code_implies(record, code, nominal, inches, wall, found):
    implied = standard(material(record), code, nominal, inches=inches, wall=wall)
    assert tuple(implied) == pytest.approx(found, abs=0.03, nan_ok=True)


def test_the_parts_of_an_inventorys_code():
    texts = ("DN150", "1 1/2", "3/4 in", "110 x 6.6", "110 PN10", "150 liner", "DN")
    assert [size_in(text) for text in texts] == [
        *[(150, False), (1.5, True), (0.75, True), (110, False), (110, False)],
        *[None, None],
    ]
    assert without_class("PVC C-900 DR18").strip() == "PVC"
    assert [series_in(text) for text in ("PE4710 DIOD", "PVC C 905", "PVC-C 900")] == ["DIPS", "C900", ""]


def test_every_fact_has_a_source_and_every_curve_of_its_own_earns_its_mrs():
    for record in records().values():
        assert {name for name in FACTS if getattr(record, name) is not None} == set(record.sources)
        if record.curve and record.mrs and not record._curve_of:
            assert reference_curve(record.name).stress_for(50, 20) == pytest.approx(record.mrs, rel=0.015)


def test_only_a_record_of_no_grade_takes_its_familys_weakest():
    assert [material(name)._graded.name for name in ("PE", "PE100", "PVC")] == ["PE80", "PE100", "PVC-U"]


@pytest.mark.parametrize("name", ["160 PN10", "160 class 145"])  # each is 1 MPa
def test_a_material_with_no_rating_has_no_pressure_class(name):
    with pytest.raises(InputError, match="not a standard pipe"):
        pipe(name, material=material("PE100").variant("Ours", source="ours", design_coefficient=None))


def test_a_borrowed_curve_says_so_until_it_is_replaced():
    record = material("PE4710")
    assert (record.curve, record.sources["curve"].standing) == (material("PE100").curve, "assumed")
    assert record.variant("Ours", source="ours", hdb=10)._curve_of == "PE100"
    assert record.variant("Ours", source="ours", curve=record.curve)._curve_of is None


def test_a_material_of_ones_own():
    ours = material("PE100").variant("PE125", mrs="125 bar", source="our tests")
    assert pipe("160 SDR 17", material=ours)._rating().pressure == pytest.approx(2 * (12.5 / 1.25) / 16)
    assert pipe(pipe("PE80 160 SDR 11"), material=ours).name == "PE125 160 SDR 11"
    assert "(our tests)" in repr(ours) and ours.codes == ()
    assert (ours.sources["mrs"].standing, ours.sources["scatter"].standing) == ("given", "assumed")
    cited = Source("Table 2", "sourced", ["Zha et al. 2022"])
    assert ours.variant("Other", source=cited, hdb=11).sources["hdb"].cites == ("Zha et al. 2022",)
    # Its name does not make it the record of no grade.
    assert pipe("160 SDR 17", material=ours.variant("PE", source="ours")).material.mrs == ours.mrs


@pytest.mark.parametrize(
    ("fact", "given", "read"),
    [
        ("hdb", "1600 psi", pytest.approx(1600 * PSI)),
        ("hottest", "230 degF", pytest.approx(110)),
        ("curve", {"ductile": (1, 2, 3, 4)}, {"ductile": [1, 2, 3, 4]}),
        ("derating", [(40, 0.5), (20, 1)], [[20, 1], [40, 0.5]]),
        ("extrapolation_factors", [(50, 100)], [[50, 100]]),
        ("design_factor", {"gas": 0.4}, None),
        ("fatigue", {"intercept": 9, "slope": 3, "on": "range"}, None),
        ("fatigue", {"intercept": 9, "slope": 3, "on": "peak"}, None),
        ("crack_growth", {"paris_a": 1e-12, "paris_m": 17, "toughness": 3, "modulus": 3000}, None),
        ("mrs", None, None),
    ],
)
def test_a_variant_takes_each_kind_of_fact(fact, given, read):
    ours = material("PE100").variant("Ours", source="ours", **{fact: given})
    assert getattr(ours, fact) == (given if read is None else read)


@pytest.mark.parametrize(
    ("facts", "named"),
    [
        ({"msr": 3}, "Did you mean 'mrs'"),
        ({"hdb": 100}, "under 100 MPa"),
        ({"mrs": 0}, "must be positive"),
        ({"curve": [1]}, "form of"),
        ({"fatigue": {"intercept": 9, "slope": 3, "on": "mean"}}, "form of"),
        ({"curve": {"third": [1, 2, 3, 4]}}, "'third', but no scatter"),
        ({"source": " "}, "both must be text"),
        ({"name": 3}, "both must be text"),
    ],
)
def test_a_variants_bad_fact_is_named(facts, named):
    with pytest.raises(InputError, match=named):
        material("PE100").variant(**{"name": "Ours", "source": "assumed"} | facts)
