"""The break model on a synthetic town, against the equations of docs/network.md written out in full."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import gammaln

from reliability.network._breaks import back_test, model, outlook
from reliability.network._breaks.scoring import capture_curve
from reliability.network._reading.account import Account
from reliability.network._reading.records import Breaks

NAN = np.nan
START, END = 2008.0, 2020.5
ROWS = [  # id, family, code, installed, size [mm], length [m], and the moments of its breaks
    ("gone", "steel", "ST", 1950, 200, 900, []),
    ("a", "cast iron", "CI", 1951, 100, 400, [2008, 2010.2, 2012.7, 2015.1, 2017.6, 2019.2, 2020.2]),
    ("b", "cast iron", "CI", 1958, 300, 700, []),
    ("c", "cast iron", "CI", 1962, 150, 300, [2011.3, 2018.4, 2020.5]),
    ("c", "cast iron", "CI", 2011, 150, 500, [2016.5]),
    ("d", "cast iron", "SI", 1955, 600, 900, [2009.4]),
    ("e", "cast iron", "SI", NAN, NAN, 600, []),
    ("", "PVC", "PVC", 1984, 110, 2500, [2013.5, 2014.5, 2019.9]),
    ("", "PVC", "PVC", 1989, 400, 3000, []),
    ("f", "PE", "PE100", 2016, NAN, 2000, [2018.8]),
    ("g", "concrete", "CONC", 1970, 900, 1500, []),
]
# What the model should make of the rows in service. A size that is not known is its family's median, or else 200 mm.
SIZES = np.array([100, 300, 150, 150, 600, 150, 110, 400, 200, 900])
KM = np.array([row[5] for row in ROWS[1:]]) / 1000
WATCHED = np.array([12.5, 12.5, 12.5, 8.5, 12.5, 12.5, 12.5, 12.5, 3.5, 12.5])
COUNT = np.array([7, 0, 3 * 3.75 / 8, 3 * 4.25 / 8, 1, 0, 3, 0, 1, 0])  # "c" shares by length and years
PUBLISHED = np.array([17.8] * 6 + [1.8] * 3 + [6.4]) / 100  # Barfuss 2023
FAMILY = np.array([row[1] for row in ROWS[1:]])


def alike(labels):
    return np.equal.outer(np.array(labels), np.array(labels)) * 1.0


ONE_PIPE = alike([0, 1, 2, 2, 3, 4, 5, 6, 7, 8])


def inventory(rows=ROWS, **columns):
    pipes = pd.DataFrame([row[:6] for row in rows])
    pipes.columns = ["id", "family", "code", "installed", "nominal", "length"]
    usual = {
        "row": pipes.index + 2,
        "written": pipes["code"].str.lower(),
        "in_service": pipes["id"] != "gone",
    }
    usual |= {"count": 1.0, "lengthless": False, "consequence": NAN, "utilisation": NAN}
    return pipes.astype({"installed": float, "nominal": float}).assign(**usual | columns)


def records(rows=ROWS, start=START, end=END):
    places, moments = np.array([(i, moment) for i, row in enumerate(rows) for moment in row[6]]).T
    return Breaks(places.astype(int), moments, start, end, {})


def fitted():
    return model.fit(model.Mains.of(inventory()), records(), END)


@cache
def exact():
    """The posterior mode by a general optimiser, with each pipe's ln μ under the covariance that the priors imply."""
    size, code = np.log(SIZES / 200), alike([0, 0, 0, 0, 1, 1, 2, 2, 3, 4])
    prior = 0.7**2 + alike(FAMILY) + 0.5**2 * (code + alike([0, 0, 1, 2, 3, 4, 5, 5, 6, 7]))
    prior += np.outer(size, size) * (0.5**2 + 0.3**2 * alike(FAMILY))
    values, vectors = np.linalg.eigh(prior)
    root = vectors * np.sqrt(values.clip(0))

    def rates(x):
        return PUBLISHED * np.exp(root @ x[1:] - 0.5 * size)

    def cost(x):
        k, mean = np.exp(x[0]), rates(x) * KM * WATCHED
        negative_binomial = gammaln(k + COUNT) - gammaln(k) + k * np.log(k) + COUNT * np.log(mean)
        return x @ x / 2 - (negative_binomial - (k + COUNT) * np.log(k + mean)).sum()

    x = optimize.minimize(cost, np.zeros(11)).x
    k, mean = np.exp(x[0]), rates(x) * KM * WATCHED
    seen, expected = ONE_PIPE @ COUNT, ONE_PIPE @ mean
    own = (k + seen) / (k + expected)
    # G: weights that halve every three years, on the breaks and on each year, or part of one, that a pipe was watched.
    recent = [sum(0.5 ** (int(END - at - 1e-9) / 3) for at in row[6] if at < END) for row in ROWS[1:]]
    years = (WATCHED[:, None] - np.arange(13)).clip(0, 1) @ 0.5 ** (np.arange(13) / 3)
    level = (4 + alike(FAMILY) @ recent) / (4 + alike(FAMILY) @ (rates(x) * own * KM * years))
    curvature = (k + COUNT) * k * mean / (k + mean) ** 2
    covariance = root @ np.linalg.inv(np.eye(10) + root.T * curvature @ root) @ root.T  # Laplace's
    cohort = rates(x) * level
    return SimpleNamespace(
        k=k, seen=seen, expected=expected, cohort=cohort, rate=cohort * own, covariance=covariance
    )


