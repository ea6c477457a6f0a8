"""The cheapest time to release (Okumoto and Goel), for any curve of expected failures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common import Array, InputError, Length, Shown, Table, check_positive, quiet, read_only
from ..records import Record, check_length
from .outlook import Outlook

# The search goes this many record lengths ahead, or for a dated record two years, if that is more.
_FARTHEST = 10
_FARTHEST_DAYS = 730
# The cost curve has this many waits, evenly spread in their logs over this ratio.
_WAITS = 80
_RATIO = 1e4
# Its lowest point is then sought in this many ever closer rounds.
_ROUNDS = 6
_WAITS_IN_A_ROUND = 13


@dataclass(frozen=True, repr=False, eq=False)
class BestRelease(Shown):
    """When to release at the least expected cost, as `best_release` returns it.

    Attributes:
        wait: the further testing, in the record's unit; inf if the cost is still falling as far as
            was searched.
        expected_cost, cost_now: of all that is still to come, releasing then and releasing now.
        waits, costs: the cost curve.

    Example:
        >>> fit = pe.fit(bs.load_dataset("sys1"))
        >>> round(fit.best_release(test_fix=1, field_fix=50, delay=0.005).expected_cost, 1)
        250.9
    """

    wait: float
    expected_cost: float
    cost_now: float
    waits: Array
    costs: Array

    def _table(self) -> Table:
        row = {name: getattr(self, name) for name in ("wait", "expected_cost", "cost_now")}
        return Table.of([row], "The cheapest release")


@quiet
def cheapest(
    record: Record, outlook: Outlook, costs: tuple[float, float, float], life: Length | None
) -> BestRelease:
    """The release time t that minimises Okumoto and Goel's expected cost.

        C(t) = c1 (m(t) - m(T)) + c2 (m(L) - m(t)) + c3 (t - T)

    `costs` are c1, c2 and c3: of a fix in test, of a fix in the field, and of a unit of delay. The
    record ends at T, and the life at L. C is linear in m, so an uncertain curve enters by its mean.
    """
    test = check_positive("The cost of a fix in test", costs[0], or_zero=True)
    field = check_positive("The cost of a fix in the field", costs[1], or_zero=True)
    delay = check_positive("The cost of delay", costs[2], or_zero=True)
    span = np.inf if life is None else check_length(record, "The life", life)
    to_come = _failures_to_come(outlook, span)

    def cost(waits: Array) -> Array:
        found_in_test = outlook.mean_counts(waits)
        return np.asarray((test - field) * found_in_test + field * to_come + delay * waits)

    farthest = _FARTHEST * record.end
    if record.origin:
        farthest = max(farthest, _FARTHEST_DAYS)
    farthest = min(farthest, span)
    waits = np.append(0, np.geomspace(farthest / _RATIO, farthest, _WAITS))
    curve = cost(waits)
    wait, least = _lowest_point(cost, waits, curve)
    if wait == farthest < span:  # the cost is still falling
        wait = np.inf
    return BestRelease(wait, least, float(curve[0]), read_only(waits), read_only(curve))


def _failures_to_come(outlook: Outlook, span: float) -> float:
    """The mean number of failures within a span, which may be infinite."""
    mean = np.inf
    if span < np.inf:
        mean = float(outlook.mean_counts(np.array([span]))[0])
    elif outlook.has_total:
        mean = outlook.remaining().mean()
    if not np.isfinite(mean):
        raise InputError("These failures have no end in sight, so give the product's life.")
    return mean


def _lowest_point(
    cost: Callable[[Array], Array], waits: Array, costs: Array
) -> tuple[float, float]:
    """The wait and its cost, by searching again and again between the best one's neighbours."""
    for _ in range(_ROUNDS):
        best = int(costs.argmin())
        before = waits[max(best - 1, 0)]
        after = waits[min(best + 1, waits.size - 1)]
        waits = np.linspace(before, after, _WAITS_IN_A_ROUND)
        costs = cost(waits)
    return float(waits[costs.argmin()]), float(costs.min())
