"""What to bear in mind about a forecast. None of it can change a verdict: that is for doubts."""

from collections.abc import Iterator

import numpy as np

from point_estimation.records import Note, Record, as_notes, exposure_of

from ..forecasting.answers import Forecast, predictive_of
from .questions import Question
from .words import Words, day

# With less than either of these, other projects' patterns decide much of the forecast.
_FEW_FAILURES = 20
_FEW_TIMES = 8

OFTEN_MISSED = Note(
    "The forecast often missed on this record's own past. Look for a change in the testing, and "
    "give --start to leave out what came before it.",
    "often-missed",
    "caution",
)


def cautions_of(forecast: Forecast, asked: Question) -> tuple[Note, ...]:
    """The cautions and remarks on a forecast, with the gravest first."""
    words = Words.of(forecast.record)
    return (
        *_of_the_reading(forecast, words),
        *_of_the_record(forecast, words),
        *_of_the_question(forecast, asked),
        *_remarks(forecast, asked, words),
    )


def lacks_release_date(forecast: Forecast) -> bool:
    """Whether the forecast has to allow for a release that may or may not be yet to come."""
    is_undated = forecast.kind == "release" and forecast.record.released is None
    return is_undated and forecast.trend != "gone quiet"


def _caution(code: str, text: str) -> Note:
    return Note(text, code, "caution")


def _of_the_reading(forecast: Forecast, words: Words) -> Iterator[Note]:
    learnt = predictive_of(forecast).posterior.hyperparameters
    for note in as_notes((*forecast.record.notes, *learnt.notes)):
        if note.severity == "caution":
            yield _caution(note.code, note.sentence)
    if any(note.code == "after-end" for note in as_notes(forecast.record.notes)):
        yield _caution(
            "after-end",
            f"The source has {words.plural} after --end, which are left out, so this is not "
            f"today's answer. Give a later --end, or --until to look back on purpose.",
        )


def _of_the_record(forecast: Forecast, words: Words) -> Iterator[Note]:
    record = forecast.record
    predictive = predictive_of(forecast)
    if predictive.trend.is_burst:
        yield _caution(
            "burst",
            f"The record ends in a burst of {words.plural}, and the forecast allows for it to go "
            f"on. See whether it does before you ship.",
        )
    if lacks_release_date(forecast):
        yield _caution(
            "no-release-date",
            f"No release date is known, so the forecast allows for a release yet to come, and the "
            f"{words.plural} that it brings. Give the date, past or planned, with --released.",
        )
    if one_off := predictive.posterior.calendar.one_off:
        time, discounted = one_off
        when = predictive.posterior.record.date(time)
        assert when is not None
        yield _caution(
            "one-off",
            f"The bugs of {day(when)} stand far above those around them, so the forecast takes "
            f"{discounted:,.0f} of them for a one-off. If they were an import, give "
            f"--unobserved {when:%Y-%m-%d}.",
        )
    lacking = _shortfall(record, words)
    if lacking and record.n_failures and not (predictive.is_share or _is_from_history(forecast)):
        yield _caution(
            "too-short",
            f"The record has {lacking}, so the forecast leans on how other projects went. "
            f"Ask again when there are more.",
        )


def _is_from_history(forecast: Forecast) -> bool:
    """Whether the product's own releases, and not other projects, say what the record cannot."""
    posterior = predictive_of(forecast).posterior
    return posterior.weight_of_course >= 0.5 or not posterior.record.n_failures


def _shortfall(record: Record, words: Words) -> str | None:
    """What the record has too few of, if anything."""
    if record.n_failures < _FEW_FAILURES:
        return f"fewer than {words.counted(_FEW_FAILURES)}"
    if np.unique(record.cumulative()[0]).size < _FEW_TIMES:
        return f"fewer than {_FEW_TIMES} distinct times"
    return None


def _of_the_question(forecast: Forecast, asked: Question) -> Iterator[Note]:
    record = forecast.record
    if max(asked.farthest, asked.mission) > record.end and not _is_from_history(forecast):
        yield _caution(
            "far-ahead",
            "The question looks further ahead than the record looks back, so other projects decide "
            "much of the answer. Ask about a shorter time too.",
        )
    if record.released is not None and record.origin is None:
        yield _caution(
            "release-unused",
            "The time of release is not used, because the record has no dates. To use it, give a "
            "record with dates.",
        )
    if exposure_of(record).systems.max() > 1:
        yield _caution(
            "several-systems",
            "Several systems were observed, but the answers are for one. Set any limit for one "
            "system too.",
        )


def _remarks(forecast: Forecast, asked: Question, words: Words) -> Iterator[Note]:
    if predictive_of(forecast).is_share:
        text = f"The {words.plural} asked about are forecast partly as a share of all priorities."
        yield Note(text, "share")
    if forecast.basis == "typical":
        total = words.plural if forecast.record.origin else "faults"
        yield Note(
            f"The data do not bound the total number of {total}: any upper figure comes from what "
            f"is typical of other projects.",
            "unbounded",
        )
    if asked.costs and forecast.kind == "release":
        yield Note(
            f"The cost curve takes {words.plural} to be found on the same days whenever you "
            f"release. Those that only users find will wait for the release, so delay saves less "
            f"than it shows.",
            "cost-of-delay",
        )
