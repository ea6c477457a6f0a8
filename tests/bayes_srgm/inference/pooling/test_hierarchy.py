"""What `hierarchical` takes, and what its result offers."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.runtime.optional import load_arviz
from tests.conftest import ROOT, quietly

TANDEM = {f"r{k}": bs.load_dataset(f"tandem-{k}") for k in range(1, 5)}
TANDEM["r4"] = TANDEM["r4"].until(6)
SIZES = {name: {"size": x} for name, x in zip(TANDEM, [4.6, 4.9, 4.2, 3.8], strict=True)}


@pytest.fixture(scope="module")
def pooled():
    return bs.hierarchical(TANDEM)


def in_days(record):
    return bs.FailureCounts(7 * record.ends, record.counts, unit="days")


def test_an_early_record_borrows_a_bound_on_its_total(pooled):
    with pytest.warns(bs.PriorWarning, match="do not bound"):
        alone = pooled.alone("r4").remaining_faults()
    assert pooled["r4"].remaining_faults().interval()[1] < alone.interval()[1] / 5
    assert pooled.log_evidence > sum(pooled.alone(name).log_evidence for name in pooled)


def test_records_that_are_all_early_still_warn_that_the_prior_sets_the_total():
    early = bs.hierarchical({name: record.until(3) for name, record in TANDEM.items()})
    for post in (early["r1"], early.new(), early.total()):
        with pytest.warns(bs.PriorWarning, match="do not bound"):
            post.remaining_faults()
    assert "do not bound the total of any record" in repr(early)
    assert "do not bound" not in repr(bs.hierarchical(TANDEM))


@quietly
@pytest.mark.parametrize(("pool", "size"), [(None, 3), (["omega"], 3), (["omega"], 12)])
def test_records_that_have_found_a_twentieth_are_seldom_too_hopeful_together(pool, size):
    """With the totals alone pooled, each record's default on its rate must not count anew."""
    rng, params = np.random.default_rng(2), {"omega": 100, "beta": 0.005}
    uppers = []
    for _ in range(48 // size):
        records = {k: bs.simulate("go", params, end=10, seed=rng) for k in range(size)}
        uppers += [row["upper"] for row in bs.hierarchical(records, pool=pool).summary()]
    assert np.mean(np.array(uppers) < 95) < 0.1


def test_a_shared_default_is_wider_only_toward_a_small_share_found_and_is_a_density():
    early = {name: record.until(2) for name, record in TANDEM.items()}
    for model, name, wider in [("gompertz", "a", 0), ("loglogistic", "scale", 1)]:
        pooled = bs.hierarchical(early, model, pool="omega")
        shared, default = (x.prior[name] for x in (pooled["r1"], pooled.alone("r1")))
        chances = np.array([0.01, 0.99])
        moves = np.log(shared.quantile(chances) / default.quantile(chances)) * [-1, 1]
        assert moves[wider] > 3
        assert -1 < moves[1 - wider] < 0
        logs = np.linspace(*np.log(shared.quantile(np.array([0.1, 0.8]))), 2000)
        densities = np.exp(shared.log_density(np.exp(logs), logs) + logs)
        assert np.trapezoid(densities, logs) == pytest.approx(0.7, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["go", "power-law", "weibull", "truncated-normal"])
def test_the_unit_of_a_record_changes_no_answer(model):
    weeks = bs.hierarchical(TANDEM, model)
    mixed = bs.hierarchical(TANDEM | {k: in_days(TANDEM[k]) for k in ("r1", "r4")}, model)
    assert mixed.log_evidence == pytest.approx(weeks.log_evidence, abs=1e-3)
    for pick in (lambda x: x["r4"], lambda x: x["r2"], bs.Hierarchy.new, bs.Hierarchy.total):
        mean = pick(weeks).failures("3w").mean()
        assert pick(mixed).failures("3w").mean() == pytest.approx(mean, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("go", {"beta": 0.1}),
        ("weibull", {"b": 0.02, "c": 1.6}),
        ("power-law", {"c": 0.6}),
        ("change-point", {"tau": 8, "b1": 0.03, "b2": 0.2}),
    ],
)
def test_records_of_other_lengths_are_pooled_in_real_time(model, params):
    """One curve made them all, so the short one and a new one go on as the long ones did."""
    params = params | {"omega": 2000}
    whole = [bs.simulate(model, params, ends=np.arange(1, 41), seed=k) for k in range(6)]
    pooled = bs.hierarchical(dict(enumerate([*whole[:5], whole[5].until(4)])), model)
    by_20, by_4 = (np.mean([x.until(t).n_failures for x in whole]) for t in (20, 4))
    assert pooled[5].failures(16).median() == pytest.approx(by_20 - by_4, rel=0.08)
    assert pooled.new().failures(20).median() == pytest.approx(by_20, rel=0.05)


