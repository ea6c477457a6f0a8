"""Forecasts whose intervals hold on real projects, and their back-tests.

1. `model/` has the probability model. It filters a record, and simulates paths of the failure rate.
   Its hyperparameters are in learnt.json, which `learning/` wrote from other projects.
2. `scenarios.py` mixes those paths, and `predictive.py` holds them with the record's trend.
3. `outlook.py`, `gates.py`, `waits.py` and `backlog.py` read the answers from the paths.
4. `answers.py` has the `Forecast` that a user asks, and `backtesting.py` tries it on the past.

`silence.py` checks that a record does not end too abruptly to be believed.
"""

from .answers import Forecast, forecast, predictive_of
from .backtesting import FORECASTERS, Backtest, backtest
from .gates import Gate, GateCounts, check_horizon, gate_counts, longest_horizon
from .hyperparameters import Learnt, load_hyperparameters
from .learning import has_gradients, learn
from .model.history import History, check_history
from .trend import can_show_trend

__all__ = [
    "FORECASTERS",
    "Backtest",
    "Forecast",
    "Gate",
    "GateCounts",
    "History",
    "Learnt",
    "backtest",
    "can_show_trend",
    "check_history",
    "check_horizon",
    "forecast",
    "gate_counts",
    "has_gradients",
    "learn",
    "load_hyperparameters",
    "longest_horizon",
    "predictive_of",
]
