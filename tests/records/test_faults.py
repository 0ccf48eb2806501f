"""A dropout is never a cycle, a real event is never a dropout, and a wrong clock changes no load."""

import numpy as np
import pandas as pd
import pytest

from reliability.records import read_record

COUNT = 600
BAR = (6 + 0.3 * np.sin(np.arange(COUNT) / 9) + np.random.default_rng(1).normal(0, 0.02, COUNT)).round(3)


def read(values, rows=slice(None), *, step="1s", unit="bar"):
    series = pd.Series(values, pd.date_range("2024-10-26 20:00", periods=len(values), freq=step))
    return read_record(series.iloc[rows], unit=unit)


def with_values(rows, values, base=BAR):
    changed = base.astype(object)
    changed[rows] = values
    return changed


def topics(record):
    return {each._topic.removeprefix("record: ") for each in record.warnings} - {"length", "step"}


@pytest.mark.parametrize("rows", [[0], [200], [200, 202, 599], list(range(200, 230))])
@pytest.mark.parametrize(
    "code", [-9999, -999.25, -99, 32767, 65535, 999.9, 3.4e38, np.nan, np.inf, "ERR", "", 0, -1]
)
def test_a_dropout_is_as_if_its_row_were_not_there(code, rows):
    record, expected = read(with_values(rows, code)), read(BAR, np.delete(np.arange(COUNT), rows))
    assert (record.spectrum, record.seconds) == (expected.spectrum, expected.seconds)
    assert sum(record.left_out.values()) == len(record.dropouts) == len(rows)
    assert topics(record) == {"left out"}


@pytest.mark.parametrize(
    ("unit", "size", "code"), [("kPa", 100, 9999), ("cm", 1000, 32767), ("cm", 1000, -999)]
)
def test_a_code_that_could_be_a_pressure_in_its_unit(unit, size, code):
    record = read(with_values([9, 300], code, BAR * size), unit=unit)
    assert (record.left_out, record.spectrum) == (
        {"a logger's code": 2},
        read(BAR * size, np.delete(np.arange(COUNT), [9, 300]), unit=unit).spectrum,
    )


def test_a_logger_that_is_dead_for_most_of_the_time():
    record = read(with_values(slice(100, None), 32767))
    assert (record.seconds, record.peak) == pytest.approx((100, BAR[:100].max() / 10))


@pytest.mark.parametrize(
    ("values", "doubts"),
    [
        ([14.2], {"lone peak"}),
        ([9.99], {"lone peak"}),
        ([-0.9], {"lone lowest"}),
        ([-0.5] * 4, {"lone lowest"}),
        ([8.5, 13.0, 9.1, 3.2, 7.0], set()),
        ([3.0, 0.0, 3.1], set()),
        ([0.0, 11.0, 3.0, 8.0], {"zeros"}),
        ([4, 2, 1, 0.3, *[0] * 20, 0.2, 1, 3, 5], set()),
        ([0] * 100, {"zeros"}),
    ],
)
def test_what_may_be_real_is_kept(values, doubts):
    bar = with_values(slice(200, 200 + len(values)), values)
    record = read(bar)
    assert (record.peak, record.lowest) == pytest.approx((bar.max() / 10, bar.min() / 10))
    assert not record.left_out and topics(record) == doubts


def test_a_test_rig_that_cycles_from_zero_is_kept():
    for pattern in ([0, 8], [0, 0, 0, 0, 8, 8, 8, 8]):
        assert read(np.tile(pattern, 50)).cycles == 49.5


def test_a_reading_that_the_logger_calls_bad_is_left_out():
    frame = pd.DataFrame(
        {"P (bar)": [6, 6.1, 2.2, 6.2, 6], "Quality": ["Good", "Good", "Bad", "Good", "Good"]}
    )
    record = read_record(frame, step=1)
    assert (record.lowest, record.left_out) == (pytest.approx(0.6), {"flagged as bad": 1})


