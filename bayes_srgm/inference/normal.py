"""The normal distribution of the Laplace approximation."""

from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from point_estimation.common import Array, BoundaryWarning, Distribution, warn

from .mixtures import Expectation, Reliability


class Normal(Expectation):
    """Normal, or lognormal if `in_logs`. Reliability follows on the same scale (delta method)."""

    def __init__(self, centre: float, sd: float, *, in_logs: bool = False) -> None:
        self._centre = centre
        self._sd = max(sd, 1e-300)
        self._in_logs = in_logs
        self._support = (0.0 if in_logs else -np.inf, np.inf)
        self._range = ("", -np.inf, np.inf)

    def guarded(self, name: str, low: float, high: float) -> "Normal":
        """The same distribution, which warns of any quantile outside (low, high)."""
        twin = copy(self)
        twin._range = (name, low, high)
        return twin

    def ppf(self, q: ArrayLike) -> Any:
        result = super().ppf(q)
        name, low, high = self._range
        if np.any((result < low) | (result > high)):
            warn(
                f"laplace: an interval for {name} leaves its range, {low:g} to {high:g}. "
                "The normal shape does not suit this posterior: use quadrature, or scale='log'.",
                BoundaryWarning,
            )
        return result

    def _moments(self) -> tuple[float, float]:
        if not self._in_logs:
            return self._centre, self._sd**2
        mean = np.exp(self._centre + self._sd**2 / 2)
        return mean, mean**2 * np.expm1(self._sd**2)

    def _cdf(self, x: Array) -> Array:
        normal = np.log(x) if self._in_logs else x
        return np.asarray(special.ndtr((normal - self._centre) / self._sd))

    def _ppf(self, p: Array) -> Array:
        x: Array = self._centre + self._sd * special.ndtri(p)
        return np.exp(x) if self._in_logs else x

    def reliability(self) -> Distribution:
        if self._in_logs:
            return Reliability(self)
        chance = np.exp(-self._centre)
        return Normal(chance, chance * self._sd).guarded("reliability", 0.0, 1.0)
