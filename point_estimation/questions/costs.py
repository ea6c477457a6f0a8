"""The cheapest time to release (Okumoto and Goel), for any curve of expected failures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common import Array, InputError, Length, Shown, Table, check_positive, read_only
from ..records import Record

# The search goes this many record lengths ahead, if the life is longer.
_FARTHEST = 10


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


def cheapest(
    record: Record,
    gains: Callable[[Array], Array],
    total: Callable[[], float],
    costs: tuple[float, float, float],
    life: Length | None,
) -> BestRelease:
    """`gains` is the expected failures within each further time, and `total` all that remain.

    The cost is linear in them, so an uncertain curve enters by its mean.
    """
    names = ("The cost of a fix in test", "The cost of a fix in the field", "The cost of delay")
    test, field, delay = (
        check_positive(*pair, or_zero=True) for pair in zip(names, costs, strict=True)
    )
    span = np.inf if life is None else record._length("The life", life)
    whole = total() if life is None else float(gains(np.array([span]))[0])
    if not np.isfinite(whole):
        raise InputError("These failures have no end in sight, so give the product's life.")

    def cost(waits: Array) -> Array:
        return np.asarray((test - field) * gains(waits) + field * whole + delay * waits)

    far = min(span, max(_FARTHEST * record.end, 730 if record.origin else 0))
    waits = np.append(0, np.geomspace(far / 1e4, far, 80))
    curve = near = cost(waits)
    tried = waits
    for _ in range(6):
        k = int(near.argmin())
        tried = np.linspace(tried[max(k - 1, 0)], tried[min(k + 1, tried.size - 1)], 13)
        near = cost(tried)
    wait = float(tried[near.argmin()])
    wait = np.inf if wait == far < span else wait
    return BestRelease(wait, float(near.min()), float(curve[0]), read_only(waits), read_only(curve))
