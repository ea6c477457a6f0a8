"""What a record refuses."""

import numpy as np
from numpy.typing import ArrayLike

from ..common import (
    Array,
    InputError,
    check_positive,
)

# Sums of decimal gaps miss their total by rounding; times this close count as equal.
ROUNDING = 1e-12


def check_cut(t: float, end: float) -> float:
    t = check_positive("The cut", t)
    if t > end * (1 + ROUNDING):
        raise InputError(f"Cannot cut the record at {t:g}: observation ends at {end:g}.")
    return min(t, end)


def check_restart(t: float, end: float) -> float:
    t = check_positive("The start", t, or_zero=True)
    if t >= end:
        raise InputError(
            f"The start ({t:.12g}) must be before the end of observation ({end:.12g})."
        )
    return t


def check_numbers(what: str, values: ArrayLike) -> Array:
    try:
        given = np.asarray(values)
        if given.dtype.kind in "mMc":
            raise TypeError("convert dates and durations to numbers first")
        array = given.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Each {what} must be a number: {error}.") from None
    if array.ndim != 1:
        raise InputError(f"The {what}s must be a flat list of numbers, not of shape {array.shape}.")
    refuse(~np.isfinite(array), what, array, "is not a finite number")
    refuse(array < 0, what, array, "is negative")
    return array


def refuse(bad: Array, what: str, values: Array, fault: str) -> None:
    """Raise an error that names the first of `values` that is `bad`, if any is."""
    if bad.any():
        first = int(bad.argmax())
        raise InputError(
            f"{what[0].upper()}{what[1:]} number {first + 1} ({values[first]:.12g}) {fault}."
        )
