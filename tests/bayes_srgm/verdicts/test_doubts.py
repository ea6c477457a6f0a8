"""Each trap gives Not known for its own doubt. Its sound twin is still Ready."""

import io
import pickle
import re
from datetime import date, timedelta

import numpy as np
import pytest

import bayes_srgm as bs
from bayes_srgm.forecasting.doubts import DOUBTS
from tests.conftest import ROOT, quietly

from .exports import (
    END,
    TAKEN,
    VERSION,
    as_text,
    day,
    forecast,
    joined,
    judged,
    product,
    since,
    stream,
    write,
)

PLANNED = {"release": "2.0", "released": day(3)}
both_forms = pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%d"])


def adverse(rows, code, **options):
    record = forecast(rows, **options).record
    (doubt,) = (note for note in record.notes if note.code == code)
    return pickle.loads(pickle.dumps(doubt)).adverse(record)


def test_every_code_is_in_the_manual_and_a_mistyped_one_is_refused():
    table = (ROOT / "docs/observation.md").read_text().partition("| Code |")[2].partition("\n\n")[0]
    first_cells = " ".join(row.split("|")[1] for row in table.splitlines()[1:])
    assert sorted(re.findall(r"`([\w-]+)`", first_cells)) == list(DOUBTS)
    source = " ".join(path.read_text() for path in (ROOT / "bayes_srgm").rglob("*.py"))
    assert set(re.findall(r'Doubt\(\s*"([\w-]+)"', source)) - set(DOUBTS) == {"no-failures"}
    with pytest.raises(bs.InputError, match="Did you mean 'old-data'"):
        judged(stream(1, -99, 0), 5, accept="olddata")


def test_an_old_export_says_nothing_of_today_unless_its_own_day_is_asked_about():
    rows = stream(0.2, -300, 0)
    assert judged(rows, 25, end=None) == "old-data"
    assert judged(rows, 25, end=None, until="today") == "old-data"
    assert judged(rows, 25, end="today", where=f"Created<{day(-9)}") == "old-data"
    assert judged(rows, 25) == judged(rows, 25, end=None, until=day(-9)) == "ready"
    assert judged(rows, 25, end=None, accept="old-data") == "ready"
    record = forecast(rows, end=None).record
    assert bs.forecast(record.until(200)).gate(25, 30).ready
    assert not bs.forecast(record.until(record.end)).gate(25, 30).known


@pytest.mark.parametrize(("days_ago", "verdict"), [(12, "ready"), (17, "old-data")])
def test_data_are_old_after_two_weeks(days_ago, verdict):
    shift = (date.today() - timedelta(days_ago) - TAKEN.date()).days
    rows = stream(3, -300, 0).drop(columns=["fixed", "Status"])
    assert judged(rows.assign(day=rows["day"] + shift), 500, end=None) == verdict


@quietly
@pytest.mark.parametrize("cap", [500, 1000])
def test_an_export_at_a_trackers_cap(cap):
    rows = joined(stream(0.1, -1500, 0, Priority="Critical"), stream(1, -1500, 0, seed=1))
    assert "maybe-cut-short" in judged(rows[:cap], 50)
    assert judged(rows[-cap:], 90) == "maybe-cut-short"
    assert judged(rows[-cap:], 90, complete=True) == judged(rows[-cap - 1 :], 90) == "ready"


@both_forms
def test_closed_bugs_stand_for_those_that_are_not_yet_closed(form):
    slow, fast = (stream(1, -600, 0, fix=fix) for fix in (100, 0.2))
    assert judged(slow.dropna(), 20, form=form) == "only-closed"
    assert judged(fast.dropna(), 60, form=form) == "ready"
    mended = adverse(slow.dropna(), "only-closed", form=form)
    assert mended.n_failures == pytest.approx(len(slow), rel=0.06)
    assert mended.n_failures - mended.count_by(mended.end - 60) == pytest.approx(60, rel=0.4)


def test_closed_bugs_alone_do_not_show_that_none_is_open():
    closed = stream(1, -600, 0, fix=30).dropna()
    assert judged(closed, open_under=500) == "only-closed"
    stray = stream(2, -600, 0, fix=100).dropna()
    stray = joined(stray, stream(9, -9, -8, seed=3, fix=1e9)[:3])
    assert judged(stray, open_under=500) == "only-closed"
    assert "only-closed" in [x.code for x in forecast(closed.drop(columns="fixed")).record.notes]


