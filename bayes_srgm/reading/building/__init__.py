"""Step 5: from the marked rows of a table to an issue log or a table of periods.

`dated` builds them from a column of dates, and `elapsed` from columns of numbers. Both take their
counts and covariates from `counts`. `systems` pools several systems that share a file. `record_of`
then has the log or the table cut to a record.
"""

from dataclasses import replace

from point_estimation.common import InputError, check_positive
from point_estimation.records import FailureCounts, Note, Record, covariate_of

from ..logs import IssueLog, PeriodTable, observed_part
from ..options import Options
from ..selection.marks import Selection
from .dated import dated_issues, dated_periods, is_complete
from .elapsed import undated
from .systems import pooled, system_column

# In fewer periods, the effort of each may rise throughout by chance.
_LEAST_PERIODS_OF_A_TOTAL = 6


def table_of(selection: Selection) -> IssueLog | PeriodTable:
    if selection.clock.dated and selection.schema.has_counts:
        return dated_periods(selection)
    if selection.clock.dated:
        return dated_issues(selection)
    column = system_column(selection)
    if column is None:
        return undated(selection)
    return pooled(selection, column)


def record_of(selection: Selection) -> Record:
    """Steps 5 to 7: the record that a selection gives."""
    complete = is_complete(selection.sheet.provenance)
    record = to_record(table_of(selection), selection.name, complete=complete)
    quiet_before = record.scope.quiet_before
    scope = replace(selection.scope, tally=selection.tally(), quiet_before=quiet_before)
    return replace(record, scope=scope)


def to_record(table: IssueLog | PeriodTable, name: str, *, complete: bool = False) -> Record:
    """Steps 6 and 7: the record that a log or a table gives.

    `complete` says that the source itself is known to be whole and up to date.
    """
    options = table.clock.options
    record = observed_part(table)
    notes = tuple(dict.fromkeys(record.notes))
    if options.complete:
        notes += (Note("No cap, silence or gap is doubted, since --complete says so.", "complete"),)
    record = replace(record, name=name, notes=notes, complete=complete or options.complete)
    return _on_effort(_observed_late(record, options), options)


def _observed_late(record: Record, options: Options) -> Record:
    """The record as observed only from the age that --observed-from gives."""
    if options.observed_from is None:
        return record
    age = check_positive("--observed-from", options.observed_from, or_zero=True)
    whole = record.windows or [(0, record.end)]
    windows = [(max(start, age), stop) for start, stop in whole if stop > age]
    return replace(record, windows=windows or [(age, record.end)])


def _on_effort(record: Record, options: Options) -> Record:
    """The record with its covariates checked, and on the clock of effort if one is named."""
    if not options.measures:
        return record
    if not isinstance(record, FailureCounts) or not record.covariates:
        raise InputError(
            "--clock and --covariate need counts per period. For failure times, name a "
            "column of effort so far with --times."
        )
    for name in options.measures:
        covariate_of(record, name)
    if options.clock is None:
        return record
    effort = record.covariates[options.clock]
    if effort.size >= _LEAST_PERIODS_OF_A_TOTAL and (effort[1:] > effort[:-1]).all():
        raise InputError(
            f"{options.clock!r} always rises, so it may be the effort so far. If it is, name "
            f"it with --times; if not, give its running sum that way."
        )
    return record.on_clock(options.clock)
