"""The exact posterior: omega in closed form, the shape parameters by the trapezoid rule.

For n failures and the prior Gamma(a, b) on omega, with theta for the shape parameters:

    omega given theta ~ Gamma(n + a, b + G(T))
    p(theta) is in proportion to prior(theta) exp(S(theta)) / (b + G(T))^(n + a)

S sums log g at the failure times, or the log of G's gain over each counted failure's interval.
`Target` is the second line, and `Grid` sums it. So the posterior is a mixture of gammas, with one
for each node. Okamura et al. (2007) integrate the same posterior numerically, over omega too.

A sum over nodes gives moments to high accuracy, but a distribution function in steps. So for
quantiles the grid's lines are interpolated, along the axis on which the quantity moves most.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from point_estimation.common import Array, ConvergenceWarning, Distribution
from point_estimation.fitting.intervals.quantities import Shape
from point_estimation.questions.outlook import Factor

from ..joint import Draws, NodeJoint, Outcome, draws_at
from ..mixtures import SMOOTH_SPACING, WEIGHT_THAT_MATTERS, Expectation, pooled, within_floats
from .grid import PLANS, Grid, indices_of, padded, subdivided
from .registry import register_method
from .segments import Segments, stretched
from .sliced import sliced
from .target import LaplaceSummary, Target, find_modes

# This bounds the time and the memory of interpolating a grid.
_MOST_PARTS = 400_000
_MOST_SEGMENTS = 100_000
# A shape parameter's quantiles gain nothing from more parts to a step than this.
_MOST_PARTS_OF_A_STEP = 24
# Nodes this far below the plan's depth still enter a mixture, since its tails rest on them.
_FURTHER_DEPTH = 12
# Steps are interpolated to this far below the plan's depth.
_DEPTH_OF_STEPS = 2
# Compressing a record may err by the grid's tolerance over this margin, but need not be finer than
# the second number.
_MARGIN = 30
_FINEST = 1e-6
# Under a mixture of gammas no line is interpolated, so a grid of one axis has this short a step.
_STEP_WITHOUT_INTERPOLATION = 0.04
# The number of a node that is not used. As an index, it picks the last value of an array.
_MISSING = -1


class GridJoint(NodeJoint):
    """The joint posterior, as a mixture over the nodes of a grid."""

    kind = "independent draws from the exact posterior"

    def __init__(self, target: Target, grid: Grid) -> None:
        self.grid = grid
        self.used = grid.log_masses > grid.top - grid.plan.depth - _FURTHER_DEPTH
        self.log_weights = grid.log_masses[self.used] - grid.top
        x = grid.points(indices_of(np.flatnonzero(self.used), self.used.shape))[0]
        place = target.objective.space.place([column[:, None] for column in x.T])
        assert place.theta is not None
        super().__init__(target.objective, np.exp(self.log_weights), place.theta)

    @cached_property
    def _stencils(self) -> list[Array]:
        """For each axis, a row for each step that has mass.

        A row has the numbers of four nodes in line, and the step lies between the middle two.
        """
        numbers = np.full(self.used.shape, _MISSING, dtype=np.int32)
        numbers[self.used] = np.arange(self.weights.size)
        margin = np.full(numbers.ndim, 2)
        numbers = padded(numbers, margin, margin, _MISSING)
        has_mass = self.log_weights > -self.grid.plan.depth - _DEPTH_OF_STEPS
        # These are positions in the flattened array. A step along an axis adds its stride to them.
        places = np.flatnonzero(numbers != _MISSING)[has_mass]
        offsets = np.arange(-1, 3)[:, None]
        stencils = []
        for stride in np.array(numbers.strides) // numbers.itemsize:
            starts = places[numbers.take(places + stride) != _MISSING]
            stencils.append(numbers.take(starts + stride * offsets).astype(np.intp).T)
        return stencils

    def _steepest(self, values: Array) -> tuple[Array, float]:
        """The stencils of the axis on which `values` change most, and their greatest change.

        That change is over one step, and leaves out the steps that have next to no mass.
        """
        changes = [np.abs(values[rows[:, 2]] - values[rows[:, 1]]) for rows in self._stencils]
        masses = [self.weights[rows[:, 1]] for rows in self._stencils]
        mean_changes = [mass @ change for mass, change in zip(masses, changes, strict=True)]
        axis = int(np.argmax(mean_changes))
        matters = masses[axis] > WEIGHT_THAT_MATTERS * self.weights.max()
        return self._stencils[axis], float(changes[axis][matters].max())

    def _interpolated(
        self, values: Array, stencils: Array, parts: int, *, middles: bool
    ) -> tuple[Array, Array]:
        """Cut each step into parts. Give each part's weight, and `values` at its middle or ends."""

        def on_stencils(at_nodes: Array) -> Array:
            # The number of a missing node picks the NaN at the end.
            return np.asarray(np.append(at_nodes, np.nan).take(stencils.T).T)

        log_weights = subdivided(on_stencils(self.log_weights), parts, middles=True)
        finer_values = subdivided(on_stencils(values), parts, middles=middles)
        return np.exp(log_weights).ravel(), finer_values

    def scaled_omega(self, factor: Factor) -> Expectation:
        """The posterior of omega times a function of the shape parameters: a mixture of gammas."""
        log_scales = within_floats(self.log_scales(factor))
        stencils, change = self._steepest(log_scales)
        # The log of a gamma variable has a standard deviation of about 1 / sqrt(shape).
        parts_needed = np.ceil(change * np.sqrt(self.omega_shape) / SMOOTH_SPACING)
        parts = int(min(parts_needed, _MOST_PARTS / len(stencils)))
        if parts < 2:
            return pooled(self.weights, self.omega_shape, log_scales)
        weights, finer = self._interpolated(log_scales, stencils, parts, middles=True)
        # Beside a node whose mass rounds to 0, a cubic in the logs can overshoot without bound.
        ceilings = log_scales[stencils[:, 1:3]].max(axis=1, keepdims=True) + 1
        return pooled(weights, self.omega_shape, np.minimum(finer, ceilings).ravel())

    def shape(self, name: str) -> Distribution:
        """The marginal posterior of one shape parameter."""
        values = self.nodes.in_record_units(self.objective)[name]
        mean = self.weights @ values
        variance = self.weights @ (values - mean) ** 2
        support = Shape(self.objective.model, name, self.objective.span).support
        values = stretched(values, *support)  # smoother to interpolate, and it cannot overshoot
        stencils = self._steepest(values)[0]
        parts = int(np.clip(_MOST_SEGMENTS / len(stencils), 2, _MOST_PARTS_OF_A_STEP))
        weights, ends = self._interpolated(values, stencils, parts, middles=False)
        segments = np.array([ends[:, :-1].ravel(), ends[:, 1:].ravel()])
        return Segments(segments, weights, support, (mean, variance))

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        return draws_at(self.objective, self.grid.draw(chains * draws, rng), rng)


