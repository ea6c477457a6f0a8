"""The posterior of one growth model: its type, its methods and its export.

1. `problems.py` checks a record, a model and priors, and makes them a `Target`.
2. One of `methods/` turns that into a `Joint` distribution, whose kinds are in `joint.py`.
3. Given the shape parameters omega is a gamma, so answers are the mixtures of `mixtures.py`.
4. `posteriors.py` has the `Posterior` that a user asks, and `export.py` gives it to ArviZ.
"""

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
