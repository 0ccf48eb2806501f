"""From a town's pipe inventory and its breaks to a forecast and a replacement list."""

from pathlib import Path

from reliability.network import assess
from reliability.report import Report

DATA = Path(__file__).parent / "data"

result = assess(
    DATA / "synthetic_town.geojson",
    breaks=DATA / "synthetic_town_breaks.csv",
    year=2026,
    horizon=10,
    target=2.0,
    budget=400_000,
    cost=350,  # a metre
    test_from=2016,
    assumptions={
        "PVC-U": {
            "cover": {"distribution": "LogNormal", "mean": "1.0 m", "cov": 0.2, "source": "illustrative"}
        }
    },
)

report = Report("A small synthetic town")
report.text("""
    The town and its breaks are synthetic. Its pressure rises towards the south, and its older PVC is thinner. The
    breaks were drawn at a rate that rises with the hoop stress, so the back test shows the method, not its worth.
""")
report.add(result)
