"""The log-likelihood over a plane through a fit, for drawing an algorithm's path."""

import numpy as np

from ..calculus import Num, log
from ..common import Array, InputError, quiet
from ..likelihood import at_rows, to_scaled_time
from .result import Fit, maximum_of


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
    ranges = []
    for name in free[:2]:
        values, error = path[name][np.isfinite(path[name])], np.nan_to_num(errors[name])
        if values.min() > 0:
            pad = np.exp(min(1.5 * error / max(estimates[name], 1e-300), 2) + 0.05)
            ranges.append(np.geomspace(values.min() / pad, values.max() * pad, 90))
        else:
            pad = 1.5 * error + 0.1 * np.ptp(values) or 1.0
            ranges.append(
                np.linspace(values.min() - pad * (values.min() < 0), values.max() + pad, 90)
            )

    def height(columns: list[Array]) -> Array:
        params: dict[str, Num] = {**estimates, **dict(zip(free, columns, strict=False))}
        theta = to_scaled_time(model, params, span)
        y = model.coordinates(*(theta[name] + 0 * columns[0] for name in model.names))
        given = log(params["omega"]) - model.log_omega_unit(span, *y) + model.log_scale(*y)
        return np.asarray(
            objective.log_likelihood(y, given if free[1] == "omega" else objective.log_level(y))
        )

    points = np.stack(np.meshgrid(*ranges), axis=-1).reshape(-1, 2)
    heights = at_rows(height, points, objective.width).reshape(90, 90)
    first, second = model.to_published(dict.fromkeys(free[:2]))
    return (first, second), ranges[0], ranges[1], np.minimum(fit.log_likelihood - heights, 1e6)
