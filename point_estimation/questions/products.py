"""Answers as functions of one growth curve, for the methods that differentiate or invert them.

Each is a rising or a falling function of a product: omega, times a factor that depends only on the
model's coordinates. They take numbers, columns or jets.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..calculus import Num, exp, log, piecewise, value_of
from .beliefs import Factor, Point


@dataclass(frozen=True)
class Product:
    """The product itself, such as omega.

    Attributes:
        factor: the log of the factor, less the model's `log_scale`.
        log_unit: the log of the product's usual size, for each failure seen.
    """

    factor: Factor
    log_unit: float = 0.0
    rises: ClassVar[bool] = True
    # A posterior answers with a Poisson count, whose mean this is.
    is_mean_of_a_count: ClassVar[bool] = False
    support: ClassVar[tuple[float, float]] = (0.0, np.inf)

    def log_product(self, y: Point, log_level: Num) -> Num:
        return log_level + self.factor(y)

    def log_level(self, y: Point, log_product: Num) -> Num:
        """The inverse of `log_product`."""
        return log_product - self.factor(y)

    def answer(self, log_product: Num) -> Num:
        return exp(log_product)

    def at(self, y: Point, log_level: Num) -> Num:
        return self.answer(self.log_product(y, log_level))


class Remaining(Product):
    """The product is the expected number of remaining faults."""

    is_mean_of_a_count = True


class Mtbf(Product):
    """The product is the failure rate."""

    rises = False

    def answer(self, log_product: Num) -> Num:
        return exp(-log_product)


class MixedMtbf(Mtbf):
    """Littlewood and Verrall's mean time to failure has alpha - 1 where their rate has alpha.

    Their level is alpha times the first coordinate.
    """

    def log_product(self, y: Point, log_level: Num) -> Num:
        excess = exp(log_level) - y[0]
        return piecewise(value_of(excess) > 0, log, lambda _: -np.inf, excess) + self.factor(y)

    def log_level(self, y: Point, log_product: Num) -> Num:
        return log(exp(log_product - self.factor(y)) + y[0])


class Reliability(Product):
    """The product is the number of failures expected in a mission."""

    rises = False
    support = (0.0, 1.0)

    def answer(self, log_product: Num) -> Num:
        return exp(-exp(log_product))
