"""A point estimate: its starts, its search, its status and its standard errors."""

from .contours import likelihood_surface
from .estimation import fit, fit_silently
from .model_questions import ModelQuestions
from .planning import Allocation, Ensemble, Plan, under_plan
from .result import Fit, has_prior, prior_notes
from .standard_errors import free_parameters
from .starts import other_starts, starting_point, summits
from .status import diagnose

__all__ = [
    "Allocation",
    "Ensemble",
    "Fit",
    "ModelQuestions",
    "Plan",
    "diagnose",
    "fit",
    "fit_silently",
    "free_parameters",
    "has_prior",
    "likelihood_surface",
    "other_starts",
    "prior_notes",
    "starting_point",
    "summits",
    "under_plan",
]
