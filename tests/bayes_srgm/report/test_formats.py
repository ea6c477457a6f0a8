"""Every format has the same first screen and the same terms, and users' text stays text."""

import html
import re
from base64 import b64decode
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import pytest
from defusedxml import ElementTree
from markdown_it import MarkdownIt
from pypdf import PdfReader

import bayes_srgm as bs
from bayes_srgm.decision import Findings, charts_of
from bayes_srgm.report.templating import TONES
from bayes_srgm.report.wording import Bullets, Command, Heading, Paragraph, detail_blocks
from bayes_srgm.report.wording.glossary import TERMS
from bayes_srgm.report.wording.tables import backtest_table, posterior_table, ranking_table, reasons
from point_estimation.common import Table
from point_estimation.records import Filter, Scope
from tests.bayes_srgm.made_up import dated, interval

MARKDOWN = MarkdownIt().enable("table")


def letters(text):
    """Without the spaces, which each format sets in its own way."""
    return re.sub(r"[\s\u200b\u2022]", "", text)


def in_html(page):
    return html.unescape(re.sub(r"(?s)<(style|title)>.*?</\1>|<[^>]*>", "", page))


def text_of(path):
    if path.suffix == ".pdf":
        return "".join(page.extract_text() for page in PdfReader(path).pages)
    text = path.read_text()
    return in_html(MARKDOWN.render(text) if path.suffix == ".md" else text)


@pytest.mark.parametrize("ending", ["html", "md", "pdf"])
def test_a_file_has_the_terminals_first_screen_and_explains_its_terms(run, ending):
    run("report", "demo", "--end", "2025-09-10", "-o", "last.json", "--at-most", 5)
    words = ("--at-most", 5, "--previous", "last.json", "--mtbf", "2w", "-o", f"a.{ending}")
    out = run("gate", "demo", *words)[1]
    screen = out.split("\n", 2)[2]
    assert all(f"\n{x}\n" in screen for x in ("Why", "Also asked", "Since the last report"))
    text = letters(text_of(Path(f"a.{ending}")))
    assert (
        letters(screen.replace("Not ready\n", "Not ready." * (ending == "md") or "Not ready"))
        in text
    )
    assert all(letters(meaning) in text for meaning in TERMS.values())


def test_the_pdfs_first_page_stands_alone(tmp_path):
    bs.analyse(bs.load_dataset("sys17"), at_most=0).write(tmp_path / "a.pdf")
    pages = PdfReader(tmp_path / "a.pdf").pages
    texts = [" ".join(page.extract_text().split()) for page in pages]
    today = date.today()
    for number, text in enumerate(texts, 1):
        assert f"Report of {today.day} {today:%b %Y}. Page {number} of {len(pages)}." in text
    assert all(x in texts[0] for x in ("Not ready", "What would change it", "smoothed rate"))
    assert ["More answers" in text for text in texts[:2]] == [False, True]
    fills = re.findall(rb"([\d.]+)\s([\d.]+)\s([\d.]+)\s+rg", pages[0].get_contents().get_data())
    colours = {"#" + "".join(f"{round(255 * float(x)):02x}" for x in fill) for fill in fills}
    assert set(TONES["unready"]) <= colours


NAME = "<b>*x*</b> [a](http://b.c) | $1$ `y` @all #12\n# z"


@cache
def hostile():
    scope = Scope(NAME, (Filter("Priority", "=", (f"P {NAME}",), on_priority=True),))
    earlier = replace(dated(name=NAME), origin=dated().origin.replace(year=2023))
    record = dated(name=NAME, notes=("- " + NAME,), scope=scope)
    return bs.analyse(record, history=[earlier], at_most=3)


@pytest.mark.parametrize("ending", ["html", "md", "pdf"])
def test_a_users_text_stays_text(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    hostile().write(path, command=f"```\n{NAME}")
    assert letters(text_of(path)).count(letters(NAME.split("\n")[0])) >= 8
    if ending == "md":
        tokens = MARKDOWN.parse(path.read_text())
        inline = {child.type for token in tokens for child in token.children or ()}
        assert inline == {"text", "strong_open", "strong_close"}
        assert "@all" not in "".join(x.content for x in tokens if x.type != "code_block")
    if ending == "html":
        for picture in re.findall(r'base64,([^"]*)', path.read_text()):
            tags = {x.tag.split("}")[1] for x in ElementTree.fromstring(b64decode(picture)).iter()}
            assert tags <= {"svg", "path", "text", "clipPath", "g"}


def test_the_output_follows_its_ending(run):
    assert run("report", "sys3", "-o", "-")[1].startswith("## Reliability of sys3")
    assert "holds HTML" in run("report", "sys3", "-o", "page.txt")[2]
    assert Path("page.txt").read_text().startswith("<!doctype html>")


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
    assert "for a test campaign, and goes by how others of that kind went on, and by 1 more" in text
    assert ("disagrees" in text, "in doubt" in text) == (found.model_disagrees, False)
    assert ("come in bursts" in text) == (found.forecast.dispersion.median() > 1)
    lines = [line for x in blocks if isinstance(x, Bullets) for line in x.lines]
    assert set(found.record.notes) <= set(lines)
    assert [x.columns[0] for x in blocks if isinstance(x, Table)] == [
        "forecaster",
        "model",
        "quantity",
    ]
    assert blocks[-1] == Command("bayes_srgm.analyse(record, at_most=3, history=history)")


def test_the_statisticians_tables_are_rounded_for_reading():
    figures = {"log_likelihood": -1234.567, "aic": 2473.13, "bic": 2480.06, "p_value": 0.04567}
    fitted = {"status": "converged", "pmse": 12.345, "message": "Flat.", **figures}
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
    summary = [{"quantity": x, **interval(142.88, 139.1, 151.2)} for x in ("a_b", "c")]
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
