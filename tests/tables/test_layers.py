"""KML, Esri JSON, awkward Shapefiles and Strict workbooks, on synthetic files."""

import datetime
import json
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyogrio.raw
import pyproj
import pytest
import shapely

from reliability.errors import InputError
from reliability.tables import File
from reliability.tables._interface import Field, read

FILES = Path(__file__).parents[1] / "files"
KML, ESRI = (
    (FILES / "arcgis_folders.kml").read_text("utf-8"),
    json.loads((FILES / "esri_lines.json").read_bytes()),
)
ID = Field("id", "pipe id|name", ranked=True)
MAINS = [ID, Field("material", "material", required=True), Field("installed", "installed")]
BREAKS = [ID, Field("date", "break date", required=True)]
METRES = 111.267  # a thousandth of a degree of WGS 84's meridian at 52°: a(1 − e²)/(1 − e² sin²φ)^1.5


def table(path, content=None, fields=MAINS, **options):
    if content is not None:
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    return read(File(path, **options), fields, keep_all=True)


def shapefile(path, material="CI", **options):
    path.parent.mkdir(exist_ok=True)
    line = shapely.to_wkb([shapely.LineString([(5, 52), (5, 52.001)])])
    columns = [np.array([material], dtype=object)] * 2
    pyogrio.raw.write(
        path, line, columns, ["material", "Straße"], geometry_type="LineString", crs="EPSG:4326", **options
    )
    return path


def test_kml_as_arcgis_writes_it():
    mains = table(FILES / "arcgis_folders.kml")
    assert mains.texts("id") == ["A1", "A2", "B1"]
    assert mains.texts("installed") == ["3/25/1950", "", "1/1/1962"]
    assert mains.shapes.lengths() == pytest.approx(METRES * np.array([1, 2, 1]), abs=2e-3)
    assert "name" not in mains.unused  # it is a copy of the material
    assert "'Mains/North' (2), 'Mains/Süd' (1)" in mains.warnings[0]
    breaks = table(FILES / "arcgis_folders.kml", fields=BREAKS)
    assert (breaks.texts("date"), breaks.shapes.geometries[0].wkt) == (["2019-02-03"], "POINT (5 52.0005)")


def test_a_folder_is_chosen_by_name():
    for name, count in {"Süd": 1, "Mains/North": 2, "Mains": 3}.items():
        assert len(table(FILES / "arcgis_folders.kml", sheet=name)) == count
    with pytest.raises(InputError, match=r"no folder 'East'.*Mains/North"):
        table(FILES / "arcgis_folders.kml", sheet="East")


def test_lines_with_other_attributes_are_not_lost_in_silence(tmp_path):
    line = "<LineString><coordinates>5,52 5,52.1</coordinates></LineString>"
    more = f"<Folder><name>Sketch</name><Placemark>{line}</Placemark></Folder></Document>"
    assert "not read: 'Sketch' (1)" in table(tmp_path / "a.kml", KML.replace("</Document>", more)).warnings[1]


def test_kml_as_gdal_writes_it(tmp_path):
    mains = table(shapefile(tmp_path / "a.kml", "Grauguß", driver="KML"))
    assert (mains.texts("material"), mains.shapes.lengths()) == (
        ["Grauguß"],
        pytest.approx([METRES], abs=1e-3),
    )


def test_kml_drawn_by_hand(tmp_path):
    marks = "".join(
        f"<Placemark><name>{name}</name><description>&lt;b>Material:&lt;/b> PVC&lt;br>Installed = 1980</description>"
        f"<LineString><coordinates>{points}</coordinates></LineString></Placemark>"
        for name, points in {"é": "5,52\n\t5,52.001", "b": "5,52", "c": "5,52 x,y"}.items()
    )
    (path := tmp_path / "a.kml").write_text(
        f'<?xml version="1.0" encoding="ISO-8859-1"?><kml>{marks}</kml>', "latin-1"
    )
    mains = table(path)
    assert [mains.texts(name)[0] for name in ("id", "material", "installed")] == ["é", "PVC", "1980"]
    assert mains.shapes.lengths() == pytest.approx([METRES, np.nan, np.nan], abs=1e-3, nan_ok=True)


