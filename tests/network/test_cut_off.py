"""Pipes of an EPANET model that no source reaches."""

import numpy as np
import pytest

from reliability.network._reading.epanet import read_epanet

MODEL = """[JUNCTIONS]
J1 10 1
J2 10 0
J3 10 0
[RESERVOIRS]
R 110
[PIPES]
fed R J1 100 300 140
behind J2 J3 100 300 140
{}
[TIMES]
Duration 2
[OPTIONS]
Units LPS
[END]
"""
SHUT = "gate J1 J2 100 300 140 0 Closed"


@pytest.mark.parametrize(
    ("link", "metres"),
    [
        (SHUT, np.nan),
        ("gate J2 J1 100 300 140 0 CV", np.nan),
        ("[VALVES]\ngate J1 J2 300 TCV 0\n[STATUS]\ngate Closed", np.nan),
        (f"{SHUT}\n[CONTROLS]\nLINK gate OPEN AT TIME 1", 100),
        ("[VALVES]\ngate J1 J2 300 PRV 30", 30),
        (f"{SHUT}\n[TANKS]\nT 45 5 0 10 20 0\n[PIPES]\nriser T J3 10 300 140", 40),
    ],
)
def test_only_a_source_gives_pressure(tmp_path, link, metres):
    (path := tmp_path / "model.inp").write_text(MODEL.format(link))
    pipes = read_epanet(path).loc[["fed", "behind"]]
    # With next to no flow, the pressure is the static head.
    assert (pipes["pressure"] / 0.00980665).tolist() == pytest.approx([100, metres], abs=0.01, nan_ok=True)
    assert pipes["cut_off"].tolist() == [False, np.isnan(metres)]
