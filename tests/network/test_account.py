"""Which column is which, and what becomes of every row. The files are synthetic."""

import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliability.errors import InputError
from reliability.network import assess
from reliability.network._files import Files
from reliability.network._physics.assumptions import read_assumptions
from reliability.report._views.located import located_data
from tests.outside import FILES

RATES = {"CI": 0.178, "DI": 0.032, "AC": 0.064}  # Barfuss 2023, per km and year
MAINS = pd.DataFrame(
    {
        "pipe_id": range(1, 61),
        "material": ["CI", "DI", "AC"] * 20,
        "install_year": 1950 + np.arange(60) % 25,
        "diameter_mm": 200,
        "length_m": 400 + 50 * (np.arange(60) % 12),
    }
)
RISK = MAINS["length_m"] / 1000 * MAINS["material"].map(RATES)


def breaks(count=100, start="2016-01-10", end="2025-12-20"):
    """Evenly spread, so that their yearly rate is known."""
    dates = pd.date_range(start, end, periods=count).strftime("%Y-%m-%d")
    return pd.DataFrame({"pipe_id": np.random.default_rng(1).integers(1, 61, count), "date": dates})


BREAKS = breaks()


def read(mains=MAINS, records=None, **sections):
    """The yearly forecast and the reading, without the physical model."""
    assumed = read_assumptions(None)
    files = Files(mains, records, None, 2025, assumed, assumed.files)
    for file, options in sections.items():
        files = files.but(file, options)
    reading = files.read()
    files.weigh(reading, fit := reading.fit(2025))
    return fit.yearly, reading.inventory.account.warnings, reading


def yearly(*files, **sections):
    return read(*files, **sections)[0]


def moved(warnings, words):
    """By how much the one warning with these words says that the forecast moves."""
    (text,) = (each for each in warnings if words in each)
    return int(re.search(r"(\d+)%", text)[1]) / 100


REFERENCE = yearly(MAINS, BREAKS)


def test_the_plain_files():
    assert read()[:2] == (pytest.approx(RISK.sum()), [])
    assert read(MAINS, BREAKS)[:2] == (pytest.approx(10, rel=0.03), [])


LATER = pd.date_range("2025-12-21", periods=100, freq="h").strftime("%Y-%m-%d")


@pytest.mark.parametrize(("first", "second"), [("Reported", "Last Edited Date"), ("Called in", "Sync date")])
def test_a_break_comes_before_what_is_done_about_it(first, second):
    found, warnings, _ = read(MAINS, BREAKS.rename(columns={"date": first}).assign(**{second: LATER}))
    assert found == pytest.approx(REFERENCE) and bool(warnings) == (first == "Called in")


def test_the_year_of_laying_is_no_breaks_date():
    laid = MAINS.set_index("pipe_id")["install_year"][BREAKS["pipe_id"]].to_numpy()
    assert yearly(MAINS, BREAKS.rename(columns={"date": "When"}).assign(Vintage=laid)) == pytest.approx(
        REFERENCE
    )


def test_two_dates_that_the_data_cannot_tell_apart_are_both_named():
    records = BREAKS.rename(columns={"date": "Crew date"}).assign(
        **{"Office date": BREAKS["date"][::-1].to_numpy()}
    )
    with pytest.raises(InputError, match=r"'Crew date' or 'Office date'.*--break-column date=HEADER"):
        read(MAINS, records)


@pytest.mark.parametrize("numbers", [[*range(1, 20), *range(21, 52)], range(50, 0, -1), range(8, 58)])
def test_the_records_own_numbers_are_not_joined(numbers):
    with pytest.raises(InputError, match="'id' only numbers the records"):
        read(MAINS, breaks(50).drop(columns="pipe_id").assign(id=numbers))
    assert yearly(MAINS, BREAKS.rename(columns={"pipe_id": "id"})) == pytest.approx(REFERENCE)


def test_ids_that_only_may_be_the_records_own():
    by_pipe = pd.DataFrame({"id": [3, 9, 17, 22, 40, 51], "date": [2018, 2016, 2024, 2020, 2017, 2023]})
    assert read(MAINS, by_pipe)[2].records.places.tolist() == [2, 8, 16, 21, 39, 50]
    assert "like the records' own numbers" in read(MAINS, breaks(50).assign(pipe_id=range(1, 51)))[1][0]


