"""An adaptive grid for the trapezoid rule, in one to three dimensions.

For a smooth density that dies away, the trapezoid rule's error falls exponentially as the step
shrinks. So the grid needs only to cover the mass, with steps that are short enough:

1. It starts as a block of nodes around each mode.
2. It grows until no node on its edge holds mass.
3. It halves the step of an axis until the even and the odd nodes agree on the total mass.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import prod

import numpy as np

from point_estimation.common import Array

# Operations on arrays that hold one value for each node of a grid.


def extent(mask: Array) -> tuple[Array, Array]:
    """The lowest and the highest index of a marked node, on each axis."""
    lowest, highest = [], []
    while mask.ndim:
        marked = np.flatnonzero(mask.reshape(len(mask), -1).any(axis=1))
        lowest.append(marked[0])
        highest.append(marked[-1])
        mask = np.asarray(mask.any(axis=0))
    return np.array(lowest), np.array(highest)


def padded(values: Array, before: Array, after: Array, fill: float) -> Array:
    """A copy with this many new nodes before and after each axis. `np.pad` is far slower."""
    whole = np.full(before + values.shape + after, fill, values.dtype)
    whole[tuple(map(slice, before, before + values.shape))] = values
    return whole


def dilated(mask: Array, reach: int) -> Array:
    """Mark every node within `reach` steps of a marked one on all axes. They must all exist."""
    flat = mask.flatten()
    for axis in range(mask.ndim):
        stride = prod(mask.shape[axis + 1 :])
        reached = 0
        while reached < reach:  # each pass doubles the reach
            steps = min(reached + 1, reach - reached)
            before = flat.copy()
            flat[steps * stride :] |= before[: -steps * stride]
            flat[: -steps * stride] |= before[steps * stride :]
            reached += steps
    return flat.reshape(mask.shape)


def indices_of(positions: Array, shape: tuple[int, ...]) -> Array:
    """A row of indices for each flat position. This is far quicker than `np.argwhere`."""
    return np.array(np.unravel_index(positions, shape)).T


@cache
def _cubic_weights(parts: int, middles: bool) -> Array:
    """Lagrange's weights of the nodes at -1, 0, 1 and 2, for points between 0 and 1."""
    s = np.linspace(0, 1, parts + 1)
    if middles:
        s = (s[1:] + s[:-1]) / 2
    return np.array(
        [
            -s * (s - 1) * (s - 2) / 6,
            (s + 1) * (s - 1) * (s - 2) / 2,
            -(s + 1) * s * (s - 2) / 2,
            (s + 1) * s * (s - 1) / 6,
        ]
    )


def subdivided(stencils: Array, parts: int, *, middles: bool) -> Array:
    """Interpolate within steps of a grid, by cubics.

    A cubic would swing beside a cliff or a missing node, so a straight line is used there.

    Args:
        stencils: a row for each step, with the values at four nodes in line. The step lies between
            the middle two.
        parts: how many equal parts each step is cut into.
        middles: whether the values are wanted at the middles of the parts, or at their ends.
    """
    before, start, end, after = stencils.T
    third_difference = before - after + 3 * (end - start)
    # A cliff shows as a third difference that is large, even beside the step's own rise.
    is_smooth = np.abs(third_difference) < 2 + np.abs(end - start) / 2
    before = np.where(is_smooth, before, 2 * start - end)
    after = np.where(is_smooth, after, 2 * end - start)
    return np.asarray(np.array([before, start, end, after]).T @ _cubic_weights(parts, middles))


# Steps are even near the mode and lengthen beyond about this many standard deviations.
_EVEN = 5.0
# The greatest u. It lies 20,000 standard deviations out, and a tail with mass there is too heavy.
_FARTHEST = 45.0
# This bounds the memory of the array, in which most cells may never be evaluated.
_MOST_CELLS = 30_000_000
# The array is padded by this many spare nodes, so that it is copied less often.
_SPARE = 4
# Within a cell, the log density may rise this far above the highest corner.
_BULGE = 0.25


