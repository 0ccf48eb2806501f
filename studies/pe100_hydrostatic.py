"""Long-term strength of PE100 from hydrostatic tests, in the manner of ISO 9080 and ASTM D2837."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from reliability.fitting import LifeModel, fit_d2837, fit_iso9080, fit_rate_process, reference_curve
from reliability.report import Report

DATA = Path(__file__).parent / "data" / "synthetic_pe100.csv"
truth = reference_curve("PE100")
fit = fit_iso9080(DATA)

report = Report(
    "Long-term strength from synthetic tests on the PE100 reference curve",
    summary=f"""
        These tests earn MRS {fit.mrs:g}, and not PE100's 10. That is as it should be: they scatter about the
        reference curve, which is a floor that nearly every real PE100 specimen exceeds. Their lower limit,
        {fit.lpl:.2f} MPa, falls just short of 10, and the next class down is 8.
    """,
)
report.text("""
    The data are synthetic. They scatter about the two branches of the PE100 reference curve, so the true knee and
    strength are known.
""")
report.add(fit)

ductile, brittle = (
    LifeModel.from_coefficients(**truth.coefficients(branch=b), unit="MPa") for b in ("ductile", "brittle")
)
knee = brentq(lambda stress: np.log(ductile.median_life(80, stress) / brittle.median_life(80, stress)), 3, 7)
recovered = pd.DataFrame(
    [
        ("knee at 80 °C [MPa]", knee, fit.knees[80][0]),
        ("knee at 80 °C [h]", 8766 * float(ductile.median_life(80, knee)), fit.knees[80][1]),
        ("strength at 20 °C and 50 years [MPa]", truth.stress_for(50, 20), fit.lths),
    ],
    columns=["quantity", "true", "recovered"],
)
report.add(recovered, "The truth, recovered")
report.add(fit_d2837(DATA, temperature=20), "ASTM D2837, on the tests at 20 °C", plots=False)

report.heading("Do the limits cover as they claim?")
rng, heat, stress = (
    np.random.default_rng(1),
    np.repeat([60.0, 70.0, 80.0], 12),
    np.tile(np.linspace(3, 5, 12), 3),
)
rows, TRIALS = [], 300
for name, end in [("all tested to failure", np.inf), ("tests stopped at 100,000 h", 1e5)]:
    chances = []
    for _ in range(TRIALS):
        hours = 8766 * brittle.median_life(heat, stress) * 10 ** rng.normal(0, 0.2, 36)
        tests = {"temperature": heat, "stress": stress, "time": np.minimum(hours, end), "failed": hours < end}
        limit = fit_rate_process(tests, model="four_parameter").lower_limit(40, 4.0, lcl=2.5)
        chances.append(np.mean(brittle.median_life(40, 4.0) * 10 ** rng.normal(0, 0.2, 1000) < limit))
    rows.append((name, 2.5, 100 * np.mean(chances), 100 * np.std(chances) / np.sqrt(TRIALS)))
coverage = pd.DataFrame(rows, columns=["plan", "claimed [%]", "found [%]", "standard error [%]"]).round(2)
report.add(
    coverage, f"Specimens that fail before the 2.5 % limit at 40 °C, over {TRIALS} simulated test plans"
)
