"""The exact posteriors of many records at once, for a model with one shape parameter."""

from .marginals import Marginals
from .quadrature import stacked_posteriors

__all__ = ["Marginals", "stacked_posteriors"]
