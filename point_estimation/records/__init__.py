"""Failure records: times or counts, checked on construction."""

from typing import Any, TypeAlias

from ..common import InputError
from .bugs import Bugs
from .counts import FailureCounts
from .notes import Note, Severity, as_notes
from .pauses import Pauses, clock_time
from .scope import NO_GROUP, Filter, Scope, Tally
from .times import FailureTimes
from .windows import Exposure

__all__ = [
    "NO_GROUP",
    "Bugs",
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
    "as_notes",
    "check_record",
    "clock_time",
]

Record: TypeAlias = FailureTimes | FailureCounts


def check_record(record: Any) -> None:
    if not isinstance(record, FailureTimes | FailureCounts):
        raise InputError(
            f"Expected a failure record, not {type(record).__name__}. "
            "Build one with FailureTimes(times) or FailureCounts(ends, counts)."
        )
