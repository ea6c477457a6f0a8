"""The posterior of one growth model: its type, its methods and its export."""

from .averages import Average, average
from .joint import NodeJoint, Outcome
from .methods import METHODS, REGISTRY, Target, register_method
from .mixtures import CountMixture
from .modules import Modules, posterior_of_modules
from .posteriors import Posterior, poisson_outlook, solution_of
from .prior_draws import describe_priors, draw_prior
from .problems import posterior, posterior_silently, refitted
from .stacked import Marginals, stacked_posteriors
from .uncertain import UncertainCurve, bounds

__all__ = [
    "METHODS",
    "REGISTRY",
    "Average",
    "CountMixture",
    "Marginals",
    "Modules",
    "NodeJoint",
    "Outcome",
    "Posterior",
    "Target",
    "UncertainCurve",
    "average",
    "bounds",
    "describe_priors",
    "draw_prior",
    "poisson_outlook",
    "posterior",
    "posterior_of_modules",
    "posterior_silently",
    "refitted",
    "register_method",
    "solution_of",
    "stacked_posteriors",
]
