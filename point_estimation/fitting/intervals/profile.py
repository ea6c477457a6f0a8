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
# A log-likelihood this near the cutoff may decide where an end lies.
_ON_THE_CUTOFF = 0.01


@dataclass(frozen=True)
class _Axis:
    """A line along which an end is sought, from within the interval to each of `limits`.

    At a place on it, `value` gives the quantity, and `held` the likelihood with the quantity held
    there: an objective, and the function of its coordinates to maximise. The search starts at the
    first of `anchors` that is in the interval.
    """

    value: Callable[[float], float]
    held: Callable[[float], tuple[Objective, Function]]
    anchors: Sequence[float]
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
        if not best.settled and abs(best.value - cutoff) < _ON_THE_CUTOFF:
            unsettled.append(u)
        return float(max(best.value - cutoff, -1e6))

    anchor = next((u for u in axis.anchors[:-1] if surplus(u) >= 0), axis.anchors[-1])
    ends = []
    for limit, open_end in zip(axis.limits, (-np.inf, np.inf), strict=True):
        warm.clear()
        crossing = _crossing(surplus, anchor, limit)
        if crossing is not None and not abs(surplus(crossing)) < _ON_THE_CUTOFF:
            unsettled.append(crossing)  # a search failed there, so the profile seemed to jump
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
    y = maximum.diagnosis.y
    estimate = scalar(product.log_product(y, maximum.log_level))
    # Omega's unit may move with an exponent that is itself uncertain.
    reach = REACH + 2 * abs(scalar(objective.model.log_omega_unit(objective.span, *y)))
    # Searches are hard near a limit of the model, so an estimate there is the second choice.
    anchors = [np.clip(estimate, typical - reach / 2, typical + reach / 2)]
    if np.isfinite(estimate) and estimate != anchors[0]:
        anchors.append(estimate)
    lowest = min(*anchors, typical) - reach
    highest = max(*anchors, typical) + reach
    # An infinite estimate is itself in the interval, so nothing is sought on its side.
    limits = (
        anchors[0] if estimate == -np.inf else lowest,
        anchors[0] if estimate == np.inf else highest,
    )
    return _Axis(lambda u: scalar(product.answer(np.float64(u))), held, anchors, limits)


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
    return _Axis(lambda u: parameter_at(u) - shape.less, held, [anchor], (-reach, reach))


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
