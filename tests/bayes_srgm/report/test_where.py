"""Not ready names components and open bugs, which are checked against the rows."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as bs
from bayes_srgm.decision.findings import Findings
from bayes_srgm.decision.questions import Rule
from bayes_srgm.decision.trouble import trouble_in
from bayes_srgm.reading import tickets
from point_estimation.records import Bugs, with_bugs
from tests.bayes_srgm.report.screens import said
from tests.bayes_srgm.verdicts.exports import END, VERSION, as_text, day, write

# A bug a day. Bug k has the key APP-k, and all are fixed the next day but for the `OPEN` ones.
OPEN = {5: "Critical", 50: "Minor", 60: "Blocker", 70: "Critical", 80: "Major"}
DAYS = np.arange(-100, 0) + 0.5
ROWS = pd.DataFrame(
    {
        "day": DAYS,
        "fixed": [np.nan if k in OPEN else x + 0.25 for k, x in enumerate(DAYS)],
        "Issue Type": "Bug",
        "Priority": [OPEN.get(k, "Blocker") for k in range(100)],
        VERSION: "2.0",
        "Component/s": ["Old"] * 72 + ["UI", "UI", "API", "UI, API", "Disk", "Net", ""] * 4,
    }
)
SERIOUS = ["APP-60", "APP-5", "APP-70"]


def read(rows=ROWS, **options):
    return bs.read(io.StringIO(as_text(rows)), **{"end": END} | options)


def components(record):
    return [(x.name, x.bugs) for x in trouble_in(record, 28).components]


def keys(record):
    return [x.key for x in trouble_in(record, 28).serious]


def test_not_ready_says_where_and_ready_does_not():
    assert said(Findings.of(read(), at_most=3))[1]["where"] == [
        "Where",
        "Of the 14 bugs in the last 14 days, 6 are in UI and 4 in API.",
        "3 serious bugs are open: APP-60 (Blocker), APP-5 (Critical) and APP-70 (Critical).",
    ]
    assert "APP-" not in json.dumps(bs.analyse(read(), at_most=300).to_dict())


@pytest.mark.parametrize("header", ["Components", "Area Path", "System.AreaPath", "Kategorie"])
def test_each_tracker_has_its_own_name_for_a_component(header):
    assert components(read(ROWS.rename(columns={"Component/s": header}))) == [
        ("UI", 12),
        ("API", 8),
    ]


def test_a_repeated_header_adds_components_and_a_vaguer_one_does_not():
    rows = ROWS.assign(Category="Any", Second=ROWS["Component/s"].replace("Disk", "API"))
    record = bs.read(io.StringIO(as_text(rows).replace("Second", "Component/s")), end=END)
    assert components(record) == [("API", 12), ("UI", 12)]


@pytest.mark.parametrize(
    "cells", ["", "Shop", "Unspecified", [""] * 90 + ["UI", "API"] * 5, list(map(str, range(100)))]
)
def test_a_column_that_tells_nothing_names_no_component(cells):
    assert components(read(ROWS.assign(**{"Component/s": cells}))) == []


def test_numbered_modules_are_not_taken_for_counts_or_times():
    record = read(ROWS[["day"]].assign(Module=[3, 3, 3, 8] * 25))
    assert (record.n_failures, components(record)) == (100, [("3", 21)])


def test_under_a_filter_on_priority_the_records_own_bugs_are_listed():
    where = said(Findings.of(read(where="Priority=Blocker,Minor"), open_under=1))[1]["where"]
    assert where[-1] == "2 Blocker or Minor bugs are open: APP-60 (Blocker) and APP-50 (Minor)."


def test_a_severity_can_make_a_bug_serious_and_a_long_list_is_cut():
    rows = ROWS.assign(Priority="3", Severity="1 - Critical", fixed=[-99] + [np.nan] * 99)
    line = said(Findings.of(read(rows), open_under=1))[1]["where"][-1]
    assert line.startswith("99 serious bugs are open: APP-1 (1 - Critical), APP-2 (")
    assert line.endswith("APP-5 (1 - Critical) and 94 more.")


def test_the_key_that_people_use_is_shown_and_not_the_trackers_own_id():
    rows = ROWS.assign(**{"Issue id": range(9000, 9100)})
    entries = pd.read_csv(io.StringIO(as_text(rows))).to_json(orient="records")
    assert keys(read(rows)) == keys(bs.read(io.StringIO(entries), end=END)) == SERIOUS


@pytest.mark.usefixtures("run")
def test_an_issue_counts_once_though_only_one_of_two_files_has_its_key():
    table = pd.read_csv(io.StringIO(as_text(ROWS))).assign(id=range(100))
    table.to_json("new.json", orient="records")
    table.drop(columns="Issue key").to_json("old.json", orient="records")
    record = bs.read(["old.json", "new.json"], end=END)
    assert (record.n_failures, keys(record)) == (100, SERIOUS)


def test_keys_stay_with_their_bugs_however_the_record_is_cut_or_copied():
    record = read()
    added = with_bugs(record, Bugs(np.array([-3.0, 2, 65]), np.full(3, np.inf)))
    earlier = with_bugs(record, Bugs(np.array([-3.0]), np.zeros(1)), may_begin_earlier=True)
    copies = [read(start=day(-50)), read(unobserved=[day(-40)]), record.since(62), added, earlier]
    for copy in copies:
        assert keys(copy) == keys(pickle.loads(pickle.dumps(copy)).since(1)) == SERIOUS
    # The bug of that very day was not yet fixed.
    assert keys(record.until(65.6)) == ["APP-60", "APP-65", "APP-5"]


def test_an_open_bug_of_an_earlier_release_is_named_in_each_that_it_affects():
    rows = ROWS.assign(**{VERSION: ["1.0, 2.0"] * 10 + ["2.0"] * 90})
    assert keys(bs.read_releases(io.StringIO(as_text(rows)), end=END)["2.0"]) == SERIOUS


def test_a_policy_says_where_the_rule_that_decides_fails():
    minor = Rule("Tidy", read(where="Priority=Minor"), None, {"open_under": 1})
    where = said(Findings.of(read(), rules=[minor], at_most=300))[1]["where"]
    assert where == ["Where", "1 Minor bug is open: APP-50 (Minor)."]


def test_no_text_is_looked_up_until_it_is_shown(monkeypatch):
    looked_up = []
    cells = tickets._cells
    monkeypatch.setattr(tickets, "_cells", lambda *x: looked_up.extend(x[1]) or cells(*x))
    record = read().until(99).since(1)
    assert not looked_up
    trouble_in(record, 28)
    assert set(looked_up) == {*OPEN, *range(71, 99)}


def test_a_users_text_is_bounded_and_stays_text(run):
    name = "<b>[a](b) ##vso[x]\x1b\n@all " + "x" * 5000
    write(ROWS.replace({"Component/s": {"UI": name}}).replace({"Component/s": {"UI, API": name}}))
    asked = ("gate", "bugs.csv", "--end", END, "--at-most", "3", "-o")
    out = run(*asked, "a.html")[1]
    assert "6 are in <b>[a](b) ##v\u2026" + "x" * 26 + " and" in out
    assert "6 are in &lt;b&gt;[a](b)" in Path("a.html").read_text()
    assert r"6 are in \<b\>\[a\](b)" in run(*asked, "-")[1]


def test_a_batch_reports_again_when_only_a_component_has_changed(run):
    for name in ("UI", "Web"):
        write(ROWS.replace({"Component/s": {"UI": name}}))
        run("batch", "bugs.csv", "--by", VERSION, "--end", END, "--at-most", "3", "-o", "out")
        [page] = set(Path("out").glob("*.html")) - {Path("out/index.html")}
        assert f" in {name}" in page.read_text()
        assert "APP-60 (Blocker)" in page.read_text()
