"""Credible intervals and forecasts for software reliability growth.

Names load on first use, so that importing the package, or asking a command for help, is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from point_estimation import (
        MODELS,
        BoundaryWarning,
        ConvergenceWarning,
        FailureCounts,
        FailureTimes,
        Gamma,
        InputError,
        PriorWarning,
        ResultWarning,
        UnboundedWarning,
        simulate,
    )

    from . import plots
    from .analysis import Analysis, analyse
    from .batches import batch
    from .calibration import calibrate
    from .comparison import compare_methods, comparison_table
    from .datasets import list_datasets, load_dataset, load_test_series
    from .forecasting import Forecast, backtest, forecast
    from .inference import Posterior, posterior
    from .methods import METHODS
    from .reading import read

__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "MODELS",
    "Analysis",
    "BoundaryWarning",
    "ConvergenceWarning",
    "FailureCounts",
    "FailureTimes",
    "Forecast",
    "Gamma",
    "InputError",
    "Posterior",
    "PriorWarning",
    "ResultWarning",
    "UnboundedWarning",
    "analyse",
    "backtest",
    "batch",
    "calibrate",
    "compare_methods",
    "comparison_table",
    "forecast",
    "list_datasets",
    "load_dataset",
    "load_test_series",
    "plots",
    "posterior",
    "read",
    "simulate",
]

_HOMES = {
    ".analysis": ("Analysis", "analyse"),
    ".batches": ("batch",),
    ".calibration": ("calibrate",),
    ".comparison": ("compare_methods", "comparison_table"),
    ".datasets": ("list_datasets", "load_dataset", "load_test_series"),
    ".forecasting": ("Forecast", "backtest", "forecast"),
    ".inference": ("Posterior", "posterior"),
    ".methods": ("METHODS",),
    ".reading": ("read",),
}


def _load(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "plots":
        return import_module(".plots", __name__)
    home = next((home for home, names in _HOMES.items() if name in names), "point_estimation")
    globals()[name] = getattr(import_module(home, __name__), name)
    return globals()[name]


if not TYPE_CHECKING:  # a type checker must still catch a misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted(__all__)
