"""Each tracker against its stand-in."""

import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import bayes_srgm as bs

from .stand_ins import START, Bug, Bugzilla, Gitea, GitHub, GitLab, Redmine, iso


def stored(name="bugs.json"):
    return json.loads(Path(name).read_text())


def ids(name="bugs.json"):
    return [issue["id"] for issue in stored(name)["issues"]]


def midway(server, action):
    """Once 80 issues have been served, the action answers or precedes each request."""
    server.before = lambda *_: action() if server.served >= 80 else None


def test_many_pages_give_the_projects_record_until_the_fetch_and_nothing_personal(server, fetch):
    assert fetch(server)[0] == 0
    assert ids() == [bug.id for bug in server.bugs]
    assert "Private" not in Path("bugs.json").read_text()
    assert "@" not in Path("bugs.json").read_text()
    counted = [bug for bug in server.bugs if not bug.duplicate]
    day = timedelta(days=1)
    for record in (bs.read("bugs.json"), bs.read(server.url, tracker=server.name)):
        assert record.times == pytest.approx([(bug.created - START) / day for bug in counted])
        assert record.end == 150
        resolved = [(bug.closed - START) / day if bug.closed else np.inf for bug in counted]
        assert record.bugs.resolved == pytest.approx(resolved)


def test_releases_come_with_their_dates_planned_ones_too(server, fetch):
    _, said = fetch(server)
    releases = bs.read_releases("bugs.json")
    for name, record in releases.items():
        assert record.n_failures == sum(x.version == name and not x.duplicate for x in server.bugs)
    assert list(releases) == ["1.0", "1.1"]
    way = dict.fromkeys(("github", "gitea"), "current when it was filed")
    way |= dict.fromkeys(("gitlab", "azure"), "milestone")
    assert way.get(server.name, "its affected version") in said
    if server.name == "bugzilla":
        assert "no dates of release" in said
    else:
        assert iso(releases["1.1"].date(releases["1.1"].released)) == "2024-02-01T00:00:00Z"
        assert [(x["name"], x["planned"]) for x in stored()["releases"]][1:] == [
            ("1.1", False),
            ("2.0", True),
        ]


def test_a_release_that_is_overdue_is_not_taken_as_made(serve, fetch):
    server = serve(Redmine)
    server.now += timedelta(days=200)
    fetch(server)
    assert any("not released, so undated: 2.0" in note for note in bs.read("bugs.json").notes)


def test_an_empty_project_is_a_file_but_no_record(server, fetch, run):
    server.bugs = []
    assert (fetch(server)[0], ids()) == (0, [])
    status, _, said = run("report", "bugs.json")
    assert (status, "no rows" in said) == (2, True)


@pytest.mark.parametrize("query", [False, True])
def test_a_second_fetch_asks_for_what_changed_and_equals_a_fresh_one(server, fetch, query):
    words = ["--query", server.query] * query
    fetch(server, *words)
    assert ids() == [bug.id for bug in server.bugs if bug.label == "ui" or not query]
    changed = server.now + timedelta(minutes=1)
    server.bugs[2].closed = changed
    server.bugs[3].label = "core"
    server.bugs[4].label = "ui"
    for bug in server.bugs[2:5]:
        bug.updated = changed
    server.bugs.append(Bug(1000, changed, changed, label="ui"))
    server.now = server.now + timedelta(days=7)
    server.served = 0
    assert "deleted" in fetch(server, *words)[1]
    assert server.served < 12 + server.size * (query and server.name == "gitea")  # to try the label
    fetch(server, *words, output="fresh.json")
    assert Path("bugs.json").read_text() == Path("fresh.json").read_text()
    assert 1000 in ids()


def test_fresh_sees_a_deletion(server, fetch):
    fetch(server)
    del server.bugs[5]
    fetch(server, "--fresh")
    assert ids() == [bug.id for bug in server.bugs]


def test_issues_filed_and_deleted_during_a_fetch_hide_and_repeat_no_other(server, fetch):
    expected = [bug.id for bug in server.bugs]

    def change():
        if server.bugs[-1].id != 1000:
            late = server.now + timedelta(seconds=5)
            server.bugs = [*server.bugs[4:], Bug(1000, late, late)]

    midway(server, change)
    assert fetch(server)[0] == 0
    if server.name == "gitea":  # the oldest come last, so they are gone before their page is read
        del expected[:4]
    assert ids() == [*expected, 1000]
    assert "Left out 1 row: after the end." in bs.read("bugs.json").notes


@pytest.mark.parametrize("size", [1, 2])
def test_a_server_that_gives_very_few_rows_is_read_whole(serve, fetch, size):
    for kind in (Bugzilla, Redmine, GitLab, Gitea):
        server = serve(kind, 9)
        server.size = size
        fetch(server, "--fresh")
        assert ids() == [bug.id for bug in server.bugs]


