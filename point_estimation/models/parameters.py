"""A model's shape parameters, the usual kinds of them, and what their default priors are."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from ..calculus import Num
from ..common import Array


class GammaDefault(NamedTuple):
    """A gamma prior. A `scaled` one has time in units of the record's length."""

    shape: float
    rate: float
    scaled: bool = True


# The default prior on a total has this shape, and this rate over the number of failures seen.
JEFFREYS = 0.5
TOTAL_RATE = 0.005
# Without a total, omega is only a scale, which needs no room for faults that are still hidden.
SCALE_RATE = 0.05
FLAT_RATE = GammaDefault(1, 0.1)
# A gamma curve of a small shape finds its first faults at a tiny rate, which a flat prior misses.
LOW_RATE = GammaDefault(0.5, 0.05)


@dataclass(frozen=True)
class Parameter:
    """A shape parameter of a model.

    Args:
        name: its key in every result.
        per_time: its unit is 1 / time^per_time, so 1 for a rate, -1 for a time and 0 for a pure
            number. A function of the other parameters if it depends on them, as for b in b t^c.
        lower: the least value, -inf for any real number.
        may_be_zero: whether `lower` itself is allowed.
        typical, spread: the default prior, with time in units of the record's length. The excess
            over `lower` is lognormal with this median and this standard deviation of its log; a
            real parameter is normal.
        reduces_to: the simpler model at the edge of its range, for messages.
        upper: the greatest value of a pure number. Its default prior is then normal in the log
            odds.

    Example:
        >>> pe.Parameter("rate", per_time=1).lower
        0.0
    """

    name: str
    per_time: float | Callable[[Mapping[str, Num]], Num] = 0
    lower: float = 0.0
    may_be_zero: bool = False
    typical: float = 1.0
    spread: float = 2.0
    reduces_to: str = ""
    upper: float = np.inf

    def log_unit(self, known: Mapping[str, Num], span: float) -> Num:
        """log of its value in the record's unit over that on scaled time.

        `known` holds the other parameters, and `span` is the record's length in its unit.
        """
        power = self.per_time(known) if callable(self.per_time) else self.per_time
        return cast("Num", -power * np.log(span))


def whole_part(x: Array) -> Array:
    """The whole number below x, allowing for rounding.

    A parameter in whole numbers has the prior's mass from each one up to the next.
    """
    return np.floor(x + 1e-9)


def rate(name: str, per_time: float = 1, *, or_zero: str | None = None) -> Parameter:
    """A detection rate; `or_zero` names the model that is left when it is 0."""
    return Parameter(
        name, per_time, may_be_zero=or_zero is not None, typical=1.5, reduces_to=or_zero or ""
    )


def share(name: str, typical: float = 0.5, spread: float = 2.0) -> Parameter:
    """A probability, from 0 to 1."""
    return Parameter(name, typical=typical, spread=spread, upper=1.0)


def exponent(name: str) -> Parameter:
    """A positive pure number near 1, such as a power of time."""
    return Parameter(name, spread=0.8)


def added_rate(name: str, per_time: float = 1, *, or_zero: str) -> Parameter:
    """One of several terms of a hazard. Its prior is wide, since an early record has all small."""
    return replace(rate(name, per_time, or_zero=or_zero), spread=3.0)


def duration(name: str, reduces_to: str = "") -> Parameter:
    """A length of time."""
    return Parameter(name, -1, typical=0.5, spread=1.5, reduces_to=reduces_to)


def middle_time(name: str) -> Parameter:
    """Where a heavy-tailed curve rises. Its prior is wide, since that may be far from the end."""
    return replace(duration(name), spread=2.25)