def test_a_bare_date_says_less_than_a_name_in_other_words():
    mains = MAINS.rename(columns={"install_year": "INSTALL_DT"}).assign(Date="2020-01-01")
    assert yearly(mains, BREAKS.rename(columns={"date": "Reported"}).assign(Date=LATER)) == pytest.approx(
        REFERENCE
    )


def test_years_without_records_and_pipes_of_the_future_are_warned_of():
    apart = pd.concat([breaks(50, "2006-01-01", "2010-12-30"), breaks(50, "2021-01-01", "2025-12-30")])
    assert moved(read(MAINS, apart)[1], "hardly any breaks in 2011") == 0.5
    planned = MAINS.assign(install_year=MAINS["install_year"].where(~THIRD, 2199))
    assert moved(read(planned)[1], "laid after 2025") == pytest.approx(LOST / (1 - LOST), abs=0.01)


def test_guids_join_whatever_their_case_and_braces():
    def guid(ids):
        return ids.map("3f2504e0-4f89-11d3-9a0c-{:012x}".format)

    mains = MAINS.assign(pipe_id="{" + guid(MAINS["pipe_id"]).str.upper() + "}")
    assert yearly(mains, BREAKS.assign(pipe_id=guid(BREAKS["pipe_id"]))) == pytest.approx(REFERENCE)


def test_the_breaks_show_which_column_of_the_inventory_has_their_ids():
    mains = MAINS.rename(columns={"pipe_id": "Facility ID"}).assign(**{"Asset ID": range(1000, 1060)})
    found, warnings, _ = read(mains, BREAKS)
    assert found == pytest.approx(REFERENCE) and "read from 'Facility ID'" in warnings[0]


THIRD = np.arange(60) % 3 == 0
LOST = RISK[THIRD].sum() / RISK.sum()


@pytest.mark.parametrize(
    ("header", "gone", "there"),
    [
        ("Renewal Status", "Planned", ""),
        ("CP_STATUS", "Inactive", "Active"),
        ("Coating", "Removed", "Existing"),
    ],
)
def test_the_status_of_something_else_drops_no_pipe(header, gone, there):
    found, warnings, _ = read(MAINS.assign(**{header: np.where(THIRD, gone, there)}))
    assert found == pytest.approx(RISK.sum())
    assert header == "Coating" or moved(warnings, header) == pytest.approx(LOST, abs=0.01)


@pytest.mark.parametrize(
    ("header", "gone", "there"),
    [
        ("Status", "Abandoned", "Active - planned for replacement"),
        ("ACTIVEFLAG", 0, 1),
        ("enservice", "N", "O"),
        ("Phase", "Abandoned", "Active"),
        ("RETIREDATE", "2015-03-01", ""),
        ("Retired", "2015-03-01", "1900-01-01"),
        ("Abandoned", "2025", "2026"),
    ],
)
def test_pipes_that_are_gone_are_left_out_and_weighed(header, gone, there):
    found, warnings, _ = read(MAINS.assign(**{header: np.where(THIRD, gone, there)}))
    assert found == pytest.approx(RISK[~THIRD].sum())
    assert moved(warnings, "not in service") == pytest.approx(LOST / (1 - LOST), abs=0.01)


def test_the_length_of_something_else_is_not_the_pipes():
    found = read(MAINS.drop(columns="length_m").assign(RUPTURE_LENGTH=np.where(THIRD, np.nan, 3)))
    assert found[2].inventory.pipes["length"].tolist() == [6] * 60


