import json
from functools import partial

import numpy as np
import pytest
from scipy import linalg, special, stats

import bayes_srgm as bs
import point_estimation as pe
from tests.conftest import quietly

pytestmark = quietly
SYS1, SYS3 = bs.load_dataset("sys1"), bs.load_dataset("sys3")
SHORT = SYS1.until(88682)
GAPS = ("jelinski-moranda", "moranda-geometric", "lv-linear", "lv-quadratic")


def z(t, b):
    return 1 - np.exp(-b * t)


CURVES = {
    "yamada-exponential": lambda t, b, r: z(z(t, b), r) / z(1, r),
    "yamada-rayleigh": lambda t, b, r: z(z(t * t / 2, b), r) / z(1, r),
    "li": lambda t, b, r, psi: z(z(t, b) / (1 + psi * np.exp(-b * t)), r) / z(1, r),
    "wang": lambda t, b, k: z(t, b) / (1 + k * np.exp(z(t, b))) * (1 + k * np.e),
    "pham-zhang": lambda t, b, c, psi: (
        (1 - (b * np.exp(-c * t) - c * np.exp(-b * t)) / (b - c)) / (1 + psi * np.exp(-b * t))
    ),
    "pham-nordmann-zhang": lambda t, b, c, psi: (
        ((1 - c / b) * z(t, b) + c * t) / (1 + psi * np.exp(-b * t))
    ),
    "iss-wide": lambda t, b, psi: z(t, b) / (1 + psi * np.exp(-b * t)),
    "change-point": lambda t, tau, b1, b2: (
        1 - np.exp(-b1 * np.minimum(t, tau) - b2 * np.maximum(t - tau, 0))
    ),
}


@pytest.mark.parametrize("name", CURVES)
def test_each_curve_is_its_formula(name):
    names = CURVES[name].__code__.co_varnames[1:]
    values = dict(zip(names, (0.3, 0.7, 1.9), strict=False))
    fit, t = (
        pe.fit(bs.FailureTimes([0.2, 1, 2], 4), name, fixed=values | {"omega": 5}),
        np.array([0.1, 0.9, 6]),
    )
    assert fit.mean_value(t) == pytest.approx(5 * CURVES[name](t, **values))
    assert fit.intensity(t) == pytest.approx(
        (fit.mean_value(t + 1e-6) - fit.mean_value(t - 1e-6)) / 2e-6, rel=1e-5
    )


@pytest.mark.parametrize(
    ("name", "record", "height", "figures"),
    [
        ("yamada-exponential", SYS1, -973.1853, {"omega": 147.43}),
        ("yamada-rayleigh", SYS1, -1061.8893, {}),
        ("li", SYS1, -973.1853, {}),
        ("wang", SYS1, -974.5119, {}),
        ("iss-wide", SYS1, -971.2145, {}),
        (
            "change-point",
            SYS1,
            -966.8574,
            {"tau": 1056, "b1": 1.11020e-4, "b2": 2.98871e-5, "omega": 144.697},
        ),
        ("jm", SHORT, -973.2671, {"N": 141.903}),
        ("moranda-geometric", SHORT, -966.5171, {"k": 0.977115}),
        ("lv-linear", SHORT, -968.4168, {"alpha": 7.43068}),
        ("lv-quadratic", SHORT, -966.3746, {}),
        ("cf1-2", SYS1, -968.3685, {"p1": 0.89013}),
        ("cf1-5", SYS1, -965.1019, {}),
    ],
)
def test_the_worked_fits(name, record, height, figures):
    fit = pe.fit(record, name)
    assert fit.log_likelihood == pytest.approx(height, abs=2e-4)
    assert {k: fit.params[k] for k in figures} == pytest.approx(figures, rel=2e-4)


def test_a_fit_says_where_it_is_unbounded_undetermined_or_needs_times():
    assert (pe.fit(bs.load_dataset("ss2"), "jm").status, pe.fit(SYS3, "jm").status) == (
        "unbounded",
        "boundary",
    )
    assert "unbounded" in pe.fit(SYS1, "pham-zhang").message
    assert "Tied failures" in pe.fit(SYS1, "lv").message
    assert "edge of the range of k" in pe.fit(SYS1, "wang").message
    for name in GAPS:
        with pytest.raises(bs.InputError, match="needs every failure time"):
            bs.posterior(bs.load_dataset("sys1g"), name)


