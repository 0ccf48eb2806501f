"""Names in the styles of US, UK, European and Australian documents. They were made up for this test."""

import pytest

from reliability import cases
from reliability.design import check
from reliability.errors import InputError
from reliability.pipes import material, pipe

# Each pipe's own name, and others that mean it.
MEANINGS = {
    # Metric classes: a PN is 20σ/(SDR − 1), and SDR = 2S + 1.
    "PE100 110 SDR 26": ["PE100 110 PN6", "PE100 DN110 PN6.3"],
    "PE80 110 SDR 21": ["PE80 110 PN6"],
    "PE63 110 SDR 17.6": ["PE63 110 PN6", "PE 63 110 S 8.3"],
    "PVC-U 110 SDR 41": ["PVC-U 110 PN6", "PVC 110x2,7 PN6"],
    "PVC-U 63 SDR 34.4": ["PVC-U 63 PN6"],
    "PVC-U 63 SDR 33": ["PVC-U 63 SDR 33 PN6", "PVC-U 63 x 2.0 PN6"],
    "PVC-U 160 SDR 26": ["PVC-U 160 S 12,5", "160mm uPVC PN10 BS EN ISO 1452-2"],
    "PE100 110 SDR 17": [
        "PE100 110 10 bar",
        "PE100 110 S8",
        "PE100 dn110 en6.6",
        "PE100 110 e=6.6mm",
        "PE100 Φ110*6.6",
        "110mm HPPE SDR 17 10 bar",
        "PE-HD PE100 da 110 SDR 17 DIN 8074/75",
        "PE 100 DN/OD 110 SDR 17",
        "110mm O.D. PE100 SDR.17 blue",
    ],
    "PE100 110 SDR 11": [
        "PE100 110 S5",
        "PE100 d110x10,0",
        "PE100 ⌀110 PN16",
        "PE100 110 SDR11 PN16 EN 12201",
        "110mm PE100 SDR11 to BS EN 12201-2:2011",
        "110mm polyethylene PE100 SDR11",
        "PEHD PE100 Ø110 PN16 bande bleue",
        "Tubo PEAD PE100 DE 110 PN 16 UNI EN 12201",
        "PE100+ 110 SDR11/PN16",
        "PE100 dn110 1.6MPa",
        "DN110 PE100 PN16 AS/NZS 4130 Series 1",
        "110mm x 10mm PE100 x 12m lengths",
    ],
    "PE100-RC 110 SDR 11": [
        "PE 100-RC Rohr 110 x 10,0 mm SDR 11",
        "HDPE PE100RC 110 PN16",
        "PE100 RC 110 S5",
        "PE100/PE100-RC 110 SDR 11",
    ],
    "PE100 63 SDR 11": ["HDPE 63mm PE100 PN16", "HDPE 63 x 5.8 PE100", "DN63 PE100 PN16 blue stripe poly"],
    "PE80 25 SDR 11": ["25mm MDPE blue 12.5 bar", "25mm MDPE 12 bar", "25mm PE80 SDR11 x 100m coil"],
    "PE100 32 SDR 17": ["PE100 32x2,0"],  # SDR 17.6 has that wall too
    # US pipe.
    "8 in C900 DR 18": [
        "8-inch AWWA C900-16 DR 18 PVC water main",
        "8” DR18 C900 PVC, CL. 235",
        '8" Fusible PVC C-900 DR-18 (PC 235)',
        '8" C900 DR18 CIOD gasketed',
        "200 mm DR18 PVC CIOD",
    ],
    "2 in IPS SDR 21 PVC-U": ['2" Class 200 PVC', '2" PVC CL200', '2" SDR-21 ASTM D2241'],
    "2 in IPS Sch 80 PVC-U": ['2" Sch. 80 PVC', "50mm PVC Sch 80", "2 SCH80 D1785"],
    "3/4 in CTS SDR 11 PVC-C": ['3/4" CTS CPVC', '¾" CPVC ASTM D2846'],
    "8 in IPS SDR 11 PE4710": [
        '8" C906 DR11 PE4710',
        '8" IPS HDPE DR11 200 psi',
        '8.625" OD DR 11 PE4710',
        "NPS 8 IPS DR 11 PE4710/PE100",
        '8"IPS SDR11 PE3408/PE4710',
    ],
    "8 in DIPS SDR 11 PE4710": ['8" DIPS DR11 HDPE PE4710 AWWA C906-15'],
    "3/4 in IPS SDR 11 PE4710": ["DN20 IPS SDR11 PE4710", "3/4\" IPS DR11 PE4710 x 500'"],
    "2 in IPS SDR 11 PE2708": [
        "2 in IPS SDR11 MDPE",
        '2" IPS SDR11 PE2406/2708',
        '2" IPS SDR 11 yellow MDPE ASTM D2513-20',
        '2" IPS x 0.216 PE2708',
    ],
    "4 in IPS SDR 11.5 PE2708": ['4" MDPE SDR 11.5 gas'],
    "4 in IPS SDR 13.5 PE3408": ['4" IPS DR 13.5 PE 3408/3608'],
    "1/2 in CTS SDR 7 PE2708": ['1/2" CTS 0.090 PE2708', '1/2" CTS PE2708 x 0.090" gas tubing'],
    "1 in CTS x 0.099 PE2406": ['1" CTS x .099 wall PE2406', '0.099" wall 1" CTS PE 2406'],
    "1 in CTS SDR 9 PE4710": ['1" SDR9 PE4710 250 PSI ASTM D2737'],
    "1 in SIDR 9 PE3608": ['1" SIDR9 PE3608', '1" IPS SIDR-9 poly PE3608 160#'],
    # Hot-water pipe. PP-R's PNs are the usual trade names.
    "1/2 in CTS SDR 9 PE-X": ['1/2" PEX', '1/2" PEX-A SDR9 ASTM F876', '1/2" PEX-b tubing 160 psi'],
    "PE-X 16 SDR 7.4": ["PE-Xa 16x2,2", "PE-Xc 16 S 3.2", "PEX 16 SDR 7.4 EN ISO 15875"],
    "PP-R 20 SDR 6": ["PPR 20 PN20", "PPR-C 20x3.4 PN20", "PP-R 80 20 S2,5"],
    "PP-R 20 SDR 11": ["PPR 20x1.9 PN10"],
    "PP-R 40 SDR 5": ["PP-R 40 PN25", "PP-R 40 S2"],
}


