"""The hypergeometric model (Padberg, 2003): test k draws w_k of the m faults, x_k of them new."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, gammaln

from .common import (
    Array,
    BoundaryWarning,
    Distribution,
    InputError,
    Shown,
    Table,
    TabulatedCounts,
    UnboundedWarning,
    check_number,
    check_whole,
    plain,
    quiet,
    read_only,
    warn,
)
from .records import FailureCounts

# The posterior has a cell for each of this many totals above the known faults. Each cell after them
# is wider than the last by one part in this many.
_SINGLE_CELLS = 20_000
# With no limit from the user, its cells end at this total.
_LARGEST_TOTAL = 1e15
# The status and the message of each of the paper's special cases.
_CASES = {
    "A": ("boundary", "One test detected every known fault, so the estimate is the number known."),
    "B": ("boundary", "Only one test detected faults, so any larger total is as likely as this."),
    "C": (
        "unbounded",
        "No fault was detected twice, so the likelihood rises for ever with the total.",
    ),
}


@dataclass(frozen=True, repr=False, eq=False)
class HypergeometricFit(Shown):
    """An estimate of the total from repeat detections, as `fit_hypergeometric` returns it.

    Attributes:
        new_faults, detected_faults: the series of tests.
        total_faults, log_likelihood: the estimate, which is inf in case C, and the value at it.
        status, message: as for a `Fit`.
        case: the paper's special case "A", "B" or "C", or None.

    Example:
        >>> new, detected, effort = bs.load_test_series("ohba-19")
        >>> pe.fit_hypergeometric(new, detected).posterior().interval()
        (353.0, 384.0)
    """

    new_faults: Array
    detected_faults: Array
    total_faults: float
    log_likelihood: float
    status: str
    case: str | None
    message: str

    @quiet
    def growth_quotient(self, total: ArrayLike) -> Any:
        """L(m) / L(m - 1), for each `total` m above the number of known faults."""
        m = np.asarray(total, dtype=float)
        if not (m > self.new_faults.sum()).all():
            raise InputError(f"The total must be above the {self.new_faults.sum()} known faults.")
        return plain(np.exp(_log_quotient(m, self.new_faults, self.detected_faults)))

    def expected_faults(self, total: float) -> Array:
        """The expected number known after each test, of `total` faults m.

        E_k = w_k + (1 - w_k / m) E_(k-1).
        """
        if not total >= max(self.detected_faults.max(), 1):
            raise InputError("The total must be at least the most faults that one test detected.")
        if total == np.inf:
            return np.cumsum(self.detected_faults, dtype=float)
        return _expected_known(total, self.detected_faults / total)

    def least_squares(self) -> float:
        """The total whose expectations lie nearest the cumulative new faults."""
        from scipy.optimize import minimize_scalar

        if self.case == "C":
            return float("inf")
        known = np.cumsum(self.new_faults)
        least = float(self.detected_faults.max())

        def error(log_ratio: float) -> float:
            return float(((self.expected_faults(least * np.exp(log_ratio)) - known) ** 2).sum())

        # A grid in the log of the total finds the basin, and Brent's method its lowest point.
        grid = np.linspace(0, 20, 201)
        best = grid[np.argmin([error(x) for x in grid])]
        bounds = max(best - 0.1, 0), best + 0.1
        found = minimize_scalar(error, bounds=bounds, options={"xatol": 1e-10})
        return float(least * np.exp(found.x))

    @quiet
    def posterior(self, at_most: int | None = None) -> Distribution:
        """The total's posterior under a flat prior, which `at_most` cuts off.

        The likelihood falls like m^-r for r repeat detections, so a cut is needed unless r > 1.
        """
        known = int(self.new_faults.sum())
        repeats = int(self.detected_faults.sum()) - known
        if at_most is None and repeats < 2:
            raise InputError(
                f"With {repeats} repeat detection(s) the posterior under a flat prior is improper. "
                "Give the largest total that is possible, as at_most."
            )
        top = _LARGEST_TOTAL if at_most is None else check_whole("at_most", at_most, known)
        ends = _cell_ends(known, top)
        widths = np.diff(ends, prepend=known - 1)
        middles = ends - (widths - 1) / 2
        heights = _log_likelihood(middles, self.new_faults, self.detected_faults)
        weights = np.exp(heights - heights.max()) * widths
        finite_moments = 2 if at_most is not None else repeats - 2
        return TabulatedCounts(ends[weights > 0], weights[weights > 0], finite_moments)

    def _table(self) -> Table:
        row = {
            "known faults": int(self.new_faults.sum()),
            "total faults": self.total_faults,
            "log-likelihood": self.log_likelihood,
        }
        return Table.of([row], f"hypergeometric: {self.status}. {self.message}".strip())


def fit_hypergeometric(new_faults: ArrayLike, detected_faults: ArrayLike) -> HypergeometricFit:
    """The exact MLE of the total: the last m at which the growth quotient is above 1.

    Args:
        new_faults: for each test, the faults that it was the first to detect.
        detected_faults: for each test, all the faults that it detected, new or not.

    Example:
        >>> new, detected, effort = bs.load_test_series("ohba-19")
        >>> pe.fit_hypergeometric(new, detected).total_faults
        366
    """
    new = _counts(new_faults)
    detected = _counts(detected_faults)
    _check_series(new, detected)
    case = _special_case(new, detected)
    total: float
    if case == "C":
        total = np.inf
        log_likelihood = 0.0
    else:
        total = int(new.sum()) if case else _last_rise(new, detected)
        log_likelihood = float(_log_likelihood(np.float64(total), new, detected))
    status, message = _CASES[case] if case else ("converged", "")
    if case:
        warn(message, UnboundedWarning if case == "C" else BoundaryWarning)
    return HypergeometricFit(new, detected, total, log_likelihood, status, case, message)


def _check_series(new: Array, detected: Array) -> None:
    if new.size != detected.size:
        raise InputError(
            f"There are {new.size} counts of new faults and {detected.size} of detected."
        )
    impossible = (detected < new) | (detected > np.cumsum(new))
    if impossible.any():
        k = int(impossible.argmax())
        raise InputError(
            f"Test {k + 1} detects {detected[k]} faults, which must be at least its {new[k]} new "
            f"ones and at most the {new[: k + 1].sum()} known by then."
        )
    if not new.any():
        raise InputError("No test detected a fault, so there is nothing to estimate from.")


def _special_case(new: Array, detected: Array) -> str | None:
    """The key in `_CASES`, or None where the likelihood has an ordinary maximum."""
    known = new.sum()
    if detected.max() == known:
        return "A" if np.count_nonzero(detected) > 1 else "B"
    if detected.sum() == known:
        return "C"
    return None


def _cell_ends(known: int, top: float) -> Array:
    """The largest total in each of the posterior's cells, from the known faults to `top`."""
    log_reach = np.log(max(top - known, _SINGLE_CELLS) / _SINGLE_CELLS)
    log_steps = np.arange(int(log_reach * _SINGLE_CELLS) + 2) / _SINGLE_CELLS
    widening = np.floor(_SINGLE_CELLS * np.exp(log_steps))
    ends = known + np.append(np.arange(_SINGLE_CELLS), widening)
    return np.asarray(np.unique(np.minimum(ends, top)))


