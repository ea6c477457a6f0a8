"""Jira Cloud, which pages by token, and Data Center, by offset. Either may give fewer than asked.

https://developer.atlassian.com/cloud/jira/platform/rest/v3/api-group-issue-search/
https://developer.atlassian.com/cloud/jira/platform/rate-limiting/
https://developer.atlassian.com/server/jira/platform/rest/v10000/api-group-search/
"""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any
from urllib.parse import SplitResult, urlencode

from point_estimation.common import InputError

from .connection import NotFoundError
from .queries import Condition, clauses, without_order
from .snapshots import Issue, Release, issue, release
from .tracker import Page, Tracker, basic, by_offset, setting

_PAGE = 1000
_CATEGORIES = {
    "type": "issuetype",
    "status": "status",
    "resolution": "resolution",
    "priority": "priority",
    "component": "components",
    "labels": "labels",
    "affects": "versions",
    "milestone": "fixVersions",
}
_FIELDS = ",".join(("created", "resolutiondate", *_CATEGORIES.values()))
# JQL reads a time in its user's zone, which can be this far ahead of UTC or behind it.
_ANY_ZONE = timedelta(hours=14)
# A new issue comes last in this order, whatever its project. JQL has no order by the numeric id.
_ORDER = " ORDER BY created ASC, key ASC"
# A rule of thumb, as a share of the issues. Atlassian states no bound.
_ESTIMATE_ERROR = 0.005
_SAVED = ("filter", "rapidView")
_GATEWAY = "/ex/jira/"


def _issue(item: Any) -> Issue:
    fields = item["fields"]
    categories = {ours: fields.get(theirs) for ours, theirs in _CATEGORIES.items()}
    categories["key"] = item.get("key")
    return issue(item["id"], fields["created"], fields.get("resolutiondate"), **categories)


def _email() -> str:
    user = setting(("JIRA_EMAIL", "JIRA_USER_EMAIL", "JIRA_USERNAME", "JIRA_USER"))[1]
    return user if "@" in user else ""


