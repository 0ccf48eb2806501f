"""A notched PE pipe whose stress comes from an outside program, in about a hundred calls of it."""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from reliability.analysis import Study
from reliability.report import Report
from reliability.variables import LogNormal, Normal

PROGRAM = str(Path(__file__).parent / "solver" / "notch_stress.py")
MPa, Mm = Annotated[float, "MPa"], Annotated[float, "mm"]


def ligament_yield(
    strength: MPa, pressure: MPa, diameter: Mm, wall: Mm, notch_depth: Mm, notch_length: Mm
) -> MPa:
    """The strength less the stress in the ligament under the notch, which an outside program prints."""
    deck = {"PRESSURE": pressure, "DIAMETER": diameter, "WALL": wall}
    deck |= {"NOTCH_DEPTH": notch_depth, "NOTCH_LENGTH": notch_length}
    with tempfile.TemporaryDirectory() as folder:  # its own, so that calls can run side by side
        (file := Path(folder) / "pipe.in").write_text(
            "".join(f"{key} {value:.9g}\n" for key, value in deck.items())
        )
        printed = subprocess.run(
            [sys.executable, "-S", PROGRAM, file], capture_output=True, check=True
        ).stdout
    return strength - float(printed)


study = Study(
    ligament_yield,
    {
        "strength": LogNormal("14 MPa", cov=0.10),
        "pressure": Normal("10 bar", cov=0.10),
        "diameter": "160 mm",
        "wall": Normal("10 mm", std=0.25),
        "notch_depth": LogNormal("1.5 mm", cov=0.3),
        "notch_length": "80 mm",
    },
)

report = Report("A notched pipe, by an outside program")
report.text("""
    A 160 mm PE pipe has an axial notch, and fails when the ligament under it yields. A separate program reads an
    input file and prints the ligament's stress to four digits, as a finite-element run would. All values are
    illustrative.
""")

# A real study would name a lasting file, such as cache="runs.db": the same call then resumes a run that was stopped.
with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(4) as pool:
    cache = Path(scratch) / "runs.db"
    result = report.add(
        study.run("active", budget=300, seed=1, executor=pool, cache=cache), "On four threads"
    )

if find_spec(
    "distributed"
):  # pip install '.[dask]'. On several machines, give Client the scheduler's address.
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=2, processes=False, dashboard_address=None) as client:
        on_cluster = study.run("active", budget=300, seed=1, executor=client.get_executor())
    report.add(on_cluster, "The same run on a local Dask cluster", plots=False)
