"""The layouts that are known."""

from collections.abc import Callable

from ..options import Options
from ..schema.evidence import Look
from ..sheets import Sheet

# From a sheet to one that the schema can read, or None for a sheet of another layout.
Layout = Callable[[Sheet, Options], Sheet | None]
_LAYOUTS: list[Layout] = []


def register_layout(layout: Layout) -> Layout:
    """A decorator. Every layout sees the sheet, in the order of registration."""
    _LAYOUTS.append(layout)
    return layout


def recognised(sheet: Sheet, options: Options) -> Sheet:
    for layout in _LAYOUTS:
        sheet = layout(sheet, options) or sheet
    return sheet


def looks_at(sheet: Sheet, *roles: str | None) -> list[Look]:
    """A first look at each column that holds anything: with these roles, or else with any."""
    looks = [Look(k, sheet.headers[k], cells) for k, cells in sheet.columns.items()]
    return [look for look in looks if (not roles or look.role in roles) and look.texts]


def is_export(sheet: Sheet) -> bool:
    """Whether it is plainly a tracker's list of issues, and so no table of periods or times."""
    return bool(sheet.having("created") and sheet.having("id", "type", "resolution"))
