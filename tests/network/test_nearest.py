"""Breaks that join the mains by their position. Distances are checked against geodesics, and a search of every pair."""

import json
from functools import cache, partial

import numpy as np
import pyproj
import pytest
import shapely

from reliability.errors import InputError
from reliability.network._reading.account import Account
from reliability.network._reading.nearest import (
    COORDINATES,
    JOINED,
    NO_POSITION,
    NOT_THERE,
    OUTSIDE,
    TOO_FAR,
    nearest,
    points_of,
)
from reliability.tables._interface import Shapes, read

INF, NAN, EARTH = np.inf, np.nan, pyproj.Geod(ellps="WGS84")
STREET, BESIDE, SIDE = [(0, 0), (200, 0)], [(0, 3), (200, 3)], [(100, 0), (100, 200)]


transformer = cache(partial(pyproj.Transformer.from_crs, always_xy=True))


def moved(points, source, target):
    return np.column_stack(transformer(source, target).transform(*points.T))


def join(lines, points, *, laid=1950, gone=INF, when=2000.5, crs=None, within=25, **options):
    mains = Shapes.of(np.array([line and shapely.LineString(line) for line in lines]), crs, None)
    laid, gone = (np.full(len(lines), each, dtype=float) for each in (laid, gone))
    when = np.full(len(points), when, dtype=float)
    return nearest(np.array(points, dtype=float), when, when, mains, laid, gone, within, **options)


def town(crs="EPSG:32631", origin=(5, 52), count=60):
    """Synthetic mains at random over 2 km, and a break a metre or two from each; in degrees, then in `crs`."""
    rng, local = np.random.default_rng(1), f"+proj=aeqd +lon_0={origin[0]} +lat_0={origin[1]} +datum=WGS84"
    starts, steps = rng.uniform(-1000, 1000, (count, 2)), rng.normal(0, 150, (count, 2))
    ends = np.stack([moved(moved(each, local, 4326), 4326, crs) for each in (starts, starts + steps)], axis=1)
    degrees = moved(starts + steps / 3 + rng.normal(0, 2, (count, 2)), local, 4326)
    return Shapes.of(shapely.linestrings(ends), crs, None), degrees, moved(degrees, 4326, crs)


def positions(source, mains, crs=None):
    if isinstance(source, np.ndarray):
        source = {"x": source[:, 0], "y": source[:, 1]}
    account = Account()
    return points_of(read(source, COORDINATES, keep_all=True), mains, crs, account), account


def test_it_agrees_with_a_search_of_every_pair():
    rng = np.random.default_rng(2)
    lines = (rng.uniform(0, 600, (120, 1, 2)) + rng.normal(0, 40, (120, 3, 2))).tolist()
    laid, gone = rng.choice([NAN, 1950, 1990, 2005], 120), rng.choice([INF, INF, INF, 2008, NAN, -INF], 120)
    points, when = rng.uniform(0, 600, (500, 2)), rng.uniform(1985, 2020, 500)
    found = join(lines, points, laid=laid, gone=gone, when=when)
    a, step = np.array(lines)[:, :-1], np.diff(lines, axis=1)
    for point, moment, row in zip(points, when, found.itertuples(), strict=True):
        along = np.clip(((point - a) * step).sum(axis=2) / (step**2).sum(axis=2), 0, 1)
        gap = np.linalg.norm(a + along[..., None] * step - point, axis=2).min(axis=1)
        near = [i for i in np.argsort(gap) if gap[i] <= 25 and gone[i] != -INF]
        newer = [i for i in near if int(moment) <= laid[i]]
        there = [i for i in near if i not in newer and not moment > gone[i]]
        there = [i for i in there if gone[i] != INF or all(gap[i] <= gap[j] + 1 for j in newer)]
        there = [i for i in there if not np.isnan(gone[i])] or there
        assert row.place == (there or [-1])[0]
        assert row.distance_m == pytest.approx(gap[there[0]] if there else gap.min())
        assert row.tied == (len(there) > 1 and gap[there[1]] - gap[there[0]] <= 1)
    assert found["outcome"].value_counts()[[JOINED, NOT_THERE, TOO_FAR]].min() > 20 and found["tied"].any()


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        ("EPSG:4326", 15.6, 78.2),
        ("EPSG:4326", 179.99995, -16.8),  # across the date line
        ("EPSG:3857", 10.7, 59.9),  # its metre is half a metre there
        ("EPSG:3857", 36.8, -1.3),
        ("EPSG:2263", -74.0, 40.7),  # US feet
        ("EPSG:3035", -16.2, 28.4),  # it keeps areas, and far from its centre not angles
        ("EPSG:4807", 2.3, 48.9),  # grads, from Paris
        (None, 24.9, 60.2),  # degrees that the file does not name
    ],
)
def test_distances_are_true_metres(crs, lon, lat):
    """A main runs north; the breaks are 20 and 30 m east of it, and 24 m beyond its end. Two more are 300 km off."""

    def at(*legs):
        here = lon, lat
        for bearing, metres in legs:
            here = EARTH.fwd(*here, bearing, metres)[:2]
        return moved(np.array([here]), 4326, crs or 4326)[0].tolist()

    lines = [[at(), at((0, 100))], *[[at((200, 3e5)), at((200, 3e5), (0, 50))]] * 2]
    found = join(lines, [at((0, 50), (90, 20)), at((0, 50), (90, 30)), at((0, 124))], crs=crs)
    assert found["distance_m"].tolist() == pytest.approx([20, 30, 24], rel=2e-4)
    assert found["place"].tolist() == [0, -1, 0]


