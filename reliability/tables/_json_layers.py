"""GeoJSON and Esri JSON as layers."""

import datetime
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from reliability.errors import InputError
from reliability.tables._cells import File, Sheet, from_columns
from reliability.tables._file import TEXT_LAYER_MEGABYTES, encoding_of, read_bytes
from reliability.tables._shapes import Shapes, drawn, system_named
from reliability.tables._workbooks import chosen

_HOUR = 3_600_000  # ms
_FARTHEST_EAST = 13  # hours ahead of UTC: New Zealand in summer


def json_layers(file: File) -> list[Sheet]:
    """From JSON text, which may come in any encoding, and may mix numbers and words in one attribute."""
    data = read_bytes(Path(file.path), TEXT_LAYER_MEGABYTES)
    try:
        content = json.loads(
            data.decode(encoding_of(data, file)[0]).lstrip("\ufeff"),
            parse_constant=lambda word: None if word == "NaN" else word,
        )
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.path} is not valid JSON: {error}. Export it again.") from None
    content = content if isinstance(content, dict) else {}
    if isinstance(error_ := content.get("error"), dict):
        raise InputError(
            f"{file.path} holds a server's error, {error_.get('message')!r:.100}. Export it again."
        )
    if "features" in content or not isinstance(content.get("layers"), list):
        return [_layer(content, file)]
    # A whole service's answer, or a web map's feature collection.
    layers = [each.get("layerDefinition", {}) | each.get("featureSet", each) for each in content["layers"]]
    names = [str(each.get("name", each.get("id", "layer"))) for each in layers]
    found = {
        name + f" ({number})" * (names.count(name) > 1): content | each
        for number, (name, each) in enumerate(zip(names, layers, strict=True), 1)
        if each.get("features")
    }
    if not found:
        raise InputError(f"{file.path} has no features.")
    return [
        _layer(found[name], file)._replace(name=name * (len(found) > 1))
        for name in chosen(list(found), file, "layer")
    ]


def _layer(content: dict[str, Any], file: File) -> Sheet:
    features = content.get("features", [content] if content.get("type") == "Feature" else None)
    if not isinstance(features, list) or not all(
        isinstance(each, dict) and isinstance(each.get("properties") or each.get("attributes") or {}, dict)
        for each in features
    ):
        raise InputError(f"{file.path} is not a GeoJSON FeatureCollection, nor Esri JSON. Export it as one.")
    if not features:
        raise InputError(f"{file.path} has no features.")
    esri = "attributes" in features[0] and "properties" not in features[0]
    sheet = _esri(content, features, file) if esri else _geojson(content, features)
    if any(
        isinstance(part, dict) and part.get("exceededTransferLimit")
        for part in (content, content.get("properties"))
    ):
        cut = (
            f"{file.path} was cut short by its server, after {len(features):,} features (exceededTransferLimit). "
            "The results leave out the rest. Export the whole layer."
        )
        return sheet._replace(warnings=(cut, *sheet.warnings))
    return sheet


def _geojson(content: dict[str, Any], features: list[Any]) -> Sheet:
    records = [{"feature id": each.get("id"), **(each.get("properties") or {})} for each in features]
    keys = (
        key for record in records for key, value in record.items() if key != "feature id" or value is not None
    )
    titles = list(dict.fromkeys(keys))

    def shapes() -> Shapes:
        from shapely import errors, geometry

        written, name = [each.get("geometry") for each in features], None
        lines = np.full(len(written), None, dtype=object)
        for place, each in enumerate(written):
            with suppress(AttributeError, LookupError, TypeError, ValueError, errors.ShapelyError):
                lines[place] = geometry.shape(each)
        if (crs := content.get("crs")) is not None:
            name = "unknown"
            with suppress(AttributeError, LookupError, TypeError):
                name = (
                    crs
                    if isinstance(crs, str)
                    else crs["properties"].get("name") or crs["properties"]["code"]
                )
        return Shapes.of(lines, name, crs, written)

    return from_columns(titles, lambda i: [record.get(titles[i]) for record in records], shapes)


