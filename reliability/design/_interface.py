"""What `design` offers the other packages, beyond its public names."""

from reliability.design._modes import model_of
from reliability.design._service import Service

__all__ = ["Service", "model_of"]
