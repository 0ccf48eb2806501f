"""One history, saved as loggers save it, gives one record."""

import numpy as np
import pandas as pd
import pytest

from reliability.errors import InputError
from reliability.records import _read, read_record
from reliability.tables import File, _long

COUNT = 60
BAR = (6 + np.sin(np.arange(COUNT)) + np.random.default_rng(1).normal(0, 0.1, COUNT)).round(2)
TIMES = pd.date_range("2024-02-01 23:30", periods=COUNT, freq="min")  # over a midnight, on a doubtful date
PLAIN = read_record(pd.Series(BAR, TIMES), unit="bar")


def text(header, row, times=TIMES):
    lines = [row(t, p) if callable(row) else row.format(t=t, p=p) for t, p in zip(times, BAR, strict=True)]
    return "\n".join([header, *lines, ""]).lstrip("\n")


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **options):
        (path := tmp_path / "log.csv").write_bytes(content.encode(encoding))
        return read_record(path, **options)

    return read


def assert_plain(record, step=60):
    assert (record.readings, record.cycles, record.gaps) == (COUNT, PLAIN.cycles, ())
    assert (record.peak, record.lowest, record.mean, record.seconds) == pytest.approx(
        (BAR.max() / 10, BAR.min() / 10, BAR.mean() / 10, COUNT * step), rel=1e-4
    )


def since(t, start="2024-02-01 23:30"):
    return (t - pd.Timestamp(start)).total_seconds()


def comma(p):
    return str(p).replace(".", ",")


STAMPS = [
    *(
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%dT%H:%M:%S+01:00",
        "%Y/%m/%d %H:%M",
        "%Y%m%d%H%M%S",
    ),
    *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%y %H.%M.%S", "%y-%m-%d %H:%M", "%d-%b-%Y %H:%M:%S"),
    *('"%a %B %d, %Y %H:%M"', "%H:%M:%S", "%H:%M", "%I:%M %p"),
]
FILES = {
    **{stamp: ("Time,Pressure (bar)", f"{{t:{stamp}}},{{p}}") for stamp in STAMPS},
    "no padding": ("t,p [bar]", lambda t, p: f"{t.month}/{t.day}/{t.year} {t.hour}:{t.minute:02},{p}"),
    "date and time": ("No,Date,Time,P_bar,Temp (°C),Battery", "1,{t:%d/%m/%Y},{t:%H:%M:%S},{p},11.5,3.6"),
    "date and a fraction": (
        "Date,Time,bar",
        lambda t, p: f"{t:%Y-%m-%d},{since(t, t.date()) / 86400:.9f},{p}",
    ),
    "fraction of a day": ("Time\tP (bar)", lambda t, p: f"{since(t, t.date()) / 86400:.9f}\t{p}"),
    "serial": ("Time,P (bar)", lambda t, p: f"{since(t, '1899-12-30') / 86400:.8f},{p}"),
    "epoch": ("timestamp,P (bar)", lambda t, p: f"{since(t, '1970'):.0f},{p}"),
    "epoch ms": ("timestamp,P (bar)", lambda t, p: f"{since(t, '1970') * 1000:.0f},{p}"),
    "elapsed": ("Elapsed (s),P (bar)", lambda t, p: f"{since(t):.0f},{p}"),
    "elapsed minutes": ("time_min,P (bar)", lambda t, p: f"{since(t) / 60:.0f},{p}"),
    "preamble": ('Logger 7, 6" main\nStart,2024-02-01\nRate,60\nUnits: bar\n\nTime,Value', "{t},{p}"),
    "bare minimum and maximum": ("Time,Inlet (bar),Min,Max", "{t},{p},{p},{p}"),
    "long preamble": ("Setting,1\n" * 90 + "Time,P (bar)", "{t},{p}"),
    "units row": ("Time,Flow,Pressure\n,l/s,bar", "{t},3.5,{p}"),
    "three header rows": (
        '"TOA5","Site","CR300","1"\n"TIMESTAMP","RECORD","PT1","PTemp"\n"TS","RN","bar","Deg C"\n"","","Smp","Smp"',
        '"{t}",4,{p},20.1',
    ),
    "decimal commas": ("Datum;Zeit;Druck [bar]", lambda t, p: f"{t:%d.%m.%Y;%H:%M};{comma(p)};"),
    "three decimals": ("Zeit;Druck [bar]", lambda t, p: f"{t};{comma(f'{p:.3f}')}"),
    "quoted commas": ("Time,P (bar)", lambda t, p: f'{t}, "{comma(p)}"'),
    "thousands": ("Time,P (mbar)", lambda t, p: f'{t},"{1000 * p:,.1f}"'),
    "spaces": ("# time   pressure (bar)", "  {t}   {p}"),
    "units in cells": ("Time,Pressure", "{t},{p} bar"),
    "head": ("Time,Head (m),Elevation (m)", lambda t, p: f"{t},{p / 0.0980665:.4f},35"),
    "feet": ("Time,Pressure (ft H2O)", lambda t, p: f"{t},{p / 0.0980665 / 0.3048:.4f}"),
    "absolute": ("Time,Pressure (bara)", lambda t, p: f"{t},{p + 1.01325:.5f}"),
    "absolute in words": ("Time,Abs Pres (kPa),Barometric (kPa)", lambda t, p: f"{t},{100 * p + 101.325},99"),
    "remarks": ("Time,P (bar),Remark", lambda t, p: f"{t},{p}" + ",pump on, by hand" * (t.minute == 40)),
    "pump state": ("Time,P (bar),Pump", lambda t, p: f"{t},{p},{'on' if p > 6 else 'off'}"),
    "one site": ("Site,Time,P (bar)", "North,{t},{p}"),
    "one pressure in rows": ("Tag,Time,Value,Unit", "PT1,{t},{p},bar\nFT1,{t},14.2,l/s"),
}


