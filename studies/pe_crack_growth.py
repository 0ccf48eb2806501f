"""Crack growth in a PE pipe in service, after Zha et al. 2022. Every constant is illustrative."""

import pandas as pd

from reliability.analysis import Study
from reliability.limit_states import no_crack_found, passed_pressure_test, slow_crack_growth
from reliability.physics import crack_history
from reliability.report import Report, plot_life_curve
from reliability.variables import LogNormal, Normal

TARGET = 2.5
PIPE = {"diameter": 110, "wall": 10, "crack": "surface", "residual_stress": 2.0}
MATERIAL = {"paris_m": 4, "toughness": 2.5, "initiation_exponent": 2}

study = Study(
    slow_crack_growth,
    {
        **PIPE,
        **MATERIAL,
        "target_life": 50,
        "pressure": Normal(10, cov=0.08, unit="bar"),
        "crack_depth": LogNormal(0.3, cov=0.7),
        "paris_a": LogNormal(1e-10, cov=0.4),
        "initiation_time": LogNormal(0.8, cov=0.3),  # years at K = 1 MPa√m
    },
)

report = Report(
    "Crack growth in a PE pipe in service",
    summary=(
        "With these illustrative constants, a clean inspection at 30 years adds years of life, "
        "and a pressure test adds none."
    ),
)
report.text("""
    Every constant here is illustrative: no published A and m for PE80 or PE100 were found. Use your own, from
    cyclic tests. The life is the initiation time plus the growth of a semi-elliptical crack (Zha et al. 2022, eq. 10).
""")
report.add(study)
report.add(study.run(seed=1), "A new pipe: failure within 50 years")

report.heading("The same pipe at 30 years")
years = range(40, 81, 10)
inspection = no_crack_found(30, LogNormal(1.0, cov=0.3))  # finds about half of the cracks that are 1 mm deep
curves = {
    "has survived": study.life_curve(years, age=30, seed=1),
    "passed a 24 bar test": study.life_curve(years, given=[passed_pressure_test(30, "24 bar")], seed=1),
    "showed no crack": study.life_curve(years, given=[inspection], seed=1),
}
summary = pd.DataFrame(
    [(name, c.pf[1], c.year_below(TARGET), c.remaining_life(0.01)) for name, c in curves.items()],
    columns=["the pipe", "Pf by age 50", f"age at which β < {TARGET}", "years until Pf = 1 %"],
)
report.add(summary, "What each observation is worth")
report.text(
    "A test breaks only cracks that are nearly critical, so here it adds nothing. An inspection finds them early."
)
ax = report.plot("The probability of failure, given what was seen at 30 years.")
plot_life_curve(curves["has survived"], label="has survived, with or without a test", ax=ax)
plot_life_curve(curves["showed no crack"], label="showed no crack", target=TARGET, ax=ax)
for name, curve in curves.items():
    report.add(curve, f"Given that it {name}", plots=False)

report.heading("One crack, with the pressure lowered from 10 to 8 bar at 20 years")
one = {"crack_depth": 0.6, "paris_a": 1e-10, "initiation_time": 0.8, "pressure": [(0, 1.0), (20, 0.8)]}
report.add(crack_history(years=400, **PIPE, **MATERIAL, **one), "")
