"""The intervals of one fit, by the method that is asked for."""

import numpy as np

from ...common import BoundaryWarning, InputError, quiet, unknown, warn
from ..maximum import Maximum
from .bootstrap import bootstrap_intervals
from .profile import profile_interval
from .quantities import ANSWERS, quantity_of
from .request import Request
from .wald import wald_interval


@quiet
def intervals(
    maximum: Maximum, request: Request, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """A confidence interval for each of the request's names."""
    _check(maximum, request)
    model = maximum.objective.model
    record = maximum.record
    quantities = {name: quantity_of(model, record, name, request.mission) for name in request.names}
    if request.method == "crow":
        return [model.exact_interval(name, record, request.tail) for name in request.names]
    if request.method == "bootstrap":
        return bootstrap_intervals(maximum, list(quantities.values()), request, rng)
    if maximum.searched:
        warn(
            f"This interval takes the estimate of {maximum.searched} as known, so it is too "
            f"narrow. The bootstrap and the posterior allow for its error.",
            BoundaryWarning,
        )
    find = wald_interval if request.method == "wald" else profile_interval
    return [find(maximum, name, quantity, request) for name, quantity in quantities.items()]


def _check(maximum: Maximum, request: Request) -> None:
    objective = maximum.objective
    model = objective.model
    held = set(objective.fixed)
    if request.method == "bootstrap":
        held.discard(maximum.searched)
    free = [name for name in ("omega", *model.names) if name not in held]
    for name in model.from_published(dict.fromkeys(request.names)):
        if name == maximum.searched and name in held:
            raise InputError(
                f"The likelihood jumps in {name}, so only the bootstrap can follow it."
            )
        if name not in (*free, *ANSWERS):
            choices = [*model.to_published(dict.fromkeys(free)), *ANSWERS]
            raise unknown(f"free parameter of {model.name}", name, choices)
    if maximum.diagnosis.status == "not-converged" or objective.priors:
        raise InputError(
            "A confidence interval needs a maximum-likelihood fit that found its maximum. With a "
            "prior, take the interval of the posterior."
        )
    if request.method == "crow" and objective.fixed:
        raise InputError("Crow's bounds are for a fit with no fixed parameter. Use the profile.")
