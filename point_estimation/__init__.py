"""Maximum likelihood and MAP estimates of software reliability growth models."""

from .algorithms import ALGORITHMS
from .assessment import (
    Demonstration,
    Prequential,
    compare_algorithms,
    demonstrate,
    goodness_of_fit,
    laplace_trend,
    pmse,
    rank_models,
    running_average,
)
from .common import (
    BoundaryWarning,
    ConvergenceWarning,
    Distribution,
    InputError,
    PriorWarning,
    ResultWarning,
    Table,
    UnboundedWarning,
)
from .fitting import Allocation, Fit, fit, fit_many
from .hypergeometric import HypergeometricFit, LearningCurve, fit_hypergeometric, fit_learning_curve
from .likelihood import ElasticNet, Gamma, simulate
from .models import MODELS, OTHER_MODELS, HazardModel, Model, Parameter
from .questions import BestRelease
from .records import Bugs, FailureCounts, FailureTimes, Record

__all__ = [
    "ALGORITHMS",
    "MODELS",
    "OTHER_MODELS",
    "Allocation",
    "BestRelease",
    "BoundaryWarning",
    "Bugs",
    "ConvergenceWarning",
    "Demonstration",
    "Distribution",
    "ElasticNet",
    "FailureCounts",
    "FailureTimes",
    "Fit",
    "Gamma",
    "HazardModel",
    "HypergeometricFit",
    "InputError",
    "LearningCurve",
    "Model",
    "Parameter",
    "Prequential",
    "PriorWarning",
    "Record",
    "ResultWarning",
    "Table",
    "UnboundedWarning",
    "compare_algorithms",
    "demonstrate",
    "fit",
    "fit_hypergeometric",
    "fit_learning_curve",
    "fit_many",
    "goodness_of_fit",
    "laplace_trend",
    "pmse",
    "rank_models",
    "running_average",
    "simulate",
]
