"""KML and KMZ as layers. Nothing that a file points to is opened: no link, schema, style or entity."""

import html
import re
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder, tostring
from xml.parsers import expat

import numpy as np

from reliability.errors import InputError
from reliability.tables._cells import File, Sheet, from_columns
from reliability.tables._file import TEXT_LAYER_MEGABYTES, encoding_of, read_bytes
from reliability.tables._limits import members
from reliability.tables._shapes import Shapes, drawn
from reliability.tables._workbooks import chosen

_KINDS = {"LineString": "lines", "Point": "points", "LinearRing": "areas"}  # the first that is there counts
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.I)
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_ROW, _CELL, _BREAK = (re.compile(rf"<{tag}\b[^<>]*>", re.I) for tag in ("/?tr", "t[dh]", "(?:br|/p|/li)"))
_TAG = re.compile(r"</?[a-zA-Z][^<>]*>")
_NULL = re.compile(r"<\w+>")  # ArcGIS writes <Null> in its user's language
_LABELLED = re.compile(r"([^:=]{1,40})[:=](.*)")
_ALIKE = 0.5  # folders are one layer if they share over this part of their attributes' names


class Placemark(NamedTuple):
    """`parts` has the text of each line's or point's coordinates; `own`, what KML itself says of it."""

    folder: str
    kind: str
    parts: list[str]
    attributes: dict[str, str]
    own: dict[str, str]


def kml_layers(file: File) -> list[Sheet]:
    """Folders that hold the same kind of thing make one layer. `file.sheet` may name a layer or any folder."""
    marks, links = list[Placemark](), 0
    for name, data in (documents := _documents(Path(file.path))).items():
        own, count = _placemarks(data, file, [name] * (len(documents) > 1))
        marks, links = marks + own, links + count
    linked = f"{file.path} links to {links} other file{'s' * (links > 1)}, and links are not followed."
    cure = "If they hold rows, save those in the file itself."
    if not marks:
        raise InputError(f"{linked} {cure}" if links else f"{file.path} has no placemarks.")
    found = _layers(marks)
    if file.sheet is not None and file.sheet not in found:
        within = [mark for mark in marks if f"/{file.sheet}/" in f"/{mark.folder}/"]
        if not within:
            chosen(list(dict.fromkeys([*found, *(mark.folder for mark in marks)])), file, "folder")
        found = _layers(within)
    elif file.sheet is not None:
        found = {file.sheet: found[file.sheet]}
    sheets = []
    for name, own in found.items():
        warnings = [f"{linked} {cure}"] * bool(links)
        if len(folders := Counter(mark.folder for mark in own)) > 1:
            warnings.append(
                f"Folders of {file.path} are read together: {_counted(folders)}. For one: --sheet."
            )
        if left := {
            key: len(each) for key, each in found.items() if key != name and each[0].kind == own[0].kind
        }:
            warnings.append(
                f"{file.path} has more {own[0].kind}, with other attributes, which are not read: {_counted(left)}."
            )
        sheets.append(_sheet(own)._replace(name=name * (len(found) > 1), warnings=tuple(warnings)))
    return sheets


def _counted(counts: dict[str, int], most: int = 10) -> str:
    shown = ", ".join(f"{name[:60]!r} ({count:,})" for name, count in list(counts.items())[:most])
    return shown + f" and {len(counts) - most:,} more" * (len(counts) > most)


def _documents(path: Path) -> dict[str, bytes]:
    """The file, or each KML file in it if it is an archive."""
    if read_bytes(path, TEXT_LAYER_MEGABYTES, first=2) != b"PK":
        return {"": read_bytes(path, TEXT_LAYER_MEGABYTES)}
    with zipfile.ZipFile(path) as archive:
        names = members(archive, path, TEXT_LAYER_MEGABYTES)
        return {name[:-4]: archive.read(name) for name in names if name.lower().endswith(".kml")}