def test_the_queries_of_the_gap_models():
    jm, lv = pe.fit(SHORT, "jm"), pe.fit(SYS1, "lv")
    rates = jm.params["phi"] * (jm.params["N"] - 136 - np.arange(6))
    assert (jm.mtbf(), jm.time_to_failure(3), jm.time_to_failure(7)) == pytest.approx(
        (1 / rates[0], (1 / rates[:3]).sum(), np.inf)
    )
    assert jm.time_to_reliability(0.9, 1000) == pytest.approx(
        (1 / rates[rates * 1000 > -np.log(0.9)]).sum()
    )
    scale = lv.params["beta0"] + 137 * lv.params["beta1"] + 91208 - 88682
    assert (lv.mtbf(), lv.reliability(500)) == pytest.approx(
        (scale / (lv.params["alpha"] - 1), (1 + 500 / scale) ** -lv.params["alpha"])
    )


def test_a_phase_type_curve_is_the_matrix_exponential_and_aic_chooses_its_size():
    fit = pe.fit(SYS1, "cf1-3")
    p, r = (np.array([fit.params[f"{letter}{k}"] for k in (1, 2, 3)]) for letter in "pr")
    q = np.diag(-r) + np.diag(r[:-1], 1)
    assert fit.mean_value([3, 5e4]) == pytest.approx(
        [fit.params["omega"] * (1 - (p @ linalg.expm(q * t)).sum()) for t in (3, 5e4)], rel=1e-7
    )
    assert pe.fit(SYS1, "cf1").aic == pytest.approx(
        min(pe.fit(SYS1, f"cf1-{m}").aic for m in (1, 2, 3, 4))
    )
    assert pe.fit(SYS1, "cf1-1").log_likelihood == pytest.approx(pe.fit(SYS1).log_likelihood)
    assert bs.posterior(SYS3, "cf1-2", method="gibbs", draws=200, seed=0)["omega"].ppf(0.9) > 38


def quantiles(x, weights, p=(0.025, 0.5, 0.975)):
    return np.interp(p, (weights.cumsum() - weights / 2) / weights.sum(), x)


def agree(quantity, brute):
    assert quantity.ppf([0.025, 0.5, 0.975]) == pytest.approx(
        brute, abs=1e-3 * (brute[2] - brute[0])
    )


def test_the_gap_posteriors_agree_with_brute_force():
    record = bs.load_dataset("sys2")
    n, gaps = record.n_failures, np.diff(record.times, prepend=0, append=record.end)
    totals = n + np.arange(20_000.0)
    exposure = record.times.sum() + (totals - n) * record.end + 1e5
    logs = (
        special.gammaln(totals + 1) - special.gammaln(totals - n + 1) - (2 + n) * np.log(exposure)
    )
    weights = np.exp(logs - logs.max()) * np.diff(
        stats.gamma(0.5, scale=n / 0.005).cdf(n + np.arange(20_001))
    )
    post = bs.posterior(record, "jm", prior={"phi": bs.Gamma(2, 1e5)})
    assert post.remaining_faults().cdf(np.arange(30)) == pytest.approx(
        weights.cumsum()[:30] / weights.sum(), abs=1e-3
    )
    assert post.reliability(3000).mean() == pytest.approx(
        weights @ (1 + (totals - n) * 3000 / exposure) ** -(2 + n) / weights.sum(), abs=2e-4
    )

    k = np.linspace(0.8, 1, 20_001)[:-1]
    logs = n * (n - 1) / 2 * np.log(k) - (2 + n) * np.log(
        100 + k[:, None] ** np.arange(n + 1) @ gaps
    )
    post = bs.posterior(record, "geometric", prior={"D": bs.Gamma(2, 100), "k": stats.uniform()})
    agree(post["k"], quantiles(k, np.exp(logs - logs.max())))

    slope, first = np.meshgrid(np.linspace(-4, 8, 600), np.linspace(-2, 12, 300), indexing="ij")
    psi = np.exp(first)[..., None] + np.exp(slope)[..., None] * np.arange(n + 1)
    logs = -(2 + n) * np.log(1 + np.log1p(gaps / psi).sum(axis=2)) - np.log(gaps + psi)[
        ..., :-1
    ].sum(axis=2)
    logs -= (
        (slope - np.log(4 * record.end / n**2)) ** 2 + (first - np.log(3 * record.end / n)) ** 2
    ) / 8
    post = bs.posterior(record, "lv", prior={"alpha": bs.Gamma(2, 1)})
    agree(post["beta1"], np.exp(quantiles(slope[:, 0], np.exp(logs - logs.max()).sum(axis=1))))