def _counts(values: ArrayLike) -> Array:
    """A series of whole numbers, checked as a record's counts are."""
    counts = np.asarray(values)
    return read_only(FailureCounts(np.arange(1, counts.size + 1), counts).counts, np.int64)


def _log_quotient(m: Any, new: Array, detected: Array) -> Any:
    """log of Padberg's growth quotient, Q(m) = prod(1 - w_k / m) / (1 - known / m)."""
    return np.log1p(-detected / np.asarray(m)[..., None]).sum(axis=-1) - np.log1p(-new.sum() / m)


def _last_rise(new: Array, detected: Array) -> int:
    """The last m with Q(m) > 1. Q crosses 1 once, from above: double until it has, then bisect."""
    low = int(new.sum())
    high = low + 1
    while _log_quotient(high, new, detected) > 0:
        low = high
        high *= 2
    while high - low > 1:
        middle = (low + high) // 2
        if _log_quotient(middle, new, detected) > 0:
            low = middle
        else:
            high = middle
    return low


def _log_choose(m: Any, k: Any) -> Any:
    return -np.log1p(m) - betaln(m - k + 1, k + 1)


def _log_likelihood(m: Any, new: Array, detected: Array) -> Any:
    """log of the product over the tests of C(m - c, x_k) C(c, w_k - x_k) / C(m, w_k).

    c is the number of faults known before test k. The first factors multiply to a multinomial.
    """
    known = new.sum()
    repeats = _log_choose(np.cumsum(new) - new, detected - new).sum()
    total = _log_choose(m, known) + gammaln(known + 1) - gammaln(new + 1).sum() + repeats
    for size, tests in zip(*np.unique(detected, return_counts=True), strict=True):
        total = total - tests * _log_choose(m, size)
    return total


