"""The date of each release: from a mapping, a file, or the export itself."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from point_estimation.common import InputError

from ..fetching.snapshots import plain_version
from .columns import Column, parts_of
from .dates import DAY, LAST_SECOND, moments, zone_of
from .formats import open_sheet
from .options import Options
from .selection.filters import is_candidate, release_key
from .sheets import Sheet, listed
from .vocabulary import key
from .window import Clock, days_named, is_number

ReleaseDates = Mapping[Any, Any] | str | os.PathLike[str] | None


def given_dates(given: ReleaseDates) -> dict[str, Any]:
    """The date of each release by its name, from a mapping or from a file."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        return {str(name): day for name, day in given.items()}
    sheet, _ = open_sheet(given, Options(), "*")
    keys = [key(header) for header in sheet.headers]

    def column(names: str, otherwise: int) -> int:
        found = [keys.index(name) for name in names.split() if name in keys]
        if not found and len(keys) != 2:
            raise InputError(
                f"The release dates need the columns version and released. {sheet.listing()}"
            )
        return found[0] if found else otherwise

    names = sheet.columns[column("version name tagname release title", 0)]
    days = sheet.columns[
        column("releasedate publishedat releasedat date duedate dueon released", 1)
    ]
    dates: dict[str, Any] = {}
    for cell, day in zip(names.texts(), days.texts(), strict=True):
        name = ", ".join(parts_of(cell))
        if day != "" and dates.setdefault(name, day) != day:
            raise InputError(f"Release {name!r} has two dates, {dates[name]} and {day}. Keep one.")
    return dates


def _spelling_aside(name: str) -> str:
    return plain_version(name) if is_candidate(name) else release_key(name)


def matching(names: Iterable[str], dates: Mapping[str, Any]) -> dict[str, Any]:
    """The date of each name that has one, however it is spelt. A candidate's is its own alone."""
    by_key = {_spelling_aside(name): day for name, day in dates.items()}
    keys = {name: _spelling_aside(name) for name in names}
    return {x: dates.get(x, by_key[keys[x]]) for x in keys if keys[x] in by_key}


def with_dated(names: Iterable[str], sheet: Sheet, given: Mapping[str, Any]) -> list[str]:
    """The names, and then the releases that only a date tells of. A candidate is no release."""
    found = list(names)
    known = set(map(release_key, found))
    for name in (*given, *sheet.provenance.release_dates):
        if name and not is_candidate(name) and release_key(name) not in known:
            known.add(release_key(name))
            found.append(name)
    return found


def dates_of(
    names: list[str], sheet: Sheet, release_dates: ReleaseDates, asked: str | None = None
) -> dict[str, Any]:
    """The dates of the named releases and of any others. The user's come before the export's."""
    given = given_dates(release_dates)
    if given and not matching(names if asked is None else [*names, asked], given):
        raise InputError(
            f"The release dates are for {listed(given)}, but the export has {listed(names)}. If "
            f"those are not releases, leave the dates out. --unset release-dates ignores those of "
            f"a settings file."
        )
    every = with_dated(names, sheet, given)
    return matching(every, sheet.provenance.release_dates) | matching(every, given)


def parsed(dates: Mapping[str, Any], clock: Clock) -> dict[str, Any]:
    """The dates, with a datetime for each text that plainly names a day, a week or a moment.

    Any other value stays, and is read or refused with its own release.
    """
    found = dict(dates)
    texts = {name: x for name, x in dates.items() if isinstance(x, str) and not is_number(x)}
    if not (texts and clock.dated):
        return found
    # As one column they settle the order of day and month together, and the parser starts once.
    with suppress(InputError):
        read = moments(Column.of(texts.values()), clock.options, apart=True).seconds
        for name, seconds in zip(texts, read.tolist(), strict=True):
            if 0 < seconds < LAST_SECOND:
                found[name] = datetime.fromtimestamp(seconds, zone_of(clock.options))
                if first := days_named(texts[name], found[name])[0]:
                    found[name] = clock.date(clock.instant(seconds) + DAY * first)
    return found


def places_of(dates: Mapping[str, Any], clock: Clock) -> dict[str, float]:
    """Where each date lies on a dated clock. Numbers of days and faulty dates are left out."""
    places = {}
    for name, day in dates.items() if clock.dated else ():
        with suppress(InputError):
            if not is_number(day):
                places[name] = clock.moment("--released", day, 0)
    return places