def exact_total(which, years, km=KM):
    """The mean and the 5 and 95 % values of a negative binomial count, from its variance."""
    known = exact()
    yearly = known.rate * km * which
    moves, mean = yearly * known.k / (known.k + known.expected), years * yearly.sum()
    of_parameters = moves @ known.covariance @ moves
    of_pipes = yearly @ ONE_PIPE @ (yearly / (known.k + known.seen))
    variance = mean + years**2 * (of_parameters + of_pipes) + mean**2 * (0.2**2 + 0.2**2 / max(years, 1))
    return mean, *stats.nbinom(mean**2 / (variance - mean), mean / variance).ppf([0.05, 0.95])


def test_the_fit_is_the_posterior_mode_that_a_general_optimiser_finds():
    fit, known = fitted(), exact()
    assert fit.seen == pytest.approx(known.seen) and fit.shape == pytest.approx(known.k, rel=3e-3)
    assert np.array([fit.fitted, fit.cohort_rate, fit.rate]) == pytest.approx(
        np.array([known.expected, known.cohort, known.rate]), rel=2e-3
    )


@pytest.mark.parametrize("which", [FAMILY != "", FAMILY == "PVC"])
def test_a_totals_interval_has_the_variance_of_the_parameters_the_pipes_the_drift_and_the_weather(which):
    # The rates are scaled up, so that whole numbers of breaks are fine enough to show each part.
    fit, spans = fitted(), [0.5, 1, 1.5, 10]
    totals = replace(fit, rate=1000 * fit.rate).totals(which, spans)
    assert np.array(totals) == pytest.approx(
        np.array([exact_total(which, years, 1000 * KM) for years in spans]), rel=5e-3, abs=1
    )
    assert fit.totals(False, [5]) == [(0, 0, 0)]


def test_the_fit_reaches_a_mode_far_from_its_priors():
    rows = [(name, "PVC", "PVC", 1990, 200, 100, [2010.5] * count) for name, count in (("a", 900), ("b", 30))]

    def cost(x):  # in one cohort of one size, the four normal priors on the level add up
        mean, k = 0.018 * 0.1 * 12.5 * np.exp(x[0]), np.exp(x[1])
        return x[0] ** 2 / 3.98 + x[1] ** 2 / 2 - stats.nbinom.logpmf([900, 30], k, k / (k + mean)).sum()

    level, k = np.exp(optimize.minimize(cost, [9, 0]).x)
    fit = model.fit(model.Mains.of(inventory(rows)), records(rows), END)
    # Two pipes fix the level only within a factor of two, and the fit stops within a tenth of that doubt.
    assert (fit.fitted[0], fit.shape) == pytest.approx((0.018 * 1.25 * level, k), rel=0.05)


