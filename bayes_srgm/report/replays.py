"""A replay of a product's past releases, as a table."""

from collections.abc import Iterable, Mapping
from typing import Any

from point_estimation.common import Length, Table, with_notes
from point_estimation.records import Record

from ..decision.track_record import TrackRecord
from ..forecasting.hyperparameters import Learnt
from .wording.replays import replay_screen

_COLUMNS = (
    "release",
    "released",
    "median",
    "lower",
    "upper",
    "passing_limit",
    "verdict",
    "observed",
)


def replay(
    releases: Iterable[Record] | Mapping[Any, Record],
    at_most: int | None = None,
    within: Length = "30d",
    confidence: float | str = 0.9,
    *,
    level: float | str = 0.95,
    accept: str | Iterable[str] = (),
    learnt: Learnt = None,
) -> Table:
    """Each past release's forecast and verdict on the eve of its day, beside what it brought.

    There is a row for each release whose window has been observed, oldest first. The table's notes
    say whether the gate can be trusted, and which limit to take.

    Args:
        releases: what `read_releases` gave, with dates. Any other dated records will do, but they
            cannot be read again as of each eve, and so have none of an export's doubts.
        at_most, within, confidence, accept: as for `Forecast.gate`. With no limit, each `verdict`
            is None.
        level: the probability of the interval from `lower` to `upper`.
        learnt: as for `forecast`.

    Example:
        >>> bs.replay(bs.read_releases("demo"), at_most=20)["1.3"]["released"]
        datetime.date(2025, 4, 15)
    """
    terms = {"at_most": at_most, "within": within, "confidence": confidence, "accept": accept}
    track = TrackRecord.of(releases, learnt, level=level, **terms)
    screen = replay_screen(track)
    rows = tuple(tuple(getattr(row, name) for name in _COLUMNS) for row in track.rows)
    return with_notes(
        Table(_COLUMNS, rows, screen.title),
        f"{screen.question} {screen.verdict}. {screen.explanation}",
        *(line for section in screen.sections for line in section.lines),
    )
