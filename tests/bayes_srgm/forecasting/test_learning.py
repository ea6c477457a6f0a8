import json
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest

import bayes_srgm as bs
from bayes_srgm.forecasting import load_hyperparameters
from tests.conftest import ROOT

START = datetime(2024, 1, 1)
ON_RELEASE_DAY = bs.FailureTimes(np.linspace(1, 59, 20), 61, origin=START, released=60)


def write_releases(folder, count):
    """Every release brings five times what its testing found."""
    (folder / "bugs").mkdir()
    (folder / "projects.csv").write_text("project,observed_until\nours,2036-01-01")
    rng, bugs, dates = np.random.default_rng(0), ["created,version"], ["project,version,released"]
    for k in range(count):
        day = START + timedelta(days=100 * k)
        dates.append(f"ours,{k},{day:%Y-%m-%d}")
        times = (*rng.uniform(-60, 0, 20), *rng.uniform(1, 90, 100))
        bugs += [f"{day + timedelta(days=t):%Y-%m-%dT%H:%M},{k}" for t in times]
    (folder / "bugs/ours.csv").write_text("\n".join(bugs))
    (folder / "releases.csv").write_text("\n".join(dates))


def expected(learnt):
    return bs.forecast(ON_RELEASE_DAY, learnt=learnt).failures(90).median()


@pytest.mark.parametrize("with_jax", [True, False])
def test_ten_releases_move_the_forecast_part_of_the_way_toward_them(
    run, tmp_path, monkeypatch, with_jax
):
    write_releases(tmp_path, 10)
    if not with_jax:
        monkeypatch.setattr("bayes_srgm.forecasting.learning.find_spec", lambda _: None)
    status, _, errors = run("learn", tmp_path, "-o", "ours.json", "--jobs", 1)
    assert (status, "[learn]" in errors) == (0, not with_jax)
    assert 1.2 * expected(None) < expected("ours.json") < 100
    ours, shipped = (
        load_hyperparameters(x).regimes["campaign"]["drift"] for x in ("ours.json", None)
    )
    assert (ours == shipped).all()
    assert "not a file of figures" in run("report", "sys1", "--learnt", "projects.csv")[2]


def test_forecasting_does_not_import_the_library_of_gradients():
    code = (
        "import sys, bayes_srgm as bs; bs.analyse(bs.load_dataset('sys17'), at_most=5).gate; "
        "sys.exit('jax' in sys.modules)"
    )
    assert subprocess.call([sys.executable, "-c", code], cwd=ROOT) == 0


def test_figures_of_format_1_forecast_and_say_what_was_carried_over(tmp_path):
    stored = ROOT / "tests/stored/learnt-1.json"
    assert expected(stored) == expected(None)
    content = json.loads(stored.read_text())
    wave = content["regressions"]["release"]["constant"][3]
    wave[:] = [x + np.log(2) for x in wave]
    content["chosen"]["backlog_memory"] = 90
    (tmp_path / "old.json").write_text(json.dumps(content))
    assert expected(tmp_path / "old.json") > 1.2 * expected(None)
    assert load_hyperparameters(tmp_path / "old.json").backlog["backlog_memory"] == 90
    cautions = bs.analyse(ON_RELEASE_DAY, learnt=tmp_path / "old.json").cautions
    assert any("format 1" in caution and "2.00 times" in caution for caution in cautions)


def test_stored_hyperparameters_of_format_2_open_whole():
    stored = ROOT / "tests/stored/learnt-2.json"
    written = json.loads(load_hyperparameters(stored).text())
    assert written | {"format_version": 2} == json.loads(stored.read_text())
    assert 0 < expected(stored) < np.inf
