"""What `tables` offers the other packages, beyond its public names."""

from reliability.tables._dates import read_dates
from reliability.tables._file import encoding_of, read_bytes
from reliability.tables._headers import Field, read_header, words_of
from reliability.tables._numbers import MISSING, clean, read_number
from reliability.tables._shapes import Shapes
from reliability.tables._table import LAB_ROWS, Table, listing, read
from reliability.tables._toml import read_toml
