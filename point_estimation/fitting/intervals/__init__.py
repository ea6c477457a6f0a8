"""Confidence intervals of a maximum-likelihood fit, for one record or for many."""

from .bootstrap import group_sizes, refitted_curves
from .each import intervals_of_each
from .methods import intervals
from .quantities import Quantity, Shape, quantity_of
from .request import CONFIDENCE_METHODS, REPLICATES, Request

__all__ = [
    "CONFIDENCE_METHODS",
    "REPLICATES",
    "Quantity",
    "Request",
    "Shape",
    "group_sizes",
    "intervals",
    "intervals_of_each",
    "quantity_of",
    "refitted_curves",
]