def test_an_interval_keeps_its_peak_when_its_minimum_is_lost():
    frame = pd.DataFrame({"min": [5.9] * 40, "mean": 6.0, "max": 6.1})
    frame.loc[10], frame.loc[20] = [-9999, 6, 9], [0, 6, 6.1]
    record = read_record(frame, unit="bar", step=60)
    assert (record.peak, record.lowest, record.readings) == pytest.approx((0.9, 0.59, 40))
    frame.loc[30] = [0, 5.5, 10]  # a pump's trip
    assert read_record(frame, unit="bar", step=60).lowest == 0
    assert "extremes" in topics(read_record(frame.assign(max=np.nan), unit="bar", step=60))


def test_a_sensor_at_the_end_of_its_range_or_stuck():
    surges = with_values(slice(None, None, 50), 10.0)
    assert "clipped" in topics(read(surges)) and "clipped" in topics(read(BAR.clip(None, 6.2)))
    assert topics(read(with_values(slice(100, 400), 6.0), step="5min")) == {"stuck"}
    assert topics(read(BAR)) == topics(read(BAR.round(1))) == set()


def test_a_gap_is_not_time():
    record = read(BAR, np.r_[:200, 500:600])
    assert (record.seconds, record.gaps) == (300, ((200, 500),)) and "a gap of 5 min" in str(record)


def test_a_log_that_is_saved_only_on_a_change_has_no_gaps():
    seconds = np.cumsum(np.random.default_rng(2).exponential(30, COUNT))
    record = read_record(pd.Series(BAR, pd.to_timedelta(seconds, "s")), unit="bar")
    assert record.seconds == pytest.approx(np.ptp(seconds), rel=0.02)


ORDERS = {
    "newest first": np.arange(COUNT)[::-1],
    "shuffled": np.random.default_rng(3).permutation(COUNT),
    "downloads out of order": np.r_[400:600, :200, 200:400],
    "downloads that overlap": np.r_[:400, 300:600],
    "downloads that overlap by an hour": np.r_[:400, 340:600],
    "newest first, and overlapping": np.r_[:400, 300:600][::-1],
    "saved twice": np.r_[:600, :600],
    "each row twice": np.repeat(np.arange(COUNT), 2),
}


@pytest.mark.parametrize("name", ORDERS)
def test_the_order_of_the_rows(name):
    record, expected = read(BAR, ORDERS[name], step="1min"), read(BAR, step="1min")
    assert (record.spectrum, record.seconds, record.step) == (expected.spectrum, 36_000, 60)
    assert record.pressure == pytest.approx(expected.pressure)


@pytest.mark.parametrize("step", [60, 900, 1800, 3600])
@pytest.mark.parametrize("way", [1, -1])
def test_the_end_of_summer_time(step, way):
    times = pd.date_range("2024-10-26 20:00", periods=COUNT, freq=f"{step}s", tz="Europe/London")
    for index in (times, times.tz_localize(None)):
        record = read_record(pd.Series(BAR, index)[::way], unit="bar")
        assert record.spectrum == read(BAR).spectrum and not topics(record)
        assert record.seconds == pytest.approx(COUNT * step, abs=3600 * (step == 3600))


def test_a_clock_that_is_reset_or_slips_once():
    def by(seconds):
        return read_record(pd.Series(BAR, pd.to_timedelta(seconds, "s")), unit="bar")

    reset, slip = by(np.r_[:350, :250]), by(np.r_[:300, -86_400 * 9000, 301:600])
    assert reset.spectrum == slip.spectrum == read(BAR).spectrum and reset.seconds == slip.seconds == COUNT
    assert (topics(reset), topics(slip)) == ({"clock"}, set())


def test_two_sensors_with_no_ids_are_doubted():
    values = np.column_stack([BAR, BAR - 3]).ravel()
    record = read_record(pd.Series(values, pd.to_timedelta(np.arange(2 * COUNT) // 2 * 60, "s")), unit="bar")
    assert "mixed" in topics(record)