class Jira(Tracker):
    name = "jira"
    example = "https://SITE.atlassian.net/browse/KEY"
    pattern = (
        r"\.atlassian\.net/|/jira/|/browse/[A-Z]|/projects/[A-Z][A-Z\d_]+(/|$)"
        r"|[?&](jql=|(filter|rapidView)=\d)"
    )
    tokens = ("JIRA_API_TOKEN", "JIRA_TOKEN")
    hosts = ("JIRA_HOST", "JIRA_URL", "JIRA_BASE_URL", "JIRA_SERVER")
    also_needed = " (on Jira Cloud, JIRA_EMAIL too)"
    no_filters = "filter=(allissues|-4)"
    unread = (
        "(?i:(quick|custom)Filter|(selected)?(Epic|Version)|issueParent|(issue)?types?|labels?|text"
        "|assignee|reporter|statuses|priority|component|sprints?|jqlQuery)"
    )
    count_lags = True
    saved: dict[str, str]

    def locate(self, url: SplitResult) -> bool:
        pages = r"/jira/(?:software|core|servicedesk|polaris)/|/(?:browse|projects|issues|secure)\b"
        base = self.site + re.split(pages, url.path)[0].rstrip("/")
        if part := re.search(r"/(versions|fixforversion|component|(queues/)?custom)/\d+", url.path):
            raise self.unusable(part[0], "that page is not read, but --query takes JQL")
        params = {name: values[0] for name, values in self.in_url.items()}
        found = re.search(r"/(?:browse|projects)/([A-Za-z]\w*)", url.path)
        self.project = (found[1] if found else params.get("projectKey", "")).upper()
        self.api = f"{base}/rest/api"
        whole = rf"""(?i)(project\s*(=|in)[\s("']*{re.escape(self.project)}[\s)"']*)?"""
        if not re.fullmatch(whole, without_order(params.get("jql", ""))):
            self.search_for(params["jql"])
        if "jql" in params:  # it is the filter, as the user has changed it
            params.pop("filter", None)
        self.saved = {k: params[k] for k in _SAVED if k in params}
        for name, value in self.saved.items():
            if not value.isdigit():
                raise self.unusable(f"{name}={value}")
        page = f"browse/{self.project}" if self.project else "issues"
        self.page = f"{base}/{page}?{urlencode(self.saved)}".removesuffix("?")
        return bool(self.project or self.saved or without_order(self.query))

    @cached_property
    def _saved_search(self) -> str:
        """The JQL of the filter in the URL, or of its board's filter."""
        number = self.saved.get("filter")
        if board := self.saved.get("rapidView"):
            agile = f"{self.api.removesuffix('/api')}/agile/1.0"
            number = self.web.get(f"{agile}/board/{board}/configuration").body["filter"]["id"]
        return str(self.web.get(f"/2/filter/{int(number)}").body["jql"]) if number else ""

    def conditions(self) -> list[Condition]:
        return [*clauses(self._saved_search), *clauses(self.query)]

    @property
    def if_refused(self) -> str:
        if not _email():
            return "On Jira Cloud it also needs your address, in JIRA_EMAIL."
        if _GATEWAY in self.page:
            return "A token with scopes needs read:jira-work, and read:jira-user for a search."
        return (
            f"A Cloud token with scopes works only at Atlassian's gateway. For that, set JIRA_HOST "
            f"to api.atlassian.com, and fetch https://api.atlassian.com{_GATEWAY}ID/browse/KEY. "
            f"The ID is at {self.site}/_edge/tenant_info."
        )

    @property
    def can_update(self) -> bool:
        return bool(self.project) and not self.saved

    def signed(self, token: str) -> dict[str, str]:
        """Cloud's tokens go with an email address, and Data Center's alone."""
        return basic(_email(), token) if _email() else {"Authorization": f"Bearer {token}"}

    @cached_property
    def _is_cloud(self) -> bool:
        if self.site.endswith(".atlassian.net") or _GATEWAY in self.page:
            return True
        try:
            return bool(self.web.get("/2/serverInfo").body.get("deploymentType") == "Cloud")
        except NotFoundError:
            return False

    def releases(self) -> list[Release]:
        if not self.project:
            self.check_token("/2/myself")
            self.web.get("/2/serverInfo")
            return []
        api_version = 3 if self._is_cloud else 2
        versions = self.web.get(f"/{api_version}/project/{self.project}/versions").body
        return [release(x["name"], x.get("releaseDate"), not x.get("released")) for x in versions]

    def check_filters(self) -> None:
        self.conditions()  # a saved filter that is missing or private fails here

    def _jql(self, query: str, since: datetime | None) -> str:
        terms = []
        if self.project:
            terms.append(f'project = "{self.project}"')
        terms += [f"({x})" for x in map(without_order, (self._saved_search, query)) if x]
        if since:
            terms.append(f'updated >= "{since - _ANY_ZONE:%Y-%m-%d %H:%M}"')
        return " AND ".join(terms)

    def total(self) -> int | None:
        jql = self._jql(self.query, None)
        if self._is_cloud:
            return int(self.web.get("/3/search/approximate-count", json={"jql": jql}).body["count"])
        asked = {"jql": jql + _ORDER, "fields": "created", "startAt": 0, "maxResults": 0}
        return int(self.web.get("/2/search", asked).body["total"])

    def recounted(self, total: int, issues: list[Issue]) -> int:
        """Cloud's count is an estimate. If it is a little high, a list in reverse decides."""
        if not self._is_cloud or not 0 < total - len(issues) <= 1 + _ESTIMATE_ERROR * len(issues):
            return total
        jql = self._jql(self.query, None) + _ORDER.replace("ASC", "DESC")
        pages = self._by_token({"jql": jql, "fields": "created", "maxResults": _PAGE}, None)
        return len({x["id"] for x in issues} | {x["id"] for page, _ in pages for x in page})

    def pages(self, query: str, since: datetime | None, place: Any) -> Iterator[Page]:
        asked = {"jql": self._jql(query, since) + _ORDER, "fields": _FIELDS, "maxResults": _PAGE}

        def ask(start: int) -> tuple[list[Issue], int]:
            found = self.web.get("/2/search", asked | {"startAt": start}).body
            return list(map(_issue, found["issues"])), found["total"]

        return self._by_token(asked, place) if self._is_cloud else by_offset(ask, place)

    def _by_token(self, asked: dict[str, Any], place: Any) -> Iterator[Page]:
        while True:
            found = self.web.get("/3/search/jql", asked | {"nextPageToken": place}).body
            yield list(map(_issue, found["issues"])), place
            following = found.get("nextPageToken")
            if found.get("isLast", not following):
                return
            if following in (place, None):
                raise InputError("Jira says that more issues follow, but gives no way to them.")
            place = following
