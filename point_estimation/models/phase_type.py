"""Phase-type curves in canonical form 1: a fault starts in some phase, and passes through the rest.

exp(Qt) comes from one short Taylor step, squared again and again. Each time takes the squares that
its binary digits name, so rates may be equal or far apart.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..calculus import Num, by_differences, log_difference, values
from ..common import Array, Real, check_positive
from .base import Parameter, Point, Unconstrained

MOST_PHASES = 20
FASTEST = 1e7
_TERMS = 7


def _times_q(v: Array, rates: Array) -> Array:
    """v Q for rows v, whose last entry is the share already found."""
    flow = v * rates
    flow[..., 1:] -= flow[..., :-1].copy()
    return -flow


def flow(
    starts: Array, rates: Array, t: Array
) -> tuple[Array, Callable[[Array], tuple[Array, Array]]]:
    """The share in each phase, and then the share found, as (curves, times, phases + 1).

    With it comes the adjoint: from a slope in those shares to the slopes in `starts` and in Q.
    """
    size = rates.shape[1] + 1
    speeds = np.append(rates, np.zeros((len(rates), 1)), axis=1)[:, None]
    levels = max(int(np.ceil(np.log2(rates.max() * t.max() * 8 + 1))), 0)
    step = t.max() / 2**levels
    whole = (t / step).astype(np.int64)
    # The rows of the identity go through one whole step, beside the times' remainders.
    lengths = np.append(t - whole * step, np.full(size, step))[:, None]
    first = np.append(starts, np.zeros((len(rates), 1)), axis=1)[:, None]
    base = np.concatenate(
        [first.repeat(t.size, axis=1), np.eye(size)[None].repeat(len(rates), axis=0)], axis=1
    )
    partial_sums = [base]
    for k in range(_TERMS, 0, -1):
        partial_sums.append(base + _times_q(partial_sums[-1], speeds) * (lengths / k))
    shares, power = partial_sums[-1][:, : t.size].copy(), partial_sums[-1][:, t.size :]
    tape = []
    for level in range(levels + 1):
        rows = np.flatnonzero(whole >> level & 1)
        tape.append((rows, shares[:, rows], power))
        shares[:, rows], power = tape[-1][1] @ power, power @ power

    def adjoint(slope: Array) -> tuple[Array, Array]:
        slope, by_power = slope.copy(), np.zeros_like(power)
        for rows, before, matrix in reversed(tape):
            turned, part = matrix.swapaxes(1, 2), slope[:, rows]
            by_power = by_power @ turned + turned @ by_power + before.swapaxes(1, 2) @ part
            slope[:, rows] = part @ turned
        slope = np.concatenate([slope, by_power], axis=1)
        by_base, by_q = slope.copy(), np.zeros_like(power)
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
        rates = (
            Parameter(f"r{k + 1}", 1, may_be_zero=bool(k), typical=1.5 * 2**k, spread=1.5)
            for k in range(phases)
        )
        self.parameters = (
            *rates,
            *(Parameter(f"odds{k}", may_be_zero=True, spread=1.5) for k in range(1, phases)),
        )

    def floor(self, parameter: Parameter, known: Mapping[str, Num]) -> Num:
        return (
            known.get(f"r{int(parameter.name[1:]) - 1}", 0.0) if parameter.name[0] == "r" else 0.0
        )

    def initial(self, times: Array, shares: Array) -> Point:
        return *(2.0 ** np.arange(self.n_phases) / (times @ shares)), *np.ones(self.n_phases - 1)

    def to_published(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """For plain values, the chances p of starting in each phase stand in for the odds."""
        odds: list[Any] = [params.get(f"odds{k}") for k in range(1, self.n_phases)] + [1.0]
        if not all(isinstance(x, float) for x in odds):
            return dict(params)
        chances = {f"p{k}": x / np.sum(odds) for k, x in enumerate(odds, 1)}
        return {name: x for name, x in params.items() if not name.startswith("odds")} | chances

    def from_published(self, given: Any) -> Any:
        names = [f"p{k + 1}" for k in range(self.n_phases)]
        if not isinstance(given, Mapping) or not all(name in given for name in names):
            return given
        *chances, last = (check_positive(name, given[name], or_zero=True) for name in names)
        odds = {f"odds{k}": p / max(last, 1e-300) for k, p in enumerate(chances, 1)}
        return {name: x for name, x in given.items() if name not in names} | odds

    def _part(self, part: str, t: Real, *y: Num) -> Array:
        columns = np.exp(
            np.column_stack([np.ravel(x) for x in np.broadcast_arrays(*map(values, y))])
        )
        rates = np.nan_to_num(columns[:, : self.n_phases], nan=1).clip(1e-13, FASTEST)
        odds = np.append(columns[:, self.n_phases :], np.ones((len(rates), 1)), axis=1)
        shares = flow(odds / odds.sum(axis=1, keepdims=True), rates, np.ravel(t).clip(1e-30, 1e9))[
            0
        ]
        found = (
            shares[..., -1]
            if part == "found"
            else shares[..., :-1].sum(axis=2)
            if part == "tail"
            else shares[..., -2] * rates[:, -1:]
        )
        return np.asarray(
            np.log(found if any(np.ndim(values(x)) for x in y) else found[0].reshape(np.shape(t)))
        )

    def log_found(self, t: Real, *y: Num) -> Num:
        return by_differences(partial(self._part, "found", t), *y)

    def log_tail(self, t: Real, *y: Num) -> Num:
        return by_differences(partial(self._part, "tail", t), *y)

    def log_rate(self, t: Real, *y: Num) -> Num:
        return by_differences(partial(self._part, "rate", t), *y)

    def log_mass(self, lower: Real, upper: Real, *y: Num) -> Num:
        def mass(*y: Num) -> Array:
            start, stop = self._part("tail", lower, *y), self._part("tail", upper, *y)
            early = start > -1e-3  # where the share found has the more digits
            late = start + np.log(-np.expm1(np.minimum(stop - start, 0)))
            if not early.any():
                return np.asarray(late)
            return np.where(
                early,
                values(
                    log_difference(self._part("found", upper, *y), self._part("found", lower, *y))
                ),
                late,
            )

        return by_differences(mass, *y)