@quietly
@pytest.mark.parametrize("which", ["record", "new", "total"])
def test_each_posterior_answers_every_question_and_pickles(pooled, which):
    post = {"record": pooled["r4"], "new": pooled.new(), "total": pooled.total()}[which]
    post = pickle.loads(pickle.dumps(post))
    assert isinstance(post, bs.Posterior)
    none = post.failures(0.1).cdf(0)
    assert post.reliability(0.1).mean() == pytest.approx(none, rel=1e-3)
    assert post.time_to_failure().sf(0.1) == pytest.approx(none, rel=1e-3)
    assert post.failures(1e9).mean() == pytest.approx(post.remaining_faults().mean(), rel=1e-3)
    wait = post.time_to_mtbf("1w").median()
    rates = post.curves([post.record.end + wait])["intensity"]
    assert rates.sel(bound="median").item() == pytest.approx(1, rel=0.02)
    assert post.time_to_reliability(np.exp(-0.01), 0.01).median() == pytest.approx(wait, rel=0.01)
    assert 1 < post.best_release(test_fix=1, field_fix=20, delay=10).wait < 200
    for name, carried in post.as_prior().items():
        ends = carried.quantile(np.array([0.05, 0.95]))
        assert ends == pytest.approx(post[name].interval(0.9), rel=0.02)
    assert post.sensitivity()["omega"]["shift"] > 0
    assert "The prior on omega is <from the" in repr(post)
    data = post.to_inference_data(draws=500)
    assert data["posterior"]["omega"].median() == pytest.approx(post["omega"].median(), rel=0.05)
    median = post.prior["omega"].quantile(0.5)
    assert data["prior"]["omega"].median() == pytest.approx(median, rel=0.2)
    for plot in ("cumulative_failures", "failure_intensity", "reliability", "prior_and_posterior"):
        assert np.ptp(getattr(bs.plots, plot)(post).get_xlim()) > 0.1


def test_a_system_has_every_failure_on_one_clock_and_the_sum_of_the_curves():
    records = {
        "a": bs.FailureTimes([1, 2, 4, 9], end=14, unit="days"),
        "b": bs.FailureCounts([0.5, 1], [3, 1], unit="weeks"),
        "c": None,
    }
    pooled = bs.hierarchical(records, prior={"omega": bs.Gamma(20, 2), "omega_spread": 0.3})
    total = pooled.total()
    assert (total.record.ends.tolist(), total.record.counts.tolist()) == ([10.5, 14], [7, 1])
    each = sum(post.failures("5d").mean() for post in pooled.values())
    assert total.failures("5d").mean() == pytest.approx(each, rel=0.02)
    found = total.curves([6])["mean_value"].values  # "b" has not begun by then
    assert found == pytest.approx(pooled["a"].curves([6])["mean_value"].values, rel=0.04)


