"""A schedule gives what single checks give, and loses no row, column or load in silence."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

from reliability import cases
from reliability._core import processes
from reliability.design import _schedule, check, check_schedule
from reliability.design._conditions import KEYWORDS, SURGES
from reliability.errors import AnalysisError, InputError
from reliability.tables import File

PE = "PE100 160 SDR 17"
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def asked(monkeypatch, tmp_path):
    """Read a schedule's text and check nothing: give each row's arguments, or its error, and the warnings."""

    def ask(text, options=None, **defaults):
        monkeypatch.setattr(_schedule, "check_all", lambda entries, seed, warnings, *_: (entries, warnings))
        (path := tmp_path / "pipes.csv").write_text(text, encoding="utf-8")
        entries, ask.warnings = check_schedule(File(path, **options or {}), **defaults)
        return [each.error or {k: v for k, v in each.arguments.items() if k != "pipe"} for each in entries]

    return ask


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("pressure (bar)", "8", {"pressure": "8 bar"}),
        ("Pressure [bar]", "100 psig", {"pressure": "100 psi"}),
        ("pressure_kPa", "1 200,5", {"pressure": "1200.5 kPa"}),
        ("pressure", "8,5bar", {"pressure": "8.5 bar"}),
        ("Temperature (°F)", "−4", {"temperature": "-4 °F"}),
        ("frequency (1/day)", "0,5", {"frequency": "0.5 1/day"}),
        ("surge (bar)", '"2; 10 psi"', {"surge": ["2 bar", "10 psi"]}),
        ("FREQUENCY (PER DAY)", "3", {"frequency": "3 1/day"}),
        ("velocity", "4 FT/S", {"velocity": "4 ft/s"}),
        ("service", "ｇａｓ", {"service": "gas"}),
        ("Class", "2", {"application_class": "2"}),
        ("traffic (kPa)", "H20", {"traffic": "H20"}),
        ("laid (year)", "1975", {"laid": "1975"}),
        ("target", "4,2", {"target": "4.2"}),
        ("cover (m)", "n/a", {}),
        ("cover (m)", "unknown", {"cover": "unknown"}),  # for the check to refuse
    ],
)
def test_a_cell_is_read_as_it_would_be_typed(asked, header, cell, expected):
    assert asked(f"id;pipe;{header}\nA;{PE};{cell}", pressure="1 bar") == [{"pressure": "1 bar"} | expected]


def test_every_condition_is_a_column(asked):
    names = [row.name for row in KEYWORDS if row is not SURGES and not row.name.endswith(("fit", "record"))]
    (row,) = asked(f"pipe,{','.join(names)}\n{PE}{',word' * len(names)}")
    assert row == dict.fromkeys(names, "word") and asked.warnings == []


def test_each_bad_row_has_its_own_error(asked):
    rows = [
        f"A,{PE},8",
        f"B,{PE},",
        "C,,8 bar",
        f"D,{PE},8,5 bar",
        f'E,{PE},"1,200 kPa"',
        f"Total,{PE},8 bar",
    ]
    *errors, good = asked("\n".join(["id,pipe,pressure", *rows]))
    wanted = [
        "Row 2.*no unit",
        "Row 3.*blank",
        "Row 4.*Name the pipe",
        "Row 5 has 4 cells",
        "Row 6.*1200 or 1.2",
    ]
    assert all(re.match(*pair) for pair in zip(wanted, errors, strict=True)), errors
    assert good == {"pressure": "8 bar"}


def test_a_total_is_left_out_with_a_warning(asked):
    assert len(asked(f"id,pipe,pressure (bar)\nA,{PE},8\nTotal,,8")) == 1 and "row 3" in asked.warnings[0]


def test_the_other_cells_settle_a_decimal_mark(asked):
    assert asked(f"pipe;pressure;cover\n{PE};1,200 MPa;1,5 m")[0]["pressure"] == "1.2 MPa"
    assert asked(f"pipe;pressure;cover\n{PE};1,200 kPa;1.5 m")[0]["pressure"] == "1200 kPa"


def test_a_spreadsheets_percentage_is_not_taken_for_a_hundredth_of_itself(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["pipe", "vacuum (bar)", "ovality (%)"])
    book.active.append([PE, 0.5, 0.05])
    book.save(tmp_path / "pipes.xlsx")
    assert (
        "or, as a spreadsheet holds it, 5 %"
        in check_schedule(tmp_path / "pipes.xlsx", pressure=1).errors["row 2"]
    )


def test_defaults_fill_only_what_a_row_leaves_open(asked):
    text = f"pipe,pressure,class,surge\n{PE},,,\n{PE},6 bar,2,1 bar"
    assert asked(text, pressure="8 bar", temperature="12 degC", frequency="1 /day") == [
        {"pressure": "8 bar", "temperature": "12 degC"},
        {"pressure": "6 bar", "application_class": "2", "surge": "1 bar", "frequency": "1 /day"},
    ]
    with pytest.raises(TypeError, match="covr"):
        asked(text, covr="1 m")
    with pytest.raises(InputError, match="no column for pressure"):
        asked(f"id,pipe\nA,{PE}")


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("covr (m)", "cover"),
        ("Depth of cover", "cover"),
        ("lfie", "life"),
        ("Temp", "temperature"),
        ("surges", "surge"),
        ("Surge pressure", "surge"),
        ("presure", "pressure"),
    ],
)
def test_a_near_miss_is_an_error(asked, header, meant):
    with pytest.raises(InputError, match=f"looks like {meant}[.]"):
        asked(f"pipe,pressure,{header}\n{PE},8 bar,1")


def test_any_other_column_is_named_and_a_near_miss_can_be_settled(asked):
    text = f"pipe,pressure,Street,Test pressure,line,covr (m)\n{PE},8 bar,High St,12 bar,4,1"
    assert asked(text, {"columns": {"cover": "covr (m)"}}) == [{"pressure": "8 bar", "cover": "1 m"}]
    assert "'Street', 'Test pressure', 'line'." in asked.warnings[0]
    assert asked(text, {"columns": {"cover": ""}}) == [{"pressure": "8 bar"}]
    assert "'covr (m)'" in asked.warnings[0]


def test_every_pipe_gets_an_id_of_its_own():
    given = ["A", "A", "", "row 2", "A (row 0)"]
    ids = _schedule.ids_of([_schedule.Entry(id, f"row {n}", {}) for n, id in enumerate(given)])
    assert ids == ["A (row 0) (row 0)", "A (row 1)", "row 2 (row 2)", "row 2", "A (row 0)"]


def test_the_command_gives_single_checks_and_a_page_for_each(command, tmp_path):
    hostile = "=1+1<script>"
    rows = ["id,pipe,pressure (bar)", f"{hostile},{PE},", "B,PE100 161 SDR 17,8", f"../C,{PE},13"]
    (path := tmp_path / "pipes.csv").write_text("\n".join(rows))
    flags, out = ("--pressure", "8 bar", "--seed", 3, "--json"), tmp_path / "out"
    status, printed, _ = command("check", "--schedule", path, *flags, "--out", out, "--project", "Hill Road")
    first, bad, last = json.loads(printed)["pipes"]
    alone = json.loads(command("check", PE, *flags)[1])
    for each in (first, alone):
        each["result"].pop("seconds", None)
    assert status == 0 and first == {"id": hostile} | {key: alone[key] for key in first if key != "id"}
    assert list(bad) == ["id", "error"] and (last["meets_code"], last["meets_target"]) == (False, False)

    page = (out / "report.html").read_text(encoding="utf-8")
    assert '"lead">1 of 3 pipes could not be checked.' in page and "<script>" not in page
    links = re.findall(r'href="(pages/[^"]+)"', page)
    assert [out / each for each in links] == sorted((out / "pages").iterdir()) and len(links) == 2
    own = (out / links[1]).read_text(encoding="utf-8")
    assert "13 bar" in own and "Hill Road" in own and 'href="../report.html"' in own
    table = list(csv.DictReader((out / "schedule.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["id"] for row in table] == [f"'{hostile}", "B", "../C"] and table[1]["error"] == bad["error"]
    # ISO 12162: 2 × 10 MPa / 1.25 / (17 − 1) is 10 bar, and the catalogue's wall is within 1 % of that ratio's.
    assert (table[2]["governing_clause"], float(table[2]["utilisation"])) == (
        "pressure",
        pytest.approx(1.3, rel=0.01),
    )
    assert openpyxl.load_workbook(out / "results.xlsx")["Schedule"]["A2"].data_type == "s"

    path.write_text("\n".join([rows[0], *[rows[2]] * 50]))
    status, printed, _ = command("check", "--schedule", path, "--out", out)
    assert status == 2 and "50 of 50 pipes" in printed and printed.count("B (row 51)") == 2
    assert list((out / "pages").iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((), "Give either"),
        ((PE, "--schedule", "pipes.csv"), "Give either"),
        ((PE,), "--pressure"),
        ((PE, "--pressure", "8 bar", "--sheet", "Mains"), "only a --schedule"),
    ],
)
def test_the_command_takes_a_pipe_or_a_schedule(command, arguments, said):
    status, _, error = command("check", *arguments)
    assert status == 2 and said in error


@pytest.mark.slow
@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_workers_give_what_one_process_does_forked_or_not(monkeypatch, tmp_path, platform):
    monkeypatch.setattr(processes, "sys", type("sys", (), {"platform": platform}))
    monkeypatch.setattr(processes, "cores", lambda: 2)
    monkeypatch.setattr(processes, "WORTH_IMPORTING", 1)
    (tmp_path / "fit.json").write_bytes((STORED / "iso9080.1.json").read_bytes())
    (path := tmp_path / "pipes.csv").write_text(f"id,pipe,fit\nA,{PE},\nB,{PE},fit.json")
    found = check_schedule(path, pressure="9 bar", seed=2)
    assert str(found.checks["A"]) == str(check(PE, pressure="9 bar", seed=2)) != str(found.checks["B"])
    assert found._files == (tmp_path / "fit.json",)


@pytest.mark.skipif(sys.platform != "linux", reason="a worker that starts afresh is slow")
def test_a_lost_worker_is_an_error_and_no_hang(monkeypatch):
    monkeypatch.setattr(processes, "cores", lambda: 2)
    with pytest.raises(AnalysisError, match="ended early"):
        list(processes.in_processes(os._exit, [1] * 8))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it signals a process group")
def test_ctrl_c_ends_the_workers_quietly(tmp_path):
    (path := tmp_path / "pipes.csv").write_text("pipe,pressure\n" + f"{PE},8 bar\n" * 2000)
    arguments = [
        sys.executable,
        "-m",
        "reliability.cli",
        "check",
        "--schedule",
        path,
        "--out",
        tmp_path / "out",
    ]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        try:
            assert run.stderr.readline().startswith("Checking pipes")
            os.killpg(run.pid, signal.SIGINT)
            assert run.wait(60) == 130 and "Traceback" not in run.stderr.read()
            with pytest.raises(ProcessLookupError):
                os.killpg(run.pid, 0)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
    assert not (tmp_path / "out").exists()


PIPES = (
    f'format = 1\n[[pipe]]\nname = "{PE}"\npressure = "8 bar"\n[[pipe]]\nname = "{PE}"\npressure = "9 bar"\n'
)


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ('covr = "1 m"', r"\[\[pipe\]\] 2: 'covr' is not a key"),
        ("id = [1]", r"\[\[pipe\]\] 2: id is"),
        ('[[measured]]\nname = "wall"', "is of one pipe"),
    ],
)
def test_a_case_file_of_several_pipes_says_what_is_wrong(tmp_path, more, said):
    (path := tmp_path / "case.toml").write_text(PIPES + more)
    with pytest.raises(InputError, match=said):
        cases.run(path)
    with pytest.raises(InputError, match="no one study"):
        cases.load(path)


@pytest.mark.slow
@pytest.mark.parametrize(("second", "figures"), [("9 bar", 1), ("130 psi", 2)])
def test_sweeps_share_a_figure_only_in_one_unit(tmp_path, second, figures):
    question = '[[question]]\nask = "sweep"\nvalues = { pressure = ["8 bar", "10 bar"] }'
    (path := tmp_path / "case.toml").write_text(PIPES.replace("9 bar", second) + question)
    assert sum(hasattr(block, "draw") for block in cases.run(path)._blocks) == figures
