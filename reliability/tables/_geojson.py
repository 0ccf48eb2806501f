"""GeoJSON features as a table, with their lines."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reliability._types import FloatArray
from reliability.errors import InputError
from reliability.tables._file import File, as_cell, encoding_of, read_bytes
from reliability.tables._headers import Field
from reliability.tables._table import Table, from_rows

MEGABYTES = 200
EARTH = 6_371_008.8  # mean radius [m]


class Shapes(NamedTuple):
    """Each feature's geometry as it came, and the file's coordinate system if it names one."""

    geometries: list[Any]
    crs: Any

    def lines(self, index: int) -> list[FloatArray]:
        """A feature's lines as (x, y) rows; none if its geometry is no line."""
        geometry = self.geometries[index]
        try:
            parts = {"LineString": [geometry["coordinates"]], "MultiLineString": geometry["coordinates"]}[
                geometry["type"]
            ]
            lines = [np.array([point[:2] for point in part], dtype=float) for part in parts]
        except (LookupError, TypeError, ValueError):
            return []
        return [line for line in lines if line.ndim == 2 and line.shape[1] == 2 and np.isfinite(line).all()]

    @property
    def geographic(self) -> bool:
        """Whether the coordinates are degrees, as they are unless the file or their size says otherwise."""
        if self.crs is not None:
            return any(code in str(self.crs) for code in ("CRS84", "4326", "4269", "4258", "4283", "4167"))
        step = 1 + len(self.geometries) // 200
        return all(
            (np.abs(line) <= (360, 90)).all()
            for i in range(0, len(self.geometries), step)
            for line in self.lines(i)
        )

    def lengths(self) -> FloatArray:
        """In metres for degrees, and else in the coordinates' unit; NaN where there is no line."""
        degrees = self.geographic

        def length(line: FloatArray) -> float:
            dx, dy = np.diff(line, axis=0).T
            if degrees:
                dx = ((dx + 180) % 360 - 180) * np.cos(np.radians(line[1:, 1] - dy / 2))
            return float(np.hypot(dx, dy).sum()) * (math.radians(EARTH) if degrees else 1.0)

        return np.array(
            [
                sum(map(length, lines)) if (lines := self.lines(i)) else np.nan
                for i in range(len(self.geometries))
            ]
        )


def is_geojson(path: Path) -> bool:
    """By its name."""
    return path.suffix.lower() in (".geojson", ".json")


def read_geojson(file: File, fields: Sequence[Field], most_rows: int) -> tuple[Table, Shapes]:
    """One row for each feature, numbered from 1."""
    data = read_bytes(Path(file.path), MEGABYTES)
    try:
        content = json.loads(
            data.decode(encoding_of(data, file)[0]).lstrip("\ufeff"),
            parse_constant=lambda word: None if word == "NaN" else word,
        )
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.path} is not valid JSON: {error}. Export it again.") from None
    features = (
        content.get("features", [content] if content.get("type") == "Feature" else None)
        if isinstance(content, dict)
        else None
    )
    if not isinstance(features, list) or not all(
        isinstance(each, dict) and isinstance(each.get("properties") or {}, dict) for each in features
    ):
        raise InputError(f"{file.path} is not a GeoJSON FeatureCollection. Export it as one.")
    if not features:
        raise InputError(f"{file.path} has no features.")
    records = [{"feature id": each.get("id"), **(each.get("properties") or {})} for each in features]
    titles = list(
        dict.fromkeys(
            key
            for record in records
            for key, value in record.items()
            if key != "feature id" or value is not None
        )
    )
    rows = (
        (number, [as_cell(record.get(title)) for title in titles]) for number, record in enumerate(records, 1)
    )
    table = Table(file, fields, keep_all=True)
    sheet = from_rows(titles, rows)._replace(delimiter=",")  # as in CSV, the decimal mark is the point
    return table.load([sheet], most_rows), Shapes(
        [each.get("geometry") for each in features], content.get("crs")
    )
