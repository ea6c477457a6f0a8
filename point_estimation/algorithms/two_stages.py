"""The two-stage algorithm of Nagaraju et al. (2017), and its second stage alone."""

from functools import lru_cache

from ..calculus import Num, scalar, seeded, value_of
from ..likelihood import Objective
from .implicit import reduced_cycle
from .iteration import Trace
from .newton_raphson import Function, LocalMaximum, climb

# Newton follows, so a CM step here need only come near its conditional maximum.
NEAR = 0.05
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


def two_stage(objective: Objective, trace: Trace, limit: int) -> LocalMaximum:
    """A cycle of RLL-ECM, then Newton. Each time that Newton fails, twice as many cycles."""
    n_axes = len(objective.axes)
    if n_axes > _MOST_AXES_TO_CYCLE or not objective.model.is_smooth:
        optimum = newton(objective, trace, limit)
        if optimum.settled:
            return optimum
    reduced = _cached_reduced(objective) if n_axes < 3 else None
    cycles = 1
    tolerance = NEAR
    while True:
        for _ in range(cycles):
            reduced_cycle(objective, trace, tolerance, reduced)
        optimum = newton(objective, trace, limit, reduced)
        cycles *= 2
        tolerance = _NEARER
        if optimum.settled or cycles > min(limit, _MOST_CYCLES):
            return optimum
