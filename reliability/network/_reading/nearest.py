"""Breaks that are known by their position: which system it is in, and the nearest main that was there at the time."""

import re
from typing import Any

import numpy as np
import pandas as pd

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability.errors import InputError
from reliability.network._reading.account import Account
from reliability.tables._interface import Field, Shapes, Table

COORDINATES = (
    Field(
        "x",
        "longitude|lon|long|lng|langengrad|laengengrad|lengtegraad|longitud|x|easting|east|rechtswert|ostwert|este|"
        "x coord|x coordinate|coord x|point x|coordonnee x|x koordinate|x coordinaat|coordenada x|utm x|rd x",
        "longitude lon long lng easting x",
        unit="",
        ranked=True,
        by_values=True,
    ),
    Field(
        "y",
        "latitude|lat|breitengrad|breedtegraad|latitud|y|northing|north|hochwert|nordwert|norte|"
        "y coord|y coordinate|y koordinate|y coordinaat|"
        "coord y|point y|coordinate y|coordonnee y|coordenada y|utm y|rd y|gps y",
        "latitude lat northing y",
        unit="",
        ranked=True,
        by_values=True,
    ),
    Field(
        "position",  # both in one cell
        "coordinates|lat lon|lat long|geo point 2d|coordonnees|koordinaten|coordinaten|coordenadas|position|"
        "location",
        ranked=True,
        by_values=True,
    ),
)
OUTCOMES = JOINED, NO_POSITION, TOO_FAR, OUTSIDE, NOT_THERE = (
    "joined",
    "with no position",
    "too far from any main",
    "outside the network",
    "on a main that was not in the ground then",
)
TIE = 1.0  # m: a main is seldom drawn, or a repair placed, better than this, so less does not tell two mains apart
LEVEL = 0.001  # m: distances that differ by less differ by rounding
MARGIN = 200.0  # m round the mains' convex hull, about a block, that still counts as the network's extent
EARTH = 6_371_000.0  # m
SAMPLE = 300  # breaks on which a reading of the coordinates is tried
CLEARLY = 3  # times as far from the mains as the best reading, at which another is ruled out
ROUGH = 5.0  # m: a change of datum that is known no better can put a break across the street
SCATTER = 100.0  # m by which the breaks are moved at random, to see how near to a main chance would put them
FEW = 20  # breaks: fewer show nothing by that test, and fewer at one spot may all be real
# As in 52°04'12.5"N or 80.49 W. An O is left unread: it is east in German and Dutch, and west in French and Spanish.
_ANGLE = (
    r"""^(-?)([\d.,]+)\s*(?:[°º]\s*(?:([\d.,]+)\s*['′’]\s*(?:([\d.,]+)\s*(?:["″”]|''))?)?)?\s*([NSEW]?)$"""
)
_PAIR = r"(-?\d+\.\d+|(?<=\()-?\d+)(?:\s*[,;]\s*|\s+)(-?\d+\.\d+|-?\d+(?=\s*\)))[\s)\]]*$"


