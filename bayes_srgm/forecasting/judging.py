"""How a verdict is reached. A gate is ready only if it passes under every adverse reading."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from point_estimation.common import Distribution, InputError, unknown
from point_estimation.records import Doubt, Record, as_notes, backlog_of, days_to_release

from .doubts import DOUBTS, no_planned_release
from .gates import Gate, Verdict, Weighed, gate_counts, longest_horizon, wait_for_window
from .outlook import waits_until_ready
from .predictive import Predictive

# The lower end of the wait's 80% interval, its median, and the upper end.
_QUANTILES = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class Terms:
    """What a gate asks, checked and in the record's unit. None means not asked."""

    at_most: int | None
    within: float
    confidence: float
    open_under: int | None = None
    for_release: bool = False
    accept: tuple[str, ...] = ()

    def hold(self, probability: float | None, n_open: int | None) -> bool:
        """Whether every criterion holds. One whose figure is not known does not."""
        if self.at_most is not None and (probability is None or probability < self.confidence):
            return False
        return self.open_under is None or (n_open is not None and n_open < self.open_under)


def check_codes(codes: str | Iterable[str]) -> tuple[str, ...]:
    """The codes of doubts to accept. A mistyped one would settle nothing."""
    found = tuple(
        x.strip()
        for text in ([codes] if isinstance(codes, str) else codes)
        for x in text.split(",")
    )
    for code in found:
        if code not in DOUBTS:
            raise unknown("doubt", code, DOUBTS)
    return found


def _open_now(record: Record) -> int | None:
    """How many bugs are open at the record's end; None if it does not say."""
    if record.bugs is None or record.bugs.resolved is None:
        return None
    return int((backlog_of(record.bugs)[1] > record.end).sum())


def check_open(record: Record) -> int:
    """The bugs that are open now, or an error that says why the record cannot tell."""
    n_open = _open_now(record)
    if n_open is None:
        unread = (note for note in as_notes(record.notes) if note.code == "resolved-unread")
        cause = next(unread, "Export a column such as Resolved.")
        raise InputError(f"--open-under needs the dates of resolution. {cause}")
    return n_open


def _figures(predictive: Predictive, terms: Terms) -> tuple[float | None, int | None]:
    """The chance of keeping to the limit and the bugs open now, each if it is asked about."""
    probability = None
    if terms.at_most is not None:
        probability = float(gate_counts(predictive.scenarios, terms.within).cdf(terms.at_most))
    return probability, None if terms.open_under is None else _open_now(predictive.record)


def _doubts(predictive: Predictive, terms: Terms) -> list[Doubt]:
    unplanned = no_planned_release(predictive.record) if terms.for_release else None
    age = max(-days_to_release(predictive.record), 0) + terms.within
    bearing = (x for x in predictive.doubts if x.beyond_age < age)
    return [*filter(None, [unplanned]), *bearing]


def _readings(doubts: list[Doubt]) -> list[tuple[Doubt, ...]]:
    """All the doubts together, and each alone too, since more bugs long ago lower a forecast."""
    alone: list[tuple[Doubt, ...]] = [(doubt,) for doubt in doubts]
    return [*alone, tuple(doubts)] if len(doubts) > 1 else alone


def passing_limit(predictive: Predictive, terms: Terms) -> int | None:
    """The least limit that passes under every doubt; None if a doubt has no adverse reading."""
    doubts = [doubt for doubt in _doubts(predictive, terms) if doubt.code not in terms.accept]
    if not all(doubt.adverse for doubt in doubts):
        return None
    forecasts = [predictive, *map(predictive.under, _readings(doubts))]
    return max(int(gate_counts(x.scenarios, terms.within).ppf(terms.confidence)) for x in forecasts)


def _weigh(predictive: Predictive, terms: Terms, passes: bool) -> tuple[Verdict, list[Weighed]]:
    every = _doubts(predictive, terms)
    accepted = [Weighed((doubt,), "accepted") for doubt in every if doubt.code in terms.accept]
    doubts = [doubt for doubt in every if doubt.code not in terms.accept]
    if not passes or not all(doubt.adverse for doubt in doubts):
        weighed = [Weighed((x,), "none" if x.adverse else "decides") for x in doubts]
        is_known = all(x.effect == "none" for x in weighed)
        return "not-ready" if is_known else "not-known", [*weighed, *accepted]
    verdict: Verdict = "ready"
    weighed = []
    for reading in _readings(doubts):
        if len(reading) > 1 and verdict != "ready":
            break
        figures = _figures(predictive.under(reading), terms)
        if not terms.hold(*figures):
            verdict = "not-known"
            weighed.append(Weighed(reading, "decides", *figures))
        elif len(reading) == 1:
            weighed.append(Weighed(reading, "none", *figures))
    return verdict, [*weighed, *accepted]


def judge(
    predictive: Predictive, terms: Terms, time_to_backlog: Callable[[int], Distribution]
) -> Gate:
    record = predictive.record
    probability, n_open = _figures(predictive, terms)
    if terms.open_under is not None:
        check_open(record)
    verdict, weighed = _weigh(predictive, terms, terms.hold(probability, n_open))

    @cache
    def waits() -> list[float]:
        """The `_QUANTILES` of the wait for the slower criterion."""
        if verdict != "not-ready":
            return [0.0 if verdict == "ready" else np.inf] * 3
        found = [np.zeros(3)]
        if terms.at_most is not None and (probability or 0) < terms.confidence:
            on_paths = waits_until_ready(
                predictive.scenarios,
                terms.at_most,
                terms.within,
                terms.confidence,
                longest_horizon(record),
                wait_for_window(record),
            )
            found.append(np.quantile(on_paths, _QUANTILES, method="inverted_cdf"))
        if terms.open_under is not None and (n_open or 0) >= terms.open_under:
            found.append(np.asarray(time_to_backlog(terms.open_under).ppf(_QUANTILES)))
        return list(map(float, np.max(found, axis=0)))

    return Gate(
        verdict=verdict,
        at_most=terms.at_most,
        within=terms.within,
        confidence=terms.confidence,
        open_under=terms.open_under,
        probability=probability,
        n_open=n_open,
        meaning="use after release" if days_to_release(record) < np.inf else "further testing",
        is_planned=wait_for_window(record) > 0,
        weighed=tuple(weighed),
        passing_limit=lambda: passing_limit(predictive, terms),
        wait=lambda: waits()[1],
        ready_date=lambda: record.date(record.end + waits()[1]),
        wait_interval=lambda: (waits()[0], waits()[2]),
    )