def _esri(content: dict[str, Any], features: list[Any], file: File) -> Sheet:
    if content.get("transform"):
        raise InputError(
            f"{file.path} has coordinates that are rounded to pixels. Export it without quantization."
        )
    records, written = ([each.get(key) or {} for each in features] for key in ("attributes", "geometry"))
    titles = list(dict.fromkeys(key for record in records for key in record))
    fields = {field.get("name"): field for field in content.get("fields") or ()}
    columns = [_values([record.get(title) for record in records], fields.get(title, {})) for title in titles]
    stated: Any = next(filter(None, (each.get("spatialReference") for each in (content, *written))), {})
    codes = [
        system_named(int(stated[key])) for key in ("latestWkid", "wkid") if str(stated.get(key)).isdigit()
    ]
    names = [*codes, *filter(None, map(stated.get, ("wkt2", "wkt")))]
    geometries = np.full(len(written), None, dtype=object)
    for place, each in enumerate(written):
        with suppress(AttributeError, LookupError, TypeError):
            geometries[place] = _geometry(each)

    def shapes() -> Shapes | None:
        if not any(written):
            return None
        readings = [Shapes.without_gdal(geometries, name) for name in names or [None]]
        return next((each for each in readings if each.crs is not None), readings[0])

    sheet = from_columns(titles, columns.__getitem__, shapes)
    if curved := sum("curvePaths" in each for each in written):
        text = f"{curved:,} lines of {file.path} have curves, which are measured by their chords: too short."
        return sheet._replace(warnings=(text,))
    return sheet


def _geometry(written: dict[str, Any]) -> Any:
    if "x" in written or "points" in written:
        return drawn(
            [[point] for point in written.get("points") or [[written["x"], written["y"]]]], lines=False
        )
    if "curvePaths" not in written:
        return drawn(written["paths"], lines=True)

    def through(step: Any) -> Any:
        """A curve is given by its end first. Only a circular arc, "c", also gives a point on the way."""
        if not isinstance(step, dict):
            return [step]
        return step["c"][::-1] if "c" in step else (step.get("a") or step["b"])[:1]

    return drawn(
        [[point for step in path for point in through(step)] for path in written["curvePaths"]], lines=True
    )


def _values(values: list[Any], field: dict[str, Any]) -> list[Any]:
    """A column as ArcGIS would show it: dates for milliseconds, and a domain's names for its codes."""
    if field.get("type") == "esriFieldTypeDate":
        return _dates(values)
    domain = (field.get("domain") or {}).get("codedValues") or ()
    names = {str(each.get("code")): each.get("name") for each in domain}
    return [names.get(str(value)) or value for value in values] if names else values


def _dates(values: list[Any]) -> list[Any]:
    """From milliseconds since 1970 in UTC.

    East of Greenwich, a day's start is the day before in UTC, and 1 January the year before. That shows as one
    time of day throughout the column, but for summer time. Noon throughout is a date with no zone.
    """
    values = [
        int(each) if isinstance(each, str) and each.removeprefix("-").isdecimal() else each for each in values
    ]
    stamps = {value for value in values if type(value) in (int, float)}
    hours = {stamp / _HOUR % 24 for stamp in stamps} - {0}
    east = hours and hours != {12} and max(hours) - min(hours) <= 1 and not any(hour % 0.25 for hour in hours)
    ahead = 24 - min(hours) if east and min(hours) >= 24 - _FARTHEST_EAST else 0
    dates = {}
    for stamp in stamps:
        with suppress(OverflowError):
            dates[stamp] = datetime.datetime(1970, 1, 1) + datetime.timedelta(hours=stamp / _HOUR + ahead)
    return [dates.get(value, value) for value in values]