def test_a_system_expects_what_was_observed_within_each_records_windows():
    params = {"omega": 300, "beta": 0.1}
    windows = {"three": [(0, 20), (0, 20), (0, 8)], "late": [(6, 20)]}
    records = {k: bs.simulate("go", params, end=20, windows=x, seed=1) for k, x in windows.items()}
    pooled = bs.hierarchical(records)
    total = pooled.total()
    seen = [total.record.until(t).n_failures for t in (5, 12, 20)]
    expected = total.curves([5, 12, 20])["mean_value"].sel(bound="median").values
    assert expected == pytest.approx(seen, rel=0.06)
    each = sum(post.failures(5).mean() for post in pooled.values())
    assert total.failures(5).mean() == pytest.approx(each, rel=0.01)


def test_a_new_records_default_mission_is_about_half_its_mtbf(pooled):
    new = pooled.new()
    assert 0.3 < new.reliability(new.curves([1]).attrs["mission"]).mean() < 0.8


def test_what_has_another_unit_says_so():
    pooled = bs.hierarchical(TANDEM | {"r2": in_days(TANDEM["r2"])}, "power-law")
    assert [row["unit"] for row in pooled.summary()] == ["weeks", "days", "weeks", "weeks"]
    assert "omega for time in units of 12.86" in repr(pooled.population)


def test_a_scale_has_a_unit_though_its_power_of_time_is_0_at_the_typical_exponent():
    model = pe.model(lambda t, a, b, c: a * t ** (c - 1) * (1 - np.exp(-b * t)), name="powered")
    assert model.omega_has_unit
    assert not pe.model(lambda t, a, b, c: a * (1 - np.exp(-b * t**c)), name="w").omega_has_unit


def test_metrics_set_the_total_of_a_record_yet_to_start():
    pooled = bs.hierarchical(TANDEM, metrics=pd.DataFrame(SIZES | {"next": {"size": 5.5}}).T)
    assert list(pooled) == [*TANDEM, "next"]
    assert pooled.population["size_slope"].sf(0) > 0.8
    large, small = (pooled.new({"size": x})["omega"].median() for x in (5.5, 3.5))
    assert large == pooled["next"]["omega"].median() > 2 * small
    assert bs.hierarchical(TANDEM, metrics=SIZES).new({"size": 5.5})["omega"].median() == large
    data = pooled.to_inference_data(draws=1200, chains=5)["posterior"]
    assert data["size_slope"].shape == (5, 1200)
    assert data["size_slope"].mean() == pytest.approx(pooled.population["size_slope"].mean(), 0.1)
    with pytest.raises(bs.InputError, match="'size' of the new record is missing"):
        pooled.new()
    with pytest.raises(bs.InputError, match="no metric 'age'"):
        pooled.new({"size": 1, "age": 2})


def test_what_is_not_pooled_keeps_its_own_prior():
    """With the pooled parameter's population fixed, each record stands alone again."""
    uniform = stats.uniform(50, 200)
    fixed = {"beta_mean": 0.1, "beta_spread": 0.5}
    pooled = bs.hierarchical(TANDEM, pool=["beta"], prior=fixed | {"omega": uniform})
    alone = bs.posterior(TANDEM["r4"], prior={"omega": uniform, "beta": stats.lognorm(0.5, 0, 0.1)})
    assert pooled["r4"]["omega"].interval() == pytest.approx(alone["omega"].interval(), rel=1e-3)
    assert pooled["r4"].log_evidence == pytest.approx(alone.log_evidence, abs=1e-3)

    fixed = {"omega_mean": 100, "omega_spread": 0.5}
    pooled = bs.hierarchical(TANDEM, "weibull", pool="omega", prior=fixed)
    alone = bs.posterior(TANDEM["r3"], "weibull", prior={"omega": bs.Gamma(4, 0.04)})
    for name in alone.names:
        assert pooled["r3"][name].cdf(alone[name].interval()) == pytest.approx(
            [0.025, 0.975], abs=3e-3
        )


