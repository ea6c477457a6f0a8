"""A study gives what a loop by hand gives, and loses no record."""

import pickle

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.studies import trials as posteriors
from point_estimation.fitting.planning import curve_outlook
from tests import textbook
from tests.conftest import quietly

GO = {"omega": 100, "beta": 0.01}
EARLY = {"omega": 12, "beta": 0.002}
LAYOUTS = [{"end": 1}, {"ends": np.array([0.1, 0.2, 0.35, 0.5, 0.6, 0.8, 1])}]
SHARES = [0.5, 0.05, 0.95]


def study(model="go", params=GO, **options):
    usual = {"level": 0.9, "mission": 0.02, "jobs": 1, "records": 30}
    layout = {} if "ends" in options else {"end": 150}
    return bs.simulation_study(model, params, **usual | layout | options)


def figures(found, estimator, k):
    """By quantity: the estimate, and the ends of the interval."""
    own = found.sel(estimator=estimator).isel(record=k)
    return np.column_stack([own[name] for name in ("estimate", "lower", "upper")])


def distributions(post):
    found = [post[name] for name in post.names]
    found += [post.remaining_faults()] if curve_outlook(post).has_total else []
    return [*found, post.mtbf(), post.reliability(0.02)]


@quietly
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("model", "params", "prior"),
    [
        ("go", {"omega": 100, "beta": 1.5}, None),
        ("go", {"omega": 300, "beta": 0.1}, None),
        ("go", {"omega": 9, "beta": 9}, None),
        ("go", {"omega": 1500, "beta": 1}, {"beta": stats.uniform(0.5, 3)}),
        ("dss", {"omega": 50, "beta": 3}, {"omega": bs.Gamma(5, 0.1), "beta": bs.Gamma(3, 1)}),
        ("power-law", {"omega": 30, "c": 0.6}, {"omega": bs.Gamma(3, 0.1)}),
        ("musa-okumoto", {"omega": 20, "beta": 8}, None),
    ],
)
def test_a_stacked_posterior_is_that_of_its_record_alone(model, params, prior, layout):
    found = study(model, params, methods=["quadrature"], prior=prior, records=12, **layout)
    for k in range(12):
        post = bs.posterior(bs.simulate(model, params, seed=(0, k), **layout), model, prior=prior)
        for ours, quantity in zip(
            figures(found, "quadrature", k), distributions(post), strict=True
        ):
            slack = 1 if hasattr(quantity, "pmf") and ours[2] > 300 else 0
            assert ours == pytest.approx(quantity.ppf(SHARES), abs=slack + 5e-4 * np.ptp(ours))


def test_a_stacked_posterior_agrees_with_brute_force_and_needs_no_single_one(monkeypatch):
    params = {"omega": 100, "beta": 1.5}
    record = bs.simulate("go", params, 1, seed=(0, 0))
    monkeypatch.setattr(posteriors, "posterior_silently", None)
    prior = {"omega": bs.Gamma(4, 0.04), "beta": bs.Gamma(2, 1)}
    found = study("go", params, end=1, methods=["quadrature"], prior=prior, records=200)
    omega, beta = np.meshgrid(np.linspace(30, 400, 1500), np.linspace(0.01, 4, 1500), indexing="ij")
    heights = (record.n_failures + 3) * np.log(omega) + (record.n_failures + 1) * np.log(beta)
    heights -= beta * (record.times.sum() + 1) + omega * (1.04 - np.exp(-beta))
    weights = np.exp(heights - heights.max())
    left = omega * np.exp(-beta)
    ours = figures(found, "quadrature", 0)
    quantities = (omega, beta, None, 1 / (beta * left), np.exp(left * np.expm1(-0.02 * beta)))
    for ends, values in zip(ours, quantities, strict=True):
        if values is not None:
            below = [weights[values <= x].sum() / weights.sum() for x in ends]
            assert below == pytest.approx(SHARES, abs=0.003)
    for count, share in zip(ours[2], SHARES, strict=True):
        below = [np.average(stats.poisson.cdf(count - k, left), weights=weights) for k in (1, 0)]
        assert below[0] < share <= below[1]


@pytest.mark.slow
@quietly
@pytest.mark.parametrize("method", ["wald", "profile"])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("model", ["go", "weibull", "power-law", "truncated-normal", "gompertz"])
def test_stacked_confidence_intervals_are_those_of_each_fit(model, layout, method):
    params = {"omega": 70, **textbook.EXAMPLES[model]}
    found = study(model, params, methods=[method], records=4, **layout)
    for k in range(4):
        fit = pe.fit(bs.simulate(model, params, seed=(0, k), **layout), model)
        if method == "wald" and fit.status != "converged":
            continue
        for name, ours in zip(found["quantity"].values, figures(found, method, k), strict=True):
            mission = 0.02 if name == "reliability" else None
            alone = fit.interval(name, 0.9, method=method, mission=mission)
            assert ours[1:] == pytest.approx(alone, rel=1e-4, abs=1e-9)
        assert figures(found, method, k)[-2, 0] == pytest.approx(fit.mtbf())