def test_rows_with_no_id_are_each_a_pipe_of_their_own():
    rows = [(name, "PVC", "PVC", 1990, 200, 100) for name in ("", "", "a", "b", "a")]
    assert model.Mains.of(inventory(rows)).unit.tolist() == [0, 1, 2, 3, 2]


def test_rare_codes_count_as_their_family_alone():
    rows = [(f"p{i}", "PVC", f"K{min(i // 2, 30) if i < 60 else i}", 1990, 200, 100) for i in range(95)]
    cells = model.Mains.of(inventory(rows)).cells
    assert len(cells) == 60 + 1 and (cells["code"] == "").sum() == 1


def test_the_tables_by_year_and_by_material():
    fit = fitted()
    yearly, every = outlook.by_year(fit, 2020, 3), FAMILY != ""
    assert " ".join(yearly) == "year expected_breaks low high cumulative cumulative_low cumulative_high"
    assert yearly.to_numpy() == pytest.approx(
        np.array([(2020 + n, *exact_total(every, 1), *exact_total(every, n)) for n in (1, 2, 3)]), rel=2e-3
    )
    table = outlook.by_material(fit, 20)
    assert (
        " ".join(table)
        == "family length_km earlier_breaks published_rate rate_per_km expected_breaks low high"
    )
    assert table["family"].to_dict() == dict(enumerate(["cast iron", "PVC", "PE", "concrete"]))
    for row, (km, earlier, published) in zip(
        table.to_numpy(), [(3.4, 11, 0.178), (5.5, 3, 0.018), (2, 1, 0.018), (1.5, 0, 0.064)], strict=True
    ):
        total = exact_total(row[0] == FAMILY, 20)
        assert list(row[1:]) == pytest.approx([km, earlier, published, total[0] / km / 20, *total], rel=2e-3)


def listed(pipes, fit=None, physical=0.0, horizon=5):
    """The outlook, and what was said of it."""
    account, own = Account(), fit or model.fit(model.Mains.of(pipes), None, 2021)
    failures = physical + np.zeros(len(pipes))
    return outlook.outlook(own, pipes, horizon, failures, recorded=bool(fit), account=account), account


def test_the_outlook_lists_each_pipe_by_its_rate_and_gives_the_factors_of_it():
    known, pipes = exact(), inventory(utilisation=[0, 1, 1.01, *[NAN] * 8], lengthless=np.arange(11) % 3 == 0)
    table, account = listed(pipes, fitted())
    assert table["rank"].tolist() == list(range(1, 11)) and table.columns[0] == "rank"
    assert table.index.tolist() == (1 + np.argsort(-known.rate)).tolist() and account == Account()
    table = table.sort_index()
    assert table["expected_breaks"].to_numpy() == pytest.approx(5 * known.rate * KM, rel=2e-3)
    assert table["earlier_breaks"].tolist() == [7, 0, 3, 3, 1, 0, 3, 0, 1, 0]
    assert table["overstressed"].tolist() == [False, True] + [False] * 8
    assert table["assumed"][[1, 3, 6, 9]].tolist() == ["", "length", "installed size length", "size length"]
    first = table.loc[1, ["id", "row", "material", "family", "installed", "size_mm", "length_m", "count"]]
    assert first.tolist() == ["a", 3, "ci", "cast iron", 1951, 100, 400, 1]
    usual, own = np.average(known.cohort[:2], weights=KM[:2]), known.rate / known.cohort
    assert table["reason"][[1, 6, 9]].tolist() == [
        f"CI of the 1950s: {usual:.2g} breaks per km and year, × {known.cohort[0] / usual:.1f} for its size, "
        f"× {own[0]:.1f} for 7 earlier breaks",
        f"SI of no known age: {known.cohort[5]:.2g} breaks per km and year, × {own[5]:.1f} for no break so far",
        f"PE100 of the 2010s: {known.cohort[8]:.2g} breaks per km and year, × {own[8]:.1f} for 1 earlier break",
    ]


