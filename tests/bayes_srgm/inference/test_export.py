"""These run under both ArviZ 0.23 and 1.x."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as bs
from bayes_srgm.runtime.optional import load_arviz
from tests import textbook
from tests.conftest import ROOT, quietly

az = load_arviz()
OLD = az.__version__.startswith("0.")
GROUPS = ("posterior", "prior", "posterior_predictive", "log_likelihood", "observed_data")
SYS17 = bs.load_dataset("sys17")
PRIOR = {"omega": bs.Gamma(10, 0.2), "beta": bs.Gamma(10, 1e6)}


@quietly
@pytest.mark.parametrize("method", bs.METHODS)
@pytest.mark.parametrize("name", ["sys17", "sys17g"])
def test_the_export_has_every_group_and_survives_netcdf(name, method, tmp_path):
    post = bs.posterior(bs.load_dataset(name), "dss", method=method, seed=0)
    data = post.to_inference_data(draws=500, chains=2)
    data.to_netcdf(str(tmp_path / "p.nc"))
    back = az.from_netcdf(str(tmp_path / "p.nc"))
    for group in (*GROUPS, "log_prior", "prior_predictive"):
        for variable in data[group].data_vars:
            assert np.isfinite(back[group][variable]).all()
            assert back[group][variable].equals(data[group][variable])
    attrs = back["posterior"].attrs
    assert (attrs["method"], attrs["format_version"], attrs["inference_library_version"]) == (
        method,
        3,
        bs.__version__,
    )
    assert set(json.loads(attrs["priors"])) == {"omega", "beta"}
    assert ("approximation" in attrs["draws"]) == (method in ("vb1", "vb2", "laplace"))
    assert az.summary(back).loc["omega"].astype(float)["mean"] == pytest.approx(
        post["omega"].mean(), rel=0.04
    )


@pytest.mark.parametrize("name", ["sys17", "sys17g"])
def test_the_pointwise_log_likelihood_sums_to_the_textbook_one(name):
    record = bs.load_dataset(name)
    post = bs.posterior(record, "weibull")
    data = post.to_inference_data(draws=4000)
    params = {name: float(data.posterior[name][1, 2]) for name in post.names}
    (terms,) = data.log_likelihood.data_vars.values()
    assert float(terms[1, 2].sum()) == pytest.approx(
        textbook.log_likelihood(record, "weibull", params)
    )
    for parameter in post.names:
        shares = [
            float((data.posterior[parameter] < x).mean())
            for x in post[parameter].ppf([0.05, 0.5, 0.95])
        ]
        assert special.ndtri(shares) == pytest.approx([-1.645, 0, 1.645], abs=0.06)


@pytest.mark.filterwarnings("ignore:.*(Pareto|Creating legend):UserWarning")
@pytest.mark.parametrize("name", ["sys17", "sys17g"])
def test_arviz_plots_and_compares_the_export(name):
    data = {
        m: bs.posterior(bs.load_dataset(name), m).to_inference_data(draws=300)
        for m in ("power-law", "dss")
    }
    assert az.compare(data).index[0] == "dss"
    assert 0.5 < az.loo(data["dss"])["p_loo" if OLD else "p"] < 6
    for plot in (
        ("plot_posterior", "plot_trace", "plot_ppc")
        if OLD
        else ("plot_dist", "plot_trace", "plot_ppc_dist")
    ):
        getattr(az, plot)(data["dss"], **({"num_pp_samples": 20} if plot == "plot_ppc" else {}))
        assert plt.gcf().axes
        plt.close("all")


def test_a_long_record_is_pooled_for_the_pointwise_groups():
    record = bs.simulate("go", {"omega": 9000, "beta": 2}, 1, seed=0)
    data = bs.posterior(record).to_inference_data(draws=10)
    assert int(data.observed_data["count"].sum()) == record.n_failures
    assert data.observed_data.attrs["observations"] == "pooled into intervals"


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_posterior_opens_whole(version):
    stored = az.from_netcdf(str(ROOT / f"tests/stored/posterior-{version}.nc"))
    assert stored["posterior"].attrs["format_version"] == version
    today = bs.posterior(bs.load_dataset("sys17g")).to_inference_data(5, 2, mission=1, horizon=5)
    for group in GROUPS:
        assert dict(stored[group].sizes) == dict(today[group].sizes)
        assert set(stored[group].data_vars) <= set(today[group].data_vars)
        assert set(stored[group].attrs) <= set(today[group].attrs)


@quietly
@pytest.mark.parametrize("model", ["go", "weibull"])
def test_the_samplers_diagnostics_are_those_that_arviz_gives_for_its_chains(model):
    post = bs.posterior(bs.load_dataset("sys17"), model, method="gibbs", draws=400, seed=1)
    draws = [post.to_inference_data(draws=400).posterior[name].values for name in post.names]
    assert post.diagnostics["ess"] == pytest.approx(min(float(az.ess(x)) for x in draws))
    assert post.diagnostics["r_hat"] == pytest.approx(max(float(az.rhat(x)) for x in draws))


def pit(record, model):
    """For each observation, the leave-one-out chance of a replicate below it, ties split evenly."""
    data = bs.posterior(record, model).to_inference_data(draws=250)
    (name,) = data.observed_data.data_vars
    seen, drawn = data.observed_data[name].values, data.posterior_predictive[name].values
    weights = special.softmax(-data.log_likelihood[name].values, axis=(0, 1))
    ties = np.random.default_rng(record.n_failures).random(seen.size)
    return (weights * ((drawn < seen) + ties * (drawn == seen))).sum(axis=(0, 1))


@quietly
@pytest.mark.parametrize("layout", [{"end": 1}, {"ends": np.linspace(0, 1, 61)[1:]}])
def test_the_predictive_accepts_the_true_model_and_rejects_a_wrong_one(layout):
    records = [bs.simulate("dss", {"omega": 300, "beta": 9}, **layout, seed=k) for k in range(20)]
    true = [pit(record, "dss") for record in records]
    assert sum(stats.kstest(x, "uniform").pvalue < 0.05 for x in true) <= 2
    assert stats.kstest(np.concatenate(true), "uniform").statistic < 0.04
    wrong = np.concatenate([pit(record, "power-law") for record in records[:5]])
    assert stats.kstest(wrong, "uniform").pvalue < 1e-4


@pytest.mark.filterwarnings("ignore:.*Pareto:UserWarning")
def test_arviz_loo_pit_is_uniform_under_the_true_model():
    found = []
    for seed in range(20):
        record = bs.simulate("go", {"omega": 90, "beta": 2}, 1, seed=seed)
        data = bs.posterior(record).to_inference_data(draws=200)
        found.append(az.loo_pit(data, y="time") if OLD else az.loo_pit(data)["time"].values)
    assert sum(stats.kstest(x, "uniform").pvalue < 0.05 for x in found) <= 2


def test_whole_replicated_records_follow_the_fitted_curve():
    post = bs.posterior(bs.load_dataset("sys1"), fixed={"beta": 3e-5})
    times = post.to_inference_data(draws=25).predictions["time"].values.ravel()
    truth = stats.truncexpon(3e-5 * post.record.end, scale=1 / 3e-5)
    assert stats.kstest(times, truth.cdf).pvalue > 0.01


@quietly
@pytest.mark.parametrize("model", ["go", "weibull", "jm", "lv", "power-law"])
def test_the_exported_answers_are_those_of_the_questions(model):
    post = bs.posterior(bs.load_dataset("sys1"), model)
    drawn = post.to_inference_data(draws=500, mission="1h", horizon=5e4).posterior
    answers = {"reliability": post.reliability(3600), "failures": post.failures(5e4)}
    if "mtbf" in drawn:
        answers["mtbf"] = post.mtbf()
    else:
        assert post.mtbf().ppf(0.9999) == np.inf
        assert float(drawn["failure_rate"].median()) == pytest.approx(1 / post.mtbf().median(), 0.1)
        drawn = (
            drawn.drop_vars("failure_rate") if OLD else drawn.to_dataset().drop_vars("failure_rate")
        )
    if model not in ("lv", "power-law"):
        answers["remaining_faults"] = post.remaining_faults()
        assert (drawn["failures"] <= drawn["remaining_faults"]).all()
    assert set(drawn.data_vars) == {*post.names, *answers}
    assert (drawn.attrs["mission"], drawn.attrs["horizon"]) == (3600, 5e4)
    for name, answer in answers.items():
        for x in answer.ppf([0.1, 0.5, 0.9]):
            assert float((drawn[name] <= x).mean()) == pytest.approx(answer.cdf(x), abs=0.04)


def test_arviz_summarises_the_answers():
    post = bs.posterior(SYS17, prior=PRIOR)
    table = az.summary(post.to_inference_data(mission=5e4), round_to="none")
    assert table.loc["reliability", "mean"] == pytest.approx(post.reliability(5e4).mean(), abs=0.01)
    assert table.loc["remaining_faults", "sd"] == pytest.approx(post.remaining_faults().std(), 0.08)


def test_the_log_prior_is_the_density_in_the_records_unit():
    end = SYS17.end
    data = bs.posterior(SYS17, "weibull", prior={"c": stats.norm(1, 1)}).to_inference_data(draws=5)
    omega, b, c = (data.posterior[name].values for name in ("omega", "b", "c"))
    truths = {
        "omega": stats.gamma.logpdf(omega, 0.5, scale=38 / 0.005),
        "b": stats.lognorm.logpdf(b * end**c, 2, scale=1.5),
        "c": stats.truncnorm.logpdf(c, -1, np.inf, loc=1),
    }
    for name, truth in truths.items():
        assert data.log_prior[name].values == pytest.approx(truth)
    data = bs.posterior(SYS17, "jm").to_inference_data(draws=5)
    phi = data.posterior["phi"].values
    assert data.log_prior["phi"].values == pytest.approx(
        stats.gamma.logpdf(phi, 0.75, scale=1 / (0.075 * end))
    )


def test_the_prior_predictive_has_the_counts_that_the_prior_expects():
    record = bs.load_dataset("sys17g")
    data = bs.posterior(record, prior=PRIOR | {"beta": bs.Gamma(10, 300)}).to_inference_data()
    # The mean of 1 - exp(-beta t) is from the Laplace transform of beta's gamma.
    truth = 50 * (1 - (1 + record.ends / 300) ** -10)
    drawn = data.prior_predictive["count"].mean(("chain", "draw")).values.cumsum()
    assert drawn == pytest.approx(truth, rel=0.05)
    assert float(data.prior_counts["failures"].mean()) == pytest.approx(truth[-1], rel=0.02)


def power_scaling(prior):
    data = bs.posterior(SYS17, prior=prior).to_inference_data(draws=2000)
    if OLD:
        return float(az.psens(data, component="prior")["omega"])
    return float(az.psense(data, group="prior", var_names=["omega"])["omega"])


def test_power_scaling_finds_a_prior_that_the_data_contradict():
    """Over 0.05 is ArviZ's own sign of sensitivity."""
    assert power_scaling({"omega": bs.Gamma(1, 0.001)}) < 0.05
    assert power_scaling({"omega": bs.Gamma(100, 1)}) > 0.05


