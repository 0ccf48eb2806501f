"""A pressure record in a check, against Miner's sum over its cycles."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rainflow

from reliability import cases
from reliability.design import check, check_schedule
from reliability.design._model import model_of
from reliability.design._service import Service
from reliability.errors import InputError
from reliability.pipes import pipe
from reliability.records import read_record

PVC, PE = "PVC-U 160 SDR 26", "8 in IPS DR11 PE4710"
LOG = Path(__file__).parents[2] / "studies" / "data" / "synthetic_pressure_log.csv"
YEAR, PSI = 8766 * 3600, 145.0377


def logged(bar, step=0.5):
    return read_record(pd.Series(bar), unit="bar", step=step)


def model(name, record, **more):
    return model_of(pipe(name), Service.read(record=record, **more))


def wandering():
    rng = np.random.default_rng(1)
    return 6 + np.convolve(rng.standard_t(4, 20_000), np.exp(-np.arange(40) / 8), "valid") * 0.2


def test_the_fatigue_of_pvc_is_miners_sum_over_the_ranges():
    bar = wandering()
    # Folkman and Parvez: lg N = 17.76 − 4.196·lg(amplitude in psi), and the hoop stress is 12.5 times the pressure.
    damage = sum(n * (size / 20 * 12.5 * PSI) ** 4.196 / 10**17.76 for size, n in rainflow.count_cycles(bar))
    found = model(PVC, logged(bar))
    assert found.clauses["fatigue"].utilisation == pytest.approx(
        2 * damage * 50 * YEAR / (len(bar) / 2), rel=0.01
    )
    assert found.clauses["recurring_surge"].demand == pytest.approx(bar.max() / 10)
    assert len(found.inputs["spectrum"]) <= 9


def test_a_curve_of_the_peak_does_not_count_ripples():
    bar = wandering()
    record = logged(bar)
    # The hoop stress is five times the pressure, so the gate's 0.4 MPa is 0.8 bar.
    large = [(n, mean + size / 2) for size, mean, n, *_ in rainflow.extract_cycles(bar) if size >= 0.8]
    damage = sum(n * (peak / 10 * 5) ** 9.901 / 10**16.911 for n, peak in large)
    found = model(PE, record).clauses["fatigue"]
    assert found.utilisation == pytest.approx(2 * damage * 50 * YEAR / (len(bar) / 2), rel=0.05)
    calm = model(PE, logged(6 + 0.02 * np.sin(np.arange(2000))))
    assert "fatigue" not in calm.clauses and "surge_burst" in calm.modes and not calm.called_for


def test_the_same_swings_do_more_damage_at_a_higher_pressure():
    swings = 0.35 * np.sin(np.arange(2000) * np.pi / 10)
    used = [
        model("PE100 160 SDR 17", logged(bar + swings)).clauses["fatigue"].utilisation for bar in (6.9, 7.1)
    ]
    assert used[1] / used[0] == pytest.approx((7.45 / 7.25) ** 9.901, rel=0.01)


def test_a_log_of_plain_surges_gives_the_check_of_those_surges():
    bar = np.tile([6.0] * 1198 + [7.0, 5.0], 200)  # ±1 bar every ten minutes
    by_log, by_hand = model(PVC, logged(bar)), model(PVC, None, pressure="6 bar", surges=("1 bar", "6 /hour"))
    for mode in ("surge_fatigue", "surge_burst", "ductile"):
        log, hand = (each.study(mode).run("form", engine="numpy").beta for each in (by_log, by_hand))
        assert log == pytest.approx(hand, abs=0.01)


def test_a_pump_that_only_stops_and_starts_still_tires_the_pipe():
    found = model(PVC, logged(np.tile([0.5] * 600 + [6.0] * 600, 50)))
    assert found.clauses["recurring_surge"].demand == pytest.approx(0.6)
    cycles = 50 * YEAR / 600 * 99 / 100
    assert found.clauses["fatigue"].utilisation == pytest.approx(
        2 * cycles * (0.275 * 12.5 * PSI) ** 4.196 / 10**17.76, rel=0.01
    )


def test_a_suction_in_the_log_is_a_vacuum_and_a_zero_error_is_not():
    def dipping(to):
        return logged(np.concatenate([np.full(500, 6.0), np.linspace(6, to, 20), np.linspace(to, 6, 20)]))

    assert model(PVC, dipping(-0.6)).inputs["vacuum"] == "0.06 MPa"
    assert "buckling" not in model(PVC, dipping(-0.05)).modes


def test_what_is_refused():
    record = logged(wandering())
    for more in ({"pressure": "3 bar"}, {"surge": "1 bar", "frequency": "1 /day"}):
        with pytest.raises(InputError, match="record is given, and .* is given too"):  # noqa: RUF043
            Service.read(record=record, **more)
    with pytest.raises(InputError, match="the record has been read"):
        Service.read(record=record, record_unit="bar")
    with pytest.raises(InputError, match="must be positive"):
        Service.read(record=pd.Series([0.0, -0.1] * 50), record_unit="bar", record_step=1)


@pytest.mark.slow
def test_the_command_a_case_file_and_a_schedule(command, tmp_path):
    (tmp_path / "log.csv").write_bytes(LOG.read_bytes())
    _, out, _ = command("check", PE, "--record", tmp_path / "log.csv", "--json", "--out", tmp_path / "out")
    data, record = json.loads(out), read_record(LOG)
    assert [data["record"][key] for key in ("cycles", "seconds", "peak_mpa")] == [
        4815.5,
        record.seconds,
        pytest.approx(0.846),
    ]
    assert set(record.warnings) < set(data["warnings"])
    assert "Which pressure ranges do the fatigue damage" in (tmp_path / "out" / "report.html").read_text(
        "utf-8"
    )

    (tmp_path / "case.toml").write_text(f'format = 1\n[pipe]\nname = "{PE}"\nrecord = "log.csv"\n')
    study = cases.load(tmp_path / "case.toml")
    assert math.isclose(study._model.inputs["pressure"].value, record.pressure)
    (tmp_path / "pipes.csv").write_text(f"id,pipe,record,pressure\nA,{PE},log.csv,\nB,{PE},,\n")
    schedule = check_schedule(tmp_path / "pipes.csv")
    assert schedule.checks["A"].beta == data["beta"] and "blank" in schedule.errors["B"]
    cases.save(schedule.checks["A"], tmp_path / "check.json")
    assert cases.load(tmp_path / "check.json").record.spectrum == record.spectrum
    assert check(PE, record=record).beta == data["beta"]
