import csv

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_srgm as bs
import point_estimation as pe
from point_estimation.fitting.estimation import fit_silently
from tests import textbook
from tests.conftest import MUSA, quietly

SYS1 = bs.load_dataset("sys1").until(88682)


def test_the_weibull_fit_of_sys1_is_that_of_the_2017_paper():
    fit = pe.fit(SYS1, "weibull")
    assert fit.status == "converged"
    assert fit.params == pytest.approx({"omega": 172.526, "b": 6.96057e-4, "c": 0.676739}, rel=3e-6)
    assert fit.log_likelihood == pytest.approx(-966.080, abs=1e-3)


def test_rll_ecm_takes_the_papers_first_step():
    fit = pe.fit(SYS1, "weibull", algorithm="iecm")
    assert fit.trace[:2] == pytest.approx([-975.899, -974.807], abs=1e-3)
    assert fit.path["b"][:2] == pytest.approx([4.04046e-5, 3.420378e-5], rel=1e-5)


def test_the_em_step_of_go_is_the_papers_closed_form():
    path, n, total, end = pe.fit(SYS1, "go", algorithm="em").path, 136, SYS1.times.sum(), SYS1.end
    unseen = n * np.exp(-n / total * end)
    assert path["omega"][:2] == pytest.approx([n, n + unseen])
    assert path["beta"][1] == pytest.approx((n + unseen) / (total + unseen * (end + total / n)))


@pytest.mark.parametrize(
    ("model", "log_likelihood", "omega", "pmse"),
    [
        ("go", -130.3141, 458.63, 227.59),
        ("weibull", -124.0864, 363.58, 79.95),
        ("bathtub", -121.1358, 334.83, 8.08),
        ("quadratic", -119.4191, 331.61, 4.42),
        ("quadratic-direct", -122.7732, 345.64, None),
        ("lai-direct", -121.2839, None, None),
    ],
)
def test_the_pl1_figures(model, log_likelihood, omega, pmse):
    record = bs.load_dataset("pl1")
    fit = pe.fit(record, model)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)
    assert omega is None or fit.params["omega"] == pytest.approx(omega, abs=0.01)
    assert pmse is None or pe.pmse(record, model, 2) == pytest.approx(pmse, abs=0.01)


@pytest.mark.slow
@quietly
def test_every_reference_maximum_is_reached(shared):
    with (shared / "reference/maximum-likelihood.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 414
    sheets = {row["dataset"] for row in rows if row["source"] == "sfrat"}
    records = {name: bs.read(shared / "data/sfrat-sheets.xlsx", sheet=name) for name in sheets}
    for row in rows:
        record = records.get(row["dataset"]) or bs.load_dataset(row["dataset"])
        fit = pe.fit(record, row["model"])
        assert (record.n_failures, record.end) == (
            int(row["failures"]),
            pytest.approx(float(row["end"])),
        )
        assert fit.log_likelihood > float(row["log_likelihood"]) - 1e-3, row
        assert fit.status != "not-converged", row
        assert not row["omega"] or (fit.status == "unbounded") == (row["omega"] == "inf"), row


@quietly
@pytest.mark.parametrize("model", pe.MODELS)
def test_a_general_optimiser_finds_nothing_higher(model):
    rng = np.random.default_rng(len(model))
    for name in rng.choice([name for name in MUSA if "5" not in name], 2):
        whole = bs.load_dataset(name)
        record = textbook.on_unit_time(whole.until(0.8 * whole.end))

        def loss(x, record=record):
            with np.errstate(all="ignore"):
                total, found = textbook.shape_terms(record, model, textbook.shapes_at(model, x.T))
                value = total - record.n_failures * (np.log(found / record.n_failures) + 1)
            return np.where(np.isfinite(value) & (found > 1e-6), -value, 1e9)

        box = [(-6, 4)] * len(textbook.EXAMPLES[model])
        rival = optimize.differential_evolution(
            loss,
            box,
            seed=0,
            tol=1e-8,
            maxiter=120,
            vectorized=True,
            updating="deferred",
            polish=False,
        )
        assert pe.fit(record, model).log_likelihood > -rival.fun - 1e-5


@quietly
@pytest.mark.parametrize("algorithm", pe.ALGORITHMS)
@pytest.mark.parametrize("prior", [None, {"omega": pe.Gamma(10, 0.2)}])
@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("sys17", "go"),
        ("sys17g", "dss"),
        ("sys17", "weibull"),
        ("sys17g", "gamma"),
        ("sys17g", "iss"),
        ("sys17", "musa-okumoto"),
    ],
)
def test_every_algorithm_climbs_to_the_same_maximum(algorithm, prior, name, model):
    record = bs.load_dataset(name)
    fit, best = (
        pe.fit(record, model, algorithm=algorithm, prior=prior),
        pe.fit(record, model, prior=prior),
    )
    assert fit.status == best.status == "converged"
    assert fit.params == pytest.approx(best.params, rel=1e-3)
    assert np.diff(fit.trace).min() > -1e-9