def _expected_known(total: float, shares: Array) -> Array:
    """The faults expected to be known after each test, if each detects its share of the total."""
    return np.asarray(total * (1 - np.cumprod(1 - shares)))


class LearningCurve(NamedTuple):
    """The faults that test k detects: w_k = effort_k (a k + b).

    Args:
        total_faults: the number of faults in all.
        a, b: the slope and the intercept, in faults per unit of effort.
        proportional: whether w_k is also multiplied by `total_faults`.

    Example:
        >>> pe.LearningCurve(50, 1, 2, False).detected_faults([3, 2], [1, 1])
        array([3, 4])
    """

    total_faults: float
    a: float
    b: float
    proportional: bool

    def detected_faults(self, new_faults: ArrayLike, effort: ArrayLike) -> Array:
        """The w_k where only each test's `new_faults` and `effort` were recorded.

        They are rounded up, then made possible.
        """
        new, work = _checked_effort(new_faults, effort)
        raw = work * (self.a * np.arange(1, new.size + 1) + self.b)
        size = self.total_faults if self.proportional else 1
        rounded_up = np.ceil(np.round(raw * size, 9))
        return np.asarray(np.clip(rounded_up, new, np.cumsum(new)).astype(np.int64))


def _checked_effort(new_faults: ArrayLike, effort: ArrayLike) -> tuple[Array, Array]:
    new = _counts(new_faults)
    work = np.array([check_number("Each effort", x) for x in np.ravel(effort)])
    if work.size != new.size or (work < 0).any() or not work.any():
        raise InputError("Give one effort for each test: 0 or more, and not all 0.")
    return new, work


def fit_learning_curve(
    new_faults: ArrayLike, effort: ArrayLike, *, proportional: bool = False
) -> LearningCurve:
    """The total and the learning curve together, by least squares on the cumulative faults.

    Args:
        new_faults: for each test, the faults that it was the first to detect.
        effort: for each test, the work spent on it, in any one unit.
        proportional: whether a test detects a share of the faults, and not a number of them.

    Example:
        >>> new, detected, effort = bs.load_test_series("ohba-19")
        >>> round(pe.fit_learning_curve(new, effort).total_faults)
        388
    """
    from scipy.optimize import least_squares

    new, work = _checked_effort(new_faults, effort)
    if new.size < 3 or not new.any():
        raise InputError("A learning curve needs at least three tests, and at least one fault.")
    known = np.cumsum(new)
    progress = np.arange(1, new.size + 1) / new.size

    def errors(x: Array) -> Array:
        """The total is in units of the known faults, and the tests run from 0 to 1."""
        total, slope, intercept = x
        shares = work / work.sum() * (slope * progress + intercept)
        return np.asarray(_expected_known(total, shares) - known / known[-1])

    best = least_squares(errors, [1.2, 1.0, 1.0], xtol=1e-14, ftol=1e-14, gtol=1e-14)
    if not best.success or not 0 < best.x[0] < 1e3:
        raise InputError("The least-squares total is not finite: new faults are not slowing down.")
    total = float(best.x[0] * known[-1])
    size = float((1 if proportional else total) / work.sum())
    a = float(best.x[1]) * size / new.size
    b = float(best.x[2]) * size
    return LearningCurve(total, a, b, proportional)
