"""Burst pressure, damage and reliability of notched CPVC pipe, after Gugouch et al. 2023."""

from pathlib import Path

import numpy as np
import pandas as pd

from reliability.analysis import Study
from reliability.fitting import BurstModel, fit_burst
from reliability.limit_states import notched_burst
from reliability.report import Report, plot_beta, plot_fit
from reliability.variables import Gumbel, Normal

paper = BurstModel.from_coefficients(a1=1.4838, a2=-0.4812, a3=0.7713, ultimate="152.2 bar", wall=4.5)
depths = np.array([0, 1, 1.5, 2, 2.5, 3, 3.5, 4])
fit = fit_burst({"depth": depths, "pressure": paper.pressure(depths / 4.5)}, wall=4.5, ultimate="152.2 bar")

report = Report("Burst of notched CPVC pipe, 40 × 4.5 mm (Gugouch et al. 2023)")
report.text(
    "The paper does not print its points. These are synthetic: they lie on its curve, at its notch depths."
)
rows = [(name, f"{getattr(paper, name):.4f}", f"{getattr(fit, name):.4f}") for name in ("a1", "a2", "a3")]
report.add(
    pd.DataFrame(rows, columns=["coefficient", "paper", "recovered"]), "The fit of P/P_u = a1 + a2·exp(x^a3)"
)
report.text(f"""
    Damage overtakes reliability at {fit.crossing:.1%} of the wall, with λ = 2 as the paper's eq. 18 implies. The paper
    gives a critical fraction of 77 %. That is not this crossing; it equals its 3.5 mm notch. Nothing was tuned to it.
""")
for show, caption in {
    "pressure": "The paper's Figure 7. The loss of burst pressure.",
    "damage": "Figure 8. Static damage.",
    "crossing": "Figure 9. Damage and reliability.",
    "reliability": "Figure 10. Reliability against damage.",
}.items():
    plot_fit(fit, show, ax=report.plot(caption))

report.heading("The probability that a notched pipe bursts")
report.text(
    "The tests here are synthetic, with 3 bar of scatter. The peak pressure and the spreads are illustrative."
)
scattered = report.add(
    fit_burst(Path(__file__).parent / "data" / "synthetic_cpvc_burst.csv", wall=4.5), plots=False
)
pipe = {
    "pressure": Gumbel(35, cov=0.15, unit="bar"),
    "notch_depth": Normal(2, std=0.2),
    "wall": Normal(4.5, std=0.1),
}
study = Study(notched_burst(scattered), pipe)
deepest = report.add(
    study.solve("notch_depth", beta="en1990_rc2", method="sorm"), "The deepest notch with β = 3.8"
)
sweep = report.add(study.sweep({"notch_depth": np.linspace(1, 3.25, 10)}, "sorm"), plots=False)
plot_beta(sweep, target="en1990_rc2", ax=report.plot("β against the mean notch depth."))
report.summary = f"""
    The fit recovers the paper's curve. At a peak of 35 bar, a notch may be {deepest:.2f} mm deep on average before
    β falls below 3.8. The tests are synthetic, and the load is illustrative.
"""
