"""Signs that a date is mistyped, or that rows are missing."""

import time
from collections.abc import Iterator

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Doubt, Note

from ..dates import DAY
from ..options import Options
from ..sheets import Part, Sheet, listed, plural

# Dates that lie far from the rest, or in the future, as mistyped ones do.


# A few dates are far from the rest if the gap passes both figures of a pair: a number of days, and
# a multiple of the span of the rest.
_REFUSED = (250, 3)
_DOUBTED = (60, 10)
# A few is at most this share of the dates. It is at least one, and among many dates at least two.
_FEW = 0.03
_MANY_DATES = 20
_LEAST_DATES = 8


def lie_in_future(seconds: Array) -> bool:
    """Whether more than a few of the moments lie in the future, as in a simulation."""
    return bool(np.count_nonzero(seconds > time.time() + DAY) > _FEW * seconds.size)


def far_dates(sheet: Sheet, column: int, seconds: Array, options: Options) -> list[Note]:
    """Refuse or doubt a few dates far from the rest, unless an option speaks for that side.

    `seconds` is NaN in the rows that do not matter.
    """
    known = np.sort(seconds[np.isfinite(seconds)])
    if known.size < _LEAST_DATES:
        return []
    few = max(int(_FEW * known.size), 2 if known.size >= _MANY_DATES else 1)
    span = known[-few - 1] - known[few]
    open_start = options.start is None
    open_end = options.end is None and options.until is None

    def outliers(days: float, spans: float) -> Iterator[tuple[Array, str]]:
        least = max(days * DAY, spans * span)
        early = np.flatnonzero(np.diff(known[: few + 1]) > least)
        late = np.flatnonzero(np.diff(known[-few - 1 :]) > least)
        if open_start and early.size:
            yield seconds <= known[early[-1]], "--start"
        if open_end and late.size:
            yield seconds >= known[late[0] - few], "--end"

    advice = "Correct it if it is mistyped, or else give"
    for rows, flag in outliers(*_REFUSED):
        sheet.refuse(column, rows, f"far from all the other dates. {advice} {flag}")
    if open_end and not lie_in_future(known):
        sheet.refuse(column, seconds > time.time() + DAY, f"in the future. {advice} --end")
    return [
        Doubt(
            "far-date",
            f"the date in {plural(int(rows.sum()), 'row')}, first row {sheet.rows[rows][0]}, is "
            f"far from all the others.",
            f"{advice} {flag}.",
        )
        for rows, flag in outliers(*_DOUBTED)
    ]


# Doubts that a source lacks rows: it says so itself, or it stops at a tracker's cap.


# The rows at which trackers stop an export unless told. Any export may have met one of these.
_CAPS = dict.fromkeys((500, 1000, 10_000), "many trackers export at most")
# These are doubted only if the rows are not by date, so that any may be lost.
_RARER_CAPS = dict.fromkeys((2000, 3000, 5000, 20_000), "some trackers stop at")
# Others are known by a header that the tool writes.
_CAPS_BY_HEADER = {
    "createdAt": {30: "gh issue list gives unless --limit says more"},
    "created_at": {30: "one page from GitHub holds", 100: "one page holds at most"},
}
_EVERY_PAGE = "Give every page."
# Pages of one search, taken a while apart, may state totals that differ by this share.
_SAME_SEARCH = 0.02