@quietly
def test_by_default_every_method_that_covers_the_model_is_run():
    found = study(records=2, replicates=39)
    assert found["estimator"].values.tolist() == [*bs.METHODS, "wald", "profile", "bootstrap"]
    record = bs.simulate("go", GO, 150, seed=(0, 1))
    for method in "vb2", "vb1", "laplace":
        expected = [x.ppf(SHARES) for x in distributions(bs.posterior(record, method=method))]
        assert figures(found, method, 1) == pytest.approx(np.array(expected))
    assert (found["seconds"] > 0).all()
    other = study("power-law", {"omega": 2, "c": 0.7}, records=2, replicates=39)
    assert not {"vb1", "vb2"} & set(other["estimator"].values)
    assert "remaining_faults" not in other["quantity"]
    assert "vb2 covers" in repr(bs.study_table(other))


def test_the_measures_are_those_of_the_records():
    found = study(methods=["quadrature", "wald"], records=400)
    own = found.sel(estimator="quadrature", quantity="beta")
    errors = own["estimate"].values - 0.01
    assert own["bias"] == pytest.approx(errors.mean())
    assert own["bias_error"] == pytest.approx(stats.sem(errors))
    assert own["rmse"] == pytest.approx(np.sqrt((errors**2).mean()))
    assert own["width"] == pytest.approx(np.median(own["upper"] - own["lower"]))
    assert own["below"] == (own["upper"] < 0.01).mean()
    assert own["coverage"] + own["below"] + own["above"] == pytest.approx(1)
    assert found["coverage"].sel(estimator="quadrature").values == pytest.approx(0.9, abs=0.05)
    left = found["truth"].sel(quantity="remaining_faults")
    assert left.sel(estimator="wald").values == pytest.approx(100 * np.exp(-1.5))
    counts = left.sel(estimator="quadrature").values
    assert (counts.mean(), counts.var()) == pytest.approx((22.3, 22.3), rel=0.2)


def test_a_monte_carlo_error_is_the_scatter_between_studies():
    studies = [study(methods=["wald"], records=200, seed=seed) for seed in range(40)]
    found = xr.concat(studies, "seed").sel(quantity="beta")
    for name in "bias", "rmse", "coverage", "width":
        assert found[f"{name}_error"].values.mean() == pytest.approx(
            found[name].values.std(), rel=0.35
        )


@quietly
def test_a_record_with_no_estimate_is_counted_and_is_a_miss():
    found = study(params=EARLY, methods=["wald", "profile", "quadrature"], records=60)
    records = [bs.simulate("go", EARLY, 150, seed=(0, k)) for k in range(60)]
    empty = sum(not record.n_failures for record in records)
    unbounded = sum(pe.fit(x).status == "unbounded" for x in records if x.n_failures)
    assert min(empty, unbounded) > 0
    omega = found.sel(quantity="omega")
    assert omega["failed"].values.tolist() == [empty + unbounded, empty + unbounded, empty]
    held = omega["coverage"] + omega["below"] + omega["above"]
    assert held.values * 60 == pytest.approx([60 - empty - unbounded, 60 - empty, 60 - empty])
    assert np.isfinite(omega["bias"]).all()
    assert "has no failures" in repr(bs.study_table(found))


@pytest.mark.slow
@quietly
@pytest.mark.parametrize(
    ("model", "params", "options"),
    [
        ("jelinski-moranda", {"N": 40, "phi": 0.015}, {}),
        ("go", GO, {"windows": [(0, 50), (0, 150)]}),
        (
            "gm",
            {"omega": 90, "b": 0.1, "e": 0.3},
            {"ends": range(1, 13), "covariates": {"e": np.arange(12) % 3}},
        ),
    ],
)
def test_other_kinds_of_model_and_record_are_covered(model, params, options):
    found = study(model, params, methods=["quadrature", "profile"], records=10, **options)
    assert (found["coverage"] >= 0.6).all()


def test_the_result_depends_on_neither_the_workers_nor_the_other_methods():
    options = {"records": 30, "replicates": 39}
    both = study(methods=["quadrature", "bootstrap"], **options).drop_vars("seconds")
    shared = study(methods=["quadrature", "bootstrap"], jobs=2, **options).drop_vars("seconds")
    xr.testing.assert_identical(both, shared)
    alone = study(methods="bootstrap", **options).drop_vars("seconds")
    xr.testing.assert_identical(both.sel(estimator=["bootstrap"]), alone)


