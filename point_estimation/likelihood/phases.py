"""The likelihood of many phase-type curves at once, with its exact gradient and Hessian.

A curve's failure rate has a simple Laplace transform, with a factor for each phase still to come:

    F(s) = sum over j of b_j times the product over k >= j of (1 + r_k) / (s + r_k)

The trapezoid rule on a hyperbola around the poles inverts it at all times with the same nodes
(Weideman and Trefethen, 2007). So a record is one fixed matrix, and a curve's terms are that matrix
times F. A weight b_j is about the failures seen that began in phase j, and stays finite as a rate
goes to 0.

A point has the roots of the b_j, and then an x_k for each rate, where 1 + r_k = cosh x_k. In these
coordinates a maximum with an empty phase, or with no finite total, is an ordinary smooth one.
"""

from typing import NamedTuple

import numpy as np

from ..common import Array
from ..models.phase_type import FASTEST
from ..records import Exposure
from .observations import Observations

# The lowest rate of a phase, on scaled time.
_SLOWEST = 1e-9
# The contour ends where e^(st) has fallen to e to minus this, at the earliest time.
_DECAY = 28
# The error of an inversion is absolute. So where all rates are high, the decay that they share is
# taken out first, in multiples of this over the last failure's time. That lies beyond the contour.
_SHIFT = 10.0
# Windows may open so late that m(1) is under this share of its summands, and mostly their error.
_LEAST = 1e-6


def chances_in_time(rates: Array) -> Array:
    """For a start in each phase, the chance of being found within an exponential time of mean 1."""
    return np.cumprod((rates / (1 + rates))[..., ::-1], axis=-1)[..., ::-1]


class _Kernel(NamedTuple):
    """The nodes s; and the real matrix that takes F there to each term, and last to m(1)."""

    nodes: Array
    matrix: Array
    constant: float


