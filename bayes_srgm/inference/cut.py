"""A posterior under `n_max`, where that limit on the total binds.

Given a growth curve, the M unseen faults are then a Poisson count of mean mu that is at most
`most`, and each is found as without the limit. With F for the Poisson distribution function, a
stretch of time that would expect x failures has

    the mean count x F(most - 1; mu) / F(most; mu)
    the chance of none exp(-x) F(most; mu - x) / F(most; mu)

Neither is in proportion to omega, so the answers are those of many evenly spread curves.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count
from typing import Any

import numpy as np
from scipy import special

from point_estimation.calculus.autodiff import Num, values
from point_estimation.common import (
    Array,
    Distribution,
    Expected,
    Tabulated,
    Thinned,
    poisson_quantiles,
    quiet,
)
from point_estimation.likelihood.objective import Objective
from point_estimation.likelihood.terms import log_unseen
from point_estimation.models.base import Model
from point_estimation.questions.outlook import Curves, Factor, Known, Point
from point_estimation.questions.poisson import END, SEED, PoissonOutlook, along_curves
from point_estimation.questions.waits import HighestAhead, Wait

from .beliefs import JointBeliefs
from .joint import Draws, Joint, NodeJoint, log_omega_rate
from .methods.target import Target, log_poisson_cdf
from .mixtures import CappedCounts, Expectation, GammaMixture, merged
from .moments import plain_mean
from .prior_draws import draw_prior

_CURVES = 2**15
# A limit binds if the curves would put more than this probability beyond it.
_BINDING = 1e-7


def beliefs_of(joint: Joint, target: Target) -> JointBeliefs:
    """The beliefs that follow from a method's joint posterior of this target."""
    plain = JointBeliefs(joint, target)
    if target.n_max is None:
        return plain
    objective = joint.objective
    most = target.n_max - objective.n
    unseen = plain.expected(partial(log_unseen, objective.model, objective.seen))
    if unseen.counts().sf(most) < _BINDING:
        return plain
    if isinstance(joint, NodeJoint):
        assert isinstance(unseen, Expectation)
        joint = _CutJoint(joint, CappedCounts(*unseen.gammas(), most), most)
    return _CutBeliefs(joint, target, plain, most)


def prior_chance_within(objective: Objective, n_max: int) -> float:
    """The prior's chance of a total up to n_max. Given the shapes, it is a negative binomial's."""
    model = objective.model
    rates: Num = objective.omega_prior.rate
    totals: Num = 1.0
    if not model.omega_is_total:
        y = draw_prior(objective, _CURVES, EvenGenerator(0)).coordinates(objective)
        rates = objective.omega_terms(y)[0]
        totals = np.exp(values(model.log_total(*y)))
    chances = values(rates / (rates + objective.seen.systems * totals))
    return float(np.nanmean(special.betainc(objective.omega_prior.shape, n_max + 1, chances)))


def _log_unseen(objective: Objective, y: Point) -> Array:
    model = objective.model
    return values(model.log_scale(*y) + log_unseen(model, objective.seen, y))


