"""Results as terminal tables, plots, HTML, CSV and JSON."""

from reliability.report._plots import (
    plot_beta,
    plot_convergence,
    plot_histogram,
    plot_importance,
    plot_limit_state,
)
from reliability.report._report import Report

__all__ = ["Report", "plot_beta", "plot_convergence", "plot_histogram", "plot_importance", "plot_limit_state"]
