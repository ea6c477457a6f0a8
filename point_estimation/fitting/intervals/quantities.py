"""Which intervals are wanted, and of what."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from ...calculus.autodiff import Num, scalar
from ...common import InputError, check_probability, check_size, unknown
from ...likelihood.coordinates import named, to_record_units
from ...models.base import Model
from ...questions.outlook import KnownParameters, Point
from ...questions.poisson import Product
from ...records import Record

# What an interval can be of: a parameter, or an answer that follows from the fitted curve.


ANSWERS = ("remaining_faults", "mtbf", "reliability")


@dataclass(frozen=True)
class Shape:
    """A shape parameter in the record's unit, `less` a constant. `span` is the record's length."""

    model: Model
    name: str
    span: float
    less: float = 0.0

    @property
    def support(self) -> tuple[float, float]:
        parameter = self.model.parameter(self.name)
        highest = parameter.upper
        if highest < np.inf:
            highest *= np.exp(scalar(parameter.log_unit({}, self.span)))
        return self.model.least_value(self.name) - self.less, highest - self.less

    def at(self, y: Point, log_level: Num) -> Num:
        theta = named(self.model, self.model.shapes(*y))
        return to_record_units(self.model, theta, self.span)[self.name] - self.less


Quantity = Product | Shape


def quantity_of(model: Model, record: Record, name: str, mission: float | None) -> Quantity:
    """The quantity that users know by `name`. `model` is already suited to the record."""
    span = record.end
    if name in (model.scale_name, "omega"):
        return Product(partial(_log_omega_factor, model, span))
    if name in model.names:
        return Shape(model, name, span)
    if name not in ANSWERS:
        raise unknown(f"quantity of {model.name}", name, (model.scale_name, *model.names, *ANSWERS))
    if name == "reliability" and mission is None:
        raise InputError("The reliability is over a mission. Give its length, as mission=.")
    if name == "remaining_faults" and model.total_name is None:
        raise InputError(f"{model.name} has no total number of faults, so none remain to count.")
    if name == "remaining_faults" and model.total_name in model.names:
        return Shape(model, model.total_name, span, less=record.n_failures)
    unused = KnownParameters((), 0.0, {})  # the answer takes the curve as an argument
    return model.outlook(unused, span).product(name, mission or span)


def _log_omega_factor(model: Model, span: float, y: Point) -> Num:
    return model.log_omega_unit(span, *y) - model.log_scale(*y)


# Which intervals are wanted, and how they are to be found.


# These serve every model. Crow's bounds are for the power law alone.
CONFIDENCE_METHODS = ("wald", "profile", "bootstrap")
REPLICATES = 999


@dataclass(frozen=True)
class Request:
    """`mission` is in the record's unit, and `replicates` is for the bootstrap."""

    names: Sequence[str]
    mission: float | None
    level: float
    method: str
    replicates: int

    @staticmethod
    def of(
        names: Sequence[str], mission: float | None, level: float, method: str, replicates: int
    ) -> "Request":
        """The request that a user's arguments make, once they are checked."""
        if method not in (*CONFIDENCE_METHODS, "crow"):
            raise unknown("method", method, (*CONFIDENCE_METHODS, "crow"))
        level = check_probability("level", level)
        request = Request(names, mission, level, method, check_size("replicates", replicates))
        if method == "bootstrap" and (replicates + 1) * request.tail < 1 - 1e-9:
            raise InputError(
                f"{replicates} replicates are too few for a level of {level:g}. Give at least "
                f"{round(1 / request.tail)}, and better ten times as many."
            )
        return request

    @property
    def tail(self) -> float:
        """The probability beyond each end."""
        return (1 - self.level) / 2

    @property
    def deviate(self) -> float:
        """The standard normal quantile that has the probability `tail` above it."""
        return float(-ndtri(self.tail))