class _CutJoint(Joint):
    """Nodes heed the limit in the shape parameters alone. This makes omega heed it too.

    Given those, M is a negative binomial that is cut off, and given M, omega is a gamma again.
    """

    def __init__(self, nodes: NodeJoint, unseen: CappedCounts, most: int) -> None:
        self.objective = nodes.objective
        self.kind = nodes.kind
        self.nodes = nodes
        self.unseen = unseen
        self.most = most

    def scaled_omega(self, factor: Factor) -> Expectation:
        raise NotImplementedError("Under a limit, no answer is in proportion to omega.")

    def shape(self, name: str) -> Distribution:
        return self.nodes.shape(name)

    def chain_shape(self, chains: int, draws: int) -> tuple[int, int]:
        return self.nodes.chain_shape(chains, draws)

    def omega(self) -> Distribution:
        """Large values of M are pooled, in bins that are narrower than their gammas."""
        objective = self.objective
        if not objective.model.omega_is_total:  # its rate given M then differs from curve to curve
            drawn, shapes, log_rates = self._gammas(*_even_size(self), EvenGenerator(0))
            units = objective.model.log_omega_unit(objective.span, *drawn.coordinates(objective))
            return merged(np.ones(shapes.size), shapes.ravel(), (values(units) - log_rates).ravel())
        shape = self.nodes.omega_shape
        roots = np.sqrt(shape + self.unseen.ppf([0, 1 - 1e-11]))
        steps = int(np.clip(10 * np.ptp(roots), 400, 4000))
        tops = np.unique(np.round(np.linspace(roots[0], roots[1], steps) ** 2 - shape))
        middles = tops - (np.diff(tops, prepend=-1) - 1) / 2
        weights = np.diff(self.unseen.cdf(tops), prepend=0).clip(0)
        rate = objective.omega_prior.rate + objective.seen.systems
        return GammaMixture(weights, shape + middles, -np.log(rate))

    def _odds(self, y: Point) -> tuple[Array, Array]:
        """The log of omega's rate given M, and the chance p of M's negative binomial."""
        log_rate = log_omega_rate(self.objective, y)
        log_whole_rate = np.logaddexp(log_rate, _log_unseen(self.objective, y))
        return log_whole_rate, np.exp(log_rate - log_whole_rate)

    def cov(self) -> Array:
        nodes = self.nodes
        shapes = nodes.omega_shape + np.arange(2)
        within, tilted = special.betainc(shapes, self.most + 1, self._odds(nodes.y)[1]).T[..., None]
        log_means = np.log(nodes.omega_shape * tilted / within) - nodes.log_rate
        rows = list(Draws(log_means, nodes.nodes.theta).in_record_units(self.objective).values())
        cov = np.atleast_2d(np.cov(rows, aweights=nodes.weights, ddof=0))
        cov[0, 0] = self.omega().var()
        return cov

    def _gammas(
        self, chains: int, draws: int, rng: np.random.Generator
    ) -> tuple[Draws, Array, Array]:
        """Draws of the shape parameters and of M, with omega's shape and log rate given them."""
        from scipy.stats import nbinom

        drawn = self.nodes.sample(chains, draws, rng)
        log_rate, chances = self._odds(drawn.coordinates(self.objective))
        shape = self.nodes.omega_shape
        shares = rng.random(chances.shape) * nbinom.cdf(self.most, shape, chances)
        counts = np.where(shares > 0, nbinom.ppf(shares, shape, chances), self.most)
        return drawn, shape + counts, log_rate

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        drawn, shapes, log_rates = self._gammas(chains, draws, rng)
        gammas = special.gammaincinv(shapes, rng.random(shapes.shape))
        return Draws(np.log(gammas + 1e-300) - log_rates, drawn.theta)


def _even_size(joint: Joint) -> tuple[int, int]:
    """The chains and the draws to ask for. Markov chains give all that they have."""
    chains, draws = joint.chain_shape(_CURVES, _CURVES)
    return 1 if chains == _CURVES else chains, draws


class EvenGenerator(np.random.Generator):
    """Each column of its uniforms is a new Kronecker sequence, which spreads evenly."""

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64(seed))
        self._primes = (p for p in count(2) if all(p % k for k in range(2, p)))

    def random(self, size: Any) -> Any:  # type: ignore[override]
        rows, *columns = np.atleast_1d(size)
        steps = np.sqrt([next(self._primes) for _ in range(int(np.prod(columns)))])
        return ((np.arange(rows)[:, None] * steps + super().random(steps.size)) % 1).reshape(size)


class _Drawn(Tabulated, Expectation):
    """An expected number of failures, along each of some equally likely curves."""

    def _transform(self, s: float) -> float:
        return float(np.exp(-s * self._values).mean())


@dataclass(frozen=True)
class _Room:
    """Along each of the `curves`, a Poisson count of faults with these `means`, at most `most`."""

    curves: Curves
    means: Array
    most: int

    @cached_property
    def _log_within(self) -> Array:
        return log_poisson_cdf(self.most, self.means)

    @cached_property
    def lowered(self) -> Curves:
        """The curves of the mean counts."""
        log_shares = log_poisson_cdf(self.most - 1, self.means) - self._log_within
        return Curves(self.curves.y, self.curves.log_level + log_shares[:, None])

    def hazards(self, factor: Num) -> Array:
        """Minus the log of the chance of no failure, in a stretch with this factor."""
        x = np.minimum(along_curves(self.curves, factor), self.means)
        exact = x - log_poisson_cdf(self.most, self.means - x) + self._log_within
        return np.where(x > 1e-6, exact, along_curves(self.lowered, factor))

    def draws(self, rng: np.random.Generator) -> Array:
        within = np.exp(self._log_within)
        drawn = poisson_quantiles(rng.random(within.size) * within, self.means)
        return np.where(within > 0, np.minimum(drawn, self.most), self.most).astype(np.int64)


