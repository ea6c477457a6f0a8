"""The last releases on the first screen, and what a later release would do."""

import io
from dataclasses import replace

import pytest

import bayes_srgm as bs
from bayes_srgm.decision.charts.description import name_ticks
from bayes_srgm.decision.charts.selection import main_charts
from bayes_srgm.decision.findings import Findings
from bayes_srgm.report.formats.data import verdict_dict
from bayes_srgm.report.formats.page import answers_fragment
from point_estimation.records import Doubt
from tests.bayes_srgm.report.screens import said
from tests.bayes_srgm.verdicts.exports import END, VERSION, as_text, day, product

ROWS, DATES = product(before=0.3, after=1.5)
DAYS = {"1.0": -720, "1.1": -540, "1.2": -360, "1.3": -180}


def read(dates=DATES, **options):
    source = io.StringIO(as_text(ROWS))
    return bs.read_releases(source, release_dates=dates, **{"end": END} | options)


def found(releases=None, name="2.0", **asked):
    releases = releases or read()
    return Findings.of(releases[name], releases, **asked)


def counts(age=0, within=30):
    return [
        int((ROWS["day"].between(x + age, x + age + within) & (ROWS[VERSION] == name)).sum())
        for name, x in DAYS.items()
    ]


def line(window, brought):
    a, b, c, d = brought
    return (
        f"{window}, release 1.3 brought {d} bugs, 1.2 brought {c}, 1.1 brought {b} and 1.0 "
        f"brought {a}."
    )


def layers(chart):
    return {layer.label: list(layer.y) for layer in chart.layers}


def test_the_line_the_chart_and_the_json_have_the_rows_of_the_gates_window():
    report = found(at_most=7, within="2w")
    brought = counts(within=14)
    assert said(report)[1]["why"][2] == line("In its first 14 days", brought)
    chart, _ = main_charts(report).values()
    assert chart.names == (*DAYS, "2.0")
    assert layers(chart)["brought"] == brought
    assert layers(chart)["limit: 7"] == [7, 7]
    assert layers(chart)["forecast"] == [report.forecast.failures(14, after="release").median()] * 2
    assert bs.plots.draw_chart(chart).get_xticklabels()[0].get_text() == "1.0"
    stored = verdict_dict(report)["last_releases"]
    assert (stored["age"], stored["within"]) == (0, 14)
    assert [(x["name"], x["released"][:10], x["brought"]) for x in stored["releases"]] == [
        (name, DATES[name], n) for name, n in zip(DAYS, brought, strict=True)
    ]
    assert answers_fragment(report).count("<img") == 2


def test_a_release_that_is_out_is_compared_at_the_same_age():
    report = found(read(DATES | {"2.0": day(-20)}), at_most=7)
    assert said(report)[1]["why"][2] == line("In 30 days at the same age", counts(age=20))


def test_with_no_limit_they_help_to_choose_one():
    report = found()
    assert said(report)[1]["change"][2:] == [
        line("In its first 30 days", counts()),
        f"The lowest limit that would pass is {report.passing_limit} bugs.",
        "To see how a limit would have done on past releases, run bayes-srgm replay.",
    ]
    assert f"lowest limit to pass: {report.passing_limit}" in layers(
        main_charts(report)["releases"]
    )


def test_nothing_after_the_records_end_is_seen_of_a_longer_history():
    releases = read()
    record = releases["1.3"]
    report = Findings.of(record.until(record.released - 100), releases, at_most=7, within=90)
    assert [x.name for x in report.last_releases.releases] == ["1.0", "1.1"]


def test_a_release_with_no_date_has_no_window_to_compare():
    report = found(read({name: DATES[name] for name in DAYS}), at_most=7)
    assert "last_releases" not in verdict_dict(report)
    assert list(main_charts(report)) == ["rates"]


@pytest.mark.parametrize(("accept", "n_shown"), [((), 3), (("incomplete",), 4)])
def test_a_release_that_was_cut_short_is_not_shown_as_a_good_one(accept, n_shown):
    releases = read()
    releases["1.3"] = replace(releases["1.3"], notes=(Doubt("incomplete", "it is cut."),))
    assert len(found(releases, accept=accept).last_releases.releases) == n_shown


def test_long_names_share_the_axis_and_keep_their_ends():
    chart = replace(main_charts(found())["releases"], names=("Winter release 2024.10",) * 6)
    assert name_ticks(chart)[5] == (5, "Win\u202624.10")


@pytest.mark.parametrize("planned", [3, 0, -1])
def test_waiting_does_not_help_a_limit_far_below_what_every_release_brings(planned):
    report = found(read(DATES | {"2.0": day(planned)}), at_most=2)
    later = {
        delay: bs.forecast(
            read(DATES | {"2.0": day(planned + delay)})["2.0"], history=report.history
        )
        for delay in (30, 60, 90)
    }
    chances = {delay: ahead.gate(2).probability for delay, ahead in later.items()}
    assert verdict_dict(report)["later_release"] == {
        "delay": max(chances, key=chances.get),
        "probability": pytest.approx(max(chances.values())),
        "outcome": "no help",
    }
    assert said(report)[1]["change"][2].startswith("Waiting is unlikely to help.")
    assert found(at_most=1000).later_release is None
