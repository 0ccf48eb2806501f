"""Which columns of a log hold its times, its sensors and their pressures."""

import re
from typing import NamedTuple

from reliability._core.words import did_you_mean
from reliability.errors import InputError
from reliability.records._account import COLUMN
from reliability.records._units import other_unit, unit_in, unit_of_title
from reliability.tables._interface import LongTable, listing, read_header, words_of


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TIME = _words(
    "time date timestamp datetime elapsed day seconds epoch unix zeit datum tijd temps heure fecha hora"
)
_SHORT_TIME = _words("t ts s sec secs ms minutes hours")  # only as a whole header
_PRESSURE = _words("pressure press pres head druck druk pression presion pressao pressione")
_OTHER = _words(
    "temp temperature flow battery batt voltage volts rssi signal index record row no number count unnamed "
    "elevation altitude latitude longitude aod hgl std stdev"
)
_AMBIENT = _words("barometric baro atmospheric ambient")
_SENSOR = _words(
    "sensor channel tag tagname id logger site point name parameter variable device station location serial node"
)
_UNIT, _QUALITY = _words("unit units uom einheit"), _words("quality status flag validity")
_ROLES = {
    **dict.fromkeys(["min", "minimum", "low", "lowest"], "low"),
    **dict.fromkeys(["mean", "avg", "ave", "average", "mittel", "mittelwert"], "level"),
    **dict.fromkeys(["max", "maximum", "high", "highest", "peak"], "high"),
}


class Sensor(NamedTuple):
    """A sensor's name and columns: that of its `level`, or those of the `low` and `high` of each interval, or all."""

    name: str
    columns: dict[str, int]


class Columns(NamedTuple):
    """The places of the columns that are read. `ids` may name the sensor of each row."""

    stamps: list[int]
    elapsed: int | None
    sensor: Sensor
    ids: list[int]
    unit: int | None
    quality: int | None
    wanted: str | None  # what is left of the user's choice, for the ids


def _title_words(title: str) -> list[str]:
    """With "Pmax" as two."""
    return re.sub(r"\bp(min|max|avg|mean)\b", r"p \1", words_of(title)).split()


def names_a_sensor(title: str) -> bool:
    """Whether a header says that its column tells sensors apart."""
    return bool(_SENSOR & set(_title_words(title)))


def _role(title: str) -> str:
    return next((word for word in reversed(_title_words(title)) if word in _ROLES), "")


def _sensors(table: LongTable, places: list[int]) -> list[Sensor]:
    """Columns that differ only by "min", "mean" and "max" are one sensor. Only one of them need state the unit."""
    titles = {place: table.titles[place] for place in places}
    bare = {place: _ROLES[_role(title)] for place, title in titles.items() if words_of(title) in _ROLES}
    names: dict[int, list[str]] = {}
    for place, title in titles.items():
        words = [word for word in _title_words(title) if word != _role(title) and not unit_in(word)]
        names[place] = [word for word in words if word not in _PRESSURE]
        if place in bare and "level" not in bare.values():  # "Inlet, Min, Max"
            names[place] = names.get(place - 1, [])
    groups: dict[str, list[tuple[str, int]]] = {}
    for place, title in titles.items():
        units = (unit_of_title(titles[other]) for other in (place, *places) if names[other] == names[place])
        groups.setdefault(f"{names[place]} {next(filter(None, units), None)}", []).append(
            (_role(title), place)
        )
    sensors = []
    for members in groups.values():
        roles = {_ROLES.get(word, "level"): place for word, place in members}
        # "High" and "Low" alone are as often two pressure zones.
        zones = {word for word, _ in members} == {"high", "low"}
        if len(roles) == len(members) and {"low", "high"} <= set(roles) and not zones:
            sensors.append(Sensor(table.titles[roles.get("level", roles["high"])], roles))
        else:
            sensors += [Sensor(table.titles[place], {"level": place}) for _, place in members]
    return sensors


def _likely(table: LongTable, sensors: list[Sensor]) -> list[Sensor]:
    """Those whose headers speak most plainly of a pressure."""

    def rank(sensor: Sensor) -> int:
        words, unit = set(_title_words(sensor.name)), unit_of_title(sensor.name)
        if words & _AMBIENT:
            return 0
        if words & _PRESSURE or (unit and not unit.is_head):
            return 2
        return 0 if words & _OTHER or other_unit(sensor.name) else 1

    best = max(1, *map(rank, sensors))
    return [sensor for sensor in sensors if rank(sensor) == best]


