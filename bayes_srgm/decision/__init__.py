"""The answers and all else that a report shows, as data."""

from .bands import (
    CURVES,
    Band,
    model_band,
    observed_rates,
    thinned,
)
from .changes import read_report
from .charts import (
    COLOURS,
    INK,
    Chart,
    Layer,
    backtest_chart,
    charts_of,
    cost_chart,
    fan_layers,
    observed_layer,
    passing_chart,
    rates_chart,
    remaining_chart,
    trend_chart,
)
from .findings import Findings
from .numbers import (
    count,
    day,
    exact_length,
    exact_percent,
    figure,
    last_day,
    length,
    percent,
    percent_beside,
    table_cell,
    unit_of,
    within,
)
from .questions import Question, ask
from .summaries import describe_backtest, describe_posterior, describe_record
from .words import Words

__all__ = [
    "COLOURS",
    "CURVES",
    "INK",
    "Band",
    "Chart",
    "Findings",
    "Layer",
    "Question",
    "Words",
    "ask",
    "backtest_chart",
    "charts_of",
    "cost_chart",
    "count",
    "day",
    "describe_backtest",
    "describe_posterior",
    "describe_record",
    "exact_length",
    "exact_percent",
    "fan_layers",
    "figure",
    "last_day",
    "length",
    "model_band",
    "observed_layer",
    "observed_rates",
    "passing_chart",
    "percent",
    "percent_beside",
    "rates_chart",
    "read_report",
    "remaining_chart",
    "table_cell",
    "thinned",
    "trend_chart",
    "unit_of",
    "within",
]