def test_a_reasons_factor_is_at_least_a_tenth_and_is_whole_above_ten():
    pipes = inventory([(name, "PVC", "PVC", 1990, 200, 100) for name in "abc"])
    fit = model.fit(model.Mains.of(pipes), None, 2021)
    fit = replace(fit, rate=fit.rate * [10.4, 9.64, 0.01], seen=np.array([3, 2, 0]))
    assert [reason.partition("× ")[2] for reason in listed(pipes, fit)[0]["reason"]] == [
        "10 for 3 earlier breaks",
        "9.6 for 2 earlier breaks",
        "0.1 for no break so far",
    ]


def test_equal_rates_go_by_the_physical_models_failures_for_each_metre_and_then_by_age():
    years, lengths = [NAN, 1990, 1980, 2000, 2000], [100, 100, 100, 1000, 10]
    rows = [
        (name, "PVC", "PVC", *each) for name, *each in zip("abcde", years, [200] * 5, lengths, strict=True)
    ]
    table, _ = listed(inventory(rows), physical=np.array([0, 0, 0, 0.5, 0.1]))
    assert "".join(table["id"]) == "edcba"
    assert set(table["reason"]) == {"the published rate of PVC, in these sizes: 0.018 breaks per km and year"}


def test_a_consequence_that_is_missing_is_the_median():
    rows = [(name, "PVC", "PVC", 1990, 200, 100) for name in "abcd"]
    table, account = listed(inventory(rows, consequence=[0, NAN, 9, 0.5]))
    assert table[["id", "consequence"]].values.tolist() == [["c", 9], ["b", 0.5], ["d", 0.5], ["a", 0]]
    assert account.warnings == ["1 pipes have no consequence, and take the median, 0.5."] and account.notes


@pytest.mark.parametrize(
    ("score", "breaks", "share", "found"),
    [
        ([3, 2, 1], [3, 1, 0], [0, 0.1, 0.4, 1], [0, 0.75, 1, 1]),
        ([1, 2, 3], [0.3, 0.1, 0], [0, 0.6, 0.9, 1], [0, 0, 0.25, 1]),
        ([0.1 + 0.2, 0.3, 0.29], [3, 1, 0], [0, 0.4, 1], [0, 1, 1]),  # a tie but for rounding
        ([1, 1, 1], [0, 0, 0], [0, 1], [0, 0]),
    ],
)
def test_the_capture_curve_by_hand(score, breaks, share, found):
    curve = capture_curve(np.array(score), np.array([10.0, 30, 60]), np.array(breaks))
    assert np.array(curve) == pytest.approx(np.array([share, found]))


@pytest.mark.parametrize(
    ("start", "end", "horizon", "test_from", "spans"),
    [
        (1990, 2025, 10, None, [(2005, 2010), (2010, 2015), (2015, 2020), (2020, 2025)]),
        (2014, 2024.8, 2, None, [(2017, 2019), (2019, 2021), (2021, 2023), (2023, 2024.8)]),
        (2014, 2025, 5, None, [(2019, 2022), (2022, 2025)]),  # a third of the records, after three years
        (2020, 2025, 5, None, [(2023, 2024), (2024, 2025)]),
        (2022, 2025, 5, None, []),
        (2000, 2024.5, 10, 2016, [(2016, 2021), (2021, 2024.5)]),
    ],
)
def test_the_years_of_the_back_tests(start, end, horizon, test_from, spans):
    assert back_test.windows(records(start=start, end=end), horizon, test_from) == spans


