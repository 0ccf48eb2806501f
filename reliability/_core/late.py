"""OpenTURNS and pandas, imported when they are first used: each takes a second, and many runs need neither."""

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _Late:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # such as `__wrapped__`, which `inspect` asks of everything
            raise AttributeError(name)
        return getattr(import_module(self._module), name)


if TYPE_CHECKING:
    import openturns as ot
    import pandas as pd
else:
    ot, pd = _Late("openturns"), _Late("pandas")
