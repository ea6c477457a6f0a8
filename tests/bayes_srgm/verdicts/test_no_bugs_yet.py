"""A dated release with no bugs yet is forecast from its history, unless they may be elsewhere."""

import io
import json
import pickle
from pathlib import Path

import pytest

import bayes_srgm as bs
from bayes_srgm.reading.histories import load_with_history

from .exports import (
    END,
    VERSION,
    as_text,
    day,
    forecast,
    joined,
    judged,
    product,
    since,
    stream,
    weekly,
    write,
    write_dates,
)

WEEKLY, WEEKS = weekly()


def chosen(rows, dates):
    record, _ = load_with_history(io.StringIO(as_text(rows)), release_dates=dates, end=END)
    return record.scope.release


def quiet_product():
    """Past releases with no bug in test, and about 9 in their first month. 2.0 has none."""
    rows, dates = product(before=0, after=0.3)
    return joined(rows, stream(0.3, -60, 0, "1.3", seed=5)), dates


@pytest.mark.parametrize(
    "options",
    [
        {"release": "1.52", "release_dates": WEEKS},
        {"release": "v1.52.0", "release_dates": WEEKS},
        {"release": "1.52", "release_dates": WEEKS, "timezone": "Pacific/Auckland"},
        {"release": "1.52", "release_dates": WEEKS, "form": "%Y-%m-%d"},
        {"release": "1.52", "release_dates": WEEKS, "start": day(-200)},
        {"release": "1.52", "release_dates": WEEKS, "paused": f"{day(-2)}..{day(-1)}"},
        {"release": "1.52", "release_dates": WEEKS, "unobserved": day(-1)},
        {"release": "1.52", "release_dates": WEEKS, "where": "Priority=Major"},
        {"release": "1.52", "release_dates": dict(list(WEEKS.items())[:-1]), "released": day(0)},
    ],
)
def test_tomorrows_weekly_release_is_forecast_from_the_others(options):
    ahead = forecast(WEEKLY, **options)
    assert (ahead.record.scope.release, ahead.record.n_failures) == ("1.52", 0)
    assert ahead.record.date(ahead.record.released).date().isoformat() == day(0)
    assert ahead.gate(500, "30d").verdict == "ready"
    assert ahead.gate(5, "30d").verdict == "not-ready"


def test_a_product_that_never_had_a_blocker_can_be_asked_about_them():
    ahead = forecast(WEEKLY, release="1.52", release_dates=WEEKS, where="Priority=Blocker")
    assert ahead.gate(100, "30d", open_under=1).ready


def test_python_has_it_by_its_name_but_does_not_list_it():
    releases = bs.read_releases(io.StringIO(as_text(WEEKLY)), release_dates=WEEKS, end=END)
    assert list(releases) == list(WEEKS)[:-1]
    by_name = bs.forecast(releases["1.52"], history=releases).gate(20).probability
    assert by_name == forecast(WEEKLY, release="1.52", release_dates=WEEKS).gate(20).probability
    assert pickle.loads(pickle.dumps(releases)) == releases
    with pytest.raises(KeyError):
        releases["1.53"]


def test_the_commands_take_it(run):
    rows, dates = weekly(8)
    asked = [write(rows), "--release-dates", write_dates(dates), "--end", END, "--at-most", 500]
    status, _, errors = run("gate", *asked, "--release", "1.8")
    assert status == 0
    assert "forecast from the other releases" in errors
    assert run("report", *asked, "--release", "1.8", "-o", "report.html")[0] == 0
    page = Path("report.html").read_text(encoding="utf-8")
    assert "release 1.8" in page
    assert "leans on how other projects" not in page
    status, text, _ = run("batch", *asked, "-o", "out", "--no-pages", "--json", "--jobs", 1)
    (row,) = (x for x in json.loads(text)["records"] if x["name"].endswith("1.8"))
    assert (status, row["n_failures"], row["gate"]) == (0, 0, "ready")


def test_a_release_whose_bugs_a_filter_leaves_out_is_forecast_too():
    rows, dates = product(before=1, after=0.3)
    is_ui = (rows.index % 10 == 0) & (rows[VERSION] != "2.0")
    rows = rows.assign(Component=["UI" if x else "Core" for x in is_ui])
    ahead = forecast(rows, release="2.0", release_dates=dates, where="Component=UI")
    assert ahead.record.n_failures == 0
    assert ahead.record.scope.tally.filtered_out == (rows[VERSION] == "2.0").sum()
    assert ahead.gate(200, "30d").ready


@pytest.mark.parametrize("column", [VERSION, "Fix Version/s"])
def test_a_filter_on_versions_makes_no_release_with_no_bugs(column):
    rows, dates = product(before=1, after=0.3)
    rows = rows.assign(**{column: rows[VERSION]})
    with pytest.raises(bs.InputError, match="no filter on versions"):
        forecast(rows, release="2.0", release_dates=dates, where=f"{column}=1.*")


@pytest.mark.parametrize("name", ["2.O", "20", "2,0", "2.0.", "Phoenix", "2.0-rc1", "1.30", "4.0"])
def test_a_misspelt_release_is_refused_even_with_a_date(name):
    rows, dates = product(before=1, after=0.3)
    with pytest.raises(bs.InputError, match="There is no release"):
        forecast(rows, release=name, release_dates=dates, released=day(3))


