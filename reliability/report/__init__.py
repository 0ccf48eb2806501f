"""Results as terminal tables, plots, HTML, CSV and JSON."""

from reliability._core.provenance import Source
from reliability._core.signatures import shorten_signatures
from reliability.report._ageing_plots import plot_stress_life, plot_wall
from reliability.report._fit_plots import plot_fit
from reliability.report._life_plots import plot_life_curve, plot_one_at_a_time
from reliability.report._network_plots import plot_network
from reliability.report._plots import (
    plot_beta,
    plot_convergence,
    plot_histogram,
    plot_importance,
    plot_limit_state,
)
from reliability.report._report import Report

__all__ = [
    "Report",
    "Source",
    "plot_beta",
    "plot_convergence",
    "plot_fit",
    "plot_histogram",
    "plot_importance",
    "plot_life_curve",
    "plot_limit_state",
    "plot_network",
    "plot_one_at_a_time",
    "plot_stress_life",
    "plot_wall",
]

shorten_signatures(__name__)
