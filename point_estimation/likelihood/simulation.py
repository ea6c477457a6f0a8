"""Records drawn from a growth model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..calculus import values
from ..common import Array, InputError, check_positive, quiet
from ..models import Model, Point, model_for
from ..questions import Curves
from ..records import FailureCounts, FailureTimes, Record
from .coordinates import check_values, to_scaled_time
from .terms import END, log_masses

_MOST = 2e7


@quiet
def simulate(
    model: str | Model,
    params: Mapping[str, float],
    end: float | None = None,
    *,
    ends: ArrayLike | None = None,
    seed: Any = None,
    windows: Sequence[tuple[float, float]] | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
) -> Record:
    """A random record from a growth model.

    Args:
        model: a name from `MODELS`, or a `Model`.
        params: omega and each shape parameter, by name, in the unit of `end` or `ends`.
        end: for failure times, when observation ends.
        ends: for counts, when each interval ends.
        seed: a whole number or a NumPy generator, to repeat the result.
        windows: when it is observed, as for a record.
        covariates: for a covariate model, the values of each in the intervals, by name.

    Example:
        >>> pe.simulate("go", {"omega": 100, "beta": 0.02}, end=90, seed=1).kind
        'times'
    """
    empty = empty_record(end, ends, windows, covariates)
    model = model_for(empty, model, list(covariates or ()))
    given = check_values(model, params, "given")
    if missing := [name for name in ("omega", *model.names) if name not in given]:
        names = ", ".join(model._published(dict.fromkeys(missing)))
        raise InputError(f"To simulate {model.name}, also give {names}.")
    theta = to_scaled_time(model, {name: np.float64(x) for name, x in given.items()}, empty.end)
    y = model.coordinates(*(theta[name] for name in model.names))
    level = np.log(given["omega"]) - model.log_omega_unit(empty.end, *y) + model.log_scale(*y)
    rng = np.random.default_rng(seed)
    if (times := _gap_by_gap(model, Curves(y, np.full((1, 1), level)), rng)) is not None:
        return FailureTimes(empty.end * times, empty.end, name=empty.name)
    expected = np.exp(level + model.log_found(END, *y))
    if not expected < _MOST:
        raise InputError(f"These parameters give {expected:.3g} failures; the limit is {_MOST:g}.")
    if isinstance(empty, FailureCounts):
        means = empty._systems * np.exp(level + log_masses(model, empty.ends / empty.end, y))
        return replace(empty, counts=rng.poisson(means))
    most = empty._exposure.systems.max()
    shares = np.sort(1 - rng.random(rng.poisson(most * expected)))
    times = empty.end * _times_at(model, y, shares)
    if windows:
        times = times[most * rng.random(times.size) < empty._exposure.before(times)]
    return replace(empty, times=times)


def empty_record(
    end: float | None,
    ends: ArrayLike | None,
    windows: Sequence[tuple[float, float]] | None,
    covariates: Mapping[str, ArrayLike] | None,
) -> Record:
    """One with no failures yet, from the arguments of `simulate`."""
    if (end is None) == (ends is None):
        raise InputError("Give either end, for failure times, or ends, for counts.")
    labels: dict[str, Any] = {"name": "simulated", "windows": windows}
    if ends is None:
        if covariates:
            raise InputError("Covariates go with counts. Give ends=, or to calibrate, intervals=.")
        return FailureTimes(np.empty(0), check_positive("end", end), **labels)
    if covariates:
        labels["covariates"] = covariates
    return FailureCounts(np.asarray(ends), np.zeros(np.shape(ends)), **labels)


def _gap_by_gap(model: Model, curve: Curves, rng: np.random.Generator) -> Array | None:
    """The failure times of a model of the gaps, on scaled time. None for a Poisson process."""
    times = np.zeros(1)
    while times[-1] <= 1:
        if times.size > _MOST:
            raise InputError(f"These parameters give over {_MOST:g} failures.")
        gaps = model._drawn_gaps(times.size - 1 + np.arange(times.size), curve, rng)
        if gaps is None:
            return None
        times = np.append(times, times[-1] + gaps.cumsum())
    return np.asarray(times[times <= 1][1:])


def _times_at(model: Model, y: Point, shares: Array) -> Array:
    """Solve G(t) = share G(1), by bisection on log t."""
    if not shares.size:
        return shares
    target = np.log(shares) + model.log_found(END, *y)
    upper = np.zeros(shares.size)
    for width in 512 * 0.5 ** np.arange(1, 58):
        upper -= width * (values(model.log_found(np.exp(upper - width), *y)) >= target)
    return np.sort(np.exp(upper))