@pytest.mark.parametrize("meant", MEANINGS)
def test_each_name_means_its_pipe(meant):
    for name in [meant, *MEANINGS[meant]]:
        assert pipe(name).name == meant, name


@pytest.mark.parametrize(
    ("name", "diameter", "wall", "sdr"),
    [  # by hand: D/SDR, up to 0.1 mm or to the nearest 0.001 in
        ("PE100 160 SDR 18", 160, 8.9, 18),
        ("PE100 20 SDR 17", 20, 1.2, 17),
        ("PE-Xb 16 x 2.0", 16, 2, 8),
        ('8" IPS DR19 PE4710', 8.625, 0.454, 19),
        ('1 1/4" IPS SDR 10 PE2708', 1.66, 0.166, 10),
        ('8" C900 DR21', 9.05, 0.431, 21),
        ('24" C900 DR14', 25.8, 1.843, 14),
        ('2" IPS SDR 11 CPVC', 2.375, 0.216, 11),
        ('2" IPS x 0.218 PE2708', 2.375, 0.218, 10.89),  # 0.05 mm above SDR 11's, and so not it
        ('1" SIDR9 PE3608', 1.049 + 2 * 0.117, 0.117, 11),  # Schedule 40's bore, over 9
        ('1" SIDR 8 PE3608', 1.049 + 2 * 0.131, 0.131, 10),
        ('3/8" PEX', 0.5, 0.070, 9),
    ],
)
def test_any_wall_on_a_standard_diameter_is_a_pipe(name, diameter, wall, sdr):
    found, unit = pipe(name), 25.4 if '"' in name else 1
    assert found.diameter == pytest.approx(unit * diameter, abs=0.04)
    assert (found.wall, found.sdr) == pytest.approx((unit * wall, sdr), abs=0.005)
    walls = [each.wall for each in found._others()]
    assert found._others().count(found) == 1 and walls == sorted(walls, reverse=True)
    assert pipe(found.name) == found


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ('6" Class 200 PVC', "several.*6 in IPS SDR 21 PVC-U; 6 in C900 DR 14"),
        ('12" HDPE DR 11 DIPS', "several.*PE4710; 12 in DIPS SDR 11 PE3608"),
        ('8" DR 19 PE4710', "several.*8 in IPS SDR 19 PE4710; 8 in DIPS SDR 19"),
        ('1" CPVC', "which wall"),
        ('4" uPVC PN16', "inches with a metric class"),
        ("PE100 110 PN7", "nearest are: PE100 110 SDR 26; PE100 110 SDR 21"),
        ("PE100 DN100 PN16", "nearest are: PE100 110 SDR 11; PE100 90 SDR 11"),
        ("PEX 20 PN10", "PE-X 20 SDR 7.4.*only a trade name"),
        ("PPR 20 SDR 11 PN 13.9", "only a trade name"),  # though that is its rating
        ("180mm PE100 7 bar gas", "by its SDR alone"),
        ("180mm PE100 PN10 gas", "by its SDR alone"),
        ("PE100 110 SDR11 gas EN 12201", "both gas and water"),
        ("uPVC S2 DN200 PN16", "Australian"),
        ("DN150 PVC-U Series 2 PN16 RRJ", "Australian"),
        ("DN200 PN12 uPVC AS/NZS 1477", "Australian"),
        ('4" uPVC Class C', "BS 3505"),
        ('8" SDR 35 PVC ASTM D3034', "gravity sewer"),
        ("160mm MOPVC 12.5 bar", "not PVC-U"),
        ("DN100 PVC-M PN16", "not PVC-U"),
        ("PP-RCT 32 SDR 9", "not PP-R"),
        ("PE-RT 16x2", "not PE-X"),
        ('1/2" PEX-AL-PEX', "composite"),
        ("PE100 110 12.5", "not understood"),
        ("PE100 110 SDR 11 SDR 17", "'SDR 17' is not understood"),
        ('2" IPS CTS SDR 11 PE4710', "'CTS' is not understood"),
        *[
            (f"PE100 110 {wall}", "not a standard pipe")
            for wall in ("SDR 117", "SDR 0", "x 90", "x 0", "PN0")
        ],
    ],
)
def test_a_name_is_never_guessed(name, named):
    with pytest.raises(InputError, match=named):
        pipe(name)


@pytest.mark.parametrize(
    ("words", "service"),
    [("", None), ("gas", "gas"), ("EN 1555-2", "gas"), ("Trinkwasser", "water"), ("rising main", "water")],
)
def test_a_name_keeps_its_service(words, service):
    found = pipe(f"90mm PE80 SDR11 {words}")
    assert found == pipe("PE80 90 SDR 11")
    same = [found, *found._others(), pipe(found, material=material("PE100"))]
    assert {each._service for each in same} == {service}


def test_a_saved_check_keeps_a_wall_of_ones_own_and_the_service(tmp_path):
    cases.save(check("PE100 160 x 9.8 water", pressure="6 bar"), tmp_path / "check.json")
    again = cases.load(tmp_path / "check.json").pipe
    assert (again.name, again._service) == ("PE100 160 x 9.8", "water")
