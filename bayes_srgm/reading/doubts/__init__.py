"""Step 8: the doubts about a record that only its whole source can show.

A doubt is one function, from a `Part` of an `Export` (`exports`) to a `Doubt` or None, with a line
in a list below. They are of `versions`, of `filtered` rows, of open and closed bugs (`states`), of
`dates`, of a `silence`, whose start `stops` finds, of a release that is `empty`, and of `cycles`.
"""

from collections.abc import Callable
from dataclasses import replace

from point_estimation.records import Doubt, Record

from . import cycles, dates, empty, filtered, silence, states, versions
from .exports import Part

_DOUBTS: list[Callable[[Part], Doubt | None]] = [
    dates.old_data,
    dates.released_long_before,
    dates.out_of_order,
    dates.begins_midway,
    silence.of_whole_export,
    silence.no_recent_date,
]
# These need a list of dated issues.
_DOUBTS_OF_ISSUES: list[Callable[[Part], Doubt | None]] = [
    silence.of_one_project,
    silence.gap,
    states.only_closed,
    states.only_open,
    cycles.long_cycle,
    empty.out_for_long,
    empty.filed_elsewhere,
    empty.unlike_earlier,
    versions.no_version,
    versions.other_version,
    versions.fix_version,
    filtered.by_outcome,
    filtered.other_spelling,
    filtered.labelled_bug,
    filtered.no_priority,
    filtered.replaced,
]
# These tell how the export was taken, as do the doubts among its sheet's notes. An earlier export
# might have had none of them.
_OF_THE_FILE = (dates.old_data, silence.no_recent_date, states.only_closed, states.only_open)


def doubted(part: Part) -> Record:
    """The part's record, with its doubts among its notes."""
    checks = _DOUBTS
    if part.export.lists_issues:
        checks = [*_DOUBTS, *_DOUBTS_OF_ISSUES]
        part = part._replace(record=dates.marked_if_cut_off(part))
        part = part._replace(record=versions.with_shared_backlog(part))
    notes = part.record.notes
    if part.export.is_past:
        checks = [check for check in checks if check not in _OF_THE_FILE]
        notes = tuple(note for note in notes if not isinstance(note, Doubt))
    found = filter(None, (check(part) for check in checks))
    return replace(part.record, notes=(*notes, *found))
