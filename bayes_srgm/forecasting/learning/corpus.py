"""A folder of past releases and test records, in the layout that docs/forecasts.md gives."""

import csv
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from point_estimation.common import InputError, days_in
from point_estimation.records import Bugs, FailureCounts, FailureTimes, Record

_DAY = timedelta(days=1)
_Bug = tuple[datetime, datetime, str]  # created, resolved and priority


@dataclass(frozen=True)
class Project:
    """A product's versions, and all of them as one record, each observed until the same day.

    Related projects share a `family`, and are held out together. `selection` is "all" unless the
    export has only some of the bugs, such as the fixed ones.
    """

    name: str
    family: str
    selection: str
    versions: tuple[Record, ...]
    whole: Record


@dataclass(frozen=True)
class Corpus:
    """`campaigns` are test records and `products` are streams of reports, each with its family."""

    projects: tuple[Project, ...]
    campaigns: tuple[tuple[str, Record], ...]
    products: tuple[tuple[str, Record], ...] = ()


def _rows(path: Path, *needed: str) -> list[dict[str, str]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(file, restval="")
            if missing := [name for name in needed if name not in (reader.fieldnames or ())]:
                raise InputError(
                    f"{path} has no column {missing[0]!r}. It needs {', '.join(needed)}."
                )
            return list(reader)
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None


def _moment(text: str, path: Path) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"{path} has the date {text!r}. Write it as 2024-03-31T17:20.") from None
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _record(name: str, reports: list[_Bug], until: datetime, released: datetime | None) -> Record:
    created, resolved, priority = zip(*sorted(reports), strict=True)
    origin = created[0].replace(hour=0, minute=0, second=0, microsecond=0)
    times = np.array([(moment - origin) / _DAY for moment in created])
    fixed = np.array([(moment - origin) / _DAY for moment in resolved])
    return FailureTimes(
        times,
        (until - origin) / _DAY,
        name=name,
        unit="days",
        origin=origin,
        released=(released - origin) / _DAY if released else None,
        bugs=Bugs(times, np.maximum(fixed, times), np.array(priority)),
    )


def _release_dates(path: Path) -> dict[tuple[str, str], datetime]:
    """The date of each release that has one, by its project and its version."""
    if not path.exists():
        return {}
    rows = _rows(path, "project", "version", "released")
    dated = (row for row in rows if row["released"])
    return {(row["project"], row["version"]): _moment(row["released"], path) for row in dated}


def _bugs_by_version(path: Path, until: datetime) -> dict[str, list[_Bug]]:
    bugs: dict[str, list[_Bug]] = {}
    for row in _rows(path, "created", "version"):
        if not row["version"]:
            continue
        created = _moment(row["created"], path)
        if created < until:
            resolved = _moment(row["resolved"], path) if row.get("resolved") else datetime.max
            bugs.setdefault(row["version"], []).append((created, resolved, row.get("priority", "")))
    return bugs


def _projects(folder: Path) -> Iterator[Project]:
    dates = _release_dates(folder / "releases.csv")
    listing = folder / "projects.csv"
    for row in _rows(listing, "project", "observed_until"):
        name = row["project"]
        until = _moment(row["observed_until"], listing)
        by_version = _bugs_by_version(folder / "bugs" / f"{name}.csv", until)
        if not by_version:
            continue
        versions = tuple(
            _record(version, bugs, until, dates.get((name, version)))
            for version, bugs in by_version.items()
        )
        whole = _record(name, [bug for bugs in by_version.values() for bug in bugs], until, None)
        yield Project(name, row.get("family") or name, row.get("selection", "all"), versions, whole)


def _campaign(path: Path, unit: str) -> Record:
    """A test record. One that is kept in days or weeks is dated, from an arbitrary day."""
    rows = _rows(path)
    days = days_in(unit.partition(" ")[0]) or 0
    stretch = days if days >= 1 else 1
    record: Record
    try:
        ends = [stretch * float(row["end"]) for row in rows if row.get("end")]
        if rows and "count" in rows[0]:
            record = FailureCounts(np.array(ends), np.array([float(row["count"]) for row in rows]))
        else:
            times = stretch * np.array([float(row["time"]) for row in rows])
            record = FailureTimes(times, ends[0] if ends else times.max())
    except (KeyError, ValueError) as error:
        raise InputError(f"{path} needs numbers under time, or end and count: {error}") from None
    record = replace(record, name=path.stem)
    return replace(record, unit="days", origin=datetime(2001, 1, 1)) if days >= 1 else record


def _streams(root: Path, kind: str) -> Iterator[tuple[str, Record]]:
    listing = root / "streams.csv"
    for row in _rows(listing, "name", "kind", "observed_until") if listing.exists() else ():
        if row["kind"] == kind:
            path = root / "streams" / f"{row['name']}.csv"
            until = _moment(row["observed_until"], listing)
            created = (_moment(bug["created"], path) for bug in _rows(path, "created"))
            if reports := [(day, datetime.max, "") for day in created if day < until]:
                record = replace(_record(row["name"], reports, until, None), bugs=None)
                yield row.get("family") or row["name"], record


def read_corpus(folder: str | os.PathLike[str]) -> Corpus:
    root = Path(folder)
    listing = root / "classic.csv"
    campaigns = tuple(
        (
            row.get("family") or row["name"],
            _campaign(root / "classic" / f"{row['name']}.csv", row.get("unit", "")),
        )
        for row in (_rows(listing, "name") if listing.exists() else ())
    )
    campaigns += tuple(_streams(root, "in-house"))
    products = tuple(_streams(root, "product"))
    if (campaigns or products) and not (root / "projects.csv").exists():
        return Corpus((), campaigns, products)
    return Corpus(tuple(_projects(root)), campaigns, products)