def test_a_study_is_stored_tabulated_and_drawn(tmp_path):
    found = study(methods=["quadrature", "wald"])
    found.to_netcdf(tmp_path / "study.nc", engine="h5netcdf")
    stored = xr.load_dataset(tmp_path / "study.nc", engine="h5netcdf")
    assert bs.study_table(stored) == bs.study_table(pickle.loads(pickle.dumps(found)))
    assert bs.study_table(found.isel(record=slice(3))) == bs.study_table(found)
    part = found.sel(quantity=["beta"])
    coverage = part["coverage"].values.ravel()
    assert [row["coverage"].split()[0] for row in bs.study_table(part)] == [
        f"{x:.1%}" for x in coverage
    ]
    dots = [bars[0].get_ydata()[0] for bars in bs.plots.study_coverage(part).containers]
    assert dots == pytest.approx(100 * coverage)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"methods": ["walt"]}, "Did you mean 'wald'"),
        ({"methods": []}, "at least one method"),
        (
            {"model": "power-law", "params": {"omega": 2, "c": 0.7}, "methods": ["vb2"]},
            "vb2 covers",
        ),
        ({"params": {"omega": 5}}, "also give beta"),
        ({"level": 90}, "between 0 and 1"),
        ({"mission": -1}, "greater than 0"),
        ({"records": 0}, "at least 1"),
        ({"prior": {"c": bs.Gamma(1, 1)}}, "Unknown parameter"),
        (
            {"prior": {"omega": bs.Gamma(1, 0), "beta": bs.Gamma(1, 0)}, "methods": ["vb2"]},
            "improper",
        ),
        ({"seed": 1.5}, "The seed must"),
        ({"methods": 5}, "Unknown method"),
        ({"methods": ["wald"], "prior": {"omega": bs.Gamma(1, 1)}}, "would not use it"),
        ({"replicates": 5}, "too few"),
    ],
)
def test_bad_input_is_refused_before_the_work(options, words):
    with pytest.raises(bs.InputError, match=words):
        study(**options)


def test_a_bootstrap_that_covers_too_seldom_is_refused_and_left_out_of_a_study():
    truth = {"N": 40, "phi": 0.02}
    with pytest.raises(bs.InputError, match='method="profile"'):
        pe.fit(bs.load_dataset("sys17"), "jm").interval("N", method="bootstrap")
    with pytest.raises(bs.InputError, match='method="profile"'):
        bs.simulation_study("jm", truth, 100, records=2, methods=["bootstrap"])
    study = bs.simulation_study("jm", truth, 100, records=1, jobs=1)
    assert "profile" in study["estimator"]
    assert "bootstrap" not in study["estimator"]
    assert "the bootstrap covers too seldom" in study.attrs["left_out"]


@pytest.mark.parametrize("model", ["cf1-1", "cf1-2"])
def test_a_phase_type_fit_can_be_studied(model):
    record = bs.load_dataset("sys1")
    params = pe.fit(record, model).params
    study = bs.simulation_study(model, params, record.end, records=2, methods=["wald"], jobs=1)
    assert "r1" in study["quantity"]


def test_a_wrong_model_is_fitted_to_the_true_ones_records_and_judged_by_its_answers():
    truth = {"omega": 100, "b": 0.001, "c": 1.5}
    methods = ["wald", "quadrature"]
    study = bs.simulation_study("weibull", truth, 250, fit="go", records=5, methods=methods)
    assert list(study["quantity"]) == ["omega", "remaining_faults", "mtbf"]
    left = 100 * np.exp(-0.001 * 250**1.5)
    wald = study.sel(estimator="wald", record=3)
    assert wald["truth"].values == pytest.approx([100, left, 1 / (left * 0.0015 * 250**0.5)])
    record = bs.simulate("weibull", truth, 250, seed=(0, 3))
    estimates = [pe.fit(record).params["omega"], bs.posterior(record)["omega"].median()]
    assert study["estimate"].sel(quantity="omega", record=3).values == pytest.approx(
        estimates, 1e-3
    )
    assert bs.study_table(study).title.startswith("go fitted to weibull")


@pytest.mark.parametrize(
    ("fit", "names"),
    [
        ("Goel-Okumoto", ["omega", "beta", "remaining_faults", "mtbf"]),
        ("dss", ["omega", "remaining_faults", "mtbf"]),
        ("musa-okumoto", ["mtbf"]),
        ("jelinski-moranda", ["remaining_faults", "mtbf"]),
    ],
)
def test_only_what_means_the_same_in_both_models_is_judged(fit, names):
    truth = {"omega": 100, "beta": 0.01}
    study = bs.simulation_study(
        "go", truth, 250, fit=fit, records=3, methods=["quadrature", "wald"]
    )
    assert list(study["quantity"]) == names
    assert not study["failed"].any()


@pytest.mark.parametrize(
    ("share", "names"), [(1, ["a", "remaining_faults"]), (0.5, ["remaining_faults"])]
)
def test_a_formulas_scale_is_judged_only_if_it_is_the_total(share, names):
    fit = pe.model(lambda t, a, b: share * a * (1 - np.exp(-b * t)), name="typed")
    truth = {"omega": 100, "beta": 0.01}
    study = bs.simulation_study("go", truth, 250, fit=fit, records=3, methods=["wald"])
    assert list(study["quantity"]) == [*names, "mtbf"]
    own = bs.simulation_study("go", truth, 250, records=3, methods=["wald"])
    assert study["estimate"][0, -2:].values == pytest.approx(own["estimate"][0, -2:].values, 1e-5)
