"""What to beware of in a forecast."""

import numpy as np

from point_estimation.records import Note, Record

from ..forecasting import Forecast

FEW_FAILURES, FEW_INTERVALS = 20, 8
_SEVERAL_OPEN = 5


def _shortfall(record: Record) -> str | None:
    if record.n_failures < FEW_FAILURES:
        return f"under {FEW_FAILURES} failures"
    if np.unique(record.cumulative()[0]).size < FEW_INTERVALS:
        return f"under {FEW_INTERVALS} distinct times"
    return None


def _only_closed(record: Record) -> bool:
    """Whether no bug is open, though the usual times to fix them would leave several open."""
    if record.bugs is None or record.bugs.resolved is None:
        return False
    created, resolved = record.bugs.created, record.bugs.resolved
    if not created.size or not np.isfinite(resolved).all():
        return False
    lags = np.sort(resolved - created)
    chances_open = 1 - np.searchsorted(lags, record.end - created) / lags.size
    return bool(chances_open.sum() > _SEVERAL_OPEN)


def cautions_of(ahead: Forecast, reach: float) -> list[str]:
    record = ahead.record
    cautions: list[str] = [note.sentence for note in ahead._doubts]
    if _only_closed(record):
        cautions.append(
            "Every bug is closed, even the newest. If the export leaves out open bugs, its last "
            "weeks are too quiet: export them too."
        )
    if one_off := ahead._posterior.calendar.one_off:
        day = ahead._posterior.record.date(one_off[0])
        cautions.append(
            f"The reports of {day:%Y-%m-%d} stand far above those around them. The forecast takes "
            f"{one_off[1]:.0f} of them for a one-off, such as an import."
        )
    if ahead._trend.is_burst:
        cautions.append(
            f"The record ends in a burst of {ahead._trend.recent:.0f} failures. The "
            f"forecast allows for it to go on: see whether it does before you release."
        )
    if ahead.kind == "release" and record.released is None and ahead.trend != "gone quiet":
        cautions.append(
            "No release date is known, so the forecast allows for a release yet to come, and "
            "the reports that it brings. Giving the date, past or planned, would help."
        )
    if record._exposure.systems.max() > 1:
        cautions.append(
            "Several systems were observed, in windows. The answers are for one, from the end on."
        )
    if record.released is not None and record.origin is None:
        cautions.append(
            "The time of release is not used: what releases bring was learnt in calendar "
            "days, and this record has no dates."
        )
    if ahead._is_share:
        cautions.append("These bugs are forecast partly as a share of the bugs of every priority.")
    elif lacking := _shortfall(record):
        text = f"The record is too short to trust: with {lacking} the prior decides much of each"
        cautions.append(Note(f"{text} answer.", "too-short", "caution"))
    if ahead.growth_probability < 0.75:
        cautions.append(
            "There is no clear sign of reliability growth, so "
            "any date for the target rests on the prior."
        )
    if ahead.basis == "typical":
        cautions.append(
            "The data do not bound the total number of faults: "
            "any upper figure comes from what is typical of other projects."
        )
    if reach > record.end:
        cautions.append(
            "The horizon or the mission is longer than the record, "
            "so the prior decides much of its answer."
        )
    return cautions
