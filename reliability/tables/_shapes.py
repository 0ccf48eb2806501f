"""The geometry of a layer: its lengths on the ellipsoid, and writing results back on it."""

import json
import re
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reliability._core.files import plain
from reliability._core.types import FloatArray, IntArray
from reliability.tables._numbers import MISSING

if TYPE_CHECKING:
    import pandas as pd

_LINES = (1, 2, 5)  # shapely's numbers for LineString, LinearRing and MultiLineString
# Only points, lines and polygons reach the parsers: shapely has no curves, and collections nest without end.
_WKT = re.compile(
    r"(?:SRID=(\d{1,9}) ?; ?)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON) ?Z?M?\s*(?:\(|EMPTY).*)", re.I | re.S
)
_WKB = re.compile(r"(?:0x|\\x)?((?:01|00)[0-9a-f]{40,})", re.I)
_GEOJSON = re.compile(r"""\{(?!.*Collection)(?=.*["']coordinates["']).*""", re.S)
_EPSG = re.compile(r"EPSG:+(\d{1,9})")
_LONGEST_MAIN = 0.5  # degrees, about 50 km: if most lines are longer, their coordinates are a drawing's


@dataclass(frozen=True)
class Shapes:
    """A shapely geometry or None for each row.

    Attributes
    ----------
    crs : a pyproj CRS; None if the file names none that is known, or one that its coordinates do not fit
    declared : the file's own statement of it
    geojson : for a GeoJSON file, each geometry as it came
    as_text : whether results go back as GeoJSON, which needs no GDAL
    """

    geometries: Any
    crs: Any
    declared: Any = None
    geojson: list[Any] | None = None
    as_text: bool = False

    @classmethod
    def of(cls, geometries: Any, name: Any, declared: Any, geojson: list[Any] | None = None) -> "Shapes":
        """With no `name` for the system, coordinates that can be degrees are taken as such only in GeoJSON."""
        import pyproj
        import shapely

        try:
            crs = pyproj.CRS.from_user_input(name or ("OGC:CRS84" if geojson is not None else ""))
        except pyproj.exceptions.CRSError:
            crs = None
        if crs is not None and crs.is_geographic and not shapely.is_missing(geometries).all():
            with warnings.catch_warnings(action="ignore"):
                crs = None if (np.abs(shapely.total_bounds(geometries)) > (360, 100, 360, 100)).any() else crs
        crs = crs if crs is not None and crs.geodetic_crs else None
        return cls(geometries, crs, declared, geojson, geojson is not None)

    @classmethod
    def without_gdal(cls, geometries: Any, name: str | None) -> "Shapes":
        """Those of a source that GDAL did not read. With no `name`, what can be degrees is taken as WGS 84."""
        crs = cls.of(geometries, name or ("OGC:CRS84" if _can_be_degrees(geometries) else None), None).crs
        if crs is None:
            name = "unknown"
        elif crs.equals("OGC:CRS84", ignore_axis_order=True):
            return cls(geometries, crs, as_text=True)  # GeoJSON's own system goes unsaid
        else:
            code = crs.to_authority(min_confidence=100)
            name = "urn:ogc:def:crs:{}::{}".format(*code) if code else crs.to_wkt()
        return cls(geometries, crs, {"type": "name", "properties": {"name": name}}, as_text=True)

    @classmethod
    def from_text(cls, texts: Sequence[Any]) -> "Shapes | None":
        """A column of WKT, EWKT, hex WKB or GeoJSON; None unless at least half of its filled cells are that.

        A cell that cannot be read has no geometry. Rows in another system are brought to the commonest one.
        """
        written = np.full((3, len(texts)), None, dtype=object)
        systems, filled = np.zeros(len(texts), dtype=int), 0
        for place, cell in enumerate(texts):
            text = cell.strip() if isinstance(cell, str) else "" if cell is None or cell != cell else "0"
            filled += len(text) > 20 or text.lower() not in MISSING
            if match := _WKT.fullmatch(text):
                written[0, place], systems[place] = match[2], int(match[1] or 0)
            elif (match := _WKB.fullmatch(text)) and _is_simple(match[1]):
                written[1, place] = match[1]
            elif _GEOJSON.fullmatch(text):
                written[2, place] = text.replace("'", '"')
                systems[place] = int(match[1]) if (match := _EPSG.search(text)) else 0
        if not written.astype(bool).any():
            return None
        import shapely

        geometries = np.full(len(texts), None, dtype=object)
        for own, parse in zip(
            written, (shapely.from_wkt, shapely.from_wkb, shapely.from_geojson), strict=True
        ):
            with warnings.catch_warnings(action="ignore"):
                geometries[own.astype(bool)] = parse(own[own.astype(bool)], on_invalid="ignore")
        if 2 * shapely.is_geometry(geometries).sum() < filled:
            return None
        geometries[shapely.is_empty(geometries)] = None
        systems = np.maximum(systems, shapely.get_srid(geometries))
        return cls.without_gdal(*_in_one_system(geometries, systems))

    def take(self, places: IntArray) -> "Shapes":
        """Those of some rows."""
        geojson = self.geojson and [self.geojson[place] for place in places.tolist()]
        return replace(self, geometries=self.geometries[places], geojson=geojson)

    def vertices(self) -> tuple[FloatArray, IntArray, IntArray]:
        """The (x, y) of every line's vertices; the line that each is on; and the row that each line is in."""
        import shapely

        rows = np.flatnonzero(np.isin(shapely.get_type_id(self.geometries), _LINES))
        parts, owner = shapely.get_parts(self.geometries[rows], return_index=True)
        points, line = shapely.get_coordinates(parts, return_index=True)
        return points, line, rows[owner]

    def in_degrees(self, points: FloatArray) -> FloatArray:
        """Longitudes and latitudes, on the system's own datum."""
        import pyproj

        degrees = pyproj.crs.GeographicCRS(datum=self.crs.geodetic_crs.datum)
        return np.column_stack(
            pyproj.Transformer.from_crs(self.crs, degrees, always_xy=True).transform(*points.T)
        )

    def lengths(self) -> FloatArray:
        """In metres on the ellipsoid, or with no system in the coordinates' unit; NaN where there is no line."""
        points, line, row = self.vertices()
        if self.crs is None or not len(points):
            steps = np.hypot(*np.diff(points, axis=0).T)
        else:
            points = self.in_degrees(points)
            steps = np.asarray(self.crs.get_geod().line_lengths(*points.T))
        within = np.diff(line) == 0
        lengths = np.bincount(row[line[1:][within]], steps[within], len(self.geometries))
        return np.where(np.isin(np.arange(len(lengths)), row) & np.isfinite(lengths), lengths, np.nan)

    @property
    def suffix(self) -> str:
        """Of the file that `layer` gives."""
        return ".geojson" if self.as_text else ".gpkg"

    def layer(self, frame: "pd.DataFrame") -> bytes:
        """A layer with these attributes, whose index is the row, in the system that the input had."""
        import shapely

        if not self.as_text:
            return self._geopackage(frame)
        if self.geojson is None:
            drawn = [text and json.loads(text) for text in shapely.to_geojson(self.geometries[frame.index])]
        else:
            drawn = [self.geojson[place] for place in frame.index]
        rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
        features = [
            {"type": "Feature", "properties": properties, "geometry": geometry}
            for geometry, properties in zip(drawn, rows, strict=True)
        ]
        crs = {} if self.declared is None else {"crs": self.declared}
        content = {"type": "FeatureCollection", "format": 1, **crs, "features": features}
        return json.dumps(plain(content), ensure_ascii=False).encode()

    def _geopackage(self, frame: "pd.DataFrame") -> bytes:
        import pandas as pd
        import shapely
        from pyogrio.raw import write

        geometries, columns = self.geometries[frame.index], [frame[name] for name in frame.columns]
        kinds = {
            each.geom_type for each in geometries[np.unique(shapely.get_type_id(geometries), True)[1]] if each
        }
        kind = "Unknown" if not kinds or kinds - {"LineString", "MultiLineString"} else max(kinds)
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            write(
                path := Path(folder) / "pipes.gpkg",
                shapely.to_wkb(geometries),
                [
                    each.to_numpy(getattr(each.dtype, "numpy_dtype", each.dtype), na_value=0)
                    if pd.api.types.is_numeric_dtype(each)
                    else each.to_numpy(object)
                    for each in columns
                ],
                list(frame.columns),
                field_mask=[each.isna().to_numpy() for each in columns],
                geometry_type=kind + " Z" * bool(kind != "Unknown" and shapely.has_z(geometries).any()),
                crs=self.declared,
                promote_to_multi=kind == "MultiLineString",
                layer_metadata={"format": "1"},
            )
            return path.read_bytes()


