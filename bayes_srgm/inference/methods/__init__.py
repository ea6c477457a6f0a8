"""The posterior methods. Each is one file, with a function from `Target` to `Outcome`."""

from . import gibbs, laplace, quadrature, vb1, vb2
from .crank_nicolson import TunedChains
from .grid import PLANS
from .mixing import diagnose_chains, thinned
from .registry import REGISTRY, register_method
from .target import Target
from .variational import Conjugate

METHODS = ("quadrature", "vb2", "vb1", "laplace", "gibbs")

__all__ = [
    "METHODS",
    "PLANS",
    "REGISTRY",
    "Conjugate",
    "Target",
    "TunedChains",
    "diagnose_chains",
    "gibbs",
    "laplace",
    "quadrature",
    "register_method",
    "thinned",
    "vb1",
    "vb2",
]
