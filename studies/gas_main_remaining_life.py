"""The remaining life of a 40-year-old 2 in gas main, before and after its wall is measured."""

import pandas as pd

from reliability.analysis import Study
from reliability.fitting import LifeModel
from reliability.limit_states import life_exceeds_target
from reliability.pipes import pipe
from reliability.report import Report, plot_life_curve
from reliability.variables import Normal

AGE, TARGET, READINGS = 40, 3.1, [5.2, 5.3, 5.1, 5.25]
main = pipe("2 in IPS SDR 11 Aldyl-A")
model = LifeModel.from_coefficients(a=-16.1, b=9340, c=-1120, unit="psi", scatter=0.3)
inputs = {
    "diameter": main.diameter,
    "wall": Normal(1.05 * main.wall, cov=0.05, unit="mm"),
    "pressure": Normal(60, cov=0.05, unit="psig"),
    "temperature": Normal(15, std=1.5),
    "target_life": AGE,
}
before = Study(life_exceeds_target(model), inputs)
after = before.measured("wall", READINGS, error=0.15)
years = range(45, 125, 5)
curves = {
    "as specified": before.life_curve(years, age=AGE, seed=1),
    "with the measured wall": after.life_curve(years, age=AGE, seed=1),
}

left = [curve.year_below(TARGET) - AGE for curve in curves.values()]
report = Report(
    "Remaining life of a 40-year-old 2 in gas main",
    summary=f"""
        The measured wall cuts the time until β falls below {TARGET} from {left[0]:.0f} years to {left[1]:.0f}.
        The coefficients and the readings are illustrative.
    """,
    sources={"diameter": "2 in IPS"},
)
report.text(f"""
    The main is {main!r}, at 60 psig, and it has not leaked. Its Rate Process coefficients and every spread are
    illustrative, since no published set for vintage gas PE was found: put your own in their place.

    Four synthetic ultrasonic readings at one place give {", ".join(map(str, READINGS))} mm, each with a standard
    error of 0.15 mm. The wall there is thinner than the standard's least.
""")
rows = [(name, c.pf[3], c.year_below(TARGET) - AGE, c.remaining_life(0.01)) for name, c in curves.items()]
columns = ["the pipe", "Pf in the next 20 years", f"years until β < {TARGET}", "years until Pf = 1 %"]
report.add(pd.DataFrame(rows, columns=columns), "What the readings change")
ax = report.plot("The probability of failure of one length, given that it has survived 40 years.")
for name, curve in curves.items():
    plot_life_curve(curve, label=name, target=None if curve is curves["as specified"] else TARGET, ax=ax)
    report.add(curve, name.capitalize(), plots=False)
