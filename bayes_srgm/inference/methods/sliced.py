"""Quadrature where the likelihood jumps in the first parameter: a sum over cells of it.

The cells end where the likelihood jumps: at each failure for a change point, and at each whole
number for a count of faults. Those with much mass are then divided.
"""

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

_MOST_JUMPS, _MORE_CELLS, _NODES, _DEPTH = 1000, 700, 26, 11


class SlicedJoint(NodeJoint):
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
    """On scaled time."""
    seen = objective.record
    failures = np.union1d(seen.points, seen.points + (0 if seen.widths is None else seen.widths))
    return objective.model.jump_points(objective.n, failures[:: failures.size // _MOST_JUMPS + 1])


def sliced(target: Target) -> Outcome:
    target = target.in_whole_numbers()
    objective = target.objective
    model = objective.model
    name = model.jumps_in
    space = objective.space
    rest = space.free[1:]
    typical = {p.name: p.typical for p in model.parameters}
    edges = np.unique(
        [space.locate(typical | {name: x}, inward=False)[0] for x in _jumps(objective)]
    )
    box = np.array([[np.log(p.typical) + side * 6 * p.spread for p in rest] for side in (-1, 1)])
    height = (
        target.at
        if objective.seen.widths is not None or target.n_max
        else partial(at_rows, target.log_density, width=objective.n if not rest else 4)
    )

    def weighed(edges: Array, size: int) -> tuple[Array, Array]:
        points, heights, volumes = zoomed(height, (edges[1:] + edges[:-1]) / 2, box, size, _DEPTH)
        return points, heights + volumes + np.log(np.diff(edges))[:, None]

    rough = logsumexp(weighed(edges, 12)[1], axis=1)
    if not np.isfinite(rough.max()):
        raise InputError("The record is impossible under this prior. Use a wider one.")
    roots = np.exp((rough - rough.max()) / 2)
    parts = np.ceil(_MORE_CELLS * roots / roots.sum() + 1e-9).astype(int)
    edges = np.interp(
        np.append(0, np.repeat(1 / parts, parts).cumsum()), np.arange(edges.size), edges
    )
    points, logs = weighed(edges, _NODES)
    total = float(logsumexp(logs))
    kept = logs > total - 24
    theta = space.place([x[:, None] for x in points[kept].T]).theta or {}
    joint = SlicedJoint(objective, np.exp(logs[kept] - total), theta)
    joint.masses = np.exp(logsumexp(logs, axis=1) - total)
    at = space.place([edges, *(0 * edges for _ in rest)]).theta or {}
    joint.edges = np.asarray(at[name]) * objective.span
    error = max(abs(np.expm1(logsumexp(rough) - total)) / 10, joint.masses[-1])
    coarse = objective.record.points.size > _MOST_JUMPS and bool(rest)
    warnings = (
        ConvergenceWarning(
            f"quadrature: the sum over {name} is coarse, with an error of about {error:.1g}."
        ),
    )
    return Outcome(
        joint,
        partial(float, total),
        {"error": float(error), "tolerance": 0.01, "nodes": int(kept.sum())},
        warnings * bool(error > 0.01 or coarse),
    )
