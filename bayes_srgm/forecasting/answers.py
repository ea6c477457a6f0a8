"""The forecast, and the release questions that it answers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from point_estimation.common import (
    Array,
    Distribution,
    Frozen,
    InputError,
    Length,
    Table,
    Tabulated,
    TabulatedCounts,
    check_probability,
    check_size,
    check_whole,
    is_date,
    quiet,
    with_notes,
)
from point_estimation.questions.questions import Questions, default_horizon
from point_estimation.records import (
    Record,
    check_length,
    check_record,
    exposure_of,
)

from ..inference.uncertain import bounds
from ..runtime.optional import arviz_groups
from ..runtime.version import __version__
from .backlog import open_bugs
from .gates import Gate, check_window, longest_horizon
from .hyperparameters import Learnt, load_hyperparameters
from .judging import Terms, check_codes, judge
from .model.bins import CAMPAIGN_STEP, WEEK
from .model.covariates import BORROWED, PRECEDENT, History, check_history
from .model.posterior import ForecastPosterior
from .outlook import ForecastOutlook
from .predictive import Predictive

# A forecast as ArviZ's groups, for both of its interfaces: 0.23 and 1.x.


FORMAT_VERSION = 1
_MOST_PERIODS = 5000


def period_edges(record: Record, period: Length | None, periods: int) -> tuple[Array, Array]:
    """The edges of past periods on the record's clock, and of future ones from its end."""
    length = WEEK if record.origin else CAMPAIGN_STEP * record.end
    if period is not None:
        length = check_length(record, "The period", period)
    n_past = int(np.ceil(record.end / length - 1e-9))
    if max(n_past, check_whole("periods", periods)) > _MOST_PERIODS:
        raise InputError(f"That makes over {_MOST_PERIODS:,} periods. Give a longer period.")
    past = (record.end - length * np.arange(n_past, -1, -1)).clip(0)
    return past, length * np.arange(periods + 1)


def means_between(new: Array, edges: Array, rates: Array) -> Array:
    """The mean between `new` edges of `rates` that are constant between the `edges`."""
    overlaps = np.minimum(edges[1:, None], new[1:]) - np.maximum(edges[:-1, None], new[:-1])
    return np.asarray(rates @ overlaps.clip(0) / np.diff(new))


def export(record: Record, past: Array, rates: Array, ahead: Array, failures: Array) -> Any:
    """`past` and `ahead` are the edges of the periods of the `rates` and of the `failures`."""
    import xarray as xr

    attrs = {
        "inference_library": "bayes-srgm",
        "inference_library_version": __version__,
        "forecast_format_version": FORMAT_VERSION,
        "record_end": record.end,
        "time_unit": record.unit,
    }

    def group(name: str, values: Array, axis: str, edges: Array) -> xr.Dataset:
        coords: dict[str, Any] = {axis: edges[1:], f"{axis}_start": (axis, edges[:-1])}
        dims: tuple[str, ...] = (axis,)
        if values.ndim > 1:
            values = values[None]
            dims = ("chain", "draw", axis)
            coords |= {"chain": [0], "draw": np.arange(values.shape[1])}
        return xr.Dataset({name: (dims, values)}, coords, attrs)

    groups = {
        "posterior": group("rate", rates, "past_period", past),
        "predictions": group("failures", failures, "future_period", record.end + ahead),
        "observed_data": group("failures", np.diff(record.count_by(past)), "past_period", past),
    }
    return arviz_groups(groups, attrs)


