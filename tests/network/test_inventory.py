import json

import numpy as np
import pandas as pd
import pytest

from reliability.errors import InputError
from reliability.network._materials import material_of
from reliability.network._physics.assumptions import read_assumptions
from reliability.network._reading.inventory import read_inventory
from reliability.tables import File
from reliability.tables._dates import read_dates
from tests.outside import outside

HEAD = "ID,Material,Installed,Diameter (mm),Length (m)"


@pytest.fixture
def read(tmp_path):
    def read(text, name="mains.csv", epanet=None, assumptions=None, **options):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return read_inventory(File(path, **options), read_assumptions(assumptions).codes, 2026, epanet)

    return read


def test_every_row_is_assessed_or_has_its_reason(read):
    rows = {
        "a,PVC,1980,160,10": "",
        "b,Ductile Iron,1980,160,10": "not plastic",
        "c,PVC-O,1980,160,10": "no model for that material",
        "d,HDPE IN CI,1980,160,10": "material not recognised",
        "e,PVC,,160,10": "no date",
        "f,PVC,soon,160,10": "unreadable date",
        "g,PVC,1/1/1900,160,10": "dated before plastic mains existed",
        "h,PVC,2031,160,10": "dated in the future",
        "i,PVC,1980,0,10": "zero size",
        "j,PVC,1980,,10": "no size",
        "k,PVC,1980,6,10": "size under 12 mm: is it in inches?",
        "l,PVC,1980,160,-3": "impossible length",
        "m,PVC,1980,160,ten": "unreadable length",
        "Total": "material not recognised",
    }
    assert read("\n".join([HEAD, *rows])).pipes["reason"].tolist() == list(rows.values())


def test_a_code_in_full_width_letters():
    assert material_of("\uff30\uff36\uff23", {}).model == "PVC-U"


def test_wellingtons_codes():
    codes = pd.read_csv(outside("inventories/wellington_material_codes.csv"))["material"]
    kinds = codes.groupby([material_of(code, {}).model for code in codes]).agg(set)
    assert kinds["PVC-U"] == {"UPVC", "uPVC", "PVC", "uPVC-S2"} and kinds["material not recognised"] == {
        "Missing"
    }
    assert kinds["no model for that material"] == {"MPVC", "mPVC", "OPVC", "LDPE", "ABS"}


@pytest.mark.parametrize(
    "text",
    [
        "1979",
        "1979.0",
        "3/25/1979 12:00:00 AM",
        "25.03.1979",
        "1979-03-25T00:00:00Z",
        "25-Mar-79",
        "March 1979",
        "19790325",
        "28939",
        "291168000000",
        "25/3/79",
    ],
)
def test_dates(text):
    assert read_dates([text]).year == [1979]


@pytest.mark.parametrize(
    "text", ["25 Mar 1979", "March 25th, 1979", "25-MAR-79", "Sun Mar 25 10:30:00 1979", "1979 Mar 25"]
)
def test_a_month_by_name_gives_the_same_day(text):
    assert np.array_equal(read_dates([text]), read_dates(["1979-03-25"]))


def test_the_order_of_day_and_month_comes_from_the_column():
    assert (
        read_dates(["2/7/2000", "1/25/2000"]).latest[0]
        < 2000.2
        < read_dates(["2/7/2000", "25/1/2000"]).earliest[0]
    )
    both = read_dates(["2/7/2000"])
    assert both.earliest < 2000.2 < both.latest


def test_inches_and_feet(read):
    inventory = read(
        "FACILITYID,MATERIAL,INSTALL_YEAR,DIAMETER,LENGTH,DR,PRESSURE_PSI,PRESSURE_CLASS\n"
        "1,PVC,1990,8,100,DR 18,60,235\n"
    )
    assert inventory.pipes.loc[0, ["size", "length", "sdr", "pressure"]].tolist() == pytest.approx(
        [9.05 * 25.4, 30.48, 18, 0.41369], rel=2e-4
    )  # an 8 in C900 pipe is 9.05 in outside
    assert "taken in ft" in inventory.account.warnings[0] and "in inch" in " ".join(inventory.account.notes)
    with pytest.raises(InputError, match="more than one unit"):
        read("Material,Installed,Diameter\nPVC,1990,32\n")
    assert read("Material,Installed,Diameter\nPVC,1990,32\n", units={"diameter": "mm"}).pipes["size"][0] == 32


def test_a_bore_is_not_an_outside_diameter(read):
    pipes = read(
        "Material,Installed,OD (mm),Bore (mm),Wall (mm)\nPE100,2000,110,90,\nPE100,2000,,90,10\n"
    ).pipes
    assert pipes[["size", "is_bore", "sdr"]].to_numpy().tolist() == [[110, 0, 11], [90, 1, 11]]


def test_geojson_with_lengths_from_its_lines(read):
    features = [
        {
            "type": "Feature",
            "id": 7,
            "properties": {"Material": "PVC", "Installed": 1990, "DN": 160},
            "geometry": geometry,
        }
        for geometry in (
            {"type": "MultiLineString", "coordinates": [[[0, 60], [0.001, 60]], [[0, 60], [0, 60.001]]]},
            None,
        )
    ]
    pipes = read(json.dumps({"type": "FeatureCollection", "features": features}), "mains.geojson").pipes
    # On WGS 84 at 60° north, a degree is 55.800 km of longitude and 111.412 km of latitude.
    assert pipes["length"][0] == pytest.approx(55.800 + 111.412, rel=1e-5) and np.isnan(pipes["length"][1])
    with pytest.raises(InputError, match="not a GeoJSON FeatureCollection"):
        read("[1]", "mains.geojson")


