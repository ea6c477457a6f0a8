"""Where a search moves: in the model's own coordinates, or in those of its free parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..calculus.autodiff import Num, piecewise, scalar, value_of
from ..calculus.elementary import exp, log, softplus
from ..common import Array, InputError, check_number, unknown
from ..models.base import Box, Model, Parameter
from ..questions.outlook import Point
from .priors import Prior, log_kept

# How far a search goes in a real parameter, and in the log of any other.
_REAL_RANGE = (-1e6, 1e6)
_LOG_RANGE = (-60.0, 200.0)
# A start is drawn this far inside the model's box, since a face lies at infinity in logs.
_OFF_A_FACE = 0.02


@dataclass(frozen=True)
class Place:
    """A point of a space: the model's coordinates, and what the priors say there."""

    y: Point
    log_prior: Num = 0.0
    log_jacobian: Num = 0.0  # of the variables that the priors describe, by the space's
    theta: Mapping[str, Num] | None = None  # on scaled time


class SearchSpace:
    """The model's own coordinates: for maximum likelihood with every shape parameter free."""

    def __init__(self, model: Model, span: float) -> None:
        self.model = model
        self.span = span
        self.box: Box = model.box
        self.free: Sequence[Parameter] = model.parameters

    def place(self, x: Sequence[Num] | Array) -> Place:
        """The model's coordinates, and the priors' terms, at the point x of this space."""
        return Place(tuple(x))

    def theta(self, place: Place) -> Mapping[str, Num]:
        """The shape parameters at a place, by name, on scaled time."""
        return place.theta or named(self.model, self.model.shapes(*place.y))

    def locate(self, theta: Mapping[str, Num], *, inward: bool = True) -> list[float]:
        """The point for these parameters, on scaled time."""
        y = self.model.coordinates(*(np.float64(scalar(theta[name])) for name in self.model.names))
        return self.enter(y)

    def enter(self, y: Point) -> list[float]:
        """A point to start from, near these coordinates of the model."""
        return [
            float(min(max(scalar(x), low), high))
            for x, (low, high) in zip(y, self.box, strict=True)
        ]


class ParameterSpace(SearchSpace):
    """An unconstrained coordinate for each free parameter: mostly the log of its scaled value."""

    def __init__(
        self, model: Model, span: float, priors: Mapping[str, Prior], fixed: Mapping[str, float]
    ) -> None:
        super().__init__(model, span)
        self.priors = priors
        self.fixed = fixed
        # Fixed parameters come first, unless their unit depends on another's value.
        self.order = sorted(
            model.in_order(), key=lambda p: p.name not in fixed or callable(p.per_time)
        )
        self.free = [p for p in self.order if p.name not in fixed]
        self.box = [_REAL_RANGE if p.lower == -np.inf else _LOG_RANGE for p in self.free]

    def _range(
        self, parameter: Parameter, known: Mapping[str, Num]
    ) -> tuple[Num | None, Num | None]:
        """Where both the model and the prior allow a parameter, on scaled time. None is open."""
        lower = self.model.floor(parameter, known)
        upper: Num | None = None if parameter.upper == np.inf else parameter.upper
        prior = self.priors.get(parameter.name)
        if prior is not None and not prior.scaled:
            low, high = prior.support
            to_scaled = exp(-parameter.log_unit(known, self.span / prior.span))
            if low > -np.inf:
                edge = low * to_scaled if low else 0.0
                higher = value_of(edge) > value_of(lower)
                lower = piecewise(higher, lambda a, _: a, lambda _, b: b, edge, lower)
            if high < parameter.upper:
                upper = high * to_scaled
        if isinstance(lower, float) and lower == -np.inf:
            return None, upper
        return lower, upper

    def place(self, x: Sequence[Num] | Array) -> Place:
        """Each parameter in turn is mapped into the range that those before it leave it."""
        known: dict[str, Num] = {}
        log_prior: Num = 0.0
        log_jacobian: Num = 0.0
        moving = iter(x)
        for parameter in self.order:
            name = parameter.name
            if name in self.fixed:
                known[name] = self.fixed[name] * exp(-parameter.log_unit(known, self.span))
                continue
            u = next(moving)
            lower, upper = self._range(parameter, known)
            excess, log_excess, log_slope = _constrained(u, lower, upper)
            from_zero = isinstance(lower, float) and lower == 0
            value = excess if lower is None or from_zero else lower + excess
            prior = self.priors.get(name)
            if prior is not None and prior.scaled:
                log_prior = log_prior + prior.log_density(excess, log_excess)
            elif prior is not None:  # a density of the value itself, in the prior's unit of time
                log_unit = parameter.log_unit(known, self.span / prior.span)
                unit = exp(log_unit)
                log_slope = log_slope + log_unit
                log_value = log_excess if from_zero else log(value)
                log_prior = log_prior + prior.log_density(value * unit, log_value + log_unit)
                # A prior that the floor cuts off is normalised again.
                if prior.support[0] < 0 or not from_zero:
                    floor = self.model.floor_of_prior(parameter, known)
                    log_prior = log_prior - log_kept(prior, floor * unit)
            known[name] = value
            if prior is not None:
                log_jacobian = log_jacobian + log_slope
        y = self.model.coordinates(*(known[name] for name in self.model.names))
        return Place(y, log_prior, log_jacobian, known)

    def locate(self, theta: Mapping[str, Num], *, inward: bool = True) -> list[float]:
        """The point for these parameters, on scaled time.

        `inward` draws a start away from the edges, where these coordinates are flat.
        """
        known: dict[str, Num] = {}
        x: list[float] = []
        for parameter in self.order:
            name = parameter.name
            if name in self.fixed:
                known[name] = self.fixed[name] * exp(-parameter.log_unit(known, self.span))
                continue
            lower, upper = self._range(parameter, known)
            margin = 1e-3 if inward else 1e-9
            u = _unconstrained(np.float64(scalar(theta[name])), lower, upper, margin)
            low, high = self.box[len(x)]
            if inward and lower is None:
                low = parameter.typical - 2 * parameter.spread
                high = parameter.typical + 2 * parameter.spread
            elif inward:
                low = np.log(parameter.typical) - 2 * parameter.spread
                high = 30.0
            x.append(float(np.clip(np.nan_to_num(u, nan=low), low, high)))
            excess, _, _ = _constrained(x[-1], lower, upper)
            known[name] = (0.0 if lower is None else lower) + excess
        return x

    def enter(self, y: Point) -> list[float]:
        inside = (
            np.clip(scalar(x), low + _OFF_A_FACE, high - _OFF_A_FACE)
            for x, (low, high) in zip(y, self.model.box, strict=True)
        )
        return self.locate(named(self.model, self.model.shapes(*inside)))