@dataclass(frozen=True)
class _CutBeliefs(JointBeliefs):
    """Its curves and its expected values are of the mean counts after the record."""

    uncut: JointBeliefs
    most: int

    def outlook(self, model: Model) -> PoissonOutlook[Any]:
        return _CutOutlook(model, self, self.joint.objective.span)

    def room_along(self, curves: Curves) -> _Room:
        objective = self.joint.objective
        means = along_curves(curves, log_unseen(objective.model, objective.seen, curves.y))
        return _Room(curves, means, self.most)

    @cached_property
    @quiet
    def ahead(self) -> _Room:
        """The faults that are unseen."""
        drawn = self.joint.sample(*_even_size(self.joint), EvenGenerator(0))
        return self.room_along(drawn.curves(self.joint.objective))

    @cached_property
    def whole(self) -> _Room:
        """All the faults, of which none is yet known."""
        objective = self.joint.objective
        curves = self.ahead.curves
        model = objective.model
        totals = along_curves(curves, model.log_total(*curves.y) - model.log_scale(*curves.y))
        return _Room(curves, totals * objective.seen.systems, self.most + objective.n)

    @cached_property
    def unseen(self) -> Array:
        rng = EvenGenerator(SEED)
        rng.random((1, 40))  # the first sequences drew the curves
        return self.ahead.draws(rng)

    @cached_property
    @quiet
    def curves(self) -> Curves:
        drawn = self.joint.sample(4, 500, EvenGenerator(0))
        return self.room_along(drawn.curves(self.joint.objective)).lowered

    def expected(self, factor: Factor) -> Expected:
        return _Drawn(along_curves(self.ahead.lowered, factor(self.ahead.curves.y)))

    def _mtbf_moment(self, rate: Factor, order: int) -> float:
        """A tail that decides it is of curves with next to no fault left, which no limit binds."""
        sizes = along_curves(self.ahead.lowered, rate(self.ahead.curves.y)) ** -order
        mean = plain_mean(np.full(sizes.size, 1 / sizes.size), sizes)
        return max(sizes.mean(), self.uncut._mtbf_moment(rate, order)) if mean is None else mean


@dataclass(frozen=True)
class _CutOutlook(PoissonOutlook[Model]):
    """From the record's end on, the failures seen count against the limit."""

    beliefs: _CutBeliefs

    def _room_at(self, t: float) -> _Room:
        return self.beliefs.whole if t < self.span else self.beliefs.ahead

    def _hazard_from(self, t: float, factor: Factor) -> Expected:
        room = self._room_at(t)
        return _Drawn(room.hazards(factor(room.curves.y)))

    def intensity(self, t: float) -> Distribution:
        curves = self._room_at(t).lowered
        rates = along_curves(curves, self.model.log_rate(self._scaled(t), *curves.y))
        return _Drawn(rates / self.span)

    def mean_value(self, t: float) -> Distribution:
        curves = self.beliefs.whole.lowered
        found = along_curves(curves, self.model.log_found(self._scaled(t), *curves.y))
        return _Drawn(found) if t else Known(0)

    def mean_values(self, times: Array) -> Array:
        return np.array([self.mean_value(t).mean() for t in times])

    def _shares_of_unseen(self, room: _Room, factor: Num) -> Array:
        return np.asarray(np.nan_to_num(along_curves(room.curves, factor) / room.means).clip(0, 1))

    def _thinned(self, factor: Factor) -> Distribution:
        room = self.beliefs.ahead
        return Thinned(self.beliefs.unseen, self._shares_of_unseen(room, factor(room.curves.y)))

    def counts(self, horizon: float) -> Distribution:
        if not horizon:
            return super().counts(horizon)
        return self._thinned(partial(self._log_gain, horizon, 0.0))

    def remaining(self) -> Distribution:
        joint = self.beliefs.joint
        if isinstance(joint, _CutJoint) and joint.objective.seen.exposure is None:
            return joint.unseen
        return self._thinned(self._log_left)

    def wait_for_reliability(self, target: float, mission: float, farthest: float) -> Distribution:
        gain = partial(self._log_later_gain, mission)
        highest = HighestAhead(gain, self.beliefs.curves, self.span, farthest)
        return Wait(partial(self._chances_reliable, highest, target), 10 * self.span, farthest)

    def _chances_reliable(self, highest: HighestAhead, target: float, waits: Array) -> Array:
        room = self.beliefs.ahead
        hazards = (room.hazards(highest(wait, room.curves.y)) for wait in waits)
        return np.array([np.mean(each <= -np.log(target)) for each in hazards])

    def drawn(
        self, curves: Curves, mission: float | None, horizon: float | None, rng: np.random.Generator
    ) -> dict[str, Array]:
        room = self.beliefs.room_along(curves)
        left = self._shares_of_unseen(room, self.model.log_tail(END, *curves.y))
        found = {"remaining_faults": rng.binomial(room.draws(rng), left)}
        if horizon is not None:
            shares = self._shares_found(curves, horizon)
            found["failures"] = rng.binomial(found["remaining_faults"], shares)
        if mission is not None:
            found["reliability"] = np.exp(-room.hazards(self._log_gain(mission, 0.0, curves.y)))
        return found | {"mtbf": self._drawn_mtbf(room.lowered)}
