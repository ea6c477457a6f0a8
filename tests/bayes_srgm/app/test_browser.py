"""The interactive tool in headless Chromium."""

# ruff: noqa: F811

import csv
import http.client
import json
import zipfile
from urllib.parse import urlsplit

import pytest

from bayes_srgm.decision.bands import CURVES
from tests.bayes_srgm.app.serving import begin_slow_work, downloaded, enter, expect_bugs
from tests.browser import browser, expect, watched  # noqa: F401
from tests.conftest import ROOT, pdf_pages
from tools import demo

# The heights are what a laptop's and a phone's browser leave for the page.
SCREENS = [(1200, 700), (390, 660)]
REPORTS = ("pdf", "report", "ticket", "stored")


@pytest.mark.parametrize(("width", "height"), SCREENS)
def test_the_tool_opens_on_demo_with_upload_download_and_verdict_in_sight(
    browser, address, width, height
):
    page, errors, _ = watched(browser, width)
    page.set_viewport_size({"width": width, "height": height})
    page.goto(address)
    verdict = page.locator(".verdict strong")
    expect(verdict).to_have_text("Ready")
    expect(page.locator("#answers h5")).to_contain_text("demo, release 2.0")
    expect(page.locator(".welcome")).to_contain_text("simulated", use_inner_text=True)
    for part in (".welcome", ".start .btn-file", "#release", "#at_most", ".verdict strong"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    for name in REPORTS:
        expect(page.locator(f"a#{name}")).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    enter(page, at_most="5")
    expect(verdict).to_have_text("Not ready")
    assert "Not ready" in pdf_pages(downloaded(page, "pdf"))[0].extract_text()
    assert "Not ready" in downloaded(page, "ticket").read_text()
    if width < 576:
        page.get_by_role("link", name="More settings").click()
    expect(page.locator("#within")).to_be_in_viewport()
    assert errors == []


def test_release_dates_and_a_previous_report_are_used_until_they_are_removed(browser, address):
    rows = csv.DictReader((demo.FOLDER / "export.csv").read_text().splitlines())
    bugs = [x for x in rows if x["Issue Type"] == "Bug" and x["Resolution"] != "Duplicate"]
    days = [x["Created"][:10] for x in bugs if x["Affects Version/s"] == "2.0"]
    by_august = sum(day <= "2025-08-01" for day in days)
    page, errors, _ = watched(browser, 1200)
    page.goto(address)
    expect_bugs(page, len(days))
    page.set_input_files("#file", demo.FOLDER / "export.csv")
    expect_bugs(page, len(bugs))
    expect(page.locator("#at_most")).to_have_value("")
    expect(page.locator(".alert-info")).to_contain_text("all releases together")
    assert "gate" not in json.loads(downloaded(page, "stored").read_text())

    page.set_input_files("#release_dates", demo.FOLDER / "release-dates.csv")
    expect_bugs(page, len(days))
    expect(page.locator("#release option:checked")).to_have_text("next planned")
    enter(page, end="2025-08-01")
    expect_bugs(page, by_august)
    earlier = downloaded(page, "stored")
    enter(page, end="")
    expect_bugs(page, len(days))

    page.set_input_files("#previous", demo.FOLDER / "release-dates.csv")
    expect(page.locator(".alert-danger")).to_contain_text("Previous report: 'release-dates.csv'")
    page.click("#remove_previous")
    page.set_input_files("#previous", earlier)
    expect(page.locator("#remove_previous")).to_be_visible()
    changes = json.loads(downloaded(page, "stored").read_text())["changes"]
    assert changes["new_failures"] == len(days) - by_august

    page.click("#remove_previous")
    page.click("#remove_release_dates")
    expect_bugs(page, len(bugs))
    assert errors == []


@pytest.mark.parametrize(("width", "height"), SCREENS)
def test_the_replay_tab_shows_each_past_release_and_follows_the_limit(
    browser, address, width, height
):
    page, errors, _ = watched(browser, width)
    page.set_viewport_size({"width": width, "height": height})
    page.goto(address)
    expect(page.locator("#answers .verdict")).to_be_visible()
    page.get_by_role("tab", name="Replay").click()
    expect(page.locator("#replay .verdict strong")).to_have_text("Too few releases to tell")
    expect(page.locator("#replay td:first-child")).to_have_text(["1.0", "1.1", "1.2", "1.3"])
    expect(page.locator("#replay img")).to_have_count(1)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    enter(page, at_most="0")
    expect(page.locator("#replay")).to_contain_text("4 Not ready, of which 0 needless")
    assert "bayes-srgm replay demo --at-most=0" in downloaded(page, "replay_page").read_text()

    page.set_input_files("#file", demo.FOLDER / "export.csv")
    expect(page.locator("#replay .alert-danger")).to_contain_text("File of release dates")
    page.set_input_files("#release_dates", demo.FOLDER / "release-dates.csv")
    expect(page.locator("#replay tbody tr")).to_have_count(4)
    assert errors == []


def test_a_dated_release_with_no_bugs_yet_can_be_picked(browser, address, tmp_path):
    dates = tmp_path / "dates.csv"
    dates.write_text((demo.FOLDER / "release-dates.csv").read_text() + "2.1,2026-04-14\n")
    page, errors, _ = watched(browser, 1200)
    page.goto(address)
    expect(page.locator(".verdict")).to_be_visible()
    page.set_input_files("#file", demo.FOLDER / "export.csv")
    page.set_input_files("#release_dates", dates)
    page.select_option("#release", "2.1")
    expect_bugs(page, 0)
    assert errors == []


def test_downloads_are_disabled_while_an_input_is_wrong(browser, address):
    page, errors, _ = watched(browser, 1200)
    page.goto(address)
    expect(page.locator(".verdict")).to_be_visible()
    link = page.locator("a#report:not(.disabled)").get_attribute("href")
    enter(page, end="soon")
    expect(page.locator("#answers .alert-danger")).to_contain_text("'soon'")
    for name in REPORTS:
        expect(page.locator(f"#{name}")).to_be_disabled()
    late_click = page.request.get(address + link)
    assert late_click.status == 409
    assert "'soon'" in late_click.text()
    for tab, name in (("Models", "curve_png"), ("Evaluation", "everything")):
        page.get_by_role("tab", name=tab).click()
        expect(page.locator(f"#{tab.lower()} .alert-danger")).to_be_visible()
        expect(page.locator(f"#{name}")).to_be_disabled()

    page.get_by_role("tab", name="Answers").click()
    enter(page, end="")
    expect(page.locator(".verdict")).to_be_visible()
    assert "verdict" in downloaded(page, "report").read_text()
    assert errors == []


def test_the_tool_goes_from_a_bad_file_to_a_gate(browser, address, tracker, tmp_path):
    page, errors, requests = watched(browser, 1200)
    page.goto(address)
    answers = page.locator("#answers")
    expect(answers.locator(".answer").first).to_be_visible()
    page.select_option("#source", "sys17")
    expect(page.locator("#within-label")).to_contain_text("(seconds)")
    expect_bugs(page, 38)
    before = answers.locator("h5").inner_text()
    enter(page, end="300000")
    expect(answers.locator("h5")).not_to_have_text(before)
    assert json.loads(downloaded(page, "stored").read_text())["record"]["end"] == 300_000
    (tmp_path / "bad.csv").write_text("day,bugs\n1,1\n2,3\n3,4\n4,8\n5,9\n6,9")
    page.set_input_files("#file", tmp_path / "bad.csv")
    expect(answers).to_contain_text("Column of cumulative counts")
    assert "--" not in answers.inner_text()
    expect(page.locator("#end")).to_have_value("300000")
    page.get_by_role("button", name="More on reading").click()
    enter(page, cumulative="bugs")
    expect_bugs(page, 9)
    expect(page.locator("#end")).to_have_value("")
    expect(page.locator("#emptied")).to_contain_text("“End of observation” (300000)")
    page.set_input_files("#file", tracker)
    expect(answers).to_contain_text(f"{tracker.name}: 90 ")
    page.select_option("#column0", "Component")
    expect(page.locator("#categories0 option")).to_have_text(["<b>x</b>", "=1+1"])
    page.select_option("#categories0", label="=1+1")
    expect_bugs(page, 60)
    page.select_option("#column1", "Resolution")
    page.select_option("#categories1", label="Duplicate")
    expect_bugs(page, 1)

    page.set_input_files("#file", ROOT / "notebooks/simulated-releases.csv")
    page.select_option("#release", "2.4")
    expect(answers).to_contain_text("release 2.4: 139 ")
    enter(page, released="2023-06-09", within="2w", at_most="5")
    expect(answers.locator(".verdict strong")).to_have_text("Not known")
    expect(answers.locator(".change")).to_contain_text("End of observation")
    enter(page, end="2024-06-30")
    expect(answers.locator(".verdict strong")).to_have_text("Ready")
    stored = json.loads(downloaded(page, "stored").read_text())
    assert stored["record"]["released"] is not None
    assert stored["settings"]["at_most"] == 5
    page.get_by_role("tab", name="Models").click()
    for curve in ("between", "growth"):
        page.select_option("#curve", curve)
        expect(page.locator("#models img")).to_have_attribute("alt", CURVES[curve])
    page.get_by_role("tab", name="Evaluation").click()
    expect(page.locator("#evaluation")).to_contain_text("Time to each next bug")
    names = zipfile.ZipFile(downloaded(page, "everything")).namelist()
    assert {"ranking.csv", "cumulative.png"} <= set(names)
    assert errors == []
    assert all(url.startswith((address, "data:")) for url in requests)


def test_a_visitor_on_a_phone_is_answered_while_another_is_still_at_work(browser, address):
    busy, (phone, errors, _) = browser.new_page(), watched(browser, 390)
    busy.goto(address)
    begin_slow_work(busy)
    phone.goto(address)
    expect(phone.locator(".verdict")).to_be_visible()
    assert busy.locator("#models img").count() == 0
    expect(busy.locator("#curve_csv")).to_be_disabled()
    assert errors == []


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(address):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    connection.request("POST", "/session/a/upload/b", headers={"Content-Length": "600000000"})
    reply = connection.getresponse()
    assert (reply.status, b"600 MB" in reply.read()) == (413, True)
    connection.close()