def test_headers_in_one_word_ages_and_geometry_as_text():
    french = {
        "pipe_id": "idcana",
        "material": "materiau",
        "install_year": "anfinpose",
        "diameter_mm": "diametre",
    }
    mains = MAINS.rename(columns=french | {"length_m": "longcana"}).assign(
        andebpose=MAINS["install_year"] - 1
    )
    assert yearly(mains, BREAKS) == pytest.approx(REFERENCE, rel=0.02)
    aged = MAINS.drop(columns="install_year").assign(Age=2025 - MAINS["install_year"])
    assert read(aged)[2].inventory.pipes["installed"].tolist() == MAINS["install_year"].tolist()
    drawn = MAINS.drop(columns="length_m").assign(the_geom="LINESTRING (5.0 50.0, 5.0 50.001)")
    assert read(drawn)[2].inventory.pipes["length"].tolist() == pytest.approx(
        [111.229] * 60, rel=1e-4
    )  # WGS 84


def test_coded_materials_are_rated_by_their_records():
    coded = MAINS.assign(material=[1, 2, 3] * 20)
    assert yearly(coded, BREAKS) == pytest.approx(10, rel=0.05)
    with pytest.raises(InputError, match="no material"):
        read(coded)


def test_a_pipe_of_which_little_is_known_stays_and_a_total_does_not():
    rows = [[61, "", "", "", 900], ["Total", "", "", 450, 41_400]]
    pipes = read(pd.concat([MAINS, pd.DataFrame(rows, columns=MAINS.columns)]))[2].inventory.pipes
    assert pipes["left_out"].tolist()[-2:] == ["", "a total, or no pipe"]
    unnamed = pd.DataFrame([["", "", "", "", MAINS["length_m"].sum()]], columns=MAINS.columns)
    assert yearly(pd.concat([MAINS, unnamed])) == pytest.approx(RISK.sum())


def test_a_material_tells_the_century_and_a_placeholder():
    dates = ["1/1/12", "1/1/12", "1/1/1900", "1/1/1900", "1/1/1900", "1/1/1900"]
    mains = MAINS[:6].assign(material=["CI", "DI", "DI", "DI", "CI", "PVC"], install_year=dates)
    assert read(mains)[2].inventory.pipes["installed"].fillna(0).tolist() == [1912, 2012, 0, 0, 0, 0]


@pytest.mark.parametrize("stray", ["2025-06-01", "1991-06-01"])
def test_one_stray_date_does_not_stretch_the_records(stray):
    early = breaks(100, "2004-01-10", "2013-12-20")
    found, warnings, _ = read(MAINS, pd.concat([early, pd.DataFrame({"pipe_id": [5], "date": [stray]})]))
    assert found == pytest.approx(10, rel=0.04) and moved(warnings, "--records-to 2025") > 0.5
    assert yearly(MAINS, early, breaks={"records_to": 2025}) < 3


def test_records_that_start_in_october():
    assert yearly(MAINS, breaks(150, "2023-10-01", "2025-12-28")) == pytest.approx(150 / 2.25, rel=0.03)


@pytest.mark.parametrize("blank", [np.arange(100) % 5 < 2, np.arange(100) >= 70])
def test_breaks_with_no_id_count_towards_the_total(blank):
    found, warnings, reading = read(MAINS, BREAKS.assign(pipe_id=BREAKS["pipe_id"].where(~blank)))
    assert found == pytest.approx(REFERENCE, rel=0.05) and reading.records.counts["used"] == (~blank).sum()
    assert moved(warnings, "no known pipe") == pytest.approx(blank.sum() / (~blank).sum(), abs=0.01)


def test_addresses_alone_say_what_to_do():
    records = BREAKS.drop(columns="pipe_id").assign(Address="12 High Street")
    with pytest.raises(InputError, match=r"Geocode them.*--break-column id="):
        read(MAINS, records)
    # With no pipe known, the published rate has the weight of four breaks, and the last years' records some 45.
    assert yearly(MAINS, records, breaks={"columns": {"id": ""}}) == pytest.approx(10, rel=0.15)


# Each main runs east from its own spot, 100 m north of the last; and each break lies 3 m north of its main.
DRAWN = MAINS.assign(
    geometry=[
        f"SRID=28992;LINESTRING (150000 {450000 + 100 * n}, {150000 + length} {450000 + 100 * n})"
        for n, length in zip(MAINS["pipe_id"], MAINS["length_m"], strict=True)
    ]
)
PLACED = BREAKS.assign(x=150100.0 + np.arange(100), y=450003.0 + 100 * BREAKS["pipe_id"])