def test_an_export_of_open_bugs_alone():
    rows = stream(2, -300, 0, fix=20)
    assert judged(rows[rows["Status"] == "Open"], 500) == "only-open"


@both_forms
def test_bugs_with_no_version_are_shared_out_as_their_neighbours_are(form):
    named = stream(0.2, -150, 0, "2.0")
    for blank in "", "unspecified":
        rows = joined(named, stream(1.8, -150, 0, blank, seed=1))
        assert judged(rows, 45, form=form, **PLANNED) == "no-version"
        assert adverse(rows, "no-version", form=form, **PLANNED).n_failures == len(rows)
    assert judged(rows, 45, where=f"{VERSION}=2.0", released=day(3)) == "no-version"
    assert judged(rows, 45, accept=["no-version"], **PLANNED) == "ready"
    assert judged(joined(named, stream(0.02, -150, 0, seed=1)), 45, **PLANNED) == "ready"
    old, blanks = stream(3, -150, 0, "1.0", seed=2), stream(1, -150, 0, seed=3)
    added = adverse(joined(named, old, blanks), "no-version", **PLANNED).n_failures - len(named)
    assert added == pytest.approx(len(blanks) * len(named) / (len(named) + len(old)), abs=4)


def test_a_recent_excess_of_blanks_belongs_to_the_release_that_is_judged():
    old, new = stream(4, -200, 0, "1.0"), stream(1, -120, 0, "2.0", seed=1)
    late = joined(old, since(new, -21, VERSION, ""))
    assert judged(late, 24, **PLANNED) == "no-version"
    assert adverse(late, "no-version", **PLANNED).n_failures == len(new)
    assert judged(joined(old, new), 100, **PLANNED) == "ready"


def test_one_open_blocker_with_no_version_may_be_the_releases():
    blocker = stream(9, -9, -8, seed=3, fix=1e9, Priority="Blocker")[:1]
    rows = joined(stream(2, -200, 0, "1.0"), stream(1, -120, 0, "2.0", seed=1), blocker)
    assert judged(rows, open_under=1, where="Priority=Blocker", **PLANNED) == "no-version"


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Highest", "other-spelling value-replaced"),
        ("Must", "value-replaced"),
        ("", "no-priority value-replaced"),
    ],
)
def test_a_priority_was_renamed(name, code):
    rest, serious = stream(1.5, -400, 0), stream(0.5, -400, 0, seed=1, Priority="Critical")
    rows = joined(rest, since(serious, -45, "Priority", name))
    asked = {"where": "Priority=Blocker,Critical"}
    assert judged(rows, 9, **asked) == code
    mended = adverse(rows, "value-replaced", **asked)
    assert (mended.n_failures, mended.bugs.lower_priority.size) == (len(serious), len(rest))
    assert judged(joined(rest, serious), 35, **asked) == "ready"


@pytest.mark.parametrize("other", ["Major", ""])
def test_a_fall_with_nothing_in_its_place_is_no_doubt(other):
    rows = joined(
        stream(1.5, -400, 0, Priority=other), stream(0.5, -400, -90, seed=1, Priority="Blocker")
    )
    assert forecast(rows, where="Priority=Blocker").gate(9, 30).weighed == ()


def test_a_misspelt_value_beside_a_right_one():
    parts = [
        stream(x, -300, 0, seed=k, Team=name)
        for k, (x, name) in enumerate([(0.1, "Search"), (2, "Payments")])
    ]
    assert judged(joined(*parts), 15, where="Team=Search,Paymnets") == "other-spelling"
    assert judged(joined(*parts), 15, where="Team=Search,Billing") == "ready"


def test_a_label_gave_way_to_a_type():
    rows = stream(0.67, -360, 0, Labels="bug,ui", **{"Issue Type": ""})
    rows = since(since(rows, -90, "Labels", "ui"), -90, "Issue Type", "Bug")
    assert judged(rows, 10, where="Labels=bug", complete=True) == "other-spelling value-replaced"


def test_a_component_whose_bugs_are_not_yet_sorted_does_not_pass_in_a_batch(run):
    own = since(stream(1, -300, 0, Component="Pay"), -45, "Component", "")
    source = write(joined(own, stream(1, -300, 0, seed=1, Component="Search")))
    table = bs.batch(
        source, "out", by="Component", end=END, at_most=15, complete=True, pages=False, jobs=1
    )
    assert table["bugs.csv, Component = Pay"]["gate"] == "not-known"


