"""What follows the first screen."""

import bayes_srgm as bs
from bayes_srgm.decision.charts.selection import charts_of
from bayes_srgm.decision.findings import Findings
from bayes_srgm.report.wording.detail import (
    Bullets,
    Command,
    Heading,
    Paragraph,
    backtest_table,
    detail_blocks,
    posterior_table,
    ranking_table,
    reasons,
)
from point_estimation.common import Table
from tests.bayes_srgm.made_up import dated


def test_the_detail_follows_in_one_order_and_shows_each_chart_once():
    found = Findings.of(bs.load_dataset("sys3"), history=[bs.load_dataset("sys4")], at_most=3)
    charts = charts_of(found)
    blocks = list(detail_blocks(found, charts, ""))
    assert [x.text for x in blocks if isinstance(x, Heading)] == [
        "More answers",
        "Charts",
        "For the statistician: the forecast",
        "For the statistician: single models",
        "How the data were read",
        "Terms",
        "To reproduce this",
    ]
    shown = [chart.caption for x in blocks for chart in getattr(x, "charts", ())]
    assert sorted(shown) == sorted(x.caption for name, x in charts.items() if name != "rates")
    text = " ".join(x.text for x in blocks if isinstance(x, Paragraph))
    assert "for a test campaign, and goes by how others of that kind went on, and by" in text
    assert "this product's other releases (1)." in text
    assert ("disagrees" in text, "in doubt" in text) == (found.single_model.disagrees, False)
    assert f"growth curves {found.forecast.hypotheses['curves']:.0%}" in text
    lines = [line for x in blocks if isinstance(x, Bullets) for line in x.lines]
    assert set(found.record.notes) <= set(lines)
    assert [x.columns[0] for x in blocks if isinstance(x, Table)] == [
        "forecaster",
        "model",
        "quantity",
    ]
    assert blocks[-1] == Command("bayes_srgm.analyse(record, at_most=3, history=history)")


def test_the_statisticians_tables_are_rounded_for_reading():
    figures = {"log_likelihood": -1234.567, "aic": 2473.13, "bic": 2480.06, "pmse": 12.345}
    fitted = {"status": "converged", **figures, "p_value": 0.04567, "message": "Flat."}
    failed = dict.fromkeys(fitted) | {"status": "failed", "aic": float("inf"), "params": None}
    rows = [
        {"model": "go", "covariates": "", "params": {"omega": 142.881}, **fitted},
        {"model": "jm", "covariates": "a", "params": {"N": 141}, **fitted},
        {"model": "dss", "covariates": "", **failed},
    ]
    ranking = Table.of(rows, "Title")
    rest = ("-1,234.57", "2,473.1", "2,480.1", "12.3", "0.046")
    assert ranking_table(ranking) == Table(
        ("model", "covariates", "status", "omega", "log-lik.", "AIC", "BIC", "PMSE", "fit p"),
        (
            ("go", "none", "converged", "142.9", *rest),
            ("jm", "a", "converged", "141", *rest),
            ("dss", "none", "failed", *"------"),
        ),
        "Title",
    )
    assert reasons(ranking) == ["go, jm: Flat."]
    summary = [
        {"quantity": x, "median": 142.88, "lower": 139.1, "upper": 151.2} for x in ("a_b", "c")
    ]
    swayed = Table.of(
        [{"quantity": "a_b", "from_prior": True}, {"quantity": "c", "from_prior": False}]
    )
    assert posterior_table(Table.of(summary, "Title"), swayed) == Table(
        ("quantity", "median", "lower", "upper", "set by"),
        (("a b", "143", "139", "151", "the prior"), ("c", "143", "139", "151", "the data")),
        "Title",
    )
    scores = Table.of(
        [{"forecaster": "go", "coverage": 0.8, "width": 12.2, "score": 1.234}], "Title"
    )
    assert backtest_table(bs.Backtest(dated(), 0.9, scores, scores)) == Table(
        ("forecaster", "coverage", "width", "score"), (("go", "80%", "12", "1.23"),), "Title"
    )
