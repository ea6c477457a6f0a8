"""The records to learn from: an export's releases, or a folder as docs/forecasts.md lays it out."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import Record, resolution_of

from ...reading.datasets import load, read_once
from ...reading.releases import read_releases
from ..doubts import doubts_of
from ..model.bins import CAMPAIGN_STEP, WEEK, release_marks
from ..model.course import counts_by_age
from ..model.covariates import COVARIATES, FIRST_REPORTS, covariates, place
from ..model.products import LOOK_BACK, N_SPANS
from ..model.switching import first_log_rate


@dataclass(frozen=True)
class Project:
    """A product's versions, and all of them as one record, each observed until the same day.

    Related projects share a `family`, and are held out together. `selection` is "all" unless the
    export has only some of the bugs, such as the fixed ones.
    """

    family: str
    selection: str
    versions: tuple[Record, ...]
    whole: Record


@dataclass(frozen=True)
class Corpus:
    """`campaigns` are test records and `products` are streams of reports, each with its family."""

    projects: tuple[Project, ...]
    campaigns: tuple[tuple[str, Record], ...] = ()
    products: tuple[tuple[str, Record], ...] = ()


def read_export(
    source: Any, *, by: str | None = None, release_dates: Any = None, **options: Any
) -> Project:
    """The releases of one product. The arguments are those of `read_releases`."""
    source = read_once(source, options)
    releases = read_releases(source, by=by, release_dates=release_dates, **options)
    whole = load(source, **options)
    if whole.origin is None:
        raise InputError("Releases are learnt from the dates of their bugs, and these have none.")
    is_partial = any(doubt.code == "only-closed" for doubt in doubts_of(whole))
    return Project(
        whole.name, "fixed-only" if is_partial else "all", tuple(releases.values()), whole
    )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """A folder has many files, so an error says which it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None


def _listing(path: Path, *needed: str) -> list[dict[str, str]]:
    """The rows of one of a folder's lists, each of which is optional."""
    if not path.exists():
        return []
    try:
        reader = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines(), restval="")
        rows = list(reader)
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    if missing := [name for name in needed if name not in (reader.fieldnames or ())]:
        raise InputError(f"{path} has no column {missing[0]!r}. It needs {', '.join(needed)}.")
    return rows


def _end(row: dict[str, str]) -> datetime:
    """A day in `observed_until` was not itself observed, as it would be if `end` took the text."""
    text = row["observed_until"].strip()
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"Its observed_until is {text!r}. Write it as 2024-03-31.") from None


def _projects(folder: Path) -> Iterator[Project]:
    releases = _listing(folder / "releases.csv", "project", "version", "released")
    for row in _listing(folder / "projects.csv", "project", "observed_until"):
        name = row["project"]
        dates = {x["version"]: x["released"] for x in releases if x["project"] == name}
        path = folder / "bugs" / f"{name}.csv"
        with _naming(path):
            known = {version: day for version, day in dates.items() if day}
            project = read_export(path, release_dates=known, end=_end(row))
        selection = row.get("selection") or project.selection
        yield replace(project, family=row.get("family") or name, selection=selection)


def _classic(folder: Path) -> Iterator[tuple[str, Record]]:
    for row in _listing(folder / "classic.csv", "name"):
        path = folder / "classic" / f"{row['name']}.csv"
        with _naming(path):
            record = load(path, unit=row.get("unit"))
        yield row.get("family") or row["name"], record


def _streams(folder: Path, kind: str) -> Iterator[tuple[str, Record]]:
    for row in _listing(folder / "streams.csv", "name", "kind", "observed_until"):
        if row["kind"] == kind:
            path = folder / "streams" / f"{row['name']}.csv"
            with _naming(path):
                record = load(path, end=_end(row))
            yield row.get("family") or row["name"], record


def read_folder(folder: Path) -> Corpus:
    campaigns = (*_classic(folder), *_streams(folder, "in-house"))
    corpus = Corpus(tuple(_projects(folder)), campaigns, tuple(_streams(folder, "product")))
    if not (corpus.projects or corpus.campaigns or corpus.products):
        raise InputError(
            f"{folder} lists no records in projects.csv, streams.csv or classic.csv. To learn "
            f"from a tracker's export, name the file."
        )
    return corpus


# The corpus as series of counts, in the form that the filter reads.


# A release is followed by the week for this long.
_WEEKS = 120
# After that it is followed for this many bins of four weeks.
_MONTHS = 30
# It is taken up at most this many weeks before its fifth report.
_WEEKS_BEFORE = 40
# The weeks from 2 before a release to 13 after it weigh this much: decisions are made there.
_AROUND_RELEASE = (-2 * WEEK, 13 * WEEK)
_RELEASE_WEIGHT = 3.0
# These shares of the releases are shown without their history, and without their date, so that
# one set of hyperparameters serves whatever a user knows.
_WITHOUT_HISTORY = 0.3
_WITHOUT_DATE = 0.15
# Exports of fixed bugs alone are too quiet in their last year.
_UNSETTLED_DAYS = 365
_LEAST_WEEKS = 20
# A campaign is shown as if it had been cut at these shares of its length.
_CUTS = (1.0, 0.8, 0.66, 0.5, 0.4)


