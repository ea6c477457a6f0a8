"""Plots in matplotlib. Each takes an axis, or makes one, and returns it."""

from .curves import (
    cumulative_failures,
    failure_intensity,
    reliability,
    reliability_growth,
    running_average,
    times_between_failures,
    trend_test,
)
from .decisions import chance_of_passing, failures_per_period, release_cost
from .drawing import draw_chart as draw_chart
from .estimation import (
    algorithm_path,
    algorithm_trace,
    demonstration_chart,
    duane,
    growth_quotient,
    u_plot,
    y_plot,
)
from .uncertainty import (
    alone_and_pooled,
    backtest_intervals,
    joint_contours,
    prior_and_posterior,
    remaining_faults,
    study_coverage,
)

__all__ = [
    "algorithm_path",
    "algorithm_trace",
    "alone_and_pooled",
    "backtest_intervals",
    "chance_of_passing",
    "cumulative_failures",
    "demonstration_chart",
    "duane",
    "failure_intensity",
    "failures_per_period",
    "growth_quotient",
    "joint_contours",
    "prior_and_posterior",
    "release_cost",
    "reliability",
    "reliability_growth",
    "remaining_faults",
    "running_average",
    "study_coverage",
    "times_between_failures",
    "trend_test",
    "u_plot",
    "y_plot",
]
