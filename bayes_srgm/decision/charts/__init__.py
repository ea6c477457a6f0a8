"""Each chart is described once, as data, for both ways of drawing it."""

from .chances import passing_chart, remaining_chart
from .checks import backtest_chart, trend_chart
from .description import COLOURS, COLUMN_WIDTH, INK, Chart, Layer
from .rates import rates_chart
from .selection import charts_of
from .totals import cost_chart, fan_layers, observed_layer

__all__ = [
    "COLOURS",
    "COLUMN_WIDTH",
    "INK",
    "Chart",
    "Layer",
    "backtest_chart",
    "charts_of",
    "cost_chart",
    "fan_layers",
    "observed_layer",
    "passing_chart",
    "rates_chart",
    "remaining_chart",
    "trend_chart",
]