def _placemarks(data: bytes, file: File, top: list[str]) -> tuple[list[Placemark], int]:
    """A document's placemarks, and the number of its links to other documents."""
    if file.encoding is None and (declared := _DECLARED.match(data)):
        file = replace(file, encoding=declared[1].decode())
    text = _NOT_XML.sub("", data.decode(encoding_of(data, file)[0])).lstrip("\ufeff \t\r\n")
    # Namespaces go unchecked, since ArcGIS uses a prefix that it does not declare.
    parser, tree = expat.ParserCreate(), TreeBuilder()
    folders: list[Element] = []
    found: list[tuple[tuple[Element, ...], Placemark]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = tree.start(tag.rpartition(":")[2], attributes)
        if element.tag in ("Folder", "Document"):
            folders.append(element)

    def end(tag: str) -> None:
        element = tree.end(tag.rpartition(":")[2])
        if element.tag in ("Folder", "Document"):
            folders.pop()
        elif element.tag == "Placemark":
            found.append((tuple(folders), _placemark(element)))
            element.clear()

    def refuse(*_: Any) -> None:
        raise InputError(f"{file.path} declares an XML entity, which KML has no use for. Export it again.")

    parser.buffer_text, parser.CharacterDataHandler, parser.EntityDeclHandler = True, tree.data, refuse
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.Parse(text, True)
    paths = {
        within: "/".join(
            top + [(each.findtext("name") or "").strip() or "unnamed" for each in within[1:] or within]
        )
        for within in {within for within, _ in found}
    }
    marks = [mark._replace(folder=paths[within] or "unnamed") for within, mark in found]
    return marks, sum(1 for _ in tree.close().iter("NetworkLink"))


def _placemark(element: Element) -> Placemark:
    attributes = {each.get("name", ""): each.findtext("value", "") for each in element.iter("Data")}
    attributes |= {each.get("name", ""): each.text or "" for each in element.iter("SimpleData")}
    if (description := element.find("description")) is not None:
        markup = tostring(description, "unicode") if len(description) else description.text or ""
        attributes = _described(markup, or_lines=not attributes) | attributes
    own = {
        "name": element.findtext("name", ""),
        "feature id": element.get("id", ""),
        "placemark date": element.findtext("TimeStamp/when", ""),
    }
    for tag, kind in _KINDS.items():
        if parts := [each.findtext("coordinates", "") for each in element.iter(tag)]:
            return Placemark("", kind, parts, attributes, own)
    return Placemark("", "", [], attributes, own)


def _described(markup: str, *, or_lines: bool) -> dict[str, str]:
    """The attributes in a description: a table's rows of two cells, or else lines such as "Material: PVC"."""

    def text(part: str) -> str:
        plain = html.unescape(_TAG.sub("", part)).strip()
        return "" if _NULL.fullmatch(plain) else plain

    rows = (_CELL.split(row)[1:] for row in _ROW.split(markup))
    found = {text(cells[0]).rstrip(": "): text(cells[1]) for cells in rows if len(cells) == 2}
    if found or not or_lines:
        return found
    lines = map(_LABELLED.fullmatch, text(_BREAK.sub("\n", markup)).splitlines())
    return {line[1].strip(): line[2].strip() for line in lines if line}


def _layers(marks: list[Placemark]) -> dict[str, list[Placemark]]:
    """The placemarks by layer. One with no geometry goes with the first in its folder that has some."""
    usual = {mark.folder: mark.kind for mark in reversed(marks) if mark.kind}
    folders: dict[tuple[str, str], list[Placemark]] = {}
    for mark in marks:
        kind = mark.kind or usual.get(mark.folder, "rows")
        folders.setdefault((mark.folder, kind), []).append(mark._replace(kind=kind))
    groups: list[tuple[str, set[str], list[str], list[Placemark]]] = []
    for (folder, kind), own in folders.items():
        titles = {title.lower() for mark in own for title in mark.attributes}
        for other, known, names, held in groups:
            if other == kind and (titles == known or len(titles & known) > _ALIKE * len(titles | known)):
                names.append(folder)
                held += own
                break
        else:
            groups.append((kind, titles, [folder], own))
    labels = [names[0] + f" and {len(names) - 1} more" * (len(names) > 1) for _, _, names, _ in groups]
    return {
        label + f" ({kind})" * (labels.count(label) > 1): held
        for label, (kind, _, _, held) in zip(labels, groups, strict=True)
    }


def _sheet(marks: list[Placemark]) -> Sheet:
    columns: dict[str, list[str]] = {}
    titles: dict[str, str] = {}
    for place, mark in enumerate(marks):
        for title, value in mark.attributes.items():
            if (title := titles.setdefault(title.lower(), title)) not in columns:
                columns[title] = [""] * len(marks)
            columns[title][place] = value
    extra = {title: [mark.own[title] for mark in marks] for title in marks[0].own}
    if len({mark.folder for mark in marks}) > 1:
        extra["folder"] = [mark.folder for mark in marks]
    # A placemark's name is often a copy of an attribute, such as the material, and then it is no id.
    columns |= {
        title: values
        for title, values in extra.items()
        if any(values) and title not in titles and values not in columns.values()
    }

    def shapes() -> Shapes:
        geometries = np.full(len(marks), None, dtype=object)
        for place, mark in enumerate(marks):
            parts = [
                [point.split(",") for point in re.sub(r",\s+", ",", text).replace(" ,", ",").split()]
                for text in mark.parts
            ]
            geometries[place] = None if mark.kind == "areas" else drawn(parts, lines=mark.kind == "lines")
        return Shapes.without_gdal(geometries, "OGC:CRS84")

    return from_columns(list(columns), list(columns.values()).__getitem__, shapes)
