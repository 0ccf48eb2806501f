"""Files as utilities really have them."""

import json
import shutil
import sys

import numpy as np
import openpyxl
import pyogrio.raw
import pyproj
import pytest
import shapely

from reliability.errors import AnalysisError, InputError
from reliability.network import assess
from reliability.network._materials import material_of
from reliability.network._reading.inventory import read_inventory
from reliability.network._reading.records import read_breaks
from reliability.network._reading.status import NOT_IN_SERVICE, status_of
from reliability.report._views.network import view
from reliability.tables import File
from tests.outside import FILES

MERIDIAN = 111.229  # m in a thousandth of a degree at 50° north, on WGS 84


def read(source, epanet=None):
    return read_inventory(FILES / source if isinstance(source, str) else source, {}, 2026, epanet)


def written(tmp_path, text, name="mains.csv"):
    (path := tmp_path / name).write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("name", "column", "right"),
    [
        ("zero_length_column.csv", "length", np.array([410.5, 95.2, 780, 120.4]) * 0.3048),
        ("cohort_counts.csv", "count", [400, 250, 1]),
        ("status_header.csv", "in_service", [True, False]),
        ("status_words.csv", "in_service", [True] + [False] * 8),
        ("trunk_inches.csv", "nominal", np.array([60, 72, 54, 30, 42, 24]) * 25.4),
        ("web_mercator.geojson", "length", [100.25]),  # 200 m of Mercator's x at 60° north, on the ellipsoid
        ("shape_length_degrees.geojson", "length", [MERIDIAN, 2 * MERIDIAN]),
        ("gis.parquet", "length", [MERIDIAN, 2 * MERIDIAN]),
        ("gis.ods", "size", [110, 160]),
        ("nominal_with_wall.csv", "size", [175.3]),
        ("nominal_with_wall.csv", "sdr", [18]),
        ("material_with_class.csv", "sdr", [np.nan, np.nan, 18, 11, 17, *[np.nan] * 4]),
        ("french_headers.csv", "length", [210.5, 80.2, 45, 300.1]),
        ("shapefile_names.csv", "size", [8.625 * 25.4, 12.75 * 25.4]),
        ("wide_header.csv", "installed", [1988]),
        ("wrong_row_quoted.csv", "installed", [1981, 1990]),
        ("merged.xls", "pressure", [1.2, 1.2]),
        ("merged.ods", "pressure", [1.2, 1.2]),
    ],
)
def test_a_file_is_read_rightly(name, column, right):
    assert read(name).pipes[column].tolist() == pytest.approx(list(right), rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("texts", "family", "model"),
    [
        (
            "PVC C-900|C900 DR18|PVC - Polyvinyl Chloride|Chlorure de polyvinyle|Hart-PVC|PVC-U PN10|PVC Sch 40",
            "PVC",
            "PVC-U",
        ),
        (
            "PE 100 SDR 11|Polyéthylène 100|HDPE PE100|PEHD 100|Polietileno 100|PE4710 DR 11 DIPS",
            "PE",
            "PE100",
        ),
        ("PEHD|Polyethylen|High Density Polyethylene (HDPE)|PEAD|HPE", "PE", "PE80"),
        ("C.I.|Fonte|Grauguss|Gietijzer|Fundición gris|Spun iron", "cast iron", "not plastic"),
        (
            "Cement lined ductile iron|Fonte ductile|GGG|Nodulair gietijzer|Fundición dúctil|DI CL52",
            "ductile iron",
            "not plastic",
        ),
        ("Asbestos Cement|Amiante-ciment|Asbestzement|Fibrocemento", "asbestos cement", "not plastic"),
        ("Acier|Stahl|Galvanised iron", "steel", "not plastic"),
        ("Oriented PVC|PVC-O PN16|PVC bi-orienté", "PVC", "no model for that material"),
        ("PVC foam core", "PVC", "material not recognised"),
        ("HDPE IN CI|PVC lined steel|XXX", "other", "material not recognised"),
    ],
)
def test_materials_in_five_languages(texts, family, model):
    assert {text: material_of(text, {})[:2] for text in texts.split("|")} == dict.fromkeys(
        texts.split("|"), (family, model)
    )


def test_statuses_in_five_languages():
    gone = [
        "Außer Betrieb",
        "stillgelegt",
        "Buiten gebruik",
        "Fuera de servicio",
        "Inactive",
        "Not operational",
    ]
    there = ["In Betrieb", "In gebruik", "En servicio", "ACTIVE", "To be abandoned", ""]
    assert [status_of(text) for text in gone + there] == [NOT_IN_SERVICE] * 6 + ["in service"] * 6
    assert [status_of("Y", header) for header in ("abandoned", "active")] == [NOT_IN_SERVICE, "in service"]


