"""Posterior means that a far tail decides, and which may be infinite.

Nodes and draws lie where the posterior has its mass. The mean of a quantity that grows as fast as
the posterior falls is decided elsewhere. So the posterior is multiplied by that quantity, and is
integrated anew. If the product rises or stays level for ever, the mean is infinite.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from point_estimation.algorithms.newton_raphson import climb
from point_estimation.calculus.autodiff import Num
from point_estimation.calculus.elementary import exp, log
from point_estimation.common import Array
from point_estimation.likelihood.coordinates import Place
from point_estimation.likelihood.objective import Objective
from point_estimation.questions.outlook import Factor

from .methods.grid import PLANS, Grid
from .methods.sliced import sliced
from .methods.target import Target, covariance_root, find_modes

# The log of a quantity, given the shape parameters.
LogSize = Callable[[Objective, Place], Num]


@dataclass(frozen=True)
class _Tilted(Target):
    """The posterior times a power of a quantity."""

    log_size: LogSize = field(kw_only=True)
    order: int = field(kw_only=True)

    def log_density(self, x: Sequence[Num]) -> Num:
        size = self.log_size(self.objective, self.objective.space.place(x))
        return super().log_density(x) + size * self.order


def log_scale_of(factor: Factor, objective: Objective, place: Place) -> Num:
    """Given the shape parameters, omega exp(log_scale + factor) is a gamma of this log scale."""
    y = place.y
    rate = objective.omega_terms(y)[0] + exp(objective.log_found(y))
    return objective.model.log_scale(*y) + factor(y) - log(rate)


def plain_mean(weights: Array, sizes: Array) -> float | None:
    """The mean over nodes or draws; None if their spread shows that a tail may decide it."""
    mean = float(weights @ sizes)
    return mean if weights @ (sizes / mean) ** 2 < 3 else None


def _heights(tilted: _Tilted, peak: float, points: Array) -> Array:
    heights = tilted.at(points)
    if (heights > peak + 700).any():
        raise OverflowError("The product rises beyond any float.")
    return heights


def tilted_mean(target: Target, log_size: LogSize, order: int, *, exactly: bool = True) -> float:
    """The posterior mean of a power of a quantity, as the ratio of two integrals.

    They are Laplace's (Tierney and Kadane, 1986) where no grid will do, or none is wanted.
    """
    objective = target.objective
    if objective.model.jumps_in not in ("", *objective.fixed):
        both = (_Tilted(objective, target.n_max, log_size=log_size, order=k) for k in (order, 0))
        above, below = (sliced(each).log_evidence() for each in both)
        return float(np.exp(above - below))
    found = find_modes(target, 1e-6)
    box = objective.space.box
    plan = PLANS.get(len(box)) if exactly else None

    def log_integral(k: int) -> float:
        tilted = _Tilted(found.target.objective, target.n_max, log_size=log_size, order=k)
        modes, root = found.modes, found.root
        if target.n_max is None or plan is None:  # a climb does not see n_max
            top = climb(tilted.log_density, modes[0], box, objective.axes, tolerance=1e-6)
            if k and (
                not top.settled or any(x in ends for x, ends in zip(top.x, box, strict=True))
            ):
                return np.inf
            modes, root = np.vstack([top.x, modes]), covariance_root(top)
            if plan is None:
                return float(top.value + np.log(root.diagonal()).sum())
        try:
            grid = Grid(partial(_heights, tilted, tilted.at(modes).max()), modes, root, plan)
        except OverflowError:
            return np.inf
        # A level tail ends only where floats do, far beyond the range of any search.
        with_mass = grid.points(np.argwhere(grid.log_masses > grid.top - plan.depth))[0]
        has_ended = grid.covers_the_mass and (np.abs(with_mass) < -2.5 * np.array(box)[:, 0]).all()
        return grid.log_total() if has_ended or not k else np.inf

    above = log_integral(order)
    return np.inf if above == np.inf else float(np.exp(above - log_integral(0)))