def test_kmz(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", KML)
        archive.writestr("files/more.kml", KML.replace(">A", ">C").replace(">B1", ">D1"))
    assert table(path).texts("id") == ["A1", "A2", "B1", "C1", "C2", "D1"]


def test_nothing_that_a_kml_points_to_is_opened(tmp_path):
    (other := tmp_path / "other.kml").write_text(KML, "utf-8")
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink></Document>"
    mains = table(tmp_path / "a.kml", KML.replace("</Document>", link))
    assert len(mains) == 3 and "links are not followed" in mains.warnings[0]
    with pytest.raises(InputError, match="links are not followed"):
        table(tmp_path / "a.kml", f"<kml><Document>{link}</kml>")
    with pytest.raises(InputError, match="XML entity"):
        table(tmp_path / "a.kml", f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other}">]><kml>&e;</kml>')
    with pytest.raises(InputError, match="not a readable KML file"):
        table(tmp_path / "a.kml", KML[:-300])


@pytest.mark.parametrize(
    "system",
    [
        ESRI["spatialReference"],
        {"wkid": 102100},
        {"wkid": 102100, "latestWkid": 999999},
        {"wkt": pyproj.CRS(3857).to_wkt("WKT1_ESRI")},
    ],
)
def test_esri_json(tmp_path, system):
    mains = table(tmp_path / "a.json", ESRI | {"spatialReference": system})
    assert mains.texts("material") == ["Cast Iron", "Ductile Iron", "Cast Iron"]
    assert mains.texts("installed") == ["1950-03-25", "1970-01-01", ""]
    assert mains.shapes.lengths() == pytest.approx([100, 200, 300])  # Mercator is true at the equator
    assert not mains.warnings


@pytest.mark.parametrize("zone", [-8, 0, 1, 5.5, 10, 13])
def test_esri_points_keep_their_local_date(tmp_path, zone):
    midnight = datetime.datetime(2020, 1, 1, tzinfo=datetime.timezone(datetime.timedelta(hours=zone)))
    content = {
        "fields": [{"name": "BREAK_DATE", "type": "esriFieldTypeDate"}],
        "features": [
            {"attributes": {"BREAK_DATE": 1000 * midnight.timestamp()}, "geometry": point}
            for point in (
                {"x": 5, "y": 52, "spatialReference": {"wkid": 4258}},
                {"x": "NaN", "y": "NaN"},
                None,
            )
        ],
    }
    breaks = table(tmp_path / "a.json", content, BREAKS)
    assert breaks.texts("date") == ["2020-01-01"] * 3 and breaks.shapes.crs.to_epsg() == 4258
    assert shapely.to_wkt(breaks.shapes.geometries).tolist() == ["POINT (5 52)", None, None]


def test_esri_numbers_that_come_as_text(tmp_path):
    mains = table(tmp_path / "a.json", json.loads(json.dumps(ESRI), parse_int=str))
    assert (mains.texts("material")[1], mains.texts("installed")[1]) == ("Ductile Iron", "1970-01-01")
    assert mains.shapes.lengths() == pytest.approx([100, 200, 300])


def test_an_export_that_was_cut_short(tmp_path):
    cut = {"exceededTransferLimit": True}
    geojson = {"features": [{"properties": {"material": "CI"}}] * 3, "properties": cut}
    for content in (ESRI | cut, geojson):
        assert "cut short by its server, after 3" in table(tmp_path / "a.json", content).warnings[0]


def test_esri_curves_layers_and_errors(tmp_path):
    arc = {
        "attributes": {"material": "CI"},
        "geometry": {"curvePaths": [[[0, 0], {"c": [[80, 0], [40, 30]]}]]},
    }
    mains = table(path := tmp_path / "a.json", {"features": [arc]})
    assert mains.shapes.lengths() == [100] and "chords" in mains.warnings[0]
    service = {"layers": [{"layerDefinition": {"name": "mains"}, "featureSet": ESRI}] * 2}
    with pytest.raises(InputError, match=r"mains \(1\), mains \(2\).*--sheet"):
        table(path, service)
    assert len(table(path, sheet="mains (2)")) == 3
    with pytest.raises(InputError, match="Token Required"):
        table(path, {"error": {"code": 499, "message": "Token Required"}})


@pytest.mark.parametrize("name", ["arcgis_folders.kml", "esri_lines.json"])
def test_results_go_back_without_gdal_and_open_in_it(tmp_path, monkeypatch, name):
    with monkeypatch.context() as patch:
        for module in ("pyogrio", "pyogrio.raw"):
            patch.setitem(sys.modules, module, None)
        shapes = table(FILES / name).shapes
        (path := tmp_path / f"pipes{shapes.suffix}").write_bytes(
            shapes.layer(pd.DataFrame({"rank": [1, 2, 3]}))
        )
    info, _, blobs, _ = pyogrio.raw.read(path)
    assert shapes.crs.equals(info["crs"], ignore_axis_order=True)
    assert shapely.equals(shapely.from_wkb(blobs), shapes.geometries).all()


@pytest.mark.parametrize(
    ("name", "label"), [("mains.shp", "{}/mains.shp"), ("mains.gpkg", "{}/mains.gpkg/mains")]
)
def test_layers_with_one_name_stay_apart(tmp_path, name, label):
    (town := tmp_path / "town").mkdir()
    for folder, material in {"north": "CI", "south": "DI"}.items():
        shapefile(town / folder / name, material)
    (town / "east.kml").write_text(KML, "utf-8")
    path = Path(shutil.make_archive(town, "zip", town))
    with pytest.raises(InputError, match="--sheet") as refusal:
        table(path)
    for folder, material in {"north": "CI", "south": "DI"}.items():
        mains = table(path, sheet=label.format(folder))
        assert label.format(folder) in str(refusal.value) and mains.texts("material") == [material]
        assert "also holds east.kml" in mains.warnings[0]


@pytest.mark.parametrize("name", ["mains.shp", "mains.gpkg", "mains.gdb", "new!;1.shp"])
def test_marks_in_a_path(tmp_path, name):
    plain = shapefile(
        tmp_path / "a" / f"mains{Path(name).suffix}", driver="OpenFileGDB" if "gdb" in name else None
    )
    for part in list(plain.parent.iterdir()):
        part.rename(part.with_stem(Path(name).stem))
    folder = plain.parent.rename(tmp_path / "final!")
    assert table(folder / name).shapes.lengths() == pytest.approx([METRES], abs=1e-3)
    assert table(Path(shutil.make_archive(folder, "zip", folder))).texts("material") == ["CI"]


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1"])
def test_a_shapefile_with_no_cpg(tmp_path, encoding):
    path = shapefile(tmp_path / "a" / "mains.shp", "Béton armé", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    for each in (path, Path(shutil.make_archive(path.parent, "zip", tmp_path, "a"))):
        mains = table(each)
        assert mains.texts("material") == ["Béton armé"] and "Straße" in mains.unused


def test_a_letter_that_its_field_cuts_in_half(tmp_path):
    path = shapefile(tmp_path / "mains.shp", "Béton armé", encoding="UTF-8")
    path.with_suffix(".cpg").unlink()
    dbf = path.with_suffix(".dbf")
    dbf.write_bytes(dbf.read_bytes().replace(b"arm\xc3\xa9", b"arm\xc3 "))
    assert table(path).texts("material") == ["Béton arm"]


def test_a_strict_open_xml_workbook(tmp_path):
    book = openpyxl.Workbook(iso_dates=True)
    for row in (["material", "installed"], ["CI", datetime.date(1950, 3, 25)], [None, 1962]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "usual.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "usual.xlsx") as usual,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as strict,
    ):
        for name in usual.namelist():
            xml = usual.read(name).decode().replace("<workbook ", '<workbook conformance="strict" ')
            for part in ("spreadsheetml", "officeDocument", "drawingml"):
                xml = xml.replace(f"schemas.openxmlformats.org/{part}/2006", f"purl.oclc.org/ooxml/{part}")
            strict.writestr(name, xml.replace("<workbookPr/", '<workbookPr dateCompatibility="0"/'))
    mains = table(tmp_path / "a.xlsx")
    assert (mains.texts("material"), mains.texts("installed")) == (["CI", "CI"], ["1950-03-25", "1962"])