def test_the_map_is_the_mode_of_the_textbook_posterior():
    record, priors = (
        bs.load_dataset("sys17g"),
        {
            "omega": stats.gamma(10, scale=5),
            "b": stats.lognorm(1, scale=0.01),
            "c": stats.uniform(0.5, 3),
        },
    )

    def loss(x):
        params = dict(zip(priors, np.exp(x), strict=True))
        return -textbook.log_likelihood(record, "weibull", params) - sum(
            priors[k].logpdf(v) for k, v in params.items()
        )

    truth = optimize.minimize(
        loss, np.log([40, 0.01, 1.5]), method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}
    )
    assert list(pe.fit(record, "weibull", prior=priors).params.values()) == pytest.approx(
        np.exp(truth.x), rel=1e-5
    )


def test_with_no_finite_maximum_the_curves_are_those_of_the_limit():
    record = bs.load_dataset("ss2")
    with pytest.warns(pe.UnboundedWarning, match="no limit on the number of faults"):
        fit = pe.fit(record, "go")
    rate = record.n_failures / record.end
    assert (fit.status, fit.params["omega"]) == ("unbounded", np.inf)
    assert fit.log_likelihood == pytest.approx(record.n_failures * (np.log(rate) - 1))
    assert fit.mean_value(2 * record.end) == pytest.approx(2 * record.n_failures)
    assert fit.interval("omega")[1] == np.inf
    with pytest.warns(pe.UnboundedWarning):
        assert pe.fit(record, "gamma", fixed={"alpha": 1}).log_likelihood == pytest.approx(
            fit.log_likelihood
        )


@quietly
def test_go_is_unbounded_exactly_when_the_mean_time_reaches_the_middle():
    statuses = [pe.fit(pe.FailureTimes([2, 5, 8 + d], 10), "go").status for d in (-0.01, 0, 0.01)]
    assert statuses == ["converged", "unbounded", "unbounded"]


def test_a_boundary_names_the_parameter_and_the_simpler_model():
    with pytest.warns(pe.BoundaryWarning, match=r"psi .* reduces to go"):
        fit = pe.fit(SYS1, "iss")
    assert (fit.status, fit.params["psi"]) == ("boundary", 0)
    assert np.isnan(fit.standard_errors()["psi"])
    assert fit.interval("psi")[0] == 0


@quietly
def test_failures_at_one_time_are_fitted_closely_though_a_prior_pulls_to_an_edge():
    record = pe.FailureTimes([5.0] * 5, 10)
    fit = pe.fit(record, "quadratic", prior={"beta": pe.Gamma(0.5, 1)})
    assert fit.log_likelihood > 5 * np.log(5 / 10) - 5 + 1  # well above a steady rate's


def test_an_algorithm_that_runs_out_of_steps_says_so():
    with pytest.warns(pe.ConvergenceWarning):
        assert pe.fit(SYS1, "weibull", algorithm="em", max_iterations=3).status == "not-converged"


