"""The implicit ECM algorithms of Nagaraju et al. (2017): one parameter at a time, numerically."""

from functools import partial

import numpy as np

from ..likelihood import Objective
from .iteration import Trace, repeat
from .newton_raphson import TOLERANCE, Function, LocalMaximum, climb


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
