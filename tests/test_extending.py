"""Every recipe of docs/extending.md is applied to one copy of the package, where `extended.py` then tests it.

A step of a recipe is one of these sentences, with its code in the sentence or in the block that follows:

- Create `path`:
- Append to `path`:
- Add [`code`] to `NAME` in `path`
- Add `code` to the imports in `path`
"""

import ast
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
RECIPES = dict(each.split("\n", 1) for each in PAGE.split("\n## ")[1:])
STEP = re.compile(
    r"^(?:- )?(?P<verb>Create|Append|Add) (?:`(?P<line>[^`]+)` )?(?:to )?(?:(?:`(?P<name>\w+)`|the imports) in )?"
    r"`(?P<path>reliability/\S+)`(?:\.$|:\n\n```\w+\n(?P<block>.*?)```)",
    re.M | re.S,
)


def added(text, code, name):
    """With this code as the last entry of the list of this name; or if there is no name, after the imports."""
    lines, body = text.splitlines(keepends=True), ast.parse(text).body
    if name:
        (listing,) = (each for each in body if re.match(rf"{name}(:.*)? = [(\[]$", lines[each.lineno - 1]))
        lines.insert(listing.end_lineno - 1, textwrap.indent(code, "    "))
    else:
        lines.insert(max(each.end_lineno for each in body if isinstance(each, ast.ImportFrom)), code)
    return "".join(lines)


def apply(step, root):
    path, code = root / step["path"], step["block"] or f"{step['line']}\n"
    assert path.exists() != (step["verb"] == "Create"), path
    if step["verb"] != "Create":
        text = path.read_text(encoding="utf-8")
        code = f"{text}\n\n{code}" if step["verb"] == "Append" else added(text, code, step["name"])
    path.write_text(code, encoding="utf-8")


def test_each_recipe_is_as_short_as_the_page_says():
    def kind(step):
        return "data" if step["path"].endswith(".toml") else step["verb"]

    assert {title: [kind(step) for step in STEP.finditer(text)] for title, text in RECIPES.items()} == {
        "A method": ["Create", "Add"],
        "A limit state": ["Append", "Add", "Add", "Add"],
        "A condition": ["Add"],
        "A failure mode": ["Create", "Add"],
        "A code's clause": ["Append", "Add"],  # and an import for it
        "A material": ["data"],
        "A material family": ["data"] * 3,
    }
    assert PAGE.count("```") == 2 * sum(bool(step["block"]) for step in STEP.finditer(PAGE))


@pytest.mark.slow
def test_the_recipes_work(tmp_path):
    for folder in ("reliability", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for step in STEP.finditer(PAGE):
        apply(step, tmp_path)
    tests = ["tests/extended.py", "tests/pipes/test_catalogue.py", "reliability/limit_states/_strength.py"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *tests],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