def test_mains_with_no_system_take_their_scale_from_their_lengths():
    found = join([STREET, None], [(50, 70)], lengths=np.array([200 * 0.3048, 5]))
    assert found["place"][0] == 0 and found["distance_m"][0] == pytest.approx(70 * 0.3048)


@pytest.mark.parametrize(("when", "place"), [(1999.5, 0), (2010.2, 0), (2010.9, -1), (2011.0, 1), (NAN, 1)])
def test_a_break_joins_the_main_of_its_time(when, place):
    found = join([BESIDE, STREET], [(50, 0)], laid=[1950, 2010], gone=[2010.5, INF], when=when)
    assert found["place"][0] == place


def test_a_replaced_mains_break_does_not_go_to_the_side_street():
    found = join([STREET, SIDE], [(85, 1), (99, 20), (100, 0)], laid=[2010, 1950])
    assert found["outcome"].tolist() == [NOT_THERE, JOINED, JOINED]
    found = join([STREET, SIDE, BESIDE], [(85, 1)], laid=[2010, 1950, 1950], gone=[INF, INF, NAN])
    assert found["place"][0] == 2


def test_a_main_that_went_at_an_unknown_date_comes_last():
    found = join([STREET, SIDE], [(90, 0), (20, 0)], gone=[NAN, INF])
    assert found["place"].tolist() == [1, 0]


def test_a_tie_does_not_go_by_the_order_of_the_rows():
    lines, laid = [[(0, 0), (50, 0)], [(0, 0), (0, 50)], *[[(0, 0), (-50, 0)]] * 2], [1970, 1960, 1950, 1950]
    for seed in range(6):
        order = np.random.default_rng(seed).permutation(4)
        found = join(
            [lines[i] for i in order], [(0, 0), (5, 5.5), (5, 7)], laid=np.take(laid, order), ids=order
        )
        assert order[found["place"]].tolist() == [2, 1, 1] and found["tied"].tolist() == [True, True, False]