def test_breaks_by_position_give_what_their_ids_would(unchecked):
    by_id = assess(DRAWN, breaks=BREAKS, year=2025)
    placed = assess(DRAWN, breaks=PLACED.drop(columns="pipe_id"), year=2025)
    pd.testing.assert_frame_equal(placed.outlook, by_id.outlook)
    assert placed.located["pipe"].tolist() == BREAKS["pipe_id"].astype(str).tolist()
    three = pytest.approx(3, rel=1e-3)
    assert located_data(placed) == {
        **{"within_m": 25, "joined": 100, "tied": 0, "left_over": {}},
        **{"median_distance_m": three, "distance_95_m": three},
    }
    assert (
        "100 joined a main by their position, half of them within 3.0 m" in str(placed)
        and by_id.located is None
    )


def test_positions_that_cannot_be_used_do_not_stop_a_join_by_id():
    astray = PLACED.assign(x=9e6, pipe_id=PLACED["pipe_id"].where(np.arange(100) % 5 > 0))
    found, warnings, _ = read(DRAWN, astray)
    assert found == pytest.approx(REFERENCE, rel=0.05) and "not joined by their position" in " ".join(
        warnings
    )
    for records, asked in ((astray.drop(columns="pipe_id"), {}), (astray, {"within": 10})):
        with pytest.raises(InputError, match="not on the network"):
            read(DRAWN, records, breaks=asked)


def test_positions_that_cannot_be_read_are_named():
    with pytest.raises(InputError, match=r"No position can be read from 'x' \('97.75-'\)"):
        read(DRAWN, PLACED.drop(columns="pipe_id").assign(x="97.75-", Address="12 High Street"))


def test_a_rule_under_the_table_is_no_pipe():
    assert yearly(pd.concat([MAINS, pd.DataFrame({"pipe_id": ["```"]})])) == pytest.approx(RISK.sum())


MIXED = BREAKS.assign(
    **{"Asset Type": ["Main", "Service"] * 50, "Status": ["Closed"] * 3 * 25 + ["Cancelled"] * 25}
)


def test_rows_that_are_no_breaks_of_mains_are_weighed_and_can_be_filtered():
    found, warnings, _ = read(MAINS, MIXED)
    mains_only = yearly(MAINS, BREAKS[::2])
    assert moved(warnings, "--break-drop 'Asset Type=Service'") == pytest.approx(
        1 - mains_only / found, abs=0.01
    )
    assert moved(warnings, "Status=Cancelled") > 0.05
    assert yearly(MAINS, MIXED, breaks={"keep": {"asset type": "MAIN"}}) == pytest.approx(mains_only)
    assert yearly(MAINS, MIXED, breaks={"drop": {"Asset Type": ["Service"]}}) == pytest.approx(mains_only)


def test_a_filter_on_a_column_that_is_read_too():
    assert yearly(MAINS, inventory={"keep": {"material": ["CI"]}}) == pytest.approx(RISK[THIRD].sum())
    assert "No row of The table has 'pvc'" in read(MAINS, inventory={"drop": {"material": "PVC"}})[1][0]
    with pytest.raises(InputError, match="leave no row"):
        read(MAINS, inventory={"keep": {"material": "PVC"}})
    with pytest.raises(InputError, match="no column 'zone'"):
        read(MAINS, inventory={"keep": {"zone": "A"}})


def test_the_account_adds_up_and_comes_first(unchecked):
    mains = MAINS.assign(status=np.where(THIRD, "Abandoned", "Active"))
    extra = pd.DataFrame(
        {"pipe_id": [999, 2, 2, ""], "date": ["2020-01-01", "soon", "2026-01-01", "2020-01-01"]}
    )
    result = assess(mains, breaks=pd.concat([BREAKS, extra]), year=2025, drop={"material": "AC"})
    for _, own in result.account.groupby("file"):
        assert own.iloc[0][["count", "length_km"]].fillna(0).tolist() == pytest.approx(
            own.iloc[1:][["count", "length_km"]].sum().tolist()
        )
    fates = result.account.set_index(["file", "fate"])["count"]
    assert fates["inventory"].tolist() == [60, 20, 20, 20] and fates["breaks", "read"] == 104
    assert (
        fates["breaks", "dated after 2025"] == fates["breaks", "with no readable date, or a future one"] == 1
    )
    assert str(result).startswith(
        "Of 60 rows of the inventory (40.5 km): 20 used (13.5 km); 20 not in service"
    )


