"""The growth curves that a forecast weighs. Times are in record lengths, from its start."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Protocol, Self

import numpy as np
from scipy.special import ndtri

from point_estimation.calculus import values
from point_estimation.common import Array
from point_estimation.likelihood import log_masses
from point_estimation.models import Model, Point, get_model

EVER = 1e30  # a time past all others
# The curves near the best fit are well placed once they count for half as many of equal weight.
_EVEN_ENOUGH = 2.0


@dataclass(frozen=True)
class Family:
    """A model with a lognormal prior on each parameter: the mean and deviation of its log."""

    name: str
    model: Model
    centre: tuple[float, ...]
    spread: tuple[float, ...]
    finite: bool


FAMILIES = (
    Family("go", get_model("go"), (0.4,), (1.2,), True),
    Family("dss", get_model("dss"), (1.2,), (1.0,), True),
    Family("weibull", get_model("weibull"), (0.0, 0.0), (1.2, 0.5), True),
    Family("power-law", get_model("power-law"), (-0.2,), (0.5,), False),
    Family("musa-okumoto", get_model("musa-okumoto"), (1.5,), (2.0,), False),
    Family("constant", get_model("go"), (), (), False),
)


class CurveGroup(Protocol):
    """Curves with their prior weights, each scaled to gain 1 over the record."""

    @property
    def name(self) -> str: ...

    @property
    def finite(self) -> bool: ...

    @property
    def log_prior(self) -> Array: ...

    def take(self, which: Array) -> Self: ...

    def log_shares(self, ends: Array) -> Array:
        """The log of what each gains in the bins with these ends."""

    def gain(self, lower: Array, upper: Array) -> Array: ...


@dataclass(frozen=True)
class Curves:
    """Curves of one family.

    From one record length after the end, the clock of a curve with no total slows down, and
    stops `fade` lengths later. So every future has a total, which no horizon's count can pass.
    """

    family: Family
    y: Point
    log_prior: Array
    fade: float

    @property
    def name(self) -> str:
        return self.family.name

    @property
    def finite(self) -> bool:
        return self.family.finite

    def take(self, which: Array) -> Self:
        y = tuple(values(column)[which] for column in self.y)
        return replace(self, y=y, log_prior=self.log_prior[which])

    def _whole(self) -> Array:
        return np.asarray(values(log_masses(self.family.model, np.ones(1), self.y)))

    def _clock(self, t: Array) -> Array:
        late = np.maximum(t - 2, 0)
        return t if self.family.finite else np.minimum(t, 2) + late / (1 + late / self.fade)

    def log_shares(self, ends: Array) -> Array:
        masses = log_masses(self.family.model, ends, self.y)
        return np.asarray(np.maximum(masses - self._whole(), -70))

    def gain(self, lower: Array, upper: Array) -> Array:
        model = self.family.model
        mass = values(model.log_mass(self._clock(lower), self._clock(upper), *self.y))
        if self.finite and (upper >= EVER).any():
            mass = np.where(upper >= EVER, values(model.log_tail(lower, *self.y)), mass)
        return np.asarray(np.nan_to_num(np.exp(mass - self._whole())))


@cache
def even_normals(size: int, dimensions: int) -> Array:
    """Standard normal points that fill space evenly: a Kronecker sequence, with no randomness."""
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    return np.asarray(ndtri((0.5 + np.arange(1, size + 1)[:, None] * steps) % 1))


@cache
def _lattice(size: int, dimensions: int) -> Array:
    first = ndtri((np.arange(size) + 0.5) / size)[:, None]
    return first if dimensions == 1 else np.hstack([first, even_normals(size, 1)])


def candidate_curves(
    family: Family, ends: Array, counts: Array, log_exposures: Array, fade: float
) -> Curves:
    """Half from the prior and half near the best fit, weighted so as to stand for the prior.

    A long record can pin a curve down more finely than any fixed grid. `log_exposures` are
    those of the bins, relative to their widths.
    """
    d = len(family.centre)
    if not d:
        return Curves(family, (np.zeros((1, 1)),), np.zeros(1), fade)

    def curves(z: Array, log_prior: Array) -> Curves:
        theta = np.exp(np.array(family.centre) + z * family.spread)
        return Curves(family, family.model.coordinates(*theta.T[:, :, None]), log_prior, fade)

    base = _lattice({1: 20, 2: 55}[d], d)
    centre, root = np.zeros(d), 1.5 * np.eye(d)
    for _ in range(6 + int(np.log10(counts.sum() + 1))):
        z = centre + base @ root.T
        log_prior = ((base**2).sum(axis=1) - (z**2).sum(axis=1)) / 2
        shares = curves(z, log_prior).log_shares(ends) + log_exposures
        logs = shares @ counts - counts.sum() * np.log(np.exp(shares).sum(axis=1)) + log_prior
        weights = np.exp(logs - np.logaddexp.reduce(logs))
        centre = weights @ z
        cov = (z - centre).T * weights @ (z - centre)
        root = np.linalg.cholesky(2 * cov + 0.12 * root @ root.T)
        if weights @ weights * len(base) < _EVEN_ENOUGH:
            break
    z = np.concatenate([1.2 * base, centre + base @ root.T])
    proposal = np.logaddexp(
        _log_normal(z, 0 * centre, 1.2 * np.eye(d)), _log_normal(z, centre, root)
    )
    log_prior = _log_normal(z, 0 * centre, np.eye(d)) - proposal
    return curves(z, log_prior - np.logaddexp.reduce(log_prior))


def _log_normal(z: Array, centre: Array, root: Array) -> Array:
    squares = (np.linalg.solve(root, (z - centre).T) ** 2).sum(axis=0)
    return np.asarray(-squares / 2 - np.log(root.diagonal()).sum())


def stacked_gains(groups: Sequence[CurveGroup], lower: Array, upper: Array) -> Array:
    return np.concatenate([curves.gain(lower, upper) for curves in groups])