def test_an_infinite_value_in_geojson_is_not_taken_for_a_missing_one(read):
    features = [
        {"properties": {"Material": "PVC", "Installed": 1990, "DN": 160, "Pressure (bar)": pressure}}
        for pressure in (np.nan, np.inf)
    ]
    pipes = read(json.dumps({"features": features}), "mains.geojson").pipes
    assert pipes["reason"].tolist() == ["", "unreadable pressure"]


INP = """[JUNCTIONS]
J1 10 0
J2 25 0
[RESERVOIRS]
R 60
[PIPES]
P1 R J1 100 {bore} 130
P2 J1 J2 200 {bore} 130
[OPTIONS]
UNITS {units}
[END]
"""


@pytest.mark.parametrize(("units", "bore", "metres"), [("LPS", 90, 1), ("GPM", 90 / 25.4, 0.3048)])
def test_epanet_gives_pressures_and_bores(read, tmp_path, units, bore, metres):
    (model := tmp_path / "model.inp").write_text(INP.format(units=units, bore=bore))
    inventory = read(
        "ID,Material,Installed,OD (mm)\nP1,PE100,2000,110\nP2,PE100,2000,\nP3,PE100,2000,110\n", epanet=model
    )
    pipes = inventory.pipes
    assert pipes["pressure"][:2].tolist() == pytest.approx(
        [50 * metres * 0.00980665] * 2, rel=2e-3
    )  # with no flow, the head over J1
    assert (pipes["sdr"][0], pipes["size"][1], pipes["is_bore"][1], pipes["length"][1]) == pytest.approx(
        (11, 90, 1, 200 * metres)
    )
    assert "1 rows have no pipe" in inventory.account.warnings[0]


@pytest.mark.parametrize(("name", "pipe", "bore"), [("Net3", "101", 457.2), ("Balerma", "4", 285)])
def test_published_epanet_models(read, name, pipe, bore):
    pipes = read(f"ID,Material,Installed\n{pipe},PVC,2000\n", epanet=outside(f"epanet/{name}.inp")).pipes
    assert pipes["size"][0] == pytest.approx(bore) and 0.1 < pipes["pressure"][0] < 1


def test_an_assumptions_file_replaces_defaults_and_adds_codes(read, tmp_path):
    (path := tmp_path / "ours.toml").write_text(
        '[all]\npressure = "5 bar"\n[PVC-U]\nsdr = {distribution = "Uniform", lower = 18, upper = 26}\n'
        '[codes]\n"Blue" = "PE100"\n'
    )
    assumed = read_assumptions(path).by_material
    assert (
        assumed["PE80"]["pressure"].value,
        assumed["PVC-U"]["sdr"].value.mean,
        assumed["PVC-U"]["sdr"].source,
    ) == ("5 bar", 22, "ours.toml")
    assert read(f"{HEAD}\na,blue,2000,110,5\n", assumptions=path).pipes["material"][0] == "PE100"


def test_an_assumption_keeps_its_standing_and_citations():
    own = {"value": 18, "source": {"standing": "measured", "text": "calipers", "cites": ["Our survey"]}}
    assumed = read_assumptions({"PVC-U": {"sdr": own, "paris_m": 17}}).by_material["PVC-U"]
    assert [
        (assumed[name].source.standing, assumed[name].source.cites) for name in ("sdr", "paris_m", "modulus")
    ] == [
        ("measured", ("Our survey",)),
        ("given", ()),
        ("sourced", ("van Laarhoven 2020",)),
    ]


def test_a_column_of_sdr_leaves_the_series_to_the_materials_code(read):
    pipes = read("Material,Installed,Diameter (in),SDR\nPE4710 DIOD,2000,8,11\nPE4710,2000,8,11\n").pipes
    assert (pipes["size"] / 25.4).tolist() == pytest.approx(
        [9.05, 8.625], rel=1e-3
    )  # as ductile iron, and as steel


@pytest.mark.parametrize(
    ("own", "named"),
    [
        ({"PVCU": {}}, "Did you mean 'PVC-U'"),
        ({"all": {"presure": "4 bar"}}, "Did you mean 'pressure'"),
        ({"all": {"pressure": 4}}, "pressure: It has no unit"),
        ({"all": {"pressure": "4 m"}}, "wrong dimension"),
        ({"all": {"sdr": 1}}, "sdr must be above 2|wall"),
        ({"all": {"sdr": {"distribution": "Normal", "mean": 20, "sd": 2}}}, "takes mean, std"),
        ({"PE80": {"cover": "1 m"}}, r"\[PE80\] has 'cover'"),
        ({"codes": {"X": "PE"}}, "Choose from"),
        ({"format": 2}, "later release"),
    ],
)
def test_bad_assumptions_are_named(own, named):
    with pytest.raises(InputError, match=named):
        read_assumptions(own)


def test_an_empty_assumptions_file_is_not_taken_for_the_defaults(tmp_path):
    (path := tmp_path / "ours.toml").touch()
    with pytest.raises(InputError, match="is empty"):
        read_assumptions(path)


def test_too_many_rows_are_refused_unparsed(read):
    with pytest.raises(InputError, match="over 2,000,000 rows"):
        read(HEAD + "\na" * 2_500_000)