def test_the_next_number_needs_a_date():
    with pytest.raises(bs.InputError, match="give its date with --released"):
        forecast(WEEKLY, release="1.53", release_dates=WEEKS)


@pytest.mark.parametrize("filed_as", ["Phoenix", "2.0 (4512)", "trunk", "", "2.1"])
def test_bugs_that_are_filed_under_another_name_or_none_cannot_pass(filed_as):
    rows, dates = quiet_product()
    assert judged(rows, open_under=20, release="2.0", release_dates=dates) == "ready"
    rows = joined(rows, stream(12, -50, 0, filed_as, seed=1))
    assert "no-bugs" in judged(rows, open_under=20, release="2.0", release_dates=dates)


def test_a_slip_to_the_next_number_is_judged_as_the_planned_release():
    rows, dates = quiet_product()
    rows = joined(rows, stream(12, -50, 0, "2.0", seed=1))
    assert (
        judged(rows, open_under=20, release="2.1", release_dates=dates, released=day(9))
        == "no-bugs"
    )


def test_a_release_with_none_of_the_bugs_that_others_had_in_test_may_have_as_many():
    rows, dates = product(before=2, after=0.3)
    rows = rows.replace({VERSION: {"2.0": "1.3"}})
    assert judged(rows, open_under=3, release="2.0", release_dates=dates) == "no-bugs"


def test_bugs_that_were_all_put_off_to_the_next_fix_version_still_count():
    rows, dates = quiet_product()
    rows = joined(rows, stream(12, -50, -2, "2.1", seed=1), stream(1, -2, 0, "1.3"))
    rows = rows.rename(columns={VERSION: "Fix Version/s"})
    dates["2.1"] = day(180)
    assert (
        judged(rows, open_under=20, release="2.0", by="Fix Version/s", release_dates=dates)
        == "fix-version"
    )


@pytest.mark.parametrize("ago", [40, 400, 4000])
def test_a_release_that_is_long_out_and_has_no_bug_is_not_known(ago):
    dates = WEEKS | {"1.52": day(-ago)}
    assert "no-bugs" in judged(WEEKLY, 10_000, release="1.52", release_dates=dates)


def test_the_doubts_about_the_export_apply_to_it():
    asked = {"release": "1.52", "release_dates": WEEKS}
    assert "closing-silence" in judged(WEEKLY[WEEKLY["day"] < -25], 10_000, **asked)
    assert "old-data" in judged(WEEKLY, 10_000, **asked, end=None)


@pytest.mark.parametrize("late", [0, 2, 5])
def test_a_weekly_release_may_have_slipped_so_the_next_is_not_chosen_unasked(late):
    dates = {name: day(7 * k - 364 + 5 - late) for k, name in enumerate(WEEKS)}
    with pytest.raises(bs.InputError, match="Choose one with --release"):
        chosen(WEEKLY, dates)
    with pytest.raises(bs.InputError, match=r"1\.51 was due .* may have slipped"):
        chosen(since(WEEKLY, -1, VERSION, "1.52"), dates)


@pytest.mark.parametrize(("following", "verdict"), [(7, "ready"), (9, "ready"), (60, "long-cycle")])
def test_a_weekly_release_before_a_freeze_is_not_taken_for_the_others(following, verdict):
    dates = WEEKS | {"1.53": day(following)}
    assert judged(WEEKLY, 40, release="1.52", release_dates=dates) == verdict


def test_a_freeze_is_seen_where_users_take_days_to_update_and_only_beyond_a_cycle():
    rows = joined(*(stream(2, 7 * k - 364, min(7 * k - 354, 0), f"1.{k}", k) for k in range(52)))
    asked = {"release": "1.52", "release_dates": WEEKS | {"1.53": day(42)}}
    assert judged(rows, 40, **asked) == "long-cycle"
    assert forecast(rows, **asked).gate(40, "7d").ready


def test_a_freeze_changes_nothing_where_releases_stay_in_use():
    rows = joined(*(stream(0.3, 7 * k - 364, min(7 * k - 304, 0), f"1.{k}", k) for k in range(52)))
    assert judged(rows, 40, release="1.52", release_dates=WEEKS | {"1.53": day(60)}) == "ready"


def test_releases_whose_bugs_all_come_later_do_not_hide_those_that_had_bugs_in_test():
    rows, dates = product(before=2, after=0.3, planned=0)
    rows = rows.replace({VERSION: {"2.0": "1.3"}})
    dates |= {"1.3.1": day(-9), "1.3.2": day(0)}
    later = (stream(1, 1, 9, name).assign(fixed=None) for name in ("1.3.1", "1.3.2", "2.0"))
    for export in (rows, joined(rows, *later).astype({"fixed": float})):
        assert judged(export, open_under=3, release="2.0", release_dates=dates) == "no-bugs"


def test_with_long_cycles_a_release_with_no_bugs_is_not_chosen_unasked():
    with pytest.raises(bs.InputError, match=r"2\.0 is planned, and has no bug yet"):
        chosen(*quiet_product())


def test_one_date_of_release_settles_the_order_of_day_and_month_for_the_others():
    dates = {name: "/".join(text.split("-")[::-1]) for name, text in WEEKS.items()}
    releases = bs.read_releases(io.StringIO(as_text(WEEKLY)), release_dates=dates, end=END)
    read = {name: f"{x.date(x.released):%F}" for name, x in releases.items()}
    assert read.items() <= WEEKS.items()
