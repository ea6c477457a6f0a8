"""The log-likelihood at given parameters, for other libraries' optimisers and samplers."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..calculus.autodiff import Num, values
from ..common import Array, InputError, plain, quiet, unknown
from ..models import canonical, model_for
from ..models.base import Model
from ..models.covariates import COVARIATE_MODELS
from ..questions.outlook import Point
from ..records import FailureCounts, Record, check_record
from .coordinates import to_scaled_time
from .objective import Objective, at_rows
from .observations import observe
from .simulation import curves_at

# A value may pass the end of its range by this share, which a change of unit can round it by.
_ROUNDING = 1e-12


def log_likelihood(record: Record, model: str | Model, **params: ArrayLike) -> Any:
    """The log-likelihood with all its constants, or -inf outside the range of a parameter.

    Args:
        record: failure times or counts.
        model: a name from `MODELS` or `OTHER_MODELS`, or a `Model`.
        params: every parameter, as in a fit's `params`. Arrays broadcast against each other. A
            covariate model uses those covariates whose coefficients are given.

    Example:
        >>> pe.log_likelihood(bs.load_dataset("sys1"), "go", omega=[142, 200, -1], beta=3.5e-5)
        array([-975.3..., -984.4..., -inf])
    """
    check_record(record)
    family = canonical(model) if isinstance(model, str) else None
    if family == "cf1":
        model = f"cf1-{max(len(params) // 2, 1)}"
    covariates = []
    if family in COVARIATE_MODELS and isinstance(record, FailureCounts):
        covariates = [name for name in params if name in record.covariates]
    model = model_for(record, model, covariates)
    try:
        arrays = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in params.values()))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Give the parameters as numbers, or as arrays whose shapes broadcast: {error}"
        ) from None
    given = model.from_published(dict(zip(params, arrays, strict=True)))
    names = {"omega": model.scale_name} | {name: name for name in model.names}
    for name in given:
        if name not in names:
            raise unknown(f"parameter of {model.name}", name, names.values())
    if missing := [shown for name, shown in names.items() if name not in given]:
        raise InputError(f"For the likelihood of {model.name}, also give {', '.join(missing)}.")
    model = _accurate_at(model, given, record.end)
    return plain(log_likelihoods(Objective(model, observe(record), {}, {}), given))


@quiet
def _accurate_at(model: Model, params: Mapping[str, Array], span: float) -> Model:
    """The model with as fine an integral as these parameters need. A search must not be stopped."""

    def coordinates() -> Point:
        return curves_at(model, {name: x.reshape(-1, 1) for name, x in params.items()}, span).y

    with suppress(InputError):
        while (better := model.verified(coordinates)) is not model:
            model = better
    return model


@quiet
def log_likelihoods(objective: Objective, params: Mapping[str, ArrayLike]) -> Array:
    """The same for parameters that are known to broadcast, under their internal names."""
    model = objective.model
    arrays = np.broadcast_arrays(*params.values())
    points = np.stack(arrays, axis=-1, dtype=float).reshape(-1, len(arrays))

    def height(columns: list[Array]) -> Num:
        curves = curves_at(model, dict(zip(params, columns, strict=True)), objective.span)
        return objective.log_likelihood(*curves)

    is_allowed = np.isfinite(points).all(axis=1)
    is_allowed &= _in_range(model, dict(zip(params, points.T, strict=True)), objective.span)
    heights = np.full(len(points), -np.inf)
    heights[is_allowed] = at_rows(height, points[is_allowed], objective.width)
    return heights.reshape(arrays[0].shape)


def _in_range(model: Model, params: Mapping[str, Array], span: float) -> Array:
    theta = to_scaled_time(model, params, span)
    is_inside = params["omega"] > 0
    earlier: dict[str, Num] = {}
    for parameter in model.in_order():
        x = values(theta[parameter.name])
        floor = values(model.floor(parameter, earlier))
        slack = _ROUNDING * np.abs(x)
        is_inside &= x + slack >= floor if parameter.may_be_zero else x > floor
        is_inside &= x - slack <= parameter.upper
        earlier[parameter.name] = x
    return is_inside
