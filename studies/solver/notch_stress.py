"""Stands in for a finite-element program: python notch_stress.py INPUT_FILE prints a stress [MPa] to four digits.

It gives the hoop stress in the ligament under an axial notch, by Folias' bulging factor.
"""

import math
import sys
from pathlib import Path

given = {name: float(value) for name, value in map(str.split, Path(sys.argv[1]).read_text().splitlines())}
diameter, wall, depth = given["DIAMETER"], given["WALL"], given["NOTCH_DEPTH"]
bulging = math.sqrt(1 + 0.8 * given["NOTCH_LENGTH"] ** 2 / (diameter * wall))
hoop = given["PRESSURE"] * (diameter - wall) / (2 * wall)
print(f"{hoop * (1 - depth / wall / bulging) / max(1 - depth / wall, 0.01):.4g}")