@dataclass(frozen=True)
class Plan:
    """How fine and how wide a grid is.

    Attributes:
        step: the first distance between nodes, in standard deviations.
        depth: a node holds mass if its log mass is within this of the highest.
        tolerance: the share of the mass on which the even and the odd nodes may disagree.
        most_nodes: no step is halved if that would give more nodes with mass than this.
        first_reach: the grid starts with this many steps to each side of a mode.
        reach: it grows by this many steps at a time.
    """

    step: float
    depth: float
    tolerance: float
    most_nodes: int
    first_reach: int
    reach: int


# By the number of shape parameters. Each further one multiplies the cost, so its grid is coarser.
PLANS = {
    1: Plan(step=0.2, depth=24, tolerance=1e-5, most_nodes=50_000, first_reach=50, reach=20),
    2: Plan(step=0.27, depth=17, tolerance=1e-5, most_nodes=400_000, first_reach=20, reach=6),
    3: Plan(step=0.45, depth=13, tolerance=5e-4, most_nodes=1_500_000, first_reach=2, reach=1),
}


class Grid:
    """Nodes at x = mode + root z, where z = 5 sinh(u / 5) and u is evenly spaced.

    The sinh lengthens the steps in the tails, so a heavy tail takes few nodes.

    Args:
        log_density: a function of rows of coordinates. It need not be normalised.
        modes: a row for each mode, with the highest first.
        root: a square root of the covariance at that mode. It is triangular in some order of axes.
        plan: how fine and how wide the grid is.

    Attributes:
        log_masses: the log of each node's mass, or NaN if it was never needed.
        size, top: how many were evaluated, and the highest of them.
        origin: the indices of the highest mode's node.
        covers_the_mass: False if the grid met one of its limits while its edge still held mass.
        errors: for each axis, an estimate of the relative error of the total mass.
    """

    def __init__(
        self, log_density: Callable[[Array], Array], modes: Array, root: Array, plan: Plan
    ) -> None:
        dimensions = len(root)
        self.log_density = log_density
        self.centre = modes[0]
        self.root = root
        self.plan = plan
        self.steps = np.full(dimensions, plan.step)
        self.origin = np.zeros(dimensions, dtype=np.int64)
        self.log_masses = np.full((1,) * dimensions, np.nan)
        self.size = 0
        self.top = -np.inf
        self.covers_the_mass = True

        self._start_around(modes)
        self._grow()
        self.errors = self._errors()
        while self.errors.max() > plan.tolerance and self._can_halve_a_step():
            self._halve_step(int(self.errors.argmax()))
            self._grow()
            self.errors = self._errors()

    def points(self, indices: Array) -> tuple[Array, Array]:
        """The coordinates at these indices, which may be fractional, and a cell's log volume."""
        # One exponential gives both the sinh and its slope, the cosh.
        exponential = np.exp((indices.T - self.origin[:, None]) * (self.steps[:, None] / _EVEN))
        twice_sinh = exponential - 1 / exponential
        twice_cosh = exponential + 1 / exponential
        x = self.centre[:, None] + (_EVEN / 2 * self.root).dot(twice_sinh)
        volume = (self.steps * self.root.diagonal() / 2).prod() * twice_cosh.prod(axis=0)
        return x.T, np.log(volume)

    def log_total(self) -> float:
        """The log of the density's integral."""
        return float(self.top + np.log(self._relative_masses().sum()))

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Independent draws, by rejection sampling under a roof that is flat over each cell."""
        roof = np.fmax(self.log_masses, -np.inf)
        for axis in range(roof.ndim):  # from nodes to the highest corner of each cell
            lines = np.moveaxis(roof, axis, 0)
            roof = np.moveaxis(np.maximum(lines[:-1], lines[1:]), 0, axis)
        cells = indices_of(np.flatnonzero(roof > roof.max() - self.plan.depth), roof.shape)
        roofs = roof[tuple(cells.T)] + _BULGE
        shares = np.exp(roofs - roofs.max())
        kept = np.empty((0, roof.ndim))
        while len(kept) < size:
            picked = rng.choice(len(cells), 2 * size + 20, p=shares / shares.sum())
            trials = cells[picked] + rng.random((picked.size, roof.ndim))
            log_chances = self._log_mass_at(trials) - roofs[picked]
            accepted = np.log(rng.random(picked.size)) < log_chances
            kept = np.concatenate([kept, trials[accepted]])
        return self.points(kept[:size])[0]

    def _start_around(self, modes: Array) -> None:
        z = np.linalg.solve(self.root, (modes - self.centre).T).T
        u = (_EVEN * np.arcsinh(z / _EVEN)).clip(-_FARTHEST, _FARTHEST)
        offsets = np.round(u / self.steps).astype(np.int64)
        margin = self.plan.first_reach + _SPARE
        self._pad(margin - offsets.min(axis=0), margin + offsets.max(axis=0))
        is_mode = np.zeros(self.log_masses.shape, dtype=bool)
        is_mode[tuple((offsets + self.origin).T)] = True
        self._evaluate(dilated(is_mode, self.plan.first_reach))

    def _grow(self) -> None:
        """Evaluate the neighbours of every node with mass, until none is new."""
        reach = self.plan.reach
        while True:
            has_mass = self._has_mass()
            lowest, highest = extent(has_mass)
            if self._is_beyond_its_limits(lowest, highest):
                self.covers_the_mass = False
                return
            at_edge = (lowest == 0).any() or (highest + 1 == has_mass.shape).any()
            if not at_edge and not (dilated(has_mass, 1) & np.isnan(self.log_masses)).any():
                return
            lacking_before = reach - lowest
            lacking_after = highest + reach + 1 - np.array(has_mass.shape)
            if max(lacking_before.max(), lacking_after.max()) > 0:
                self._pad(
                    np.where(lacking_before > 0, lacking_before + _SPARE, 0),
                    np.where(lacking_after > 0, lacking_after + _SPARE, 0),
                )
                has_mass = self._has_mass()
            self._evaluate(dilated(has_mass, reach))

    def _is_beyond_its_limits(self, lowest: Array, highest: Array) -> bool:
        farthest = np.maximum(self.origin - lowest, highest - self.origin) * self.steps
        return bool(
            farthest.max() > _FARTHEST
            or self.log_masses.size > _MOST_CELLS
            or self.size > 2 * self.plan.most_nodes
        )

    def _errors(self) -> Array:
        """For each axis, how far the even and the odd nodes of its lines disagree on their mass.

        That is the error of a grid twice as coarse. This one's is about its square, or less.
        """
        masses = self._relative_masses()
        disagreements = []
        for axis in range(masses.ndim):
            lines = masses.swapaxes(axis, 0)
            disagreements.append(np.abs(lines[::2].sum(0) - lines[1::2].sum(0)).sum())
        return np.asarray(np.array(disagreements) / masses.sum())

    def _can_halve_a_step(self) -> bool:
        return bool(
            self.covers_the_mass
            and 2 * np.count_nonzero(self._has_mass()) < self.plan.most_nodes
            and 2 * self.log_masses.size < _MOST_CELLS
        )

    def _halve_step(self, axis: int) -> None:
        """Put a new node between each two on this axis. An old one keeps half of its mass."""
        shape = list(self.log_masses.shape)
        shape[axis] = 2 * shape[axis] - 1
        finer = np.full(shape, np.nan)
        np.moveaxis(finer, axis, 0)[::2] = np.moveaxis(self.log_masses, axis, 0) - np.log(2)
        self.log_masses = finer
        self.top -= np.log(2)
        self.steps[axis] /= 2
        self.origin[axis] *= 2

    def _log_mass_at(self, indices: Array) -> Array:
        x, log_volume = self.points(indices)
        return np.asarray(self.log_density(x) + log_volume)

    def _evaluate(self, wanted: Array) -> None:
        new = np.flatnonzero(wanted & np.isnan(self.log_masses))
        found = self._log_mass_at(indices_of(new, wanted.shape))
        self.log_masses.put(new, found)
        self.size += found.size
        self.top = max(self.top, found.max(initial=-np.inf))

    def _pad(self, before: Array, after: Array) -> None:
        self.log_masses = padded(self.log_masses, before, after, np.nan)
        self.origin = self.origin + before

    def _has_mass(self) -> Array:
        return np.asarray(self.log_masses >= self.top - self.plan.depth)

    def _relative_masses(self) -> Array:
        """The highest node has 1, and one that was never evaluated has 0."""
        masses = np.zeros(self.log_masses.shape)
        is_known = self.log_masses > -np.inf
        masses[is_known] = np.exp(self.log_masses[is_known] - self.top)
        return masses
