"""Each past release's forecast and verdict on the eve of its day, beside what it brought."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from point_estimation.common import InputError
from point_estimation.records import Record, days_to_release

from ..runtime.parallel import progress_bar
from .answers import forecast, predictive_of
from .eves import Eve, Eves
from .gates import Verdict, doubts_with, gate_counts
from .hyperparameters import Hyperparameters
from .judging import Terms
from .past_releases import brought_by, past_releases
from .predictive import NothingToForecastError

# The rule of thumb averages this many releases, and adds this many bugs.
RULE_RELEASES = 3
RULE_MARGIN = 5


@dataclass(frozen=True)
class Replayed:
    """One release. It has no forecast if neither it nor another had a bug before its day.

    Attributes:
        observed: the bugs that it brought in the window from its day.
        rule_of_thumb: the limit that the rule would have set.
        median, lower, upper: the forecast of those bugs, and its credible interval.
        passing_limit: the lowest limit that the gate would have passed; None if a doubt let none.
        verdict: the gate's, if a limit is asked about.
        doubts: those that left the verdict not known, or with no limit asked about, that of
            the `forecast_limit`. Each code has what was seen, and the remedy.
        forecast_limit: the lowest limit that the forecast itself met, whatever the doubts.
    """

    release: str
    released: date
    observed: int
    rule_of_thumb: int
    median: int | None = None
    lower: int | None = None
    upper: int | None = None
    passing_limit: int | None = None
    verdict: Verdict | None = None
    doubts: dict[str, str] = field(default_factory=dict)
    forecast_limit: int | None = None


class _Past(NamedTuple):
    name: str
    midnight: datetime
    observed: int


def _observed_releases(eves: Eves, within: float) -> list[_Past]:
    """The releases whose window was wholly observed, oldest first."""
    found = []
    for name, record in eves.records.items():
        released, observed = eves.released(name), brought_by(record, within)
        if released is not None and observed is not None:
            midnight = released.replace(hour=0, minute=0, second=0, microsecond=0)
            found.append(_Past(name, midnight, observed))
    if found:
        return sorted(found, key=lambda past: past.midnight.timestamp())
    if all(days_to_release(record) == np.inf for record in eves.records.values()):
        raise InputError(
            "A replay needs the date of each release. Give --release-dates, a table of version "
            "and released."
        )
    raise InputError(
        f"No release has been observed for all the {within:g} days from its date. Check the dates "
        f"and --end, export from an earlier day, or give a shorter --within."
    )


def _rule_of_thumb(record: Record | None, brought: Sequence[int], within: float) -> int:
    """Its bugs in the window's length before its day, the last releases' mean, and a margin."""
    recent = 0.0
    if record is not None:
        recent = record.n_failures - float(record.count_by(max(record.end - within, 0)))
    last = brought[-RULE_RELEASES:]
    return int(recent + sum(last) / max(len(last), 1) + RULE_MARGIN)


def _replayed(
    past: _Past, eve: Eve, terms: Terms, level: float, hyperparameters: Hyperparameters
) -> Replayed:
    brought = [release.brought for release in past_releases(eve.history, terms.within)]
    rule = _rule_of_thumb(eve.record, brought, terms.within)
    known = past.name, past.midnight.date(), past.observed, rule
    unforecast = Replayed(*known, verdict=None if terms.at_most is None else "not-known")
    if eve.record is None:
        return unforecast
    try:
        ahead = forecast(eve.record, history=eve.history, learnt=hyperparameters)
    except NothingToForecastError:
        return unforecast
    counts = gate_counts(predictive_of(ahead).scenarios, terms.within)
    lower, upper = counts.interval(level)
    forecast_limit = int(counts.ppf(terms.confidence))
    limit = forecast_limit if terms.at_most is None else terms.at_most
    gate = ahead.gate(limit, terms.within, terms.confidence, accept=terms.accept)
    doubts = doubts_with("decides", [gate])
    return Replayed(
        *known,
        median=int(counts.median()),
        lower=int(lower),
        upper=int(upper),
        passing_limit=gate.passing_limit,
        verdict=None if terms.at_most is None else gate.verdict,
        doubts={x.code: f"{x.clause} {x.remedy}".strip() for x in doubts},
        forecast_limit=forecast_limit,
    )


def replay_each(
    eves: Eves, terms: Terms, level: float, hyperparameters: Hyperparameters
) -> list[Replayed]:
    """A row for each release whose window has been observed, oldest first."""
    releases = _observed_releases(eves, terms.within)
    rows = []
    with progress_bar("Replaying", len(releases)) as tick:
        for past in releases:
            eve = eves.of(past.name, past.midnight)
            rows.append(_replayed(past, eve, terms, level, hyperparameters))
            tick(1)
    return rows
