"""The trapezoid rule on an even grid for each record of a stack.

Each grid closes in on its posterior's mass, and is then refined until its even and odd nodes agree
to the tolerance of a single record's. It is not interpolated, as that one is, so its nodes must
also lie close enough for smooth quantiles.

With two shape parameters, one record's grid has thousands of nodes, so its cost is
arithmetic and a stack would gain little.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from point_estimation.calculus.autodiff import values
from point_estimation.common import Array
from point_estimation.fitting.intervals.quantities import Quantity
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.prior_choice import with_defaults
from point_estimation.likelihood.priors import FLAT, Gamma, Prior, StackedGamma
from point_estimation.likelihood.stacks import Stack, stacks_of
from point_estimation.models.base import Model
from point_estimation.records import Record

from ..joint import log_omega_rate
from ..methods.grid import PLANS
from .marginals import Marginals, marginals_of

# The mass is sought in this range of the shape parameter's log, on scaled time.
_WIDEST = (-45.0, 25.0)
# Each round of that search has this many nodes.
_COARSE_NODES = 24
# The mass is followed this far below the top of the log density.
_DEPTH = 17.0
# A range is narrowed again as long as the last round cut it to under this share.
_SHRINKING = 0.6
# The numbers of nodes that are tried in turn.
_SIZES = (64, 128, 256, 512, 1024, 2048)
# Numbers in one evaluation of the density, and nodes in one group of posteriors.
_BLOCK = 60_000
_GROUP = 32_768


@dataclass(frozen=True)
class _Problem:
    """`rates` has that of omega's prior for each record, since the default depends on n."""

    model: Model
    stack: Stack
    priors: Mapping[str, Prior]
    rates: Array

    def objective(self, rows: Array) -> Objective:
        usual = self.priors["omega"]
        assert isinstance(usual, Gamma)
        rates: Any = self.rates[rows]
        omega = StackedGamma(usual.shape, rates, scaled=usual.scaled, span=usual.span)
        return Objective(self.model, self.stack[rows], {**self.priors, "omega": omega}, {})

    def heights(self, rows: Array, x: Array) -> Array:
        """The log density at nodes of shape (nodes, rows); -inf where it is not a number."""
        heights = np.empty(x.shape)
        size = max(_BLOCK // (len(x) * self.stack.points.shape[1]), 1)
        for start in range(0, rows.size, size):
            part = slice(start, start + size)
            heights[:, part, None] = values(self.objective(rows[part]).marginal([x[:, part, None]]))
        return np.where(heights < np.inf, heights, -np.inf)


def stacked_posteriors(
    records: Sequence[Record],
    model: Model,
    given: Mapping[str, Prior],
    quantities: Mapping[str, Quantity],
) -> Iterator[tuple[Array, dict[str, Marginals]]]:
    """Groups of records, by their positions, each with the distributions of the quantities.

    `given` has the checked priors that are not defaults. A record that is in no group needs a
    posterior of its own.
    """
    if len(model.parameters) > 1 or not all(prior.proper for prior in given.values()):
        return
    if not isinstance(given.get("omega", FLAT), Gamma):
        return
    for positions, stack in stacks_of(records, model):
        counts, which = np.unique(np.ravel(stack.n), return_inverse=True)
        priors: list[Any] = [with_defaults(model, n, given, {}) for n in counts.tolist()]
        rates = np.array([each["omega"].rate for each in priors])[which, None]
        problem = _Problem(model, stack.averaged() if model.memoryless else stack, priors[0], rates)
        low, high = _ranges(problem)
        rows = np.flatnonzero((low > _WIDEST[0]) & (high < _WIDEST[1]))
        for size in _SIZES:
            is_done = np.zeros(len(stack), dtype=bool)
            for start in range(0, rows.size, _GROUP // size):
                part = rows[start : start + _GROUP // size]
                nodes = np.linspace(low[part], high[part], size)
                is_fine, marginals = _on_grids(problem, part, nodes, quantities)
                is_done[part[is_fine]] = True
                if is_fine.any():
                    yield positions[part[is_fine]], marginals
            rows = rows[~is_done[rows]]


def _ranges(problem: _Problem) -> tuple[Array, Array]:
    """For each record, a range outside which its posterior has no mass."""
    rows = np.arange(len(problem.stack))
    low, high = (np.full(rows.size, edge) for edge in _WIDEST)
    while rows.size:
        nodes, steps = np.linspace(low[rows], high[rows], _COARSE_NODES, retstep=True)
        heights = problem.heights(rows, nodes)
        has_mass = heights >= heights.max(axis=0) - _DEPTH
        before = high[rows] - low[rows]
        low[rows] = np.where(has_mass, nodes, np.inf).min(axis=0) - steps
        high[rows] = np.where(has_mass, nodes, -np.inf).max(axis=0) + steps
        rows = rows[high[rows] - low[rows] < _SHRINKING * before]
    return low, high


def _on_grids(
    problem: _Problem, rows: Array, nodes: Array, quantities: Mapping[str, Quantity]
) -> tuple[Array, dict[str, Marginals]]:
    """Whose grids are fine enough, and the distributions of the quantities for those records."""
    heights = problem.heights(rows, nodes)
    weights = np.exp(heights - heights.max(axis=0)).T
    weights = np.ascontiguousarray(weights / weights.sum(axis=1, keepdims=True))
    disagreement = np.abs(weights[:, ::2].sum(axis=1) - weights[:, 1::2].sum(axis=1))
    is_closed = np.maximum(weights[:, 0], weights[:, -1]) < np.exp(-_DEPTH)
    is_fine = is_closed & (disagreement < PLANS[1].tolerance)
    objective = problem.objective(rows)
    y = objective.space.place([np.ascontiguousarray(nodes.T)]).y
    log_levels = values(problem.model.log_scale(*y)) - log_omega_rate(objective, y)
    shapes = np.ravel(objective.n + objective.omega_prior.shape)
    found = {k: marginals_of(x, weights, shapes, y, log_levels) for k, x in quantities.items()}
    for marginals in found.values():
        is_fine &= marginals.is_smooth()
    return is_fine, {name: marginals[is_fine] for name, marginals in found.items()}