@pytest.mark.parametrize("name", FILES)
def test_layouts(read, name):
    record = read(text(*FILES[name]))
    assert_plain(record)
    assert not record.left_out and ("absolute" in str(record.warnings)) == ("absolute" in name)


CHOSEN = {
    "column": ("Time,In (bar),Out (bar)", "{t},1.5,{p}", {"column": "out"}),
    "numbers as headers": ("Time,101,102", "{t},1.5,{p}", {"column": 102, "unit": "bar"}),
    "rows": ("Time,Sensor,P (bar)", "{t},A,1.5\n{t},B,{p}", {"column": "B"}),
    "rows of pressure sensors": ("Time,Pressure sensor,Value (bar)", "{t},A,1.5\n{t},B,{p}", {"column": "B"}),
    "numbered rows": ("Logger ID,Time,P (bar)", "7,{t},1.5\n8,{t},{p}", {"column": "8"}),
    "rows under any header": ("Time,Where,P (bar)", "{t},A,1.5\n{t},B,{p}", {"column": "B"}),
    "rows and columns": ("Time,Site,P1 (bar),P2 (bar)", "{t},A,1,2\n{t},B,3,{p}", {"column": "B / P2"}),
    "intervals": (
        "Time,A,,B,\n,Min,Max,Min,Max",
        "{t},1,2,{p},{p}",
        {"column": "B", "unit": "bar"},
    ),
    "times of its own": ("T1,A (bar),T2,B (bar)", "{t:%F %H}:00,1,{t},{p}", {"column": "B"}),
    "no header": ("", "{t},{p}", {"unit": "bar"}),
    "no times": ("Pressure (bar)", "{p}", {"step": "1 min"}),
    "no times, and commas": ("Pressure (bar)", lambda t, p: comma(p), {"step": 60}),
    "a count for a time": ("Time,P (bar)", lambda t, p: f"{since(t) / 60:.0f},{p}", {"step": 60}),
    "all given twice": ("Time,P (barg)", "{t},{p}", {"step": 60, "unit": "bar", "column": "P (barg)"}),
}


@pytest.mark.parametrize("name", CHOSEN)
def test_layouts_with_options(read, name):
    header, row, options = CHOSEN[name]
    assert_plain(read(text(header, row), **options))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    assert_plain(read(text("Zeit\tDruck Süd (bar)", "{t}\t{p}").replace("\n", "\r\n"), encoding))


