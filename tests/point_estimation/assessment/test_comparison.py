import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_srgm as bs
import point_estimation as pe
from tests import textbook
from tests.conftest import quietly

TANDEM = bs.load_dataset("tandem-1")
FIELD = ["mse", "prr", "pp", "r2"]


def by_squares(record, model, criteria=FIELD):
    return pe.rank_models(record, [model], criteria=criteria, estimator="least-squares")[0]


def go(t, omega, beta):
    return -omega * np.expm1(-beta * np.asarray(t))


def test_goel_okumoto_on_tandems_first_release_has_the_published_figures():
    row = by_squares(TANDEM, "go")
    assert [row[name] for name in FIELD] == pytest.approx(
        [12.908, 0.3784, 0.2028, 0.9857], rel=3e-4
    )
    assert row["params"] == pytest.approx({"omega": 130.20, "beta": 0.08317}, rel=1e-4)


def test_by_likelihood_the_criteria_are_of_that_fit_and_the_first_ranks():
    table = pe.rank_models(TANDEM, ["dss", "go", "iss"], criteria=["r2", "mse"])
    assert table.columns == ("model", "status", "r2", "mse", "params", "message")
    assert [row["model"] for row in table] == ["iss", "go", "dss"]
    t, y = TANDEM.cumulative()
    assert table["go"]["mse"] == pytest.approx(
        ((go(t, **pe.fit(TANDEM).params) - y) ** 2).sum() / 18
    )


def test_aic_is_that_of_the_likelihoods_maximum_under_either_estimator():
    assert by_squares(TANDEM, "go", ["aic"])["aic"] == pe.fit(TANDEM).aic


@pytest.mark.slow
@pytest.mark.parametrize("model", pe.MODELS)
@pytest.mark.parametrize("name", ["tandem-3", "sys17"])
def test_differential_evolution_finds_no_smaller_sum_of_squares(name, model):
    record = bs.load_dataset(name)
    t, y = record.cumulative()
    d = len(textbook.EXAMPLES[model])

    def squares(x):
        with np.errstate(all="ignore"):
            g = textbook.CURVES[model](t / record.end, **textbook.shapes_at(model, x.T))[0]
            sums = ((g * (g @ y / (g * g).sum(axis=1))[:, None] - y) ** 2).sum(axis=1)
        return np.where(np.isfinite(sums) & (g[:, -1] > 1e-6), sums, 1e30)

    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-6}
    rival = optimize.differential_evolution(squares, [(-6, 6)] * d, seed=0, **options)
    row = by_squares(record, model)
    assert row["status"] != "not-converged"
    least = row["mse"] * (t.size - d - 1)
    assert least < rival.fun * (1 + 1e-6)
    if row["status"] == "converged":
        shapes = dict(row["params"])
        curve = shapes.pop("omega") * textbook.CURVES[model](t, **shapes)[0]
        assert least == pytest.approx(((curve - y) ** 2).sum())


def test_least_squares_finds_a_change_point_that_falls_on_an_observation():
    record = bs.load_dataset("dmetrics1")
    t, y = record.cumulative()

    def residuals(x, tau):
        return go(x[1] * np.minimum(t, tau) + x[2] * np.maximum(t - tau, 0), x[0], 1) - y

    taus = np.arange(1, 20, 0.5)
    fits = (optimize.least_squares(residuals, [99, 0.1, 0.1], args=[tau]) for tau in taus)
    least = min(2 * fit.cost for fit in fits if fit.x.min() > 0)
    row = by_squares(record, "change-point")
    assert row["mse"] * 16 <= least * (1 + 1e-6)
    assert row["status"] != "not-converged"


def test_least_squares_says_when_omega_runs_off_or_a_parameter_is_on_an_edge():
    rising = pe.FailureCounts([1, 2, 3, 4, 5], [2, 3, 5, 6, 9])
    t, y = rising.cumulative()
    row = by_squares(rising, "go")
    assert (row["status"], row["params"]["omega"]) == ("unbounded", np.inf)
    assert row["mse"] == pytest.approx(((t * (t @ y) / (t @ t) - y) ** 2).sum() / 3)
    row = by_squares(bs.load_dataset("sys1"), "iss")
    assert (row["status"], row["params"]["psi"]) == ("boundary", 0)
    assert "sum of squares" in row["message"]


def test_a_period_that_was_not_observed_is_no_point():
    counts = [20, 15, 0, 0, 7, 6, 3, 3]
    record = pe.FailureCounts(range(1, 9), counts, windows=[(0, 2), (4, 8)])
    seen = np.array([1, 2, 5, 6, 7, 8])

    def residuals(x):
        return np.cumsum(go(seen, *x) - go(seen - 1, *x) - np.array(counts)[seen - 1])

    rival = optimize.least_squares(residuals, [80, 0.3], xtol=1e-12)
    assert by_squares(record, "go")["mse"] == pytest.approx(2 * rival.cost / 4)


