"""What `tables` offers the other packages, beyond its public names."""

from reliability.tables._dates import read_dates, two_digit_years, years_shown_as_dates
from reliability.tables._file import encoding_of, read_bytes
from reliability.tables._headers import Field, Header, hinted, read_header, unit_named, words_of
from reliability.tables._loading import LAB_ROWS, read
from reliability.tables._long import BLOCK, Kind, LongTable, long_file, long_frame, numbers_in, stamps_in
from reliability.tables._numbers import MISSING, clean, parse, read_number, split_quantity
from reliability.tables._shapes import Shapes
from reliability.tables._stamps import DAY, Stamps, add_dates
from reliability.tables._table import Table, listing
from reliability.tables._toml import read_toml
