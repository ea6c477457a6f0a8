"""The two-stage algorithm of Nagaraju et al. (2017), and its second stage alone."""

from functools import lru_cache

from ..calculus import Num, scalar, seeded, value_of
from ..likelihood import Objective
from .implicit import reduced_cycle
from .iteration import Trace
from .newton_raphson import Function, LocalMaximum, climb

# Newton follows, so a CM step here need only come near its conditional maximum.
NEAR = 0.05
_MOST_CYCLES = 8


def newton(
    objective: Objective, trace: Trace, limit: int, reduced: Function | None = None
) -> LocalMaximum:
    box, start, steps = objective.space.box, trace.points[-1], min(limit, 200)
    reduced = reduced or objective.reduced
    return climb(reduced, start, box, objective.axes, steps=steps, watch=trace.add)


def _remembered(objective: Objective) -> Function:
    """Each step starts where the last one stopped, so all the derivatives there are kept."""

    @lru_cache(maxsize=1)
    def at(*point: float) -> Num:
        return objective.reduced(seeded(point, objective.axes))

    return lambda x: at(*(scalar(value_of(each)) for each in x))


def two_stage(objective: Objective, trace: Trace, limit: int) -> LocalMaximum:
    """k cycles of RLL-ECM, then Newton; where Newton fails, twice as many.

    Beyond three parameters a cycle costs more than it saves, so Newton is tried first.
    """
    if (len(objective.axes) > 3 or not objective.model.is_smooth) and (
        optimum := newton(objective, trace, limit)
    ).settled:
        return optimum
    cycles, reduced = 1, _remembered(objective) if len(objective.axes) < 3 else None
    while True:
        for _ in range(cycles):
            reduced_cycle(objective, trace, NEAR if cycles == 1 else 1e-6, reduced)
        optimum = newton(objective, trace, limit, reduced)
        cycles *= 2
        if optimum.settled or cycles > min(limit, _MOST_CYCLES):
            return optimum