def cut_short(sheet: Sheet, repeated: Array, times: Array, options: Options) -> Iterator[Note]:
    """Notes on missing issues. `repeated` marks the rows that another row stands for."""
    parts = sheet.provenance.parts
    owners = _owners(sheet)
    sizes = np.bincount(owners, minlength=len(parts))
    if shortfall := _shortfall(sheet, repeated, owners, sizes):
        yield Doubt("incomplete", f"the reply is incomplete: {shortfall}.", _EVERY_PAGE)
        return
    if len(sheet.provenance.filters) > 1:
        queries = listed(repr(query) for query in sorted(sheet.provenance.filters))
        yield Note.caution(
            "mixed-queries",
            f"the sources answer different queries: {queries}. Check that together they hold "
            f"every bug, or fetch them again with one query.",
        )
    limits = _limits(sheet)
    if (times[1:] > times[:-1]).any() and (times[1:] < times[:-1]).any() and len(parts) == 1:
        limits = _RARER_CAPS | limits
    for rows in files_by_project(sheet).values():
        unstated = [int(sizes[k]) for k in np.unique(owners[rows]).tolist() if _is_silent(parts[k])]
        # A last page that is not full shows that nothing followed it.
        if len(set(unstated)) == 1 and unstated[0] in limits and not options.complete:
            in_each = " in each file" if len(unstated) > 1 else ""
            yield Doubt(
                "maybe-cut-short",
                f"the export may be cut short: it has exactly {unstated[0]:,} rows{in_each}, which "
                f"is what {limits[unstated[0]]}.",
                "Export it again with a higher limit, or in parts. If the tracker counts no more, "
                "give --complete.",
            )
            return


def _owners(sheet: Sheet) -> Array:
    """The file or page of each row."""
    return np.searchsorted([part.rows_before for part in sheet.provenance.parts], sheet.rows) - 1


def files_by_project(sheet: Sheet) -> dict[str, Array]:
    """The rows of each project's files, going by the first key in each file, such as APP-1."""
    if len(sheet.provenance.parts) == 1:
        return {"": np.arange(sheet.rows.size)}
    _, firsts, owners = np.unique(_owners(sheet), return_index=True, return_inverse=True)
    ids = [sheet.columns[k] for k in sheet.having("id")]
    names = np.array([max((x[k].rpartition("-")[0] for x in ids), default="") for k in firsts])
    return {str(name): np.flatnonzero(names[owners] == name) for name in np.unique(names)}


def _shortfall(sheet: Sheet, repeated: Array, owners: Array, sizes: Array) -> str | None:
    """How the reply itself shows that issues are missing, if it does."""
    for total, pages in _searches(sheet.provenance.parts, sizes):
        # A row that only a whole reply beside them repeats still counts for these pages.
        ids = sheet.having("id", "number")
        own = np.isin(owners, pages)
        found = int((own & ~repeated).sum())
        if found < total and ids:
            found = max(found, sheet.columns[ids[0]].take(own).series().n_unique())
        if found < total:
            return f"it has {found} of {total} issues"
    if _lacks_last_page(sheet, owners):
        return "it says that another page follows"
    return None


def _is_silent(part: Part) -> bool:
    """Whether a file states neither a total nor whether more follows."""
    return not part.total and part.more is None


def _limits(sheet: Sheet) -> dict[int, str]:
    """The numbers of rows at which the tool that wrote this sheet stops, each with its reason."""
    limits = dict(_CAPS)
    for header in sheet.headers:
        limits |= _CAPS_BY_HEADER.get(header, {})
    return limits


def _searches(parts: tuple[Part, ...], sizes: Array) -> list[tuple[int, list[int]]]:
    """The total and the pages of each search that no single part holds whole."""
    searches: list[tuple[int, list[int]]] = []
    pages = [
        (part.total, k) for k, part in enumerate(parts) if part.total and part.total > sizes[k]
    ]
    for total, page in sorted(pages, reverse=True):
        if not searches or total < (1 - _SAME_SEARCH) * searches[-1][0]:
            searches.append((total, []))
        searches[-1][1].append(page)
    return searches


def _lacks_last_page(sheet: Sheet, owners: Array) -> bool:
    """Whether a page says that more follow, and no last page of the same project is given."""
    parts = sheet.provenance.parts
    unfinished = [k for k, part in enumerate(parts) if part.more and not part.total]
    last = [k for k, part in enumerate(parts) if part.more is False]
    if not unfinished or not last:
        return bool(unfinished) or (len(parts) == 1 and bool(parts[0].more))

    def projects(pages: list[int]) -> set[str]:
        own = np.isin(owners, pages)
        keys = (key for k in sheet.having("id") for key in sheet.columns[k].take(own).texts())
        return {key.rpartition("-")[0] for key in keys} - {""}

    begun = projects(unfinished)
    ended = projects(last)
    return bool(begun and ended) and begun.isdisjoint(ended)