def test_weighting_the_draws_by_the_log_prior_gives_the_posterior_of_a_stronger_prior():
    data = bs.posterior(SYS17, prior=PRIOR).to_inference_data(draws=2000)
    weights = np.exp(data.log_prior["omega"] + data.log_prior["beta"])
    squared = {name: bs.Gamma(2 * x.shape - 1, 2 * x.rate) for name, x in PRIOR.items()}
    for name in PRIOR:
        mean = np.average(data.posterior[name], weights=weights)
        assert mean == pytest.approx(bs.posterior(SYS17, prior=squared)[name].mean(), rel=0.01)


@pytest.mark.filterwarnings("ignore:Creating legend:UserWarning")
@pytest.mark.parametrize("group", ["prior", "posterior"])
def test_arviz_draws_the_predictive_checks_around_the_record(group):
    data = bs.posterior(SYS17, prior=PRIOR).to_inference_data(draws=50)
    if OLD:
        az.plot_ppc(
            data, group=group, kind="cumulative", num_pp_samples=10, observed=True, random_seed=0
        )
    else:
        az.plot_ppc_dist(data, group=f"{group}_predictive", kind="ecdf", num_samples=10)
    lines = [line for ax in plt.gcf().axes for line in ax.lines if len(line.get_xdata())]
    plt.close("all")
    assert len(lines) >= 10
    # Each is the distribution function of 38 failure times within the record.
    middles = [np.interp(0.5, line.get_ydata(), line.get_xdata()) for line in lines]
    assert np.median(middles) == pytest.approx(np.median(SYS17.times), rel=0.35)


