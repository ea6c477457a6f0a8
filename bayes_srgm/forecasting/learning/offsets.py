"""Without JAX: the search over a few shifts of a kind's hyperparameters, by numerical gradients."""

from collections.abc import Callable

import numpy as np

from point_estimation.common import Array, quiet

from ..model.regimes import NUMPY, Regimes
from ..model.switching import run_filter
from .examples import Series
from .objective import log_likelihood

ITERATIONS = 12
# The deviation of each shift's normal prior, which is centred on 0.
_DEVIATION = 0.25
# More series than this change so few hyperparameters little, and would only take longer.
_MOST_SERIES = 150


def _directions(regimes: Regimes) -> list[tuple[str, Array]]:
    """Each shifts a hyperparameter alike in the regimes before the release, or after it."""
    out = regimes["out"]
    directions = [("log_sigma", 1 + 0 * out), ("log_size", 1 + 0 * out), ("drift", 1 - out)]
    if out.any():
        directions += [("drift", out), ("jump", np.outer(1 - out, out))]
    return directions


@quiet
def maximise(
    start: Regimes,
    series: Series,
    advance: Callable[[int], None],
) -> dict[str, Array]:
    from scipy.optimize import minimize

    every = -(-series.first_log_rate.size // _MOST_SERIES)
    series = Series(*(x[:, ::every] for x in series[:-1]), series.first_log_rate[::every])  # type: ignore[call-arg]
    directions = _directions(start)

    def shifted(shifts: Array) -> dict[str, Array]:
        regimes = dict(start)
        for (name, direction), shift in zip(directions, shifts, strict=True):
            regimes[name] = regimes[name] + shift * direction
        return regimes

    def loss(shifts: Array) -> float:
        regimes = shifted(shifts)
        fit = log_likelihood(NUMPY, lambda *given: run_filter(*given)[1], regimes, series)
        return float((shifts @ shifts / (2 * _DEVIATION**2) - every * fit) / series.weight.sum())

    found = minimize(
        loss,
        np.zeros(len(directions)),
        method="L-BFGS-B",
        bounds=[(-3, 3)] * len(directions),
        callback=lambda _: advance(1),
        options={"maxiter": ITERATIONS, "eps": 1e-5},
    )
    return shifted(found.x)
