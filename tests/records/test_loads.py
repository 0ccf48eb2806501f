"""The cycles and the working pressure of a record, against ASTM E1049, a second library and closed forms."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rainflow

from reliability import cases, units
from reliability.records import _rainflow, read_record
from reliability.report import Report
from reliability.report._blocks import new_axes
from reliability.report._record_plots import plot_record, plot_spectrum
from tests import synthetic
from tests.outside import outside
from tests.samples import assert_holds_all

LOG = synthetic.DATA / "synthetic_pressure_log.csv"
SAMPLE = Path(__file__).parents[1] / "stored" / "saved_record.1.json"


def of(values, step=1, unit="MPa"):
    return read_record(pd.Series(values, dtype=float), unit=unit, step=step)


def moment(record, power):
    return sum(count * size**power for size, _, count in record.spectrum)


def test_the_example_of_astm_e1049():
    """Its figure 6, raised by 5 so that it is a pressure."""
    frame = of(np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2]) + 5).to_frame()
    counts = frame.groupby(frame["range"].round(9))["count"].sum().to_dict()
    assert counts == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


HISTORIES = {
    "noise": lambda rng: rng.normal(0.6, 0.05, 20_000),
    "coarse, with ties": lambda rng: rng.normal(0.6, 0.01, 20_000).round(2),
    "walk": lambda rng: 3 + np.cumsum(rng.normal(0, 0.01, 20_000)),
    "rare surges": lambda rng: 0.6 + 0.001 * rng.standard_t(2, 20_000).clip(-500, 900),
    "ringing down": lambda rng: 0.6 + 0.5 * np.cos(np.arange(3000)) * np.exp(-np.arange(3000) / 400),
    "two ranges at the edges of a class": lambda rng: np.tile([1, 2, 1, 1.92], 500),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_the_classes_keep_the_sums_of_the_rainflow_package(name):
    values = HISTORIES[name](np.random.default_rng(1))
    ranges, means, counts = np.array([each[:3] for each in rainflow.extract_cycles(values)]).T
    record, peaks = of(values), means + ranges / 2
    assert record.cycles == counts.sum() and len(record.spectrum) <= 500
    assert (record.peak, record.lowest) == (values.max(), values.min())
    for power in (3, 4.196, 5):
        assert moment(record, power) == pytest.approx(counts @ ranges**power, rel=0.005)
    own = record.to_frame()
    assert own["count"] @ own["peak"] ** 10 == pytest.approx(counts @ peaks**10, rel=1e-6)
    assert own["count"] @ (own["range"] ** 4 * own["peak"]) == pytest.approx(
        counts @ (ranges**4 * peaks), rel=0.01
    )


def test_blocks_do_not_change_the_count():
    values = np.random.default_rng(2).integers(1, 9, 3000) / 10
    whole, split = (_rainflow.spectrum(np.array_split(values, parts), 0.1, 0.8) for parts in (1, 700))
    assert np.array(split) == pytest.approx(np.array(whole))


def test_a_steady_pressure_has_no_cycles():
    record = of([0.6] * 100)
    assert (record.pressure, record.cycles, record.spectrum) == (pytest.approx(0.6), 0, ())
    assert record.to_frame().empty


def test_a_main_that_is_idle_half_of_the_time_works_at_nearly_its_running_pressure():
    """By Miner's rule with a life that goes as pressure^−40."""
    record = of(np.tile(np.repeat([0.0, 0.8], 720), 7), step=60)
    assert (record.pressure, record.mean) == pytest.approx((0.8 * 0.5 ** (1 / 40), 0.4))
    assert record.cycles == 6.5 and not record.left_out


def test_a_surge_is_no_working_pressure():
    values = np.full(6000, 0.6)
    values[3000:3040] += 0.5 * np.sin(np.arange(40) * np.pi / 10)
    record = of(values, step=0.1)
    assert (record.pressure, record.peak, record.lowest) == pytest.approx((0.6, 1.1, 0.1), rel=1e-3)


def test_readings_are_weighted_by_time_when_the_logger_changes_its_rate():
    """An hour at 0.4 MPa by the minute, a minute at 0.8 MPa at 50 Hz, and another such hour."""
    seconds = np.concatenate([np.arange(60) * 60, 3600 + np.arange(3000) / 50, 3660 + np.arange(60) * 60])
    values = np.repeat([0.4, 0.8, 0.4], [60, 3000, 60])
    record = read_record(pd.Series(values, pd.to_timedelta(seconds, "s")), unit="MPa")
    assert (record.seconds, record.mean) == pytest.approx((7260, (0.4 * 120 + 0.8) / 121))
    assert (record.gaps, record.step) == ((), 60)


def test_a_pump_that_starts_and_stops_within_intervals_makes_one_cycle():
    low, high = [2, 2, 2, 6, 6, 2, 2, 2], [2, 2, 6, 6, 6, 6, 2, 2]
    record = read_record(pd.DataFrame({"Min (bar)": low, "Max (bar)": high}), step=60)
    assert np.array(record.spectrum) == pytest.approx(np.array([[0.4, 0.6, 1]]))