def test_next_years_export_is_read_the_same_way(command, tmp_path, unchecked):
    MAINS.rename(columns={"length_m": "L"}).to_csv(tmp_path / "mains.csv", index=False)
    MIXED.to_csv(tmp_path / "breaks.csv", index=False)
    both = ["network", tmp_path / "mains.csv", "--breaks", tmp_path / "breaks.csv", "--year", 2025, "--json"]
    flags = ["--column", "length=L", "--unit", "length=ft", "--break-keep", "Asset Type=Main"]
    first = json.loads(command(*both, *flags, "--out", tmp_path / "out")[1])
    saved = (tmp_path / "out" / "columns.toml").read_text(encoding="utf-8")
    assert tomllib.loads(saved)["inventory"]["columns"]["length"] == "L"
    again = json.loads(command(*both, "--assumptions", tmp_path / "out" / "columns.toml")[1])
    assert again["expected_breaks"] == first["expected_breaks"] and again["account"] == first["account"]


def test_a_stored_assumptions_file_with_choices_opens():
    files = read_assumptions(FILES.parent / "stored" / "assumptions_files.1.toml").files
    assert (files["inventory"].columns, files["inventory"].drop) == ({"length": "L"}, {"Owner": ["Private"]})
    assert (files["breaks"].within, files["breaks"].records_from) == ("15 m", 2005)
    for section, words in (({"colums": {}}, "Did you mean 'columns'"), ({"keep": "Main"}, "must be a table")):
        with pytest.raises(InputError, match=words):
            read_assumptions({"breaks": section})


def test_models_that_contradict_each_other_say_which_to_believe(unchecked):
    main = {
        "material": ["PVC-U"],
        "installed": [1975],
        "diameter": [315],
        "length": [1000],
        "sdr": [26],
        "cover": [1200],
    }
    old, low = (assess(main | {"pressure": [each]}, year=2025, horizon=20) for each in (0.5, 0.1))
    assert old.pipes["expected_failures"].sum() > 2 * old.outlook["expected_breaks"].sum()
    assert ["believe the outlook" in " ".join(each.warnings) for each in (old, low)] == [True, False]


QUALIFIERS = [
    "Lining",
    "Survey",
    "Valve",
    "Road",
    "Inspection",
    "CP",
    "Last Edited",
    "Work Order",
    "Renewal",
    "Old",
]
NOUNS = ["Status", "Date", "Year", "Length", "Material", "Diameter", "ID", "Count", "Age", "Type", "Number"]
VALUES = [
    ["Active", "Inactive", "Planned", ""],
    ["Active", "Abandoned"],
    ["PVC", "CI", "Steel"],
    ["2024-03-01", "2025-07-09", "2019-11-30"],
    ["1999-03-01", "1987-07-09"],
    list(range(1, 61)),
    list(range(1960, 2020)),
    [100, 150, 300.5],
]


@settings(max_examples=30)
@given(
    st.sampled_from(QUALIFIERS),
    st.sampled_from(NOUNS),
    st.sampled_from(VALUES),
    st.booleans(),
    st.integers(0, 99),
)
def test_an_irrelevant_column_or_another_order_changes_nothing_in_silence(
    word, noun, values, in_breaks, seed
):
    rng, files = np.random.default_rng(seed), [MAINS, BREAKS]
    files[in_breaks] = files[in_breaks].assign(
        **{f"{word} {noun}": rng.choice(values, len(files[in_breaks]))}
    )
    found, warnings, _ = read(*(each[rng.permutation(each.columns)] for each in files))
    assert found == pytest.approx(REFERENCE) or any(f"{word} {noun}" in each for each in warnings)
