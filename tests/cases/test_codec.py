"""A stored class may gain a field, and nothing in a file is lost in silence."""

import json
import math
from dataclasses import dataclass, field, make_dataclass
from pathlib import Path

import numpy as np
import pytest

from reliability import cases
from reliability._core.codec import Codec, record
from reliability._core.provenance import Source
from reliability.cases import _results
from reliability.errors import InputError
from reliability.fitting import BurstModel, _stored, load_fit
from reliability.pipes import Material

STORED = Path(__file__).parents[1] / "stored"


def with_a_new_field(cls, *default):
    new = ("colour", str, *map(lambda value: field(default=value), default))
    return make_dataclass(cls.__name__, [new], bases=(cls,), frozen=True, kw_only=True, repr=False)


def test_a_new_field_on_a_material_leaves_a_stored_check_opening(monkeypatch):
    monkeypatch.setitem(_results.PARTS, "material", with_a_new_field(Material, "black"))
    material = cases.load(STORED / "saved_check.1.json").pipe.material
    assert (material.colour, material.mrs) == ("black", 10)


def test_a_new_field_on_a_fit_needs_only_a_default(monkeypatch):
    monkeypatch.setitem(_stored._LAYOUTS, "burst", record(with_a_new_field(BurstModel, "black")))
    assert load_fit(STORED / "burst.1.json").colour == "black"
    monkeypatch.setitem(_stored._LAYOUTS, "burst", record(with_a_new_field(BurstModel)))
    with pytest.raises(InputError, match=r"damaged.*colour"):
        load_fit(STORED / "burst.1.json")


@pytest.mark.parametrize(
    ("name", "load", "old", "new", "error"),
    [
        ("saved_check", cases.load, '"mrs":', '"colour": 1, "mrs":', "field 'colour' in its material"),
        ("saved_solution", cases.load, '"unit":', '"colour": 1, "unit":', "field 'colour' in its solution"),
        ("saved_check", cases.load, '"kind": "size"', '"kind": "bore"', "kind 'bore'"),
        ("burst", load_fit, '"notes":', '"path": "/", "notes":', "field 'path' in its burst"),
        ("burst", load_fit, '"format": 1', '"format": true', "format True"),
    ],
)
def test_what_this_release_does_not_know_is_refused(name, load, old, new, error, tmp_path):
    text = (STORED / f"{name}.1.json").read_text(encoding="utf-8")
    (path := tmp_path / "later.json").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"{error}.* upgrade"):
        load(path)


@dataclass
class Box:
    held: object


def test_what_json_cannot_tell_apart_comes_back_as_it_was():
    codec, source = Codec({"box": record(Box)}), Source("a table", "second-hand", ["Moser"])
    arrays = np.array([[1.5, -np.inf], [np.nan, 0]]), np.zeros((0, 3), dtype=int), np.array(["ductile"])
    text = codec.write(Box((source, {80: math.inf, (1, 2): np.float32(0.5)}, *arrays)))
    json.loads(text, parse_constant=pytest.fail)
    again, table, *read = codec.read(text, "it", ["box"], "a box").held
    assert (again, again.standing, again.cites) == ("a table", "second-hand", ("Moser",))
    assert table == {80: math.inf, (1, 2): 0.5}
    for ours, theirs in zip(read, arrays, strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)


def test_a_subclass_with_more_fields_is_not_saved_as_its_parent():
    larger = make_dataclass("Larger", ["more"], bases=(Box,))
    with pytest.raises(InputError, match="Larger cannot be saved"):
        Codec({"box": record(Box)}).write(larger(1, 2))
