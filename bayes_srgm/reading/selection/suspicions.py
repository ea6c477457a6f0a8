"""Signs that an export is not what it seems: cut short, filtered by outcome, or mistyped."""

import time
from collections.abc import Iterator

import numpy as np

from point_estimation.common import Array
from point_estimation.records import Note

from ..options import Options
from ..phrases import listed, plural
from ..provenance import Part
from ..schema.dates import DAY
from ..sheets import Sheet

# The rows at which a tool stops unless told, by a header that it writes.
_JIRA = {1000: "Jira exports at most"}
_USUAL_LIMITS = {
    "createdAt": {
        30: "gh issue list gives unless --limit says more",
        1000: "gh issue list gives at most with a label or a search",
    },
    "created_at": {30: "one page from GitHub holds", 100: "one page holds at most"},
    "Issue key": _JIRA,
    "key": _JIRA,
    "bug_id": {500: "Bugzilla lists unless told"},
}
_EVERY_PAGE = "Give every page, or the answers will be wrong."
# Pages of one search, taken a while apart, may state totals that differ by this share.
_SAME_SEARCH = 0.02

# A few dates are far from the rest if the gap passes both figures of a pair: a number of days, and
# a multiple of the span of the rest.
_REFUSED = (250, 3)
_DOUBTED = (60, 10)
# A few is at most this share of the dates. It is at least one, and among many dates at least two.
_FEW = 0.03
_MANY_DATES = 20
_LEAST_DATES = 8

# A filter hides arrivals if it leaves out this share of the latest bugs because they are open.
_LATEST = 30
_HIDDEN_SHARE = 0.2
# Or if the share that it leaves out for another reason has risen by this much among them.
_HIDDEN_RISE = 0.3


def cut_short(sheet: Sheet, repeated: Array) -> Iterator[Note]:
    """Notes on missing issues. `repeated` marks the rows that another row stands for."""
    parts = sheet.provenance.parts
    owners = np.searchsorted([part.rows_before for part in parts], sheet.rows) - 1  # of each row
    sizes = np.bincount(owners, minlength=len(parts))
    if shortfall := _shortfall(sheet, repeated, owners, sizes):
        yield Note.blocking("incomplete", f"the reply is incomplete: {shortfall}. {_EVERY_PAGE}")
        return
    if len(sheet.provenance.filters) > 1:
        queries = listed(repr(query) for query in sorted(sheet.provenance.filters))
        yield Note.caution(
            "mixed-queries",
            f"the sources answer different queries: {queries}. Check that together they hold "
            f"every bug, or fetch them again with one query.",
        )
    unstated = [size for part, size in zip(parts, sizes, strict=True) if _is_silent(part)]
    limits = _limits(sheet)
    # A last page that is not full shows that nothing followed it.
    if unstated and len(set(unstated)) == 1 and unstated[0] in limits:
        in_each = " in each file" if len(unstated) > 1 else ""
        yield Note.caution(
            "maybe-cut-short",
            f"the export may be cut short: it has exactly {unstated[0]} rows"
            f"{in_each}, which is what {limits[unstated[0]]}. "
            f"Compare that with the tracker's own count. If issues are missing, export again with "
            f"a higher limit, or in parts, and give all the files.",
        )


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
    limits = dict(_JIRA) if sheet.having("id") and sheet.having("type") else {}
    for header in sheet.headers:
        limits |= _USUAL_LIMITS.get(header, {})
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


def hidden_arrivals(created: Array, hidden: Array, names: list[str]) -> list[Note]:
    """A filter that keeps only settled bugs drops the newest most, which looks like growth.

    `hidden` marks the open bugs that the filter on the columns `names` left out.
    """
    latest = hidden[np.argsort(created, kind="stable")[-_LATEST:]]
    if not latest.any():
        return []
    clause = (
        f"the filter on {listed(names)} leaves out {int(latest.sum())} of the latest "
        f"{latest.size} bugs, which are still open. That looks like growth, but is not. Keep the "
        f"open bugs, and leave out only what is unwanted, with !=."
    )
    if latest.mean() < _HIDDEN_SHARE:
        return [Note.caution("open-bugs-hidden", clause)]
    return [Note.blocking("open-bugs-hidden", clause)]


def not_yet_filled(created: Array, hidden: Array, name: str) -> list[Note]:
    """A field that is filled in late, as at triage or on closing, is blank in the newest bugs.

    `hidden` marks the bugs that are left out because their column `name` has no such value yet.
    """
    in_order = hidden[np.argsort(created, kind="stable")]
    earlier = in_order[:-_LATEST]
    latest = in_order[-_LATEST:]
    if earlier.size < _LATEST or latest.mean() < earlier.mean() + _HIDDEN_RISE:
        return []
    clause = (
        f"{name} leaves out {int(latest.sum())} of the latest {latest.size} bugs, but only "
        f"{earlier.mean():.0%} of the earlier ones, since it is blank or later for them. That "
        f"looks like growth, but is not. Fill it in, or cut the record before them with --until."
    )
    return [Note.blocking("newest-bugs-hidden", clause)]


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
        Note.caution(
            "far-date",
            f"the date in {plural(int(rows.sum()), 'row')}, first row {sheet.rows[rows][0]}, is "
            f"far from all the others. {advice} {flag}.",
        )
        for rows, flag in outliers(*_DOUBTED)
    ]
