import numpy as np
import openpyxl
import pytest

from reliability.errors import InputError
from reliability.fitting._specimens import TEMPERATURE, TIME, read_specimens
from reliability.tables import File
from reliability.tables._interface import read as read_table
from tests.outside import FILES

PLAIN = "Temp (°C),Stress (MPa),Time (h)\n60,5.5,1200.5\n80,4.25,>10000\n"
EXPECTED = [[60, 80], [5.5, 4.25], [1200.5, 10_000], [True, False]]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (path := tmp_path / "tests.csv").write_bytes(
            text if isinstance(text, bytes) else text.encode(encoding)
        )
        return read_specimens(File(path, **options), None)

    return read


def columns(specimens):
    return np.array([specimens.temperature, specimens.load, specimens.time, specimens.failed])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    assert columns(read(PLAIN, encoding)[0]) == pytest.approx(np.array(EXPECTED))


@pytest.mark.parametrize(
    "text",
    [
        "Temp (°C);Stress (MPa);Time (h)\r\n60;5,5;1.200,5\r\n80;4,25;> 10.000\r\n",
        "Temp (°C)\tStress (MPa)\tTime (h)\n60\t5.5\t1,200.5\n80\t4.25\t10 000+\n",
        "Stress and time at temperature\n\nLab 7,,\n"
        "TIME [HRS],ID,HOOP STRESS [MPA],TEMP [C]\n\n1200.5,a,5.5,60\n,,,\n≥10000,b,4.25,80",
        "Temp (°F),Hoop stress [bar],Failure time (days),Status\n"
        "140,55,50.0208333,Failed\n176,42.5,416.666667,running\n",
        "TempC,stress_MPa,time_h,censored\n60,5.5,1200.5,0\n80,4.25,10000,1\n",
        "temperature,stress,time,event\nK,MPa,h,\n333.15,5.5,1200.5,1\n353.15,4.25,1e4,0\n",
        "Temperature,Stress,Hours,Mode\n60 °C,5.5 MPa,1200.5,brittle\n80°C,4250 kPa,10000,no failure\n",
        "Temp / °C,Pressure in bar,SDR,Time (h)\n60,11,11,1200.5\n80,8.5,11,>10000\n",
    ],
)
def test_files_as_labs_save_them(read, text):
    assert columns(read(text)[0]) == pytest.approx(np.array(EXPECTED))


def test_a_workbook_and_its_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name in ("One", "Two"):
        sheet = book.create_sheet(name)
        for row in [
            ["Title"],
            [],
            [None, "Temp (°C)", "Stress (MPa)", "Time (h)"],
            [None, 60, 5.5, 1200.5],
            [None, 80, "4.25", ">10000"],
        ]:
            sheet.append(row)
    book.save(path := tmp_path / "tests.xlsx")
    assert columns(read_specimens(File(path, sheet="Two"), None)[0]) == pytest.approx(np.array(EXPECTED))
    with pytest.raises(InputError, match="sheets One, Two"):
        read_specimens(path, None)


def test_options_name_what_cannot_be_told(read):
    options = {
        "columns": {"time": "Standing", "temperature": "θ"},
        "units": {"time": "h", "temperature": "degC"},
        "decimal": ",",
    }
    assert read("θ;Stress (MPa);Standing\n60;5,500;1.200\n", **options)[0].time == [1200]


def test_a_count_repeats_its_row(read):
    assert read("Temp (C),Stress (MPa),Time (h),Count\n60,5,10,2\n80,4,20,1\n")[0].time.tolist() == [
        10,
        10,
        20,
    ]


