"""How an export was read, in a summary whose numbers add up, and the notes worth showing."""

from point_estimation.records import Doubt, Note, Record, Scope, Tally, as_notes

# These remarks say which bugs the answers are about, which no reader may miss.
_ALWAYS_SHOWN = (
    "pooled-releases",
    "release-chosen",
    "from-history",
    "unsigned",
    "unknown-types",
    "encoding",
)


def reading_summary(record: Record) -> str:
    """One or two sentences that account for every issue of an export.

    It is empty for a record that does not come from a list of dated issues.
    """
    tally = record.scope.tally
    if tally is None:
        return ""
    return f"{_in_export(record.scope, tally)} {_counted(record, tally)}"


def notes_to_show(record: Record, *, verbose: bool = False) -> list[Note]:
    """The record's notes. Unless `verbose`, its summary stands for the plain remarks.

    A doubt that only a gate can weigh is left to the gate.
    """
    notes = list(as_notes(record.notes))
    if verbose:
        return notes
    notes = [note for note in notes if not isinstance(note, Doubt) or note.spoils_forecast]
    if record.scope.tally is None:
        return notes
    return [note for note in notes if note.severity != "remark" or note.code in _ALWAYS_SHOWN]


def _in_export(scope: Scope, tally: Tally) -> str:
    opening = f"The export has {_number(tally.issues, 'issue', 'issues')}"
    if tally.repeats:
        opening += f" in {tally.issues + tally.repeats:,} rows"
    others = tally.issues - tally.in_group - tally.ungrouped
    if scope.is_unassigned:
        shares = {"with a release": others, "with none": tally.in_group}
    elif scope.release is not None:
        shares = {
            "of other releases": others,
            "with no release": tally.ungrouped,
            f"of release {scope.release}": tally.in_group,
        }
    elif tally.in_group < tally.issues:
        shares = {"outside this group": others + tally.ungrouped, "in it": tally.in_group}
    else:
        return f"{opening}."
    parts = [f"{count:,} {label}" for label, count in shares.items() if count]
    return f"{opening}: {_listed(parts)}."


def _counted(record: Record, tally: Tally) -> str:
    counted = record.n_failures
    outside = tally.in_group - tally.not_bugs - tally.filtered_out - counted
    fates = [
        (tally.not_bugs, "is a duplicate or not a bug", "are duplicates or not bugs"),
        (tally.filtered_out, "is filtered out", "are filtered out"),
        (outside, "lies outside the time observed", "lie outside the time observed"),
    ]
    parts = [_number(count, one, several) for count, one, several in fates if count]
    left = _number(counted, "bug", "bugs")
    if not parts:
        return f"None is left out, so that gives {left} to count."
    return f"Of those {tally.in_group:,}, {_listed(parts)}, which leaves {left} to count."


def _number(count: int, one: str, several: str) -> str:
    if count == 1:
        return f"1 {one}"
    return f"{count:,} {several}"


def _listed(parts: list[str]) -> str:
    if len(parts) == 1:
        return parts[0]
    return f"{', '.join(parts[:-1])} and {parts[-1]}"
