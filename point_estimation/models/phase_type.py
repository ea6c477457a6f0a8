"""Phase-type curves in canonical form 1: a fault starts in some phase, and passes through the rest.

exp(Qt) comes from one short Taylor step, squared again and again. Each time takes the squares that
its binary digits name, so rates may be equal or far apart.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..calculus.autodiff import Num, by_differences, piecewise, value_of, values
from ..calculus.elementary import exp, expm1, exprel, log, log1p, log_difference, softplus
from ..common import Array, Real, check_positive
from ..questions.outlook import Point
from .base import Parameter
from .families import Unconstrained

MOST_PHASES = 20
# The highest rate of a phase, on scaled time.
FASTEST = 1e7
# The terms of the Taylor series, and the fewest of its steps that fit in the mean stay in the
# fastest phase.
_TERMS = 7
_STEPS_IN_A_STAY = 8
# Until the sum of two rates times the time is this, a series gives the chance of passing both.
_EARLY = 3e-4


def _flow(starts: Array, rates: Array, t: Array, lift: Array | float) -> Array:
    """p exp(Qt): the share in each phase, and then the share found: (curves, times, phases + 1).

    The shares in the phases come times e^(lift t), so that a far tail does not round to 0.
    """
    n_curves, n_phases = rates.shape
    size = n_phases + 1
    absorbing = np.zeros((n_curves, 1))  # no fault starts as found, and none leaves that state
    speeds = np.append(rates, absorbing, axis=1)[:, None]
    losses = np.append(rates - lift, absorbing, axis=1)[:, None]
    initial = np.append(starts, absorbing, axis=1)[:, None]

    # Each time is a whole number of steps, and a remainder.
    n_squarings = max(int(np.ceil(np.log2(rates.max() * t.max() * _STEPS_IN_A_STAY + 1))), 0)
    step = t.max() / 2**n_squarings
    n_steps = (t / step).astype(np.int64)

    # One Taylor series, by Horner's rule, takes p through each remainder and the rows of the
    # identity through a whole step.
    lengths = np.append(t - n_steps * step, np.full(size, step))[:, None]
    identity = np.eye(size)[None].repeat(n_curves, axis=0)
    base = np.concatenate([initial.repeat(t.size, axis=1), identity], axis=1)
    series = base
    for k in range(_TERMS, 0, -1):
        times_q = series * -losses
        times_q[..., 1:] += (series * speeds)[..., :-1]
        series = base + times_q * (lengths / k)
    shares, power = series[:, : t.size], series[:, t.size :]

    # `power` is exp(Q step 2^bit). It acts on the times whose number of steps has that bit set.
    for bit in range(n_squarings + 1):
        rows = np.flatnonzero((n_steps >> bit) & 1)
        shares[:, rows] = shares[:, rows] @ power
        power = power @ power
    return shares


class PhaseType(Unconstrained):
    """A phase-type model in canonical form 1, as in pysrat: G = 1 - p exp(Qt) 1.

    A fault starts in phase j with the chance p_j, and leaves each phase in turn at that phase's
    rate. Q has minus those rates on its diagonal, and the rates just above it. The rates never fall
    from one phase to the next. The parameters hold the odds of starting in each phase against the
    last.
    """

    title = "Phase type"
    is_stackable = False
    has_crossed_ridges = True  # either of two neighbouring rates can be the one that is seen

    def __init__(self, phases: int) -> None:
        self.n_phases = phases
        self.name = f"cf1-{phases}"
        # Each rate adds to the one before, and in an early record their sum is small.
        rates = (
            Parameter(f"r{k + 1}", 1, may_be_zero=bool(k), typical=1.5 / phases, spread=3.0)
            for k in range(phases)
        )
        odds = (Parameter(f"odds{k}", may_be_zero=True, spread=1.5) for k in range(1, phases))
        self.parameters = (*rates, *odds)

    def floor(self, parameter: Parameter, known: Mapping[str, Num]) -> Num:
        """Each rate is at least the one before it."""
        if not parameter.name.startswith("r"):
            return 0.0
        phase = int(parameter.name[1:])
        return known.get(f"r{phase - 1}", 0.0)

    def initial(self, times: Array, shares: Array) -> Point:
        rates = 2.0 ** np.arange(self.n_phases) / (times @ shares)
        odds = np.ones(self.n_phases - 1)
        return *rates, *odds

    def to_published(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Values by name. Among plain numbers, the initial chances p stand in for the odds."""
        odds: list[Any] = [params.get(f"odds{k}") for k in range(1, self.n_phases)] + [1.0]
        if not all(isinstance(x, float) for x in (*odds, *params.values())):
            return dict(params)
        chances = {f"p{k}": x / np.sum(odds) for k, x in enumerate(odds, 1)}
        return {name: x for name, x in params.items() if not name.startswith("odds")} | chances

    def from_published(self, given: Any) -> Any:
        """If a user gave the chance p of every phase, the odds stand in for them."""
        names = [f"p{k + 1}" for k in range(self.n_phases)]
        if not isinstance(given, Mapping) or not all(name in given for name in names):
            return given
        *chances, last = (
            p if isinstance(p := given[name], np.ndarray) else check_positive(name, p, or_zero=True)
            for name in names
        )
        odds = {f"odds{k}": p / (last + 1e-300) for k, p in enumerate(chances, 1)}
        return {name: x for name, x in given.items() if name not in names} | odds

    def _log_of(self, part: str, t: Real, *y: Num) -> Array:
        """The log of G, of 1 - G or of g, as `part` is "found", "tail" or "rate"."""
        log_columns = [np.ravel(x) for x in np.broadcast_arrays(*map(values, y))]
        columns = np.exp(np.column_stack(log_columns))
        rates = np.nan_to_num(columns[:, : self.n_phases], nan=1).clip(1e-13, FASTEST)
        odds = np.append(columns[:, self.n_phases :], np.ones((len(rates), 1)), axis=1)
        starts = odds / odds.sum(axis=1, keepdims=True)
        times = np.ravel(t).clip(1e-30, 1e9)
        lift = 0.0 if part == "found" else rates.min(axis=1, keepdims=True)
        shares = _flow(starts, rates, times, lift)
        if part == "found":
            result = shares[..., -1]
        elif part == "tail":
            result = shares[..., :-1].sum(axis=2)
        else:
            result = shares[..., -2] * rates[:, -1:]
        logs = np.log(result) - lift * times
        is_one_curve = not any(np.ndim(values(x)) for x in y)
        return np.asarray(logs[0].reshape(np.shape(t)) if is_one_curve else logs)

    def log_found(self, t: Real, *y: Num) -> Num:
        return by_differences(partial(self._log_of, "found", t), *y)

    def log_tail(self, t: Real, *y: Num) -> Num:
        return by_differences(partial(self._log_of, "tail", t), *y)

    def log_rate(self, t: Real, *y: Num) -> Num:
        return by_differences(partial(self._log_of, "rate", t), *y)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        def mass(*y: Num) -> Array:
            start = self._log_of("tail", lower, *y)
            stop = self._log_of("tail", upper, *y)
            from_tail = start + np.log(-np.expm1(np.minimum(stop - start, 0)))
            is_early = start > -1e-3  # where the share found has the more digits
            if not is_early.any():
                return np.asarray(from_tail)
            found_by_upper = self._log_of("found", upper, *y)
            found_by_lower = self._log_of("found", lower, *y)
            from_found = values(log_difference(found_by_upper, found_by_lower))
            return np.where(is_early, from_found, from_tail)

        return by_differences(mass, *y)