def test_a_formula_pools_as_its_built_in_twin_does(pooled):
    model = pe.model(lambda t, a, b: a * (1 - np.exp(-b * t)), name="typed")
    prior = stats.lognorm(1, scale=0.1)
    typed = bs.hierarchical(TANDEM, model, prior={"b": prior, "b_spread": 0.5})
    twin = bs.hierarchical(TANDEM, prior={"beta_mean": prior, "beta_spread": 0.5})
    assert list(typed.population) == ["a_mean", "a_spread", "b_mean", "b_spread"]
    assert typed.log_evidence == pytest.approx(twin.log_evidence, abs=1e-3)
    assert typed["r4"]["a"].interval() == pytest.approx(twin["r4"]["omega"].interval(), rel=1e-3)


def test_the_priors_of_the_population_matter_more_with_two_records_than_with_many():
    records = {
        k: bs.simulate("go", {"omega": 60 + 9 * k, "beta": 0.2}, end=20, seed=k) for k in range(12)
    }
    two, many = (bs.hierarchical(dict(list(records.items())[:k])).sensitivity() for k in (2, 12))
    assert two["omega_mean"]["from_prior"]
    assert not many["omega_mean"]["from_prior"]
    assert not two["remaining_faults[0]"]["from_prior"]


def test_other_priors_are_set_side_by_side(pooled):
    priors = {"alike": {"omega_spread": 0.05}, "few": bs.elicit("go", total=(40, 60))}
    rows = pooled.sensitivity(priors=priors).to_pandas().set_index(["quantity", "prior"])
    own = pooled["r4"].sensitivity(priors=priors).to_pandas().set_index(["quantity", "prior"])
    for label, prior in priors.items():
        upper = bs.hierarchical(TANDEM, prior=prior)["r4"].remaining_faults().interval()[1]
        assert rows.loc["remaining_faults[r4]", label]["upper"] == upper
        assert own.loc["remaining_faults", label]["upper"] == upper


def test_a_prior_that_the_records_contradict_brings_a_warning():
    with pytest.warns(bs.PriorWarning, match="beta_mean far out in a tail"):
        bs.hierarchical(TANDEM, prior={"beta": stats.lognorm(0.1, 0, 1), "beta_spread": 0.1})
    for pool in (None, "beta"):
        with pytest.warns(bs.PriorWarning, match=r"r\d: The prior on omega expects about 3 faults"):
            bs.hierarchical(TANDEM, pool=pool, prior={"omega": bs.Gamma(6, 2)})


@quietly
def test_pooled_posteriors_of_one_record_can_be_averaged(pooled):
    both = [pooled, bs.hierarchical(TANDEM, "dss")]
    assert sum(bs.average([x["r1"] for x in both]).weights.values()) == pytest.approx(1)
    weights = bs.average([x.total() for x in both], "evidence").weights
    odds = np.exp(both[0].log_evidence - both[1].log_evidence)
    assert weights["go, summed"] / weights["dss, summed"] == pytest.approx(odds)
    with pytest.raises(bs.InputError, match="no curve of its own"):
        bs.average([x.total() for x in both])


def test_the_export_has_the_dimension_record_and_a_stored_one_opens_whole(pooled, tmp_path):
    az = load_arviz()
    pooled.to_inference_data(draws=200, mission="1d").to_netcdf(str(tmp_path / "p.nc"))
    today = az.from_netcdf(str(tmp_path / "p.nc"))
    assert today["log_likelihood"]["found"].dims == ("chain", "draw", "record")
    assert today["posterior"]["reliability"]["record"].values.tolist() == list(TANDEM)
    assert "beta_spread" in json.loads(today["posterior"].attrs["priors"])
    assert {"omega[r4]", "beta_mean"} <= set(az.summary(today).index)
    stored = az.from_netcdf(str(ROOT / "tests/stored/hierarchy-1.nc"))
    assert stored["posterior"].attrs["hierarchy_format_version"] == 1
    for group in ("posterior", "log_likelihood", "observed_data", "constant_data"):
        assert set(stored[group].data_vars) <= set(today[group].data_vars)
        assert set(stored[group].attrs) <= set(today[group].attrs)


