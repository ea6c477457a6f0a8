"""The posterior methods. Each is one file, with a function from `Target` to `Outcome`."""

from . import gibbs, laplace, quadrature, vb1, vb2
from .crank_nicolson import tuned_chains
from .grid import PLANS
from .mixing import diagnose_chains
from .registry import REGISTRY, register_method
from .target import LaplaceSummary, Target
from .variational import Conjugate

METHODS = ("quadrature", "vb2", "vb1", "laplace", "gibbs")

__all__ = [
    "METHODS",
    "PLANS",
    "REGISTRY",
    "Conjugate",
    "LaplaceSummary",
    "Target",
    "diagnose_chains",
    "gibbs",
    "laplace",
    "quadrature",
    "register_method",
    "tuned_chains",
    "vb1",
    "vb2",
]