class _Plane:
    """The mains on a stereographic map about their middle. It keeps angles, so the nearest on it is the nearest."""

    def __init__(self, mains: Shapes, lengths: FloatArray | None = None) -> None:
        import pyproj
        import shapely

        self.mains, self.unit = mains, 1.0
        vertices, row = shapely.get_coordinates(mains.geometries, return_index=True)
        if mains.crs is not None:
            vertices, earth = mains.in_degrees(vertices), mains.crs.get_geod()
            lon, lat = np.nanquantile(vertices, 0.5, axis=0, method="lower")
            self.project = pyproj.Proj(proj="stere", lon_0=lon, lat_0=lat, a=earth.a, b=earth.b)
            vertices = np.column_stack(self.project(*vertices.T))
        elif lengths is not None and (both := (lengths > 0) & ((drawn := mains.lengths()) > 0)).any():
            self.unit = float(np.median(lengths[both] / drawn[both]))
        sound = np.isfinite(vertices).all(axis=1)
        self.lines = shapely.set_coordinates(mains.geometries.copy(), vertices * self.unit)
        self.lines[row[~sound]] = None
        self.vertices, self.tree = vertices[sound] * self.unit, shapely.STRtree(self.lines)

    def place(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Points on the map, and its scale at each."""
        if self.mains.crs is None:
            return points * self.unit, np.ones(len(points))
        points = np.column_stack(self.project(*self.mains.in_degrees(points).T))
        return points, 1 + (points**2).sum(axis=1) / (2 * EARTH) ** 2

    def gaps(self, flat: FloatArray) -> FloatArray:
        """From points on the map to the nearest main of any age; inf for one that is not finite."""
        import shapely

        sound, gaps = np.isfinite(flat).all(axis=1), np.full(len(flat), np.inf)
        spots = shapely.points(flat[sound])
        gaps[sound] = self.tree.query_nearest(spots, return_distance=True, all_matches=False)[1]
        return gaps


def nearest(
    points: FloatArray,
    earliest: FloatArray,
    latest: FloatArray,
    mains: Shapes,
    laid: FloatArray,
    gone: FloatArray,
    within: float,
    *,
    lengths: FloatArray | None = None,
    ids: Any = None,
) -> pd.DataFrame:
    """For each break its `x`, `y`, `place` in the inventory or −1, `distance_m`, `tied` and `outcome`.

    A main was there from the end of the year `laid` (NaN: always) to the moment `gone` (inf: in service; −inf: never;
    NaN: unknown, and then it comes after those known to have been there). A break that lies on a main laid since was
    on the pipe which that replaced. So it does not go to a farther main that is still in service, such as a side
    street's, which would make old mains look worse than they are.

    Of mains that are equally near, the oldest is taken, then the longest, then by position and by `ids`.
    `lengths`, in metres, give the scale of mains that have no coordinate system.
    """
    import shapely

    plane, count = _Plane(_with_system(mains), lengths), len(points)
    flat, scale = plane.place(points)
    rows = np.flatnonzero(np.isfinite(flat).all(axis=1))
    spots, reach = shapely.points(flat), (within * scale)[rows, None]
    which, main = plane.tree.query(shapely.box(*(flat[rows] - reach).T, *(flat[rows] + reach).T))
    which = rows[which]
    apart = shapely.distance(spots[which], plane.lines[main]) / scale[which]
    which, main, apart = (each[apart <= within] for each in (which, main, apart))

    def least(among: BoolArray) -> FloatArray:
        np.minimum.at(found := np.full(count, np.inf), which[among], apart[among])
        return found

    until, real = gone[main], gone[main] != -np.inf
    later = real & (earliest[which] < laid[main] + 1) & (latest[which] <= laid[main] + 1)
    there = real & ~later & ~(earliest[which] > until)
    there &= (until != np.inf) | (apart <= least(later)[which] + TIE)
    there &= ~np.isnan(until) | np.isinf(least(there & ~np.isnan(until)))[which]
    best, closest = least(there), least(np.ones(len(which), dtype=bool))
    level, joined = there & (apart <= best[which] + LEVEL), np.isfinite(best)
    place = np.full(count, -1)
    place[joined] = _first(which[level], main[level], mains, laid, gone, ids)

    outcome = np.select([joined, np.isfinite(closest)], [JOINED, NOT_THERE], OUTSIDE).astype(object)
    outcome[np.isnan(points).any(axis=1)] = NO_POSITION
    if (far := rows[np.isinf(closest[rows])]).size:
        closest[far] = plane.gaps(flat[far]) / scale[far]
        hull = shapely.convex_hull(shapely.linestrings(np.vstack([plane.vertices, plane.vertices[:1]])))
        outcome[far[shapely.distance(hull, spots[far]) <= MARGIN]] = TOO_FAR
    distance = np.where(joined, best, closest)
    return pd.DataFrame(
        {
            "x": points[:, 0],
            "y": points[:, 1],
            "place": place,
            "distance_m": np.where(np.isfinite(distance), distance, np.nan),
            "tied": np.bincount(which[there & (apart <= best[which] + TIE)], minlength=count) > 1,
            "outcome": pd.Categorical(outcome, OUTCOMES),
        }
    )


def _first(
    which: IntArray, main: IntArray, mains: Shapes, laid: FloatArray, gone: FloatArray, ids: Any
) -> IntArray:
    """One main for each break, by what the mains are and not by their order."""
    import shapely

    lines = mains.geometries[main]
    names = [] if ids is None else [np.asarray(ids, dtype=object)[main].astype(str)]
    keys = [*names, *shapely.bounds(lines).T, -gone[main], -shapely.length(lines), laid[main], which]
    order = np.lexsort(keys)
    return main[order][np.unique(which[order], return_index=True)[1]]


def _with_system(mains: Shapes) -> Shapes:
    """Mains with no system are in degrees if they can be, and would otherwise span under 5 m."""
    import pyproj
    import shapely

    if mains.crs is None and _like_degrees(shapely.get_coordinates(mains.geometries)):
        return Shapes(mains.geometries, pyproj.CRS("OGC:CRS84"))
    return mains


def _like_degrees(points: FloatArray) -> bool:
    low, high = np.nanquantile(points, [0.1, 0.9], axis=0)
    return bool(np.abs([low, high]).max() <= 180 and 0 < (high - low).max() < 5)


def points_of(table: Table, mains: Shapes, crs: str | None, account: Account) -> FloatArray | None:
    """Each record's position in the mains' coordinates, or NaN; None if the table has no positions.

    `crs` is the user's word for their system. Failing that and a layer's own, the usual ones are tried.
    """
    import pyproj
    import shapely

    if (written := _written(table)) is None:
        return None
    if not (drawn := shapely.length(mains.geometries) > 0).any():
        raise InputError(
            f"{table.place} has positions, but the inventory has no lines. Give it as a layer of lines."
        )
    (points, stated, what), mains = written, _with_system(mains)
    try:
        stated = stated if crs is None else pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"--break-crs is {crs!r}, which is no known system. Give one such as EPSG:4326."
        ) from None
    spots, repeats = np.unique(points[~np.isnan(points[:, 0])] @ [1, 1j], return_counts=True)
    some = np.column_stack([spots.real, spots.imag])[:: 1 + len(spots) // SAMPLE]
    system, step = _reading(some, mains, stated, f"{table.place}: {what}", account)
    points, accuracy = _moved(points[:, ::step], system, mains.crs)
    shared = ". The mains name no system, and are taken to share it" * bool(stated and not mains.crs)
    account.notes.append(f"In the break records, {what} are read {_named(system, step)}{shared}.")
    if repeats.max() >= max(FEW, repeats.sum() / 100, 10 * np.median(repeats)):
        spot = spots[repeats.argmax()]
        account.warnings.append(
            f"{repeats.max():,} break records are at one spot, ({spot.real:.8g}, {spot.imag:.8g}), which may be a "
            "depot or a geocoder's default. If so, blank their positions."
        )
    if drawn.mean() < 0.99:
        account.warnings.append(
            f"{(~drawn).sum():,} rows of the inventory have no line, so their breaks join a neighbour or nothing."
        )
    if not 0 <= accuracy <= ROUGH:
        account.warnings.append(
            f"The change from the breaks' {system.name} to the mains' {mains.crs.name} is "
            f"{f'good to only {accuracy:g} m' if accuracy > 0 else 'of unknown accuracy'}, so breaks may join the "
            "wrong mains. Export both in one system."
        )
    return points


def _reading(some: FloatArray, mains: Shapes, stated: Any, what: str, account: Account) -> tuple[Any, int]:
    """The system that puts these points on the mains, and 1, or −1 if x and y are swapped."""
    import pyproj

    systems = [stated] if stated else [mains.crs, pyproj.CRS("EPSG:4326"), pyproj.CRS("EPSG:3857")]
    readings = [(system, step) for system in systems[: 3 if mains.crs else 1] for step in (1, -1)]
    moved = np.vstack(
        [_moved(np.vstack([some, some[:, ::-1]]), system, mains.crs)[0] for system, _ in readings[::2]]
    )
    flats = (plane := _Plane(mains)).place(moved)[0].reshape(len(readings), -1, 2)
    if _like_degrees(some):  # as metres, they would all be at one spot
        flats[[not (mains.crs and system.is_geographic) for system, _ in readings]] = np.inf
    gaps = np.array([plane.gaps(each) for each in flats])
    if not (near := gaps <= MARGIN).any():
        cure = (
            "Give --break-crs, such as EPSG:4326" if mains.crs else "Give the inventory its coordinate system"
        )
        raise InputError(
            f"{what}, such as ({some[0, 0]:.8g}, {some[0, 1]:.8g}), are not on the network in "
            f"{stated.name if stated else 'any usual system'}. {cure}, or name other columns: --column x=HEADER."
        )
    # The median of those on the network, since the records may cover more than the inventory does.
    typical = np.quantile(gaps, near.mean(axis=1).max() / 2, axis=1, method="lower")
    best, *others = np.flatnonzero(typical <= CLEARLY * typical.min() + LEVEL)
    flat = flats[best][near[best]]
    for other in () if stated else others:  # with the system stated, x is x unless the data say otherwise
        if np.median(np.hypot(*(flats[other][near[best]] - flat).T)) > ROUGH:
            raise InputError(
                f"{what} fit the network both {_named(*readings[best])} and {_named(*readings[other])}. "
                "Name their system with --break-crs, and their columns with --column x=HEADER."
            )
    by_chance = plane.gaps(flat + np.random.default_rng(0).normal(0, SCATTER, flat.shape))
    if len(flat) >= FEW and typical[best] > np.median(by_chance) / 2:
        account.warnings.append(
            "The breaks lie hardly nearer to the mains than points at random, so many may join the wrong main. "
            "If they are on another datum, name their system with --break-crs."
        )
    return readings[best]


def _named(system: Any, step: int) -> str:
    name = system.name if system else "the mains' own coordinates"
    return f"in {name}{', with x and y swapped' * (step < 0)}"


def _moved(points: FloatArray, source: Any, target: Any) -> tuple[FloatArray, float]:
    """In another system, with the accuracy of the change in metres, or −1. No grid is fetched for it."""
    import pyproj

    if target is None or source == target:
        return points, 0.0
    online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        change = pyproj.Transformer.from_crs(source, target, always_xy=True)
        moved = np.column_stack(change.transform(*points.T))
        moved[np.isnan(points)] = np.nan
        if (sound := points[np.isfinite(moved).all(axis=1)]).size:
            change.transform(*np.quantile(sound, 0.5, axis=0, method="lower"))
            change = change.get_last_used_operation() if change.accuracy < 0 else change
        return moved, change.accuracy
    except pyproj.exceptions.ProjError:
        return np.full_like(points, np.inf), -1.0
    finally:
        pyproj.network.set_network_enabled(online)


def _written(table: Table) -> tuple[FloatArray, Any, str] | None:
    """The positions as the file has them, their system if it names one, and words for them."""
    import shapely

    shapes, system = table.shapes, None
    named = any(map(table.file.columns.get, ("x", "position")))
    if shapes is not None and not named and shapely.is_geometry(shapes.geometries).any():
        points = shapely.bounds(shapely.centroid(shapes.geometries))[:, :2]
        system, what = shapes.crs, "the layer's points"
    elif "x" in table and "y" in table and not table.file.columns.get("position"):
        points = np.column_stack([_coordinate(table, name) for name in "xy"])
        what = f"the positions in {table.headers['x'].text!r} and {table.headers['y'].text!r}"
    elif "position" in table:
        codes, texts = table.distinct("position")
        points = pd.Series(texts, dtype=object).str.extract(_PAIR).to_numpy(float)[codes]
        what = f"the positions in {table.headers['position'].text!r}"
    else:
        return None
    points[~np.isfinite(points).all(axis=1) | (points == 0).all(axis=1)] = np.nan
    return None if np.isnan(points).all() else (points, system, what)


def _coordinate(table: Table, name: str) -> FloatArray:
    """Plain numbers, or degrees with minutes, seconds or a hemisphere."""
    codes, texts = table.distinct(name)
    if not re.search(r"(?im)[°º]|\d ?[NSEW]$", "\n".join(texts)):
        return table.column(name).values
    parts = pd.Series(texts, dtype=object).str.upper().str.replace(",", ".").str.extract(_ANGLE)
    degrees, minutes, seconds = (pd.to_numeric(parts[i], errors="coerce") for i in (1, 2, 3))
    angles = (degrees + minutes.fillna(0) / 60 + seconds.fillna(0) / 3600).to_numpy(float)
    return np.where((parts[0] == "-") | parts[4].isin(["S", "W"]), -angles, angles)[codes]
