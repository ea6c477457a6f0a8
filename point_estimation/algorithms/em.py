"""EM, and the ECM algorithms that take one parameter at a time."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import cast

import numpy as np

from ..calculus.autodiff import Jet, Num, as_jet, scalar, seeded, value_of
from ..calculus.elementary import exp, log
from ..likelihood.objective import Objective
from ..likelihood.observations import Observations
from ..likelihood.priors import FLAT, Gamma
from ..likelihood.terms import log_shape, log_unseen
from ..models.base import Model
from ..questions.outlook import Point
from ..questions.poisson import END
from .iteration import Trace, repeat
from .newton_raphson import TOLERANCE, Function, LocalMaximum, climb

# EM (Okamura, Watanabe and Dohi, 2003) and explicit ECM, on the complete log-likelihood.
# The missing data are the faults not yet found. A gamma distribution of known shape has its
# M-step in closed form, with every failure time filled in as in the paper. For the other models
# the unseen faults stay censored at the end, which keeps the E-step exact and free of integrals.
# A model with no total is completed over a second span as long as the record.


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
    if model.finite:
        one_system = model.log_total(*y)
    else:
        one_system = model.log_scale(*y) + model.log_found(2 * END, *y)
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


# The implicit ECM algorithms of Nagaraju et al. (2017): one parameter at a time, numerically.


def reduced_cycle(
    objective: Objective,
    trace: Trace,
    tolerance: float = TOLERANCE,
    reduced: Function | None = None,
) -> None:
    """One CM step for each shape parameter, on the objective with omega at its best."""
    function = reduced or objective.reduced
    box = objective.space.box
    for axis in objective.axes:
        step = climb(function, trace.points[-1], box, [axis], tolerance=tolerance)
        if np.isfinite(step.value):
            trace.add(step.x, step.value)


def rll_ecm(objective: Objective, trace: Trace, limit: int) -> LocalMaximum:
    """ECM on the reduced log-likelihood (RLL), from which omega has been profiled out."""
    return repeat(partial(reduced_cycle, objective, trace), objective, trace, limit)


def ll_ecm(objective: Objective, trace: Trace, limit: int) -> LocalMaximum:
    """ECM on the full log-likelihood (LL).

    Omega has its own CM step, in closed form, and is held in the others.
    """

    def cycle() -> None:
        x = trace.points[-1]
        log_omega = objective.log_omega(objective.space.place(np.array(x)).y)
        held = partial(objective.full, log_omega=log_omega)
        trace.add(x, held(np.array(x)), log_omega)
        for axis in objective.axes:
            step = climb(held, trace.points[-1], objective.space.box, [axis])
            if np.isfinite(step.value):
                trace.add(step.x, step.value, log_omega)

    return repeat(cycle, objective, trace, limit)


# The two-stage algorithm of Nagaraju et al. (2017), and its second stage alone.


# Newton follows, so a CM step here need only come this near its conditional maximum. Where there
# is one peak to find, anywhere within that parameter's own 95% interval will do.
_NEAR = 0.05
_NEAR_ONE_PEAK = 2.0
# Once Newton has failed, the CM steps are taken to this tolerance, in at most this many cycles.
_NEARER = 1e-6
_MOST_CYCLES = 8
_MOST_NEWTON_STEPS = 200
# Beyond this many shape parameters a cycle costs more than it saves, so Newton is tried first.
_MOST_AXES_TO_CYCLE = 3


def newton(
    objective: Objective, trace: Trace, limit: int, reduced: Function | None = None
) -> LocalMaximum:
    """Newton-Raphson on the reduced log-likelihood, in all the shape parameters at once."""
    return climb(
        reduced or objective.reduced,
        trace.points[-1],
        objective.space.box,
        objective.axes,
        steps=min(limit, _MOST_NEWTON_STEPS),
        watch=trace.add,
    )


def _cached_reduced(objective: Objective) -> Function:
    """The reduced objective, with all its derivatives at the last point kept.

    Each step starts where the last one stopped, so it finds them there.
    """

    @lru_cache(maxsize=1)
    def at(*point: float) -> Num:
        return objective.reduced(seeded(point, objective.axes))

    return lambda x: at(*(scalar(value_of(each)) for each in x))


def first_tolerance(model: Model, seen: Observations) -> float:
    """That of the CM steps before Newton's first try."""
    is_plain_model = len(model.box) <= 2 and not (model.scan or model.is_formula)
    is_plain_record = seen.exposure is None and seen.points.size > 2
    return _NEAR_ONE_PEAK if is_plain_model and is_plain_record else _NEAR


def two_stage(objective: Objective, trace: Trace, limit: int) -> LocalMaximum:
    """A cycle of RLL-ECM, then Newton. Each time that Newton fails, twice as many cycles."""
    n_axes = len(objective.axes)
    if n_axes > _MOST_AXES_TO_CYCLE or not objective.model.is_smooth:
        optimum = newton(objective, trace, limit)
        if optimum.settled:
            return optimum
    reduced = _cached_reduced(objective) if n_axes < 3 else None
    cycles = 1
    tolerance = first_tolerance(objective.model, objective.record)
    while True:
        for _ in range(cycles):
            reduced_cycle(objective, trace, tolerance, reduced)
        optimum = newton(objective, trace, limit, reduced)
        cycles *= 2
        tolerance = _NEARER
        if optimum.settled or cycles > min(limit, _MOST_CYCLES):
            return optimum
