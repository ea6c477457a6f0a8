"""A mean is infinite just where it does not exist, and is right where a far tail decides it."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as bs
from bayes_srgm.inference.posteriors import solution_of
from tests.conftest import quietly

SHORT = bs.FailureTimes([1, 2, 3, 5, 8], 40)
SYS1 = bs.load_dataset("sys1")
OMEGA = bs.Gamma(2, 0.1)


def mtbf_moment(record, rate, order):
    """Under go, with an exponential prior of this rate on beta, and omega integrated out."""
    if record.times.sum() + rate <= order * record.end:
        return np.inf
    log_beta = np.linspace(-25, 9, 200_000) - np.log(record.end)
    beta, shape = np.exp(log_beta), record.n_failures + OMEGA.shape
    log_rate = np.log(OMEGA.rate - np.expm1(-beta * record.end))
    logs = (
        (record.n_failures + 1) * log_beta - beta * (record.times.sum() + rate) - shape * log_rate
    )
    sizes = order * (log_rate + beta * record.end - log_beta)
    ratio = np.exp(special.logsumexp(logs + sizes) - special.logsumexp(logs))
    return ratio * special.poch(shape, -order)


@quietly
@pytest.mark.parametrize("method", ["quadrature", "gibbs", "vb2", "laplace"])
@pytest.mark.parametrize(
    ("record", "rate"), [*((SHORT, x) for x in (4, 20, 23, 40, 60, 65, 200)), (SYS1, 1e4)]
)
def test_the_mtbfs_mean_and_variance_are_those_of_brute_force(record, rate, method):
    """On the short record the mean exists for a rate above 21, and the variance above 61."""
    prior = {"omega": OMEGA, "beta": bs.Gamma(1, rate)}
    mtbf = bs.posterior(record, prior=prior, method=method, seed=0).mtbf()
    mean, square = (mtbf_moment(record, rate, order) for order in (1, 2))
    variance = square - mean**2 if square < np.inf else np.inf
    assert np.isfinite([mtbf.mean(), mtbf.var()]).tolist() == [mean < np.inf, square < np.inf]
    within = {"quadrature": 1e-4, "gibbs": 0.1}.get(method)
    if within:
        assert (mtbf.mean(), mtbf.var()) == pytest.approx((mean, variance), rel=within)
    else:  # five failures are few for an approximation
        assert mtbf.mean() == pytest.approx(mean, rel=0.02 if record is SYS1 else 0.25)


@quietly
@pytest.mark.parametrize("method", bs.METHODS)
@pytest.mark.parametrize("n_max", [None, 6])
def test_an_infinite_mean_is_infinite_by_every_method_and_in_an_average(method, n_max):
    post = bs.posterior(SHORT, prior={"beta": bs.Gamma(1, 4)}, method=method, n_max=n_max, seed=0)
    assert (post.mtbf().mean(), post.mtbf().std()) == (np.inf, np.inf)
    mixed = bs.average([post, bs.posterior(SHORT, "power-law")], [1, 9])
    assert mixed.summary()["mtbf"]["mean"] == np.inf


@quietly
@pytest.mark.parametrize("model", ["weibull", "lognormal", "power-law", "moranda-geometric"])
def test_a_finite_mean_is_that_of_draws(model):
    post = bs.posterior(SYS1, model)
    drawn = post.mtbf().rvs(20_000, seed=0)
    assert (post.mtbf().mean(), post.mtbf().std()) == pytest.approx(
        (drawn.mean(), drawn.std()), 0.03
    )


@quietly
def test_a_gap_that_may_never_end_or_may_have_no_mean_has_none():
    for model in "jm", "lv":
        post = bs.posterior(SYS1, model)
        for answer in post.mtbf(), post.time_to_failure(), post.time_to_failure(2):
            assert answer.median() < answer.mean() == np.inf
    known = bs.posterior(SYS1, "jm", fixed={"N": 150})
    rates = 14 * solution_of(known).draws(4, 10_000, 0)["omega"]
    assert known.mtbf().mean() == pytest.approx(np.mean(1 / rates), rel=0.002)
    assert known.time_to_failure().mean() == pytest.approx(np.mean(1 / rates), rel=0.003)


@quietly
@pytest.mark.parametrize(("shape", "moments"), [(0.8, 0), (1, 0), (1.5, 1), (3, 2)])
def test_a_total_under_an_improper_prior_has_the_moments_that_the_rates_prior_leaves(
    shape, moments
):
    """As beta goes to 0, omega grows as 1 / beta, and the posterior of beta is its prior."""
    post = bs.posterior(SHORT, prior={"omega": bs.Gamma(0, 0), "beta": bs.Gamma(shape, 10)})
    for total in post["omega"], post.remaining_faults():
        assert np.isfinite([total.mean(), total.var()]).sum() == moments
    assert np.isfinite(post.cov()[0, 0]) == (moments == 2)


@quietly
def test_a_parameter_that_the_record_does_not_bound_keeps_its_priors_tail():
    """Every failure came in the first interval, which any fast rate explains."""
    record = bs.FailureCounts([1, 2], [5, 0])
    assert bs.posterior(record, prior={"beta": stats.halfcauchy()})["beta"].mean() == np.inf
    assert bs.posterior(SHORT, prior={"beta": stats.halfcauchy()})["beta"].var() < np.inf


def test_a_waits_tail_that_the_prior_on_omega_cuts_off_has_a_variance():
    record, target = bs.load_dataset("sys17"), 632_976
    n, beta = record.n_failures, np.geomspace(1e-11, 50, 4000)[:, None]
    rate = 0.005 / n - np.expm1(-beta)
    logs = (n + 0.75) * np.log(beta) - beta * (record.times.sum() / record.end + 0.075)
    weights = special.softmax(logs - (n + 0.5) * np.log(rate)).ravel()
    omega = stats.gamma.ppf((np.arange(200) + 0.5) / 200, n + 0.5) / rate
    waits = record.end * (np.log(omega * beta * target / record.end) / beta - 1).clip(0)
    variance = weights @ (waits**2).mean(axis=1) - (weights @ waits.mean(axis=1)) ** 2
    assert bs.posterior(record).time_to_mtbf(target).var() == pytest.approx(variance, rel=0.05)