# The record bounds the total if it is this unlikely that under a quarter of it has been found.
_LITTLE_FOUND = 0.25
_STILL_PLAUSIBLE = 0.05
# The failure rate must also have fallen, with this probability.
_FALLING = 0.9


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Questions[Distribution]):
    """A predictive distribution over any horizon. Times are in the record's unit, from its end.

    Any length may also be text such as "8h" or "2w", a timedelta, or the date on which it ends.

    Attributes:
        record: what it was made from.

    Example:
        >>> bs.forecast(bs.load_dataset("sys1")).failures(20_000).median() > 0
        True
    """

    record: Record
    _predictive: Predictive

    @property
    def _posterior(self) -> ForecastPosterior:
        return self._predictive.posterior

    @property
    def _outlook(self) -> ForecastOutlook:
        return self._predictive.outlook

    def _answer(self, quantity: Distribution) -> Distribution:
        return quantity

    @property
    def _longest_wait(self) -> float:
        """Paths are followed for ten times the record's length."""
        return max(10 * self.record.end, longest_horizon(self.record))

    @property
    def kind(self) -> str:
        """What the record most probably is: a test "campaign", a "release" or an ongoing
        "product"."""
        return self._predictive.kind

    @property
    def trend(self) -> str:
        """The failure rate in the last weeks: "rising", "level", "falling" or "gone quiet"."""
        return self._predictive.trend.name

    @property
    def growth_probability(self) -> float:
        """The probability that the failure rate has lately fallen, or has died down."""
        return self._predictive.trend.falling

    @property
    def hypotheses(self) -> Mapping[str, float]:
        """The weight in the forecast of a "release", a "product", a "campaign" and the "curves"."""
        return Frozen(self._predictive.weights)

    @cached_property
    @quiet
    def _record_bounds_total(self) -> bool:
        """Whether the data, and not the prior, limit the number of remaining faults."""
        record = self.record
        if record.origin and (record.released or 0) >= record.end:
            return False  # what a release brings is not in the record
        for_each_system = record.n_failures / max(exposure_of(record).systems.max(), 1)
        most = for_each_system * (1 / _LITTLE_FOUND - 1)
        if (
            self._predictive.remaining.sf(most) >= _STILL_PLAUSIBLE
            or self.growth_probability < _FALLING
        ):
            return False
        return self._posterior.weight_of_endless_curves < 0.5 or self.trend == "gone quiet"

    @property
    def basis(self) -> str:
        """What limits the remaining faults: the "record", its "history" or what is "typical"."""
        if self._record_bounds_total:
            return "record"
        posterior = self._posterior
        from_history = max(posterior.covariates[-1, PRECEDENT], posterior.weight_of_course)
        if self.record.origin is None and posterior.others:
            from_history = posterior.weight_of_earlier_campaigns
        if posterior.covariates[-1, BORROWED]:
            return "history"
        return "history" if from_history >= 0.5 else "typical"

    def _start(self, after: Length) -> float:
        record = self.record
        if not (isinstance(after, str) and after.strip().lower() == "release"):
            return check_length(
                record, 'Unless it is a date or "release", after', after, or_zero=True
            )
        if record.released is None:
            raise InputError('after="release" needs the date of release. Give it as `released`.')
        return max(record.released - record.end, 0)

    @quiet
    def failures(self, horizon: Length, *, after: Length = 0) -> Distribution:
        """The number of new failures within a further `horizon`.

        It starts `after` a length, a date or the "release"; for a past release, that is now.
        A horizon that is a date ends on that day.
        """
        start = self._start(after)
        length = check_length(self.record, "The horizon", horizon, or_zero=True)
        if is_date(horizon):
            length -= start
        if length < 0:
            raise InputError(f"The horizon, {horizon}, ends before it starts.")
        return self._outlook.counts(length, start)

    def chance_of_target(self, target: float | str, mission: Length) -> float:
        """The probability that the reliability over a `mission` is at least `target` now."""
        return float(self.reliability(mission).sf(check_probability("The target", target)))

    @quiet
    def gate(
        self,
        at_most: int | None = None,
        within: Length | None = None,
        confidence: float | str = 0.9,
        *,
        open_under: int | None = None,
        for_release: bool = False,
        accept: str | Iterable[str] = (),
    ) -> Gate:
        """Whether the failures `within` a length will be `at_most` a limit, at a `confidence`.

        The length starts on the day of any planned release; `for_release` insists on one. With
        `open_under`, fewer bugs than that must be open now. `accept` has the codes of doubts
        that you have settled.
        """
        if at_most is None and open_under is None:
            raise InputError("A gate needs at_most, open_under or both.")
        within = default_horizon(self.record) if within is None else within
        terms = Terms(
            None if at_most is None else check_whole("The limit", at_most, 0),
            check_window(self.record, within),
            check_probability("The confidence", confidence),
            None if open_under is None else check_whole("The number of open bugs", open_under),
            for_release,
            check_codes(accept),
        )
        return judge(self._predictive, terms, self.time_to_backlog)

    def _open(self, ahead: Array) -> Array:
        return open_bugs(
            self.record, self._predictive.scenarios, ahead, self._posterior.hyperparameters.backlog
        )

    @quiet
    def backlog(self, horizon: Length = 0) -> Distribution:
        """The bugs that are open after a further `horizon`. It needs an export's dates of
        resolution."""
        length = check_length(self.record, "The horizon", horizon, or_zero=True)
        return TabulatedCounts(self._open(np.linspace(0, length, 4)[1:])[:, -1].astype(float))

    @quiet
    def time_to_backlog(self, under: int) -> Distribution:
        """The further time until fewer than `under` bugs are open; inf if it is too far off."""
        waits = np.append(0, np.geomspace(2, longest_horizon(self.record), 28))
        met = self._open(waits) < check_whole("The number of open bugs", under)
        return Tabulated(np.where(met.any(axis=1), waits[met.argmax(axis=1)], np.inf))

    @property
    def _total_warning(self) -> str | None:
        if self.basis != "typical":
            return None
        return (
            "These data do not bound the total number of faults: what is typical sets the upper "
            "end."
        )

    @quiet
    def to_inference_data(
        self, *, period: Length | None = None, periods: int = 12, draws: int = 1000, seed: int = 0
    ) -> Any:
        """ArviZ's groups: the `rate` by past period, and the `failures` by future period.

        They are in `posterior` and `predictions`. A `period` is by default a week, or for an
        undated record 1/24 of it. `periods` is the number of future ones, and `draws` the number of
        draws, which the `seed` fixes.
        """
        past, ahead = period_edges(self.record, period, periods)
        size = check_size("draws", draws)
        rng = np.random.default_rng(check_whole("seed", seed, 0, np.inf))
        rates = rng.permutation(means_between(past, *self._predictive.past_rates(size, rng)))
        failures = rng.permutation(self._predictive.scenarios.draws(ahead[1:], size, rng))
        return export(self.record, past, rates, ahead, failures)

    def _table(self) -> Table:
        horizons = self.record.end * np.array([0.05, 0.2, 0.5])
        rows = [{"horizon": float(h), **bounds(self.failures(h), 0.95)} for h in horizons]
        table = Table.of(rows, "Forecast of new failures, with 95% intervals")
        return with_notes(table, *self._predictive.obstacles, self._total_warning)


def forecast(record: Record, *, history: History = None, learnt: Learnt = None) -> Forecast:
    """Forecast a real project, from its own record and from how others have gone on.

    Args:
        record: failure times or counts.
        history: the product's other releases, older or newer. Giving it, even as [], or a
            record with `released`, says that the record is one release.
        learnt: a file from `bayes-srgm learn`, to use in place of the shipped hyperparameters.

    Example:
        >>> bs.forecast(bs.load_dataset("sys1")).growth_probability > 0.9
        True
    """
    check_record(record)
    others = check_history(record, history)
    return Forecast(record, Predictive.of(record, others, load_hyperparameters(learnt)))


def predictive_of(ahead: Forecast) -> Predictive:
    """The workings of a forecast, for the package's own reports and plots."""
    return ahead._predictive
