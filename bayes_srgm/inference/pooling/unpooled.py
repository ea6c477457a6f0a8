"""The default priors of parameters that are not pooled.

A default leans against a small share found. A record that does not bound its total cannot correct
that, and hands it on to the population. U such records would pass the one guess on as U pieces of
evidence, and be too hopeful together. So that side of the default is raised to the power 1 / U.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy.special import ndtri

from point_estimation.calculus.autodiff import Num, scalar, value_of
from point_estimation.common import Real
from point_estimation.likelihood.priors import Gamma, Prior, ScaledLogNormal
from point_estimation.models.base import Model
from point_estimation.questions.poisson import END
from point_estimation.records import Record

from ..posteriors import total_warning
from ..problems import posterior_silently

# A prior with a deviation under this, as on an exponent, is of the curve's form and not its reach.
_OF_FORM = 1.0


def is_unbounded(record: Record, model: Model, prior: Mapping[str, Prior]) -> bool:
    """Whether a record by itself leaves its total to the default priors."""
    if not record.n_failures:
        return model.finite
    return bool(total_warning(posterior_silently(record, model, prior=prior)))


@dataclass(frozen=True, repr=False)
class _TwoSided(Prior):
    """A lognormal on scaled time, with one deviation below its peak and another above."""

    peak: float
    low: float
    high: float
    scaled = True

    def log_density(self, x: Num, log_x: Num) -> Num:
        away = log_x - np.log(self.peak)
        score = away / np.where(value_of(away) < 0, self.low, self.high)
        log_width = np.log((self.low + self.high) * np.sqrt(np.pi / 2))
        return cast("Num", score * score * -0.5 - log_x - log_width)

    def quantile(self, p: Real) -> Real:
        share = self.low / (self.low + self.high)
        below = self.low * ndtri(np.minimum(p / share, 1) / 2)
        above = -self.high * ndtri(np.minimum((1 - p) / (1 - share), 1) / 2)
        return cast("Real", self.peak * np.exp(below + above))

    def __repr__(self) -> str:
        sigmas = f"{self.low:.3g} below and {self.high:.3g} above"
        return f"<lognormal with its peak at {self.peak:g} and sigma {sigmas}, scaled>"


def _log_share_found(model: Model, name: str, factor: float) -> float:
    """By the record's end, with one parameter's excess at this multiple of its typical one."""
    theta = (
        np.float64((0 if p.lower == -np.inf else p.lower) + p.typical * factor ** (p.name == name))
        for p in model.parameters
    )
    y = model.coordinates(*theta)
    return scalar(model.log_scale(*y) + model.log_found(END, *y) - model.log_total(*y))


def shared_among(records: int, model: Model, name: str, default: Prior) -> Prior:
    """The default prior on one parameter, where so many records do not bound their totals."""
    if isinstance(default, Gamma):
        # A rate's upper tail is the hopeful side, and stays. Omega's is the other.
        rate = default.rate / records if name == "omega" else default.rate
        return replace(default, shape=default.shape / records, rate=rate)
    if not isinstance(default, ScaledLogNormal) or default.sigma < _OF_FORM:
        return default
    sigmas = default.sigma * records**0.5, default.sigma
    finds_more = _log_share_found(model, name, 2) > _log_share_found(model, name, 0.5)
    return _TwoSided(default.median, *(sigmas if finds_more else sigmas[::-1]))
