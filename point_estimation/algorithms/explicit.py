"""EM (Okamura, Watanabe and Dohi, 2003) and explicit ECM, on the complete log-likelihood.

The missing data are the faults not yet found. A gamma distribution of known shape has its
M-step in closed form, with every failure time filled in as in the paper. For the other models
the unseen faults stay censored at the end, which keeps the E-step exact and free of integrals.
A model with no total is completed over a second span as long as the record.
"""

from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np

from ..calculus import Jet, Num, as_jet, exp, log, scalar
from ..likelihood import END, FLAT, Gamma, Objective, log_shape, log_unseen
from ..models import Point
from .iteration import Trace, repeat
from .newton_raphson import LocalMaximum, climb


def em(objective: Objective, trace: Trace, limit: int) -> LocalMaximum:
    return repeat(partial(_cycle, objective, trace, [objective.axes]), objective, trace, limit)


def ecm(objective: Objective, trace: Trace, limit: int) -> LocalMaximum:
    singly = [[axis] for axis in objective.axes]
    return repeat(partial(_cycle, objective, trace, singly), objective, trace, limit)


def _log_whole(objective: Objective, y: Point) -> Num:
    model = objective.model
    one = 0.0 if model.finite else model.log_scale(*y) + model.log_found(2 * END, *y)
    return one + float(np.log(objective.seen.systems))


def _cycle(objective: Objective, trace: Trace, blocks: Sequence[Sequence[int]]) -> None:
    model, space = objective.model, objective.space
    x, log_omega = trace.points[-1], trace.log_omegas[-1]
    y = space.place(np.array(x)).y
    if log_omega is None:
        log_omega = scalar(objective.log_omega(y))
    unseen = scalar(exp(log_omega + model.log_scale(*y) + log_unseen(model, objective.seen, y)))
    total = objective.n + unseen

    def best_omega(y: Point) -> Num:
        if "omega" in objective.fixed:
            return objective.log_omega(y)
        exposure = objective.omega_terms(y)[0] + exp(_log_whole(objective, y))
        return cast("Num", np.log(total + objective.omega_prior.shape - 1) - log(exposure))

    def expected(x: Sequence[Num]) -> Num:
        place = space.place(x)
        y, log_omega = place.y, best_omega(place.y)
        return (
            log_shape(model, objective.seen, y)
            + unseen * log_unseen(model, objective.seen, y)
            + total * (log_omega + model.log_scale(*y))
            - exp(log_omega + _log_whole(objective, y))
            + (place.log_prior + objective.log_omega_prior(log_omega, y))
        )

    closed = _gamma_step(objective, y, unseen)
    for block in blocks if closed is None else ():
        x = climb(expected, x, space.box, block).x
    x = closed or x
    log_omega = scalar(best_omega(space.place(np.array(x)).y))
    value = objective.full(np.array(x), log_omega)
    if np.isfinite(scalar(value)):
        trace.add(x, value, log_omega)


def _gamma_step(objective: Objective, y: Point, unseen: float) -> list[float] | None:
    """beta = (N alpha + c - 1) / (d + the expected sum of all N failure times)."""
    model, prior = objective.model, objective.priors.get("beta", FLAT)
    alpha = model.gamma_shape(objective.fixed_shapes)
    if alpha is None or not isinstance(prior, Gamma):
        return None
    # The log mass of an interval falls with beta at the rate of the mean time within it.
    at = (Jet(scalar(y[0]), {0: 1.0}, {}), *y[1:])
    total_time = -as_jet(
        log_shape(model, objective.seen, at) + unseen * log_unseen(model, objective.seen, at)
    ).grad[0]
    rate = prior.rate if prior.scaled else prior.rate / objective.span
    beta = ((objective.n + unseen) * alpha + prior.shape - 1) / (rate + total_time)
    return objective.space.locate({"beta": beta, "alpha": alpha}, inward=False)
