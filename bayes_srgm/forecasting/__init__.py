"""Forecasts whose intervals hold on real projects, and their back-tests."""

from .answers import Forecast, forecast
from .backtesting import FORECASTERS, Backtest, backtest
from .figures import Learnt, load_figures
from .gates import Gate, check_horizon, sight
from .learning import has_gradients, learn
from .model.history import History, check_history

__all__ = [
    "FORECASTERS",
    "Backtest",
    "Forecast",
    "Gate",
    "History",
    "Learnt",
    "backtest",
    "check_history",
    "check_horizon",
    "forecast",
    "has_gradients",
    "learn",
    "load_figures",
    "sight",
]