@pytest.mark.parametrize(
    "header",
    [
        "Nr;Werkstoff;Baujahr;Nennweite;Länge (m);Nenndruck",
        "id;materiaal;aanlegjaar;diameter;lengte (m);drukklasse",
        "Código;Material;Año de instalación;Diámetro;Longitud (m);Presión nominal",
    ],
)
def test_headers_in_other_languages(tmp_path, header):
    pipes = read(written(tmp_path, f"{header}\nA;PE100;1999;DN 110;12,5;10\n")).pipes
    assert pipes.loc[0, ["id", "installed", "size", "length", "sdr"]].tolist() == ["A", 1999, 110, 12.5, 17]


def test_us_sizes_and_classes_go_through_the_catalogue(tmp_path):
    rows = ["PVC,6,235", "PVC,1 1/2,Sch 40", "PVC,6,160", "PE4710 DIPS,8,DR 11", "PVC,8,Q"]
    inventory = read(
        written(tmp_path, "installed,material,size,class\n" + "\n".join(f"1990,{row}" for row in rows))
    )
    assert (inventory.pipes["size"] / 25.4).tolist() == pytest.approx([6.9, 1.9, 6.625, 9.05, 9.05], rel=1e-3)
    assert inventory.pipes["sdr"].tolist() == pytest.approx(
        [18, 1.9 / 0.145, 26, 11, np.nan], rel=0.01, nan_ok=True
    )
    assert "'Q'" in inventory.account.warnings[0]


@pytest.mark.parametrize(
    ("columns", "cells", "warned"),
    [
        ("Leaks", "3", "'Leaks' of"),
        ("P_avg_psi", "60", "'P_avg_psi' of"),
        ("status", "K7", "'K7' is not understood"),
        ("sdr,wall (mm)", "11,4.2", "the wall and the SDR disagree"),
    ],
)
def test_what_may_change_the_answer_is_a_warning(tmp_path, columns, cells, warned):
    inventory = read(
        written(tmp_path, f"material,installed,diameter (mm),{columns}\nPE100,2000,110,{cells}\n")
    )
    assert any(warned in each for each in inventory.account.warnings)


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("material,year,diameter\nCI,1950,60", "more than one unit"),
        ("material,year,diameter (mm),Shape_Length\nCI,1950,150,0.001", "degrees"),
        ("material,year,diameter (mm)\nXQ,1950,150", "recognised: 'XQ'"),
        ("material,year,diameter (mm),length a,length b\nCI,1950,150,10,33", "'length a' or 'length b'"),
    ],
)
def test_what_the_data_cannot_settle_is_asked(tmp_path, text, asked):
    with pytest.raises(InputError, match=asked):
        read(written(tmp_path, text))


def test_the_reading_is_a_table_with_each_value():
    table = read("status_words.csv").account.to_frame().set_index(["column", "value"])["read_as"]
    assert (table["status", "Disused"], table["length (m)", ""]) == (NOT_IN_SERVICE, "length, in m")


def test_merged_cells_and_formulas_with_no_value(tmp_path):
    book = openpyxl.Workbook()
    head = ["material", "installed", "diameter (mm)", "pressure (bar)"]
    for row in (
        ["Mains"],
        head,
        ["PE100", 2000, 110, 12],
        ["PE100", 2001, 110],
        ["PE100", 2002, 110, "=6*2"],
    ):
        book.active.append(row)
    book.active.merge_cells("A1:D1")
    book.active.merge_cells("D3:D4")
    book.save(path := tmp_path / "mains.xlsx")
    inventory = read(path)
    assert inventory.pipes["pressure"][:2].tolist() == pytest.approx([1.2, 1.2])
    assert inventory.pipes["reason"][2] == "unreadable pressure" and "D5" in inventory.account.warnings[0]


@pytest.mark.parametrize("name", ["own_id_breaks.csv", "float_ids_breaks.csv"])
def test_breaks_join_the_pipes_id_however_it_is_written(name):
    assert read_breaks(FILES / name, read("own_id_pipes.csv"), 2026, None)[0].places.tolist() == [3, 3, 4]


def test_records_numbered_from_one_are_not_taken_for_pipes():
    breaks = {"id": [1, 2, 3], "segment": [7, 7, 8], "date": [2012, 2015, 2019]}
    with pytest.raises(InputError, match=r"--break-column id=HEADER.*'segment'"):
        read_breaks(breaks, read("own_id_pipes.csv"), 2026, None)