def system_named(code: int) -> str:
    """The name of a numbered coordinate system. Esri's own numbers carry on from EPSG's."""
    import pyproj

    if code == 900913:  # Web Mercator, before it had a number
        return "EPSG:3857"
    try:
        return str(pyproj.CRS.from_epsg(code).srs)
    except pyproj.exceptions.CRSError:
        return f"ESRI:{code}"


def _is_simple(wkb: str) -> bool:
    """Whether hex WKB is of points, lines or polygons, with or without heights, measures and an SRID."""
    kind = int.from_bytes(bytes.fromhex(wkb[2:10]), "little" if wkb[1] == "1" else "big")
    return len(wkb) % 2 == 0 and 1 <= (kind & 0xFFFF) % 1000 <= 6


def _can_be_degrees(geometries: Any) -> bool:
    import shapely

    lengths = shapely.length(geometries)
    within = (np.abs(shapely.get_coordinates(geometries)) <= (180, 90)).all()
    return bool(within and (lengths > _LONGEST_MAIN).sum() <= (lengths > 0).sum() / 2)


def _in_one_system(geometries: Any, systems: IntArray) -> tuple[Any, str | None]:
    """The geometries in the commonest of their numbered systems, and its name. 0 is no statement."""
    import pyproj
    import shapely

    codes, counts = np.unique(systems[systems > 0], return_counts=True)
    if not codes.size:
        return geometries, None
    name = system_named(int(codes[counts.argmax()]))
    for code in np.delete(codes, counts.argmax()).tolist():
        own = systems == code
        try:
            move = pyproj.Transformer.from_crs(system_named(code), name, always_xy=True).transform
        except pyproj.exceptions.ProjError:
            geometries[own] = None
        else:
            points = np.column_stack(move(*shapely.get_coordinates(geometries[own]).T))
            geometries[own] = shapely.set_coordinates(shapely.force_2d(geometries[own]), points)
    return geometries, name
