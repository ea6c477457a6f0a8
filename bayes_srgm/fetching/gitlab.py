"""GitLab. Past 10,000 rows it gives no totals, and past an offset of 50,000 no rows.

https://docs.gitlab.com/api/issues/#list-project-issues
https://docs.gitlab.com/api/rest/#pagination
https://docs.gitlab.com/administration/settings/user_and_ip_rate_limits/#response-headers
"""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from urllib.parse import SplitResult, parse_qs, quote

from point_estimation.common import InputError

from .addresses import names_host
from .connection import PrivateError
from .releases import with_milestones
from .snapshots import Issue, Release, issue, release, stamp
from .tracker import Page, Tracker, setting

_PAGE = 100


def _issue(item: Any) -> Issue:
    copy = (item.get("_links") or {}).get("closed_as_duplicate_of")
    return issue(
        item["iid"],
        item["created_at"],
        item.get("closed_at") if item["state"] == "closed" else None,
        type=item.get("issue_type"),
        status=item["state"],
        resolution="duplicate" if copy else None,
        severity=None if item.get("severity") == "UNKNOWN" else item.get("severity"),
        labels=item.get("labels"),
        milestone=[item.get("milestone")],
    )


class GitLab(Tracker):
    name = "gitlab"
    example = "https://gitlab.com/GROUP/PROJECT"
    pattern = r"/-/(issues|work_items|boards|milestones|releases|tree)"
    tokens = ("GITLAB_TOKEN", "GL_TOKEN")
    hosts = ("GITLAB_HOST", "GL_HOST")
    public = "gitlab.com"

    def locate(self, url: SplitResult) -> bool:
        # Only the setting can tell a server's own folder from a group.
        home = setting(self.hosts)[1].rstrip("/")
        folder = re.sub(r"^(\w+://)?[^/]*", "", home) if names_host(home, self.site) else ""
        path = re.sub(r"/-/.*|(/issues(/\d+)?|\.git)?/?$", "", url.path).removeprefix(f"{folder}/")
        if "/" not in path or path.startswith(("groups/", "/")):
            return False
        self.page = f"{self.site}{folder}/{path}"
        self.api = f"{self.site}{folder}/api/v4/projects/{quote(path, safe='')}"
        self.unused_filter(parse_qs(url.query))
        return True

    def signed(self, token: str) -> dict[str, str]:
        return {"PRIVATE-TOKEN": token}

    def _optional(self, path: str) -> list[Any]:
        """A public project can keep its releases and milestones for its members."""
        try:
            return list(self.linked(path, {"per_page": _PAGE}))
        except PrivateError:
            self.caution(f"the project's {path[1:]} are private, and are left out.")
            return []

    def releases(self) -> list[Release]:
        published = [
            release(item["tag_name"], item["released_at"], bool(item.get("upcoming_release")))
            for item in self._optional("/releases")
        ]
        milestones = [
            release(item["title"], item.get("due_date"), item["state"] == "active")
            for item in self._optional("/milestones")
        ]
        return with_milestones(published, milestones)

    def pages(self, query: str, since: datetime | None, place: Any) -> Iterator[Page]:
        """Each page is asked for from the last one's date, so neither limit is met."""
        asked: dict[str, Any] = {"scope": "all"} | self.parameters(query)
        asked |= {"order_by": "created_at", "sort": "asc", "per_page": _PAGE}
        asked.setdefault("updated_after", stamp(since))
        after, page = place or ("", 1)
        before = None
        while True:
            dated = {"created_after": after} if after else {}
            reply = self.web.get("/issues", asked | dated | {"page": page})
            yield list(map(_issue, reply.body)), [after, page]
            if not reply.following and not reply.headers.get("X-Next-Page"):
                return
            if page > 2 and reply.body == before:
                raise InputError("GitLab gives the same page again and again.")
            before, last = reply.body, reply.body[-1]["created_at"] if reply.body else after
            after, page = (last, 1) if page == 1 and last > after else (after, page + 1)

    searches_by_parameters = True
