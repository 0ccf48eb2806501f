"""Slow crack growth in buried PVC-U, after van Laarhoven 2020."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from reliability.analysis import Study, one_at_a_time
from reliability.limit_states import PVCU_DEFECTS, slow_crack_growth
from reliability.physics import (
    PVCU_CA_ZN,
    PVCU_SN,
    crack_growth_life,
    relaxation,
    residual_stress_from_cooling,
    residual_stress_from_ring,
)
from reliability.report import Report, plot_life_curve, plot_one_at_a_time
from reliability.variables import LogNormal, Normal, Uniform

# Van Laarhoven's Table 1, in mm, MPa and kg/m³. Scenario 3's cover is its text's 1 m; the table's 2 m is a misprint.
NAMES = ["diameter", "wall", "pressure", "crack_depth", "residual_stress", "cover", "soil_density"]
SCENARIOS = {
    1: dict(zip(NAMES, [400, 12.8, 0.40, 1.20, 3.8, 800, 1900], strict=True)),
    2: dict(zip(NAMES, [500, 12.4, 0.20, 1.10, 4.0, 1900, 1900], strict=True)),
    3: dict(zip(NAMES, [400, 12.6, 0.33, 0.33, 3.6, 1000, 1900], strict=True)),
}
WALLS = {400: (11.8, 13.6), 500: (12.1, 17.2)}
RANGES = {
    "crack_depth": (0.012, 1.48),
    "pressure": (0.2, 0.6),
    "residual_stress": (1.8, 5.5),
    "cover": (500, 2000),
    "soil_density": (1200, 2000),
    "modulus": (2750, 3250),
}


def life(number, material=PVCU_CA_ZN, **changes):
    return float(crack_growth_life(**SCENARIOS[number] | dict(material) | changes))


def varied(number, material=PVCU_CA_ZN, **changes):
    pipe = SCENARIOS[number] | dict(material) | changes
    return one_at_a_time(crack_growth_life, pipe, ranges=RANGES | {"wall": WALLS[pipe["diameter"]]})


def early(result):
    """The inputs whose practical range brings failure before 100 years."""
    return set(result.to_frame().query("variation == 'practical range' and lowest < 100")["input"])


def span(result, variation):
    rows = result.to_frame().set_index(["variation", "input"]).loc[variation]
    return rows["highest"] - rows["lowest"]


report = Report(
    "Slow crack growth in buried PVC-U (van Laarhoven 2020)",
    sources={
        **dict.fromkeys(["paris_a", "paris_m"], "Burn et al. 2006, for Ca/Zn"),
        "diameter": "van Laarhoven 2020, scenario 3",
        "crack_depth": "our fit to the percentiles of Davis et al. 2007",
        "soil_modulus": "calibrated to van Laarhoven 2020",
    },
)
report.text(f"""
    Van Laarhoven 2020 omits its geometry factors, its soil model and K_IC. We use handbook edge-crack factors, K_IC = 3
    MPa√m and Spangler's ring. The soil constants (the bedding case, and E′ = 3.5 MPa) were chosen to fit its
    statements, so agreement below is partly calibration, not validation. {PVCU_CA_ZN.source}.
""")

report.heading("The three scenarios")
report.text("""
    Scenarios 1 and 2 are two mains that failed in the field. Scenario 3 is a main with typical values. Ca/Zn and Sn are
    the two stabilisers of PVC-U, calcium–zinc and tin, for which crack growth constants are published.
