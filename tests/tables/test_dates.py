"""Dates that only their column can explain."""

import datetime

import numpy as np
import openpyxl
import pytest

from reliability.tables._interface import Field, read, read_dates, two_digit_years, years_shown_as_dates


def test_yyyymm_spans_its_month():
    year, earliest, latest = read_dates(["197903", "201112.0", "196500", "999999"])
    assert np.array_equal(year, [1979, 2011, 1965, np.nan], equal_nan=True)
    assert (earliest[0], latest[0]) == tuple(read_dates(["1979-03-01", "1979-03-31"]).earliest)
    assert (earliest[2], latest[2]) == (1965, 1965.999)


def test_yymmdd_is_not_taken_for_yyyymm():
    assert np.isnan(read_dates(["200312", "200325", "190704", "210101"]).year).all()


@pytest.mark.parametrize("epoch", [datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)])
def test_years_in_cells_that_are_formatted_as_dates(tmp_path, epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in (["laid"], [1888], [1975], [2012], [9999]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = "dd/mm/yyyy"
    book.save(tmp_path / "mains.xlsx")
    texts = read(tmp_path / "mains.xlsx", [Field("laid", "laid")]).texts("laid")
    assert np.array_equal(read_dates(texts).year, [1888, 1975, 2012, np.nan], equal_nan=True)
    assert years_shown_as_dates(texts).all()


def test_such_years_among_true_dates():
    # Day 1975 of a spreadsheet is 28 May 1905.
    texts = ["5/28/1905", "5/29/1905", "6/2/1905", "6/12/1905", "3/25/2004"]
    assert read_dates(texts).year.tolist() == [1975, 1976, 1980, 1990, 2004]
    assert years_shown_as_dates(texts).tolist() == [True] * 4 + [False]


@pytest.mark.parametrize(
    "texts",
    [
        ["1905-01-01"],
        ["1905-05-28", "1962-03-01"],
        ["1905-02-01", "1905-03-01", "1905-04-01", "1905-05-01", "1905-09-01", "1906-02-01"],
        ["1905", "1905"],
    ],
)
def test_true_dates_of_1905_stay(texts):
    assert read_dates(texts).year.tolist() == [int(text[:4]) for text in texts]
    assert not years_shown_as_dates(texts).any()


def test_two_digit_years():
    short = ["25/3/12", "3/25/12 10:30", "25-Mar-12", "Mar 12", "1.2.05"]
    others = ["25/3/1912", "1912-03-12", "2012", "1979 Mar 25", "28939", "197903", "", "45/45/12"]
    assert two_digit_years(short + others).tolist() == [True] * len(short) + [False] * len(others)