def test_the_posterior_of_a_change_agrees_with_brute_force():
    record = bs.FailureTimes(
        [0.02, 0.05, 0.06, 0.1, 0.13, 0.15, 0.19, 0.22, 0.24, 0.3, 0.55, 0.8], 1
    )
    tau, u = (np.arange(1000) + 0.5) / 1000, np.linspace(-9, 6, 120)
    b1, b2, weights = np.exp(u)[:, None], np.exp(u), []
    for x in tau:
        hazards = (
            b1 * np.minimum(record.times, x).sum() + b2 * np.maximum(record.times - x, 0).sum()
        )
        logs = (
            (record.times <= x).sum() * np.log(b1 / b2)
            + 12 * u
            - hazards
            - 14 * np.log(1.1 - np.exp(-b1 * x - b2 * (1 - x)))
        )
        weights.append(np.exp(logs + 2 * (u[:, None] + u) - b1 - b2))
    prior = {
        "omega": bs.Gamma(2, 0.1),
        "b1": bs.Gamma(2, 1),
        "b2": bs.Gamma(2, 1),
        "tau": stats.uniform(),
    }
    post, weights = bs.posterior(record, "change-point", prior=prior), np.array(weights)
    agree(post["tau"], quantiles(tau, weights.sum(axis=(1, 2))))
    assert post["b1"].mean() == pytest.approx((weights * b1).sum() / weights.sum(), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "prior", "records"),
    [
        ("geometric", {"D": bs.Gamma(9, 0.2), "k": stats.beta(40, 2)}, 200),
        (
            "lv",
            {"alpha": bs.Gamma(9, 2), "beta1": bs.Gamma(5, 1000), "beta0": bs.Gamma(5, 60)},
            200,
        ),
        ("jm", {"N": bs.Gamma(9, 0.25), "phi": bs.Gamma(6, 1 / 0.3)}, 100),
        ("yamada-exponential", {"omega": bs.Gamma(9, 0.2)}, 200),
        ("iss-wide", {"omega": bs.Gamma(9, 0.2)}, 200),
        ("change-point", {"omega": bs.Gamma(9, 0.2)}, 60),
    ],
)
def test_a_new_posterior_is_calibrated(name, prior, records):
    assert (
        min(row["p_uniform"] for row in bs.calibrate(name, prior, records=records, jobs=1).summary)
        > 0.005
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "prior"),
    [
        ("gm", {"b": stats.beta(4, 40), "effort": stats.norm(0.1, 0.1)}),
        ("logit", {"intercept": stats.norm(-2.5, 0.4), "effort": stats.norm(0.1, 0.1)}),
    ],
)
def test_a_posterior_with_covariates_is_calibrated(name, prior):
    covariates = {"effort": np.random.default_rng(0).gamma(3, size=15)}
    prior = prior | {"omega": bs.Gamma(9, 0.1)}
    study = bs.calibrate(name, prior, intervals=15, covariates=covariates, records=150, jobs=1)
    assert [row["parameter"] for row in study.summary][-1] == "effort"
    assert min(row["p_uniform"] for row in study.summary) > 0.005


