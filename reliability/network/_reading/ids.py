"""Joining two files by pipe id."""

import re
from collections.abc import Sequence

import numpy as np

from reliability._core.types import IntArray
from reliability.tables._interface import clean

_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")


def plain_id(text: str) -> str:
    """An id without what a spreadsheet does to it: 007, 7.0 and ="7" are all 7.

    Letter case and a GUID's braces go too.
    """
    text = text if text.isascii() and text.isalnum() else clean(text)
    return number[1] if (number := _NUMBER.fullmatch(text)) else text.casefold().strip("{}")


def places_of(wanted: Sequence[str], ids: Sequence[str]) -> IntArray:
    """The first place of each wanted id, or −1. Failing its exact text, a plain form that only one id has will do."""
    exact = dict(zip(reversed(ids), range(len(ids) - 1, -1, -1), strict=True)) | {"": -1}
    places = np.array([exact.get(text, -1) for text in wanted], dtype=np.intp)
    if (left := np.flatnonzero(places < 0)).size:
        loose: dict[str, int] = {}
        for text, place in exact.items():
            key = plain_id(text)
            loose[key] = -1 if key in loose else place
        places[left] = [loose.get(plain_id(wanted[i]), -1) for i in left.tolist()]
    return places