def test_each_interval_with_a_surge_makes_a_cycle():
    frame = pd.DataFrame({"Pmin": [5.0] * 50, "Pavg": 6.0, "Pmax": 8.0})
    record = read_record(frame, unit="bar", step="15 min")
    assert (record.pressure, record.peak, record.lowest) == pytest.approx((0.6, 0.8, 0.5))
    assert (record.cycles, record.seconds) == (49.5, 45_000)
    assert "too long a step" not in str(record) and "counts as one cycle" in str(record)


@pytest.mark.parametrize(
    ("unit", "by_pint"),
    [
        *((name, name) for name in ("psi", "kPa", "hPa", "Pa", "mbar", "bar")),
        *[("kg/cm2", "kgf/cm**2"), ("m", "meter_H2O"), ("mWC", "meter_H2O"), ("cm H2O", "cm_H2O")],
        *[("feet", "ft_H2O"), ("inH2O", "inch_H2O"), ("mm", "millimeter_H2O"), ("PSIG", "psi")],
    ],
)
def test_units_agree_with_pint(unit, by_pint):
    assert of([1, 2, 1], unit=unit).peak == pytest.approx(units.convert(f"2 {by_pint}", "MPa"), rel=1e-12)


@pytest.mark.parametrize(
    ("step", "count", "expected"), [(1, 700_000, ""), (900, 672, "too long a step"), (0.1, 600, "too short")]
)
def test_a_log_that_is_too_coarse_or_too_short_says_so(step, count, expected):
    record = of(np.random.default_rng(3).normal(0.6, 0.01, count), step)
    assert [expected in each for each in record.warnings] == [True] * bool(expected)


@pytest.mark.parametrize(
    ("name", "column", "unit", "cycles", "seconds", "total"),
    [
        ("whut_run4.csv", "pre1", "MPa", 1522, 776, 2.746e-7),
        ("whut_run1.csv", "pre1", "MPa", 872.5, 655, 1.024e-8),
        ("ram_pump.xls", "Waste Valve", None, 3760, 49.6, 2.491e16 * 9.80665e-5**4.196),
    ],
)
def test_real_logs(name, column, unit, cycles, seconds, total):
    """The values that come with the data, from an independent count; the last was in cm of water."""
    record = read_record(outside(f"pressure/{name}"), column=column, unit=unit)
    assert (record.cycles, record.gaps) == (cycles, ())
    assert (record.seconds, moment(record, 4.196)) == pytest.approx((seconds, total), rel=1e-3)


def test_the_synthetic_log():
    rows = synthetic.pressure_log().iloc[:, 2:]
    good = rows[rows.min(axis=1) > 0] / 10
    record = read_record(LOG)
    assert (record.peak, record.lowest) == pytest.approx((good.max().max(), good.min().min()))
    assert record.pressure == pytest.approx((good.iloc[:, 1] ** 40).mean() ** (1 / 40), rel=1e-4)
    assert record.left_out == {"a logger's code": 3, "a brief zero": 2}
    assert record.seconds == 7 * 86_400 - 3 * 3600 - 2 * 120  # a lone dropout leaves no gap
    assert (record.start, record.step, len(record.dropouts)) == ("2025-03-10 00:00:00", 120, 5)
    assert len(record.trace) <= 1000 and max(high for *_, high in record.trace) == pytest.approx(record.peak)


def test_a_record_is_saved_and_the_stored_one_opens(tmp_path):
    cases.save(record := read_record(LOG), path := tmp_path / "record.json")
    assert cases.load(path) == record and path.stat().st_size < 150_000
    with pytest.raises(dataclasses.FrozenInstanceError):
        record.peak = 1
    cases.save(stored := cases.load(SAMPLE), path)
    assert_holds_all(path, SAMPLE)
    assert (stored.peak, stored.left_out, stored.warnings[0].code) == (0.75, {"a logger's code": 1}, "model")


def test_the_plots_show_the_peak_the_dropouts_and_the_damage():
    record = read_record(LOG)
    ax = plot_record(record, ax=new_axes())
    assert ax.dataLim.ymax == pytest.approx(record.peak)
    assert len(next(line for line in ax.lines if line.get_label() == "left out").get_xdata()) == 5
    assert (
        sum(bar.get_height() for bar in plot_spectrum(record, ax=new_axes()).containers[0]) == record.cycles
    )
    bars = plot_spectrum(record, [3.0] + [0.0] * (len(record.spectrum) - 1), ax=new_axes()).containers[0]
    assert [bar.get_height() for bar in bars] == [0] * 23 + [100]


@pytest.mark.slow
def test_a_report_is_saved(tmp_path):
    report = Report("Logs")
    record = report.add(read_record(LOG))
    report.add(read_record(pd.Series([6.0] * 5, name="<b>$x$"), unit="bar", step=1))
    page = report.save(tmp_path).read_text(encoding="utf-8")
    data = json.loads((tmp_path / "results.json").read_bytes())["results"][0]
    assert (data["cycles"], data["seconds"], data["peak_mpa"]) == (record.cycles, record.seconds, record.peak)
    assert len(list(tmp_path.glob("*.png"))) == 3 and "<b>$x$" not in page
