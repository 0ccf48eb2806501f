"""Shapefile, GeoPackage and file geodatabase, each also zipped, through pyogrio."""

import re
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any, NamedTuple

from reliability.tables._cells import File, Sheet, from_columns
from reliability.tables._file import library, read_bytes
from reliability.tables._limits import members, too_many
from reliability.tables._shapes import Shapes, from_wkb
from reliability.tables._workbooks import chosen

# GDAL goes by content, and some formats point at other files or servers. So it gets only what starts as these do.
STARTS = {".gpkg": b"SQLite format 3", ".shp": b"\x00\x00\x27\x0a"}
_OTHER_LAYERS = (".geojson", ".kml", ".kmz", ".parquet", ".zip")
_URI_MARKS = re.compile("[!;]")
_ENOUGH_LETTERS = 1000  # beyond ASCII, to tell an encoding by


class Source(NamedTuple):
    """A file or geodatabase on disk, or the `member` of an archive that is one."""

    path: Path
    member: str = ""

    @contextmanager
    def opened(self) -> Iterator[str]:
        """Its name for pyogrio, which reads a path as a URI, and so cuts it at some marks. Such a one gets an alias."""
        with library(self.path, "GIS file"):
            path = self.path.resolve()
            if self.member:
                yield f"/vsizip/{path.as_posix()}/{self.member}"
            elif not _URI_MARKS.search(str(path)):
                yield str(path)
            else:
                with tempfile.TemporaryDirectory() as folder:
                    for part in path.parent.iterdir():
                        if part.name == f"{path.name}-wal" or part.stem == path.stem:
                            _alias(part, Path(folder, _URI_MARKS.sub("_", part.name)))
                    yield str(Path(folder, _URI_MARKS.sub("_", path.name)))

    def is_unmarked_utf8(self) -> bool:
        """Whether it is a Shapefile in UTF-8 with no .cpg file to say so."""
        own: Any = zipfile.Path(self.path, self.member) if self.member else self.path
        if own.suffix.lower() != ".shp":
            return False
        parts = {part.suffix.lower(): part for part in own.parent.iterdir() if part.stem == own.stem}
        if ".cpg" in parts or ".dbf" not in parts:
            return False
        with parts[".dbf"].open("rb") as stream:
            return _is_utf8(stream)


def _alias(real: Path, alias: Path) -> None:
    try:
        alias.symlink_to(real, real.is_dir())
    except OSError:  # Windows lets few users link
        (shutil.copytree if real.is_dir() else shutil.copyfile)(real, alias)


def _is_utf8(dbf: IO[bytes]) -> bool:
    """Whether most of a table's letters beyond ASCII are valid UTF-8. A field's width may cut some in half."""
    fields = dbf.read(max(int.from_bytes(dbf.read(32)[8:10], "little") - 32, 0))
    block = (
        b" ".join(fields[start : start + 11].partition(b"\0")[0] for start in range(0, len(fields), 32))
        + b" "
    )
    letters = broken = 0
    while block and letters < _ENOUGH_LETTERS:
        if not block.isascii():
            text = block.decode("utf-8", "replace")
            letters += len(text) - len(text.encode("ascii", "ignore"))
            broken += text.count("\ufffd")
        block = dbf.read(2**20)
    return letters > 0 and broken <= letters / 2


def zipped(path: Path, megabytes: int) -> tuple[list[Source], list[str]]:
    """What GDAL may open in an archive, and the names of the other files there that may be layers."""
    read_bytes(path, megabytes, first=4)
    with library(path, "zip archive"), zipfile.ZipFile(path) as archive:
        names = members(archive, path, 2 * megabytes)
        inside = [
            name
            for name in names
            if (start := STARTS.get(Path(name).suffix.lower()))
            and archive.open(name).read(16).startswith(start)
        ]
    inside += sorted(
        {name.rpartition("/")[0] for name in names if ".gdb/" in name and name.endswith(".gdbtable")}
    )
    others = [
        name for name in names if name.lower().endswith((*STARTS, *_OTHER_LAYERS)) and name not in inside
    ]
    return [Source(path, name) for name in inside], others


def gdal_layers(sources: list[Source], file: File, most_rows: int) -> list[Sheet]:
    """Each layer, or the one that is named. Those that share a name are told apart by their place in the archive."""
    layers = []
    for source in sources:
        with source.opened() as address:
            import pyogrio

            layers += [(source, name) for name, _ in pyogrio.list_layers(address)]
    counts, found = Counter(name for _, name in layers), {}
    for source, name in layers:
        place = source.member if source.member.lower().endswith(".shp") else f"{source.member}/{name}"
        found[name if counts[name] == 1 else place] = source, name
    return [
        _layer(*found[label], file, most_rows)._replace(name=label * (len(found) > 1))
        for label in chosen(list(found), file, "layer")
    ]


def _layer(source: Source, name: str, file: File, most_rows: int) -> Sheet:
    import pyogrio.raw

    with source.opened() as address:
        # Latin-1 hands over the bytes as they are, where UTF-8 would stop at a letter that is cut in half.
        recode = file.encoding is None and source.is_unmarked_utf8()
        options = {"layer": name, "encoding": "ISO-8859-1" if recode else file.encoding}
        info = pyogrio.read_info(address, **options)
    keyed = bool(info.get("fid_column")) and info["fid_column"] not in info["fields"]

    def texts(values: Any) -> Any:
        for place, value in enumerate(values if recode and values.dtype == object else ()):
            if isinstance(value, str) and not value.isascii():
                values[place] = value.encode("latin-1").decode("utf-8", "ignore")
        return values

    @cache
    def content() -> tuple[Any, list[Any]]:
        too_many(file.path, info["features"], most_rows)
        with source.opened() as address:
            _, keys, blobs, columns = pyogrio.raw.read(address, **options, return_fids=True)
        return blobs, [*map(texts, columns), keys]

    def shapes() -> Shapes | None:
        blobs = content()[0]
        return None if blobs is None else Shapes.of(from_wkb(blobs), info["crs"], info["crs"])

    titles = [*texts(info["fields"]), *[info["fid_column"]] * keyed]
    return from_columns(titles, lambda i: content()[1][i], shapes)
