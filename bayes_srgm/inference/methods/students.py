"""Student's t and mixtures of it, fitted to draws. They are the sampler's proposals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri, gammaln, ndtri

from point_estimation.common import Array

# The degrees of freedom of a single t, and of each part of a mixture.
_FREEDOM = 4
_FREEDOM_OF_PARTS = 8
_EM_ROUNDS = 12
# Each part is fitted to at least this many points for each entry of its covariance.
_POINTS_AN_ENTRY = 20
_MOST_PARTS = 10
# The wide twins have this share of the weight, and this many times the spread.
_WIDE_SHARE = 0.05
_WIDENING = 8.0


class Student:
    """A multivariate t: a proposal with tails heavier than the posterior's.

    `root` is the Cholesky factor of its scale matrix.
    """

    def __init__(self, centre: Array, root: Array) -> None:
        self.centre = centre
        self.root = root

    @staticmethod
    def around(points: Array, fallback: Array) -> "Student":
        """With the moments of some points. A little of the `fallback` root keeps it regular."""
        cov = np.atleast_2d(np.cov(points.T)) + 1e-3 * fallback @ fallback.T
        return Student(points.mean(axis=0), np.linalg.cholesky(cov))

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        z = rng.standard_normal((size, self.centre.size)) @ self.root.T
        return np.asarray(self.centre + z / np.sqrt(rng.chisquare(_FREEDOM, (size, 1)) / _FREEDOM))

    def step_from(self, x: Array, size: Array, rng: np.random.Generator) -> Array:
        """A Crank-Nicolson step, which leaves this t unchanged. Its `size` runs from 0 to 1."""
        away = x - self.centre
        squares = ((away @ self._whitening) ** 2).sum(axis=1, keepdims=True)
        scale = (_FREEDOM + squares) / rng.chisquare(_FREEDOM + x.shape[1], squares.shape)
        noise = np.sqrt(scale) * rng.standard_normal(x.shape) @ self.root.T
        return np.asarray(self.centre + np.sqrt(1 - size**2) * away + size * noise)

    def log_density(self, x: Array) -> Array:
        d = self.centre.size
        squares = (((x - self.centre) @ self._whitening) ** 2).sum(axis=1)
        return np.asarray(self._constant - (_FREEDOM + d) / 2 * np.log1p(squares / _FREEDOM))

    @cached_property
    def _whitening(self) -> Array:
        return np.asarray(np.linalg.inv(self.root).T)

    @cached_property
    def _constant(self) -> float:
        d = self.centre.size
        normaliser = (
            gammaln((_FREEDOM + d) / 2) - gammaln(_FREEDOM / 2) - d / 2 * np.log(_FREEDOM * np.pi)
        )
        return float(normaliser - np.log(self.root.diagonal()).sum())


@dataclass(frozen=True)
class StudentMixture:
    """A proposal that can follow a bent posterior.

    Each part has a weight, a centre, and the Cholesky factor of its scale matrix.
    """

    weights: Array
    centres: Array
    roots: Array

    @staticmethod
    def around(points: Array, rng: np.random.Generator) -> "StudentMixture":
        """The mixture that EM fits to some points, from parts centred on a few of them."""
        size, d = points.shape
        parts = int(np.clip(size / (_POINTS_AN_ENTRY * d * d), 1, _MOST_PARTS))
        whole = np.cov(points.T) + 1e-12 * np.eye(d)
        roots = np.tile(np.linalg.cholesky(whole / 2), (parts, 1, 1))
        mixture = StudentMixture(
            np.full(parts, 1 / parts), rng.choice(points, parts, replace=False), roots
        )
        for _ in range(_EM_ROUNDS):
            logs = mixture._log_parts(points)
            shares = np.exp(logs - logs.max(axis=0))
            shares /= shares.sum(axis=0)
            counts = shares.sum(axis=1) + 1e-9
            centres = shares @ points / counts[:, None]
            away = points.T - centres[..., None]
            # A few points' worth of the whole keeps a small part from collapsing.
            covs = ((away * shares[:, None]) @ away.mT + whole / 10) / (counts + 1)[:, None, None]
            mixture = StudentMixture(
                (counts + d) / (counts + d).sum(), centres, np.linalg.cholesky(covs)
            )
        return mixture

    def guarded(self, widening: float = _WIDENING, share: float = _WIDE_SHARE) -> "StudentMixture":
        """With a wide twin of each part, so that no chain sticks in a tail that the fit missed."""
        return StudentMixture(
            np.append((1 - share) * self.weights, share * self.weights),
            np.concatenate([self.centres, self.centres]),
            np.concatenate([self.roots, widening * self.roots]),
        )

    @cached_property
    def _whitenings(self) -> Array:
        return np.asarray(np.linalg.inv(self.roots))

    @cached_property
    def _log_heights(self) -> Array:
        d = self.centres.shape[1]
        half = _FREEDOM_OF_PARTS / 2
        constant = gammaln(half + d / 2) - gammaln(half) + half * np.log(2 * half)
        log_volumes = np.log(self.roots.diagonal(0, 1, 2)).sum(axis=1) + d / 2 * np.log(np.pi)
        return np.asarray(np.log(self.weights) + constant - log_volumes)

    def _log_parts(self, x: Array) -> Array:
        """The log of each part's weight times its density: (parts, points)."""
        z = self._whitenings @ (x.T - self.centres[..., None])
        squares = np.einsum("kdn,kdn->kn", z, z)
        power = (_FREEDOM_OF_PARTS + x.shape[1]) / 2
        return np.asarray(self._log_heights[:, None] - power * np.log(_FREEDOM_OF_PARTS + squares))

    def log_density(self, x: Array) -> Array:
        logs = self._log_parts(x)
        top = logs.max(axis=0)
        return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        part = rng.choice(self.weights.size, size, p=self.weights)
        z = rng.standard_normal((size, self.centres.shape[1]))
        return self._placed(part, z, rng.chisquare(_FREEDOM_OF_PARTS, (size, 1)))

    def spread_evenly(self, size: int, rng: np.random.Generator) -> Array:
        """Draws from Sobol's sequence, of which the even rows and the odd are its two halves."""
        from scipy.stats import qmc

        u = qmc.Sobol(self.centres.shape[1] + 2, seed=rng).random(size).clip(1e-12)
        u = u[np.arange(size).reshape(2, -1).T.ravel()]
        part = self.weights.cumsum()[:-1].searchsorted(u[:, 0])
        return self._placed(part, ndtri(u[:, 1:-1]), chdtri(_FREEDOM_OF_PARTS, u[:, -1:]))

    def _placed(self, part: Array, normals: Array, chi_squares: Array) -> Array:
        z = normals / np.sqrt(chi_squares / _FREEDOM_OF_PARTS)
        return np.asarray(self.centres[part] + np.einsum("nij,nj->ni", self.roots[part], z))
