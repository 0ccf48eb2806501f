"""A family is data alone. The tables here are added to the shipped ones in memory, and are for tests only."""

import tomllib

import pytest

from reliability._core.provenance import as_source
from reliability.errors import InputError
from reliability.network import _materials, assess
from reliability.pipes import Material, _families, _material, _sizes, material, pipe

SOURCE = 'source = { standing = "assumed", text = "assumed for a test" }'
RECORD = f"""
[TP-R]
family = "TP"
codes = ["TPRANDOM"]
mrs = {{ value = 8, {SOURCE} }}
design_coefficient = {{ value = {{ water = 1.25 }}, {SOURCE} }}
"""
FAMILY = "[TP]\nsizes.metric = { diameters = [20, 63], ratios = [6, 11], thinnest = 2 }\n"
MAINS = {"material": ["TPR"], "installed": [2000], "diameter": [63], "length (m)": [1000]}


@pytest.fixture
def add(monkeypatch):
    """Append text to the shipped files, by the stem of each one's name."""

    def forget():
        for cached in (
            _families.all_series,
            _families.families,
            _material.records,
            _sizes.sizes,
            _materials._known,
        ):
            cached.cache_clear()

    def append(shipped=_families.shipped, **texts):
        def read(file):
            return shipped(file) | tomllib.loads(texts.get(file.removesuffix(".toml"), ""))

        for module in (_families, _material):
            monkeypatch.setattr(module, "shipped", read)
        forget()

    yield append
    forget()


def test_a_material_of_an_undeclared_family_gets_no_others_sizes(add):
    with pytest.raises(InputError, match=r"family is 'PP'.*no table in families.toml"):
        pipe("110 SDR 26", material=Material(name="Our PP", family="PP", mrs=8))
    add(materials=RECORD)
    for use in (lambda: pipe("TP-R 110 SDR 26"), lambda: assess(MAINS)):
        with pytest.raises(InputError, match=r"family is 'TP'.*no table in families.toml"):
            use()


def test_a_plastic_that_inventories_already_name_can_become_a_family(add):
    family = "[PB]\nsizes.metric = { diameters = [63], ratios = [6, 7.4] }"
    add(materials=RECORD.replace("TP-R", "PB").replace('"TP"', '"PB"'), families=family)
    # ISO 4065: 63/(2S + 1) with S = 2.5119 and 3.1623. PVC is made in neither.
    assert [each.wall for each in pipe("PB 63 SDR 6")._others()] == [10.5, 8.6]
    outlook = assess(MAINS | {"material": ["PB"]}, year=2026).outlook
    # Barfuss 2023 for other materials, times (d/200 mm)^−0.5.
    assert outlook["rate_per_km"].tolist() == pytest.approx([0.064 * (63 / 200) ** -0.5])


def test_a_family_has_what_it_declares_and_nothing_else(add):
    add(materials=RECORD, families=FAMILY)
    found = pipe("TP-Random 63 PN 12.5")
    # ISO 4065: 63/(2·5.0119 + 1) = 5.72, rounded up. 8/1.25 rounds down to 6.3 MPa, and 2·6.3/10 = 1.26.
    assert (found.name, found.wall, found._rating().pressure) == ("TP-R 63 SDR 11", 5.8, 1.26)
    assert [(each.nominal, each.wall) for each in _sizes.sizes("metric", "TP")] == [
        (20, 3.4),
        (63, 10.5),
        (63, 5.8),
    ]
    assert not found.material._family.s4_correlation
    assert found._rating("gas").pressure is None and found._rating("water", 21).pressure is None
    for name, named in (("TP-R 110 SDR 26", "nearest are: TP-R 63"), ("2 in IPS SDR 21 TP-R", "not made")):
        with pytest.raises(InputError, match=named):
            pipe(name)
    with pytest.raises(InputError, match=r"Choose from: PE100 63 SDR 11; PE80 63 SDR 11; PVC-U 63 SDR 11.$"):
        pipe("63 SDR 11")


@pytest.mark.parametrize(
    ("declared", "family", "rate"), [("", "other", 0.064), ('break_class = "PE"', "PE", 0.018)]
)
def test_a_family_in_a_network_has_its_class_and_no_physical_model(add, declared, family, rate):
    add(materials=RECORD, families=FAMILY + declared)
    result = assess(MAINS, year=2026)
    assert result.skipped["reason"].tolist() == ["no model for that material"]
    assert result.by_material[["family", "published_rate"]].values.tolist() == [[family, pytest.approx(rate)]]


