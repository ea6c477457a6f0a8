"""Simulates the tracker's export that is bundled as `demo`: `python -m tools.demo`.

It shares nothing with the forecast's model. A release's bugs arrive as a Poisson process whose
rate is a hump in testing, and then a smaller hump in use with a long tail.
"""

import csv
import io
import math
import random
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "data" / "demo"
SEED = 1
EXPORTED = datetime(2025, 9, 26, 18)


@dataclass(frozen=True)
class Release:
    """`in_testing` and `in_use` are the numbers of bugs that each phase is expected to find."""

    name: str
    testing_from: date
    released: date
    in_testing: int
    in_use: int


RELEASES = (
    Release("1.0", date(2023, 5, 8), date(2023, 10, 17), 105, 24),
    Release("1.1", date(2023, 11, 6), date(2024, 4, 16), 90, 19),
    Release("1.2", date(2024, 5, 6), date(2024, 10, 15), 115, 23),
    Release("1.3", date(2024, 11, 4), date(2025, 4, 15), 100, 20),
    Release("2.0", date(2025, 5, 5), date(2025, 10, 14), 140, 26),
)
# Each hump is a gamma density: its shape, and its scale in days.
TESTING_HUMP = (2.6, 24.0)
USE_HUMP = (1.2, 70.0)
# The rate on each day from Monday, as a multiple of the week's mean.
WEEKDAYS = (1.3, 1.45, 1.4, 1.3, 1.15, 0.2, 0.2)
OFFICE_HOURS = (8, 18)

PRIORITIES = {"Blocker": 7, "Critical": 14, "Major": 50, "Minor": 29}
COMPONENTS = {"Checkout": 30, "Search": 22, "Accounts": 20, "Mobile app": 18, "Reports": 10}
# The time to resolve an issue is log-normal, with these medians and this spread of its logarithm.
DAYS_TO_RESOLVE = {"Blocker": 5, "Critical": 7, "Major": 11, "Minor": 20}
SPREAD = 1.0
DUPLICATES_PER_BUG = 0.05
STORIES_PER_BUG = 0.07
SHARE_WITHOUT_VERSION = 0.025

HEADERS = (
    "Issue key",
    "Issue Type",
    "Priority",
    "Status",
    "Resolution",
    "Component/s",
    "Affects Version/s",
    "Created",
    "Resolved",
)


@dataclass(frozen=True)
class Issue:
    """`resolution` and `resolved` are what becomes of it, which may be after the export."""

    kind: str
    priority: str
    component: str
    version: str
    created: datetime
    resolution: str
    resolved: datetime


class Dice:
    """Draws made from `random()` alone, the one sequence that Python keeps between versions."""

    def __init__(self, seed: int) -> None:
        self.uniform = random.Random(seed).random

    def poisson(self, mean: float) -> int:
        count = 0
        product = self.uniform()
        while product > math.exp(-mean):
            count += 1
            product *= self.uniform()
        return count

    def normal(self) -> float:
        radius = math.sqrt(-2 * math.log(1 - self.uniform()))
        return radius * math.cos(math.tau * self.uniform())

    def choice(self, weights: dict[str, int]) -> str:
        names = [name for name, weight in weights.items() for _ in range(weight)]
        return names[int(self.uniform() * len(names))]


def gamma_density(days: float, shape: float, scale: float) -> float:
    if days <= 0:
        return 0.0
    return math.exp((shape - 1) * math.log(days / scale) - days / scale) / math.gamma(shape) / scale


def bugs_expected(release: Release, day: date) -> float:
    days_tested = (day - release.testing_from).days + 0.5
    days_used = (day - release.released).days + 0.5
    in_testing = release.in_testing * gamma_density(days_tested, *TESTING_HUMP)
    in_use = release.in_use * gamma_density(days_used, *USE_HUMP)
    return (in_testing + in_use) * WEEKDAYS[day.weekday()]


def issue_on(day: date, version: str, kind: str, resolution: str, dice: Dice) -> Issue:
    opens, closes = OFFICE_HOURS
    hour = opens + (closes - opens) * dice.uniform()
    created = datetime.combine(day, time()) + timedelta(hours=hour)
    priority = dice.choice(PRIORITIES)
    days = DAYS_TO_RESOLVE[priority] * math.exp(SPREAD * dice.normal())
    component = dice.choice(COMPONENTS)
    if dice.uniform() < SHARE_WITHOUT_VERSION:
        version = ""
    return Issue(kind, priority, component, version, created, resolution, created + timedelta(days))


def issues_of(release: Release, dice: Dice) -> list[Issue]:
    kinds = (
        ("Bug", "Fixed", 1.0),
        ("Bug", "Duplicate", DUPLICATES_PER_BUG),
        ("Story", "Done", STORIES_PER_BUG),
    )
    issues = []
    day = release.testing_from
    while day <= EXPORTED.date():
        for kind, resolution, per_bug in kinds:
            for _ in range(dice.poisson(per_bug * bugs_expected(release, day))):
                issues.append(issue_on(day, release.name, kind, resolution, dice))
        day += timedelta(days=1)
    return issues


def row_of(number: int, issue: Issue) -> tuple[str, ...]:
    status = "Open"
    resolution = resolved = ""
    if issue.resolved <= EXPORTED:
        status = "Closed"
        resolution = issue.resolution
        resolved = f"{issue.resolved:%Y-%m-%d %H:%M}"
    return (
        f"SHOP-{number}",
        issue.kind,
        issue.priority,
        status,
        resolution,
        issue.component,
        issue.version,
        f"{issue.created:%Y-%m-%d %H:%M}",
        resolved,
    )


def as_csv(rows: list[tuple[str, ...]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def files(seed: int = SEED) -> dict[str, str]:
    """The text of each file, by its name."""
    dice = Dice(seed)
    issues = [issue for release in RELEASES for issue in issues_of(release, dice)]
    issues.sort(key=lambda issue: issue.created)
    rows = [row_of(number, issue) for number, issue in enumerate(issues, 1)]
    dates = [(release.name, release.released.isoformat()) for release in RELEASES]
    return {
        "export.csv": as_csv([HEADERS, *rows]),
        "release-dates.csv": as_csv([("version", "released"), *dates]),
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, content in files().items():
        (FOLDER / name).write_bytes(content.encode())
