"""What `report` offers the other packages, beyond its public names."""

from reliability.report._blocks import view
from reliability.report._report import register_views
from reliability.report._together import together
from reliability.report._views.fits import fit_report
