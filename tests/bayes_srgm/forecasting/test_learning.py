import json
import subprocess
import sys
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pytest

import bayes_srgm as bs
from bayes_srgm.forecasting.hyperparameters import load_hyperparameters, shipped
from bayes_srgm.forecasting.learning import examples_of
from bayes_srgm.forecasting.learning.corpus import Corpus, Project, read_export, read_folder
from tests.conftest import ROOT

START = datetime(2014, 1, 1)
ON_RELEASE_DAY = bs.FailureTimes(np.linspace(1, 59, 20), 61, origin=START, released=60)


def write_releases(folder, count):
    """Every release brings five times what its testing found. jira.csv has the same bugs."""
    (folder / "bugs").mkdir()
    (folder / "projects.csv").write_text("project,observed_until\nours,2026-01-01")
    rng, bugs, dates = np.random.default_rng(0), ["created,version"], ["project,version,released"]
    export = ["Issue key;Issue Type;Created;Affects Version/s"]
    for k in range(count):
        day = START + timedelta(days=100 * k)
        dates.append(f"ours,{k},{day:%Y-%m-%d}")
        for time in (*rng.uniform(-60, 0, 20), *rng.uniform(1, 90, 100)):
            created = day + timedelta(days=time)
            bugs.append(f"{created:%Y-%m-%dT%H:%M},{k}")
            for kind in ("Bug", "Task"):
                export.append(f"APP-{len(export)};{kind};{created:%d/%b/%y %H:%M};{k}")
    (folder / "bugs/ours.csv").write_text("\n".join(bugs))
    (folder / "releases.csv").write_text("\n".join(dates))
    (folder / "jira.csv").write_text("\n".join(export))


def stored_content(version):
    return json.loads((ROOT / f"tests/stored/learnt-{version}.json").read_text())


def expected(learnt):
    return bs.forecast(ON_RELEASE_DAY, learnt=learnt).failures(90).median()


@pytest.mark.slow
def test_ten_releases_move_the_forecast_part_of_the_way_toward_them(run, tmp_path):
    pytest.importorskip("optax")
    write_releases(tmp_path, 10)
    words = "learn jira.csv --release-dates releases.csv --end 2025-12-31 -o ours.json --jobs 1"
    assert run(*words.split())[0] == 0
    assert 1.2 * expected(None) < expected("ours.json") < 100
    ours, shipped = (
        load_hyperparameters(x).regimes["campaign"]["drift"] for x in ("ours.json", None)
    )
    assert (ours == shipped).all()
    assert "not a file of figures" in run("report", "sys1", "--learnt", "projects.csv")[2]


def test_without_its_extra_learning_says_how_to_install_it(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "optax", None)  # as Python marks a module that is absent
    status, _, errors = run("learn", "demo")
    assert (status, "pip install '.[learn]'" in errors) == (2, True)
    assert not (tmp_path / "learnt.json").exists()


def test_an_export_and_a_folder_of_the_same_bugs_give_the_same_releases(tmp_path):
    write_releases(tmp_path, 3)
    (listed,) = read_folder(tmp_path).projects
    dates = tmp_path / "releases.csv"
    exported = read_export(tmp_path / "jira.csv", release_dates=dates, end="2025-12-31")
    assert [x.n_failures for x in listed.versions] == [120] * 3
    assert (exported.versions, exported.whole) == (listed.versions, listed.whole)
    assert [x.date(x.released).date() for x in exported.versions] == [
        (START + timedelta(days=100 * k)).date() for k in range(3)
    ]


