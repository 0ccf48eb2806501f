"""GIS layers as tables with geometry: which reader a file goes to, and Parquet."""

import json
from pathlib import Path

from reliability.errors import InputError
from reliability.tables._cells import File, Sheet, from_columns
from reliability.tables._file import library, read_bytes
from reliability.tables._gdal import STARTS, Source, gdal_layers, zipped
from reliability.tables._json_layers import json_layers
from reliability.tables._kml import kml_layers
from reliability.tables._limits import too_many
from reliability.tables._shapes import Shapes, from_wkb


def layers(file: File, megabytes: int, most_rows: int) -> list[Sheet] | None:
    """Each layer that may be meant; None if the file is of no GIS format."""
    path = Path(file.path)
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".json", ".esrijson", ".pjson"):
        with library(path, "JSON layer"):
            return json_layers(file)
    if suffix in (".kml", ".kmz"):
        with library(path, "KML file"):
            return kml_layers(file)
    if suffix in (".parquet", ".geoparquet"):
        with library(path, "Parquet file"):
            return [_parquet(path, megabytes, most_rows)]
    if suffix == ".zip":
        return _archive(file, 4 * megabytes, most_rows)
    if suffix in (".dbf", ".shx", ".prj") and (whole := path.with_suffix(".shp")).is_file():
        path, suffix = whole, ".shp"
    if suffix in STARTS:
        if not read_bytes(path, 4 * megabytes, first=16).startswith(STARTS[suffix]):
            raise InputError(f"{path} is not what its name says. Export it again.")
    elif not (suffix == ".gdb" and any(path.glob("*.gdbtable"))):
        return None
    return gdal_layers([Source(path)], file, most_rows)


def _archive(file: File, megabytes: int, most_rows: int) -> list[Sheet]:
    sources, others = zipped(Path(file.path), megabytes)
    if not sources:
        raise InputError(
            f"{file.path} holds no Shapefile, GeoPackage or geodatabase. Unpack it, and name the file."
        )
    unread = f"{file.path} also holds {', '.join(others[:10])}, which is not read. To read it, unpack it."
    return [
        sheet._replace(warnings=(unread,) * bool(others)) for sheet in gdal_layers(sources, file, most_rows)
    ]


def _parquet(path: Path, megabytes: int, most_rows: int) -> Sheet:
    """Through pyarrow, since pyogrio's wheels come without GDAL's Parquet driver."""
    read_bytes(path, megabytes, first=4)
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as source:
        too_many(path, source.metadata.num_rows, most_rows)
        table = source.read()
    geo = json.loads((table.schema.metadata or {}).get(b"geo", "{}"))
    lines = geo.get("columns", {})
    titles = [name for name in table.column_names if name not in lines]

    def shapes() -> Shapes | None:
        if (own := lines.get(geo.get("primary_column"), {})).get("encoding") != "WKB":
            return None
        crs = json.dumps(crs) if isinstance(crs := own.get("crs", "OGC:CRS84"), dict) else crs
        found = Shapes.of(from_wkb(table[geo["primary_column"]].to_numpy()), crs, None)
        return Shapes(found.geometries, found.crs, found.crs and found.crs.to_wkt())

    return from_columns(titles, lambda i: table[titles[i]].to_pandas(integer_object_nulls=True), shapes)
