"""An inventory of pipes to a ranking and a forecast."""

from reliability._core.signatures import shorten_signatures
from reliability.network._assess import assess
from reliability.network._assessment import Assessment

__all__ = ["Assessment", "assess"]

shorten_signatures(__name__)