def test_those_left_over_have_their_reasons():
    found = join([STREET, SIDE], [(50, 60), (100, 900), (NAN, NAN), (INF, INF)])
    assert found["outcome"].tolist() == [TOO_FAR, OUTSIDE, NO_POSITION, OUTSIDE]
    assert found["distance_m"].tolist() == pytest.approx([50, 700, NAN, NAN], nan_ok=True)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("system", "given", "name"),
    [
        (32631, None, "zone 31N"),
        (4326, None, "WGS 84"),
        (3857, None, "Mercator"),
        (28992, "EPSG:28992", "RD New"),
    ],
)
def test_the_reading_is_the_one_that_fits(system, given, name, step):
    mains, degrees, expected = town()
    points, account = positions(moved(degrees, 4326, system)[:, ::step], mains, given)
    assert np.abs(points - expected).max() < 0.01 and not account.warnings
    assert name in account.notes[0] and ("swapped" in account.notes[0]) == (step < 0)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Breitengrad;Längengrad;Ort", "{lat};{lon};Weg 1"),
        ("Location;GPS_LAT;GPS_LONG", "High St;{y:.7f};{x:.7f}"),
        ("nr;Location", "1;12 High St ({y:.7f}, {x:.7f})"),
        ("POINT_X;POINT_Y;x_old;y_old", "{x:.7f};{y:.7f};1;2"),
        ("nr;Coordinates", "1;POINT ({x:.7f} {y:.7f})"),
    ],
)
def test_positions_as_files_write_them(tmp_path, header, row):
    mains, degrees, expected = town()
    rows = [
        row.format(x=x, y=y, lon=f"{x:.7f}".replace(".", ","), lat=f"{y:.7f}".replace(".", ","))
        for x, y in [*degrees, (0, 0)]
    ]
    (path := tmp_path / "breaks.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    points = positions(path, mains)[0]
    assert np.abs(points[:-1] - expected).max() < 0.02 and np.isnan(points[-1]).all()


def test_degrees_minutes_and_seconds():
    mains = Shapes.of(shapely.linestrings([[(-70.51, -33.4), (-70.51, -33.5)]]), "EPSG:4326", None)
    written = {
        "lat": ["33°27'18\"S", "-33° 27,3'", "33.455 S"],
        "lon": ["70°30'36\" W", "-70.51°", "70.51 O"],
    }
    points = positions(written, mains)[0]
    assert np.abs(points[:2] - [-70.51, -33.455]).max() < 1e-9 and np.isnan(points[2]).all()


def test_a_layer_of_points_has_its_own_system(tmp_path):
    mains, degrees, expected = town()
    shapes = [{"type": "Point", "coordinates": each} for each in moved(degrees, 4326, 28992).tolist()]
    features = [{"properties": {"x": 1, "y": 2}, "geometry": each} for each in [*shapes, None]]
    (path := tmp_path / "breaks.geojson").write_text(json.dumps({"features": features, "crs": "EPSG:28992"}))
    points = positions(path, mains)[0]
    assert np.abs(points[:-1] - expected).max() < 0.01 and np.isnan(points[-1]).all()


def test_addresses_are_no_positions():
    assert positions({"location": ["12 High St", "Unit 4, 17"]}, town()[0])[0] is None


@pytest.mark.slow
def test_degrees_are_tried_on_the_mains_datum_and_on_wgs_84():
    mains, degrees, expected = town("EPSG:4230", count=30)  # ED50, which is over 100 m from WGS 84 there
    for written in (degrees, expected):
        assert np.abs(positions(written, mains)[0] - expected).max() < 1e-7


def test_what_cannot_be_told_is_refused():
    mains, degrees, _ = town()
    for crs, words in [
        (None, "any usual system. Give --break-crs"),
        ("EPSG:27700", "British"),
        ("RD?", "no known"),
    ]:
        with pytest.raises(InputError, match=words):
            positions(moved(degrees, 4326, 28992), mains, crs)
    cross = Shapes(shapely.linestrings([[(0, 500), (1000, 500)], [(500, 0), (500, 1000)]]), None)
    with pytest.raises(InputError, match=r"fit the network both .* swapped"):
        positions(np.array([[300.0, 501], [502, 800]]), cross)
    with pytest.raises(InputError, match="Give the inventory its coordinate system"):
        positions(degrees, Shapes(shapely.linestrings([[(0, 0), (900, 900)]]), None))
    with pytest.raises(InputError, match="has no lines"):
        positions(degrees, Shapes(shapely.centroid(mains.geometries), mains.crs))


@pytest.mark.slow
def test_positions_that_mislead_draw_a_warning():
    mains, degrees, own = town(count=200)
    assert "points at random" in positions(moved(degrees, 4326, 23031), mains)[1].warnings[0]  # UTM on ED50
    assert (
        "31 break records are at one spot" in positions(own[[*range(200), *[0] * 30]], mains)[1].warnings[0]
    )
    mains.geometries[:10] = None
    assert "10 rows of the inventory have no line" in positions(own, mains)[1].warnings[0]
    mains, degrees, _ = town("+proj=utm +zone=31 +ellps=intl")
    assert "unknown accuracy" in positions(degrees, mains)[1].warnings[0]
