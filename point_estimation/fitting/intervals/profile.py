"""The profile-likelihood interval: the values that a likelihood-ratio test would not reject."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms import Function
from ...calculus import Num, scalar
from ...common import ConvergenceWarning, InputError
from ...likelihood import Objective
from ...questions import Product
from ..maximum import Maximum
from ..starts import scanned_peaks, starting_point, summits
from .quantities import Quantity, Shape
from .request import Request

# How far from a typical value, in logs, an end of an interval is sought before it counts as open.
REACH = 30.0
# The same for a parameter that may be negative, in the inverse sinh of its value.
_REACH_OF_A_REAL = 10.0


@dataclass(frozen=True)
class _Axis:
    """A line along which an end is sought, from an `anchor` in the interval to each of `limits`.

    At a place on it, `value` gives the quantity, and `held` the likelihood with the quantity held
    there: an objective, and the function of its coordinates to maximise.
    """

    value: Callable[[float], float]
    held: Callable[[float], tuple[Objective, Function]]
    anchor: float
    limits: tuple[float, float]


def profile_interval(
    maximum: Maximum, name: str, quantity: Quantity, request: Request
) -> tuple[float, float]:
    """Where the profile log-likelihood has fallen by half the chi-squared quantile."""
    cutoff = maximum.log_likelihood - request.deviate**2 / 2
    if isinstance(quantity, Shape):
        axis = _shape_axis(maximum, quantity)
    else:
        axis = _product_axis(maximum, quantity)
    peaks = [maximum.diagnosis.y, *scanned_peaks(maximum.objective)[:2]]
    warm: list[list[float]] = []
    unsettled: list[float] = []

    def surplus(u: float) -> float:
        held, function = axis.held(u)
        starts = [*warm, starting_point(held, {}), *(held.space.enter(y) for y in peaks)]
        best = summits(held, function, starts)[0]
        warm[:] = [best.x]
        if not best.settled and abs(best.value - cutoff) < 0.01:
            unsettled.append(u)
        return float(max(best.value - cutoff, -1e6))

    ends = []
    for limit, open_end in zip(axis.limits, (-np.inf, np.inf), strict=True):
        warm.clear()
        crossing = _crossing(surplus, axis.anchor, limit)
        ends.append(float(axis.value(open_end if crossing is None else crossing)))
    if unsettled or np.isnan(ends).any():
        warnings.warn(
            f"The profile likelihood of {name} did not converge: its interval may be too narrow.",
            ConvergenceWarning,
            stacklevel=6,
        )
    if isinstance(quantity, Product) and not quantity.rises:
        ends.reverse()
    return ends[0], ends[1]


def _product_axis(maximum: Maximum, product: Product) -> _Axis:
    """The axis is the log of the product, which sets omega for any shape parameters."""
    objective = maximum.objective
    if "omega" in objective.fixed:
        raise InputError("With omega fixed, use method='wald' or 'bootstrap' for this quantity.")

    def held(u: float) -> tuple[Objective, Function]:
        def log_likelihood(x: Sequence[Num]) -> Num:
            y = objective.space.place(x).y
            return objective.log_likelihood(y, product.log_level(y, np.float64(u)))

        return objective, log_likelihood

    typical = np.log(objective.n) + product.log_unit
    anchor = scalar(product.log_product(maximum.diagnosis.y, maximum.log_level))
    if np.isinf(anchor):
        anchor = typical + np.sign(anchor) * REACH / 2
    # Omega's unit may move with an exponent that is itself uncertain.
    reach = REACH + 2 * abs(
        scalar(objective.model.log_omega_unit(objective.span, *maximum.diagnosis.y))
    )
    limits = min(anchor - REACH / 2, typical - reach), max(anchor + REACH / 2, typical + reach)
    return _Axis(lambda u: scalar(product.answer(np.float64(u))), held, anchor, limits)


def _shape_axis(maximum: Maximum, shape: Shape) -> _Axis:
    objective = maximum.objective
    model = objective.model
    parameter = model.parameters[model.names.index(shape.name)]
    lower = model._lowest(shape.name)
    log_size = scalar(parameter.log_unit(maximum.diagnosis.theta, objective.span))
    size = np.exp(log_size)
    estimate = maximum.diagnosis.theta[shape.name] * size

    def parameter_at(u: float) -> float:
        if lower == -np.inf:
            return float(size * np.sinh(u))
        return float(min(lower + size * np.exp(u), shape.support[1] + shape.less))

    def held(u: float) -> tuple[Objective, Function]:
        fixed = {**objective.fixed, shape.name: parameter_at(u)}
        others = Objective(model, objective.record, {}, fixed)
        return others, others.reduced

    if lower == -np.inf:
        reach = _REACH_OF_A_REAL
        anchor = np.clip(np.nan_to_num(np.arcsinh(estimate / size)), -reach, reach)
    else:
        # The unit may move with an exponent that is itself uncertain.
        reach = REACH + 2 * abs(log_size) * callable(parameter.per_time)
        anchor = np.clip(np.nan_to_num(np.log((estimate - lower) / size)), -reach / 2, reach / 2)
    return _Axis(lambda u: parameter_at(u) - shape.less, held, anchor, (-reach, reach))


def _crossing(surplus: Callable[[float], float], inside: float, limit: float) -> float | None:
    """The first root on the way to `limit`; None if there is none, NaN if `inside` is not."""
    from scipy.optimize import brentq

    if surplus(inside) < 0:
        return float("nan")
    step = 0.25 * np.sign(limit - inside)
    while inside != limit:
        outside = limit if abs(step) >= abs(limit - inside) else inside + step
        if surplus(outside) < 0:
            surplus(inside)  # leaves the warm start on the branch that is being followed
            try:
                return float(brentq(surplus, inside, outside, xtol=1e-9))
            except ValueError:  # the warm start found a higher branch: go on along it
                pass
        inside, step = outside, step * 1.6
    return None