def _constrained(u: Num, lower: Num | None, upper: Num | None) -> tuple[Num, Num, Num]:
    """From a real u: a parameter's excess over `lower`, its log, and the log of its slope in u.

    With no `lower`, the first is the parameter itself. Between two ends the map is a logistic
    curve, which is e^u near `lower`.
    """
    if lower is None:
        if upper is None:
            return u, np.nan, 0.0
        return upper - exp(u), np.nan, u
    if upper is None:
        return exp(u), u, u
    squeeze = softplus(u - log(upper - lower))
    return exp(u - squeeze), u - squeeze, u - 2 * squeeze


def _unconstrained(value: float, lower: Num | None, upper: Num | None, margin: float) -> float:
    """The u at which a parameter has this value, kept the share `margin` away from two ends."""
    if lower is None:
        return value if upper is None else scalar(log(upper - value))
    if upper is None:
        return scalar(log(value - lower))
    share = np.clip(scalar((value - lower) / (upper - lower)), margin, 1 - margin)
    return scalar(log((upper - lower) * share / (1 - share)))


def named(model: Model, theta: Point) -> dict[str, Num]:
    """The shape parameters by name."""
    return dict(zip(model.names, theta, strict=True))


def to_record_units(model: Model, theta: Mapping[str, Num], span: float) -> dict[str, Num]:
    theta = model.shifted(theta, -1)
    return {p.name: theta[p.name] * exp(p.log_unit(theta, span)) for p in model.parameters}


def to_scaled_time(model: Model, params: Mapping[str, Num], span: float) -> dict[str, Num]:
    theta = {p.name: params[p.name] * exp(-p.log_unit(params, span)) for p in model.parameters}
    return dict(model.shifted(theta, 1))


def check_values(model: Model, given: Any, what: str) -> dict[str, float]:
    """Parameters given by name in the record's unit, as `fixed` and `start` are."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"Give {what} values by name, such as {{{model.names[0]!r}: 0.5}}.")
    given = model.from_published(given)
    parameters = {p.name: p for p in (Parameter("omega"), *model.parameters)}
    for name in given:
        if name not in parameters:
            raise unknown(f"parameter of {model.name}", name, parameters)
    checked = {name: check_number(f"The {what} {name}", value) for name, value in given.items()}
    for name, value in checked.items():
        parameter = parameters[name]
        floor = 0.0 if name == "omega" else scalar(model.floor(parameter, checked))
        _check_range(f"The {what} {name}", value, parameter, floor)
    return checked


def _check_range(label: str, value: float, parameter: Parameter, floor: float) -> None:
    if value > parameter.upper and not parameter.per_time:
        raise InputError(f"{label} must be at most {parameter.upper:g}, not {value:g}.")
    is_too_low = not value >= floor - 1e-12 * abs(floor)
    if is_too_low or (value == floor and not parameter.may_be_zero):
        bound = "at least" if parameter.may_be_zero else "greater than"
        raise InputError(f"{label} must be {bound} {floor:g}, not {value:g}.")
