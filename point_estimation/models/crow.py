"""Crow's exact confidence bounds for the power law (Technometrics, 1982).

Everything follows from the number of failures n, and from w, the sum of log(T / t) over their
times t in a test of length T. The estimate of c is n / w, and that of the MTBF is T w / n^2.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..common import InputError
from ..records import FailureTimes, Record, ends_at_a_failure

_NAMES = ("c", "mtbf")
# A bound is sought within this many logs of its estimate.
_REACH = 60.0


def crow_interval(name: str, record: Record, tail: float) -> tuple[float, float]:
    """The bounds on c or on the MTBF, with the probability `tail` beyond each."""
    if name not in _NAMES:
        raise InputError(
            f"Crow's bounds are for {' and '.join(_NAMES)}. For {name}, use the profile."
        )
    if not isinstance(record, FailureTimes) or record.windows or not record.times.all():
        raise InputError(
            "Crow's bounds need every failure time of one system, and none at time 0. Use the "
            "profile instead."
        )
    n = record.n_failures
    w = float(np.log(record.end / record.times).sum())
    if not w > 0:
        raise InputError("Crow's bounds need a failure before the end of the test.")
    if name == "c":  # c w is a gamma, with a shape of 1 for each time that was free to vary
        lower, upper = special.gammaincinv(n - ends_at_a_failure(record), [tail, 1 - tail]) / w
        return float(lower), float(upper)
    bounds = _ended_at_a_failure if ends_at_a_failure(record) else _ended_at_a_time
    least, most = bounds(n, tail)
    highest = record.end * w / least if least else np.inf
    return record.end * w / most, highest


def _ended_at_a_failure(n: int, tail: float) -> tuple[float, float]:
    """Bounds on x = T w / MTBF, which is a gamma of shape n - 1 times one of shape n."""
    # The first gamma is integrated out, by the trapezoid rule in its normal scores.
    z = np.linspace(-8, 8, 321)
    weights = np.exp(-z * z / 2)
    first = special.gammaincinv(n - 1, special.ndtr(z))

    def below(x: float) -> float:
        return float(special.gammainc(n, x / first) @ weights / weights.sum())

    return _solved(below, tail, n), _solved(below, 1 - tail, n)


def _ended_at_a_time(n: int, tail: float) -> tuple[float, float]:
    """Bounds on x = T w / MTBF, for a test that ended at a set time.

    Given w, the chance of k failures is in proportion to x^k / (k! (k - 1)!). A count is discrete,
    so these bounds cover a little more often than their level.
    """
    reach = int(12 * np.sqrt(n)) + 40
    k = np.arange(max(n - reach, 1), n + reach)
    log_divisors = special.gammaln(k + 1) + special.gammaln(k)

    def at_least(count: int) -> Callable[[float], float]:
        return lambda x: float(special.softmax(k * np.log(x) - log_divisors)[k >= count].sum())

    least = _solved(at_least(n), tail, n) if n > 1 else 0.0
    return least, _solved(at_least(n + 1), 1 - tail, n)


def _solved(rising: Callable[[float], float], p: float, n: int) -> float:
    """Where a rising function of x reaches p. The estimate of x is n^2."""
    from scipy.optimize import brentq

    log_ratio = brentq(lambda u: rising(n * n * np.exp(u)) - p, -_REACH, _REACH, xtol=1e-12)
    return float(n * n * np.exp(log_ratio))
