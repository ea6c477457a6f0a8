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
    """EM: each cycle is an E-step, and one M-step in all the shape parameters together."""
    return repeat(partial(_cycle, objective, trace, [objective.axes]), objective, trace, limit)


def ecm(objective: Objective, trace: Trace, limit: int) -> LocalMaximum:
    """ECM: each cycle is an E-step, and a conditional maximisation (CM) step in each parameter."""
    singly = [[axis] for axis in objective.axes]
    return repeat(partial(_cycle, objective, trace, singly), objective, trace, limit)


def _log_complete_exposure(objective: Objective, y: Point) -> Num:
    """log of what multiplies omega in the expected number of faults, seen and unseen."""
    model = objective.model
    one_system = 0.0 if model.finite else model.log_scale(*y) + model.log_found(2 * END, *y)
    return one_system + float(np.log(objective.seen.systems))


def _cycle(objective: Objective, trace: Trace, blocks: Sequence[Sequence[int]]) -> None:
    """An E-step for the number of unseen faults, then an M-step for each block of axes."""
    model = objective.model
    space = objective.space
    x = trace.points[-1]
    log_omega = trace.log_omegas[-1]
    y = space.place(np.array(x)).y
    if log_omega is None:
        log_omega = scalar(objective.log_omega(y))
    unseen = scalar(exp(log_omega + model.log_scale(*y) + log_unseen(model, objective.seen, y)))
    total = objective.n + unseen

    def best_omega(y: Point) -> Num:
        if "omega" in objective.fixed:
            return objective.log_omega(y)
        exposure = objective.omega_terms(y)[0] + exp(_log_complete_exposure(objective, y))
        return cast("Num", np.log(total + objective.omega_prior.shape - 1) - log(exposure))

    def expected(x: Sequence[Num]) -> Num:
        """EM's Q: the expected complete log-likelihood, plus the log prior."""
        place = space.place(x)
        y = place.y
        log_omega = best_omega(place.y)
        return (
            log_shape(model, objective.seen, y)
            + unseen * log_unseen(model, objective.seen, y)
            + total * (log_omega + model.log_scale(*y))
            - exp(log_omega + _log_complete_exposure(objective, y))
            + (place.log_prior + objective.log_omega_prior(log_omega, y))
        )

    closed_form = _gamma_step(objective, y, unseen)
    if closed_form is None:
        for block in blocks:
            x = climb(expected, x, space.box, block).x
    else:
        x = closed_form
    log_omega = scalar(best_omega(space.place(np.array(x)).y))
    value = objective.full(np.array(x), log_omega)
    if np.isfinite(scalar(value)):
        trace.add(x, value, log_omega)


def _gamma_step(objective: Objective, y: Point, unseen: float) -> list[float] | None:
    """The M-step in closed form, or None unless G is a gamma of known shape alpha.

    Under a Gamma(c, d) prior, beta = (N alpha + c - 1) / (d + the expected sum of all N times).
    """
    model = objective.model
    prior = objective.priors.get("beta", FLAT)
    alpha = model.gamma_shape(objective.fixed_shapes)
    if alpha is None or not isinstance(prior, Gamma):
        return None
    # The log mass of an interval falls with beta at the rate of the mean time within it.
    at = (Jet(scalar(y[0]), {0: 1.0}, {}), *y[1:])
    seen = objective.seen
    log_complete = log_shape(model, seen, at) + unseen * log_unseen(model, seen, at)
    total_time = -as_jet(log_complete).grad[0]
    rate = prior.rate if prior.scaled else prior.rate / objective.span
    beta = ((objective.n + unseen) * alpha + prior.shape - 1) / (rate + total_time)
    return objective.space.locate({"beta": beta, "alpha": alpha}, inward=False)
