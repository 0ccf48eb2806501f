"""Standard pipes by name, and one record for each material."""

from reliability._core.signatures import shorten_signatures
from reliability.pipes._finding import pipe
from reliability.pipes._index_tests import IndexTests, index_tests
from reliability.pipes._material import Material, material
from reliability.pipes._pipe import Pipe

__all__ = ["IndexTests", "Material", "Pipe", "index_tests", "material", "pipe"]

shorten_signatures(__name__)
