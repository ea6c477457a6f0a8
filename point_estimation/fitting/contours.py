"""The log-likelihood over a plane through a fit, for drawing an algorithm's path."""

import numpy as np

from ..calculus import Num, log
from ..common import Array, InputError, quiet
from ..likelihood import at_rows, to_scaled_time
from .result import Fit, maximum_of

# The grid has this many values of each parameter.
_SIZE = 90
# It goes this many standard errors beyond the path.
_MARGIN = 1.5
# A fall is cut off here, so that it is finite where the likelihood is 0.
_DEEPEST = 1e6


def _axis(path: Array, estimate: float, standard_error: float) -> Array:
    """The values of a parameter that cover its path: evenly in logs, if the path is positive."""
    visited = path[np.isfinite(path)]
    low = visited.min()
    high = visited.max()
    margin = _MARGIN * np.nan_to_num(standard_error)
    if low > 0:
        factor = np.exp(min(margin / max(estimate, 1e-300), 2) + 0.05)
        return np.asarray(np.geomspace(low / factor, high * factor, _SIZE))
    margin = (margin + 0.1 * (high - low)) or 1.0
    if low < 0:  # a path that only touches 0 may be on the edge of the range
        low = low - margin
    return np.asarray(np.linspace(low, high + margin, _SIZE))


@quiet
def likelihood_surface(fit: Fit) -> tuple[tuple[str, str], Array, Array, Array]:
    """Two parameters, a range of each around the path, and the fall of the log-likelihood there.

    They are the first two shape parameters, with omega at its best and any other as fitted; or
    the only one, and omega.
    """
    objective = maximum_of(fit).objective
    model = objective.model
    span = objective.span
    path = model.from_published(fit.path)
    errors = model.from_published(fit.standard_errors())
    estimates = model.from_published(fit.params)
    free = [name for name in (*model.names, "omega") if name not in objective.fixed]
    if len(free) < 2 or not np.isfinite(list(fit.params.values())).all():
        raise InputError("A path needs a fit with two free parameters and finite estimates.")
    ranges = [_axis(path[name], estimates[name], errors[name]) for name in free[:2]]

    def height(columns: list[Array]) -> Array:
        params: dict[str, Num] = {**estimates, **dict(zip(free, columns, strict=False))}
        theta = to_scaled_time(model, params, span)
        y = model.coordinates(*(theta[name] + 0 * columns[0] for name in model.names))
        if free[1] == "omega":
            log_level = log(params["omega"]) - model.log_omega_unit(span, *y) + model.log_scale(*y)
        else:
            log_level = objective.log_level(y)
        return np.asarray(objective.log_likelihood(y, log_level))

    points = np.stack(np.meshgrid(*ranges), axis=-1).reshape(-1, 2)
    heights = at_rows(height, points, objective.width).reshape(_SIZE, _SIZE)
    first, second = model.to_published(dict.fromkeys(free[:2]))
    falls = np.minimum(fit.log_likelihood - heights, _DEEPEST)
    return (first, second), ranges[0], ranges[1], falls
