"""Reliability of plastic pressure pipes. The API lives in the subpackages.

Another distribution also installs a package of this name and may replace this file, so it holds nothing
that the rest depends on.
"""

import importlib
import importlib.util
from types import ModuleType


def __getattr__(name: str) -> ModuleType:
    if name.isidentifier() and not name.startswith("_") and importlib.util.find_spec(f"{__name__}.{name}"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
