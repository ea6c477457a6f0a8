"""Forecasts whose intervals hold on real projects, and their back-tests."""

from .answers import Forecast, forecast, predictive_of
from .backtesting import FORECASTERS, Backtest, backtest
from .gates import Gate, GateCounts, check_horizon, gate_counts, longest_horizon
from .hyperparameters import Learnt, load_hyperparameters
from .learning import has_gradients, learn
from .model.history import History, check_history
from .trend import has_earlier_stretch

__all__ = [
    "FORECASTERS",
    "Backtest",
    "Forecast",
    "Gate",
    "GateCounts",
    "History",
    "Learnt",
    "backtest",
    "check_history",
    "check_horizon",
    "forecast",
    "gate_counts",
    "has_earlier_stretch",
    "has_gradients",
    "learn",
    "load_hyperparameters",
    "longest_horizon",
    "predictive_of",
]
