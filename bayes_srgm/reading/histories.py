"""A record with its product's other releases, from one export or from several sources."""

from collections.abc import Iterable
from typing import Any

from point_estimation.common import InputError
from point_estimation.records import Record

from ..fetching import is_url, shown_url
from .assembly import is_bundled, load, open_selection
from .formats import content_of, is_workbook, sheet_names
from .groups import ReleaseDates, find_release, releases_of
from .options import Options
from .selection import version_columns

# These say where one record lies, and so are not for the others.
_OWN = ("sheet", "start", "end", "until", "released", "observed_from", "paused", "unobserved")


def _others(source: Any, release_dates: ReleaseDates, options: dict[str, Any]) -> list[Record]:
    if is_bundled(source):
        return [load(source)]
    content = content_of(source, Options.of(options) if is_url(source) else None)
    if is_workbook(content) and len(sheets := sheet_names(content.data)) > 1:
        return [load(content, **options, sheet=sheet) for sheet in sheets]
    selection = open_selection(content, Options.of(options))
    if version_columns(selection.sheet):
        return list(releases_of(selection, None, release_dates).values())
    return [load(content, **options)]


def load_with_history(
    source: Any,
    release: str | None = None,
    by: str | None = None,
    release_dates: ReleaseDates = None,
    history: Iterable[Any] | None = None,
    **options: Any,
) -> tuple[Record, list[Record] | None]:
    """The history is None unless a `release` or some is named."""
    if release is None and (by or (release_dates and not history)):
        raise InputError(
            "--by and --release-dates need --release NAME, to say which one to report on."
        )
    others: list[Record] | None = None if history is None else []
    if release is None:
        record = load(source, **options)
    else:
        selection = open_selection(source, Options.of(options | {"released": None}), by)
        day = options.get("released")
        releases = releases_of(
            selection, by, release_dates, None if day is None else {release: day}
        )
        record = releases.pop(find_release(releases, release))
        others = list(releases.values())
    for other in history or ():
        try:
            found = _others(
                other, release_dates, {k: x for k, x in options.items() if k not in _OWN}
            )
        except InputError as error:
            raise InputError(
                f"In the history {shown_url(other) if is_url(other) else str(other)!r}: {error}"
            ) from None
        others = [*(others or ()), *found]
    return record, others
