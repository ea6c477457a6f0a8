"""The registry of posterior methods. Each is one file that returns an `Outcome`."""

from collections.abc import Callable

from ..laws import Outcome
from . import gibbs, laplace, quadrature, vb1, vb2

REGISTRY: dict[str, Callable[..., Outcome]] = {
    "quadrature": quadrature.quadrature,
    "vb2": vb2.vb2,
    "vb1": vb1.vb1,
    "laplace": laplace.laplace,
    "gibbs": gibbs.gibbs,
}
METHODS = tuple(REGISTRY)
