"""Each chart's description holds the record's and the forecast's own numbers."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import poisson

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.decision.answers import Interval
from bayes_srgm.decision.bands import forecast_bands
from bayes_srgm.decision.charts import selection as checks, totals
from bayes_srgm.decision.charts.chances import passing_chart, remaining_chart
from bayes_srgm.decision.charts.description import HEADROOM, Layer
from bayes_srgm.decision.charts.rates import _columns, _past_edges, rates_chart
from bayes_srgm.decision.charts.selection import backtest_chart, charts_of, trend_chart
from bayes_srgm.decision.charts.totals import cost_chart, observed_layer
from bayes_srgm.decision.findings import Findings
from bayes_srgm.decision.questions import ask
from point_estimation.common import Poisson, Table
from point_estimation.records import Doubt, Scope
from tests.bayes_srgm.made_up import BLOCKERS, MONDAY, dated, undated

TIMES = np.sort(np.random.default_rng(0).uniform(0, 400, 1200))


@cache
def steady():
    """Three bugs a day for 400 days of testing, with a pause, and a release in 20 days."""
    labels = {"released": 420, "pauses": [(10, 3), (379, 14)], "planned_pauses": [(407, 414)]}
    return bs.forecast(dated(TIMES, 400, scope=BLOCKERS, **labels))


def outline(chart):
    return [(layer.kind, layer.label) for layer in chart.layers]


def labelled(chart, label):
    (layer,) = [layer for layer in chart.layers if layer.label == label]
    return layer


def axes(chart):
    return chart.x_label, chart.y_label, chart.origin, chart.whole_x


def rates(forecast, **settings):
    return rates_chart(forecast, ask(forecast.record, **settings))


def test_the_main_chart_has_each_weeks_bugs_the_pauses_the_release_and_the_limit():
    chart = rates(steady(), at_most=90, within=30, level=0.8)
    assert outline(chart) == [
        ("spans", "paused"),
        ("columns", "observed"),
        ("line", "smoothed rate"),
        ("band", ""),
        ("band", ""),
        ("dashes", "forecast"),
        ("rule", "limit: 90 in 30 days"),
        ("mark", "release"),
    ]
    assert axes(chart) == ("", "Blocker bugs per week", MONDAY, False)
    assert chart.caption == (
        "Blocker bugs per week, with their smoothed rate. The fan is the forecast, with its 50% "
        "and 80% credible intervals. The limit is on a total, and is drawn as its average."
    )
    paused, columns, _, wide, _, _, after, release = chart.layers
    on_calendar = TIMES + 3 + 14 * (TIMES >= 379)
    edges = 417 - 7.0 * np.arange(28, -1, -1)
    assert columns.x == pytest.approx(np.column_stack([edges[:-1], edges[1:]]))
    assert columns.y == pytest.approx(np.histogram(on_calendar, edges)[0])
    assert paused.x.tolist() == [[382, 396], [424, 431]]
    assert (after.x, release.x) == ([437, 467], [437])
    assert after.y == [21, 21]
    assert chart.x_range == (edges[0], 517)
    assert chart.y_range == (0, HEADROOM * max(columns.y.max(), wide.upper.max()))


def test_the_smoothed_rate_is_the_true_one_and_the_fan_is_the_forecasts():
    forecast = steady()
    _, _, smoothed, wide, half, median = rates(forecast, level=0.8).layers[:6]
    assert (smoothed.x[0], smoothed.x[-1], np.diff(smoothed.x).min() > 0) == (221, 417, True)
    assert smoothed.y == pytest.approx(21, rel=0.3)
    assert (median.x[0], median.x[1], median.x[-2], median.x[-1]) == (417, 420.5, 513.5, 517)
    assert list(wide.x) == list(half.x) == list(median.x)
    for k in (1, 2, 5, median.x.size - 2):  # the second lies in the planned pause
        week = forecast.failures(7, after=median.x[k] - 420.5)
        shown = (wide.y[k], wide.upper[k], half.y[k], half.upper[k])
        right = (*week.interval(0.8), *week.interval(0.5))
        assert shown == pytest.approx(right, rel=0.06, abs=1)
        assert median.y[k] == pytest.approx(week.median(), rel=0.2, abs=0.5)  # a rate, not a count
    assert (median.y[0], wide.upper[-1]) == (median.y[1], wide.upper[-2])


@pytest.mark.parametrize(
    ("record", "y_label", "edges", "heights"),
    [
        (dated([0, 1, 5, 12], 17), "Bugs per week", [0, 10, 17], [2.1, 1]),
        (dated([1], 2), "Bugs per week", [0, 2], [3.5]),
        (
            bs.FailureCounts([28, 56, 70], [8, 4, 3], unit="days", origin=MONDAY),
            "Bugs per week",
            [0, 28, 56, 70],
            [2, 1, 1.5],
        ),
        (
            bs.FailureCounts([100, 700], [8, 600], unit="days", origin=MONDAY),
            "Bugs per week",
            [100, 700],
            [7],
        ),
        (
            undated(windows=[(0, 1000), (900, 1000)]),
            "Failures per 50 hours",
            np.arange(0, 1001, 50),
            [3, 2] * 9 + [1.5, 1],
        ),
    ],
)
def test_a_column_is_scaled_to_one_period_of_one_system(record, y_label, edges, heights):
    chart = rates(bs.forecast(record))
    columns = labelled(chart, "observed")
    assert (chart.y_label, np.unique(columns.x).tolist()) == (y_label, list(edges))
    assert columns.y == pytest.approx(heights)
    assert "limit" not in chart.caption


@pytest.mark.parametrize(
    ("mean", "at_most", "limits"), [(3, None, [5]), (3, 9, [5, 9]), (900, 7, [939, 7])]
)
def test_the_chance_of_passing_is_the_distribution_function(mean, at_most, limits):
    asked = ask(dated(), at_most=at_most, horizon=14)
    chart = passing_chart(dated(), Poisson(mean), asked)
    curve, needed, *mark = chart.layers
    right = round(1.25 * max(limits))
    if mean < 10:  # a staircase, whose upper corners are the chances
        assert (list(curve.x[:3]), curve.y[0]) == ([0, 1, 1], curve.y[1])
        curve = Layer("line", curve.x[::2], curve.y[::2])
    assert curve.y == pytest.approx(100 * poisson.cdf(curve.x, mean))
    assert {0, *limits, right} <= set(curve.x)
    assert (needed.x, needed.y) == ([0, right], [90, 90])
    assert (chart.x_range, chart.y_range) == ((0, right), (0, 102))
    assert [(x.kind, x.label, x.x) for x in mark] == [
        ("mark", f"limit: {x}", [x]) for x in limits[1:]
    ]
    assert axes(chart) == ("Limit on bugs in 14 days", "Chance of passing (%)", None, True)


def test_a_planned_release_is_drawn_from_its_day():
    chart = passing_chart(dated(released=120), Poisson(90), ask(dated()))
    assert outline(chart) == [
        ("line", "30 days after release"),
        ("dashes", "90% needed"),
    ]
    after = chart.layers[0]
    assert after.y == pytest.approx(100 * poisson.cdf(after.x, 90))
    assert len({layer.colour for layer in chart.layers}) == 2


def test_what_remains_is_drawn_with_its_interval_and_its_median():
    chart = remaining_chart(undated(), Poisson(100), 0.8)
    span, curve, median = chart.layers
    assert outline(chart) == [("spans", "80% interval"), ("line", ""), ("mark", "median")]
    assert (span.x, median.x) == ([list(poisson.interval(0.8, 100))], [100])
    assert curve.y == pytest.approx(100 * poisson.cdf(curve.x, 100))
    assert (chart.x_range, chart.y_range) == ((0, 141), (0, 102))
    assert axes(chart) == ("Remaining faults", "Chance of at most this many (%)", None, True)
    assert remaining_chart(dated(), Poisson(1e-9), 0.8).x_range == (0, 4)
    assert remaining_chart(dated(), Poisson(1), 0.8).x_label == "Bugs still to come"


def cumulative_chart(forecast):
    return totals.cumulative_chart(forecast, 40, 0.8, forecast_bands(forecast, 40, (0.8, 0.5)))


def test_the_cumulative_chart_goes_on_from_the_record_into_the_forecast():
    forecast = steady()
    chart = cumulative_chart(forecast)
    _, wide, half, seen, median, _ = chart.layers
    assert outline(chart)[1:5] == [
        ("band", ""),
        ("band", ""),
        ("line", "observed"),
        ("dashes", "forecast"),
    ]
    assert (seen.x[0], seen.y[0], seen.x[-1], seen.y[-1]) == (0, 0, 417, 1200)
    assert (median.x[0], median.y[0], median.x[-1]) == (417, 1200, 457)
    assert list(wide.x) == list(half.x) == list(median.x)
    coming = forecast.failures(40)
    ends = np.array([wide.y[-1], wide.upper[-1], half.y[-1], half.upper[-1], median.y[-1]]) - 1200
    right = (*coming.interval(0.8), *coming.interval(0.5), coming.median())
    assert ends == pytest.approx(right, rel=0.04)
    assert (chart.x_range, chart.y_range) == ((0, 457), (0, HEADROOM * wide.upper[-1]))
    assert (chart.y_label, chart.caption) == (
        "Cumulative Blocker bugs",
        "The total of Blocker bugs so far, and its forecast with 50% and 80% credible intervals.",
    )


def test_times_are_steps_and_counts_are_joined():
    steps = observed_layer(bs.FailureTimes([1, 3], 4))
    assert (list(steps.x), list(steps.y)) == ([0, 1, 1, 3, 3, 4, 4], [0, 0, 1, 1, 2, 2, 2])
    joined = observed_layer(bs.FailureCounts([1, 3], [5, 2]))
    assert (list(joined.x), list(joined.y)) == ([0, 1, 3, 3], [0, 5, 7, 7])


@pytest.mark.parametrize(
    ("released", "shift", "event"), [(360, 290, "its release"), (None, 300, "its first bug")]
)
def test_earlier_releases_are_named_and_moved_onto_this_one(released, shift, event):
    def release(name, first, n=60, **labels):
        return dated(first + np.arange(n) * 1.5, 400, scope=Scope(name), **labels)

    history = [release("1.0", 2, released=70), release("tiny", 9, n=5), release("later", 350, n=9)]
    record = release("2.0", 302, released=released)
    chart = cumulative_chart(bs.forecast(record, history=history))
    earlier = chart.layers[0]
    assert outline(chart)[:2] == [("line", "1.0"), ("band", "")]
    assert (earlier.x[0], earlier.x[-1]) == (0, 440)
    assert list(earlier.y) == list(history[0].count_by(earlier.x - shift))
    assert chart.caption.endswith(
        f"intervals. Each earlier release is moved in time, so that {event} falls on this one's."
    )


def test_the_open_bugs_are_counted_on_each_day():
    bugs = pe.Bugs(np.array([0.0, 20, 30, 40]), np.array([50, np.inf, np.nan, 60]))
    chart = totals.backlog_chart(dated(bugs.created, bugs=bugs), Interval(2, 1, 5), 30)
    standing, spread, median = chart.layers
    assert outline(chart) == [("line", "open"), ("ranges", ""), ("dots", "forecast")]
    assert list(np.interp([0, 25, 35, 45, 55, 100], standing.x, standing.y)) == [1, 2, 2, 3, 2, 1]
    assert (spread.x, spread.y, spread.upper, median.x, median.y) == ([130], [1], [5], [130], [2])
    assert (chart.x_range, chart.y_range) == ((0, HEADROOM * 130), (0, HEADROOM * 5))
    assert (chart.y_label, chart.origin) == ("Open bugs", MONDAY)


@pytest.mark.parametrize(("cheapest", "right"), [(10, 40), (0, 5), (60, 100), (np.inf, 100)])
def test_the_cost_is_drawn_around_its_minimum(cheapest, right):
    waits = np.arange(101.0)
    chart = cost_chart(waits, 7 + waits, cheapest, "days")
    curve, *mark = chart.layers
    assert (curve.kind, list(curve.x), list(curve.y)) == ("line", list(waits), list(7 + waits))
    marked = [("mark", "cheapest", [cheapest])] if cheapest < np.inf else []
    assert [(x.kind, x.label, x.x) for x in mark] == marked
    assert (chart.x_range, chart.y_range) == ((0, right), (0, HEADROOM * (7 + right)))
    assert axes(chart) == ("Further testing (days)", "Expected cost", None, False)


def test_the_trend_chart_is_the_laplace_statistic_with_time_not_observed_shaded():
    record = bs.FailureTimes([1, 2, 3, 4, 5, 9], 40, unit="days", windows=[(0, 10), (20, 40)])
    chart = trend_chart(record)
    gap, band, line, dots = chart.layers
    trend = pe.laplace_trend(record)
    assert outline(chart) == [
        ("spans", "not observed"),
        ("band", "no clear trend"),
        ("line", "statistic"),
        ("dots", ""),
    ]
    assert gap.x.tolist() == [[10, 20]]
    assert (band.x, band.y, band.upper) == ((0, 40), [-1.96] * 2, [1.96] * 2)
    for layer in (line, dots):
        np.testing.assert_array_equal([layer.x, layer.y], [trend.times, trend.history])
    assert chart.y_range == (HEADROOM * trend.statistic, HEADROOM * 1.96)
    assert axes(chart) == ("Time (days)", "Laplace statistic", None, False)
    assert len(trend_chart(undated()).layers) == 2


@pytest.mark.parametrize(("upper", "top"), [(20, 22), (900, 48)])
def test_the_back_test_sets_each_forecaster_beside_what_came(upper, top):
    rows = [
        {"forecaster": name, "cut": cut, "observed": seen, **vars(Interval(5, k, upper + k))}
        for cut, seen in ((50, 12), (60, 3))
        for k, name in enumerate(("forecast", "go", "recent rate"))
    ]
    chart = backtest_chart(bs.Backtest(dated(), 0.8, Table.of(rows), Table.of([])))
    shown = [(x.kind, x.label, list(x.x), x.y, x.upper) for x in chart.layers]
    assert shown == [
        ("ranges", "forecast", [48, 58], [0, 0], [upper] * 2),
        ("ranges", "go", [50, 60], [1, 1], [upper + 1] * 2),
        ("ranges", "recent rate", [52, 62], [2, 2], [upper + 2] * 2),
        ("rule", "observed", [46, 54], [12, 12], ()),
        ("rule", "", [56, 64], [3, 3], ()),
    ]
    assert (chart.x_range, chart.y_range) == ((44, 66), (0, HEADROOM * top))
    assert (chart.y_label, chart.caption[:17]) == ("Next bugs", "The 80% intervals")


def test_a_single_models_rate_lies_beside_the_observed_one():
    post = bs.posterior(undated(), "power-law")
    chart = checks.single_model_chart(post, 0.8)
    band, line, dots = chart.layers
    assert outline(chart) == [("band", ""), ("line", "power-law"), ("dots", "observed")]
    assert (band.x[-1], line.x[-1], chart.x_range) == (1000, 1000, (0, 1000))
    now = (band.upper[-1], line.y[-1], band.y[-1])
    assert now == pytest.approx(1 / post.mtbf().ppf([0.1, 0.5, 0.9]), rel=0.04)
    assert dots.y[1:] == pytest.approx(1 / 20)
    assert (0 < dots.x[0] < dots.x[-1] < 1000, chart.y_label) == (True, "Failures per hour")
    assert chart.y_range == pytest.approx((0, HEADROOM / 20), rel=0.05)


def test_a_report_has_the_charts_that_its_record_and_its_question_allow():
    times = TIMES[TIMES < 20]
    record = dated(times, 60, bugs=pe.Bugs(times, times + 1), complete=True)
    charts = charts_of(Findings.of(record, costs=(1, 9, 1), horizon=9, level=0.8))
    names = ["rates", "passing", "cumulative", "cost", "backlog", "remaining", "trend", "backtest"]
    assert list(charts) == [*names, "intensity"]
    assert charts["cost"].x_label == "Further testing (days)"
    assert (charts["backlog"].layers[-1].x, charts["cumulative"].x_range) == ([69], (0, 75))
    assert all(chart.caption.endswith(".") for chart in charts.values())
    assert {layer.colour[0] for chart in charts.values() for layer in chart.layers} == {"#"}
    in_doubt = dated([1], notes=[Doubt("a", "it is cut.")])
    assert not {"passing", "cost", "backlog", "backtest"} & set(charts_of(Findings.of(in_doubt)))


def test_a_pause_in_daily_counts_has_empty_columns_of_its_own():
    record = bs.FailureCounts(np.arange(1, 57), [3] * 56, origin=MONDAY, pauses=[(28, 14)])
    columns = _columns(record, _past_edges(record, 7, 70), 7)
    assert columns.y.tolist() == [21] * 4 + [0, 0] + [21] * 4