def test_githubs_search_is_read_past_its_thousand_results(serve, fetch):
    server = serve(GitHub, 3000)
    server.size = 100
    assert fetch(server, "--query", "label:core")[0] == 0
    assert ids() == [bug.id for bug in server.bugs if bug.label == "core"]


def test_throttling_is_waited_out(server, fetch, waits):
    reset = int(server.now.timestamp()) + 40
    replies = [
        (429, {}, {"Retry-After": 7}),
        (503, {}, {"Retry-After": "Thu, 30 May 2024 00:00:20 GMT"}),
        (403, {}, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": reset}),
        (502, b"Bad gateway", {}),
        (200, b'{"cut', {"Content-Length": 999, "Connection": "close"}),
    ]
    midway(server, lambda: replies.pop(0) if replies else None)
    status, said = fetch(server)
    assert (status, waits, "Waiting 41 seconds" in said) == (0, [7, 20, 41], True)
    assert ids() == [bug.id for bug in server.bugs]


@pytest.mark.parametrize(
    ("reply", "most", "message"),
    [
        ((500, {}, {}), 5, "error 500"),
        ((429, {}, {}), 5, "limiting requests"),
        ((429, {}, {"Retry-After": 3000}), 1, "for 50 minutes"),
        ((200, b"<html>", {}), 1, "not with data"),
        ((200, {"other": 1}, {}), 1, "does not answer as"),
    ],
)
def test_a_failure_midway_keeps_the_good_file_and_resumes(server, fetch, reply, most, message):
    fetch(server)
    good = Path("bugs.json").read_text()
    server.served = 0
    failed = []
    midway(server, lambda: failed.append(1) or reply)
    status, said = fetch(server, "--fresh")
    assert (status, len(failed), Path("bugs.json").read_text()) == (2, most, good)
    assert message in said
    with Path("bugs.json.partial").open("a") as file:
        file.write('[0, null, [{"id')  # as if the machine had stopped

    server.now += timedelta(hours=2)
    server.bugs[2].closed = server.bugs[2].updated = server.now
    server.before = lambda *_: None
    server.served = 0
    assert fetch(server, "--fresh")[0] == 0
    assert server.served < 150
    fetch(server, output="fresh.json")
    assert Path("bugs.json").read_text() == Path("fresh.json").read_text()
    assert sorted(path.name for path in Path().iterdir()) == ["bugs.json", "fresh.json"]


def test_a_server_that_ignores_paging_is_an_error(server, fetch):
    answer = server.answer
    first = {}

    def stuck(path, params):
        listing = any(word in path for word in ("issues", "search", "/bug", "wiql"))
        return first.setdefault(path, answer(path, params)) if listing else answer(path, params)

    server.answer = stuck
    assert (fetch(server)[0], Path("bugs.json").exists()) == (2, False)


def test_another_file_is_never_replaced_unasked(serve, fetch):
    server = serve(GitLab)
    Path("mine.json").write_text('{"my": "work"}')
    fetch(server)
    assert fetch(server, output="mine.json")[0] == 2
    assert "another URL or query" in fetch(server, "--query", server.query)[1]
    assert (stored("mine.json"), len(ids())) == ({"my": "work"}, 200)


def test_a_url_is_a_source_of_report_gate_and_batch(serve, run):
    url = serve(GitLab).url
    status, out, _ = run("report", url, "--release", "1.1", "--json")
    assert (status, json.loads(out)["record"]["n_failures"]) == (0, 86)
    asked = ("gate", url, "--query", "labels=ui", "--at-most", "50", "--within", "1w")
    assert (run(*asked, "--end", "2024-05-29")[0], run(*asked, "--end", "today")[0]) == (0, 1)
    status, out, _ = run(
        "batch", url, "--by", "version", "-o", "out", "--no-pages", "--json", "--jobs=1"
    )
    counts = sorted(x["n_failures"] for x in json.loads(out)["records"])
    assert (status, counts) == (0, [0, 86, 107])  # the next planned release has no bug yet
    assert "are for a URL" in run("report", "sys17", "--query", "labels=ui")[2]


def test_the_stored_format_opens_and_a_later_or_damaged_one_is_refused(tmp_path):
    text = (Path(__file__).parents[2] / "stored" / "issues-1.json").read_text()
    (path := tmp_path / "bugs.json").write_text(text)
    record = bs.read(path)
    assert (record.n_failures, record.end) == (11, 148)  # from 3 January to 30 May
    for changed, message in (
        (text.replace('"format_version": 1', '"format_version": 99'), "later bayes-srgm"),
        (text[:-40], "not a whole file"),
    ):
        path.write_text(changed)
        with pytest.raises(bs.InputError, match=message):
            bs.read(path)
