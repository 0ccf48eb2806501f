"""Ageing of PE pipe, and the coupled life that Zha et al. 2022 propose."""

from pathlib import Path

import numpy as np
import pandas as pd

from reliability.analysis import Study, series
from reliability.fitting import LifeModel, fit_ageing, reference_curve
from reliability.limit_states import (
    coupled_failure,
    life_exceeds_target,
    slow_crack_growth,
    stress_life_curve,
)
from reliability.physics import coupled_life, crack_growth_life, crack_layer, oxidation_life, wall_ageing
from reliability.report import Report, plot_fit, plot_life_curve, plot_wall
from reliability.variables import LogNormal, Normal

report = Report("Ageing of PE pipe, and its coupled life (Zha et al. 2022)")
report.text("""
    The oven tests are synthetic. The constants of diffusion, of the loss of antioxidant and of chlorine dioxide are
    those of Colin, Audouin and Verdu 2009; every other is illustrative. No pipe test confirms any life given here.
""")

report.heading("From oven tests to a life")
fit = fit_ageing(Path(__file__).parent / "data" / "synthetic_oven.csv", retained=0.1)
service = report.add(fit.project("20 degC"), "Until a tenth of the OIT is left")
report.add(fit, plots=False)
plot_fit(fit, "curves", ax=report.plot("The tests, and the fitted first-order decay."))
plot_fit(fit, service=service, ax=report.plot("The life against temperature."))
report.add(fit.project("20 degC", measured=25), "What remains to a pipe whose OIT is now 25 min")

report.heading("Oxygen cannot keep up in a hot, thick wall")
CHEMISTRY = {
    "oxidation_rate": 1e-11,  # mol/(l·s) at 20 °C
    "oxidation_energy": 90,
    "saturation": 1,
    "critical_oxidation": 0.02,  # mol/l
    "critical_antioxidant": 0.1,
    "consumption_rate": 6e-10,  # 1/s at 20 °C, as in the oven tests
    "consumption_energy": 85,
}
bare = CHEMISTRY | {"wall": 15, "inside": "air", "outside": "air", "antioxidant": 0}
for heat in (100, 20):
    years = oxidation_life(temperature=heat, **bare) * np.array([0.25, 0.5, 1])
    plot_wall(
        wall_ageing(years, temperature=heat, **bare),
        ax=report.plot(f"An unstabilised 15 mm wall at {heat} °C."),
    )
ovens = np.array([80, 90, 100])
line = np.polyfit(1 / (ovens + 273.15), np.log(oxidation_life(temperature=ovens, **bare)), 1)
extrapolated, true = np.exp(np.polyval(line, 1 / 293.15)), oxidation_life(temperature=20, **bare)
report.text(f"""
    Tests of the whole wall at 80 to 100 °C show {line[0] * 8.314e-3:.0f} kJ/mol, where the chemistry has 90. A plain
    Arrhenius line through them gives {extrapolated:.0f} years at 20 °C, and the model itself {true:.0f}.
""")

report.heading("Coupled against uncoupled life")
PIPE = {
    "diameter": 110,
    "wall": 10,
    "crack": "surface",
    "paris_m": 4,
    "toughness": 2.5,
    "residual_stress": 1.0,
}
AGEING = CHEMISTRY | {"inside": "water", "outside": "air", "aged_toughness": 0.3, "aged_growth": 20}
crack, pressures = PIPE | {"crack_depth": 0.1, "paris_a": 5e-10}, np.array([1.2, 1.0, 0.8, 0.6])
lives = pd.DataFrame({"pressure [bar]": 10 * pressures})
lives["crack growth alone [years]"] = crack_growth_life(pressure=pressures, **crack)
lives["ageing alone [years]"] = oxidation_life(
    wall=10, temperature=20, inside="water", outside="air", **CHEMISTRY
)
lives["coupled [years]"] = coupled_life(pressure=pressures, temperature=20, **crack, **AGEING)
report.add(lives, "At 20 °C, with water inside")
random = {
    "temperature": Normal(20, std=2),
    "pressure": Normal(10, cov=0.08, unit="bar"),
    "paris_a": LogNormal(5e-10, cov=0.4),
    "target_life": 70,
}
coupled = report.add(
    Study(coupled_failure, crack | AGEING | random).run(seed=1), "Coupled failure within 70 years"
)

report.heading("Chlorine dioxide in drinking water")
WATER = {
    "wall": 5,
    "temperature": 15,
    "inside": "water",
    "outside": "air",
    "disinfectant": "chlorine dioxide",
}
stripped = wall_ageing([2, 10, 20], dose=0.15, **CHEMISTRY, **WATER)
report.add(stripped, "A 5 mm wall at 15 °C, with 0.15 ppm", plots=False)
plot_wall(
    stripped, "antioxidant", ax=report.plot("The whole wall loses antioxidant, and the bore is stripped.")
)
service_pipe = crack | AGEING | WATER | {"diameter": 55, "pressure": 0.6}
undosed, dosed = coupled_life(dose=[0, 0.15], **service_pipe)
report.text(f"""
    Exhumed pipes show a front 1 to 1.2 mm deep, and the model {stripped.front[1]:.1f} mm after 10 years. At 6 bar it
    shortens the coupled life from {undosed:.0f} years to {dosed:.0f}. Such pipes have cracked in 5 to 15 years, so this
    life is far too long: the model leaves out the disinfectant's attack on the polymer itself.
""")

report.heading("A crack that grows in steps")
LAYER = {
    **{"wall": 10, "crack_depth": 1, "modulus": 800, "draw_stress": 20, "draw_ratio": 6, "draw_energy": 1},
    **{
        "fracture_energy": 1,
        "fibril_life": 1,
        "fibril_exponent": 2,
        "zone_mobility": 2000,
        "crack_mobility": 2000,
    },
}
stepwise = report.add(crack_layer(stress=6, temperature=20, **LAYER), "At 20 °C")
continuous = report.add(
    crack_layer(stress=6, temperature=70, **LAYER), "At 70 °C the fibrils age as fast as they are drawn"
)

report.heading("The whole curve")
ductile = LifeModel.from_coefficients(
    **reference_curve("PE100").coefficients(branch="ductile"), unit="MPa", scatter=0.2
)
modes = series(
    ductile=life_exceeds_target(ductile, prefix="ductile"),
    crack_growth=slow_crack_growth,
    chemical=life_exceeds_target(fit, prefix="oven"),
)
pipe = Study(modes, PIPE | random | {"crack_depth": LogNormal(0.1, cov=0.8)})
stages = report.add(stress_life_curve(pipe, np.geomspace(4, 25, 40)))
curve = report.add(
    pipe.life_curve([25, 50, 75, 100, 125, 150], seed=1), "At 10 bar: which mode governs when", plots=False
)
plot_life_curve(curve, ax=report.plot("The probability of failure by any mode."))
