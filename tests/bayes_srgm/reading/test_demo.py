"""The bundled, simulated export, and the choice of the next planned release."""

import csv
import json
import shutil
import time
from collections import Counter
from datetime import UTC, datetime

import pytest

import bayes_srgm as bs
from bayes_srgm.reading.histories import load_with_history
from tests.conftest import ROOT
from tools import demo

EXPORT = demo.FOLDER / "export.csv"
DATES = demo.FOLDER / "release-dates.csv"
ROWS = list(csv.DictReader(EXPORT.read_text().splitlines()))
BUGS = [x for x in ROWS if x["Issue Type"] == "Bug" and x["Resolution"] != "Duplicate"]


def gate(run, *words):
    status, out, errors = run("gate", *words, "--json")
    assert status in (0, 1), errors
    return json.loads(out)


def test_the_bundled_files_are_those_that_the_seed_gives():
    assert {path.name: path.read_text() for path in demo.FOLDER.iterdir()} == demo.files()
    assert demo.files(demo.SEED + 1) != demo.files()


def test_python_reads_its_bugs_and_its_releases_with_their_dates():
    assert bs.read("demo").n_failures == len(BUGS) < len(ROWS)
    assert bs.load_dataset("demo") == bs.read("demo")
    releases = bs.read_releases("demo")
    counted = Counter(x["Affects Version/s"] for x in BUGS if x["Affects Version/s"])
    assert {name: x.n_failures for name, x in releases.items()} == counted
    days = [x.date(x.released).date() for x in releases.values()]
    assert days == [release.released for release in demo.RELEASES]
    assert [x.released > x.end for x in releases.values()] == [False] * 4 + [True]


def test_it_is_called_simulated_in_the_list_and_in_its_notes():
    assert "Simulated" in bs.list_datasets()["demo"]["credit"]
    for record in (bs.load_dataset("demo"), bs.read_releases("demo")["2.0"]):
        assert "simulated" in [note.code for note in record.notes]


@pytest.mark.parametrize(
    "flags",
    [
        ["--where", "Priority=Blocker,Critical"],
        ["--all-rows", "--until", "2025-08-01"],
        ["--release", "1.2", "--end", "2025-09-26", "--paused", "2024-12-21..2025-01-05"],
        ["--released", "2025-11-01", "--timezone", "Asia/Tokyo"],
    ],
    ids=" ".join,
)
def test_a_flag_does_to_it_what_it_does_to_its_files(run, flags):
    flags = ["--end", "2025-09-26", *flags]
    bundled = gate(run, "demo", "--at-most", 9, *flags)
    from_files = gate(run, EXPORT, "--release-dates", DATES, "--at-most", 9, *flags)
    for content in (bundled, from_files):
        del content["record"]["name"], content["record"]["notes"]
    assert bundled == from_files


@pytest.mark.parametrize("command", ["describe", "fit", "posterior", "backtest"])
def test_other_commands_take_it_with_a_filter(run, command):
    status, out, errors = run(command, "demo", "--where", "Component/s=Checkout", "--json")
    assert status == 0, errors
    kept = [x for x in BUGS if x["Component/s"] == "Checkout"]
    if command == "backtest":
        kept = [x for x in kept if x["Affects Version/s"] == "2.0"]
    assert json.loads(out)["record"]["n_failures"] == len(kept)


def test_a_batch_groups_it(tmp_path):
    table = bs.batch("demo", tmp_path, by="Priority", pages=False, jobs=1)
    counted = Counter(x["Priority"] for x in BUGS)
    assert sorted(row["n_failures"] for row in table) == sorted(counted.values())


def test_a_file_named_demo_comes_first_but_a_folder_does_not(run, tmp_path):
    (tmp_path / "demo").mkdir()
    assert bs.read("demo").n_failures == len(BUGS)
    (tmp_path / "demo").rmdir()
    shutil.copy(ROOT / "notebooks/simulated-jira.csv", "demo")
    own = bs.read(ROOT / "notebooks/simulated-jira.csv").n_failures
    assert gate(run, "demo", "--at-most", 5)["record"]["n_failures"] == own != len(BUGS)
    assert bs.load_dataset("demo").n_failures == len(BUGS)


