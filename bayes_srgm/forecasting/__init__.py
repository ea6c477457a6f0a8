"""Forecasts whose intervals hold on real projects, and their back-tests."""

from .answers import Forecast, forecast
from .backtesting import Backtest, backtest

__all__ = ["Backtest", "Forecast", "backtest", "forecast"]