def test_rows_left_out_are_named(read):
    specimens, _, table = read(
        "ID,Temp (C),Stress (MPa),Time (h)\na,60,5,10\nMean,60,5,10\nTested by the night shift\n"
    )
    assert len(specimens.time) == 1 and "row 3 ('Mean'), 4" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Temp,Stress (MPa),Time (h)\n60,5,10\n", "'Temp' does not say its unit.*--unit temperature"),
        ("Temp (°),Stress (MPa),Time (h)\n60,5,10\n", "wrong dimension"),
        ("Temp (C),Stress (MPa),Time (m)\n60,5,10\n", "wrong dimension"),
        ("Temp (C),Stress (MPa),Time (h),Duration (h)\n60,5,10,11\n", "could be 'Time"),
        ("Temp (C);Stress (MPa);Time (h)\n60;5;1.200\n", "row 2, column 'Time.*could be 1.2 or 1200"),
        ('Temp (C),Stress (MPa),Time (h)\n60,5,"1,200"\n', "could be 1200 or 1.2"),
        ("Temp (C);Stress (MPa);Time (h)\n60;5,5;1\n60;5,6;1\n60;5.7;1\n", "row 4.*another decimal mark"),
        (PLAIN + "60,5,5,10\n", "row 4 has 4 cells"),
        (PLAIN + "60,,10\n", r"tests.csv, row 4, column 'Stress \(MPa\)'"),
        (PLAIN + "60\n", "row 4"),
        (PLAIN + "60,5,<10\n", "row 4.*'<10'"),
        (PLAIN + "60,5,0\n", "row 4.*not a positive time"),
        (PLAIN + "60,>5,10\n", "only a bound"),
        (PLAIN + '60,5,"10\n60,5,11\n', "row 4.*quotation"),
        ("Temp (C),Stress (MPa),Time (h),Status\n60,5,10,2\n", "whether it failed"),
        ("Temp (C),Stress (MPa),Time (h),Status\n60,5,>10,failed\n", "says that it failed"),
        ("Temp (C),Stress (MPa),Time (h),Remark\n60,5,10,still running\n", "may not have failed"),
        (
            "N,Temp (C),Stress (MPa),Time (h)\n" + "".join(f"{n},60,5,10\n" for n in range(1, 6)),
            "serial number",
        ),
        ("Temp (C),Stress (MPa),Time (h),Count\n60,5,10,1e9\n", "not a number of specimens"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text|no column"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0 old", "old or encrypted"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, named):
    with pytest.raises(InputError, match=named):
        read(text)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(21_000_000)
    with pytest.raises(InputError, match="limit of 20 MB"):
        read_specimens(path, None)


def test_a_status_of_right_is_right_censored(read):
    text = "Temp (°C),Stress (MPa),Time (h),event\n60,5.5,1200,Failure\n80,4.25,9000,Right\n"
    assert read(text)[0].failed.tolist() == [True, False]


@pytest.mark.parametrize("name", ["celsius_header.csv", "spaces.dat"])
def test_a_unit_as_a_header_and_columns_set_apart_by_spaces(name):
    table = read_table(FILES / name, [TEMPERATURE, TIME])
    assert (table.numbers("temperature")[-1], table.numbers("time")[-1], len(table)) == (80, 1920, 15)


def test_a_missing_value_between_spaces_is_not_filled_from_its_neighbour(read):
    with pytest.raises(InputError, match="Row 3 has 2 values"):
        read("temp_C stress_MPa time_h\n60 5.5 1200\n80 100\n")


def test_times_as_hours_and_minutes(read, tmp_path):
    assert read(PLAIN.replace("1200.5", "1200:30"))[0].time[0] == 1200.5
    book = openpyxl.Workbook()
    for row in (["Temp (°C)", "Stress (MPa)", "Time"], [60, 5.5, 1200.5 / 24], [80, 4, 0.25]):
        book.active.append(row)
    book.active["C2"].number_format, book.active["C3"].number_format = "[h]:mm", "h:mm"
    book.save(path := tmp_path / "tests.xlsx")
    assert read_specimens(path, None)[0].time.tolist() == [1200.5, 6]


def test_an_error_quotes_the_header_and_marks_a_list_that_is_cut(read):
    with pytest.raises(InputError, match=r"Row 1 has 'Heat', 'F0'.* and 7 more"):
        read(
            "Heat," + ",".join(f"F{i}" for i in range(31)) + "\n60,5,7,8,took a long time to fail" + ",1" * 27
        )
