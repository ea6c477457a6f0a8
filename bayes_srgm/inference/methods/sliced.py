"""Quadrature where the likelihood jumps in the first parameter: a sum over cells of it.

The cells end where the likelihood jumps: at each failure for a change point, and at each whole
number for a count of faults. Those with much mass are then divided.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import logsumexp

from point_estimation.common import (
    Array,
    ConvergenceWarning,
    Distribution,
    InputError,
)
from point_estimation.likelihood import Objective, at_rows, zoomed

from ..joint import NodeJoint, Outcome
from .segments import Segments
from .target import Target

# A long record has cells at only so many of its failures.
_MOST_JUMPS = 1000
# Dividing the cells with much mass adds about so many.
_MORE_CELLS = 700
# In each cell, any other parameter has so many nodes: at first, and in the end. They follow the log
# density this far down, within so many standard deviations of the default prior.
_ROUGH_NODES = 12
_NODES = 26
_DEPTH = 11
_PRIOR_DEVIATIONS = 6
# A node whose log share of the mass is lower than this is dropped.
_LEAST_LOG_SHARE = -24
_TOLERANCE = 0.01


class SlicedJoint(NodeJoint):
    """`edges` are those of the cells, in the record's unit, and `masses` their probabilities."""

    kind = "independent draws from the exact posterior, on its nodes"
    edges: Array
    masses: Array

    def shape(self, name: str) -> Distribution:
        model = self.objective.model
        if name != model.jumps_in or name in model.whole_parameters:
            return super().shape(name)
        values = self.nodes.in_record_units(self.objective)[name]
        mean = self.weights @ values
        cells = np.array([self.edges[:-1], self.edges[1:]])
        return Segments(cells, self.masses, -np.inf, (mean, self.weights @ (values - mean) ** 2))


def _jumps(objective: Objective) -> Array:
    """The values of the first parameter at which the likelihood jumps, on scaled time."""
    seen = objective.record
    failures = np.union1d(seen.points, seen.points + (0 if seen.widths is None else seen.widths))
    return objective.model.jump_points(objective.n, failures[:: failures.size // _MOST_JUMPS + 1])


def _nodes(target: Target, edges: Array, size: int) -> tuple[Array, Array]:
    """Nodes at the middle of each cell, with the log of the mass at each: (cells, nodes)."""
    objective = target.objective
    others = objective.space.free[1:]
    box = np.array(
        [
            [np.log(p.typical) + side * _PRIOR_DEVIATIONS * p.spread for p in others]
            for side in (-1, 1)
        ]
    )
    height: Callable[[Array], Array] = target.at
    if objective.seen.widths is None and not target.n_max:
        # A change point sums its failure times in closed form, so many nodes fit in one block.
        height = partial(at_rows, target.log_density, width=4 if others else objective.n)
    points, heights, volumes = zoomed(height, (edges[1:] + edges[:-1]) / 2, box, size, _DEPTH)
    return points, heights + volumes + np.log(np.diff(edges))[:, None]


def _divided(edges: Array, log_masses: Array) -> Array:
    """Each cell in equal parts, whose number goes with the square root of its mass."""
    roots = np.exp((log_masses - log_masses.max()) / 2)
    parts = np.ceil(_MORE_CELLS * roots / roots.sum() + 1e-9).astype(int)
    places = np.append(0, np.repeat(1 / parts, parts).cumsum())
    return np.asarray(np.interp(places, np.arange(edges.size), edges))


def sliced(target: Target) -> Outcome:
    target = target.in_whole_numbers()
    objective = target.objective
    space = objective.space
    name = objective.model.jumps_in
    others = space.free[1:]
    typical = {p.name: p.typical for p in objective.model.parameters}
    jumps = [space.locate(typical | {name: x}, inward=False)[0] for x in _jumps(objective)]
    edges = np.unique(jumps)

    rough = logsumexp(_nodes(target, edges, _ROUGH_NODES)[1], axis=1)
    if not np.isfinite(rough.max()):
        raise InputError("The record is impossible under this prior. Use a wider one.")
    edges = _divided(edges, rough)
    points, logs = _nodes(target, edges, _NODES)
    total = float(logsumexp(logs))

    kept = logs > total + _LEAST_LOG_SHARE
    theta = space.place([x[:, None] for x in points[kept].T]).theta or {}
    joint = SlicedJoint(objective, np.exp(logs[kept] - total), theta)
    joint.masses = np.exp(logsumexp(logs, axis=1) - total)
    at_edges = space.place([edges, *(0 * edges for _ in others)]).theta or {}
    joint.edges = np.asarray(at_edges[name]) * objective.span

    # The error is put at a tenth of the rough sum's. Mass in the last cell means a tail is cut off.
    error = float(max(abs(np.expm1(logsumexp(rough) - total)) / 10, joint.masses[-1]))
    skips_failures = objective.record.points.size > _MOST_JUMPS and bool(others)
    warnings: tuple[Warning, ...] = ()
    if error > _TOLERANCE or skips_failures:
        message = f"quadrature: the sum over {name} is coarse, with an error of about {error:.1g}."
        warnings = (ConvergenceWarning(message),)
    diagnostics = {"error": error, "tolerance": _TOLERANCE, "nodes": int(kept.sum())}
    return Outcome(joint, partial(float, total), diagnostics, warnings)
