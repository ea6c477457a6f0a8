"""The layouts that are known."""

from collections.abc import Callable

from ..options import Options
from ..schema.profiles import ColumnProfile
from ..sheets import Sheet

# From a sheet to one that the schema can read, or None for a sheet of another layout.
Layout = Callable[[Sheet, Options], Sheet | None]
_LAYOUTS: list[Layout] = []


def register_layout(layout: Layout) -> Layout:
    """A decorator. Every layout sees the sheet, in the order of registration."""
    _LAYOUTS.append(layout)
    return layout


def recognised(sheet: Sheet, options: Options) -> Sheet:
    """The sheet as each layout that recognises it has rewritten it."""
    for layout in _LAYOUTS:
        sheet = layout(sheet, options) or sheet
    return sheet


def profiles_of(sheet: Sheet, *roles: str | None) -> list[ColumnProfile]:
    """The profile of each column that holds anything: of those with these roles, or else of all."""
    profiles = [ColumnProfile(k, sheet.headers[k], cells) for k, cells in sheet.columns.items()]
    return [
        profile for profile in profiles if (not roles or profile.role in roles) and profile.texts
    ]


def has_counts(sheet: Sheet, options: Options) -> bool:
    """Whether the user or a header says that a column holds counts or their running total."""
    return bool(options.counts or options.cumulative or sheet.having("counts", "cumulative"))


def is_export(sheet: Sheet) -> bool:
    """Whether it is plainly a tracker's list of issues, and so no table of periods or times."""
    return bool(sheet.having("created") and sheet.having("id", "type", "resolution"))