@pytest.mark.parametrize("name", [*pe.OTHER_MODELS[:12], "cf1-2", "gm", "dw3"])
def test_each_has_a_ranking_a_posterior_plots_and_an_export(name, run):
    source = "sys3g" if name in ("gm", "dw3") else "sys3"
    assert json.loads(run("fit", source, "--model", name, "--json")[1])["ranking"][0]["aic"] > 0
    post = bs.posterior(bs.load_dataset(source), name)
    ahead = post.record.end / 10
    assert post.failures(ahead).pmf(0) == pytest.approx(post.reliability(ahead).mean(), abs=0.03)
    assert bs.plots.cumulative_failures(post).has_data()
    exported = set(post.to_inference_data(draws=20)["posterior"].data_vars)
    assert exported - {"remaining_faults", "mtbf", "failure_rate"} == set(post.names)


def test_the_prequential_checks_of_a_fit_and_a_posterior():
    found = bs.prequential(pe.fit(SYS1), 69)
    assert (found.log_likelihood, found.u_distance, found.u.mean()) == pytest.approx(
        (-544.9954, 0.18277, 0.4113), abs=1e-4
    )
    post = bs.posterior(SYS1, prior={"omega": bs.Gamma(2, 1 / 136), "beta": bs.Gamma(2, 91208)})
    assert bs.prequential(post, 69).log_likelihood == pytest.approx(-543.6850, abs=2e-3)
    assert bs.prequential(pe.fit(SYS1, "geometric"), 69).u_distance < found.u_distance


def test_the_demonstration_chart(run):
    early, late = pe.demonstrate(SYS1, 1000), pe.demonstrate(SYS1.since(80_000), 2000)
    assert (early.decision, early.time, early.failures) == ("reject", 227, 4)
    assert (late.decision, late.time, late.failures) == (
        "accept",
        pytest.approx(8553.3, abs=0.1),
        3,
    )
    assert run("demonstrate", "sys1", "--start", 80_000, "--mtbf", 2000, "-o", "chart.png")[0] == 0
    status, out, _ = run("demonstrate", "sys1", "--start", 80_000, "--mtbf", 4842)
    assert (status, "continue" in out) == (1, True)


def test_the_names_that_people_know():
    names = {
        "goel-okumoto": "go",
        "Crow-AMSAA": "power-law",
        "duane": "power-law",
        "JM": "jelinski-moranda",
        "Wei": "weibull",
        "TruncatedLogisticNHPP": "iss",
    }
    assert {name: pe.fit(SYS3, name).model for name in names} == names


@pytest.mark.parametrize("name", ["yamada-exponential", "yamada-rayleigh", "wang", "iss-wide"])
def test_a_new_curves_posterior_agrees_with_brute_force(name):
    t, other = SYS3.times / SYS3.end, CURVES[name].__code__.co_varnames[2]
    u, v = np.linspace(-7, 4, 700), np.linspace(-9, 4, 150)
    b, x = np.exp(u)[:, None, None], np.exp(v)[:, None]
    curve = partial(CURVES[name], b=b, **{other: x - (name == "iss-wide")})
    rates = curve(t + 1e-30j).imag / 1e-30
    logs = (
        np.log(rates).sum(axis=2, keepdims=True)
        - 40 * np.log(0.05 + curve(1.0))
        + 3 * np.log(b * x)
        - b
        - x
    )[..., 0]
    prior = {
        "omega": bs.Gamma(2, 0.05),
        "b": bs.Gamma(3, 1),
        other: stats.gamma(3, loc=-(name == "iss-wide")),
    }
    post = bs.posterior(bs.FailureTimes(t, 1), name, prior=prior)
    agree(post["b"], np.exp(quantiles(u, np.exp(logs - logs.max()).sum(axis=1))))


@pytest.mark.parametrize("name", ["truncated-gumbel", "yamada-exponential", "li", "cf1-1", "cf1-2"])
def test_an_unbounded_fit_of_a_rising_rate_never_runs_out_of_faults(name):
    fit = pe.fit(pe.FailureTimes([2, 5, 6, 7, 8, 8.5, 9, 9.5, 9.7], 10), name)
    assert fit.status == "unbounded"
    waits = fit.time_to_mtbf(10), fit.time_to_reliability(0.9, 1)
    assert (fit.remaining_faults(), *waits) == (np.inf, np.inf, np.inf)
    assert fit.time_to_failure(2) < 3
    with pytest.raises(bs.InputError, match="no end in sight"):
        fit.best_release(test_fix=1, field_fix=10, delay=1)