def test_a_folder_may_hold_only_streams_and_test_records(tmp_path):
    files = {
        "streams.csv": "name,kind,observed_until\napp,product,2020-02-01\nlab,in-house,2020-01-11",
        "streams/app.csv": "created\n2020-01-01T09:00\n2020-01-20T10:00",
        "streams/lab.csv": "created\n2020-01-01T09:00\n2020-01-02T09:00\n2020-01-20T10:00",
        "classic.csv": "name,unit\nrig,hour\nfield,week",
        "classic/rig.csv": "time\n3\n8\n20",
        "classic/field.csv": "end,count\n1,5\n2,3\n4,1",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    corpus = read_folder(tmp_path)
    assert [(name, x.n_failures, x.end) for name, x in corpus.products] == [("app", 2, 31)]
    campaigns = {name: (x.n_failures, x.end) for name, x in corpus.campaigns}
    assert campaigns == {"rig": (3, 20), "field": (9, 4), "lab": (2, 10)}


@pytest.mark.parametrize(
    ("projects", "words", "refusal"),
    [
        ("project\nours", ".", "projects.csv has no column 'observed_until'"),
        ("project,observed_until\nours,May", ".", "ours.csv: Its observed_until is 'May'"),
        ("project,observed_until\nlost,2020-01-01", ".", "lost.csv"),
        ("", ". --end 2020-01-01", "--end is for an export"),
        ("", "bugs", "lists no records"),
        ("project,observed_until\nours,2014-05-01", ".", "too little to learn from"),
        ("", "jira.csv", "too little to learn from"),
    ],
)
def test_what_cannot_be_learnt_from_is_refused(run, tmp_path, projects, words, refusal):
    pytest.importorskip("optax")
    write_releases(tmp_path, 2)
    (tmp_path / "projects.csv").write_text(projects)
    status, _, errors = run("learn", *words.split(), "--jobs", 1)
    assert status == 2
    assert refusal in errors


@pytest.mark.parametrize("released", range(14, 21))
def test_a_series_has_finite_covariates_on_whichever_day_it_begins(released):
    record = bs.FailureTimes(np.linspace(0.5, 50, 20), 100, origin=START, released=released)
    examples = examples_of(Corpus((Project("ours", "all", (record,), record),)), jobs=1)
    assert [np.isfinite(x.covariates).all() for x in examples["release"]] == [True, True]


def test_forecasting_does_not_import_the_library_of_gradients():
    code = (
        "import sys, bayes_srgm as bs; bs.analyse(bs.load_dataset('sys17'), at_most=5).gate; "
        "sys.exit('jax' in sys.modules)"
    )
    assert subprocess.call([sys.executable, "-c", code], cwd=ROOT) == 0


def test_figures_of_format_1_forecast_and_say_what_was_carried_over(tmp_path):
    stored = ROOT / "tests/stored/learnt-1.json"
    assert expected(stored) == expected(None)
    content = stored_content(1)
    wave = content["regressions"]["release"]["constant"][3]
    wave[:] = [x + np.log(2) for x in wave]
    content["chosen"]["backlog_memory"] = 90
    (tmp_path / "old.json").write_text(json.dumps(content))
    assert expected(tmp_path / "old.json") > 1.2 * expected(None)
    assert load_hyperparameters(tmp_path / "old.json").backlog["backlog_memory"] == 90
    cautions = bs.analyse(ON_RELEASE_DAY, learnt=tmp_path / "old.json").cautions
    assert any("format 1" in caution and "2.00 times" in caution for caution in cautions)


@pytest.mark.parametrize("version", [2, 3])
def test_stored_figures_open_whole_and_are_written_in_format_3(version):
    stored = ROOT / f"tests/stored/learnt-{version}.json"
    # Format 2 had no prior for products, so it takes the shipped one.
    products = {"products": json.loads(shipped().text())["products"]} if version == 2 else {}
    assert json.loads(load_hyperparameters(stored).text()) == stored_content(3) | products
    assert 0 < expected(stored) < np.inf


def test_each_slope_of_format_2_keeps_its_covariate():
    by_position, by_name = (stored_content(x)["regimes"]["release"] for x in (2, 3))
    assert by_name["drift_slopes"]["own reports"] == by_position["drift_slopes"][5]
    assert by_name["landing"]["precedent's rise"] == by_position["landing"][8]
    assert by_name["keep"]["precedent"] == by_position["keep"][1]


def forecast_with_slopes(path, change):
    """The forecast under the stored figures, once the slopes of their landing are changed."""
    content = stored_content(3)
    release = content["regimes"]["release"]
    release["landing"] = change(release["landing"])
    path.write_text(json.dumps(content))
    return bs.forecast(ON_RELEASE_DAY, learnt=path).failures(90).mean()


def test_slopes_are_found_by_name_and_one_that_is_missing_is_0(tmp_path):
    mean = partial(forecast_with_slopes, tmp_path / "ours.json")
    assert mean(lambda slopes: dict(reversed(slopes.items()))) == mean(dict)
    missing = mean(lambda slopes: {x: slopes[x] for x in slopes if x != "own level"})
    assert missing == mean(lambda slopes: slopes | {"own level": [0] * 8}) != mean(dict)


@pytest.mark.parametrize(
    ("slopes", "refusal"),
    [
        ({"team size": [1] * 8}, "'team size', which this version does not know"),
        ({"own level": [1] * 7}, "not a file of figures"),
        ([[1] * 8] * 10, "not a file of figures"),
    ],
)
def test_slopes_that_do_not_fit_the_model_are_refused(tmp_path, slopes, refusal):
    with pytest.raises(bs.InputError, match=refusal):
        forecast_with_slopes(tmp_path / "ours.json", lambda _: slopes)
