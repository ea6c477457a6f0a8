"""The hypotheses about one record, each weighted by its prior times its marginal likelihood."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import expit, logsumexp, softmax

from point_estimation.common import Array, quiet
from point_estimation.records import Record, resolution_of

from ..hyperparameters import Hyperparameters
from ..scenarios import SimulatedPaths
from . import curve_filter, switching
from .bins import (
    AT_START,
    CAMPAIGN_STEP,
    NOT_YET,
    UNKNOWN,
    WEEK,
    Bins,
    Calendar,
    bins_of,
)
from .course import Course, course_of
from .covariates import COVARIATES, OtherRelease, covariates, covariates_ahead
from .curve_filter import Hypotheses
from .curve_paths import CurvePaths
from .curves import CurveGroup
from .earlier_campaigns import campaign_curves
from .kinds import KINDS, Kinds, combined
from .paths import Paths
from .regimes import Moves, allowed
from .switching import Observation, State

# The prior probability of each kind of record and of the growth curves, by what is known.
# A record with no dates:
_UNDATED = {"campaign": 0.2, "curves": 0.8}
# One with dates:
_DATED = {"release": 0.22, "product": 0.26, "campaign": 0.26, "curves": 0.26}
# One that is also said to be a release:
_RELEASE = {"release": 0.98, "product": 0.002, "campaign": 0.008, "curves": 0.01}
# A growth curve knows of no release, and needs failures to be fitted to. So it has no part if the
# day of release is known, or if there is no failure yet:
_WITHOUT_CURVES = {"release": 0.99, "product": 0.002, "campaign": 0.008}
# A dated record of fewer days than this is less likely to be of a whole campaign.
_SHORTEST_CAMPAIGN = 21.0
# A hypothesis with less weight than this is not simulated.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class ForecastPosterior:
    """The forecast's model, given one record.

    Attributes:
        record: what was observed.
        others: the product's other releases. It is None unless the record is said to be a release.
        hyperparameters: what was learnt from other projects.
        cut_off: how many days of reports came before the record's start, and were left out. It is
            inf if there were some, but nobody knows how many.
    """

    record: Record
    others: Sequence[OtherRelease] | None
    hyperparameters: Hyperparameters
    cut_off: float = 0.0

    @cached_property
    def calendar(self) -> Calendar:
        dated = (other for other in self.others or () if other.record.origin)
        daily = [other for other in dated if resolution_of(other.record).period <= 1]

        def others_by(t: Array) -> Array:
            return sum((other.imputed_count_by(t) for other in daily), np.zeros(t.shape))

        began = min([0.0, *(other.offset for other in daily)])
        return Calendar.of(self.record, self.hyperparameters.week, others_by, began)

    @cached_property
    def bins(self) -> Bins:
        return bins_of(self.calendar, is_release=self.others is not None)

    @property
    def priors(self) -> Mapping[str, float]:
        """The prior probability of each kind of record, and of the growth curves."""
        record = self.record
        if record.origin is None:
            return _UNDATED
        priors = _DATED if self.others is None else _RELEASE
        if record.released is not None or not record.n_failures:
            priors = _WITHOUT_CURVES
        # These two end within a few record lengths, which a record of hours cannot show.
        brevity = min(record.end / _SHORTEST_CAMPAIGN, 1) ** 2
        return {x: p * brevity if x in ("campaign", "curves") else p for x, p in priors.items()}

    @property
    def _unit(self) -> float:
        """The length of time that the filter's rates are for."""
        return WEEK if self.record.origin else CAMPAIGN_STEP * self.record.end

    @cached_property
    def _kinds(self) -> Kinds:
        return combined(self.hyperparameters.regimes, self.priors, self.record.end, self.course)

    @cached_property
    def course(self) -> Course | None:
        """What the product's earlier releases predict of this one."""
        return course_of(self.calendar, self.others or (), self.hyperparameters.product_prior)

    @cached_property
    def _ages(self) -> Array:
        """The time of testing since the release, at each edge of the bins."""
        record = self.record
        edges = self.bins.edges
        released = record.released or 0.0
        if released > 0:  # it has been moved to an edge, unless it is still to come
            released = edges[:-1][self.bins.release == AT_START].max(initial=-np.inf)
        if released == -np.inf:
            return edges - record.end
        ages = self.calendar.usual(np.append(released, edges) - record.end)
        return np.asarray(ages[1:] - ages[0])

    @cached_property
    def covariates(self) -> Array:
        """A row of covariates for each edge of the bins."""
        if self.record.origin is None:
            return np.zeros((self.bins.edges.size, len(COVARIATES)))
        return covariates(self.record, self.others or (), self.bins.edges, self.cut_off)

    @cached_property
    def _moves(self) -> Moves:
        middles = self.bins.edges[1:] - self.bins.widths / 2
        steps = np.diff(middles, prepend=middles[0])[:, None] / self._kinds.step
        ages = np.append(self._ages[0], self._ages)
        return self._kinds.moves(steps, self.bins.release, self.covariates[:-1], ages)

    @cached_property
    @quiet
    def _filtered(self) -> tuple[list[State], float]:
        """The regimes' state after each bin, and the log of their prior times likelihood."""
        bins = self.bins
        kinds = self._kinds
        exposures = bins.exposures[:, None]
        seen = Observation(
            bins.counts[:, None],
            exposures / self._unit,
            exposures / kinds.step * np.exp(kinds.regimes["log_size"]),
            allowed(np, kinds.regimes, bins.release),
        )
        log_rate = switching.first_log_rate(bins.counts, bins.exposures / self._unit)
        first = switching.first_state(np, kinds.prior / kinds.prior.sum(), np.array(log_rate))
        states, log_fits = switching.run_filter(first, self._moves, seen)
        return states, float(log_fits.sum() + np.log(kinds.prior.sum()))

    @cached_property
    @quiet
    def curves(self) -> Hypotheses:
        """The growth curves, each weighted by how well it predicted the record."""
        earlier = None
        if self.record.origin is None:
            earlier = campaign_curves(self.others or (), self.record.end)
        return curve_filter.run_filter(self.bins, self.hyperparameters.curve_prior, earlier)

    @cached_property
    def weight_of_curves(self) -> float:
        """The posterior probability of the growth curves, against the switching regimes."""
        if "curves" not in self.priors:
            return 0.0
        log_joint = logsumexp(self.curves.log_joint) + np.log(self.priors["curves"])
        return float(expit(log_joint - self._filtered[1]))

    @cached_property
    def weights(self) -> dict[str, float]:
        """The posterior probability of each kind of record, and of the growth curves."""
        regimes = self._filtered[0][-1].weight * (1 - self.weight_of_curves)
        found = {kind: float(regimes[self._kinds.names == kind].sum()) for kind in KINDS}
        return found | {"curves": self.weight_of_curves}

    def _weight_of_groups(self, is_counted: Callable[[CurveGroup], bool]) -> float:
        """The posterior probability of some groups of growth curves."""
        if self.weight_of_curves < _NEGLIGIBLE:
            return 0.0
        curves = self.curves
        counted = np.array([is_counted(group) for group in curves.groups])[curves.group_of_curves()]
        return self.weight_of_curves * float(softmax(curves.log_joint)[counted].sum())

    @property
    def weight_of_endless_curves(self) -> float:
        """The posterior probability of the growth curves that have no total."""
        return self._weight_of_groups(lambda group: not group.finite)

    @property
    def weight_of_earlier_campaigns(self) -> float:
        """The posterior probability of the growth curves that the record's history gave."""
        return self._weight_of_groups(lambda group: group.name == "history")

    @property
    def weight_of_course(self) -> float:
        """The probability that the release follows its product's earlier ones, or that it will."""
        if self.course is None:
            return 0.0
        if self.bins.release[-1] == NOT_YET:
            return self.course.trust
        return float(self._filtered[0][-1].weight[-1])

    def _covariates_ahead(self, lag: float, times: Array) -> Array:
        """The covariates after these `times` of testing.

        Other releases follow the calendar. Weekends and pauses before a planned release put the
        calendar ahead of the time of testing by `lag`.
        """
        others = (self.others or ()) if self.record.origin else ()
        moments = self.record.end + times + lag
        return covariates_ahead(self.record, others, self.covariates[-1], moments)

    def paths(self, seed: int = 0) -> Paths:
        """Simulated paths of the rate, from the regimes' state at the end of the record."""
        record = self.record
        release = None
        lag = 0.0
        if self.bins.release[-1] == NOT_YET:
            wait = max((record.released or 0) - record.end, 0)
            release = float(self.calendar.ahead(np.array(wait)))
            lag = wait - release
        elif self.bins.release[-1] != UNKNOWN:
            release = -self._ages[-1]
        return Paths(
            self._kinds,
            self._filtered[0][-1],
            partial(self._covariates_ahead, lag),
            unit=self._unit,
            length=record.end,
            last_width=self.bins.widths[-1],
            release=release,
            seed=seed,
        )

    def simulated_paths(self) -> list[tuple[float, SimulatedPaths]]:
        """Each model's simulated paths, with its posterior probability."""
        found: list[tuple[float, SimulatedPaths]] = []
        if self.weight_of_curves < 1 - _NEGLIGIBLE:
            found.append((1 - self.weight_of_curves, self.paths()))
        if self.weight_of_curves > _NEGLIGIBLE:
            found.append((self.weight_of_curves, CurvePaths(self.curves)))
        return found

    @quiet
    def past_rates(self, size: int, rng: np.random.Generator) -> Array:
        """Draws of one system's failure rate in each bin, given the whole record: (size, bins)."""
        from_curves = round(size * self.weight_of_curves)
        log_rates = []
        if from_curves:
            log_rates.append(curve_filter.sample_past(self.curves, from_curves, rng))
        if from_curves < size:
            draws = switching.sample_past(self._filtered[0], self._moves, size - from_curves, rng)
            log_rates.append(draws - np.log(self._unit))
        return np.asarray(np.exp(np.concatenate(log_rates)))
