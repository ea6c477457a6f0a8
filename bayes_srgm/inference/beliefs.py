"""A joint posterior, as the beliefs from which a model's outlook answers."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import poch

from point_estimation.calculus.autodiff import Num
from point_estimation.calculus.elementary import log1p
from point_estimation.common import Distribution, Expected, quiet
from point_estimation.likelihood.coordinates import Place
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.priors import SciPyPrior
from point_estimation.models.base import Model
from point_estimation.questions.outlook import Curves, Factor, Known
from point_estimation.questions.poisson import PoissonOutlook

from .joint import Joint, NodeJoint
from .methods.target import Target
from .methods.variational import ProductJoint
from .mixed import MixedJoint
from .mixtures import Reciprocal
from .moments import log_scale_of, plain_mean, tilted_mean

# The chains, and the seeded draws in each, for bands and for whatever else must be simulated.
_DRAWS = (4, 500)


@dataclass(frozen=True)
class JointBeliefs:
    joint: Joint
    target: Target
    is_certain = False

    def outlook(self, model: Model) -> PoissonOutlook[Any]:
        """`model` is the posterior's own, or the same under a plan."""
        return model.outlook(self, self.joint.objective.span)

    @cached_property
    @quiet
    def curves(self) -> Curves:
        return self.joint.sample(*_DRAWS, np.random.default_rng(0)).curves(self.joint.objective)

    def expected(self, factor: Factor) -> Expected:
        model = self.joint.objective.model
        return self.joint.scaled_omega(lambda y: model.log_scale(*y) + factor(y))

    def parameter(self, name: str) -> Distribution:
        fixed = self.joint.objective.fixed
        return Known(fixed[name]) if name in fixed else self.joint.shape(name)

    def mtbf(self, rate: Factor) -> Distribution:
        return Reciprocal(self.expected(rate), partial(self._mtbf_moment, rate))

    def _mtbf_moment(self, rate: Factor, order: int) -> float:
        joint = self.joint
        if isinstance(joint, ProductJoint):
            return joint.mtbf_moment(order)
        objective = joint.objective
        if isinstance(joint, MixedJoint):
            return joint.inverse_moment(lambda y: objective.model.log_scale(*y) + rate(y), order)
        shape = objective.n + objective.omega_prior.shape
        if shape <= order:
            return np.inf
        log_size = partial(log_scale_of, rate)
        mean = None
        if isinstance(joint, NodeJoint):
            logs = joint.log_scales(lambda y: objective.model.log_scale(*y) + rate(y))
            mean = plain_mean(joint.weights, np.exp(-order * logs))
        if not objective.axes:
            mean = np.exp(-order * logs[0])
        elif mean is None:
            mean = tilted_mean(self.target, log_size, -order, exactly=self._is_exact)
        return float(mean * poch(shape, -order))

    @property
    def _is_exact(self) -> bool:
        return isinstance(self.joint, NodeJoint)

    @quiet
    def finite_moments(self, name: str) -> int:
        """How many of its mean and its variance a parameter has. Most priors leave it both."""
        objective = self.joint.objective
        prior = objective.priors.get(name)
        if prior is None or not objective.axes or not self._is_exact:
            return 2
        if prior.proper and not (isinstance(prior, SciPyPrior) and not prior.frozen.var() < np.inf):
            return 2
        log_size = partial(_log_size_of, name)
        return next((k - 1 for k in (1, 2) if tilted_mean(self.target, log_size, k) == np.inf), 2)


def _log_size_of(name: str, objective: Objective, place: Place) -> Num:
    """It grows as the log of the parameter does, whatever its sign."""
    if name == "omega":
        return log_scale_of(lambda y: -objective.model.log_scale(*y), objective, place)
    value = objective.space.theta(place)[name]
    return log1p(value * value) / 2
