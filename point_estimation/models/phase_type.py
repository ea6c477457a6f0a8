"""Phase-type curves in canonical form 1: a fault starts in some phase, and passes through the rest.

exp(Qt) comes from one short Taylor step, squared again and again. Each time takes the squares that
its binary digits name, so rates may be equal or far apart.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..calculus.autodiff import Num, by_differences, values
from ..calculus.elementary import log_difference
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


def _times_q(v: Array, rates: Array) -> Array:
    """v Q for rows v, whose last entry is the share already found."""
    outflow = v * rates
    outflow[..., 1:] -= outflow[..., :-1].copy()
    return -outflow


def flow(
    starts: Array, rates: Array, t: Array
) -> tuple[Array, Callable[[Array], tuple[Array, Array]]]:
    """p exp(Qt): the share in each phase, and then the share found, as (curves, times, phases + 1).

    With it comes the adjoint, which is reverse-mode differentiation of the same steps: it takes a
    slope in those shares to the slopes in `starts` and in Q.
    """
    n_curves, n_phases = rates.shape
    size = n_phases + 1
    absorbing = np.zeros((n_curves, 1))  # no fault starts as found, and none leaves that state
    speeds = np.append(rates, absorbing, axis=1)[:, None]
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
    partial_sums = [base]
    for k in range(_TERMS, 0, -1):
        partial_sums.append(base + _times_q(partial_sums[-1], speeds) * (lengths / k))
    shares = partial_sums[-1][:, : t.size].copy()
    power = partial_sums[-1][:, t.size :]

    # `power` is exp(Q step 2^bit). It acts on the times whose number of steps has that bit set.
    tape = []
    for bit in range(n_squarings + 1):
        rows = np.flatnonzero((n_steps >> bit) & 1)
        before = shares[:, rows]
        tape.append((rows, before, power))
        shares[:, rows] = before @ power
        power = power @ power

    def adjoint(slope: Array) -> tuple[Array, Array]:
        # Back through the squarings.
        slope = slope.copy()
        by_power = np.zeros_like(power)
        for rows, before, matrix in reversed(tape):
            transposed = matrix.swapaxes(1, 2)
            part = slope[:, rows]
            by_power = by_power @ transposed + transposed @ by_power + before.swapaxes(1, 2) @ part
            slope[:, rows] = part @ transposed
        # Back through the Taylor series.
        slope = np.concatenate([slope, by_power], axis=1)
        by_base = slope.copy()
        by_q = np.zeros_like(power)
        for k, before in enumerate(partial_sums[-2::-1], 1):
            slope = slope * (lengths / k)
            by_q += before.swapaxes(1, 2) @ slope
            slope[..., :-1] = (slope[..., 1:] - slope[..., :-1]) * speeds[..., :-1]
            slope[..., -1] = 0
            by_base += slope
        return by_base[:, : t.size, :-1].sum(axis=1), by_q

    return shares, adjoint


class PhaseType(Unconstrained):
    """A phase-type model in canonical form 1, as in pysrat: G = 1 - p exp(Qt) 1.

    A fault starts in phase j with the chance p_j, and leaves each phase in turn at that phase's
    rate. Q has minus those rates on its diagonal, and the rates just above it. The rates never fall
    from one phase to the next. The parameters hold the odds of starting in each phase against the
    last.
    """

    title = "Phase type"
    is_stackable = False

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
        shares, _ = flow(starts, rates, np.ravel(t).clip(1e-30, 1e9))
        if part == "found":
            result = shares[..., -1]
        elif part == "tail":
            result = shares[..., :-1].sum(axis=2)
        else:
            result = shares[..., -2] * rates[:, -1:]
        is_one_curve = not any(np.ndim(values(x)) for x in y)
        if is_one_curve:
            result = result[0].reshape(np.shape(t))
        return np.asarray(np.log(result))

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