def test_bugs_that_were_put_off_to_a_later_fix_version_count():
    rows = joined(stream(0.2, -150, 0, "2.0"), stream(1.8, -150, 0, "2.1", seed=1))
    assert judged(rows, 45, **PLANNED) == "ready"
    renamed = rows.rename(columns={VERSION: "Fix Version/s"})
    assert judged(renamed, 45, by="Fix Version/s", **PLANNED) == "fix-version"
    assert judged(renamed, 400, by="Fix Version/s", **PLANNED) == "ready"


def test_time_that_nobody_saw_earns_nothing():
    rows = stream(1.5, -200, 0, "2.0")
    asked = {"release": "2.0", "released": day(-150), "unobserved": [f"{day(-140)}..{END}"]}
    assert judged(rows, 36, **asked) == "unobserved-ending"
    assert judged(rows, 100, **asked) == "ready"
    few = stream(0.05, -200, 0, "2.0")
    assert judged(few, 100, **asked | PLANNED) == "unobserved-ending"


@both_forms
def test_lost_weeks_are_filled_at_the_rate_before_them(form):
    rows = stream(1, -300, 0)
    lost = rows[(rows["day"] < -26) | (rows["day"] > -5)]
    assert adverse(lost, "gap", form=form).n_failures == pytest.approx(len(rows), abs=10)
    limit = int(forecast(lost, form=form).failures(30).ppf(0.9))
    assert judged(lost, limit, form=form) == "gap"
    assert judged(lost, limit, form=form, complete=True) == "ready"
    assert forecast(lost, paused=[f"{day(-26)}..{day(-6)}"]).gate(99, 30).weighed == ()


@pytest.mark.parametrize("released", ["2015-10-04", "2024-10-04", "2035-10-04"])
def test_a_mistyped_year_of_release(released):
    rows, dates = product(0.3, 1.5)
    assert judged(rows, 18, release="2.0", released=released, release_dates=dates) == "release-date"
    assert judged(rows, 150, release="2.0", release_dates=dates) == "ready"


def test_a_date_before_that_of_the_release_that_it_follows():
    rows = joined(stream(0.5, -600, 0, "2.0"), stream(0.5, -600, 0, "2.1", seed=1))
    asked = {"release": "2.1", "release_dates": {"2.0": day(-180), "2.1": day(3 - 365)}}
    mended = adverse(rows, "release-date", **asked)
    assert mended.released - mended.end == pytest.approx(3, abs=0.5)


def test_an_export_that_begins_with_a_young_release_may_have_cut_it_off():
    rows = stream(1.5, -14, 0, "2.0")
    limit = int(forecast(rows, **PLANNED).failures(30, after="release").ppf(0.92))
    assert judged(rows, limit, **PLANNED) == "begins-midway"
    assert judged(rows, 400, **PLANNED) == "ready"


@quietly
def test_a_history_that_lacks_bugs_does_not_make_a_release_pass():
    rows, dates = product(1, 0.02)
    old = rows[rows[VERSION] != "2.0"][-500:]
    history = bs.read_releases(io.StringIO(as_text(old)), release_dates=dates, end=END)
    record = forecast(rows[rows[VERSION] == "2.0"], **PLANNED).record
    ahead = bs.forecast(record, history=history)
    gate = ahead.gate(int(ahead.failures(30, after="release").ppf(0.92)), 30)
    (weighed,) = gate.weighed
    assert (gate.verdict, weighed.doubts[0].code) == ("not-known", "doubtful-history")
    assert weighed.probability == bs.forecast(record).gate(gate.at_most, 30).probability


def test_a_late_stray_date_is_a_doubt():
    rows = joined(stream(2, -110, -100), stream(0.5, -110, -109, seed=2))
    rows.loc[0, ["day", "fixed"]] = 0, np.nan
    assert "far-date" in judged(rows, 500, end=None, complete=True)


@pytest.mark.parametrize(
    ("days_ago", "verdict"), [(3, "ready"), (30, "ready"), (70, "no-recent-date")]
)
def test_a_file_is_not_todays_because_the_call_says_today(days_ago, verdict):
    rows = stream(0.04, -400, 0).drop(columns=["fixed", "Status"])
    rows["day"] += (date.today() - timedelta(days_ago) - TAKEN.date()).days - rows["day"].max()
    assert judged(rows, 20, end="today") == verdict
    assert judged(rows, 20, end="today", complete=True) == "ready"
    ends = [
        x.adverse for x in forecast(rows, end="today").record.notes if x.code == "no-recent-date"
    ]
    assert len(ends) == (days_ago > 14)
    if days_ago == 30:
        assert ends[0](forecast(rows, end="today").record).end == pytest.approx(
            forecast(rows, end=None).record.end, abs=0.01
        )


