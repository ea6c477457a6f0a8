"""Confidence intervals of a maximum-likelihood fit, for one record or for many."""

from .bootstrap import refitted_curves
from .each import intervals_of_each
from .methods import intervals
from .quantities import Shape, quantity_of
from .request import CONFIDENCE_METHODS, REPLICATES, Request

__all__ = [
    "CONFIDENCE_METHODS",
    "REPLICATES",
    "Request",
    "Shape",
    "intervals",
    "intervals_of_each",
    "quantity_of",
    "refitted_curves",
]