@pytest.mark.parametrize(("stamp", "step"), [("%M:%S.%f", 0.5), ("%M:%S", 2), ("%d/%m/%Y %H:%M", 6)])
def test_clocks_that_wrap_or_are_coarser_than_the_logger(read, stamp, step):
    times = pd.date_range("2024-02-01 09:59:" + ("00" if step > 1 else "50"), periods=COUNT, freq=f"{step}s")
    assert_plain(read(text("time,p (bar)", f"{{t:{stamp}}},{{p}}", times)), step)


@pytest.mark.parametrize("stamp", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_the_order_of_day_and_month_is_that_in_which_the_log_runs_on(read, stamp):
    assert read(text("t,p (bar)", f"{{t:{stamp}}},{{p}}")).start == "2024-02-01 23:30:00"
    assert read(text("t,p (bar)", f"{{t:{stamp}}},{{p}}", TIMES + pd.Timedelta("26h"))).start == ""


def test_notes_totals_and_repeated_headers_are_left_out(read):
    lines = text("Time,P (bar)", "{t},{p}").splitlines()
    lines[30:30] = ['pump on 6" main', ",", "Time,P (bar)"]
    record = read("\n".join([*lines, "Total,360.2", ",99"]))
    assert_plain(record)
    assert record.left_out == {"no time, as in a note or a total": 4}


def test_a_note_under_the_header_is_not_the_header(read):
    assert_plain(read(text("Time,P (bar)\nstarted, by hand", "{t},{p}")))


def test_extremes_under_bare_headers_are_read(read):
    record = read(text("Time,Inlet (bar),Min,Max,Flow (l/s)", "{t},{p},2,9,30"))
    assert (record.lowest, record.peak) == pytest.approx((0.2, 0.9))


@pytest.mark.parametrize("cell", ["OVER", ">10"])
def test_a_reading_beyond_the_range_is_warned_of(read, cell):
    record = read(text("Time,P (bar)", lambda t, p: f"{t},{cell if t.minute == 5 else p}"))
    assert "beyond the sensor's range" in str(record)


def test_a_total_is_no_reading_in_a_log_without_times(read):
    assert_plain(read(text("Sample,P (bar)", lambda t, p: f"{t.minute},{p}") + "Total,36.2\n", step=60))


def test_a_decimal_mark_that_shows_only_far_down(read):
    start = "t (s);p ({})\n" + "".join(f"{second};5\n" for second in range(500))
    assert read(start.format("bar") + "500;6,125\n501;5").peak == pytest.approx(0.6125)
    assert read(start.format("kPa") + "500;6.12\n501;5").peak == pytest.approx(0.00612)
    with pytest.raises(InputError, match="decimals or thousands"):
        read(start.format("kPa") + "500;1.013\n501;5")


def test_blocks_join(read, monkeypatch):
    monkeypatch.setattr(_long, "BLOCK", 7)
    assert_plain(read(text("Time;Tag;P (bar)", lambda t, p: f"{t};A;err\n{t};B;{comma(p)}"), column="B"))


def test_workbooks(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "log.xlsx") as book:
        pd.DataFrame({"Setting": ["Serial", "Rate"], "Value": [77, 60]}).to_excel(
            book, sheet_name="About", index=False
        )
        pd.DataFrame({"Time": TIMES, "P (bar)": BAR}).to_excel(
            book, sheet_name="Log", index=False, startrow=3
        )
    assert_plain(read_record(path))
    with pd.ExcelWriter(path, mode="a") as book:
        frame = pd.DataFrame({"Date": TIMES.date, "Time": TIMES.time, "P (bar)": BAR})
        frame.to_excel(book, sheet_name="Apart", index=False)
    with pytest.raises(InputError, match="sheets Log, Apart"):
        read_record(path)
    assert_plain(read_record(File(path, sheet="Apart")))


@pytest.mark.parametrize(
    "source",
    [
        pd.Series(BAR, TIMES.tz_localize("Europe/Oslo"), name="p_bar"),
        pd.Series(BAR, TIMES - TIMES[0], name="p (bar)"),
        pd.Series(BAR, TIMES.to_period(), name="p (bar)", dtype="Float64"),
        pd.Series(BAR, TIMES.astype(str), name="p (bar)").astype(str),
        pd.Series(BAR, pd.Index(np.arange(COUNT), name="minutes"), name="p (bar)"),
        pd.DataFrame({"t": TIMES, "p (bar)": BAR}).convert_dtypes(dtype_backend="pyarrow"),
        pd.DataFrame({"when": TIMES, "flow": 3.0, "pressure (bar)": BAR}),
        pd.DataFrame({"pressure (bar)": BAR, "site": "A"}, TIMES).set_index("site", append=True),
    ],
)
def test_pandas(source):
    before = source.copy()
    assert_plain(read_record(source))
    assert source.equals(before)


REFUSED = [
    ("Time,Pressure", "{t},{p}", {}, r"does not state a unit.*--record-unit"),
    ("Time,P (bar)", "{t},{p}", {"unit": "psi"}, "is in bar, but the unit given is psi"),
    ("Time,P (psia)", "{t},{p}", {"unit": "psig"}, "psi absolute, but"),
    ("Sensor type: absolute\nTime,P (bar)", "{t},{p}", {}, "may be absolute"),
    ("Time,P", "{t},{p}", {"unit": "mA"}, "not a pressure or a head"),
    ("Time,P (mA)", "{t},{p}", {"unit": "bar", "column": "P"}, "'mA'"),
    ("Time,Head (mAOD)", "{t},{p}", {}, "'mAOD'"),
    ("Time,P", "{t},{p}e2", {"unit": "MPa"}, "no plastic pipe holds"),
    ("Time,In (bar),Out (bar)", "{t},{p},{p}", {}, r"'In \(bar\)', 'Out \(bar\)'.*--record-column"),
    ("Time,High (bar),Low (bar)", "{t},{p},1", {}, "several columns"),
    ("Time,In (bar),Out (bar)", "{t},{p},{p}", {"column": "Outlet"}, "no sensor 'Outlet'"),
    ("Time,Tag,P (bar)", "{t},A,{p}\n{t},B,1", {}, "in its rows: 'A', 'B'"),
    ("Time,Where,P (bar)", "{t},A,{p}\n{t},B,1", {}, "in its rows: 'A', 'B'"),
    ("Time,Tag,P (bar)", "{t},A,{p}\n{t},B,1", {"column": "C"}, "no sensor 'C'"),
    ("Time,Flow (l/s)", "{t},{p}", {"unit": "bar"}, "no column that looks like a pressure"),
    ("Time,P (bar)", "{t},{p}\nTime,P (psi)", {}, "bar and psi"),
    ("Time,P (bar)", lambda t, p: f"{t},{comma(p)}", {}, "has 3 cells, and the header 2"),
    ("Time;P (kPa)", lambda t, p: f"{t};{comma(f'{p:.3f}')}", {}, "decimals or thousands"),
    ("P (bar)", "{p}", {}, "no times.*--record-step"),
    ("Time,P (bar)", lambda t, p: f"{since(t)},{p}", {}, "do not state their unit"),
    ("Time,P (bar)", lambda t, p: f"05:{since(t) / 60:02.0f},{p}", {}, "hours and minutes, or minutes and"),
    ("Time,P (bar)", "{t},{p}", {"step": 1}, "every 60 s, but the step given is 1 s"),
    ("Time,P (bar)", "{t},{p}", {"step": -1}, "above zero"),
    ("Time,P (bar)", "13/01/2024 {t:%X},{p}\n01/13/2024 {t:%X},{p}", {}, "day first, and some"),
    ("Time,P (bar)", "{t},NaN", {}, "0 usable"),
    ("Time,P (bar)", "", {}, "no rows of readings"),
]


@pytest.mark.parametrize(("header", "row", "options", "message"), REFUSED)
def test_what_cannot_be_told_is_refused(read, header, row, options, message):
    with pytest.raises(InputError, match=message):
        read(text(header, row), **options)


def test_other_sources_are_refused(tmp_path):
    for source, message in [
        ([1, 2], "Give a path"),
        (tmp_path / "x", "no file"),
        (pd.Series([]), "is empty"),
    ]:
        with pytest.raises(InputError, match=message):
            read_record(source, unit="bar", step=1)


@pytest.mark.parametrize("count", [1100, 30_000])
def test_a_log_past_the_limit_is_refused(read, monkeypatch, count):
    monkeypatch.setattr(_read, "MOST_ROWS", 1000)
    with pytest.raises(InputError, match="over 1,000 rows"):
        read("Time,P (bar)\n" + "2024-01-01 00:00:00,6.1\n" * count)
