"""The exact posterior: omega in closed form, the shape parameters by the trapezoid rule.

A sum over nodes gives moments to high accuracy, but a distribution function in steps. So for
quantiles the grid's lines are interpolated, along the axis on which the quantity moves most.
"""

from functools import cached_property, partial

import numpy as np

from point_estimation.common import Array, ConvergenceWarning, Distribution
from point_estimation.questions import Factor

from ..joint import Draws, NodeJoint, Outcome, with_omega
from ..mixtures import Expectation, pooled
from .grid import PLANS, Grid, padded, subdivided
from .registry import register_method
from .segments import Segments
from .sliced import sliced
from .target import LaplaceSummary, Target, find_modes

_MOST_PARTS = 400_000


class GridJoint(NodeJoint):
    kind = "independent draws from the exact posterior"

    def __init__(self, target: Target, grid: Grid) -> None:
        self.grid = grid
        heights = grid.heights - grid.top
        self.used = heights > -grid.plan.depth - 12
        self.log_weights = heights[self.used]
        x = grid.points(np.array(self.used.nonzero()).T)[0]
        place = target.objective.space.place([column[:, None] for column in x.T])
        assert place.theta is not None
        super().__init__(target.objective, np.exp(self.log_weights), place.theta)

    @cached_property
    def _neighbours(self) -> list[Array]:
        """For each axis, each step that has mass as four nodes in a row; -1 is a missing one."""
        number = np.full(self.used.shape, -1, dtype=np.int32)
        number[self.used] = np.arange(self.weights.size)
        margin = np.full(number.ndim, 2)
        number = padded(number, margin, margin, -1)
        heavy = np.flatnonzero(number >= 0)[self.log_weights > -self.grid.plan.depth - 2]
        rows = []
        for stride in np.array(number.strides) // number.itemsize:
            starts = heavy[number.take(heavy + stride) >= 0]
            rows.append(number.take(starts + stride * np.arange(-1, 3)[:, None]).astype(np.intp).T)
        return rows

    def _steepest(self, values: Array) -> tuple[Array, float]:
        """The steps along which `values` change most, and a change that few of them exceed."""
        changes = [np.abs(values[four[:, 2]] - values[four[:, 1]]) for four in self._neighbours]
        masses = [self.weights[four[:, 1]] for four in self._neighbours]
        means = [mass @ change for mass, change in zip(masses, changes, strict=True)]
        axis = int(np.argmax(means))
        return self._neighbours[axis], float(
            changes[axis][masses[axis] > 1e-3 * self.weights.max()].max()
        )

    def _interpolated(
        self, values: Array, four: Array, parts: int, middles: bool
    ) -> tuple[Array, Array]:
        heights = subdivided(
            np.append(self.log_weights, np.nan).take(four.T).T, parts, middles=True
        )
        return np.exp(heights).ravel(), subdivided(
            np.append(values, np.nan).take(four.T).T, parts, middles=middles
        )

    def scaled_omega(self, factor: Factor) -> Expectation:
        logs = np.minimum(np.fmax(self.log_scales(factor), -700), 300)
        four, change = self._steepest(logs)
        # Components closer than their own width of 1 / sqrt(shape) add up to a smooth sum.
        parts = int(min(np.ceil(change * np.sqrt(self.omega_shape) / 1.2), _MOST_PARTS / len(four)))
        if parts < 2:
            return pooled(self.weights, self.omega_shape, logs)
        weights, finer = self._interpolated(logs, four, parts, True)
        # Beside a node whose mass rounds to 0, a cubic in the logs can overshoot without bound.
        ceilings = logs[four[:, 1:3]].max(axis=1, keepdims=True) + 1
        return pooled(weights, self.omega_shape, np.minimum(finer, ceilings).ravel())

    def shape(self, name: str) -> Distribution:
        values = self.nodes.in_record_units(self.objective)[name]
        model = self.objective.model
        floor = model._lowest(name)
        mean = self.weights @ values
        moments = mean, self.weights @ (values - mean) ** 2
        logs = values if floor == -np.inf else np.log((values - floor).clip(1e-300, 1e300))
        four = self._steepest(logs)[0]
        parts = int(np.clip(_MOST_PARTS / 4 / len(four), 2, 24))
        weights, ends = self._interpolated(logs, four, parts, False)
        return Segments(
            np.array([ends[:, :-1].ravel(), ends[:, 1:].ravel()]), weights, floor, moments
        )

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        x = self.grid.draw(chains * draws, rng)
        theta = self.objective.space.place([column[:, None] for column in x.T]).theta
        assert theta is not None
        return with_omega(self.objective, theta, len(x), rng)


def _along_the_ridge(laplace: LaplaceSummary) -> Array:
    """A root of the covariance whose last axes move only the parameters with a unit of time.

    Where the data do not bound the total, a thin ridge runs along such a parameter. A grid that
    follows it needs far fewer nodes than one that crosses it.
    """
    has_unit = [bool(parameter.per_time) for parameter in laplace.target.objective.space.free]
    order = np.argsort(has_unit, kind="stable")
    block = np.ix_(order, order)
    root = np.empty_like(laplace.root)
    root[block] = np.linalg.cholesky((laplace.root @ laplace.root.T)[block])
    return root


@register_method
def quadrature(target: Target) -> Outcome:
    if target.objective.model._jumps_in not in ("", *target.objective.fixed):
        return sliced(target)
    plan = PLANS[len(target.objective.axes)]
    laplace = find_modes(target, max(plan.tolerance / 30, 1e-6))
    grid = Grid(laplace.target.at, laplace.modes, _along_the_ridge(laplace), plan)
    error = float(grid.errors.max()) if grid.closed else 1.0
    doubts: tuple[Warning, ...] = ()
    if error > plan.tolerance:
        cause = (
            f"its error estimate is {error:.2g}, over the tolerance of {plan.tolerance:g}"
            if grid.closed
            else "the posterior's tail runs beyond the grid"
        )
        doubts = (
            ConvergenceWarning(f"quadrature: {cause}. Use a firmer prior or a simpler model."),
        )
    total = grid.log_total()
    diagnostics = {"error": error, "tolerance": plan.tolerance, "nodes": grid.size}
    return Outcome(GridJoint(laplace.target, grid), partial(float, total), diagnostics, doubts)