def test_the_back_test_by_hand():
    rows = [  # 10 km in all until 2010, and 2 km more from then
        ("a", "cast iron", "CI", 1960, 200, 500, [2001, 2003, 2005, 2007, 2010, 2011, 2012, 2016]),
        ("b", "cast iron", "CI", 1930, 200, 2000, [2002, 2003, 2004, 2006, 2008, 2013]),
        ("c", "PVC", "PVC", NAN, 200, 3500, [2014]),
        ("d", "PE", "PE", 1995, 200, 4000, []),
        ("e", "steel", "ST", 2010, 200, 2000, [2012, 2017]),
    ]
    mains, breaks = model.Mains.of(inventory(rows)), records(rows, 2000, 2018)
    tested = back_test.back_test(mains, breaks, [(2010, 2015), (2015, 2018)])
    assert " ".join(tested.scores) == "pipes years ranking area caught breaks"
    scores = tested.scores.set_index(["pipes", "years", "ranking"]).T.to_dict("list")
    # From 2010 to 2014 a, b and c have 3, 1 and 1 breaks. The area is the mean over the breaks of the share of the
    # length that ranks below the middle of the break's own pipe. The age of c is the median, which is a's.
    # In the outlook c and d differ only by their lengths without a break, and the first tenth is a and a quarter of b.
    assert scores["all", "2010 to 2014", "outlook"] == pytest.approx(
        [(3 * 0.975 + 0.85 + 0.575) / 5, 3.25 / 5, 5]
    )
    assert scores["all", "2010 to 2014", "earlier breaks per km"] == pytest.approx(
        [(3 * 0.975 + 0.85 + 0.375) / 5, 3.25 / 5, 5]
    )
    assert scores["all", "2010 to 2014", "age"] == pytest.approx([(4 * 0.6 + 0.9) / 5, 0.1, 5])
    assert scores["plastic", "2010 to 2014", "length"] == pytest.approx([1.75 / 7.5, 0, 1])
    assert scores["all", "2015 to 2017", "age"] == pytest.approx([(9.75 + 1) / 24, 0, 2])
    assert scores["all", "pooled", "age"] == pytest.approx([(3.3 + 10.75 / 12) / 7, 0.5 / 7, 7])
    assert {key[:2] for key in scores if key[0] == "plastic"} == {
        ("plastic", "2010 to 2014"),
        ("plastic", "pooled"),
    }
    assert next(iter(scores)) == ("all", "pooled", "outlook")
    assert " ".join(tested.totals) == "years family observed expected low high"
    totals, fit = tested.totals.query("years == '2010 to 2014'"), model.fit(mains, breaks, 2010)
    yearly = fit.rate * [0.5, 2, 3.5, 4, 0]
    assert totals[["family", "observed"]].values.tolist() == [
        ["all", 5],
        ["cast iron", 4],
        ["PVC", 1],
        ["PE", 0],
    ]
    assert totals["expected"].to_numpy() == pytest.approx(
        5 * np.array([yearly.sum(), yearly[:2].sum(), *yearly[2:4]])
    )
    assert back_test.back_test(mains, breaks, [(2008.5, 2009.5)]) is None


def test_a_network_of_plastic_alone_is_scored_once_and_unknown_ages_rank_as_chance():
    rows = [("a", "PVC", "PVC", NAN, 200, 500, [2012]), ("b", "PE", "PE", NAN, 200, 500, [])]
    tested = back_test.back_test(model.Mains.of(inventory(rows)), records(rows), [(2011, 2014)])
    assert set(tested.scores["pipes"]) == {"all"}
    assert set(tested.scores.query("ranking == 'age'")["area"]) == {0.5}


@pytest.mark.parametrize(
    ("breaks", "lead", "observed", "warned"),
    [
        (
            36,
            0.051,
            [5, 5, 5],
            ["on all pipes, age ranks better than the outlook: an area of 0.65 against 0.60"],
        ),
        (36, 0.049, [2, 8, 9], []),  # 0.3/√36 = 0.05
        (30, 0.3, [1, 5], ["on 30 breaks", "1 of 2 totals fell outside"]),
        (29, 0.3, [9], ["1 of 1 totals"]),
    ],
)
def test_the_back_test_warns_of_a_better_ranking_and_of_missed_totals(breaks, lead, observed, warned):
    pooled = {"pipes": "all", "ranking": ["outlook", "age"], "area": [0.6, 0.6 + lead], "breaks": breaks}
    totals = {"family": ["PE"] + ["all"] * len(observed), "observed": [0, *observed], "low": 2, "high": 8}
    warnings = back_test._warnings(pd.DataFrame(pooled), pd.DataFrame(totals))
    assert all(part in each for part, each in zip(warned, warnings, strict=True))
