"""What the API reference and the bibliography are made from."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

from reliability._core.docstrings import entries, sections
from reliability.analysis import Study
from reliability.report._references import cited_in
from tests.surface import MODULES

ROOT = Path(__file__).parents[1]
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


def test_every_citation_is_in_the_bibliography():
    files = [*ROOT.glob("docs/*.md"), *ROOT.glob("reliability/**/*.py"), *ROOT.glob("studies/*.py")]
    text = " ".join(" ".join(path.read_text(encoding="utf-8").split()) for path in files)
    citations = re.findall(
        r"((?:[A-Z][\w-]+,? ){0,3}(?:(?:and|van) (?:Der )?[A-Z]\w+|et al\.) (?:19|20)\d\d)", text
    )
    assert len(citations) > 100 and {each for each in citations if not cited_in(each)} == set()


def test_the_gallery_has_every_study():
    listed = re.findall(r"<br>`(.*?)`", (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8"))
    assert set(listed) == {path.name for path in (ROOT / "studies").iterdir() if path.is_file()}
