"""How modes and clauses are joined: nothing that is given is lost, and no mode changes another. Nothing simulates."""

import types

import pytest

from reliability._core.declarations import declare, formula
from reliability._core.provenance import Source
from reliability.design._assumption import Assumption
from reliability.design._codes.contract import Clause
from reliability.design._model import model_of
from reliability.design._modes import table
from reliability.design._modes.contract import Mode, NotChecked
from reliability.design._service import Service
from reliability.errors import InputError
from reliability.fitting import LifeModel
from reliability.pipes import pipe

FIT = LifeModel.from_coefficients(a=-17, b=9500, unit="psi", scatter=0.3)
CLAUSE = Clause(1, 2, "m", "a code")


def model(name="PE100 160 SDR 17", **given):
    return model_of(pipe(name), Service.read(**{"pressure": "7 bar"} | given))


def mode(name, limit_state, **inputs):
    rows = [Assumption.of(key, value, Source("assumed", "assumed")) for key, value in inputs.items()]
    return lambda pipe: [Mode(name, limit_state, rows)]


def test_a_condition_that_nothing_answers_for_is_called_for(use_modes, add_code):
    use_modes(lambda pipe, fit: [], lambda pipe, s4_pressure: [NotChecked("rapid", "no constants")])
    add_code(depth=lambda pipe, defect: None)
    found = model(fit=FIT, defect=1, s4_pressure=0.2, life=80, target=3, temperature=10, service="gas")
    assert [each.name for each in found.called_for] == ["defect", "fit"]
    assert "no mode and no clause uses it" in found.not_checked["fit"].reason


def test_a_codes_own_public_functions_are_its_clauses_where_it_covers_the_pipe(use_modes, add_code):
    use_modes()
    add_code(
        covers=lambda pipe, service: service == "gas",
        depth=lambda pipe, defect: CLAUSE._replace(demand=defect.number),
        _helper=lambda pipe: CLAUSE,
        imported=model_of,
    )
    gas, water = model(service="gas", defect=2), model(defect=2)
    assert list(gas.clauses) == ["pressure", "depth"] and gas.clauses["depth"].demand == 2
    assert (gas.called_for, list(water.clauses), water.called_for[0].name) == ([], ["pressure"], "defect")


@pytest.mark.parametrize(
    ("other", "text"),
    [
        (mode("quick_burst", lambda x: x, x=1), "called quick_burst"),
        (mode("other", lambda burst: burst, burst=2), "other gives burst a second value"),
        (mode("other", lambda wall: wall, wall=2), "other gives wall a second value"),
        (mode("other", lambda wall: wall, depth=2), "other gives depth, which its limit state does not take"),
        (
            mode(
                "other",
                lambda wall, burst=0: wall,
            ),
            "other would get another mode's burst",
        ),
    ],
)
def test_a_mode_that_would_be_lost_or_change_another_is_refused(use_modes, other, text):
    use_modes(other)
    with pytest.raises(RuntimeError, match=text):
        model()


def test_two_clauses_of_one_name_are_refused(add_code):
    add_code(pressure=lambda pipe: CLAUSE)
    with pytest.raises(RuntimeError, match="called pressure"):
        model()


def test_modes_share_an_input_that_they_give_alike(use_modes):
    use_modes(
        mode("a", lambda wall, x: wall - x, x=2),
        mode("b", lambda pressure, x: x - pressure, x=2),
        burst=False,
    )
    found = model()
    assert [each.quantity for each in found.assumptions].count("x") == 1
    assert list(found.study()._model.inputs) == ["pressure", "wall", "x"]
    assert list(found.study("a")._model.inputs) == ["wall", "x"]
    assert found.study()._model.declared.function(pressure=0.5, wall=9, x=2) == 1.5  # the lesser: in series


def test_without_a_mode_there_is_no_study():
    with pytest.raises(InputError, match="No mode can be checked: creep_rupture: no curve of PE2306"):
        model("2 in IPS SDR 11 Aldyl-A").study()


def test_the_users_study_says_what_it_leaves_out_before_its_modes_own_warnings():
    found = model("2 in IPS SDR 11 PE4710", defect=1)
    left_out, borrowed = found.study_in_our_units()._model.limit_state.traits.warnings
    assert "that of PE100 is assumed" in borrowed
    assert found.study()._model.limit_state.traits.warnings == (borrowed,)
    assert left_out == (
        "This study leaves out slow crack growth: no Paris constants of PE4710 were found; give its PENT time."
    )


def test_the_users_study_is_in_their_units_or_in_ours_and_knows_the_others():
    found = model(temperature="68 degF", surges=[("20 psi", "2 /hour")])
    theirs, ours = found.study_as_typed(), found.study_in_our_units()
    names = ["pressure", "temperature", "surge", "frequency"]
    assert [theirs._model.inputs[name].value for name in names] == pytest.approx([7, 68, 20, 2])
    assert [ours._model.inputs[name].value for name in names] == pytest.approx([0.7, 20, 20 / 145.0377, 48])

    def slips(**values):
        return " ".join(each for each in ours.sweep(values).warnings if each.code == "slip")

    assert "taken to be in MPa, but look like bar" in slips(pressure=[6, 11])
    assert "but look like degF" in slips(temperature=[50, 77])
    assert not slips(pressure=[0.6, 1.1], temperature=[10, 25]) + slips(pressure=["6 bar", "40 bar"])
    calibrated = ours.calibrate(
        lambda c, p: {"pressure": p, "wall": 9 * c}, cases={"p": [4]}, factors={"c": 4}, beta=3.8
    )
    assert any("but look like bar" in each for each in calibrated.warnings)


def test_the_limit_states_of_the_modes_files_are_known_by_name(monkeypatch):
    kinds = {name: declare(formula(name))(lambda: 0) for name in ("margin", "log_life", "life")}
    monkeypatch.setattr(table, "FILES", [types.SimpleNamespace(**kinds, plain=model, cls=Mode, number=1)])
    assert table.own_limit_states() == {name: kinds[name] for name in ("margin", "log_life")}
