"""Maximum likelihood and MAP estimates of software reliability growth models."""

from .algorithms import ALGORITHMS
from .assessment.goodness import Prequential, goodness_of_fit
from .assessment.model_free import Demonstration, demonstrate, laplace_trend, running_average
from .assessment.ranking import compare_algorithms, pmse, rank_models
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
from .fitting.estimation import fit
from .fitting.many import fit_many
from .fitting.planning import Allocation
from .fitting.result import Fit
from .hypergeometric import HypergeometricFit, LearningCurve, fit_hypergeometric, fit_learning_curve
from .likelihood.evaluation import log_likelihood
from .likelihood.priors import ElasticNet, Gamma
from .likelihood.simulation import simulate
from .models import MODELS, OTHER_MODELS
from .models.base import Model, Parameter
from .models.hazards import HazardModel
from .models.mean_values import model
from .questions.waits import BestRelease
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
    "log_likelihood",
    "model",
    "pmse",
    "rank_models",
    "running_average",
    "simulate",
]