@quietly
@pytest.mark.parametrize("model", pe.MODELS)
def test_degenerate_records_get_an_honest_status(model):
    ends, flexible = (
        np.arange(1, 9),
        model
        in ("gamma", "weibull", "iss", "bathtub", "lognormal", "truncated-normal", "gompertz"),
    )
    with pytest.raises(ValueError, match="no failures"):
        pe.fit(pe.FailureTimes([], 5), model)
    for times in ([3.0], [4.0] * 8):
        fit = pe.fit(pe.FailureTimes(times, 10), model)
        assert fit.status == "not-converged" if flexible else np.isfinite(fit.log_likelihood)
    for counts in ([9] + [0] * 7, [0] * 7 + [9]):
        assert pe.fit(pe.FailureCounts(ends, counts), model).status in ("boundary", "unbounded")


@quietly
@pytest.mark.parametrize(
    "model", ["go", "weibull", "iss", "quadratic", "hjorth", "truncated-normal"]
)
def test_a_constant_rate_has_no_finite_total(model):
    assert pe.fit(pe.FailureCounts(np.arange(1, 9), [5] * 8), model).status == "unbounded"


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("sys1", "weibull"),
        ("pl1", "quadratic"),
        ("sys17", "power-law"),
        ("sys17g", "truncated-normal"),
    ],
)
def test_standard_errors_and_profile_intervals_match_brute_force(name, model):
    record = bs.load_dataset(name)
    fit = pe.fit(record, model)
    best = np.array(list(fit.params.values()))

    def height(factors):
        return textbook.log_likelihood(
            record, model, dict(zip(fit.params, best * factors, strict=True))
        )

    steps = 1e-4 * np.eye(best.size)
    hessian = (
        np.array(
            [
                [
                    height(1 + a + b) - height(1 + a - b) - height(1 - a + b) + height(1 - a - b)
                    for a in steps
                ]
                for b in steps
            ]
        )
        / 4e-8
    )
    errors = np.abs(best) * np.sqrt(np.linalg.inv(-hessian).diagonal())
    assert list(fit.standard_errors().values()) == pytest.approx(errors, rel=2e-3)
    for k, parameter in enumerate(fit.params):
        for end in fit.interval(parameter, 0.8):
            start = (
                np.array(list(fit_silently(record, model, fixed={parameter: end}).params.values()))
                / best
            )

            def loss(x, k=k, start=start):
                return np.nan_to_num(-height(start * np.insert(x, k, 1)), nan=1e9)

            profile = optimize.minimize(loss, np.ones(best.size - 1), method="Nelder-Mead")
            assert fit.log_likelihood + profile.fun == pytest.approx(
                stats.chi2.ppf(0.8, 1) / 2, abs=2e-3
            )


def test_a_long_record_reaches_the_maximum_of_its_exact_likelihood():
    record = pe.simulate("weibull", {"omega": 30_000, "b": 2, "c": 0.8}, 1, seed=0)
    fit = pe.fit(record, "weibull")
    assert fit.log_likelihood == pytest.approx(
        textbook.log_likelihood(record, "weibull", fit.params), abs=1e-6
    )
    assert fit.params == pytest.approx(
        pe.fit(record, "weibull", algorithm="newton").params, rel=1e-5
    )


def test_the_algorithms_are_compared_from_each_start():
    table = pe.compare_algorithms(
        SYS1, "weibull", algorithms=["two-stage", "rll-ecm"], factors=[0.25, 2]
    )
    assert [row["status"] for row in table] == ["converged"] * 6
    assert max(row["shortfall"] for row in table) < 1e-8
    assert table[0]["steps"] < table[3]["steps"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"model": "weibul"}, "Did you mean 'weibull'"),
        ({"algorithm": "x"}, "Unknown algorithm"),
        ({"fixed": {"beta": -1}}, "greater than 0"),
        ({"start": {"c": 1}}, "Unknown parameter of go"),
        ({"prior": {"omega": stats.norm(50, 5)}}, "must be a Gamma"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        pe.fit(SYS1, **arguments)