def _through_both(t: Real, slow: Num, fast: Num) -> Num:
    """The chance that two phases in series are over by t."""

    def early(a: Num, b: Num) -> Num:  # where the closed form would cancel
        return a * b * (1 / 2 - (a + b) / 6 + (a * a + a * b + b * b) / 24)

    def later(a: Num, b: Num) -> Num:
        return -expm1(-a) - a * exp(-a) * exprel(a - b)

    return piecewise(value_of(slow + fast) * t < _EARLY, early, later, slow * t, fast * t)


def _slower_first(first: Num, second: Num, log_odds: Num) -> Point:
    """The same curve's coordinates, with rates that rise. A fixed second rate can be the slower."""
    falls = np.greater(value_of(first), value_of(second))
    if not falls.any():
        return first, second, log_odds
    excess = (first - second) * falls
    return first - excess, second + excess, log(exp(log_odds + excess) + expm1(excess))


class TwoPhases(PhaseType):
    """Two phases have closed forms, which are quick enough for a posterior's grid."""

    def starts(self) -> Sequence[Point]:
        """A second phase that is far the faster, at several speeds; and a first that is slow."""
        return (0, 2.5, 2), (0, 5, 4), (0, 8, 5), (-2, 2, 1)

    def _state(self, t: Real, *y: Num) -> tuple[Num, Num]:
        """The log of the share in the first phase, and the share in the second over that."""
        slow = exp(y[0])
        lead = (slow - exp(y[1])) * t
        return -softplus(-y[2]) - slow * t, exp(lead - y[2]) + slow * t * exprel(lead)

    def log_rate(self, t: Real, *y: Num) -> Num:
        y = _slower_first(*y)
        log_first, second = self._state(t, *y)
        return log_first + log(second) + y[1]

    def log_tail(self, t: Real, *y: Num) -> Num:
        log_first, second = self._state(t, *_slower_first(*y))
        return log_first + log1p(second)

    def log_found(self, t: Real, *y: Num) -> Num:
        return self.log_mass(0.0, t, *y)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        y = _slower_first(*y)
        log_first, second = self._state(lower, *y)
        slow, fast, width = exp(y[0]), exp(y[1]), upper - lower
        return log_first + log(_through_both(width, slow, fast) - second * expm1(-fast * width))


def phase_type(phases: int) -> PhaseType:
    return TwoPhases(2) if phases == 2 else PhaseType(phases)
