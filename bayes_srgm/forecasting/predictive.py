"""What a `Forecast` is worked out from. The package's own code may use it, and users do not."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from point_estimation.common import Array, Distribution, InputError, quiet
from point_estimation.records import Doubt, Record, days_cut_off

from ..reading.doubts.stops import CLOSING_SILENCE
from .doubts import (
    closing_silence,
    dead_stop,
    distant_release,
    doubtful_history,
    doubts_of,
    is_spoilt,
    unobserved_ending,
)
from .hyperparameters import Hyperparameters
from .model.covariates import place
from .model.posterior import ForecastPosterior
from .outlook import ForecastOutlook
from .past_releases import has_doubtful_date
from .scenarios import Scenarios, Thinned, has_lower_priority, of_every_priority, shares
from .trend import Trend, trend_of

# Serious bugs are forecast as a share of all and by their own course, which gets half the weight
# once there are this many.
_OWN_FAILURES = 10
# The trend and the smoothed rate are read from this many draws of the past failure rate.
_PAST_DRAWS = 1000


class NothingToForecastError(InputError):
    """Neither the record nor its history has a failure."""


@dataclass(frozen=True, eq=False)
class Predictive:
    """The posterior of the forecast's model, and the paths that are simulated from it.

    Attributes:
        posterior: under a filter on priority, this is of the bugs of every priority.
        own: under such a filter, the posterior of the record's own bugs, if it has any.
        history: the product's other records; None if none was given.
    """

    record: Record
    posterior: ForecastPosterior
    own: ForecastPosterior | None = None
    history: tuple[Record, ...] | None = None
    _adverse: dict[tuple[Doubt, ...], "Predictive"] = field(default_factory=dict)

    @classmethod
    def of(
        cls, record: Record, history: tuple[Record, ...] | None, hyperparameters: Hyperparameters
    ) -> "Predictive":
        # The days before a late start matter only to the level on which a dated release lands.
        cut_off = 0.0
        if record.released is not None:
            cut_off = np.inf if record.scope.is_cut_off else days_cut_off(record.bugs)

        def posterior(of: Record, rest: Iterable[Record]) -> ForecastPosterior:
            is_release = history is not None or record.released is not None
            placed = place(of, rest) if is_release else None
            return ForecastPosterior(of, placed, hyperparameters, cut_off)

        # A date that is a year too early would show a release that brought nothing.
        others = [replace(x, released=None) if has_doubtful_date(x) else x for x in history or ()]
        own = posterior(record, others)
        if has_lower_priority(record) or _only_milder_in_history(record, others):
            every = posterior(of_every_priority(record), map(of_every_priority, others))
            return cls(record, every, own if record.n_failures else None, history)
        if not record.n_failures and not (record.origin and own.others):
            raise NothingToForecastError(
                "The record has no failures, so there is nothing to forecast from. A dated release "
                "can be forecast from its history, and with a prior on omega any record has a "
                "posterior."
            )
        return cls(record, own, None, history)

    @cached_property
    @quiet
    def doubts(self) -> tuple[Doubt, ...]:
        """Every doubt about the record. Those with no adverse reading come first."""
        record = self.record
        found = doubts_of(record)
        more = [unobserved_ending(record), distant_release(record)]
        if not is_spoilt(record):
            more.append(doubtful_history(self.history or ()))
            more.append(dead_stop(self.posterior.record, self.posterior.others or ()))
        # Reading may already have told of the same silence, in the whole export.
        told = [doubt for doubt in found if doubt.code == CLOSING_SILENCE]
        if not record.complete and all(doubt.adverse for doubt in told):
            silence = closing_silence(self.posterior.record, self.posterior.others or ())
            if silence:
                found = [doubt for doubt in found if doubt not in told]
                more.append(silence)
        return tuple(sorted([*found, *filter(None, more)], key=lambda x: x.adverse is not None))

    @property
    def obstacles(self) -> list[Doubt]:
        """The doubts under which no figure of the forecast can be trusted."""
        return [x for x in self.doubts if x.spoils_forecast]

    @quiet
    def under(self, doubts: Sequence[Doubt]) -> "Predictive":
        """The forecast if all these doubts were true, of the history as of the record."""
        if tuple(doubts) not in self._adverse:
            record = self.record
            for doubt in doubts:
                assert doubt.adverse is not None
                record = doubt.adverse(record)
            history = self.history and _history_under(self.history, {x.code for x in doubts})
            found = Predictive.of(record, history, self.posterior.hyperparameters)
            self._adverse[tuple(doubts)] = found
        return self._adverse[tuple(doubts)]

    @property
    def is_share(self) -> bool:
        """Whether the record's bugs are forecast as a share of those of every priority."""
        return self.posterior.record is not self.record

    @cached_property
    @quiet
    def scenarios(self) -> Scenarios:
        parts = self.posterior.simulated_paths()
        if self.is_share:
            chances = shares(self.record)
            parts = [(weight, Thinned(paths, chances)) for weight, paths in parts]
        if self.own:
            n = self.record.n_failures
            parts = [(weight * _OWN_FAILURES, paths) for weight, paths in parts]
            parts += [(weight * n, paths) for weight, paths in self.own.simulated_paths()]
        return Scenarios(parts, self.posterior.calendar)

    @property
    def weights(self) -> dict[str, float]:
        """Each hypothesis's share of the scenarios."""
        weights = self.posterior.weights
        if self.own is None:
            return weights
        share = self.record.n_failures / (self.record.n_failures + _OWN_FAILURES)
        return {x: (1 - share) * weights[x] + share * own for x, own in self.own.weights.items()}

    @property
    def outlook(self) -> ForecastOutlook:
        return ForecastOutlook(self.scenarios, self._is_ongoing)

    def _is_ongoing(self) -> bool:
        return self.kind == "product" and self.trend.name != "gone quiet"

    @cached_property
    @quiet
    def remaining(self) -> Distribution:
        """The failures that will ever come."""
        return self.outlook.remaining()

    def past_rates(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The edges of the record's bins, and draws of the failure rate between them."""
        posterior = self.own or self.posterior
        rates = posterior.past_rates(size, rng)
        if posterior.record is not self.record:
            rates = rates * rng.choice(shares(self.record), (size, 1))
        return posterior.bins.edges + self.record.end - posterior.record.end, rates

    @cached_property
    @quiet
    def seeded_past_rates(self) -> tuple[Array, Array]:
        """One set of `past_rates`, so that the trend and its chart show the same draws."""
        return self.past_rates(_PAST_DRAWS, np.random.default_rng(0))

    @cached_property
    @quiet
    def trend(self) -> Trend:
        return trend_of(self.record, *self.seeded_past_rates)

    @property
    def kind(self) -> str:
        """What the record most probably is: a "campaign", a "release" or a "product"."""
        if self.record.origin is None:
            return "campaign"
        if self.posterior.others is not None:
            return "release"
        weights = dict(self.posterior.weights)
        # A growth curve that falls is a campaign's, and one that does not is a product's.
        is_falling = self.trend.name in ("falling", "gone quiet")
        weights["campaign" if is_falling else "product"] += weights.pop("curves")
        return max(weights, key=weights.__getitem__)


def _only_milder_in_history(record: Record, history: Sequence[Record]) -> bool:
    """Whether a release has no bug, and under a filter on priority its history has only milder."""
    if record.bugs is None or record.bugs.lower_priority is None:
        return False
    has_serious = any(x.n_failures for x in (record, *history))
    return not has_serious and any(map(has_lower_priority, history))


def _history_under(history: Iterable[Record], codes: set[str]) -> tuple[Record, ...]:
    found = []
    for other in history:
        if "stops-dead" in codes or ("doubtful-history" in codes and is_spoilt(other)):
            continue
        for doubt in doubts_of(other):
            if doubt.code in codes and doubt.in_history:
                other = doubt.in_history(other)
        found.append(other)
    return tuple(found)
