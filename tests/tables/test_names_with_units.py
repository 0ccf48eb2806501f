"""A header that is a column's whole name keeps its last word, though that may spell a unit."""

import pytest

from reliability.tables._interface import Field, read

FIELDS = (Field("y", "point y"), Field("wait", "n in"), Field("cycles", "n"), Field("life", "life"))


@pytest.mark.parametrize(
    ("header", "name", "unit"), [("POINT_Y", "y", None), ("N_in", "wait", None), ("life_y", "life", "year")]
)
def test_the_last_word_is_a_unit_unless_it_ends_a_name(header, name, unit):
    table = read({header: [1.0, 2.0]}, FIELDS)
    assert list(table.headers) == [name] and table.unit(name) == unit
