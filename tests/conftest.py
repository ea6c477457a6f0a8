import os
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

import bayes_srgm as bs
from bayes_srgm.cli import main

matplotlib.use("agg")

ROOT = Path(__file__).parents[1]
MUSA = [row["name"] for row in bs.list_datasets() if "Musa" in row["credit"]]

# For tests whose subject is not the warnings.
quietly = pytest.mark.filterwarnings("ignore::point_estimation.ResultWarning")
# For tests of the accuracy of a total that the data do not bound.
unbounded = pytest.mark.filterwarnings("ignore:These data do not bound")
# The reasons for a skip that installing the extras does not remove.
EXCUSES = (
    "../shared is absent",
    "Chromium is not installed",
    "actionlint is not installed",
    "needs /dev/full and ulimit",
    "it has no count",
)


def pdf_pages(path):
    return pytest.importorskip("pypdf").PdfReader(path).pages


def pytest_addoption(parser):
    parser.addoption("--whole", action="store_true", help="fail what skips for want of a library")


def pytest_configure():
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already run on every core


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return held_to_run((yield), collector.config)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return held_to_run((yield), item.config)


def held_to_run(report, config):
    """Under --whole, a skip is a failure unless it has one of the `EXCUSES`."""
    if report.skipped and config.getoption("whole") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if not reason.endswith(EXCUSES):
            report.outcome = "failed"
            report.longrepr = f"--whole allows no such skip. {reason}"
    return report


@pytest.fixture(scope="session")
def shared():
    """Reference material that may not be distributed with the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("the reference folder ../shared is absent")
    return folder


@pytest.fixture(autouse=True, scope="module")
def no_figure_is_left_open():
    yield
    plt.close("all")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """The command line, in an empty folder. Gives the exit status, the output and the errors."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def tracker(tmp_path):
    """A simulated Jira export: 90 bugs in two components, a duplicate and a story."""
    from datetime import datetime, timedelta

    times = bs.simulate("go", {"omega": 130, "beta": 0.02}, 120, seed=1).times[:90]
    lines = ["Issue key,Issue Type,Resolution,Component,Created"]
    for k, t in enumerate(times):
        created = datetime(2024, 3, 1) + timedelta(days=t)
        lines.append(f"A-{k},Bug,Fixed,{('=1+1', '<b>x</b>')[k % 3 == 0]},{created:%d/%b/%y %H:%M}")
    lines += ["B-1,Bug,Duplicate,=1+1,05/Mar/24 10:00", "B-2,Story,Done,=1+1,06/Mar/24 10:00"]
    path = tmp_path / "$5 & up$ [red] <b>.csv"
    path.write_text("\n".join(lines))
    return path