""")
UNITS = ["mm", "mm", "MPa", "mm", "MPa", "mm", "kg/m³"]
defined = pd.DataFrame(SCENARIOS).rename(columns="scenario {}".format).assign(unit=UNITS).rename_axis("input")
report.add(defined, "Their inputs, from van Laarhoven's Table 1")
lives = pd.DataFrame(
    [(number, life(number), life(number, PVCU_SN)) for number in SCENARIOS],
    columns=["scenario", "life with Ca/Zn [years]", "life with Sn [years]"],
)
report.add(lives, "Their lives")
figure_8 = {number: varied(number) for number in SCENARIOS}
figure_9 = {number: varied(number, crack_depth=0.85) for number in SCENARIOS}
figure_10 = {number: varied(number, PVCU_SN) for number in SCENARIOS}
fatal = brentq(lambda depth: np.log(life(3, crack_depth=depth) / 100), 0.5, 2)
harmless = brentq(lambda stress: life(1, residual_stress=stress) - 100, 1, 4)
rarity = PVCU_DEFECTS.to_openturns().computeComplementaryCDF(fatal)
decades = [span(figure_8[number], "±2.5 %").max() for number in (1, 2)]
leaders = [span(figure_8[number], "±5 %").drop("crack_depth").nlargest(2).index.tolist() for number in (1, 2)]
widest = [np.log(r.to_frame().eval("highest / lowest")).idxmax() for r in figure_8.values()]
widest = {result.to_frame()["input"][row] for result, row in zip(figure_8.values(), widest, strict=True)}
secondary = set().union(*map(early, figure_9.values())) - {"crack_depth"}
tin = pd.concat([result.to_frame() for result in figure_10.values()])
statements = [
    (
        "Scenarios 1 and 2 overestimate the field failures by 5 to 10 years",
        f"{life(1):.0f} and {life(2):.0f} years; the field ages are only in a figure",
        None,
    ),
    (
        "In scenario 3 only the largest 2 % of defects fail early",
        f"{fatal:.2f} mm, the largest {rarity:.1%}",
        0.015 < rarity < 0.025 and early(figure_8[3]) == {"crack_depth"},
    ),
    (
        "A few per cent in one input moves the life by decades",
        f"±2.5 % spans {decades[0]:.0f} and {decades[1]:.0f} years",
        min(decades) > 20,
    ),
    (
        "With a low residual stress, scenario 1 would not have failed",
        f"over 100 years below {harmless:.2f} MPa, in a range of 1.8 to 5.5",
        life(1, residual_stress=2.5) > 100,
    ),
    (
        "At 1.2 to 0.8 m of cover, scenario 2 lasts far beyond 200 years",
        f"{life(2, cover=1200):,.0f} to {life(2, cover=800):,.0f} years",
        life(2, cover=1200) > 400,
    ),
    (
        "At a usual pressure, scenario 2 fails much sooner",
        f"{life(2, pressure=0.33):.1f} years at 3.3 bar",
        life(2, pressure=0.33) < life(2) / 2,
    ),
    (
        "Scenarios 1 and 2 are sensitive to different inputs",
        "; ".join(" then ".join(names) for names in leaders),
        leaders[0] != leaders[1],
    ),
    (
        "The defect is the most influential input",
        f"the widest range: {', '.join(sorted(widest))}",
        widest == {"crack_depth"},
    ),
    (
        "With a 0.85 mm defect, only pressure and residual stress fail a pipe early",
        ", ".join(sorted(secondary)),
        secondary == {"pressure", "residual_stress"},
    ),
    (
        "With Sn, nearly every life is past 200 years",
        f"{(tin['lowest'] > 200).sum()} of {len(tin)} variations are",
        (tin["lowest"] > 200).mean() > 0.9,
    ),
]
report.add(
    pd.DataFrame(
        [
            (said, ours, {None: "cannot tell", True: "yes", False: "no"}[agrees])
            for said, ours, agrees in statements
        ],
        columns=["van Laarhoven's §3.4", "ours", "agrees"],
    ),
    "Van Laarhoven's statements beside our numbers",
)

for title, figure in {
    "Van Laarhoven's Figure 8: each input varied alone, with Ca/Zn": figure_8,
    "Figure 9: the same, with a 0.85 mm defect": figure_9,
    "Figure 10: the same, with Sn": figure_10,
}.items():
    report.heading(title)
    for number, result in figure.items():
        shortest, caption = (
            result.to_frame()["lowest"].min(),
            f"Scenario {number} lasts {result.base:,.0f} years.",
        )
        if shortest < 200:
            plot_one_at_a_time(result, limit=200, ax=report.plot(f"{caption} The axis ends at 200."))
        else:
            report.text(
                f"{caption} No variation takes it below {shortest:,.0f}, so there is nothing to plot."
            )

report.heading("Figure 3: residual stress in a 400 × 12.5 mm ring that overlaps by 52 mm")
ax, position = report.plot("Three models; Zhang's with the modulus relaxed to 40 %."), np.linspace(0, 1, 101)
cooled = residual_stress_from_cooling(
    wall=12.5,
    modulus=3000 * relaxation(43),
    position=position,
    cooling_temperature=np.array([5, 25])[:, None, None],
    heat_transfer=np.geomspace(0.5, 50_000, 30)[:, None],
)
ax.fill_between(
    position, cooled.min((0, 1)), cooled.max((0, 1)), color="C3", alpha=0.25, label="Zhang, any cooling"
)
for profile, author, colour in [("linear", "Breen and Boersma", "C2"), ("exponential", "Poduška", "C0")]:
    stress = residual_stress_from_ring(
        overlap=52, diameter=400, wall=12.5, modulus=3000, position=position, profile=profile
    )
    ax.plot(position, stress, colour, label=f"{author}, {stress[0]:.2f} MPa at the bore")
ax.set(xlabel="position in the wall, from the bore", ylabel="hoop stress [MPa]")
ax.legend()

report.heading("A probability in place of one date")
report.text(
    "Scenario 3, with the published defects. The other spreads are assumed from van Laarhoven's ranges."
)
study = Study(
    slow_crack_growth,
    {
        **PVCU_CA_ZN,
        "target_life": 100,
        "diameter": 400,
        "crack_depth": PVCU_DEFECTS,
        "wall": Normal(12.6, std=0.35),
        "pressure": LogNormal(3.3, cov=0.15, unit="bar"),
        "residual_stress": Normal(3.6, std=0.8),
        "cover": LogNormal(1.0, cov=0.25, unit="m"),
        "soil_density": Uniform(1200, 2000),
        "modulus": Normal(3000, std=100),
    },
)
comparison = report.add(study.compare(seed=1), "Failure before 100 years, and the inputs ranked")
curve = report.add(study.life_curve(range(10, 101, 10), seed=1), plots=False)
plot_life_curve(curve, "beta", ax=report.plot("β against age."))
smooth = study.life_curve(curve.years, "form")  # a simulated hazard is a difference, and scatters
plot_life_curve(
    smooth, "hazard", ax=report.plot("The hazard by FORM. It falls, as the worst pipes fail first.")
)
borne_out = sum(bool(agrees) for *_, agrees in statements)
report.summary = f"""
    The model bears out {borne_out} of {len(statements)} statements of van Laarhoven 2020, in part by calibration.
    A typical main has β = {comparison["importance"].beta:.2f} over 100 years.
"""
