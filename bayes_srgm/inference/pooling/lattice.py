"""Quadrature over a population of up to four free parameters.

Its nodes are every pairing of a row of omega's parameters with a row of the shapes'. A record's
mass at its own node j is then a product of two factors, one for each row:

    likelihood[p, q] = sum over j of totals[p, j] shapes[q, j]

So one product of two small matrices gives the likelihood at all the nodes of the population.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import logsumexp

from point_estimation.common import Array, Distribution

from ..methods.grid import subdivided
from ..methods.segments import Segments, stretched
from ..mixed import Cloud
from ..picking import picked_evenly
from .members import Member, enlarged, node_error, over_highest
from .nodes import Line
from .population import FARTHEST_SCORE, Points, Population, spread_of
from .weighed import Weighed, doubts

MOST_AXES = 4
TOLERANCE = 5e-4
# Each axis starts with so many nodes, and one that is too coarse gains this many times as many.
_FIRST_SIZE = 15
_GROWTH = 1.4
# Sampling is the quicker way beyond so many numbers in one table, or in those of all the records.
_LARGEST_TABLE = 4e6
_ALL_TABLES = 1e8
_MOST_ROUNDS = 40
# Axes that still move after so many rounds are too coarse to settle.
_RESTLESS = 6
# A factor is held above e to this power, beside the highest in its row, so that none underflows.
_LOWEST = -300.0
# A step of an axis is cut into so many parts, for its quantiles.
_PARTS = 16
# A draw is accepted by its density over this many times that at the node of its cell.
_ROOF = 4.0


_factor = partial(over_highest, lowest=_LOWEST)


@dataclass(frozen=True, eq=False)
class _Lattice:
    """`lines` are by the place of each free hyperparameter, and run over its score."""

    population: Population
    lines: dict[int, Line]
    members: Sequence[Member]

    @property
    def shape(self) -> list[int]:
        places = range(len(self.population.all))
        return [self.lines[k].size if k in self.lines else 1 for k in places]

    def is_too_large(self, nodes: int) -> bool:
        """Whether it is, for records that have so many nodes."""
        totals, shapes = map(np.prod, np.split(self.shape, [len(self.population.totals)]))
        table = max(totals * shapes, (totals + shapes) * nodes)
        return bool(table > _LARGEST_TABLE or table * len(self.members) > _ALL_TABLES)

    def scores(self, places: Array) -> tuple[Array, Array]:
        """At rows of indices, which may be fractional: the scores, and the log prior masses."""
        scores = np.zeros(places.shape)
        log_masses = np.zeros(len(places))
        for k, line in self.lines.items():
            scores[:, k], steps = line.at(places[:, k])
            log_masses += np.log(steps / np.sqrt(2 * np.pi)) - scores[:, k] ** 2 / 2
        return scores, log_masses

    def _sides(self, shift: float) -> tuple[Points, list[Array]]:
        """The rows of the two parts, and the log prior masses of each part's rows.

        With a `shift`, each mean is moved by that share of a step.
        """
        n_totals = len(self.population.totals)
        is_total = np.arange(len(self.shape)) < n_totals
        shifts = shift * np.isin(np.arange(is_total.size), list(self.means))
        points, log_masses = [], []
        for is_own in (is_total, ~is_total):
            sizes = np.where(is_own, self.shape, 1).tolist()
            scores, logs = self.scores(np.indices(sizes).reshape(len(sizes), -1).T + shifts)
            points.append(self.population.points(scores))
            log_masses.append(logs)
        return Points(points[0].totals, points[1].shapes), log_masses

    @property
    def means(self) -> dict[int, tuple[int, int]]:
        """For the place of each mean that is free: its part of `Points`, and its column there."""
        n_totals = len(self.population.totals)
        return {
            k: (0, k) if k < n_totals else (1, k - n_totals) for k in self.population.free_means
        }

    @cached_property
    def _unshifted(self) -> tuple[Points, list[Array]]:
        return self._sides(0.0)

    @property
    def points(self) -> Points:
        return self._unshifted[0]

    @cached_property
    def smoothed(self) -> Points:
        """With no spread under half a step of its mean, lest the steps show in the answers."""
        low, high = (self._sides(shift)[0] for shift in (-0.25, 0.25))
        smoothed = Points(*map(np.copy, self.points))
        for part, k in self.means.values():
            half_steps = high[part][:, k] - low[part][:, k]
            smoothed[part][:, k + 1] = np.fmax(smoothed[part][:, k + 1], np.log(half_steps))
        return smoothed

    @cached_property
    def log_masses(self) -> Array:
        """The prior times the likelihood, by the rows of the two parts."""
        of_totals, of_shapes = self._unshifted[1]
        # Each part's first row has the other part's first node too, which must not count twice.
        logs: Array = of_totals[:, None] + of_shapes - of_totals[0]
        for member in self.members:
            totals, total_tops = _factor(member.log_totals(self.points.totals))
            shapes, shape_tops = _factor(member.log_shapes(self.points.shapes))
            sums = totals @ shapes.T
            logs += np.log(sums, out=sums)
            logs += total_tops
            logs += shape_tops.T
        return logs

    @cached_property
    def masses(self) -> Array:
        masses = np.exp(np.fmax(self.log_masses - self.log_masses.max(), -60))
        return np.asarray(masses / masses.sum())

    def along(self, k: int) -> Array:
        """The masses, with a row for each node of one axis."""
        return np.moveaxis(self.masses.reshape(self.shape), k, 0).reshape(self.shape[k], -1)

    def table(self, member: Member) -> Array:
        """A member's posterior, by the rows of omega's parameters and by its own nodes."""
        totals = _factor(member.log_totals(self.smoothed.totals))[0]
        shapes = _factor(member.log_shapes(self.smoothed.shapes))[0]
        return np.asarray(totals * (self.masses / (totals @ shapes.T) @ shapes))

    def node_weights(self, member: Member) -> Array:
        return np.asarray(self.table(member).sum(axis=0))

    def has_underflowed(self) -> bool:
        """Whether some record is so far from the population that its two factors never meet."""
        p, q = np.unravel_index(self.masses.argmax(), self.masses.shape)
        for member in self.members:
            totals = _factor(member.log_totals(self.points.totals[[p]]))[0]
            shapes = _factor(member.log_shapes(self.points.shapes[[q]]))[0]
            if np.log((totals * shapes).sum()) < 0.9 * _LOWEST:
                return True
        return False

    def errors(self) -> dict[int, float]:
        """For each axis, an estimate of the error in any probability.

        The even and the odd nodes of each line disagree by the error of a lattice twice as coarse,
        and this one's is about the square of that. A mean also answers for what `smoothed` adds.
        """
        errors = {}
        for k in self.lines:
            lines = self.along(k)
            errors[k] = float(np.abs(lines[::2].sum(axis=0) - lines[1::2].sum(axis=0)).sum() ** 2)
        for k, (part, column) in self.means.items():
            weights = self.masses.sum(axis=1 - part)
            mean, spread = self.points[part][:, column : column + 2].T
            wider = self.smoothed[part][:, column + 1]
            added = weights @ (spread_of(wider) ** 2 - spread_of(spread) ** 2)
            # A normal's cdf moves by at most an eighth of the share that its variance gains.
            errors[k] += float(added / (weights @ (mean - weights @ mean) ** 2) / 8)
        return errors


@dataclass(frozen=True, eq=False)
class _OnLattice(Weighed):
    lattice: _Lattice

    method = "quadrature"
    kind = "independent draws from the exact posterior"

    def marginal(self, k: int) -> Distribution:
        line = self.lattice.lines[k]
        hyperparameter = self.population.all[k]
        masses = self.lattice.along(k).sum(axis=1)
        logs = np.pad(np.log(masses), 1, constant_values=np.nan)
        stencils = np.lib.stride_tricks.sliding_window_view(logs, 4)
        weights = np.exp(subdivided(stencils, _PARTS, middles=True)).ravel()
        ends = hyperparameter.values(line.at(np.arange(weights.size + 1) / _PARTS)[0])
        edges = stretched(ends, *hyperparameter.support)
        x = hyperparameter.values(line.values)
        moments = float(masses @ x), float(masses @ (x - masses @ x) ** 2)
        return Segments(np.array([edges[:-1], edges[1:]]), weights, hyperparameter.support, moments)

    def evenly(self, size: int) -> Points:
        masses = self.lattice.masses
        p, q = np.unravel_index(picked_evenly(masses.ravel(), size), masses.shape)
        return Points(self.lattice.smoothed.totals[p], self.lattice.smoothed.shapes[q])

    def _within_cells(self, size: int, rng: np.random.Generator) -> Array:
        """Rejection sampling, under a roof that is flat over the cell of each node."""
        lattice = self.lattice
        picked = rng.choice(lattice.masses.size, size, p=lattice.masses.ravel())
        places = np.transpose(np.unravel_index(picked, lattice.shape))
        scores, logs = lattice.scores(places + rng.random(places.shape) - 0.5)
        points = self.population.points(scores)
        logs += sum(member.log_likelihoods(points) for member in self.members)
        ratios = np.exp(logs - lattice.log_masses.ravel()[picked])
        return np.asarray(scores[_ROOF * rng.random(size) < ratios])

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Array:
        kept = np.empty((0, len(self.population.all)))
        while (lacking := chains * draws - len(kept)) > 0:
            kept = np.concatenate([kept, self._within_cells(int(_ROOF * lacking) + 100, rng)])
        return kept[: chains * draws].reshape(chains, draws, -1)

    def node_weights(self, member: Member) -> Array:
        return self.lattice.node_weights(member)

    def cloud(self, member: Member) -> Cloud:
        table = self.lattice.table(member)
        return member.cloud(table, self.lattice.smoothed.totals, np.arange(table.shape[1]))


def on_lattice(population: Population, members: Sequence[Member], size: int) -> Weighed | None:
    """The exact posterior, with `size` nodes for each record. None if no lattice reaches it.

    The population's nodes and the records' move in turn to where the mass is. Then each axis that
    is too coarse gains nodes.
    """
    first = Line(0.0, 1.0, -6.0, 6.0, _FIRST_SIZE, FARTHEST_SCORE)
    lines = dict.fromkeys(population.free, first)
    are_placed = False
    for round_ in range(_MOST_ROUNDS):
        lattice = _Lattice(population, lines, members)
        if lattice.is_too_large(size):
            return None
        lines = {k: line.moved(np.log(lattice.along(k).sum(axis=1))) for k, line in lines.items()}
        is_still = all(lines[k] is lattice.lines[k] for k in lines)
        errors = lattice.errors()
        if is_still and are_placed and max(errors.values(), default=0) < TOLERANCE:
            break
        if not are_placed:
            members = [x.moved(lattice.node_weights(x)) for x in members]
            are_placed = is_still and members == lattice.members
            if are_placed:
                members = [enlarged(x, size, lattice.node_weights) for x in members]
        if is_still or round_ > _RESTLESS:
            for k in (k for k, error in errors.items() if error >= TOLERANCE):
                lines[k] = lines[k].resized(int(_GROWTH * lines[k].size))
    else:
        return None
    if lines and lattice.has_underflowed():
        return None
    of_nodes = node_error(map(lattice.node_weights, members))
    error = max(of_nodes, *errors.values(), 0.0)
    diagnostics = {"error": error, "nodes": lattice.masses.size}
    medians = {k: line.centre for k, line in lines.items()}
    warnings = doubts(population, medians, error)
    log_evidence = float(logsumexp(lattice.log_masses))
    return _OnLattice(population, members, log_evidence, diagnostics, warnings, lattice)