def layer(path, crs="EPSG:2263", name="mains", **options):
    """Two mains along the meridian, with their lengths in feet."""
    latitudes = np.array([[40.7, 40.701], [40.701, 40.703]])
    x, y = pyproj.Transformer.from_crs(4326, "EPSG:2263", always_xy=True).transform(
        0 * latitudes - 74, latitudes
    )
    lines = shapely.linestrings(np.stack([x, y], axis=-1))
    columns = {
        "FACILITYID": ["A", "B"],
        "MATERIAL": ["HDPE", "CI"],
        "INSTALLED": [2001, 1950],
        "DIAMETER": [8, 6],
        "LENGTH": [364.0, 0.0],
    }
    arrays = [
        np.array(each, dtype=object if isinstance(each[0], str) else float) for each in columns.values()
    ]
    pyogrio.raw.write(
        path,
        shapely.to_wkb(lines),
        arrays,
        list(columns),
        crs=crs,
        geometry_type="LineString",
        layer=name,
        **options,
    )
    return lines


@pytest.mark.parametrize("name", ["mains.gpkg", "mains.shp", "mains.gdb", "mains.shp.zip", "mains.gdb.zip"])
def test_a_layer_in_state_plane_feet_comes_back_in_its_own_system(tmp_path, name, unchecked):
    (folder := tmp_path / "gis").mkdir()
    lines = layer(path := folder / name.removesuffix(".zip"), driver="OpenFileGDB" if "gdb" in name else None)
    result = assess(
        shutil.make_archive(tmp_path / "export", "zip", folder) if "zip" in name else path, year=2026
    )
    # At 40.7° north a degree of latitude is 111.048 km.
    assert result.outlook.sort_index()["length_m"].tolist() == pytest.approx(
        [364 * 0.3048, 222.096], rel=1e-4
    )
    (tmp_path / "pipes.gpkg").write_bytes(view(result).files["pipes.gpkg"]())
    meta, _, blobs, columns = pyogrio.raw.read(tmp_path / "pipes.gpkg")
    found = dict(zip(meta["fields"], columns, strict=True))
    assert (
        meta["crs"] == "EPSG:2263" and shapely.hausdorff_distance(shapely.from_wkb(blobs), lines).max() < 0.01
    )
    assert found["expected_breaks"].tolist() == result.outlook.sort_index()["expected_breaks"].tolist()


def test_several_layers_a_false_name_and_a_missing_extra(tmp_path, monkeypatch):
    for name in ("mains", "services"):
        layer(path := tmp_path / "town.gpkg", name=name)
    with pytest.raises(InputError, match=r"layers mains, services.*--sheet"):
        read(path)
    assert len(read(File(path, sheet="mains")).pipes) == 2
    with pytest.raises(InputError, match="not what its name says"):
        read(written(tmp_path, "id,material\n", "text.gpkg"))
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install '.\[gis\]'"):
        read(path)


def test_projected_coordinates_with_no_system_are_a_warning(tmp_path):
    content = json.loads((FILES / "web_mercator.geojson").read_text())
    inventory = read(written(tmp_path, json.dumps(content | {"crs": None}), "mains.geojson"))
    assert (
        inventory.pipes["length"][0] == 200 and "no known coordinate system" in inventory.account.warnings[0]
    )


@pytest.mark.parametrize("model", ["hydraulics_save.inp", "pressure_kpa.inp", "statistic_minimum.inp"])
def test_epanet_gives_the_highest_head_and_writes_nothing(tmp_path, monkeypatch, model):
    monkeypatch.chdir(tmp_path)
    text = (
        (FILES / model).read_text().replace("notes.txt", str(notes := written(tmp_path, "mine", "notes.txt")))
    )
    path = written(tmp_path, text.replace("[END]", f"[REPORT]\nFile {notes}\n[END]"), "model.inp")
    # 60 m of head, less 0.27 m of Hazen–Williams loss at the night's flow.
    assert read("two_pipes.csv", path).pipes["pressure"][1] == pytest.approx(0.586, abs=5e-4)
    assert notes.read_text() == "mine" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("old", "new", "metres"),
    [
        ("", "", 1),
        ("[END]", "[LEAKAGE]\n1001 0 0\n[END]", 1),
        ("LPS", "CMS\nDemand Multiplier 0.001", 1),
        (" Units  LPS", "", 0.3048),
    ],
)
def test_epanet_solves_what_epanet_solves(tmp_path, old, new, metres):
    path = written(tmp_path, (FILES / "default_pattern.inp").read_text().replace(old, new), "model.inp")
    assert read("default_pattern_pipes.csv", path).pipes["length"][0] == pytest.approx(1250.5 * metres)


def test_epanets_own_words_say_what_is_wrong(tmp_path):
    text = (FILES / "default_pattern.inp").read_text()
    with pytest.raises(InputError, match="undefined node J9"):
        read("default_pattern_pipes.csv", written(tmp_path, text.replace("J2  J3", "J2  J9"), "model.inp"))
    with pytest.raises(AnalysisError, match="disconnected"):
        read(
            "default_pattern_pipes.csv",
            written(tmp_path, text.replace("Open ;Mill", "Closed ;"), "model.inp"),
        )
