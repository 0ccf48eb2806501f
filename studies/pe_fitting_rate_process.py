"""Life of a moulded PE fitting by the Rate Process Method, after Palermo and Chung 2008."""

from pathlib import Path

import pandas as pd

from reliability.analysis import Study
from reliability.fitting import fit_rate_process
from reliability.limit_states import lcl_exceeds_target, life_exceeds_target
from reliability.report import Report, plot_fit
from reliability.variables import Normal

fit = fit_rate_process(Path(__file__).parent / "data" / "synthetic_rate_process.csv")
service = fit.project("12 degC", pressure="55 psig", sdr=11, lcl=1)

report = Report("Life of a moulded PE fitting (Palermo and Chung 2008)")
report.text("""
    The data are synthetic. The paper does not print its 74 points, so these were built to have its test design,
    its coefficients and its lack-of-fit statistic. Their scatter and group sizes were chosen to give its 1 % limit;
    that makes R = 0.794, which the paper rounds to 0.79.
""")
report.add(fit, "The fit, with stress in MPa", plots=False)
report.add(service, "In service: 54 °F, and 55 psig in SDR 11")
ours = [*list(fit.coefficients("psi").values())[:3], fit.r, fit.lack_of_fit_p, service.lower_limit_years]
names = ["a, for stress in psi", "b", "c", "R", "lack-of-fit p", "1 % limit [years]"]
report.add(
    pd.DataFrame({"quantity": names, "paper": [-27.589, 14496, -1633.3, 0.79, 0.41, 2492], "ours": ours}),
    "Beside the paper, whose coefficients are for hours, kelvin and psi",
)
plot_fit(fit, service=service, ax=report.plot("The paper's Figure 2, with bands down to the 1 % limit."))
plot_fit(fit, "residuals", ax=report.plot("Residuals against the fitted time."))
report.text(f"""
    The 1 % limit is 100 years at {10 * fit.pressure_for(100, 12, sdr=11, lcl=1):.1f} bar. For quality control,
    a fitting from a like lot should last {fit.control_hours(80, "420 psi"):.1f} h at 80 °C and 420 psi.
""")

report.summary = f"""
    At 12 °C and 55 psig, 1 % of these fittings fail within {service.lower_limit_years:,.0f} years; the paper has 2,492.
    The data are synthetic, and were built to give that.
"""

report.heading("From a projection to a reliability index")
report.text(
    "The spreads of the service conditions are assumed. The fit's own uncertainty outweighs all else."
)
conditions = {"temperature": Normal(12, std=2), "pressure": Normal(55, cov=0.1, unit="psig"), "sdr": 11}
study = Study(life_exceeds_target(fit), conditions | {"target_life": 100})
by_form = report.add(study.sweep({"target_life": [50, 100]}), "β for 50 and 100 years, by FORM", plots=False)
checked = report.add(
    study.sweep({"target_life": [50, 100]}, "checked", seed=1), "The same by simulation", plots=False
)
report.add(study.run("form"), "What drives failure within 100 years")
strict = Study(lcl_exceeds_target(fit, lcl=1), conditions | {"target_life": 100})
report.add(strict.run(seed=1), "That the 1 % limit itself falls short of 100 years", plots=False)
