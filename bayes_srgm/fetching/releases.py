"""To which release each issue belongs, by the best evidence that the project keeps."""

import re
from bisect import bisect_right
from collections.abc import Callable
from typing import Any, NamedTuple

Issue = dict[str, Any]
Release = dict[str, Any]

_VERSION_LABEL = re.compile(
    r"(?:(?:affects|affected|found[ _-]?in|release|version)[\s:/_-]*)*v?(\d+(?:\.\d+)+)(?:\.x)?",
    re.IGNORECASE,
)


def plain_version(version: str) -> str:
    """A version's name in a form for comparing, in which v3.4.0 and 3.4 are one."""
    return re.sub(r"^v(?=\d)|(\.0)+$", "", version.strip().casefold())


def with_milestones(releases: list[Release], milestones: list[Release]) -> list[Release]:
    """The releases, and the milestones that no release of the same name has superseded."""
    known = {plain_version(release["name"]) for release in releases}
    return releases + [x for x in milestones if plain_version(x["name"]) not in known]


class _Rule(NamedTuple):
    """A way to tell an issue's releases. It is used if `least_share` of the issues have one."""

    description: str
    least_share: float
    versions_of: Callable[[Issue], Any]


def _labelled(issue: Issue) -> list[str]:
    """The versions that an issue's labels name."""
    return [found[1] for found in map(_VERSION_LABEL.fullmatch, issue.get("labels", ())) if found]


def _rules(releases: list[Release]) -> list[_Rule]:
    """The ways to tell an issue's releases, from the best evidence to the weakest."""
    past = [release for release in releases if release["date"] and not release["planned"]]
    dates = [release["date"] for release in past]

    def current(issue: Issue) -> list[str]:
        n_released = bisect_right(dates, issue["created"])
        return [past[n_released - 1]["name"]] if n_released else []

    return [
        _Rule("its affected version", 0.1, lambda issue: issue.get("affects")),
        _Rule("the version in its labels", 0.5, _labelled),
        _Rule("its milestone, which is when it is to be fixed", 0.5, lambda x: x.get("milestone")),
        _Rule("the release that was current when it was filed", 0, current),
    ]


def _best_rule(issues: list[Issue], rules: list[_Rule]) -> tuple[_Rule, int]:
    """The first rule that serves enough issues, or else the one that serves most, and how many."""
    served = []
    for rule in rules:
        count = sum(bool(rule.versions_of(issue)) for issue in issues)
        if count > 0 and count >= rule.least_share * len(issues):
            return rule, count
        served.append((rule, count))
    return max(served, key=lambda pair: pair[1])


def assign_versions(issues: list[Issue], releases: list[Release]) -> str:
    """Sets each issue's "version", and says how. `releases` are in order of date."""
    rule, count = _best_rule(issues, _rules(releases))
    for issue in issues:
        issue.pop("version", None)
        if versions := rule.versions_of(issue):
            issue["version"] = versions
    if not count:
        return "No issue could be given a release."
    note = f"An issue's release is {rule.description}: {count} of {len(issues)} have one."
    if not any(release["date"] for release in releases):
        note += " The tracker has no dates of release."
    return note