class PhaseLikelihood:
    """`fineness` sets the contour's step. Each unit of it gives a little over two digits."""

    def __init__(self, seen: Observations, phases: int, fineness: float) -> None:
        self.seen = seen
        self.phases = phases
        self.exposure = seen.exposure or Exposure.of(None, 1.0)
        self.lower, self.widths, self.weights = seen.points, seen.widths, seen.weights
        if seen.widths is not None and seen.has_first:
            self.lower = np.append(0.0, seen.points)
            self.widths = np.append(seen.first_end, seen.widths)
            self.weights = np.append(seen.first_count, seen.weights)
        self.fineness = fineness
        self._latest = (self.lower + (0 if self.widths is None else self.widths)).max()
        self._powers = np.append(self.weights, -seen.n)  # of the terms, and of m(1)
        self._kernels: dict[float, _Kernel] = {}
        self._is_later = np.triu(np.ones((phases, phases)))

    def points(self, starts: Array, rates: Array) -> Array:
        """The points of curves with these rows of initial chances and of rates."""
        weights = starts * chances_in_time(rates)
        weights *= self.seen.n / weights.sum(axis=1, keepdims=True)
        return np.hstack([np.sqrt(weights), np.arccosh(1 + rates)])

    def _rates(self, x: Array) -> Array:
        return np.asarray(np.minimum(np.cosh(x[..., self.phases :]) + (_SLOWEST - 1), FASTEST))

    def curve(self, x: Array) -> tuple[Array, Array]:
        """The initial chances and the rates at one point."""
        rates = self._rates(x)
        starts = x[: self.phases] ** 2 / chances_in_time(rates)
        return starts / starts.sum(), rates

    def _contour(self, latest: float) -> tuple[Array, Array]:
        """The nodes in the upper half plane and their weights, for times up to the latest."""
        seen = self.seen
        earliest = min(seen.points.min(initial=seen.first_end or 1), self.exposure.edges[1])
        # Equal rates make a pole of high order, to which the contour must give a wider berth.
        angle, size = 1 / (1.2 + self.phases / 20), (2 + self.phases / 5) / latest
        step = angle / self.fineness
        reach = np.arccosh((_DECAY / earliest / size + 1) / np.sin(angle))
        turn = 1j * np.arange(step / 2, reach + step, step) - angle
        return size * (1 + np.sin(turn)), size * np.cos(turn) * step / np.pi

    def _kernel(self, shift: float) -> _Kernel:
        contour, lengths = self._contour(self._latest if shift else 1)
        s = contour - shift

        def integrals(lower: Array, widths: Array, scale: Array | float) -> Array:
            """Rows for the failures in intervals, each times e^(shift scale)."""
            lower, widths = lower[:, None], widths[:, None]
            gained = np.exp(s * lower + shift * scale) * np.expm1(s * widths)
            rows = np.where(lower > 0, gained, np.exp(s * widths))
            # A shift leaves the pole at 0 outside the contour, so its residue is added.
            return np.hstack([rows * (lengths / s), (lower == 0) * bool(shift)])

        edges = self.exposure.edges
        total = self.exposure.systems @ integrals(edges[:-1], np.diff(edges), 0.0)
        if self.widths is None:
            terms = np.exp(contour * self.lower[:, None]) * lengths
            terms = np.hstack([terms, np.zeros((len(terms), 1))])
        else:
            terms = integrals(self.lower, self.widths, self.lower[:, None])
        # The real part of a product with F is a real product with its two parts side by side.
        matrix = np.vstack([terms, total]).conj().view(float)
        n = self.seen.n
        constant = self.seen.constant + n * (np.log(n) - 1) - shift * self.weights @ self.lower
        return _Kernel(np.append(s, 0), matrix, constant)

    def __call__(self, x: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood with omega at its best, and its derivatives, at each row of x."""
        m = self.phases
        roots, rates = x[:, :m, None], self._rates(x)[..., None]
        shift = np.fmin(rates.min() * self._latest, FASTEST) // _SHIFT * _SHIFT / self._latest
        if shift not in self._kernels:
            self._kernels[shift] = self._kernel(shift)
        nodes, matrix, constant = self._kernels[shift]

        # These have the axes (curves, phases, nodes).
        factors = (1 + rates) / (nodes + rates)
        chains = np.cumprod(factors[:, ::-1], axis=1)[:, ::-1]
        through = np.cumsum(roots**2 * chains, axis=1)  # the part of F that passes each phase
        rest = 1 - factors  # the slope of a factor's log in x, over tanh x
        slopes = np.concatenate([chains, through * rest, through[:, -1:]], axis=1)

        inverted = slopes.view(float).reshape(-1, matrix.shape[1]) @ matrix.T
        inverted = inverted.reshape(len(x), 2 * m + 1, -1)
        terms, firsts = inverted[:, -1], inverted[:, :-1]
        value = np.log(np.abs(terms)) @ self._powers + constant
        by_term = self._powers / terms
        grad = np.vecdot(firsts, by_term[:, None])
        hess = (firsts * (by_term / -terms)[:, None]) @ firsts.mT

        # The second derivatives of F are products of its first with `rest`.
        by_node = (by_term @ matrix).view(complex)[:, None]
        second = slopes[:, :-1].view(float) @ (rest.conj() * by_node).view(float).mT
        second = (second.reshape(-1, 2, m, m) * self._is_later).reshape(second.shape)
        hess[:, :, m:] += second
        hess[:, m:] += second.mT

        tanh = np.tanh(x[:, m:]) * (rates[..., 0] < FASTEST)
        inner = np.hstack([2 * x[:, :m], tanh])
        hess *= inner[:, :, None] * inner[:, None]
        diagonal = hess.reshape(len(x), -1)[:, :: 2 * m + 1]
        diagonal[:, :m] += 2 * grad[:, :m]
        diagonal[:, m:] += (1 - 2 * tanh**2) * grad[:, m:] * (rates[..., 0] < FASTEST)
        sizes = np.abs(through[:, -1].view(float)) @ np.abs(matrix[-1])
        is_lost = ~np.isfinite(value + hess.sum(axis=(1, 2))) | (terms[:, -1] < _LEAST * sizes)
        value[is_lost], grad[is_lost], hess[is_lost] = -np.inf, 0, 0
        return value, grad * inner, hess
