"""An inventory of pipes to a ranking and a forecast."""

from reliability.network._assess import Assessment, assess

__all__ = ["Assessment", "assess"]
