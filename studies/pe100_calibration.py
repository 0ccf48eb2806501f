"""The design coefficient C at which PE100 water pipe meets β = 3.8 for 50 years at 20 °C."""

import pandas as pd

from reliability.design import check
from reliability.pipes import material
from reliability.report import Report

MRS, DIAMETER = material("PE100").mrs, 160
study = check("PE100 160 SDR 17", pressure="10 bar").study


def rule(sdr, pressure_cov, c):
    """ISO's design rule: the mean pressure is the rating, 2·MRS/(C·(SDR − 1)) [MPa]."""
    return {"wall": DIAMETER / sdr, "pressure": 2 * MRS / (c * (sdr - 1)), "pressure.cov": pressure_cov}


def calibrated(pressure_covs, every=True):
    """For these spreads of the pressure, over the usual SDRs."""
    cases = {"sdr": [9, 11, 17, 26], "pressure_cov": pressure_covs}
    return study.calibrate(rule, cases=cases, factors={"c": 1.25}, beta=3.8, every=every)


report = Report("Calibration of C for PE100")
report.text("""
    ISO 12162's least design coefficient for PE is 1.25. Which C would give β = 3.8? The model is that of the check:
    GOST R 52134's reference curve, with assumed spreads of the life, the wall and the temperature. The answer rests
    on those assumptions, and is an illustration of the method.
""")
steady = report.add(calibrated([0.05]), "A well-controlled pressure, with a CoV of 0.05")
every = report.add(calibrated([0.05, 0.1, 0.15]), "One C with which every case meets the target")
fitted = calibrated([0.05, 0.1, 0.15], every=False)
aims = {"a CoV of 0.05": steady, "every case meets it": every, "least squares": fitted}
rows = [(aim, each.factors["c"], *each.spread) for aim, each in aims.items()]
report.add(pd.DataFrame(rows, columns=["aim", "C", "lowest β", "highest β"]), "The spread of β that is left")

ax = report.plot("β against C for SDR 17, by FORM.")
coefficients = [1.1, 1.25, 1.4, 1.6, 1.8, 2.0]
for cov in (0.05, 0.1, 0.15):
    designs = pd.DataFrame([rule(17, cov, c) for c in coefficients]).to_dict("list")
    ax.plot(
        coefficients, study.sweep(designs, grid=False).beta, marker=".", label=f"CoV of the pressure {cov}"
    )
ax.axhline(3.8, color="tab:red", linestyle=":", label="target β = 3.8")
ax.set(xlabel="design coefficient C", ylabel="reliability index β")
ax.legend()
