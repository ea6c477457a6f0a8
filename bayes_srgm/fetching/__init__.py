"""From a project's URL to a file of its issues and releases. Each tracker is one file."""

from . import azure, bugzilla, gitea, github, gitlab, jira, redmine  # noqa: F401 (they register)
from .addresses import is_url, shown_url
from .releases import plain_version
from .snapshots import Snapshot, is_snapshot
from .tracker import Tracker
from .transfer import doubts_of_format_1, fetch_file, fetch_snapshot

__all__ = [
    "Snapshot",
    "Tracker",
    "doubts_of_format_1",
    "fetch_file",
    "fetch_snapshot",
    "is_snapshot",
    "is_url",
    "plain_version",
    "shown_url",
]
