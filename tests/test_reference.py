"""What the API reference and the bibliography are made from."""

import ast
import importlib
import inspect
import re
import tomllib
from pathlib import Path

import pytest

from reliability._core.docstrings import entries, sections
from reliability.analysis import Study
from reliability.analysis._interface import METHODS
from reliability.report._references import bibliography
from tests.surface import MODULES

ROOT = Path(__file__).parents[1]
KEYS = {each.key for each in bibliography()}
PUBLIC = {}
for package in MODULES:
    module = importlib.import_module(f"reliability.{package}")
    PUBLIC |= {f"{package}.{name}": getattr(module, name) for name in module.__all__}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if callable(each) and not inspect.isclass(each)}
FUNCTIONS |= {
    f"Study.{name}": each for name, each in vars(Study).items() if inspect.isfunction(each) and name[0] != "_"
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_each_parameter_its_result_and_an_example(name):
    parts = sections(inspect.getdoc(FUNCTIONS[name]))
    documented = {each.lstrip("*") for names in entries(parts["Parameters"]) for each in names.split(", ")}
    assert set(inspect.signature(FUNCTIONS[name]).parameters) - {"self"} <= documented
    assert parts["Returns"] and ">>>" in parts["Examples"]


def test_every_paper_that_the_prose_names_is_in_the_bibliography():
    files = [*ROOT.glob("docs/*.md"), *ROOT.glob("reliability/**/*.py"), *ROOT.glob("studies/*.py")]
    text = " ".join(" ".join(path.read_text(encoding="utf-8").split()) for path in files)
    citations = re.findall(
        r"((?:[A-Z][\w-]+,? ){0,3}(?:(?:and|van) (?:Der )?[A-Z]\w+|et al\.) (?:19|20)\d\d)", text
    )
    unknown = {each for each in citations if not any(key.lower() in each.lower() for key in KEYS)}
    assert len(citations) > 100 and unknown == set()


def declared_keys():
    """The literal keys in our code, those in its data files, and the methods'."""
    yield from (key for method in METHODS.values() for key in method.cites)
    place = {"Source": 2, "About": 1}
    for path in [*ROOT.glob("reliability/**/*.py"), *ROOT.glob("studies/*.py")]:
        for call in (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)):
            given = [each.value for each in call.keywords if each.arg == "cites"]
            given += call.args[place.get(getattr(call.func, "id", ""), len(call.args)) :]
            for each in given:
                yield from (
                    key.value for key in getattr(each, "elts", [each]) if isinstance(key, ast.Constant)
                )
    for path in [*ROOT.glob("reliability/**/*.toml"), *ROOT.glob("studies/*.toml")]:
        for listed in re.findall(r"\bcites = \[.*?\]", path.read_text(encoding="utf-8"), re.DOTALL):
            yield from tomllib.loads(listed)["cites"]


def test_every_declared_key_is_in_the_bibliography():
    declared = set(declared_keys()) - {None}
    assert {"Miner 1945", "ASTM D2837", "Au and Beck 2001"} <= declared and declared - KEYS == set()


def test_the_gallery_has_every_study():
    listed = re.findall(
        r"\]\(\.\./studies/(.*?)\)", (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    )
    assert set(listed) == {path.name for path in (ROOT / "studies").iterdir() if path.is_file()}