def test_it_is_ready_at_20_bugs_now_and_after_the_release_but_not_at_5(run):
    passed = gate(run, "demo", "--at-most", 20)["gate"]
    assert passed["ready"]
    assert passed["at_release"] >= 0.9
    failed = gate(run, "demo", "--at-most", 5)["gate"]
    assert failed["known"]
    assert not failed["ready"]


@pytest.mark.parametrize("year", [2020, 2060])
def test_its_answers_are_the_same_on_any_day(run, monkeypatch, year):
    today = gate(run, "demo", "--at-most", 20)
    monkeypatch.setattr(time, "time", datetime(year, 1, 1, tzinfo=UTC).timestamp)
    assert gate(run, "demo", "--at-most", 20) == today


@pytest.mark.parametrize(
    ("until", "chosen"),
    [(None, "2.0"), ("2024-09-01", "1.2"), ("2024-10-15", "1.2"), ("2025-01-01", "1.3")],
)
def test_the_next_planned_release_is_chosen_up_to_its_own_day(until, chosen):
    record, history = load_with_history("demo", until=until)
    named, others = load_with_history("demo", chosen, until=until)
    assert record.scope.release == chosen
    assert (record, history) == (named, others)
    assert "release-chosen" in [note.code for note in record.notes]
    assert "release-chosen" not in [note.code for note in named.notes]


def test_of_two_planned_releases_the_earlier_date_is_chosen():
    dates = {"1.3": "2026-02-01", "2.0": "2026-01-01", "1.2": "2026-03-01"}
    assert load_with_history(EXPORT, release_dates=dates)[0].scope.release == "2.0"


def test_with_no_planned_release_the_user_is_asked_for_one(run):
    status, _, errors = run("gate", "demo", "--at-most", 20, "--until", "2024-10-16")
    assert status == 2
    assert "Choose one with --release. The export has 1.2, 1.1 and 1.0." in errors


@pytest.mark.parametrize(
    ("dates", "reason"),
    [
        ({"2.0": "2025-09-01", "1.3": "2026-03-01"}, "2.0 was due within the last 60 days"),
        ({"2.0": "2025-06-01", "1.3": "2026-03-01"}, "2.0 had more bugs in the last 60 days"),
        ({"1.3": "2026-03-01"}, "2.0 had more bugs in the last 60 days"),
    ],
)
def test_a_release_that_slips_does_not_hand_the_gate_to_a_quiet_one(dates, reason):
    with pytest.raises(bs.InputError, match=f"1.3 is the next planned one, but {reason}"):
        load_with_history(EXPORT, release_dates=dates)
    assert load_with_history(EXPORT, "1.3", release_dates=dates)[0].scope.release == "1.3"


def test_a_spreadsheets_serial_number_is_not_taken_for_days_until_the_release():
    with pytest.raises(bs.InputError, match="45944, looks like a spreadsheet's serial"):
        load_with_history(EXPORT, "2.0", release_dates={"2.0": "45944"})


def test_a_trackers_reply_that_includes_dates_stays_whole(run, tmp_path):
    def issue(row):
        version = {"name": row["Affects Version/s"], "releaseDate": "2025-10-14"}
        created = row["Created"].replace(" ", "T") + ":00.000+0000"
        return {"key": row["Issue key"], "fields": {"created": created, "versions": [version]}}

    issues = [issue(row) for row in BUGS if row["Affects Version/s"]]
    (tmp_path / "reply.json").write_text(json.dumps({"total": len(issues), "issues": issues}))
    assert bs.read_releases("reply.json")["2.0"].released is not None
    assert gate(run, "reply.json", "--at-most", 20)["record"]["n_failures"] == len(issues)


def test_tandems_releases_have_woods_totals_and_their_cpu_hours():
    releases = [bs.load_dataset(f"tandem-{k}") for k in (1, 2, 3, 4)]
    assert [(x.n_failures, x.end) for x in releases] == [(100, 20), (120, 19), (61, 12), (42, 19)]
    assert [x.on_clock("cpu_hours").end for x in releases] == [10_000, 10_272, 5_053, 11_305]
    assert releases[0].unit == "weeks"
    assert "Wood" in bs.list_datasets()["tandem-4"]["credit"]
