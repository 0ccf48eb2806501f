"""`help()` and a notebook's tooltip show a short signature with units."""

import inspect
import pickle
import pydoc
import re
from typing import Annotated

import pytest

from reliability import limit_states, physics
from reliability.analysis import Study
from reliability.fitting import LifeModel
from reliability.variables import Normal
from tests.surface import callables

EXPANDED = re.compile(r"Annotated|Union\[|Optional\[|numpy\._|numpy\.dtype|collections\.|reliability\.")


def test_no_public_signature_is_expanded():
    signatures = {name: inspect.signature(each) for name, each in callables()}
    # `help` prints the whole, and IPython each parameter and then the result's annotation.
    texts = {name: " ".join(map(str, [own, *own.parameters.values()])) for name, own in signatures.items()}
    assert len(texts) > 200 and [name for name, text in texts.items() if EXPANDED.search(text)] == []
    assert max(len(inspect.formatannotation(own.return_annotation)) for own in signatures.values()) < 60


MODEL = LifeModel.from_coefficients(a=-16.1, b=9340, c=-1120, unit="psi", scatter=0.3)


@pytest.mark.parametrize(
    ("thing", "shown"),
    [
        (physics.hoop_stress, "hoop_stress(pressure: MPa, diameter: mm, wall: mm) -> MPa"),
        (limit_states.surge_fatigue, "surge_fatigue(*, target_life: year, diameter: mm,"),
        (MODEL.stress_for, "(life: year, temperature: °C | None = None, *, lcl: % | None = None) -> MPa"),
        (limit_states.life_exceeds_target(MODEL), "sdr: number | None = None"),
    ],
)
def test_help_shows_the_units(thing, shown):
    text = pydoc.render_doc(thing, renderer=pydoc.plaintext)
    assert shown in " ".join(text.split()).replace("( ", "(").replace(" )", ")")


def test_the_annotations_are_still_there_for_a_study():
    def own(limit: Annotated[float, "psi"]):
        return limit - 100

    assert Study(own, {"limit": Normal(1, std=0.1, unit="MPa")}).run("form", engine="numpy").beta == (
        pytest.approx((1 - 0.6894757) / 0.1)  # 100 psi is 0.6894757 MPa
    )
    signature = pickle.loads(pickle.dumps(inspect.signature(physics.hoop_stress)))
    assert signature.parameters["wall"].annotation.__metadata__ == ("mm",)
