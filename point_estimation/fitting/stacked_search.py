"""The default search of `search.py`, for the maximum likelihood of many records at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..algorithms.em import first_tolerance
from ..algorithms.stacked_newton import Searches
from ..calculus.autodiff import Num, values
from ..common import Array
from ..likelihood.objective import Objective
from ..likelihood.observations import observe
from ..likelihood.stacks import Stack, stacks_of
from ..models.base import Model
from ..questions.outlook import Point
from ..records import Record, resolution_of
from .search import HIGHER
from .starts import is_elsewhere, other_starts, peaks_of, scan_points
from .status import are_plainly_converged

# For a scan of a formula, each record's failures are pooled into this many groups.
_GROUPS = 8


@dataclass(frozen=True)
class StackedMaxima:
    """`positions` says which record each row is. A row that has not settled is of no use."""

    positions: Array
    model: Model
    stack: Stack
    starts: Array
    searches: Searches
    has_one_peak: Array

    @cached_property
    def objective(self) -> Objective:
        return Objective(self.model, self.stack, {}, {})

    @property
    def y(self) -> Point:
        return tuple(self.searches.x.T[:, :, None])

    @cached_property
    def log_level(self) -> Array:
        return values(self.objective.log_level(self.y))

    @cached_property
    def is_plain(self) -> Array:
        """The rows whose status is "converged" beyond doubt."""
        return are_plainly_converged(self.objective, self.searches)


def stacked_maxima(records: Sequence[Record], model: Model) -> Iterator[StackedMaxima]:
    """The maxima of each stack of the records. A record that is in none needs `find_maximum`."""
    for positions, stack in stacks_of(records, model):
        start = model.coordinates(*model.initial(*stack.typical_times()))
        starts = np.column_stack([np.broadcast_to(values(x), len(stack)) for x in start])
        if model.memoryless:
            stack = stack.averaged()
        searches = _searches(model, stack, np.arange(len(stack)), starts)
        for axis in range(len(model.box)):
            searches.climb([axis], first_tolerance(model, stack))
        searches.climb(range(len(model.box)))
        own = [records[k] for k in positions.tolist()]
        owners, others = _other_starts(model, stack, own, searches)
        if owners.size:
            _try_other_starts(_searches(model, stack, owners, others), owners, searches)
        has_one_peak = np.full(len(stack), model.is_formula or not model.scan)
        has_one_peak[owners] = False
        if stack.widths is not None:  # too few periods cannot determine the parameters
            searches.settled &= [resolution_of(x).most_parameters > len(model.box) for x in own]
        yield StackedMaxima(positions, model, stack, starts, searches, has_one_peak)


def _searches(model: Model, stack: Stack, owners: Array, starts: Array) -> Searches:
    """`owners` has the row of the stack to which each start belongs."""

    def profile(rows: Array, x: Sequence[Num]) -> Num:
        return Objective(model, stack[owners[rows]], {}, {}).reduced(x)

    low, high = np.array(model.box).T
    return Searches(profile, starts.clip(low, high), model.box, stack.points.shape[1])


def _other_starts(
    model: Model, stack: Stack, records: list[Record], first: Searches
) -> tuple[Array, Array]:
    """The row to which each start belongs, and the starts."""
    if model.is_formula and len(model.box) <= 2:
        points = scan_points(model)
        rough = Objective(model, stack.in_groups(_GROUPS), {}, {})
        heights = np.hstack([values(rough.reduced(y)) for y in points])
        owners, peaks = peaks_of(model, np.fmax(heights, -np.inf))
        is_new = is_elsewhere(model, points[peaks], first.x[owners])
        return owners[is_new], points[peaks[is_new]]
    scanned = records if model.scan or model.starts() else []
    proposed = [other_starts(Objective(model, observe(record), {}, {})) for record in scanned]
    owners = np.repeat(np.arange(len(scanned)), np.array(list(map(len, proposed)), dtype=int))
    return owners, np.array([x for each in proposed for x in each])


def _try_other_starts(rivals: Searches, owners: Array, best: Searches) -> None:
    """Move `best` to any higher maximum. All its rivals climb together."""
    rivals.climb(range(best.x.shape[1]))
    is_sure = best.settled.copy()
    is_sure[owners[~rivals.settled]] = False
    by_height = np.lexsort([-rivals.value, owners])
    rows, firsts = np.unique(owners[by_height], return_index=True)
    highest = by_height[firsts]
    is_higher = rivals.value[highest] > best.value[rows] + HIGHER
    best.take_from(rivals, rows[is_higher], highest[is_higher])
    best.settled = is_sure
