"""What is public stays, and what users have stored opens."""

import ast
import re
from pathlib import Path

import pytest

from reliability.fitting import load_fit
from reliability.network._physics.assumptions import read_assumptions
from tests import surface
from tests.samples import assert_holds_all

HERE = Path(__file__).parent
STORED = HERE / "stored"  # written by the release that brought each format; never write them again


def test_the_public_surface_is_the_pinned_one():
    pinned, now = set((HERE / "surface.txt").read_text(encoding="utf-8").splitlines()), set(surface.lines())
    assert not pinned - now, "this breaks programs written against a release"
    assert not now - pinned, "this is new, and would have to stay: make it private, or pin it"


@pytest.mark.parametrize(
    ("name", "ask", "expected"),
    [  # each the truth behind its synthetic data, or the paper's figure
        ("life_model.1", lambda fit: fit.lower_limit(12, "275 psi"), 2492),
        ("censored.1", lambda fit: fit.median_life(12, "275 psi") > fit.lower_limit(12, "275 psi"), True),
        ("iso9080.1", lambda fit: fit.knees[80][0], 5.05),
        ("d2837.1", lambda fit: fit.hdb_psi, 1250),
        ("burst.1", lambda fit: fit.crossing, 0.675),
        ("burst.2", lambda fit: fit.crossing, 0.675),
        ("paris.1", lambda fit: fit.points, 30),
        ("ageing.1", lambda fit: fit.activation_energies[0], 85),
        ("distribution.1", lambda fit: fit.variable.mean, 12.6),
    ],
)
def test_a_stored_fit_opens_whole(name, ask, expected, tmp_path):
    fit = load_fit(path := STORED / f"{name}.json")
    assert ask(fit) == pytest.approx(expected, rel=0.02)
    fit.save(tmp_path / "again.json")
    assert_holds_all(tmp_path / "again.json", path)


def test_a_stored_assumptions_file_opens():
    assumed = read_assumptions(STORED / "assumptions.1.toml")
    pvc = assumed.by_material["PVC-U"]
    assert (pvc["sdr"].value, pvc["cover"].shared, pvc["pressure"].source, assumed.codes) == (
        18,
        0.2,
        "our loggers",
        {"PVCBLUE": "PVC-U"},
    )


def test_the_manuals_assumptions_file_opens(tmp_path):
    text = re.search(
        r"```toml\n(.*?)```", (HERE.parent / "docs" / "network-physics.md").read_text(encoding="utf-8"), re.S
    )[1]
    (path := tmp_path / "ours.toml").write_text(text, encoding="utf-8")
    assert read_assumptions(path).by_material["PE80"]["pressure"].value.mean == 4.2


def test_packages_meet_only_through_their_public_names_and_their_interface():
    source, reaching = HERE.parent / "reliability", []
    for path in source.glob("*/**/*.py"):
        own = path.relative_to(source).parts[0]
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("reliability."):
                _, package, *inner = node.module.split(".")
                private = inner not in ([], ["_interface"]) or any(
                    each.name.startswith("_") for each in node.names
                )
                reaching += [f"{path.name}: {node.module}"] * (package not in (own, "_core") and private)
    assert reaching == []
