"""Reports as a browser shows and prints them: make browser."""

import json
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from reliability.design import check
from reliability.limit_states import sdr_table
from reliability.network import assess
from reliability.report import Report
from tests.problems import fracture

DATA = Path(__file__).parents[2] / "studies" / "data"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
HOSTILE = "</script><img src=x onerror=alert(1)>"
WIDTHS = {"A4": 210, "Letter": 215.9}  # mm, of which the margins take 28


def town(folder, side):
    """A synthetic grid of iron mains 100 m long, of which the one at its centre has broken most.

    The breaks have only positions: two to a main, mostly beside one, some at a junction, and some amid a block.
    """
    places = [(i, j, *way) for i in range(side) for j in range(side) for way in ((1, 0), (0, 1))]
    centre, rng = places.index((side // 2, side // 2, 1, 0)), np.random.default_rng(1)
    features = [
        {
            "properties": {
                "id": HOSTILE if n == centre else f"m{n}",
                "material": "CI",
                "year": 1900 + (i + j) % 70,
                "diameter_mm": 150,
            },
            "geometry": {
                "type": "LineString",
                "coordinates": [[100 * i, 100 * j], [100 * (i + di), 100 * (j + dj)]],
            },
        }
        for n, (i, j, di, dj) in enumerate(places)
    ]
    (path := folder / "town.geojson").write_text(json.dumps({"features": features, "crs": "EPSG:28992"}))
    corners = 100.0 * rng.integers(0, side, (2 * len(places), 2))
    corners = corners[np.abs(corners - 50 * side).max(axis=1) > 100]
    offsets = rng.choice([(40, 2), (2, 60), (0.5, 0.5), (50, 50)], len(corners), p=[0.47, 0.47, 0.03, 0.03])
    own = [(5 + n, 0) for n in range(40)] + [(60, 40)]  # on the centre's main, and one that is left over
    x, y = np.vstack([np.add(own, 50 * side), corners + offsets]).T
    breaks = {"x": x, "y": y, "date": rng.integers(2010, 2026, len(x))}
    return assess(path, breaks=breaks, break_crs="EPSG:28992", year=2025)


MADE = {
    "check": lambda: check("6 in C900 DR18", pressure="100 psi", surges=[("50 psi", "1 /day")]),
    "sdr": lambda: sdr_table(
        fracture(), target=3.8, diameters=[125, 200], toughness=[2, 3], check="importance", seed=1
    ),
    "network": lambda: assess(
        DATA / "synthetic_town.geojson", breaks=DATA / "synthetic_town_breaks.csv", year=2026, test_from=2016
    ),
    "wide": lambda: pd.DataFrame(
        {f"a_long_name_for_column_{i}": [1.234e-7 * i, 1e6 + i] for i in range(30)}
        | {"x": ["y" * 300, "ü σ 漢 & % \\"]}
    ),
}


def saved(item, folder):
    report = Report("A report", project="A project", author="An author")
    report.add(item)
    return report.save(folder)


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """The report of this name, which is saved once for all the tests that read it."""
    return cache(lambda name: saved(MADE[name](), tmp_path_factory.mktemp(name)))


@pytest.fixture(scope="module", params=MADE)
def report(request, reports):
    return reports(request.param)


@pytest.fixture(scope="module")
def browser():
    if (
        program := shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    ) is None:
        pytest.fail("Chromium is not on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    """It fails the test if it logs an error, shows a dialog, or asks for anything but the report itself."""
    page, seen = browser.new_page(viewport={"width": 1200, "height": 900}), []
    page.on("console", lambda message: message.type in ("error", "warning") and seen.append(message.text))
    page.on("pageerror", lambda error: seen.append(str(error)))
    page.on("dialog", lambda dialog: seen.append(dialog.message))
    page.on(
        "request", lambda r: r.url.startswith("data:") or r.url.endswith("/report.html") or seen.append(r.url)
    )
    yield page
    page.close()
    assert seen == []


# This takes as long as all the others together. It is first, so that they run beside it on the other core.
@pytest.mark.parametrize("side", [224, 10])  # 100,352 pipes, and 200
def test_the_map_zooms_pans_and_tells_a_pipes_facts_as_text(page, tmp_path, side):
    page.goto(saved(town(tmp_path, side), tmp_path / "out").as_uri())
    (chart := page.locator(".map")).scroll_into_view_if_needed()
    box, tip = chart.bounding_box(), page.locator(".leaflet-tooltip")
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    whole = chart.screenshot(path=tmp_path / "map.png")
    for _ in range(1 if side == 10 else 5):
        page.get_by_role("button", name="Zoom in").click()
        page.wait_for_timeout(500)
    assert chart.screenshot() != whole
    page.mouse.move(x + 25, y, steps=3)
    assert f"Pipe: {HOSTILE}" in tip.inner_text() and "40 earlier breaks" in tip.inner_text()
    page.mouse.down()
    page.mouse.move(x + 25, y + 200, steps=8)
    page.wait_for_timeout(200)  # so that the map does not coast
    page.mouse.up()
    page.wait_for_timeout(500)
    page.mouse.move(x + 27, y + 200, steps=2)
    assert "Rank: 1\n" in tip.inner_text()  # the same pipe, which has moved with the pointer
    assert f"0.0 m from pipe {HOSTILE}" in tip.inner_text()
    chart.screenshot(path=tmp_path / "zoomed.png")

    joined, tied, left = page.locator(".legend label").all_inner_texts()
    assert ("drawn" in joined) == (side == 224) and "drawn" not in tied + left
    painted = """() => [...document.querySelectorAll('canvas.leaflet-tile')].some(
        tile => tile.getContext('2d').getImageData(0, 0, tile.width, tile.height).data.some(Boolean))"""
    assert page.evaluate(painted)
    for each in page.get_by_role("checkbox").all():
        each.uncheck()
    assert not page.evaluate(painted)


@pytest.mark.parametrize("paper", WIDTHS)
def test_it_prints_whole(page, report, paper):
    page.goto(report.as_uri())
    assert page.evaluate(
        "[...document.querySelectorAll('a')].every(a => a.closest('.map') || document.querySelector(a.hash))"
    )
    page.emulate_media(media="print")
    page.set_viewport_size({"width": (width := int((WIDTHS[paper] - 28) / 25.4 * 96)), "height": 900})
    right = page.evaluate(
        "[...document.querySelectorAll('table, math, img')].map(each => each.getBoundingClientRect().right)"
    )
    assert max(right) <= width + 1 and page.locator("details").count() == 0
    last = page.evaluate("[...document.querySelectorAll('tr > :last-child')].map(cell => cell.textContent)")
    page.pdf(path=(pdf := report.with_name(f"{paper}.pdf")), format=paper)
    printed = re.sub(r"\s", "", "".join(sheet.extract_text() for sheet in PdfReader(pdf).pages))
    printed = printed.replace("ﬁ", "fi").replace("ﬂ", "fl").replace("ﬀ", "ff").replace("ﬃ", "ffi")
    assert (
        last and [text for text in last if "漢" not in text and re.sub(r"\s", "", text) not in printed] == []
    )


def test_ten_sdrs_fit_one_table_on_the_screen(page, reports):
    page.goto(reports("sdr").as_uri())
    table = page.locator("table.blocks")
    assert table.count() == 1 and table.locator("th", has_text="SDR").count() == 10
    assert table.evaluate("table => table.parentNode.scrollWidth <= table.parentNode.clientWidth")


def test_its_latex_compiles(report):
    if shutil.which("pdflatex") is None:
        pytest.skip("pdflatex is not on the PATH")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "tables.tex"],
        cwd=report.parent,
        capture_output=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout[-1500:]
