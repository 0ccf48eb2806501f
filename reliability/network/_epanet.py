"""Pressures, bores and lengths from an EPANET model, through wntr."""

import tempfile
import warnings
from pathlib import Path

import pandas as pd

from reliability.errors import AnalysisError, InputError
from reliability.tables import File
from reliability.tables._interface import encoding_of, read_bytes

MPA_A_METRE = 0.00980665


def read_epanet(path: Path) -> pd.DataFrame:
    """By pipe id: the highest `pressure` at either end over the simulation [MPa], `bore` [mm] and `length` [m]."""
    try:
        import wntr
    except ImportError as error:
        raise InputError(
            f"Reading EPANET files needs wntr ({error}). In the checkout: pip install '.[epanet]'"
        ) from None
    data = read_bytes(path, 100)
    # EPANET writes files beside its input, and wntr reads UTF-8 alone.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        copy = Path(folder) / "model.inp"
        copy.write_text(
            "\n".join(data.decode(encoding_of(data, File(path))[0]).splitlines()), encoding="utf-8"
        )
        try:
            model = wntr.network.WaterNetworkModel(str(copy))
        except Exception as error:  # its parser raises whatever it meets
            raise InputError(f"{path} is not a readable EPANET file: {error.__cause__ or error}") from None
        if not model.num_pipes:
            raise InputError(f"{path} has no pipes. Give an EPANET .inp file.")
        model.options.quality.parameter = "NONE"
        try:
            results = wntr.sim.EpanetSimulator(model).run_sim(
                file_prefix=str(Path(folder) / "run"), convergence_error=True
            )
        except Exception as error:
            raise AnalysisError(f"EPANET could not solve {path}: {error}") from None
    head = results.node["pressure"].max()  # in metres of water, whatever the file's units
    rows = {
        name: (
            MPA_A_METRE * max(head[pipe.start_node_name], head[pipe.end_node_name]),
            1000 * pipe.diameter,
            pipe.length,
        )
        for name, pipe in model.pipes()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["pressure", "bore", "length"]).astype(float)
