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
        Distribution,
        FailureCounts,
        FailureTimes,
        Gamma,
        InputError,
        Model,
        PriorWarning,
        Record,
        ResultWarning,
        Table,
        UnboundedWarning,
        simulate,
    )

    from . import plots
    from .checks import check_model
    from .forecasting import Backtest, Forecast, Gate, backtest, forecast
    from .inference import (
        METHODS,
        Average,
        Modules,
        Posterior,
        average,
        posterior,
        posterior_of_modules,
    )
    from .reading import list_datasets, load_dataset, load_test_series, read, read_releases
    from .report import Analysis, StoredAnalysis, analyse, batch, load
    from .runtime import __version__ as __version__
    from .studies import (
        Calibration,
        calibrate,
        compare_methods,
        comparison_table,
        prequential,
        simulation_study,
        study_table,
    )

__all__ = [
    "METHODS",
    "MODELS",
    "Analysis",
    "Average",
    "Backtest",
    "BoundaryWarning",
    "Calibration",
    "ConvergenceWarning",
    "Distribution",
    "FailureCounts",
    "FailureTimes",
    "Forecast",
    "Gamma",
    "Gate",
    "InputError",
    "Model",
    "Modules",
    "Posterior",
    "PriorWarning",
    "Record",
    "ResultWarning",
    "StoredAnalysis",
    "Table",
    "UnboundedWarning",
    "analyse",
    "average",
    "backtest",
    "batch",
    "calibrate",
    "check_model",
    "compare_methods",
    "comparison_table",
    "forecast",
    "list_datasets",
    "load",
    "load_dataset",
    "load_test_series",
    "plots",
    "posterior",
    "posterior_of_modules",
    "prequential",
    "read",
    "read_releases",
    "simulate",
    "simulation_study",
    "study_table",
]

_HOMES = {
    ".runtime": ("__version__",),
    ".reading": ("read_releases", "list_datasets", "load_dataset", "load_test_series", "read"),
    ".checks": ("check_model",),
    ".inference": (
        "Average",
        "average",
        "Modules",
        "posterior_of_modules",
        "METHODS",
        "Posterior",
        "posterior",
    ),
    ".studies": (
        "prequential",
        "Calibration",
        "calibrate",
        "compare_methods",
        "comparison_table",
        "simulation_study",
        "study_table",
    ),
    ".forecasting": ("Gate", "Backtest", "Forecast", "backtest", "forecast"),
    ".report": ("StoredAnalysis", "load", "Analysis", "analyse", "batch"),
}


def _load(name: str) -> Any:
    if name not in (*__all__, "__version__"):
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
