"""From an old main's pressure log to what to do with it: keep, ease, inspect or replace."""

from pathlib import Path

from reliability.design import check, decide
from reliability.report import Report
from reliability.variables import LogNormal

LOG = Path(__file__).parent / "data" / "synthetic_pressure_log.csv"
service = {"record": LOG, "cover": "1 m", "bedding": "90 deg", "length": "300 m", "life": 30, "target": 2.0}
main = check("PVC-U 160 SDR 26", laid=1976, year=2026, **service)

decision = decide(
    main,
    horizon=30,
    discount="4 %",
    failure_cost=400_000,
    replacement_cost=150_000,
    lower_pressure="4 bar",
    lowering_cost=25_000,
    detectable_depth=LogNormal("1 mm", cov=0.4),
    inspection_cost=9_000,
    repair_cost=3_000,
    method="importance",
)

report = Report(
    "What to do with a 50-year-old PVC-U main",
    summary=f"{decision._headline} The log is synthetic, and the costs are illustrative.",
)
report.text("""
    The main is 300 m of PVC-U, laid in 1976 under a busy road, where a burst is costly. A week of its pressure gives
    the working pressure and the surges. The target of β = 2 is for a break anywhere in the main within 30 years.

    The lower pressure keeps the log's surges, and the damage done so far. The inspection finds half of the cracks that
    are about 1 mm deep, and each length in which it finds one is replaced.
""")
report.add(decision)
report.add(main, "The main as it is")
