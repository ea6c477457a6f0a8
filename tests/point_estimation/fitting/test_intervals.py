"""The confidence intervals of a fit, against plain formulas, published tables and simulation."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_srgm as bs
import point_estimation as pe
from tests import textbook
from tests.conftest import quietly

SYS1 = textbook.on_unit_time(bs.load_dataset("sys1"))
SYS1G = textbook.on_unit_time(bs.load_dataset("sys1g"))
SYS3 = bs.load_dataset("sys3")
MISSION = 0.01
ANSWERS = ("remaining_faults", "mtbf", "reliability")


def interval(fit, name, level=0.9, **options):
    mission = MISSION * fit.record.end if name == "reliability" else None
    return fit.interval(name, level, mission=mission, **options)


def answer(name, model, omega, shapes):
    curve = textbook.CURVES[model](np.array([1, 1 + MISSION]), **shapes)
    return {
        "remaining_faults": omega * curve[1][0],
        "mtbf": 1 / (omega * np.exp(curve[2][0])),
        "reliability": np.exp(-omega * np.diff(curve[0])[0]),
    }[name]


def omega_for(name, value, model, shapes):
    unit = answer(name, model, 1, shapes)
    if name == "reliability":
        return np.log(value) / np.log(unit)
    return unit / value if name == "mtbf" else value / unit


@pytest.mark.parametrize("name", ANSWERS)
@pytest.mark.parametrize(("record", "model"), [(SYS1, "go"), (SYS1, "weibull"), (SYS1G, "dss")])
def test_the_likelihood_has_fallen_by_the_quantile_at_each_end_of_a_profile(record, model, name):
    fit = pe.fit(record, model)
    names = list(textbook.EXAMPLES[model])

    def loss(x, value):
        shapes = dict(zip(names, np.exp(x), strict=True))
        omega = omega_for(name, value, model, shapes)
        return -textbook.log_likelihood(record, model, {"omega": omega, **shapes})

    lower, upper = interval(fit, name)
    assert (
        lower < answer(name, model, fit.params["omega"], {k: fit.params[k] for k in names}) < upper
    )
    start = np.log([fit.params[k] for k in names])
    for end in lower, upper:
        best = optimize.minimize(loss, start, (end,), "Nelder-Mead", options={"fatol": 1e-8})
        assert fit.log_likelihood + best.fun == pytest.approx(stats.chi2.ppf(0.9, 1) / 2, abs=1e-4)


@quietly
@pytest.mark.parametrize("name", ANSWERS)
def test_walds_interval_is_the_delta_method(name):
    fit = pe.fit(SYS1, "weibull")
    point = np.array(list(fit.params.values()))

    def slopes(function, x):
        steps = 1e-4 * np.diag(point)
        return np.array([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in steps])

    def height(x):
        return textbook.log_likelihood(SYS1, "weibull", dict(zip(fit.params, x, strict=True)))

    def value(x):
        return answer(name, "weibull", x[0], {"b": x[1], "c": x[2]})

    cov = np.linalg.inv(-slopes(lambda x: slopes(height, x), point))
    error = np.sqrt(slopes(value, point) @ cov @ slopes(value, point))
    expected = stats.norm.interval(0.9, value(point), error)
    assert interval(fit, name, method="wald") == pytest.approx(expected, rel=1e-3)


def test_walds_interval_of_a_parameter_has_its_standard_error_and_warns_out_of_range():
    fit = pe.fit(SYS1, "weibull")
    expected = stats.norm.interval(0.9, fit.params["c"], fit.standard_errors()["c"])
    assert interval(fit, "c", method="wald") == pytest.approx(expected)
    with pytest.warns(pe.BoundaryWarning, match="leaves its range") as told:
        assert interval(fit, "remaining_faults", 0.99, method="wald")[0] < 0
    assert told[0].filename == __file__


@quietly
@pytest.mark.parametrize(
    ("record", "model"), [(SYS1, "go"), (SYS1G, "dss"), (SYS3, "moranda-geometric")]
)
def test_the_bootstrap_is_a_loop_of_simulate_and_fit(record, model):
    fit = pe.fit(record, model)
    layout = {"end": record.end} if record.kind == "times" else {"ends": record.ends}
    rng = np.random.default_rng(5)
    refits = [pe.fit(pe.simulate(model, fit.params, seed=rng, **layout), model) for _ in range(99)]
    for name in fit.params:
        ordered = sorted(x.params[name] for x in refits)
        found = interval(fit, name, method="bootstrap", replicates=99, seed=5)
        assert found == pytest.approx((ordered[4], ordered[-5]), rel=1e-5)


@quietly
def test_a_total_that_the_data_do_not_bound_has_an_open_interval():
    fit = pe.fit(bs.load_dataset("ss2"))
    for method in "profile", "bootstrap":
        lower, upper = interval(fit, "remaining_faults", method=method)
        assert 100 < lower < upper == np.inf
        lower, upper = interval(fit, "mtbf", method=method)
        assert lower < fit.mtbf() * (1 + 1e-9) < upper < np.inf
    with pytest.raises(pe.InputError, match=r"no standard error.*unbounded"):
        interval(fit, "omega", method="wald")


@quietly
@pytest.mark.parametrize("method", ["profile", "wald", "bootstrap"])
@pytest.mark.parametrize(
    ("record", "model", "options"),
    [
        (SYS3, "moranda-geometric", {}),
        (SYS3, "jm", {}),
        (bs.load_dataset("sys27"), "lv-linear", {}),
        (bs.load_dataset("dmetrics1"), "gm", {"covariates": ["tc"]}),
        (SYS3, "gamma", {"fixed": {"alpha": 0.7}}),
        (pe.FailureTimes([1, 2, 2.5, 3, 9, 11], windows=[(0, 4), (0, 20)]), "power-law", {}),
    ],
)
def test_each_interval_surrounds_the_answer_of_any_kind_of_fit(record, model, options, method):
    fit = pe.fit(record, model, **options)
    answers = {"mtbf": fit.mtbf(), "reliability": fit.reliability(MISSION * record.end)}
    for name, estimate in answers.items():
        if model == "jm" and method != "profile":
            continue  # its maximum is on the edge, with no fault left, and it has no bootstrap
        lower, upper = interval(fit, name, method=method, replicates=39)
        assert lower < upper
        assert lower <= estimate <= upper


def test_an_interval_does_not_depend_on_the_unit_of_time():
    in_seconds = pe.fit(bs.load_dataset("sys1"), "weibull")
    for method in "profile", "wald", "bootstrap":
        scaled = np.array(interval(pe.fit(SYS1, "weibull"), "mtbf", method=method))
        found = interval(in_seconds, "mtbf", method=method)
        assert found == pytest.approx(scaled * in_seconds.record.end, rel=1e-5)
    assert in_seconds.interval("reliability", mission="1h") == in_seconds.interval(
        "reliability", mission=3600
    )


TEN = [2, 8, 21, 35, 70, 110, 160, 240, 330, 450]


def test_crows_bounds_after_a_failure_are_the_quantiles_of_their_pivot():
    fit = pe.fit(pe.FailureTimes(TEN), "power-law")
    rng = np.random.default_rng(0)
    ratios = 100 / (rng.gamma(9, size=10**6) * rng.gamma(10, size=10**6))
    expected = fit.mtbf() * np.quantile(ratios, [0.05, 0.95])
    assert interval(fit, "mtbf", method="crow") == pytest.approx(expected, rel=0.004)
    assert interval(fit, "mtbf", method="crow") == pytest.approx((53.7, 253.4), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("ends_at_a_failure", [True, False])
def test_crows_bounds_cover_at_their_level(ends_at_a_failure):
    """With a count of 1 in unit time, and c = 0.6. Those at a fixed time are conservative."""
    rng, size, covered = np.random.default_rng(1), 1000, []
    for _ in range(size):
        times = rng.standard_exponential(60).cumsum() ** (1 / 0.6)
        record = pe.FailureTimes(times[:8])
        if not ends_at_a_failure:
            record = pe.FailureTimes(times[times < 150], 150)
        fit = pe.fit(record, "power-law")
        truths = {"mtbf": record.end**0.4 / 0.6, "c": 0.6}
        bounds = {name: interval(fit, name, method="crow") for name in truths}
        covered.append([low <= truths[name] <= high for name, (low, high) in bounds.items()])
    mtbf, c = np.mean(covered, axis=0)
    error = 2.6 * np.sqrt(0.09 / size)
    assert c == pytest.approx(0.9, abs=error)
    assert 0.9 - error < mtbf < (0.9 if ends_at_a_failure else 0.93) + error


@quietly
def test_what_has_no_interval_is_refused():
    go, power = pe.fit(SYS1), pe.fit(SYS1, "power-law")
    for call, words in [
        (lambda: go.interval("mtbf", method="crow"), "for power-law"),
        (lambda: power.interval("omega", method="crow"), "for c and mtbf"),
        (lambda: pe.fit(SYS1G, "power-law").interval("c", method="crow"), "every failure time"),
        (lambda: power.interval("remaining_faults"), "no total"),
        (lambda: go.interval("reliability"), "mission="),
        (lambda: go.interval("beta", mission=1), "A mission goes with"),
        (lambda: go.interval("beta", seed=-1), "The seed must"),
        (lambda: go.interval(["beta"]), "Unknown free parameter"),
        (lambda: go.interval("mtfb"), "Did you mean 'mtbf'"),
        (lambda: go.interval("mtbf", method="walt"), "Did you mean 'wald'"),
        (lambda: go.interval("mtbf", 0.99, method="bootstrap", replicates=50), "at least 200"),
        (lambda: pe.fit(SYS1, prior={"omega": pe.Gamma(9, 0.1)}).interval("mtbf"), "posterior"),
        (lambda: pe.fit(SYS3, "change-point").interval("tau"), "only the bootstrap"),
    ]:
        with pytest.raises(pe.InputError, match=words):
            call()


def test_an_interval_says_when_it_leaves_an_error_out():
    with pytest.warns(pe.BoundaryWarning, match="estimate of tau as known") as told:
        pe.fit(SYS1, "change-point").interval("b1", method="wald")
    assert told[0].filename == __file__
    with pytest.warns(pe.ConvergenceWarning, match="replicates had no estimate") as told:
        pe.fit(pe.FailureTimes([1, 2], 20)).interval("mtbf", method="bootstrap")
    assert told[0].filename == __file__


@quietly
@pytest.mark.parametrize("k", [3, 11, 15, 33])
def test_a_profile_follows_the_higher_of_two_peaks(k):
    record = pe.simulate("weibull", {"omega": 30, "b": 0.003, "c": 1.3}, 150, seed=(0, k))
    fit = pe.fit(record, "weibull")
    lower = interval(fit, "b")[0]
    terms, found = textbook.shape_terms(
        record, "weibull", {"b": lower, "c": np.arange(0.3, 2.6, 2e-4)[:, None]}
    )
    n = record.n_failures
    highest = (terms + n * np.log(n / found) - n).max()
    assert fit.log_likelihood - highest == pytest.approx(stats.chi2.ppf(0.9, 1) / 2, abs=1e-3)
    assert pe.fit(record, "weibull", fixed={"b": lower}).log_likelihood == pytest.approx(
        highest, abs=1e-3
    )


@pytest.mark.filterwarnings("ignore::point_estimation.BoundaryWarning")
def test_an_open_end_is_infinite_and_not_where_a_search_gave_out():
    with_effort = pe.fit(bs.load_dataset("dmetrics1"), "gm", covariates=["tc", "cov"])
    for method in "profile", "bootstrap":
        assert interval(with_effort, "omega", method=method, replicates=199)[1] == np.inf
    counted = pe.fit(bs.load_dataset("sys17"), "jelinski-moranda")
    assert interval(counted, "N")[0] == 38
    assert (interval(counted, "mtbf")[1], interval(counted, "reliability")[1]) == (np.inf, 1)
