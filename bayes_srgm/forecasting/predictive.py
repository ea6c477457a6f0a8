"""What a `Forecast` is worked out from. The package's own code may use it, and users do not."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from point_estimation.common import Array, Distribution, quiet
from point_estimation.records import Note, Record, serious_notes

from ..reading import CLOSING_SILENCE
from .gates import obstacle
from .model.posterior import ForecastPosterior
from .outlook import ForecastOutlook
from .scenarios import Scenarios
from .severity import Thinned, shares
from .silence import closing_silence
from .trend import Trend, trend_of

# Serious bugs are forecast as a share of all and by their own course, which gets half the weight
# once there are this many.
_OWN_FAILURES = 10
# The trend and the smoothed rate are read from this many draws of the past failure rate.
_PAST_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Predictive:
    """The posterior of the forecast's model, and the paths that are simulated from it.

    Attributes:
        posterior: under a filter on priority, this is of the bugs of every priority.
        own: under such a filter, the posterior of the record's own bugs, if it has any.
    """

    record: Record
    posterior: ForecastPosterior
    own: ForecastPosterior | None = None

    @cached_property
    @quiet
    def serious_notes(self) -> list[Note]:
        """What is doubtful about the record, with any implausible silence at its end."""
        notes = [*serious_notes(self.record), *self.posterior.hyperparameters.notes]
        if self.record.complete:
            return notes
        silence = closing_silence(self.posterior.record, self.posterior.others or ())
        # Reading may already have told of the same silence, in the whole export.
        told = {note.severity for note in notes if note.code == CLOSING_SILENCE}
        if silence and not told & {"blocking", silence.severity}:
            notes.append(silence)
        return notes

    @property
    def obstacle(self) -> str | None:
        """Why no gate can be judged, if any note is blocking."""
        return obstacle(self.serious_notes)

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