def test_a_series_declares_its_basis_and_its_spelling(add):
    series = '[tubing]\nbasis = "HDB"\ninches = false\nwritten = "TUBING"\nratio = "DR"\ndiameters = [25.4]'
    record = (
        RECORD + f"hdb = {{ value = 9, {SOURCE} }}\ndesign_factor = {{ value = {{ water = 0.5 }}, {SOURCE} }}"
    )
    add(series=series, materials=record, families="[TP]\nsizes.tubing = { ratios = [10, 50] }")
    found = pipe("TP-R tubing 25.4 DR 10")
    assert (found.wall, found._basis, found._rating().pressure) == (2.54, "HDB", 1.0)  # 2·4.5/9
    assert found._others()[-1].wall == 0.508  # the family declares no thinnest wall


def test_a_grade_that_is_like_another_takes_its_facts_but_not_its_codes(add):
    add(materials=f'[PE125]\nlike = "PE100"\nmrs = {{ value = 12.5, {SOURCE} }}')
    own = material("PE125")
    assert (own.mrs, own.curve, own.codes) == (12.5, material("HPPE").curve, ())
    assert material("HPPE").name == "PE100"


@pytest.mark.parametrize(
    ("texts", "named"),
    [
        ({"families": "[TP]\nbreak_clas = 'PE'"}, "'break_clas' is not declared. Did you mean 'break_class'"),
        ({"families": "[TP]\nbreak_class = 'PP'"}, r"\[TP\]: the break_class 'PP' is not declared"),
        ({"families": "[TP]\nsizes.JIS = { ratios = [11] }"}, "the series 'JIS' is not declared"),
        ({"families": "[TP]\nsizes.metric = { ratios = [4] }"}, "SDR 4. Add it, with its S"),
        ({"families": "[TP]\nsizes.metric = {}"}, "either ratios, or tables"),
        ({"families": "[TP]\nsizes.IPS = { ratios = [9], tables = { DR17D2241 = 17 } }"}, "tables alone"),
        ({"families": "[TP]\nsizes.IPS = { ratios = [9], diameters = [50] }"}, "only a series in mm"),
        ({"families": "[TP]\nsizes.C900 = { ratios = [9] }"}, "has no diameters"),
        ({"families": "[TP]\nsizes.IPS.tables = { DR1 = 9 }"}, "fluids has no table 'DR1'"),
        ({"families": "[TP]\nungraded = { record = 'TP-R' }"}, "has no 'weakest'"),
        ({"families": "[TP]\nusual = { feet = [] }"}, "the unit 'feet'"),
        ({"series": "[JIS]\ninches = false"}, r"\[JIS\] has no 'basis'"),
        ({"series": "[JIS]\ninches = false\nbasis = 'ISO'"}, "Choose from MRS, HDB"),
        ({"materials": RECORD + "like = 'PE'"}, "either a family, or"),
        ({"materials": "[X]\nlike = 'PE10'"}, "'PE10' is not declared"),
        ({"materials": RECORD + "hottest = 60"}, "must have a value and a source"),
        ({"materials": RECORD + f"hotest = {{ value = 60, {SOURCE} }}"}, "Did you mean 'hottest'"),
        ({"materials": RECORD + f"curve_of = {{ value = 'PE2306', {SOURCE} }}"}, "PE2306 must have a curve"),
        ({"materials": RECORD + f"curve_of = {{ value = 'PE80', {SOURCE} }}"}, "no scatter"),
        ({"materials": RECORD.replace("TPRANDOM", "HDPE")}, "the code HDPE, which is PE's"),
    ],
)
def test_a_table_that_is_wrong_or_incomplete_is_named(add, texts, named):
    add(**{"materials": RECORD, "families": FAMILY} | texts)
    with pytest.raises(InputError, match=named):
        _materials.material_of("TPR", {})
        pipe("2 in IPS SDR 9 TP-R")


@pytest.mark.parametrize("file", ["materials.toml", "defaults.toml"])
def test_every_shipped_fact_declares_its_standing(file):
    tables = (_families if file == "materials.toml" else _materials).shipped(file)
    tables.pop("format", None)
    for table in tables.values():
        for fact in (each for each in table.values() if isinstance(each, dict)):
            assert as_source(fact["source"]).standing == fact["source"]["standing"] != "given"
