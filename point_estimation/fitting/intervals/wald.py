"""Wald's interval: the estimate, plus or minus a multiple of its delta-method standard error."""

from collections.abc import Sequence

import numpy as np

from ...algorithms import Searches
from ...calculus import Num, derivatives, scalar, seeded, value_of
from ...common import Array, BoundaryWarning, InputError, warn
from ...likelihood import Objective
from ..maximum import Maximum
from ..stacked_search import StackedMaxima
from .quantities import Quantity, Shape
from .request import Request


def wald_interval(
    maximum: Maximum, name: str, quantity: Quantity, request: Request
) -> tuple[float, float]:
    """The estimate plus and minus z sqrt(g' C g), with g its gradient and C the covariance."""
    objective = maximum.objective
    found = maximum.diagnosis
    point, axes, cov = maximum.local_normal
    at = seeded(point, axes)
    y = objective.space.place(at[:-1]).y
    log_omega = objective.log_omega(y) if "omega" in objective.fixed else at[-1]
    value = quantity.at(y, log_omega + objective.model.log_scale(*y))
    slopes = derivatives(value, axes)[0]
    half_width = request.deviate * np.sqrt(slopes @ cov @ slopes)
    lower, upper = scalar(value_of(value)) + np.array([-half_width, half_width])
    is_on_edge = isinstance(quantity, Shape) and quantity.name in found.edges
    if is_on_edge or not np.isfinite([lower, upper]).all():
        raise InputError(
            f"{name} has no standard error in this fit, whose status is {found.status}. Use the "
            f"profile likelihood."
        )
    lowest, highest = quantity.support
    if found.edges:
        _warn(f"holds {' and '.join(found.edges)} on the edge of the range, so it is too narrow")
    elif lower < lowest or upper > highest:
        _warn(f"of {name} leaves its range, {lowest:g} to {highest:g}")
    return float(lower), float(upper)


def _warn(fault: str) -> None:
    message = f"The Wald interval {fault}. Use the profile likelihood."
    warn(message, BoundaryWarning)


def stacked_wald(
    maxima: StackedMaxima, rows: Array, quantities: Sequence[Quantity], request: Request
) -> Array:
    """Wald's intervals of rows that have plainly converged, as (rows, quantities, 2)."""
    model = maxima.model
    stack = maxima.stack[rows]
    points = np.hstack([maxima.searches.x, maxima.log_level])[rows]
    box = [(-np.inf, np.inf)] * points.shape[1]

    def log_likelihood(part: Array, at: Sequence[Num]) -> Num:
        return Objective(model, stack[part], {}, {}).log_likelihood(tuple(at[:-1]), at[-1])

    cov = np.linalg.inv(-Searches(log_likelihood, points, box, stack.points.shape[1]).hess)
    ends = np.empty((rows.size, len(quantities), 2))
    for k, quantity in enumerate(quantities):
        found = Searches(lambda _, at, q=quantity: q.at(tuple(at[:-1]), at[-1]), points, box, 1)  # type: ignore[misc]
        half_width = request.deviate * np.sqrt(
            np.einsum("ri,rij,rj->r", found.grad, cov, found.grad)
        )
        ends[:, k] = found.value[:, None] + half_width[:, None] * [-1, 1]
    return np.where(np.isfinite(ends), ends, np.nan)