def _grid_axes(laplace: LaplaceSummary) -> Array:
    """The covariance's Cholesky factor, with the parameters that have a unit of time last.

    The grid's last axes then move only those. Where the data do not bound the total, the
    likelihood is nearly level along such a parameter. A grid that follows that direction
    needs far fewer nodes than one that crosses it.
    """
    if laplace.target.objective.model.has_crossed_ridges:
        return np.diag(np.linalg.norm(laplace.root, axis=1))
    has_unit = [bool(parameter.per_time) for parameter in laplace.target.objective.space.free]
    order = np.argsort(has_unit, kind="stable")
    block = np.ix_(order, order)
    root = np.empty_like(laplace.root)
    root[block] = np.linalg.cholesky((laplace.root @ laplace.root.T)[block])
    return root


@register_method
def quadrature(target: Target) -> Outcome:
    """Find the modes, lay a grid over them, and warn if it could not reach its tolerance."""
    jumping_parameter = target.objective.model.jumps_in  # such as a change point
    if jumping_parameter and jumping_parameter not in target.objective.fixed:
        return sliced(target)
    plan = PLANS[len(target.objective.axes)]
    if len(target.objective.axes) == 1 and not target.objective.has_gamma_prior:
        plan = replace(plan, step=_STEP_WITHOUT_INTERPOLATION, first_reach=200, reach=100)
    laplace = find_modes(target, max(plan.tolerance / _MARGIN, _FINEST))
    grid = Grid(laplace.target.at, laplace.modes, _grid_axes(laplace), plan)
    if grid.covers_the_mass:
        error = float(grid.errors.max())
        cause = f"its error estimate is {error:.2g}, over the tolerance of {plan.tolerance:g}"
    else:
        error = 1.0
        cause = "the posterior's tail runs beyond the grid"
    warnings: tuple[Warning, ...] = ()
    if error > plan.tolerance:
        advice = "Use a firmer prior or a simpler model."
        warnings = (ConvergenceWarning(f"quadrature: {cause}. {advice}"),)
    log_evidence = partial(float, grid.log_total())
    diagnostics = {"error": error, "tolerance": plan.tolerance, "nodes": grid.size}
    return Outcome(GridJoint(laplace.target, grid), log_evidence, diagnostics, warnings)