class Series(NamedTuple):
    """One value or row for each bin. Widths are in steps, and `weight` is that in the objective."""

    counts: Array
    width: Array
    release: Array
    covariates: Array
    weight: Array
    first_log_rate: Array


def _series(counts: Array, widths: Array) -> Series:
    """Small records were left out of the corpus, so only what follows the first reports counts."""
    scored = counts.cumsum() - counts >= FIRST_REPORTS
    blank = np.zeros((counts.size, len(COVARIATES)))
    first = np.array(first_log_rate(counts, widths))
    return Series(counts, widths, np.zeros(counts.size, int), blank, scored * 1.0, first)


def release_series(project: Project, rng: np.random.Generator) -> Iterator[Series]:
    for version in project.versions:
        if version.n_failures < FIRST_REPORTS:
            continue
        others = place(version, [other for other in project.versions if other is not version])
        edges = _release_edges(version)
        if edges.size < 3:
            continue
        series = _series(np.diff(version.count_by(edges)), np.diff(edges) / WEEK)
        for history, share in (((), _WITHOUT_HISTORY), (others, 1 - _WITHOUT_HISTORY)):
            told = version if rng.random() > _WITHOUT_DATE else replace(version, released=None)
            known = covariates(told, history, edges[:-1])
            shown = series._replace(covariates=known, weight=share * series.weight)
            yield _with_date(shown, told, edges)


def _release_edges(version: Record) -> Array:
    first, fifth = resolution_of(version).time_of(np.array([1, FIRST_REPORTS]))
    start = max(first, fifth - _WEEKS_BEFORE * WEEK) - 1e-6
    if version.released is not None:
        start = version.released + WEEK * np.floor((start - version.released) / WEEK)
    edges = start + WEEK * np.cumsum([0, *[1] * _WEEKS, *[4] * _MONTHS])
    return np.asarray(edges[edges <= version.end])


def _with_date(series: Series, version: Record, edges: Array) -> Series:
    if version.released is None:
        return series
    since = edges[:-1] + 1e-6 - version.released
    around = (since >= _AROUND_RELEASE[0]) & (since < _AROUND_RELEASE[1])
    weight = series.weight * np.where(around, _RELEASE_WEIGHT, 1)
    return series._replace(release=release_marks(edges, version.released), weight=weight)


class Releases(NamedTuple):
    """Runs of a product's releases, by (release, run, span of age). A short run ends in zeros."""

    counts: Array
    weeks: Array


def release_runs(projects: Sequence[Project]) -> Releases:
    """Each project's dated releases, oldest first, in runs as long as a forecast looks back."""
    runs = []
    for project in projects:
        placed = place(project.whole, project.versions)
        dated = sorted((x for x in placed if x.released > 0), key=lambda x: x.released)
        rows = np.array([counts_by_age(release, 0.0)[1:] for release in dated])
        for run in np.array_split(rows, -(-len(rows) // LOOK_BACK)) if dated else ():
            runs.append(np.pad(run, ((0, LOOK_BACK - len(run)), (0, 0), (0, 0))))
    counts, days = np.reshape(runs, (-1, LOOK_BACK, 2, N_SPANS)).transpose(2, 1, 0, 3)
    return Releases(counts, days / WEEK)


def product_series(record: Record) -> Iterator[Series]:
    """Overlapping stretches of a whole product's weekly counts."""
    counts = np.diff(record.count_by(np.arange(0, record.end, WEEK)))
    for first in range(0, counts.size - _LEAST_WEEKS, _WEEKS // 2):
        piece = counts[first : first + _WEEKS]
        yield _series(piece, np.ones(piece.size))


def settled(project: Project) -> Record | None:
    """All of a project's versions as one product."""
    end = project.whole.end - _UNSETTLED_DAYS * (project.selection != "all")
    return project.whole.until(end) if end > 0 else None


def campaign_series(record: Record) -> Iterator[Series]:
    for cut in _CUTS:
        step = CAMPAIGN_STEP * cut * record.end
        bins = replace(record, windows=None).grouped(round(record.end / step))
        yield _series(bins.counts.astype(float), np.diff(bins.ends, prepend=0) / step)


def stacked(examples: Sequence[Series]) -> Series:
    """Bins are the first axis, and examples the second. Short ones end in bins of no width."""
    longest = max(example.counts.size for example in examples)

    def padded(values: Array) -> Array:
        return np.pad(values, [(0, longest - len(values))] + [(0, 0)] * (values.ndim - 1))

    columns = list(zip(*examples, strict=True))
    by_bin = (np.stack([padded(values) for values in column], axis=1) for column in columns[:-1])
    return Series(*by_bin, np.array(columns[-1]))  # type: ignore[call-arg]
