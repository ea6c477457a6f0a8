"""Quadrature where the likelihood jumps in the first parameter: a sum over cells of it.

The cells end where the likelihood jumps: at each failure for a change point, and at each whole
number for a count of faults. Those with much mass are then divided.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from scipy.special import logsumexp

from point_estimation.calculus.autodiff import Num, scalar
from point_estimation.common import (
    Array,
    ConvergenceWarning,
    Distribution,
    InputError,
)
from point_estimation.likelihood.objective import Objective, at_rows

from ..joint import NodeJoint, Outcome
from .segments import Segments
from .target import Target

# A long record has cells at only this many of its failures.
_MOST_JUMPS = 1000
# Dividing the cells with much mass adds about this many.
_MORE_CELLS = 700
# In each cell, any other parameter has this many nodes: in the rough sum, and in the final one.
_ROUGH_NODES = 20
_NODES = 26
# The nodes follow the log density this far down from its top.
_DEPTH = 11
# They start within this distance of 0, in each parameter's log.
_REACH = 18.0
# A node whose log share of the mass is lower than this is dropped.
_LEAST_LOG_SHARE = -24
_TOLERANCE = 0.01
# The final sum has more nodes than the rough one, in more cells. As a rule of thumb, its error
# is taken to be this many times smaller.
_GAIN_IN_ACCURACY = 10
# A change point sums its failure times in closed form, so a node costs only about this many
# numbers, and a block can hold more nodes.
_WIDTH_OF_A_CHANGE_POINT = 4
# Before its last grid, each slice has grids with this many nodes on each axis.
# A coarse one may step over much of a ridge, so it keeps this many times the depth.
_COARSE_GRIDS = ((14, 5), (14, 2), (14, 1))
# Each slice's grid is shifted from the last by these irrational shares of a step. Grids that are
# out of step with one another give smooth quantiles between them.
_SHIFTS = np.array([0.7548776662, 0.5698402910])


class SlicedJoint(NodeJoint):
    """`edges` are those of the cells, in the record's unit, and `masses` their probabilities."""

    kind = "independent draws from the exact posterior, on its nodes"

    def __init__(
        self,
        objective: Objective,
        weights: Array,
        theta: Mapping[str, Num],
        edges: Array,
        masses: Array,
    ) -> None:
        super().__init__(objective, weights, theta)
        self.edges = edges
        self.masses = masses

    def shape(self, name: str) -> Distribution:
        model = self.objective.model
        if name != model.jumps_in or name in model.whole_parameters:
            return super().shape(name)
        values = self.nodes.in_record_units(self.objective)[name]
        mean = self.weights @ values
        cells = np.array([self.edges[:-1], self.edges[1:]])
        return Segments(
            cells, self.masses, (-np.inf, np.inf), (mean, self.weights @ (values - mean) ** 2)
        )


