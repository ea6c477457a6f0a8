"""Gitea, and its fork Forgejo. A list has the newest issue first, and its total in a header.

https://docs.gitea.com/development/api-usage
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, ClassVar
from urllib.parse import SplitResult

from point_estimation.common import InputError

from .connection import Reply
from .forges import Forge, issues_of
from .snapshots import Issue, stamp
from .tracker import MOST_STALLS, Page


class Gitea(Forge):
    name = "gitea"
    example = "https://HOST/OWNER/REPOSITORY"
    pattern = r"/gitea/"
    tokens: ClassVar[tuple[str, ...]] = ("GITEA_TOKEN",)
    hosts: ClassVar[tuple[str, ...]] = ("GITEA_HOST", "GITEA_URL")
    public = "gitea.com"
    searches_by_parameters = True
    full_page: ClassVar[Mapping[str, int]] = {"limit": 50}

    def locate(self, url: SplitResult) -> bool:
        folder = self.own_folder()
        if not self.find_repository(url, url.path.removeprefix(folder)):
            return False
        self.page = f"{self.site}{folder}/{self.repository}"
        self.api = f"{self.site}{folder}/api/v1"
        return True

    def _listed(self, query: str, since: datetime | None, paging: Mapping[str, int]) -> Reply:
        asked: dict[str, Any] = {"state": "all", "since": stamp(since)} | self.parameters(query)
        asked |= {"type": "issues", "sort": "latest", **paging}
        return self.web.get(f"/repos/{self.repository}/issues", asked)

    def _check_labels(self, query: str, issues: list[Issue]) -> None:
        """Caution if the server ignored a label that it does not know, and gave every issue."""
        wanted = set(",".join(self.parameters(query).get("labels", ())).split(",")) - {""}
        if wanted and any(wanted.isdisjoint(issue.get("labels", ())) for issue in issues):
            self.caution("the tracker ignored the query's labels. Check their spelling and case.")

    def total(self) -> int | None:
        return int(self._listed(self.query, None, {"page": 1, "limit": 1}).headers["X-Total-Count"])

    def pages(self, query: str, since: datetime | None, place: Any) -> Iterator[Page]:
        """An issue that leaves the list moves the later ones up, so the pages then step back."""
        page, total = place or (1, 0)
        previous = None
        stalls = 0
        while stalls < MOST_STALLS:
            reply = self._listed(query, since, {"page": page, **self.full_page})
            issues = issues_of(reply.body)
            before = total
            total = int(reply.headers.get("X-Total-Count", 0))
            self._check_labels(query, issues)
            yield issues, [page, total]
            stalls = stalls + 1 if issues == previous else 0
            previous = issues
            if total < before:
                pages_lost = (before - total) // max(len(issues), 1)
                page = max(page - 1 - pages_lost, 1)
            elif reply.following and issues:
                page += 1
            else:
                return
        raise InputError("The tracker gives the same page again and again.")


class Forgejo(Gitea):
    name = "forgejo"
    pattern = r"/forgejo/"
    tokens = ("FORGEJO_TOKEN",)
    hosts = ("FORGEJO_HOST", "FORGEJO_URL")
    public = "codeberg.org"
