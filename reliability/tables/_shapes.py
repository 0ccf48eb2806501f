"""The geometry of a layer: its lengths on the ellipsoid, and writing results back on it."""

import json
import tempfile
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reliability._core.files import plain
from reliability._core.types import FloatArray, IntArray

if TYPE_CHECKING:
    import pandas as pd

_LINES = (1, 2, 5)  # shapely's numbers for LineString, LinearRing and MultiLineString


@dataclass(frozen=True)
class Shapes:
    """A shapely geometry or None for each row.

    Attributes
    ----------
    crs : a pyproj CRS; None if the file names none that is known, or one that its coordinates do not fit
    declared : the file's own statement of it
    geojson : for a GeoJSON file, each geometry as it came
    """

    geometries: Any
    crs: Any
    declared: Any = None
    geojson: list[Any] | None = None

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
        return cls(geometries, crs if crs is not None and crs.geodetic_crs else None, declared, geojson)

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
        return ".gpkg" if self.geojson is None else ".geojson"

    def layer(self, frame: "pd.DataFrame") -> bytes:
        """A layer with these attributes, whose index is the row, in the system that the input had."""
        if self.geojson is None:
            return self._geopackage(frame)
        rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
        features = [
            {"type": "Feature", "properties": properties, "geometry": self.geojson[place]}
            for place, properties in zip(frame.index, rows, strict=True)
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
