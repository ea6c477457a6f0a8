"""Records drawn from a growth model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, quiet
from .charts import check_values, to_scaled_time
from .errors import InputError, check_positive
from .likelihood import END, log_masses
from .models import get_model
from .models.base import Model, Point
from .records import FailureCounts, FailureTimes, Record

_MOST = 2e7


@quiet
def simulate(
    model: str | Model,
    params: Mapping[str, float],
    end: float | None = None,
    *,
    ends: ArrayLike | None = None,
    seed: Any = None,
) -> Record:
    """Failure times until `end`, or counts in the intervals that end at `ends`."""
    model, rng = get_model(model), np.random.default_rng(seed)
    values = check_values(model, params, "given")
    if missing := [name for name in ("omega", *model.names) if name not in values]:
        raise InputError(f"To simulate {model.name}, also give {', '.join(missing)}.")
    if (end is None) == (ends is None):
        raise InputError("Give either end, for failure times, or ends, for counts.")
    layout = None if ends is None else FailureCounts(np.asarray(ends), np.zeros(np.shape(ends)))
    span = check_positive("end", end) if layout is None else layout.end
    theta = to_scaled_time(model, values, span)
    y = model.coordinates(*(theta[name] for name in model.names))
    level = np.log(values["omega"]) - model.log_omega_unit(span, *y) + model.log_scale(*y)
    expected = np.exp(level + model.log_found(END, *y))
    if not expected < _MOST:
        raise InputError(f"These parameters give {expected:.3g} failures; the limit is {_MOST:g}.")
    if layout is not None:
        counts = rng.poisson(np.exp(level + log_masses(model, layout.ends / span, y)))
        return FailureCounts(layout.ends, counts, name="simulated")
    shares = np.sort(1 - rng.random(rng.poisson(expected)))
    return FailureTimes(span * _times_at(model, y, shares), span, name="simulated")


def _times_at(model: Model, y: Point, shares: Array) -> Array:
    """Solve G(t) = share G(1), by bisection on log t."""
    if not shares.size:
        return shares
    target = np.log(shares) + model.log_found(END, *y)
    upper = np.zeros(shares.size)
    for width in 512 * 0.5 ** np.arange(1, 58):
        upper -= width * (model.log_found(np.exp(upper - width), *y) >= target)
    return np.sort(np.exp(upper))
