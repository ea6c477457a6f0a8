"""Pauses in testing. A record's clock stops in them, while the calendar runs on."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..common import Array, InputError

# Each pause is the time at which the clock stopped, and for how long.
Pauses: TypeAlias = Sequence[tuple[float, float]]


def check_pauses(given: Any) -> Pauses:
    try:
        pauses = sorted((float(time), float(length)) for time, length in given)
    except (TypeError, ValueError):
        raise InputError(
            "Give pauses as pairs of a time and a length, such as [(40, 14)]."
        ) from None
    for time, length in pauses:
        if not (0 <= time < np.inf and 0 < length < np.inf):
            raise InputError(
                f"The pause ({time:g}, {length:g}) must come at 0 or later, and have a length."
            )
    return tuple(pauses)


def calendar_time(pauses: Pauses, t: ArrayLike) -> Array:
    """The time passed when the clock shows `t`. A pause at `t` itself is over by then."""
    clock = np.asarray(t, dtype=float)
    passed = clock
    for time, length in pauses:
        passed = passed + length * (clock >= time)
    return passed


def clock_time(pauses: Pauses, passed: ArrayLike) -> Array:
    """What the clock shows when so much time has passed."""
    clock = np.asarray(passed, dtype=float)
    for time, length in pauses:
        clock = np.where(clock > time, np.maximum(clock - length, time), clock)
    return clock