def _jumps(objective: Objective) -> Array:
    """The values of the first parameter at which the likelihood jumps, on scaled time."""
    seen = objective.record
    failures = np.union1d(seen.points, seen.points + (0 if seen.widths is None else seen.widths))
    return objective.model.jump_points(objective.n, failures[:: failures.size // _MOST_JUMPS + 1])


def _zoomed(
    height: Callable[[Array], Array], first: Array, box: Array, size: int, depth: float
) -> tuple[Array, Array, Array]:
    """A grid for each slice, narrowed to where its log `height` is within `depth` of its top.

    `first` has each slice's first coordinate, and `box` the rows low and high for the others. Gives
    the points as (slices, nodes, axes), their heights, and the log volume of a node in each slice.
    """
    n_slices = first.size
    d = box.shape[1]
    low, high = (np.tile(x, (n_slices, 1, 1)) for x in box)
    shift = (np.arange(n_slices)[:, None, None] * _SHIFTS[:d] + 0.5) % 1
    for count, times_as_deep in (*_COARSE_GRIDS, (size, 1)) if d else [(1, 1)]:
        indices = np.indices((count,) * d).reshape(d, count**d).T
        step = (high - low) / count
        others = low + (indices + shift) * step
        firsts = np.broadcast_to(first[:, None, None], (*others.shape[:2], 1))
        points = np.concatenate([firsts, others], axis=2)
        heights = height(points.reshape(-1, d + 1)).reshape(n_slices, -1)
        is_high = (heights >= heights.max(axis=1, keepdims=True) - times_as_deep * depth)[..., None]
        low = np.where(is_high, others, np.inf).min(axis=1, keepdims=True) - step
        high = np.where(is_high, others, -np.inf).max(axis=1, keepdims=True) + step
    return points, heights, np.log(step).sum(axis=2)


def _nodes(target: Target, edges: Array, size: int) -> tuple[Array, Array]:
    """Nodes at the middle of each cell, with the log of the mass at each: (cells, nodes)."""
    objective = target.objective
    others = objective.space.free[1:]
    box = np.outer([-_REACH, _REACH], np.ones(len(others)))
    height: Callable[[Array], Array] = target.at
    is_costly = objective.model.is_formula and bool(others)  # it has no closed form for its sum
    if objective.seen.widths is None and not is_costly and not target.n_max:
        width = _WIDTH_OF_A_CHANGE_POINT if others else objective.n
        height = partial(at_rows, target.log_density, width=width)
    # The data may fix the ratio of two rates, and hardly their size. So that ratio is an axis.
    shear = np.eye(1 + len(others))
    if len(others) == 2 and others[0].per_time == others[1].per_time:
        shear[1, 2] = 1
    middles = (edges[1:] + edges[:-1]) / 2
    points, heights, volumes = _zoomed(lambda x: height(x @ shear), middles, box, size, _DEPTH)
    return points @ shear, heights + volumes + np.log(np.diff(edges))[:, None]


def _divided(edges: Array, log_masses: Array) -> Array:
    """Each cell in equal parts, whose number goes with the square root of its mass."""
    roots = np.exp((log_masses - log_masses.max()) / 2)
    parts = np.ceil(_MORE_CELLS * roots / roots.sum() + 1e-9).astype(int)
    places = np.append(0, np.repeat(1 / parts, parts).cumsum())
    return np.asarray(np.interp(places, np.arange(edges.size), edges))


def sliced(target: Target) -> Outcome:
    """Sum roughly over the cells, divide those that have mass, and sum again more finely."""
    target = target.in_whole_numbers()
    objective = target.objective
    space = objective.space
    name = objective.model.jumps_in
    others = space.free[1:]
    typical = {p.name: p.typical for p in objective.model.parameters}
    unit = np.exp(scalar(space.free[0].log_unit({}, objective.span)))
    places = _jumps(objective) * (objective.span / unit if objective.model.change_point else 1)
    jumps = [space.locate(typical | {name: x}, inward=False)[0] for x in places]
    edges = np.unique(jumps)

    rough = logsumexp(_nodes(target, edges, _ROUGH_NODES)[1], axis=1)
    if not np.isfinite(rough.max()):
        raise InputError("The record is impossible under this prior. Use a wider one.")
    edges = _divided(edges, rough)
    points, logs = _nodes(target, edges, _NODES)
    total = float(logsumexp(logs))

    kept = logs > total + _LEAST_LOG_SHARE
    theta = space.place([x[:, None] for x in points[kept].T]).theta or {}
    masses = np.exp(logsumexp(logs, axis=1) - total)
    at_edges = space.place([edges, *(0 * edges for _ in others)]).theta or {}
    edges_in_unit = np.asarray(at_edges[name]) * unit
    joint = SlicedJoint(objective, np.exp(logs[kept] - total), theta, edges_in_unit, masses)

    # Mass in the last cell means that a tail is cut off.
    rough_error = abs(np.expm1(logsumexp(rough) - total))
    error = float(max(rough_error / _GAIN_IN_ACCURACY, masses[-1]))
    skips_failures = objective.record.points.size > _MOST_JUMPS and bool(others)
    warnings: tuple[Warning, ...] = ()
    if error > _TOLERANCE or skips_failures:
        message = f"quadrature: the sum over {name} is coarse, with an error of about {error:.1g}."
        warnings = (ConvergenceWarning(message),)
    diagnostics = {"error": error, "tolerance": _TOLERANCE, "nodes": int(kept.sum())}
    return Outcome(joint, partial(float, total), diagnostics, warnings)
