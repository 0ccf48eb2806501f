"""What `pipes` offers the other packages, beyond its public names."""

from reliability.pipes._codes import series_in, size_in, standard, usual_series, without_class
from reliability.pipes._families import Basis, all_series, declared, entry
from reliability.pipes._index_tests import MEETS, NO_LIFE, SHORT, TESTS
from reliability.pipes._material import MARK_UNITS, R20, SERVICES, code_of, preset_fact, records, round_down
from reliability.pipes._rating import RATED_AT, rating
from reliability.pipes._sizes import INCH, Size
