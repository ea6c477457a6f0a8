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
    """Its versions, and all of them as one record, each observed until the same day."""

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
    times, fixed = (
        np.array([(x - origin) / _DAY for x in column]) for column in (created, resolved)
    )
    return FailureTimes(
        times,
        (until - origin) / _DAY,
        name=name,
        unit="days",
        origin=origin,
        released=(released - origin) / _DAY if released else None,
        bugs=Bugs(times, np.maximum(fixed, times), np.array(priority)),
    )


def _projects(folder: Path) -> Iterator[Project]:
    path, listing = folder / "releases.csv", folder / "projects.csv"
    dates = {
        (row["project"], row["version"]): _moment(row["released"], path)
        for row in (_rows(path, "project", "version", "released") if path.exists() else ())
        if row["released"]
    }
    for row in _rows(listing, "project", "observed_until"):
        name, until = row["project"], _moment(row["observed_until"], listing)
        path = folder / "bugs" / f"{name}.csv"
        reports: dict[str, list[_Bug]] = {}
        for bug in _rows(path, "created", "version"):
            if bug["version"] and (created := _moment(bug["created"], path)) < until:
                fixed = _moment(bug["resolved"], path) if bug.get("resolved") else datetime.max
                reports.setdefault(bug["version"], []).append(
                    (created, fixed, bug.get("priority", ""))
                )
        if reports:
            versions = (
                _record(v, found, until, dates.get((name, v))) for v, found in reports.items()
            )
            whole = _record(name, [x for found in reports.values() for x in found], until, None)
            yield Project(
                name, row.get("family") or name, row.get("selection", "all"), tuple(versions), whole
            )


def _campaign(path: Path, unit: str) -> Record:
    """One kept in days or weeks is dated, from an arbitrary day."""
    rows, days = _rows(path), days_in(unit.partition(" ")[0]) or 0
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
