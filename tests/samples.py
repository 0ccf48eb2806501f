"""Comparing a stored sample with what is written from it today, without the product's own reader."""

import json
import tomllib

import numpy as np


def _values(data, place=""):
    """Every value by its place in the file, whichever format that has."""
    if isinstance(data, dict):
        if data.get("kind") == "mapping":
            data = data | {"kind": "table"}
        if data.get("kind") == "array" and "shape" not in data:
            data = data | {
                "shape": list(np.shape(data["values"])),
                "values": np.ravel(data["values"]).tolist(),
            }
        if data.get("kind") == "study":
            data = tomllib.loads(data["toml"])
        if list(data) == ["saved"]:
            data = json.loads(data["saved"])
        for key, each in data.items():
            yield from _values(each, f"{place}.{key}") if key != "format" else ()
    elif isinstance(data, list):
        yield f"{place} length", len(data)
        for index, each in enumerate(data):
            yield from _values(each, f"{place}[{index}]")
    else:
        yield place, data


def assert_holds_all(written, sample):
    """The new file has every value of the sample in its place. It may have more fields."""
    ours, theirs = (dict(_values(json.loads(path.read_bytes()))) for path in (written, sample))
    assert {place: ours.get(place, "lost") for place in theirs} == theirs
