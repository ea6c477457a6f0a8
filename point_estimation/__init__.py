"""Maximum likelihood and MAP estimates of software reliability growth models."""

from .algorithms import ALGORITHMS
from .assessment import goodness_of_fit, pmse, rank_models
from .errors import (
    BoundaryWarning,
    ConvergenceWarning,
    InputError,
    PriorWarning,
    ResultWarning,
    UnboundedWarning,
)
from .fitting import fit
from .hypergeometric import LearningCurve, fit_hypergeometric, fit_learning_curve
from .models import MODELS
from .models.base import Parameter
from .models.custom import HazardModel
from .priors import Gamma
from .race import compare_algorithms
from .records import FailureCounts, FailureTimes
from .results import Fit
from .simulation import simulate
from .trend import laplace_trend, running_average

__all__ = [
    "ALGORITHMS",
    "MODELS",
    "BoundaryWarning",
    "ConvergenceWarning",
    "FailureCounts",
    "FailureTimes",
    "Fit",
    "Gamma",
    "HazardModel",
    "InputError",
    "LearningCurve",
    "Parameter",
    "PriorWarning",
    "ResultWarning",
    "UnboundedWarning",
    "compare_algorithms",
    "fit",
    "fit_hypergeometric",
    "fit_learning_curve",
    "goodness_of_fit",
    "laplace_trend",
    "pmse",
    "rank_models",
    "running_average",
    "simulate",
]
