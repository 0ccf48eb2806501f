"""Geometry that a table holds as text."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from reliability.tables._interface import Field, Shapes, read

LINE = shapely.LineString([(5, 52), (5, 52.001)])
METRES = 111.267  # a thousandth of a degree of WGS 84's meridian at 52°: a(1 − e²)/(1 − e² sin²φ)^1.5


@pytest.mark.parametrize(
    "text",
    [
        LINE.wkt,
        " multilinestring((5 52,5 52.001))",
        "LINESTRING Z (5 52 1, 5 52.001 2)",
        f"SRID=4326;{LINE.wkt}",
        LINE.wkb_hex,
        "0x" + shapely.to_wkb(LINE, hex=True, byte_order=0).lower(),
        shapely.to_wkb(shapely.set_srid(LINE, 4258), hex=True, include_srid=True),
        shapely.to_geojson(LINE),
        "{'type': 'LineString', 'coordinates': [[5, 52], [5, 52.001]]}",
    ],
)
def test_each_spelling_of_a_line(text):
    lengths = Shapes.from_text([text, "", "NULL", None, "LINESTRING (5 52, 5"]).lengths()
    assert lengths[0] == pytest.approx(METRES, abs=1e-3)
    assert np.isnan(lengths[1:]).all()


@pytest.mark.parametrize(
    "texts",
    [
        [],
        ["", "NULL"],
        [1.0, 2.0],
        ["Point (north) Road", "Linestring"],
        ["0101" + "f" * 28, "01" + "a" * 62, "0102000000" + "f" * 40],
        ['{"coordinates": 3}', "{6F9619FF-8B86-D011-B42D-00C04FC964FF}"],
        ["POINT (1 2)", "valve", "hydrant"],
        ["CIRCULARSTRING (0 0, 1 1, 2 0)", "GEOMETRYCOLLECTION (" * 10_000],
    ],
)
def test_other_columns_are_no_geometry(texts):
    assert Shapes.from_text(texts) is None


@pytest.mark.parametrize(
    "text",
    [
        "LINESTRING (155000 463000, 155030 463040)",
        "LINESTRING (0 0, 30 40)",
        "SRID=999999;LINESTRING (0 0, 30 40)",
    ],
)
def test_what_cannot_be_degrees_has_no_system(text):
    shapes = Shapes.from_text([text])
    assert shapes.crs is None and shapes.lengths() == [50]


def test_rows_in_several_systems():
    # UTM's scale on its central meridian is 0.9996.
    utm = "SRID=32631;LINESTRING (500000 5760000, 500000 5760099.96)"
    shapes = Shapes.from_text([utm, utm, f"SRID=4326;{LINE.wkt}"])
    assert shapes.lengths() == pytest.approx([100, 100, METRES], abs=1e-3)


@pytest.mark.parametrize(
    "text", [LINE.wkt, "SRID=28992;LINESTRING (155000 463000, 155030 463040)", "LINESTRING (0 0, 30 40)"]
)
def test_results_go_back_in_the_same_system(tmp_path, text):
    shapes = Shapes.from_text(["", text])
    (path := tmp_path / f"pipes{shapes.suffix}").write_bytes(
        shapes.layer(pd.DataFrame({"rank": [1, 2]}, index=[1, 0]))
    )
    assert json.loads(path.read_bytes())["features"][1]["geometry"] is None
    again = read(path, [Field("rank", "rank")], keep_all=True).shapes
    assert again.crs == shapes.crs and again.geometries[0] == shapes.geometries[1]
