"""A record with its product's other releases, from one export or from several sources."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from point_estimation.common import InputError
from point_estimation.records import Note, Record

from ..fetching.addresses import is_url, shown_url
from .assembly import open_selection
from .bundle import is_demo
from .datasets import is_bundled, load, read_once
from .formats.content import Content, content_of
from .formats.workbooks import is_workbook, sheet_names
from .next_release import next_release
from .options import Options
from .release_dates import ReleaseDates
from .releases import by_release, find_release, has_dated_release, releases_of
from .selection.filters import version_columns

# These options say where one record lies, and so do not apply to its history.
_OWN = ("sheet", "start", "end", "until", "released", "observed_from", "paused", "unobserved")


def brings_dates(source: Any) -> bool:
    """Whether a source comes with a file of release dates, as `demo` does."""
    if isinstance(source, Content):
        return bool(source.release_dates)
    return is_demo(source)


def _history_in(source: Any, release_dates: ReleaseDates, options: dict[str, Any]) -> list[Record]:
    """The records in one source of history: a workbook's sheets, an export's releases, or one."""
    if is_bundled(source):
        return [load(source)]
    content = content_of(source, Options.of(options) if is_url(source) else None)
    sheets = sheet_names(content.data) if is_workbook(content) else []
    if len(sheets) > 1:
        return [load(content, **options, sheet=sheet) for sheet in sheets]
    selection = open_selection(content, Options.of(options))
    if version_columns(selection.sheet):
        return list(releases_of(by_release(selection, None, release_dates)).values())
    return [load(content, **options)]


def _release_and_others(
    source: Any,
    release: str | None,
    by: str | None,
    release_dates: ReleaseDates,
    options: dict[str, Any],
) -> tuple[Record, list[Record]]:
    """One release's record, and those of the others. By default it is the next planned one."""
    selection = open_selection(source, Options.of(options | {"released": None}), by)
    groups = by_release(selection, by, release_dates, release)
    released = options.get("released")
    releases = None
    notes = []
    if release is None:
        releases = releases_of(groups)
        name = next_release(releases)
        text = (
            f"Release {name} is the next planned release that has bugs. "
            f"--release NAME reports on another."
        )
        notes.append(Note(text, "release-chosen"))
    else:
        name = find_release(groups, release, may_be_new=released is not None)
    if released is not None:
        releases = releases_of(groups.with_date(name, released))
    releases = releases or releases_of(groups)
    try:
        record = releases[name]
    except KeyError:
        raise InputError(
            f"Release {name} has no bug that counts in the time observed. To be forecast from the "
            f"others it needs a list of dated bugs, no filter on versions, and its date, which "
            f"--released gives."
        ) from None
    others = [other for other in releases.values() if other is not record]
    return replace(record, notes=(*record.notes, *notes)), others


def load_with_history(
    source: Any,
    release: str | None = None,
    by: str | None = None,
    release_dates: ReleaseDates = None,
    history: Iterable[Any] | None = None,
    **options: Any,
) -> tuple[Record, list[Record] | None]:
    """A record and its history, which is None unless it is of one release or some is named.

    With no `release`, the next planned one is chosen wherever `by` or a file of release dates shows
    that one release is meant. Dates that a tracker includes unasked do not show that, and to judge
    one release in place of the product could pass a gate.
    """
    own_dates = release_dates
    if release_dates and history and not is_bundled(source):  # they may all be the history's
        source = read_once(source, options)
        if not has_dated_release(open_selection(source, Options.of(options)).sheet, release_dates):
            own_dates = None
    is_one_release = bool(by or own_dates or brings_dates(source))
    others: list[Record] | None
    if release is not None or is_one_release:
        record, others = _release_and_others(source, release, by, own_dates, options)
    else:
        record = load(source, **options)
        others = None if history is None else []
    shared_options = {name: value for name, value in options.items() if name not in _OWN}
    for other in history or ():
        try:
            found = _history_in(other, release_dates, shared_options)
        except InputError as error:
            name = shown_url(other) if is_url(other) else str(other)
            raise InputError(f"In the history {name!r}: {error}") from None
        others = [*(others or ()), *found]
    return record, others