def test_a_ratio_with_nothing_to_divide_by_is_left_out():
    record = pe.FailureCounts(range(1, 7), [0, 9, 6, 4, 1, 1])
    t, y = record.cumulative()
    row = by_squares(record, "go")
    assert row["pp"] == pytest.approx(((go(t, **row["params"])[1:] / y[1:] - 1) ** 2).sum())
    row = by_squares(pe.FailureTimes([0, 1, 3, 7, 20]), "go")
    m = go([1, 3, 7, 20], **row["params"])
    assert row["prr"] == pytest.approx(((1 - [2, 3, 4, 5] / m) ** 2).sum())


def test_a_model_with_as_many_parameters_as_points_has_no_mse_and_is_not_first():
    record = pe.FailureCounts([1, 2, 3], [9, 4, 3])
    table = pe.rank_models(record, ["weibull", "go"], estimator="least-squares")
    assert [(row["model"], row["mse"] is None) for row in table] == [
        ("go", False),
        ("weibull", True),
    ]
    assert "No MSE" in table["weibull"]["message"]


def test_the_prequential_score_of_counts_sums_each_later_weeks_log_probability():
    terms = []
    for week in range(11, 21):
        params = pe.fit(TANDEM.until(week - 1), "dss").params
        [mean] = params["omega"] * np.diff(
            stats.gamma.cdf([week - 1, week], 2, 0, 1 / params["beta"])
        )
        terms.append(stats.poisson.logpmf(TANDEM.counts[week - 1], mean))
    [row] = pe.rank_models(TANDEM, ["dss"], criteria=["prequential"])
    assert row["prequential"] == pytest.approx(sum(terms))


@quietly
@pytest.mark.parametrize("model", ["go", "moranda-geometric", "lv-linear"])
def test_the_prequential_score_of_failure_times_is_that_of_prequential(model):
    record = bs.load_dataset("sys17")
    [row] = pe.rank_models(record, [model], criteria=["prequential"])
    assert row["prequential"] == pytest.approx(bs.prequential(pe.fit(record, model)).log_likelihood)


def test_several_records_are_each_ranked_and_go_on_to_pandas():
    releases = {"one": TANDEM, "two": bs.load_dataset("tandem-2")}
    table = pickle.loads(pickle.dumps(pe.rank_models(releases, ["dss", "iss"])))
    frame = table.to_pandas()
    assert all("dss" in text for text in (frame.to_latex(), frame.to_csv(), frame.to_markdown()))
    assert list(frame["record"]) == ["one", "one", "two", "two"]
    assert list(frame["aic"][2:]) == [
        x["aic"] for x in pe.rank_models(releases["two"], ["dss", "iss"])
    ]
    assert table["two"] == table[2]


def test_point_estimation_loads_without_pandas():
    code = "import sys, point_estimation; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("options", [{"criteria": ["rmse"]}, {"criteria": []}, {"estimator": "ls"}])
def test_an_unknown_criterion_or_estimator_is_refused_with_the_choices(options):
    with pytest.raises(pe.InputError, match=r"prequential|least-squares"):
        pe.rank_models(TANDEM, **options)


def test_the_command_takes_criteria_and_an_estimator(run):
    words = "fit tandem-1 --model go --estimator least-squares --criterion mse --criterion r2"
    assert "go converged 130.2 12.908 0.9857" in " ".join(run(*words.split())[1].split())


def typed(t, a, b):
    return a * (1 - np.exp(-b * t))


def test_a_typed_formula_has_the_built_in_figures_and_two_of_one_name_are_told_apart():
    models = ["go", pe.model(typed, name="go"), pe.model(lambda t, a, c: a * t**c, name="go")]
    criteria = [*FIELD, "aic", "pmse", "prequential"]
    table = pe.rank_models(TANDEM, models, criteria=criteria, estimator="least-squares")
    for label, twin in ("go (2)", "go"), ("go (3)", "power-law"):
        row = by_squares(TANDEM, twin, criteria)
        assert [table[label][x] for x in criteria] == pytest.approx(
            [row[x] for x in criteria], 1e-5
        )
        assert table[label]["params"]["a"] == pytest.approx(row["params"]["omega"], 1e-5)
    summary = bs.backtest(TANDEM, models=models, cuts=[0.6], jobs=1).summary
    assert [row["forecaster"] for row in summary][1:4] == ["go", "go (2)", "go (3)"]
