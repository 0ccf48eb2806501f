"""The manual's examples run, each page's in order, beside the shipped studies. The README's is the demo.

Whatever a page shows of an example must be true:

- `expression  # ≈ 3.14` claims that value, to its last digit.
- A `text` block straight after a `python` block, or after an `sh` block of one `reliability` command, is all that it
  prints. Spaces and line breaks are free, and … stands for anything that is left out.
- A figure that an example saves, and the page shows under the same name, has the same labels and data.
"""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL]

EXAMPLE = re.compile(r"^```(python|sh)\n((?:(?!```).*\n)*)```\n(?:\n```text\n((?:(?!```).*\n)*)```)?", re.M)
CLAIM = re.compile(r"^(\S.*?)  # ≈ (-?[\d,.]*\d(?:e-?\d+)?).*$", re.M)
NUMBER = r"(-?\d(?:[\d,.]*\d)?(?:e[-+]?\d+)?)"
# Active learning's choice of points turns on the processor's rounding, so its output repeats only to about a tenth.
ROUGH_OUTPUT = {"costly-models.md": 0.12}
SLOW = ("ageing.md",)  # its subject is a model that is slow to evaluate


def examples(page):
    """The language, the code and the output shown, of each example that is to be run."""
    found = EXAMPLE.findall(page.read_text(encoding="utf-8"))
    return [(language, code, shown) for language, code, shown in found if language == "python" or shown]


def links(page):
    return re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))


def assert_rounds_to(value, text, rel=0.0):
    digits, _, power = text.replace(",", "").partition("e")
    last = 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
    assert float(value) == pytest.approx(float(text.replace(",", "")), abs=1.001 * last, rel=rel)


def assert_reads_as(printed, shown, rel=0.0):
    """The words are the same, and so are the numbers but for their last digit. A rule may have any length."""
    found, wanted = (" ".join(re.sub("─+", "─", each).split()) for each in (printed, shown))
    parts = re.split(NUMBER, wanted)
    words = [".*?".join(map(re.escape, re.split(" ?… ?", each))) for each in parts[::2]]
    match = re.fullmatch(NUMBER.join(words), found)
    assert match, f"The page shows\n{shown}\nbut the example prints\n{printed}"
    for value, text in zip(match.groups(), parts[1::2], strict=True):
        if value != text:
            assert_rounds_to(value.replace(",", ""), text, rel)


def contents(figure):
    """A figure's labels and data as text. Unlike its pixels, they do not change with matplotlib's version."""
    told = []
    for ax in figure.axes:
        data = [line.get_xydata() for line in ax.lines] + [bar.get_bbox().extents for bar in ax.patches]
        told += [ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), *ax.get_legend_handles_labels()[1]]
        told += [f"{value:.2f}" for each in data for value in np.ravel(each)]
    return " ".join(told)


@pytest.fixture
def figures(page, monkeypatch):
    """The page's figures by name. One that an example saves carries its contents, as the PNG's description."""
    shown = {Path(target).name: page.parent / target for target in links(page) if target.endswith(".png")}
    save = Figure.savefig

    def save_with_contents(figure, file, **options):
        described = {"metadata": {"Description": contents(figure)}} if str(file) in shown else {}
        save(figure, file, **options | described)

    monkeypatch.setattr(Figure, "savefig", save_with_contents)
    yield shown
    pyplot.close("all")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW))
        for page in MANUAL
        if examples(page)
    ],
)
def test_examples_run_and_give_what_the_page_shows(page, figures, tmp_path, monkeypatch, capsys, command):
    shutil.copytree(ROOT / "studies", tmp_path / "studies")
    monkeypatch.chdir(tmp_path)
    names = {"_check": assert_rounds_to}
    for language, code, shown in examples(page):
        if language == "python":
            exec(compile(CLAIM.sub(r'_check(\1, "\2")', code), str(page), "exec"), names)
            printed = capsys.readouterr().out
        else:
            _, printed, _ = command(*shlex.split(code.replace("\\\n", ""), comments=True)[1:])
        if shown:
            assert_reads_as(printed, shown, ROUGH_OUTPUT.get(page.name, 0.0))
    for name, kept in figures.items():
        if (drawn := tmp_path / name).exists():
            with Image.open(drawn) as new, Image.open(kept) as old:
                print(f"If the new figure is right, copy {drawn} over {kept}.")
                assert_reads_as(new.info["Description"], old.info["Description"])


@pytest.mark.parametrize(
    "shown", ["FORM: β = 3.85, no warning", "SORM: β = 3.83, no warning", "FORM: β = 3.83"]
)
def test_output_with_another_number_or_word_or_a_silent_omission_is_noticed(shown):
    assert_reads_as(printed := "FORM: β = 3.831, no warning", "FORM:\nβ = 3.83, …")
    with pytest.raises(AssertionError):
        assert_reads_as(printed, shown)


def test_the_readme_opens_with_the_demo():
    _, demo = (ROOT / "studies/fracture_table.py").read_text(encoding="utf-8").split("\n\n", 1)
    assert [code for _, code, _ in examples(ROOT / "README.md")] == [demo + "print(report)\n"]


def test_the_gallery_links_to_every_study():
    gallery = ROOT / "docs/gallery.md"
    studies = {path for path in (ROOT / "studies").iterdir() if path.suffix in (".py", ".toml")}
    assert studies <= {(gallery.parent / target).resolve() for target in links(gallery)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in links(page):
        assert (page.parent / target).exists(), target
