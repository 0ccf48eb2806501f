"""GIS layers as tables with geometry: GeoJSON, Parquet, and through pyogrio Shapefile, GeoPackage and geodatabase."""

import json
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from reliability.errors import InputError
from reliability.tables._cells import File, Sheet, from_columns
from reliability.tables._file import encoding_of, read_bytes
from reliability.tables._shapes import Shapes
from reliability.tables._workbooks import chosen

GEOJSON_MEGABYTES = 200
# GDAL goes by content, and some formats point at other files or servers. So it gets only what starts as these do.
_STARTS = {".gpkg": b"SQLite format 3", ".shp": b"\x00\x00\x27\x0a"}


def layers(file: File, megabytes: int, most_rows: int) -> list[Sheet] | None:
    """Each layer that may be meant; None if the file is of no GIS format."""
    path = Path(file.path)
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".json"):
        return [_geojson(file)]
    if suffix in (".parquet", ".geoparquet"):
        with _library(path, "Parquet file"):
            return [_parquet(path, megabytes, most_rows)]
    if suffix in (".dbf", ".shx", ".prj") and (whole := path.with_suffix(".shp")).is_file():
        path, suffix = whole, ".shp"
    if suffix in _STARTS:
        if not read_bytes(path, 4 * megabytes, first=16).startswith(_STARTS[suffix]):
            raise InputError(f"{path} is not what its name says. Export it again.")
        sources = [str(path.resolve())]
    elif suffix == ".gdb" and any(path.glob("*.gdbtable")):
        sources = [str(path.resolve())]
    elif suffix == ".zip":
        sources = _zipped(path, 4 * megabytes)
    else:
        return None
    with _library(path, "GIS file"):
        import pyogrio

        found = {name: source for source in sources for name, _ in pyogrio.list_layers(source)}
        return [
            _by_pyogrio(found[name], name, file, most_rows, alone=len(found) == 1)
            for name in chosen(list(found), file, "layer")
        ]


@contextmanager
def _library(path: Path, noun: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about measures and curves, which are dropped
            yield
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"Reading {path} needs {error.name}. In the checkout: pip install '.[gis]'"
        ) from None
    except Exception as error:
        raise InputError(f"{path} is not a readable {noun} ({error}). Export it again.") from None


def _zipped(path: Path, megabytes: int) -> list[str]:
    """The layers' files in an archive, as GDAL names them."""
    read_bytes(path, megabytes, first=4)
    with _library(path, "zip archive"), zipfile.ZipFile(path) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > 2 * megabytes * 1e6:
            raise InputError(f"{path} unpacks to {size / 1e6:,.0f} MB, over the limit of {2 * megabytes} MB.")
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        inside = [
            name
            for name in names
            if (start := _STARTS.get(Path(name).suffix.lower()))
            and archive.open(name).read(16).startswith(start)
        ]
        inside += {
            name.rpartition("/")[0] for name in names if ".gdb/" in name and name.endswith(".gdbtable")
        }
    if not inside:
        raise InputError(
            f"{path} holds no Shapefile, GeoPackage or geodatabase. Unpack it, and name the file."
        )
    return [f"/vsizip/{path.resolve().as_posix()}/{name}" for name in inside]


def _geometries(blobs: Any) -> Any:
    import shapely

    return shapely.from_wkb(blobs, on_invalid="ignore")


def _too_many(path: Any, count: int, most_rows: int) -> None:
    if count > most_rows:
        raise InputError(f"{path} has over {most_rows:,} rows, which is the limit. Split it.")


def _by_pyogrio(source: str, name: str, file: File, most_rows: int, *, alone: bool) -> Sheet:
    import pyogrio.raw

    info = pyogrio.read_info(source, layer=name, encoding=file.encoding)
    keyed = bool(info.get("fid_column")) and info["fid_column"] not in info["fields"]

    @cache
    def content() -> tuple[Any, list[Any]]:
        _too_many(file.path, info["features"], most_rows)
        with _library(Path(file.path), "GIS file"):
            _, keys, blobs, columns = pyogrio.raw.read(
                source, layer=name, encoding=file.encoding, return_fids=True
            )
        return blobs, [*columns, keys]

    def shapes() -> Shapes | None:
        blobs = content()[0]
        return None if blobs is None else Shapes.of(_geometries(blobs), info["crs"], info["crs"])

    titles = [*info["fields"], *[info["fid_column"]] * keyed]
    return from_columns(titles, lambda i: content()[1][i], shapes)._replace(name="" if alone else name)


def _parquet(path: Path, megabytes: int, most_rows: int) -> Sheet:
    """Through pyarrow, since pyogrio's wheels come without GDAL's Parquet driver."""
    read_bytes(path, megabytes, first=4)
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as source:
        _too_many(path, source.metadata.num_rows, most_rows)
        table = source.read()
    geo = json.loads((table.schema.metadata or {}).get(b"geo", "{}"))
    lines = geo.get("columns", {})
    titles = [name for name in table.column_names if name not in lines]

    def shapes() -> Shapes | None:
        if (own := lines.get(geo.get("primary_column"), {})).get("encoding") != "WKB":
            return None
        crs = json.dumps(crs) if isinstance(crs := own.get("crs", "OGC:CRS84"), dict) else crs
        found = Shapes.of(_geometries(table[geo["primary_column"]].to_numpy()), crs, None)
        return Shapes(found.geometries, found.crs, found.crs and found.crs.to_wkt())

    return from_columns(titles, lambda i: table[titles[i]].to_pandas(integer_object_nulls=True), shapes)


def _geojson(file: File) -> Sheet:
    """As JSON text, which may come in any encoding, and may mix numbers and words in one property."""
    data = read_bytes(Path(file.path), GEOJSON_MEGABYTES)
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