def _named(table: LongTable, sensors: list[Sensor], wanted: str) -> list[Sensor]:
    """By a whole header; or else by its words without the unit; or else by its first words, or any."""
    words = words_of(wanted)
    for fits in (
        lambda title: title.lower().split() == wanted.lower().split(),
        lambda title: words in (words_of(title), read_header(title).words),
        lambda title: f"{words_of(title)} ".startswith(f"{words} "),
        lambda title: f" {words} " in f" {words_of(title)} ",
    ):
        if found := [s for s in sensors if any(fits(table.titles[i]) for i in s.columns.values())]:
            return found
    return []


def _is_time(title: str) -> bool:
    header = read_header(title)
    timed = _TIME & set(_title_words(title)) or header.words in _SHORT_TIME
    return bool(timed) and not unit_of_title(title) and not _PRESSURE & set(_title_words(title))


def find_columns(table: LongTable, wanted: str | None) -> Columns:
    """Tell the columns apart, by what they hold and then by their headers."""
    words = [set(_title_words(title)) for title in table.titles]
    kinds = {i: table.kind(i) for i in range(len(words))}
    stamps = [i for i, kind in kinds.items() if kind == "stamp"]
    elapsed = [
        i
        for i, title in enumerate(table.titles)
        if kinds[i] == "number" and _is_time(title) and title != wanted
    ]
    unit = next(
        (i for i in kinds if kinds[i] == "label" and words[i] & _UNIT and not words[i] & _SENSOR), None
    )
    quality = next((i for i in kinds if words[i] & _QUALITY and not unit_of_title(table.titles[i])), None)
    rest = [i for i in kinds if i not in (*stamps, *elapsed, unit, quality)]

    def is_sensor(i: int) -> bool:
        """By its header alone, since it may be silent at first."""
        title = table.titles[i]
        named = words[i] & _PRESSURE and not names_a_sensor(title)
        return bool(named or unit_of_title(title) or words_of(title) in (*_ROLES, "value") or title == wanted)

    def is_id(i: int) -> bool:
        cells = table.cells(i)
        if is_sensor(i) or len(cells) < len(table.head) / 2:
            return False
        if kinds[i] == "label":
            return True
        whole = all(re.fullmatch(r"\d+(\.0)?", str(cell)) for cell in cells)
        numbered = words[i] <= _SENSOR | {"no", "number", "nr"} and names_a_sensor(table.titles[i])
        return whole and numbered and len(set(cells)) < len(cells) and len(rest) > 1

    ids = list(filter(is_id, rest))
    values = [i for i in rest if i not in ids and (kinds[i] == "number" or is_sensor(i))]
    if not values:
        raise InputError(f"{table.place} has no column of pressures. It has {listing(table.titles)}.")
    sensors = _sensors(table, values)
    found: list[Sensor] = []
    if wanted is not None:
        in_rows, _, in_columns = wanted.rpartition(" / ")
        if found := _named(table, sensors, wanted):
            wanted = None
        elif ids and in_rows and (found := _named(table, sensors, in_columns)):
            wanted = in_rows
        elif not ids:
            names = [sensor.name for sensor in sensors]
            raise InputError(
                f"{table.place} has no sensor {wanted!r}.{did_you_mean(wanted, names)} It has {listing(names)}."
            )
    if len(found := found or _likely(table, sensors)) != 1:
        names = [sensor.name for sensor in found or sensors]
        cure = f"Choose one with {COLUMN}" + f", as in '{wanted} / {names[0]}'" * bool(wanted)
        raise InputError(
            f"{table.place} has {'several columns that may be' if found else 'no column that looks like'} a "
            f"pressure: {listing(names)}. {cure if len(set(names)) == len(names) else 'Give each its own header'}."
        )
    # Each sensor may have its own times, on its left.
    place = min(found[0].columns.values())
    stamps, elapsed = (sorted(each, key=lambda i: (i > place, abs(i - place))) for each in (stamps, elapsed))
    # Of several counts of time, such as a day's number and the seconds, the finest.
    finest = max(elapsed, key=lambda i: len(set(table.cells(i))), default=None)
    return Columns(stamps, finest, found[0], ids, unit, quality, wanted)