def test_the_plot_has_each_interval_alone_and_pooled_and_names_stay_text():
    pooled = bs.hierarchical({r"$a \b$": TANDEM["r1"], "r4": TANDEM["r4"], "next": None})
    ax = bs.plots.alone_and_pooled(pooled)
    ax.figure.canvas.draw()
    alone, together = ([x[:, 0] for x in bars[2][0].get_segments()] for bars in ax.containers)
    assert len(alone) == 2
    assert np.array(together).tolist() == [[x["lower"], x["upper"]] for x in pooled.summary()]


SYS1, SYS2 = bs.load_dataset("sys1"), bs.load_dataset("sys2")


@pytest.mark.parametrize(
    ("records", "options", "message"),
    [
        ({"a": SYS1}, {}, "at least two records"),
        ({"a": SYS1, "b": None}, {}, "at least two records"),
        ([SYS1, SYS2], {}, "records by name"),
        ({"a": SYS1, "b": [1, 2]}, {}, "'b' is a list"),
        ({"a": SYS1, "b": bs.load_dataset("sys1g")}, {}, "'b' is in working days and 'a' in sec"),
        ({"a": SYS1, "b": replace(SYS2, unit="")}, {}, "'b' is in no named unit"),
        (dict.fromkeys("ab", bs.FailureTimes([], end=1)), {}, "No record has a failure"),
        ({"a": SYS1, "b": SYS2}, {"model": "jelinski-moranda"}, "model of the gaps"),
        (TANDEM, {"model": "gm"}, "one record's periods"),
        (TANDEM, {"metrics": {"r1": {"size": 1}}}, "'size' of 'r2' is missing"),
        (TANDEM, {"metrics": SIZES | {"r3": {"size": np.nan}}}, "'size' of 'r3' is missing"),
        (TANDEM, {"metrics": SIZES | {"r3": {"size": "big"}}}, "'size' of 'r3'"),
        (TANDEM, {"metrics": {k: {"size": 1} for k in TANDEM}}, "same for every record"),
        (TANDEM, {"metrics": dict.fromkeys(TANDEM, 1)}, "metrics of 'r1' by name"),
        (TANDEM, {"metrics": SIZES, "pool": ["beta"]}, "omega must be pooled"),
        (TANDEM, {"pool": ["betta"]}, "betta"),
        (TANDEM, {"pool": 5}, "5"),
        ({None: SYS1, "b": SYS2}, {}, "named None"),
        (TANDEM, {"metrics": pd.DataFrame({"size": [1, 2]}, ["r1", "r1"])}, "twice"),
        (TANDEM, {"metrics": SIZES | {"r3": {"size": pd.NA}}}, "'size' of 'r3' is missing"),
        (TANDEM, {"metrics": SIZES | {"r3": {"size": np.ones(2)}}}, "must be a number"),
        (TANDEM, {"pool": []}, "pool is empty"),
        (TANDEM, {"prior": {"beta_sd": 1}}, "beta_sd"),
        (TANDEM, {"prior": {"beta_spread": -1}}, "beta_spread must lie from 0"),
        (TANDEM, {"prior": {"beta": bs.Gamma(1, 0)}}, "must be proper"),
        (TANDEM, {"prior": {"beta": stats.uniform(-2, 1)}}, "no mass from 0"),
        (TANDEM, {"prior": {"beta": 0.1, "beta_mean": 0.1}}, "two priors on beta_mean"),
        (TANDEM, {"model": "weibull", "prior": {"b": bs.Gamma(2, 9)}}, "needs a length of time"),
    ],
)
def test_bad_input_is_refused_with_its_cause(records, options, message):
    with pytest.raises(bs.InputError, match=message):
        bs.hierarchical(records, **options)


def test_totals_alone_pool_across_units_that_do_not_convert_but_make_no_system():
    pooled = bs.hierarchical({"a": SYS1, "b": bs.load_dataset("sys3g")}, pool=["omega"])
    assert pooled["a"].remaining_faults().median() == bs.posterior(SYS1).remaining_faults().median()
    with pytest.raises(bs.InputError, match="cannot be converted"):
        pooled.total()
