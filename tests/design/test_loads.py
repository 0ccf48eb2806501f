"""The rule of a check, over the table of conditions: every load that is given is checked, or no pass is claimed."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from reliability import units
from reliability.design import check
from reliability.design._conditions import CONDITIONS, ROWS, SURGES
from reliability.design._model import code_verdict, model_of
from reliability.design._searches import by_form, meets_target
from reliability.design._service import Service
from reliability.fitting import LifeModel
from reliability.pipes import pipe
from reliability.variables import Uniform

PIPES = ["PE100 160 SDR 17", "PE80 400 SDR 33", "8 in IPS DR11 PE4710", "6 in C900 DR18", "PVC-U 315 SDR 41"]
OTHERS = ["2 in IPS SDR 11 Aldyl-A", "2 in Sch 80 CPVC", "PP-R 32 SDR 6"]  # which lack some constants
LOADS = [name for name, row in ROWS.items() if row.worse]
# These have no far end that fails every pipe: they only shape a load or a resistance, or say how long it acts.
MODIFIERS = ("life", "soil_modulus", "bedding", "ovality", "s4_pressure", "length")
BOUNDED = ("vacuum",)  # a thick pipe bears a full one, and more is refused
EXAMPLES = {name: row.example for name, row in ROWS.items()} | {
    "service": "gas",
    "surges": ("2 bar", "1 /day"),
    "sn_curve": "Bowman",
    "application_class": 1,
    "temperatures": "20 degC: 50 %, 35 degC: 50 %",
    "disinfectant": "chlorine dioxide",
    "disinfectant_fit": LifeModel.from_coefficients(a=-17, b=9340, c=-1120, unit="psi", scatter=0.3),
    "fit": LifeModel.from_coefficients(a=-16.1, b=9340, c=-1120, unit="psi", scatter=0.3),
}


def conditions(names):
    """These at their examples, with what each of them needs."""
    found = {name: EXAMPLES[name] for name in names}
    for row in (row for row in CONDITIONS if row.name in names and row.needs and not {*row.needs} & {*names}):
        needed = [name for name in row.needs if name != "record"][-1]  # which test_record.py has
        found[needed] = EXAMPLES[needed]
    if {part.name for part in SURGES.parts} & {*found}:
        size = "velocity" if "velocity" in found else "surge"
        found = {name: value for name, value in found.items() if name != "surge"}
        found |= {name: EXAMPLES[name] for name in (size, "frequency")}
    return {"pressure": "3 bar"} | found


def worse(given, name, factor):
    row = ROWS[name]
    number = units.convert(given[name], row.unit) * (factor if row.worse == "more" else 1 / factor)
    return given | {name: f"{min(number, row.possible[1])!r} {row.unit}"}


@pytest.mark.parametrize("load", LOADS)
@settings(max_examples=3)
@given(st.sampled_from(PIPES), st.sets(st.sampled_from(LOADS), max_size=3), st.floats(1.05, 2.5))
def test_a_worse_load_never_raises_beta_or_lowers_a_utilisation(load, name, others, factor):
    first = conditions({load, *others})
    assume(load in first)
    # Soil also spreads traffic and supports the ring, so against those loads more cover can truly help.
    assume(load != "cover" or not {"traffic", "water_table", "vacuum"} & {*first})
    before, after = (
        model_of(pipe(name), Service.read(**each)) for each in (first, worse(first, load, factor))
    )
    for clause, old in before.clauses.items():
        new = after.clauses[clause].utilisation
        assert new is None or new >= old.utilisation * (1 - 1e-9), clause
    old, new = by_form(before), by_form(after)
    assert {*old} <= {*new} or after.called_for
    for mode in {*old} & {*new}:
        assert new[mode].beta <= old[mode].beta + 1e-3, mode


@pytest.mark.parametrize("name", PIPES[::3] + OTHERS)
@pytest.mark.parametrize("load", [name for name in LOADS if name not in MODIFIERS + BOUNDED])
def test_a_large_enough_load_never_passes(load, name):
    factor = {"frequency": 1e12, "defect": 9, "scratch": 9, "temperature": 10}.get(load, 1000)
    service = Service.read(**worse(conditions({load}), load, factor))
    if load in ("defect", "scratch") and service[load].number >= pipe(name).wall:
        return  # it is refused, as test_modes.py shows
    assert model_of(pipe(name), service).called_for or not meets_target(pipe(name), service, 0, [])
    if load not in ("defect", "scratch", "pent"):  # no clause is about them
        assert not code_verdict(pipe(name), service)


@pytest.mark.parametrize("name", ["PE80 400 SDR 33", "PVC-U 315 SDR 41", "PP-R 32 SDR 6"])
def test_a_full_vacuum_never_passes_a_thin_pipe_or_one_without_a_modulus(name):
    found = check(name, pressure="1 bar", vacuum="1 atm")
    assert not found.meets_code and not found.meets_target


def test_a_spread_that_a_table_does_not_follow_is_warned_of():
    spreads = {"cover": Uniform(600, 3000), "temperature": Uniform(10, 30)}
    first, second = check(PIPES[0], pressure="3 bar", traffic="H20", **spreads).warnings
    assert "H20 is that at the mean cover" in first and "enter deflection, buckling and crushing" in second
    assert not check(PIPES[0], pressure="3 bar", temperature=spreads["temperature"]).warnings


@pytest.mark.parametrize("name", PIPES[::3] + OTHERS)
def test_every_condition_changes_the_model_or_what_is_said_to_be_unchecked(name):
    def model(given):
        found = model_of(pipe(name), Service.read(**given))
        return repr((found.inputs, list(found.modes), found.not_checked, found.clauses, found.extent))

    ignored = []
    for row in CONDITIONS:
        if (
            row.name != "target"
            and not row.name.startswith("record")
            and (row.name != "sn_curve" or "C900" in name)
        ):
            given = conditions({row.name})
            without = {"pressure": "3 bar"} | {key: each for key, each in given.items() if key != row.name}
            withheld = model_of(pipe(name), Service.read(**without)).called_for and row.needs
            ignored += [row.name] * (model(given) == model(without) and not withheld)
    assert ignored == []


@pytest.mark.slow
@pytest.mark.parametrize("name", PIPES)
def test_what_a_check_offers_for_both_passes_both(name):
    given = conditions({"velocity", "occasional_velocity", "cover", "water_table"}) | {"traffic": "H20"}
    found = check(name, **given)
    assert found.beta <= min(found.modes.values())
    if found.highest_for_both:
        there = check(name, **given | {"pressure": found.highest_for_both})
        above = check(name, **given | {"pressure": 1.03 * found.highest_for_both})
        assert there.meets_code and there.meets_target and not (above.meets_code and above.meets_target)
    if found.thinnest_for_both:
        verdicts = [
            check(each, **given) for each in found.pipe._others() if each.wall <= found.thinnest_for_both.wall
        ]
        assert [bool(each.meets_code and each.meets_target) for each in verdicts] == [True] + [False] * (
            len(verdicts) - 1
        )
    else:
        assert not (found.meets_code and found.meets_target)
