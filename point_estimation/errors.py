"""The errors and warnings of both packages."""

from collections.abc import Iterable
from difflib import get_close_matches
from math import isfinite
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """A record, a file or an argument cannot be used. The message says what to change."""


class ResultWarning(UserWarning):
    """The base of every doubt about a result."""


class UnboundedWarning(ResultWarning):
    """The likelihood has no finite maximum: it keeps rising as omega grows."""


class BoundaryWarning(ResultWarning):
    """An estimate or an interval lies on, or beyond, the edge of a parameter's range."""


class ConvergenceWarning(ResultWarning):
    """An algorithm stopped before it reached its tolerance."""


class PriorWarning(ResultWarning):
    """The prior, or its truncation, decides an answer that the data do not."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one as a hint."""
    names = list(choices)
    nearest = get_close_matches(str(name).lower(), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names)}.")


def check_number(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, not {value!r}.") from None
    if not isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number}.")
    return number


def check_positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    number = check_number(name, value)
    if number < 0 or (number == 0 and not or_zero):
        bound = "0 or more" if or_zero else "greater than 0"
        raise InputError(f"{name} must be {bound}, not {number:g}.")
    return number


def check_probability(name: str, value: Any) -> float:
    number = check_number(name, value)
    if not 0 < number < 1:
        raise InputError(f"{name} must lie between 0 and 1, such as 0.95, not {number:g}.")
    return number


def check_whole(name: str, value: Any, least: int = 1) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
