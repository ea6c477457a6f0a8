"""A model that is typed as a formula gives what its built-in twin, or brute force, does."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy import exp
from scipy import integrate, optimize, special, stats

import bayes_srgm as bs
import point_estimation as pe

from .typed_formulas import FORMULAS, typed

pytestmark = pytest.mark.filterwarnings("ignore::point_estimation.ResultWarning")
SYS17 = bs.load_dataset("sys17")
WEEKS = bs.load_dataset("tandem-1")


def pnz(t, a, b, alpha, beta):
    return a * ((1 - exp(-b * t)) * (1 - alpha / b) + alpha * t) / (1 + beta * exp(-b * t))


def effort(t, a, r, b):
    return a * (1 - exp(-r * (1 - exp(-b * t))))


def on_counts(function, params, record=WEEKS):
    means = np.diff(function(np.append(0, record.ends), **params))
    return stats.poisson.logpmf(record.counts, means).sum()


@pytest.mark.parametrize("source", ["sys17", "sys17g", "sys4", "ss2g"])
@pytest.mark.parametrize("name", FORMULAS)
def test_a_built_in_curve_typed_as_a_formula_has_the_same_fit(name, source):
    record = bs.load_dataset(source)
    own, built_in = pe.fit(record, typed(name)), pe.fit(record, name)
    # These three near a limit so slowly that a search in their own parameters stops a little short.
    is_slow = name in ("lognormal", "frechet", "truncated-normal") and own.status != "converged"
    assert own.status == built_in.status
    assert own.log_likelihood == pytest.approx(
        built_in.log_likelihood, abs=1e-4 if is_slow else 1e-6
    )


@pytest.mark.parametrize("source", ["sys17", pytest.param("sys1g", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", FORMULAS)
def test_under_the_same_priors_it_has_the_same_posterior(name, source):
    record = bs.load_dataset(source)
    built_in = bs.posterior(record, name)
    own = bs.posterior(record, typed(name), prior=built_in.prior)
    error = max(2e-3, built_in.diagnostics["tolerance"])
    assert own.log_evidence == pytest.approx(built_in.log_evidence, abs=error)
    for ask in (lambda x: x["omega"], lambda x: x.reliability(record.end / 50), lambda x: x.mtbf()):
        assert ask(own).interval(0.8) == pytest.approx(ask(built_in).interval(0.8), rel=2.5 * error)
    if name not in ("power-law", "musa-okumoto"):
        remaining = built_in.remaining_faults().interval(0.8)
        assert own.remaining_faults().interval(0.8) == pytest.approx(remaining, rel=0.01, abs=1)


@pytest.mark.parametrize(
    "function",
    [
        pnz,
        effort,
        lambda t, a, b, c: a * (1 - exp(-b * t)) ** c,
        lambda t, a, k, b: a / (1 + k * exp(-b * t)),
        lambda t, a, b, c: a * (exp(b * t) - 1) / (exp(b * t) + c),
        lambda t, n, a, b, alpha: n * (1 - (1 / (1 + (a * t) ** b)) ** alpha),
        lambda t, rate, k: rate / k * np.log1p(k * np.asarray(t)),
        lambda t, a, b: a * np.tanh(b * t),
        lambda t, a, b, c: a * np.arctan(b * t**c),
    ],
)
def test_a_papers_formula_has_the_maximum_of_brute_force_in_any_unit(function):
    model = pe.model(function)
    fit = pe.fit(WEEKS, model)
    assert on_counts(function, fit.params) == pytest.approx(fit.log_likelihood, abs=1e-4)

    def loss(logs):
        means = np.diff(function(np.append(0, WEEKS.ends)[:, None], 1, *exp(logs)), axis=0)
        return np.nan_to_num(-WEEKS.counts @ np.log(means / means.sum(axis=0)), nan=1e9)

    with np.errstate(all="ignore"):
        bounds = [(-7, 3)] * len(model.names)
        best = optimize.differential_evolution(
            loss, bounds, seed=0, vectorized=True, updating="deferred", tol=1e-6, polish=False
        )
    assert loss(np.log([[fit.params[x]] for x in model.names])) < best.fun + 1e-4
    seconds = pe.FailureCounts(WEEKS.ends * 604_800, WEEKS.counts)
    here, there = (bs.posterior(x, model).reliability(x.end / 99) for x in (WEEKS, seconds))
    assert there.interval() == pytest.approx(here.interval(), rel=1e-6)
    params = pe.fit(seconds, model).params
    assert on_counts(function, params, seconds) == pytest.approx(fit.log_likelihood, abs=1e-4)


@pytest.mark.parametrize(("name", "source"), [("hjorth", "sys14cg"), ("bathtub", "sys2")])
def test_a_maximum_far_from_the_typical_values_is_found_and_is_no_boundary(name, source):
    own, built_in = (pe.fit(bs.load_dataset(source), x) for x in (typed(name), name))
    assert (own.status, own.log_likelihood) == ("converged", pytest.approx(built_in.log_likelihood))


def test_a_search_that_rounding_stops_on_its_way_to_a_limit_is_unbounded():
    assert pe.fit(bs.load_dataset("sys5g"), typed("lognormal")).status == "unbounded"


def test_a_step_at_the_first_failure_is_not_taken_for_the_maximum():
    own, built_in = (
        pe.fit(bs.load_dataset("sys6"), x) for x in (pe.model(pnz), "pham-nordmann-zhang")
    )
    assert own.log_likelihood == pytest.approx(built_in.log_likelihood, abs=1e-6)


def test_a_curve_that_ends_has_its_total_at_that_time():
    fit = pe.fit(WEEKS, pe.model(lambda t, a, end: a * (1 - (1 - np.minimum(t / end, 1)) ** 2)))
    assert fit.remaining_faults() == pytest.approx(fit.params["a"] - 100)
    assert fit.failures(1000) == pytest.approx(fit.remaining_faults())


def test_the_total_is_the_curves_limit():
    record = bs.load_dataset("sys1")
    fit = pe.fit(record, pe.model(effort))
    a, r, _ = fit.params.values()
    assert fit.remaining_faults() == pytest.approx(a * (1 - exp(-r)) - 136)
    assert fit.remaining_faults() == pytest.approx(147.43 - 136, abs=0.01)
    by_em = pe.fit(record, pe.model(effort), algorithm="em", start=fit.params, max_iterations=5)
    assert by_em.params == pytest.approx(fit.params, rel=1e-5)
    with pytest.raises(pe.InputError, match="no total"):
        pe.fit(WEEKS, pe.model(pnz)).remaining_faults()


def test_a_formula_that_overflows_far_ahead_still_has_its_total():
    model = pe.model(lambda t, omega, b, psi: omega * (exp(b * t) - 1) / (exp(b * t) + psi))
    own, built_in = pe.fit(SYS17, model), pe.fit(SYS17, "iss")
    for ask in (pe.Fit.remaining_faults, lambda x: x.failures(1e12), lambda x: x.mean_value(1e12)):
        assert ask(own) == pytest.approx(ask(built_in), rel=1e-5)


@pytest.mark.parametrize("weeks", [1, 168])
def test_a_formula_that_holds_in_one_unit_is_taken_in_the_records(weeks):
    def gompertz(t, a, k, b):
        return a * k ** (b**t)

    def known_change(t, omega, b1, b2, tau=8.5 * weeks):
        return omega * (1 - exp(-b1 * np.minimum(t, tau) - b2 * np.maximum(t - tau, 0)))

    record = pe.FailureCounts(WEEKS.ends * weeks, WEEKS.counts)
    shares = [pe.Parameter(name, upper=1) for name in "kb"]
    fit = pe.fit(record, pe.model(gompertz, parameters=shares))
    assert on_counts(gompertz, fit.params, record) == pytest.approx(fit.log_likelihood)
    assert fit.log_likelihood == pytest.approx(pe.fit(WEEKS, "truncated-gumbel").log_likelihood)
    twin = pe.fit(record, "change-point", fixed={"tau": 8.5 * weeks})
    assert pe.fit(record, pe.model(known_change)).log_likelihood == pytest.approx(
        twin.log_likelihood
    )


def test_a_parameter_with_two_ends_has_a_default_prior_between_them():
    between = pe.Parameter("c", lower=0.5, upper=3)
    post = bs.posterior(SYS17, pe.model(FORMULAS["weibull"], parameters=[between]))
    prior = post.prior["c"]
    mass, _ = integrate.quad(lambda x: exp(prior.log_density(x, np.log(x))), 0, prior.quantile(0.7))
    assert mass == pytest.approx(0.7)
    assert post["c"].median() == pytest.approx(pe.fit(SYS17, "weibull").params["c"], abs=0.1)


def test_many_records_at_once_have_the_fits_of_a_loop():
    truth = {"omega": 40, "b": 0.5, "c": 1.2}
    model = typed("weibull")
    for layout in ({"end": 1.5}, {"ends": np.arange(1, 9) / 4}):
        records = [pe.simulate(model, truth, **layout, seed=k) for k in range(30)]
        for fit, record in zip(pe.fit_many(records, model), records, strict=True):
            twin = pe.fit(record, "weibull")
            assert (fit.status, fit.log_likelihood) == (
                twin.status,
                pytest.approx(twin.log_likelihood),
            )


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_its_confidence_intervals_are_its_twins(method):
    own, twin = (pe.fit(SYS17, model) for model in (typed("weibull"), "weibull"))
    for name in ("omega", "c", "remaining_faults"):
        expected = twin.interval(name, method=method, replicates=99)
        assert own.interval(name, method=method, replicates=99) == pytest.approx(expected, rel=1e-4)


def test_a_lambda_pickles_and_keeps_its_own_names():
    model = pickle.loads(pickle.dumps(pe.model(lambda t, a, b: a * (1 - exp(-b * t)), name="mine")))
    prior = {"a": bs.Gamma(10, 0.2), "b": bs.Gamma(10, 1e6)}
    post = bs.posterior(SYS17, model, prior=prior)
    assert (post.model, post.names) == ("mine", ("a", "b"))
    assert post["a"].interval(0.99) == pytest.approx((27.744, 59.449), abs=0.01)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t, a, b: a * t * exp(-b * t), "falls"),
        (lambda t, a, b: a * exp(-b * t), "falls"),
        (lambda t, a, b: a * (1 - exp(-b * t / a)), "not proportional to its first parameter, a"),
        (lambda t, a, b, c: (a + c) * (1 - exp(-b * t)), "not proportional"),
        (lambda t, a, b: a * (1 - math.exp(-b * t)), "cannot be traced"),
        (lambda t, a, b: a * stats.norm.cdf(t / b), "cannot be traced"),
        (lambda t, a, b: a * min(b * t, 1), "np.minimum"),
        (lambda t, a, b: a * np.floor(b * t), "floor is not among"),
        (lambda t, a, b, c: a * (1 - exp(-b * t)), "does not depend on c"),
        (lambda t, a, b, c: a * (1 - exp(-np.where(t < c, b, 2 * b) * t)), "jumps"),
        (lambda t, a, b, c: a * (1 - (1 - t / b) ** c), "no value at late times"),
        (lambda t, a, b: np.minimum(a * (1 - exp(-b * t)), 90), "not proportional"),
        (lambda t, *p: p[0] * t, "must take the time"),
        ("go", "Give a function"),
    ],
)
def test_a_function_that_is_no_mean_value_is_refused_with_the_reason(function, message):
    with pytest.raises(pe.InputError, match=message):
        pe.model(function)


def test_a_curve_that_falls_only_at_the_values_that_fit_is_refused_then():
    real = pe.Parameter("c", lower=-np.inf)
    model = pe.model(lambda t, a, b, c: a * (1 - exp(-b * t) + c * t), parameters=[real])
    for answer in (pe.fit, bs.posterior):
        with pytest.raises(pe.InputError, match="falls, at the values"):
            answer(WEEKS, model)


def test_declarations_are_checked():
    for declared, message in (
        (pe.Parameter("bta"), "beta"),
        (pe.Parameter("beta", per_time=-1), "unit of time"),
        (pe.Parameter("beta", lower=2, upper=1), "lower end"),
        (pe.Parameter("omega", upper=105), "takes no range"),
        ("beta", "as a Parameter"),
    ):
        with pytest.raises(pe.InputError, match=message):
            pe.model(FORMULAS["go"], parameters=[declared])


def test_a_parameter_that_is_a_log_of_time_gives_the_same_answers_in_any_unit():
    def lognormal(t, omega, mu, sigma):
        return omega * special.ndtr((np.log(t) - mu) / sigma)

    model = pe.model(lognormal, parameters=[pe.Parameter("mu", lower=-np.inf)])
    seconds = pe.FailureCounts(WEEKS.ends * 604_800, WEEKS.counts)
    for record in (WEEKS, seconds, SYS17):
        fit, twin = pe.fit(record, model), pe.fit(record, "lognormal")
        assert fit.log_likelihood == pytest.approx(twin.log_likelihood, abs=1e-6)
        assert fit.params["mu"] == pytest.approx(np.log(twin.params["median"]), rel=1e-4)
    here, there = (bs.posterior(x, model)["omega"].interval() for x in (WEEKS, seconds))
    assert there == pytest.approx(here, rel=2e-3)


@pytest.mark.parametrize("is_before", [np.less, np.less_equal, lambda t, tau: ~(t >= tau)])
def test_a_change_point_is_the_same_however_its_condition_is_written(is_before):
    def curve(t, a, tau, b1, b2):
        return a * np.where(
            is_before(t, tau), 1 - exp(-b1 * t), 1 - exp(-b1 * tau - b2 * (t - tau))
        )

    twin = pe.fit(WEEKS, "change-point")
    assert pe.fit(WEEKS, pe.model(curve)).log_likelihood == pytest.approx(twin.log_likelihood)


@pytest.mark.parametrize("shift", [1, 1e-12])
def test_the_search_gains_nothing_from_rounding_where_a_curve_starts_above_0(shift):
    fit = pe.fit(SYS17, pe.model(lambda t, a, b, c: a * (1 - exp(-b * (t + shift) ** c))))
    assert fit.log_likelihood == pytest.approx(pe.fit(SYS17, "weibull").log_likelihood, abs=0.01)
    free = pe.fit(WEEKS, pe.model(lambda t, a, b, c, d: a * (1 - exp(-b * (t + d) ** c))))
    assert free.log_likelihood < stats.poisson.logpmf(WEEKS.counts, WEEKS.counts).sum()


def test_a_curve_that_has_a_total_only_at_some_values_has_none_at_the_others():
    real = pe.Parameter("b", lower=-np.inf)
    model = pe.model(lambda t, a, b: a * (exp(b * t) - 1) / b, parameters=[real])
    rising = pe.FailureCounts(range(1, 11), [1, 1, 2, 2, 3, 4, 4, 6, 7, 9])
    assert bs.posterior(rising, model).remaining_faults().median() == np.inf
    assert bs.posterior(WEEKS, model).remaining_faults().median() < 20
    slow = pe.fit(WEEKS, pe.model(lambda t, a, b: a * (1 - 1 / (1 + np.log(1 + b * t)))))
    assert slow.remaining_faults() == pytest.approx(slow.params["a"] - 100)


def test_the_time_at_which_failures_start_or_end_is_found():
    def steady(t, a, tau):
        return a * np.minimum(t / tau, 1)

    best = max(on_counts(steady, {"a": 100, "tau": x}) for x in np.arange(17, 25, 0.001))
    assert pe.fit(WEEKS, pe.model(steady)).log_likelihood == pytest.approx(best, abs=1e-4)
    record = bs.load_dataset("sys1")
    delayed = pe.model(lambda t, a, b, d: a * (1 - exp(-b * np.maximum(t - d, 0))))
    fit, first = pe.fit(record, delayed), record.times[0]
    twin = pe.fit(pe.FailureTimes(record.times - first + 1e-9, record.end - first))
    assert (fit.params["d"], fit.log_likelihood) == pytest.approx((first, twin.log_likelihood))
    assert bs.posterior(record, delayed)["d"].interval()[1] < 1.05 * first


def test_a_range_is_in_the_records_unit():
    def fitted(**ends):
        return pe.fit(WEEKS, pe.model(FORMULAS["go"], parameters=[pe.Parameter("beta", 1, **ends)]))

    assert fitted(upper=1).params == pytest.approx(pe.fit(WEEKS).params, rel=1e-5)
    above = fitted(lower=0.2)
    assert (above.status, above.params["beta"]) == ("boundary", pytest.approx(0.2))


def test_a_fit_is_unbounded_where_its_total_runs_off_and_only_there():
    rising = pe.FailureCounts(range(1, 11), [1, 1, 2, 2, 3, 4, 4, 6, 7, 9])
    assert pe.fit(rising, typed("dss")).status == pe.fit(rising, "dss").status == "unbounded"
    by_rate = pe.fit(rising, pe.model(lambda t, rate, b: rate / b * (1 - exp(-b * t))))
    assert (by_rate.status, by_rate.params["rate"]) == ("unbounded", pytest.approx(3.9))
    gompertz = pe.model(lambda t, a, b, c: a * exp(-c * exp(-b * t)))
    assert pe.fit(bs.load_dataset("sys1"), gompertz).status == "boundary"


def test_a_formula_that_holds_in_one_unit_passes_the_checks():
    table = bs.check_model(pe.model(lambda x, a, t: a * np.log(1 + x) ** t), methods=[])
    assert table["times: fit: change of unit"]["outcome"] == "refused"


def test_a_hazard_may_use_what_its_own_init_sets():
    class Power(pe.HazardModel):
        name = "power"
        parameters = (pe.Parameter("b"),)

        def __init__(self, k):
            self.k = k

        def hazard(self, t, b):
            return b * self.k * t ** (self.k - 1)

    twin = pe.fit(SYS17, "weibull", fixed={"c": 1.37})
    assert pe.fit(SYS17, Power(1.37)).log_likelihood == pytest.approx(twin.log_likelihood)


def hazard_model(names, **methods):
    parameters = tuple(x if isinstance(x, pe.Parameter) else pe.Parameter(x) for x in names)
    own = {name: staticmethod(function) for name, function in methods.items()}
    return type("Own", (pe.HazardModel,), {"name": "own", "parameters": parameters, **own})()


def two_rates(t, omega, tau, b1, b2):
    return omega * -np.expm1(-b1 * np.minimum(t, tau) - b2 * np.maximum(t - tau, 0))


def test_a_hazard_with_a_step_has_its_true_likelihood_and_finds_the_step():
    ends = np.arange(1.0, 31)
    counts = np.diff(two_rates(np.append(0, ends), 40_000, 12.4, 0.02, 0.2)).round().astype(int)
    record = pe.FailureCounts(ends, counts)
    stepped = hazard_model(
        ["tau", "b1", "b2"], hazard=lambda t, tau, b1, b2: np.where(t < tau, b1, b2)
    )
    for model in (stepped, "change-point"):
        fit = pe.fit(record, model)
        assert on_counts(two_rates, fit.params, record) == pytest.approx(
            fit.log_likelihood, abs=1e-4
        )
        assert fit.params["tau"] == pytest.approx(12.4, abs=0.01)


def test_a_narrow_hazard_is_integrated_more_finely_where_the_answer_needs_it():
    def bump(t, b, r):
        return b + r * exp(-(((t - 9.3) / 0.15) ** 2))

    counts = WEEKS.counts + 60 * (WEEKS.ends == 10)
    fit = pe.fit(replace(WEEKS, counts=counts), hazard_model("br", hazard=bump))
    omega, b, r = fit.params.values()
    total = b * 20 + r * 0.15 * np.sqrt(np.pi)
    assert fit.mean_value(20) == pytest.approx(omega * -np.expm1(-total), rel=1e-5)


def test_a_step_that_cannot_be_traced_is_refused_and_not_fitted_wrongly():
    model = hazard_model(
        [pe.Parameter("b", 1), "k"],
        hazard=lambda t, b, k: b * (1 + k * np.floor(np.minimum(b * t * 3, 1))),
    )
    with pytest.raises(pe.InputError, match="too sharply"):
        bs.posterior(WEEKS, model)


def test_a_hazard_from_scipy_stats_works_though_it_cannot_be_traced():
    def hazard(t, median, sigma):
        curve = stats.lognorm(sigma, scale=median)
        return exp(curve.logpdf(t) - curve.logsf(t))

    fit = pe.fit(WEEKS, hazard_model([pe.Parameter("median", -1), "sigma"], hazard=hazard))
    assert fit.log_likelihood == pytest.approx(pe.fit(WEEKS, "lognormal").log_likelihood, abs=1e-5)


def test_faults_that_a_dying_hazard_will_never_find_do_not_remain():
    model = hazard_model("rb", hazard=lambda t, r, b: r * b * exp(-b * t))
    post, twin = (bs.posterior(SYS17, x) for x in (model, pe.model(effort)))
    assert post.remaining_faults().interval() == post.failures(1e12).interval()
    assert post.remaining_faults().interval() == twin.remaining_faults().interval()


def test_a_cumulative_hazard_is_enough_and_a_maximum_at_infinity_is_a_boundary():
    model = hazard_model("abk", cumulative_hazard=lambda t, a, b, k: k * np.log1p((a * t) ** b))
    fit = pe.fit(WEEKS, model)
    assert fit.status == "boundary"
    assert fit.log_likelihood == pytest.approx(pe.fit(WEEKS, "weibull").log_likelihood, abs=1e-6)