def test_a_filter_that_ends_the_record_does_not_stand_for_until():
    assert judged(stream(1, -300, 0), 99, where=f"Created<{day(-5)}") == "old-data"


@quietly
def test_another_projects_file_hides_no_cap_and_no_silence():
    def reason(rows, prefix="WEB-"):
        other = as_text(stream(0.2, -300, 0, seed=4)).replace("APP-", prefix)
        record = bs.read([io.StringIO(as_text(rows)), io.StringIO(other)], end=END)
        return bs.forecast(record).gate(500, 30).reason

    assert "exactly 1,000 rows" in reason(stream(3, -400, 0)[-1000:])
    assert reason(stream(3, -400, 0)[-1000:], "APP-9") is None
    assert "In project APP, reports stop too abruptly" in reason(stream(0.5, -400, -100))
    assert reason(stream(0.5, -400, 0)) is None


@quietly
def test_a_rarer_cap_is_doubted_only_if_the_rows_are_not_by_date():
    rows = joined(stream(0.2, -300, 0, Priority="Critical"), stream(9, -300, 0, seed=1))
    assert "maybe-cut-short" in judged(rows[:2000], 999)
    assert judged(rows.sort_values("day")[-2000:], 999) == "ready"


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        *((x, "other-version") for x in ("2.0 (4512)", "2.0.0.1234", "2.0-QA", "2.0b", "App 2.0")),
        ("2.x", "no-version"),
        *((x, "ready") for x in ("2.0.1", "2.1", "3.1 Sprint 2", "20")),
    ],
)
def test_a_version_with_the_releases_number_may_be_the_release(name, verdict):
    rows = joined(stream(0.2, -150, 0, "2.0"), stream(1.8, -150, 0, name, seed=1))
    assert judged(rows, 45, **PLANNED) == verdict
    if verdict == "other-version":
        assert judged(rows, 45, release_dates={name: day(-2)}, **PLANNED) == "ready"


@pytest.mark.parametrize("where", [None, "Issue Type=Bug"])
def test_tasks_that_are_labelled_as_bugs_may_be_bugs(where):
    plain = stream(0.3, -300, 0, Labels="ui")
    for label, verdict in ("kind/bug", "labelled-bug"), ("debug", "ready"):
        tasks = stream(2, -120, 0, seed=1, Labels=label, **{"Issue Type": "Task"})
        assert judged(joined(plain, tasks), 30, where=where) == verdict


def test_an_open_bug_that_is_not_yet_sorted_may_be_a_blocker():
    rows = joined(
        stream(1, -300, 0, Labels="ui"),
        stream(0.02, -300, -99, seed=1, fix=1, Priority="Blocker", Labels="blocker"),
    )
    new = stream(1, -9, 0, seed=2, fix=1e9, Priority="Untriaged", Labels="release-blocker")
    for where, code in ("Priority=Blocker", "no-priority"), ("Labels=blocker", "other-spelling"):
        assert judged(rows, open_under=1, where=where) == "ready"
        assert judged(joined(rows, new), open_under=1, where=where) == code


def test_a_product_whose_whole_tracker_is_silent_for_a_month_may_be_stale():
    rows = joined(stream(0.25, -400, -30, "1.0"), stream(0.03, -150, -30, "2.0", seed=1))
    own = forecast(rows, **PLANNED).record
    assert adverse(rows, "gap", **PLANNED).n_failures >= own.n_failures + 4
    assert "gap" not in [
        x.code for x in forecast(rows.assign(**{VERSION: "2.0"})[::2], **PLANNED).record.notes
    ]


@pytest.mark.parametrize(("weeks_ago", "known"), [(1, True), (12, False)])
def test_a_table_of_counts_is_not_todays_because_the_call_says_today(weeks_ago, known):
    rows = [f"{date.today() - timedelta(weeks=weeks_ago + k)},{k // 4}" for k in range(30)]
    table = io.StringIO("\n".join(["Week starting,Bugs", *rows[::-1]]))
    assert bs.forecast(bs.read(table, end="today")).gate(50, 30).known == known
