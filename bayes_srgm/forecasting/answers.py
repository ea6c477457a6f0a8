"""The forecast, and the release questions that it answers."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from point_estimation.common import (
    Array,
    Distribution,
    Frozen,
    InputError,
    Length,
    PriorWarning,
    Shown,
    Table,
    Tabulated,
    TabulatedCounts,
    check_probability,
    check_whole,
    quiet,
)
from point_estimation.fitting import BestRelease, cheapest
from point_estimation.records import Note, Record, check_record

from ..inference import bounds
from .backlog import open_bugs
from .curves import FAMILIES
from .figures import Learnt, load_figures
from .filtering import DRIFTS
from .gates import Gate, check_horizon, doubted, judge, sight
from .momentum import Momentum, momentum
from .outcomes import Arrival, Floor
from .scenarios import Futures, Scenarios
from .severity import Thinned, has_milder, shares, with_milder
from .siblings import History, check_history, place
from .silence import closing_silence
from .weighing import Evidence

# Further testing is sought up to this many times the length of the record.
LONGEST_WAIT = 10
# The data bound the total unless curves that have found under a quarter of it keep this weight.
_LITTLE_FOUND, _STILL_PLAUSIBLE = 0.25, 0.05
# A curve falls if its rate loses this share of itself in a record length, judged over this step.
_SLOWEST_FALL, _STEP = 0.1, 0.02


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Shown):
    """A predictive distribution over any horizon. Times are in the record's unit, from its end.

    Any length may also be text such as "8h" or "2w", a timedelta, or the date on which it ends.

    Attributes:
        record: what it was made from.

    Example:
        >>> bs.forecast(bs.load_dataset("sys1")).failures(20_000).median() > 0
        True
    """

    record: Record
    _evidence: Evidence
    _unfiltered: Evidence | None = None

    @cached_property
    @quiet
    def _doubts(self) -> list[Note]:
        """What the record's reading doubts, and an implausible silence at its end."""
        if self.record.complete:
            return self.record._doubts()
        evidence = self._unfiltered or self._evidence
        silence = closing_silence(evidence.record, evidence.siblings or ())
        return self.record._doubts() + ([silence] if silence else [])

    @cached_property
    def _scenarios(self) -> Scenarios:
        if self._unfiltered is None:
            return Scenarios(self._evidence.parts(), self.record._tested)
        chosen, n = self._unfiltered.figures.chosen, self.record.n_failures
        chances, own = shares(self.record, chosen["share_memory"]), n / (n + chosen["own_failures"])
        parts: list[tuple[float, Futures]] = [
            ((1 - own) * w, Thinned(x, chances)) for w, x in self._unfiltered.parts()
        ]
        parts += [(own * w, x) for w, x in (self._evidence.parts() if n else ())]
        return Scenarios(parts, self.record._tested)

    @cached_property
    @quiet
    def _momentum(self) -> Momentum:
        record = self._evidence.record
        now = momentum(record._on_exposure() if record.windows else record)
        if not self.record.n_failures:  # the trend is that of the bugs of every priority
            return replace(now, recent=0, earlier=0, burst=False)
        return now

    @property
    def kind(self) -> str:
        """What the record most probably is: a test "campaign", a "release" or an ongoing
        "product"."""
        return max(self._evidence.kinds, key=self._evidence.kinds.__getitem__)

    @property
    def trend(self) -> str:
        """The failure rate now: "rising", "level", "falling" or "gone quiet"."""
        if self._momentum.trend != "level":
            return self._momentum.trend
        falling, rising = self._slope_chances
        recent, earlier = self._momentum.recent, self._momentum.earlier
        if falling >= 0.95 and recent <= earlier + np.sqrt(recent):
            return "falling"
        return "rising" if rising >= 0.95 and recent > earlier else "level"

    @cached_property
    @quiet
    def _slope_chances(self) -> tuple[float, float]:
        """That the growth curve's rate is falling at the end, and that it is rising."""
        edges, groups = 1 + _STEP * np.array([-1, 0, 1]), self._evidence.hypotheses.groups
        before, after = np.concatenate([group.gain(edges[:-1], edges[1:]) for group in groups]).T
        weights, least = softmax(self._evidence.log_weights).sum(axis=(1, 2)), _STEP * _SLOWEST_FALL
        return float(weights @ (after <= before * (1 - least))), float(
            weights @ (after > before * (1 + least))
        )

    @property
    def weights(self) -> Mapping[str, float]:
        """The posterior probability of each family of growth curves."""
        shares = np.bincount(
            self._evidence.hypotheses.family_of_curves(),
            softmax(self._evidence.log_weights).sum(axis=(1, 2)),
        )
        return Frozen(
            {family.name: float(share) for family, share in zip(FAMILIES, shares, strict=True)}
        )

    @property
    def dispersion(self) -> Distribution:
        """A count's variance over its mean: 1 if failures come singly, more if in bursts."""
        return Tabulated(
            self._evidence.hypotheses.dispersions,
            softmax(self._evidence.log_weights).sum(axis=(0, 1)),
        )

    @property
    def drift(self) -> Distribution:
        """The standard deviation of the log failure rate around the growth curve."""
        return Tabulated(DRIFTS, softmax(self._evidence.log_weights).sum(axis=(0, 2)))

    @property
    def growth_probability(self) -> float:
        """The probability that the failure rate is now falling, or has died down."""
        clear = self._momentum.falling
        return min(self._slope_chances[0] if clear is None else float(clear), 1.0)

    @cached_property
    @quiet
    def bounds_total(self) -> bool:
        """Whether the data, and not the prior, limit the number of remaining faults."""
        most = self.record.n_failures * (1 / _LITTLE_FOUND - 1)
        if self._remaining.sf(most) >= _STILL_PLAUSIBLE or self.growth_probability < 0.9:
            return False
        hypotheses = self._evidence.hypotheses
        found = 1 / (
            1 + np.concatenate([g.beyond(1.0) for g in hypotheses.groups if g.family.finite])
        )
        shares = softmax(self._evidence.log_weights[hypotheses.finite_curves()]).sum(axis=(1, 2))
        return bool(shares @ (found < _LITTLE_FOUND) < _STILL_PLAUSIBLE)

    @property
    def basis(self) -> str:
        """What limits the remaining faults: the "record", its "history" or what is "typical"."""
        if self.bounds_total:
            return "record"
        return "history" if self._evidence.history_tells else "typical"

    def _expected(self, length: Length, what: str) -> Array:
        """Within a length of testing, which a planned pause does not shorten."""
        length = self.record._length(what, length, or_zero=True)
        return self._scenarios.expected_in_testing(np.zeros(1), length)[:, 0]

    @quiet
    def failures(self, horizon: Length) -> Distribution:
        """The number of new failures within a further `horizon`."""
        length = self.record._length("The horizon", horizon, or_zero=True)
        return self._scenarios.counts(self._scenarios.expected(np.array([length]))[:, 0])

    @quiet
    def reliability(self, mission: Length) -> Distribution:
        """The probability of no failure over a further `mission`. Its mean is the one to bet on."""
        return self._scenarios.of(
            np.exp(-self._scenarios.bursts(self._expected(mission, "The mission")))
        )

    def chance_of_target(self, target: float | str, mission: Length) -> float:
        """The probability that the reliability over a `mission` is at least `target` now."""
        return float(self.reliability(mission).sf(check_probability("The target", target)))

    def _waits(self, excess: Callable[[Array], Array], *, for_good: bool) -> Distribution:
        """Until the log `excess` after a wait falls to 0 in each future: first, or else for
        good."""
        farthest = max(LONGEST_WAIT * self.record.end, sight(self.record))
        waits = np.append(0, np.geomspace(farthest / 5000, farthest, 60))
        logs = np.log(np.maximum(excess(waits), 1e-300))
        holds = (
            np.logical_and.accumulate(logs[:, ::-1] <= 0, axis=1)[:, ::-1]
            if for_good
            else logs <= 0
        )
        met, rows = holds.argmax(axis=1), np.arange(len(logs))
        before, after = logs[rows, met - 1], logs[rows, met]
        times = waits[met - 1] + (waits[met] - waits[met - 1]) * before / (before - after)
        return self._scenarios.of(
            np.where(holds[rows, met], np.where(met == 0, 0.0, times), np.inf)
        )

    @quiet
    def time_to_reliability(self, target: float | str, mission: Length) -> Distribution:
        """The further testing until the reliability over a `mission` reaches `target`.

        It is inf where ten more record lengths, and for a dated record a year, are not enough.
        """
        allowed = -np.log(check_probability("The target", target))
        scenarios, length = self._scenarios, self.record._length("The mission", mission)

        def excess(waits: Array) -> Array:
            expected = scenarios.expected_later(waits, length)
            expected[:, 0] = self._expected(length, "The mission")
            return np.asarray(scenarios.bursts(expected) / allowed)

        return self._waits(excess, for_good=False)

    def _rates(self, waits: Array) -> Array:
        moment = self.record.end * 1e-6
        return self._scenarios.expected_later(waits, moment) / moment

    @quiet
    def mtbf(self) -> Distribution:
        """The mean time between failures now: 1 over the failure rate."""
        return self._scenarios.of(1 / self._rates(np.zeros(1))[:, 0])

    @quiet
    def time_to_mtbf(self, target: Length) -> Distribution:
        """The further time until the MTBF is `target` for good; inf as for
        `time_to_reliability`."""
        length = self.record._length("The target", target)
        return self._waits(lambda waits: self._rates(waits) * length, for_good=True)

    @quiet
    def gate(self, at_most: int, within: Length, confidence: float | str = 0.9) -> Gate:
        """Whether `at_most` so many failures will come `within` a length, at a `confidence`."""
        limit, length = (
            check_whole("The limit", at_most, 0),
            check_horizon(self.record, within, "The gate's length"),
        )
        needed = check_probability("The confidence", confidence)
        return doubted(judge(self.record, self._scenarios, limit, length, needed), self._doubts)

    @quiet
    def best_release(
        self, *, test_fix: float, field_fix: float, delay: float, life: Length | None = None
    ) -> BestRelease:
        """The release of least expected cost.

        A fault costs `test_fix` before release and `field_fix` after it, and each unit of time
        costs `delay`. `life` is how long from the record's end faults matter; by default for ever.
        """
        scenarios = self._scenarios
        return cheapest(
            self.record,
            lambda waits: scenarios.weights @ scenarios.expected(waits),
            self._remaining.mean,
            (test_fix, field_fix, delay),
            life,
        )

    def _open(self, ahead: Array) -> Array:
        return open_bugs(self.record, self._scenarios, ahead, self._evidence.figures.chosen)

    @quiet
    def backlog(self, horizon: Length = 0) -> Distribution:
        """The bugs that are open after a further `horizon`. It needs an export's dates of
        resolution."""
        length = self.record._length("The horizon", horizon, or_zero=True)
        return TabulatedCounts(self._open(np.linspace(0, length, 4)[1:])[:, -1].astype(float))

    @quiet
    def time_to_backlog(self, under: int) -> Distribution:
        """The further time until fewer than `under` bugs are open; inf if that is not in sight."""
        waits = np.append(0, np.geomspace(2, sight(self.record), 28))
        met = self._open(waits) < check_whole("The number of open bugs", under)
        return Tabulated(np.where(met.any(axis=1), waits[met.argmax(axis=1)], np.inf))

    @quiet
    def time_to_failure(self, k: int = 1) -> Distribution:
        """The time from the end of the record to its `k`-th next failure, which may never come."""
        return Arrival(self._scenarios, check_whole("k", k), self.record.end)

    def remaining_faults(self) -> Distribution:
        """The faults still to be found: for a release, the reports still to come against it.

        For an ongoing product only the floor is finite. It comes with a PriorWarning where its
        `basis` is "typical".
        """
        if self.basis == "typical":
            message = (
                "These data do not bound the total number of faults: what is typical sets "
                "the upper end."
            )
            warnings.warn(message, PriorWarning, stacklevel=2)
        return self._remaining

    @cached_property
    @quiet
    def _remaining(self) -> Distribution:
        counts = self._scenarios.counts(self._scenarios.expected_ever())
        return Floor(counts) if self.kind == "product" and self.trend != "gone quiet" else counts

    def _table(self) -> Table:
        horizons = self.record.end * np.array([0.05, 0.2, 0.5])
        rows = [{"horizon": float(h), **bounds(self.failures(h), 0.95)} for h in horizons]
        return Table.of(rows, "Forecast of new failures, with 95% intervals")


def forecast(record: Record, *, history: History = None, learnt: Learnt = None) -> Forecast:
    """Forecast a real project, from its own record and from how others have gone on.

    Args:
        record: failure times or counts.
        history: the product's other releases, older or newer. Giving it, even as [], or a
            record with `released`, says that the record is one release.
        learnt: a file from `bayes-srgm learn`, to use in place of the shipped figures.

    Example:
        >>> bs.forecast(bs.load_dataset("sys1")).growth_probability > 0.9
        True
    """
    check_record(record)
    if not record.n_failures and not has_milder(record):
        raise InputError(
            "The record has no failures, so there is nothing to forecast from. With a prior on "
            "omega it still has a posterior."
        )
    others, figures = check_history(record, history), load_figures(learnt)

    def evidence(own: Record, rest: Iterable[Record]) -> Evidence:
        declared = others is not None or own.released is not None
        return Evidence(own, place(own, rest) if declared else None, figures)

    if not has_milder(record):
        return Forecast(record, evidence(record, others or ()))
    unfiltered = evidence(with_milder(record), map(with_milder, others or ()))
    return Forecast(
        record, evidence(record, others or ()) if record.n_failures else unfiltered, unfiltered
    )
