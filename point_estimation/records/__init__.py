"""Failure records: times or counts, checked on construction."""

from typing import Any, TypeAlias

from ..common import InputError
from .additions import begun_earlier, with_bugs, with_rate_kept, without_backlog
from .bugs import Bugs, as_index, backlog_of, days_cut_off, tickets_of_backlog, without_tickets
from .counts import FailureCounts, covariate_of, systems_by_period
from .labels import (
    ROUNDING,
    check_length,
    days_to_release,
    end_of_testing,
    exposure_of,
    labels_of,
    serious_notes,
    time_at,
    unchecked_copy,
)
from .notes import NO_GROUP, OLD_DATA, Doubt, Filter, Note, Scope, Severity, Tally, as_notes
from .resolution import LEAST_EXPECTED, resolution_of
from .tickets import Tickets
from .times import FailureTimes, ends_at_a_failure, scaled_times
from .windows import Exposure, Pauses, calendar_time, clock_time

__all__ = [
    "LEAST_EXPECTED",
    "NO_GROUP",
    "OLD_DATA",
    "ROUNDING",
    "Bugs",
    "Doubt",
    "Exposure",
    "FailureCounts",
    "FailureTimes",
    "Filter",
    "Note",
    "Pauses",
    "Record",
    "Scope",
    "Severity",
    "Tally",
    "Tickets",
    "as_index",
    "as_notes",
    "backlog_of",
    "begun_earlier",
    "calendar_time",
    "check_length",
    "check_record",
    "clock_time",
    "covariate_of",
    "days_cut_off",
    "days_to_release",
    "end_of_testing",
    "ends_at_a_failure",
    "exposure_of",
    "labels_of",
    "resolution_of",
    "scaled_times",
    "serious_notes",
    "systems_by_period",
    "tickets_of_backlog",
    "time_at",
    "unchecked_copy",
    "with_bugs",
    "with_rate_kept",
    "without_backlog",
    "without_tickets",
]

Record: TypeAlias = FailureTimes | FailureCounts


def check_record(record: Any) -> None:
    if not isinstance(record, FailureTimes | FailureCounts):
        raise InputError(
            f"Expected a failure record, not {type(record).__name__}. "
            "Build one with FailureTimes(times) or FailureCounts(ends, counts)."
        )
