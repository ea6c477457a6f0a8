"""The profile-likelihood interval: the values that a likelihood-ratio test would not reject."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...algorithms.newton_raphson import Function, LocalMaximum
from ...calculus.autodiff import Num, scalar
from ...common import ConvergenceWarning, InputError, warn
from ...likelihood.objective import Objective
from ...questions.poisson import Product
from ..maximum import Maximum
from ..starts import exponent_starts, local_maxima, scanned_peaks, starting_point
from .quantities import ANSWERS, Quantity, Request, Shape

# How far from a typical value, in logs, an end of an interval is sought before it counts as open.
REACH = 20.0
# For a parameter that may be negative, that distance is in the inverse sinh of its value.
_REACH_OF_A_REAL = 10.0
# A level's own log adds twice its size to the reach, up to this size, which keeps it within floats.
_FURTHEST_LEVEL = 330.0
# A log-likelihood this near the cutoff may decide where an end lies.
_ON_THE_CUTOFF = 0.01
# The steps away from the estimate start at this length, and grow by this factor.
_FIRST_STEP = 0.25
_GROWTH = 1.6


@dataclass(frozen=True)
class _Axis:
    """The real line, u, as a scale for the quantity whose interval is sought.

    Attributes:
        value: the quantity at u.
        held: the likelihood with the quantity held at u, as an objective and the function of its
            coordinates to maximise.
        starts: places to start from, of which the first that is in the interval is used.
        limits: the lowest and the highest u to try.
    """

    value: Callable[[float], float]
    held: Callable[[float], tuple[Objective, Function]]
    starts: Sequence[float]
    limits: tuple[float, float]


class _Profile:
    """The profile log-likelihood along an axis, less the cutoff. It is positive in the interval.

    With the quantity held, the likelihood may have several peaks. So each search also starts from
    where those at the nearest places ended, and the highest result at each place is kept.
    """

    def __init__(self, maximum: Maximum, axis: _Axis, cutoff: float) -> None:
        self._axis = axis
        self._cutoff = cutoff
        self._peaks = [maximum.diagnosis.y, *scanned_peaks(maximum.objective)[:2]]
        self._found: dict[float, LocalMaximum] = {}

    def __call__(self, u: float) -> float:
        if u not in self._found:
            self.search(u)
        return max(self._found[u].value - self._cutoff, -1e6)

    def search(self, u: float) -> None:
        """Maximise the likelihood with the quantity held at u, and keep the best result so far."""
        objective, function = self._axis.held(u)
        below = max((place for place in self._found if place < u), default=None)
        above = min((place for place in self._found if place > u), default=None)
        starts = [self._found[place].x for place in (below, above) if place is not None]
        starts += [starting_point(objective, {}), *exponent_starts(objective)]
        starts += [objective.space.enter(y) for y in self._peaks]
        best = local_maxima(objective, function, starts)[0]
        if u not in self._found or best.value > self._found[u].value:
            self._found[u] = best

    def crossing(self, inside: float, limit: float) -> float | None:
        """The first root on the way from `inside` to `limit`, or None if there is none.

        Ever longer steps bracket it, and Brent's method finds it.
        """
        from scipy.optimize import brentq

        step = _FIRST_STEP * np.sign(limit - inside)
        while inside != limit:
            trial = limit if abs(step) >= abs(limit - inside) else inside + step
            if self(trial) < 0:
                root = float(brentq(self, inside, trial, xtol=1e-9))
                if abs(self(root)) < _ON_THE_CUTOFF:
                    return root
                # It seems to jump, so a search beyond the root missed the peak that is before it.
                trial = min((u for u in self._found if self(u) < 0), key=lambda u: abs(u - root))
                self.search(trial)
                if self(trial) < 0:
                    return root
                self._found = {u: x for u, x in self._found.items() if self(u) >= 0}
            inside = trial
            step = step * _GROWTH
        return None

    def is_sure_at(self, root: float) -> bool:
        return abs(self(root)) < _ON_THE_CUTOFF and self._found[root].settled


def profile_interval(
    maximum: Maximum, name: str, quantity: Quantity, request: Request
) -> tuple[float, float]:
    """Where the profile log-likelihood has fallen by half the chi-squared quantile."""
    if isinstance(quantity, Shape):
        axis = _shape_axis(maximum, quantity)
    else:
        axis = _product_axis(maximum, quantity, is_omega=name not in ANSWERS)
    profile = _Profile(maximum, axis, maximum.log_likelihood - request.deviate**2 / 2)
    start = next((u for u in axis.starts if profile(u) >= 0), None)
    ends = [np.nan, np.nan]
    is_sure = start is not None
    if start is not None:
        for side, open_end in enumerate((-np.inf, np.inf)):
            root = profile.crossing(start, axis.limits[side])
            ends[side] = float(axis.value(open_end if root is None else root))
            is_sure &= root is None or profile.is_sure_at(root)
    if not is_sure:
        warn(
            f"The profile likelihood of {name} did not converge: its interval may be too narrow.",
            ConvergenceWarning,
        )
    if isinstance(quantity, Product) and not quantity.rises:
        ends.reverse()
    return ends[0], ends[1]


def _product_axis(maximum: Maximum, product: Product, *, is_omega: bool) -> _Axis:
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
    reach = REACH
    if is_omega:  # its unit may move with an exponent that is itself uncertain
        log_unit = scalar(objective.model.log_omega_unit(objective.span, *y))
        typical += log_unit
        reach += 2 * abs(log_unit)
    # Searches are hard near a limit of the model, so an estimate there is the second choice.
    starts = [np.clip(estimate, typical - reach / 2, typical + reach / 2)]
    lowest = typical - reach
    highest = typical + reach
    if np.isfinite(estimate) and estimate != starts[0]:
        starts.append(estimate)
        lowest = min(lowest, estimate)
        highest = max(highest, estimate)
    # An infinite estimate is itself in the interval, so nothing is sought on its side.
    if estimate == -np.inf:
        lowest = starts[0]
    if estimate == np.inf:
        highest = starts[0]
    return _Axis(lambda u: scalar(product.answer(np.float64(u))), held, starts, (lowest, highest))


def _shape_axis(maximum: Maximum, shape: Shape) -> _Axis:
    """The axis is the log of a parameter's excess over its floor, or a real one's inverse sinh."""
    objective = maximum.objective
    model = objective.model
    parameter = model.parameter(shape.name)
    lower = model.least_value(shape.name)
    log_size = scalar(parameter.log_unit(maximum.diagnosis.theta, objective.span))
    size = np.exp(log_size)
    estimate = scalar(model.shifted(maximum.diagnosis.theta, -1)[shape.name]) * size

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
        start = np.clip(np.nan_to_num(np.arcsinh(estimate / size)), -reach, reach)
    else:
        reach = REACH
        if callable(parameter.per_time):  # its unit moves with an exponent that is itself uncertain
            reach += 2 * abs(log_size)
        if shape.name in model.level_names:  # it is for covariates of zero, which may be far away
            reach += 2 * min(abs(np.log(estimate)), _FURTHEST_LEVEL)
        start = np.clip(np.nan_to_num(np.log((estimate - lower) / size)), -reach / 2, reach / 2)
    return _Axis(lambda u: parameter_at(u) - shape.less, held, [start], (-reach, reach))