def test_arviz_draws_the_prior_beside_the_posterior():
    data = bs.posterior(SYS17, prior=PRIOR).to_inference_data(draws=500, mission=5e4)
    plot = az.plot_dist_comparison if OLD else az.plot_prior_posterior
    plot(data, var_names=["omega"])
    lines = [line for ax in plt.gcf().axes for line in ax.lines if len(line.get_xdata())]
    plt.close("all")
    means = [np.average(line.get_xdata(), weights=line.get_ydata()) for line in lines]
    assert (min(means), max(means)) == pytest.approx((41.8, 50), rel=0.04)


@quietly
@pytest.mark.filterwarnings("ignore::UserWarning:arviz")
@pytest.mark.parametrize("model", ["go", "jm", "lv", "average"])
def test_arviz_plots_every_variable_of_any_export(model):
    if model == "average":
        source = bs.average([bs.posterior(SYS17, x) for x in ("go", "musa-okumoto")], "evidence")
    else:
        source = bs.posterior(SYS17, model)
    data = source.to_inference_data(draws=200, mission=1000)
    assert np.isfinite(az.summary(data, kind="stats").astype(float).values).all()
    plots = [az.plot_posterior if OLD else az.plot_dist]
    if model != "average":
        plots.append(az.plot_dist_comparison if OLD else az.plot_prior_posterior)
    for plot in plots:
        plot(data)
        assert sum(ax.has_data() for ax in plt.gcf().axes) >= len(data.posterior.data_vars)
        plt.close("all")


@quietly
@pytest.mark.parametrize("model", ["lv-linear", "moranda-geometric", "jelinski-moranda"])
def test_the_replicated_times_of_a_model_of_the_gaps_can_be_plotted(model):
    data = bs.posterior(SYS17, model).to_inference_data(draws=200)
    for group in "prior_predictive", "predictions":
        assert 0 < data[group]["time"].min() < data[group]["time"].max() <= 10 * SYS17.end
