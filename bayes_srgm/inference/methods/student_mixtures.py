"""A mixture of Student's t, fitted to draws. As a proposal it can follow a bent posterior."""

from dataclasses import dataclass

import numpy as np

from point_estimation.common import Array

_FREEDOM = 8
_EM_ROUNDS = 12
# Each part is fitted to at least this many points for each entry of its covariance.
_POINTS_AN_ENTRY = 20
_MOST_PARTS = 10


@dataclass(frozen=True)
class StudentMixture:
    """Each part has a weight, a centre, and the Cholesky factor of its scale matrix."""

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

    def _log_parts(self, x: Array) -> Array:
        """The log of each part's weight times its density: (parts, points)."""
        z = np.linalg.inv(self.roots) @ (x.T - self.centres[..., None])
        heights = np.log(self.weights) - np.log(self.roots.diagonal(0, 1, 2)).sum(axis=1)
        squares = np.einsum("kdn,kdn->kn", z, z)
        return np.asarray(
            heights[:, None] - (_FREEDOM + x.shape[1]) / 2 * np.log(_FREEDOM + squares)
        )

    def log_density(self, x: Array) -> Array:
        """The log density at each row, less a constant."""
        logs = self._log_parts(x)
        top = logs.max(axis=0)
        return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        part = rng.choice(self.weights.size, size, p=self.weights)
        z = rng.standard_normal((size, self.centres.shape[1]))
        z /= np.sqrt(rng.chisquare(_FREEDOM, (size, 1)) / _FREEDOM)
        return np.asarray(self.centres[part] + np.einsum("nij,nj->ni", self.roots[part], z))
