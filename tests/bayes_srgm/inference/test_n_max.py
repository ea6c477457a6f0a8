"""Under a limit on the total, every answer is that of brute force."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.inference.averages import ever_longer, held_out_scores
from tests.conftest import quietly

RECORD = bs.load_dataset("sys1").until(20_000)
N, END = RECORD.n_failures, RECORD.end
PRIOR = {"omega": bs.Gamma(2, 0.02), "beta": bs.Gamma(1, 0.1 * END)}
SHARES = [0.05, 0.5, 0.95]


class Truth:
    """A fine grid over omega and beta, on scaled time, with the chance of each number left."""

    def __init__(self, most):
        self.omega, self.beta = np.meshgrid(np.linspace(40, 180, 500), np.linspace(0.5, 9, 500))
        self.left = np.arange(most + 1)[:, None, None]
        logs = (N + 1) * np.log(self.omega) - 1.02 * self.omega + N * np.log(self.beta)
        logs = logs - self.beta * (RECORD.times.sum() / END + 0.1)
        logs = logs + self.left * (np.log(self.omega) - self.beta) - special.gammaln(self.left + 1)
        self.weights = special.softmax(logs).sum(axis=0)
        self.given = special.softmax(logs, axis=0)
        self.rate = self.beta / END * (self.given * self.left).sum(axis=0)

    def reliability(self, mission, wait=0):
        share = np.exp(-self.beta * wait / END) * -np.expm1(-self.beta * mission / END)
        return (self.given * (1 - share) ** self.left).sum(axis=0)

    def mean(self, x):
        return (self.weights * x).sum()

    def quantiles(self, x):
        order = np.argsort(x, axis=None)
        return np.interp(SHARES, self.weights.ravel()[order].cumsum(), x.ravel()[order])


@quietly
@pytest.mark.parametrize("most", [2, 12])
@pytest.mark.parametrize(
    ("method", "within"), [("quadrature", 0.006), ("gibbs", 0.04), ("vb2", 0.04)]
)
def test_every_answer_obeys_the_limit(method, within, most):
    post = bs.posterior(RECORD, prior=PRIOR, n_max=N + most, method=method, seed=0)
    truth = Truth(most)

    def close(x):
        return pytest.approx(x, rel=within)

    assert post.reliability(END / 10).mean() == close(truth.mean(truth.reliability(END / 10)))
    assert post.reliability(END / 10).ppf(SHARES) == close(
        truth.quantiles(truth.reliability(END / 10))
    )
    assert post.failures(END / 10).cdf(0) == close(truth.mean(truth.reliability(END / 10)))
    assert post.time_to_failure().sf(END / 10) == close(truth.mean(truth.reliability(END / 10)))
    assert post.mtbf().ppf(SHARES) == close(truth.quantiles(1 / truth.rate))
    assert post.mtbf().mean() == close(truth.mean(1 / truth.rate))
    assert post["omega"].ppf(SHARES) == close(truth.quantiles(truth.omega))
    assert post.as_prior()["omega"].shape / post.as_prior()["omega"].rate == close(
        truth.mean(truth.omega)
    )
    both = [truth.omega.ravel(), truth.beta.ravel() / END]
    cov = np.cov(both, aweights=truth.weights.ravel(), ddof=0)
    assert post.cov() == pytest.approx(cov, rel=3 * within)
    waits = END * np.log(truth.rate * 1e5) / truth.beta
    assert post.time_to_mtbf(1e5).ppf(SHARES) == close(truth.quantiles(waits))
    wait = post.time_to_reliability(0.9, END).median()
    assert truth.mean(truth.reliability(END, wait) >= 0.9) == pytest.approx(0.5, abs=within)
    curves = post.curves([END, 100 * END], END / 10, level=0.9)
    assert curves["intensity"].values[0] == close(truth.quantiles(truth.rate))
    assert curves["reliability"].values[0] == close(truth.quantiles(truth.reliability(END / 10)))
    omega = truth.omega
    totals = omega * stats.poisson.cdf(N + most - 1, omega) / stats.poisson.cdf(N + most, omega)
    assert curves["mean_value"].values[1] == close(truth.quantiles(totals))
    drawn = post.to_inference_data(mission=END / 10).posterior
    assert float(drawn["mtbf"].median()) == pytest.approx(post.mtbf().median(), rel=0.02)
    assert float(drawn["reliability"].mean()) == pytest.approx(
        post.reliability(END / 10).mean(), 0.03
    )
    assert pickle.loads(pickle.dumps(post)).mtbf().median() == post.mtbf().median()


@quietly
@pytest.mark.parametrize("method", ["vb1", "laplace"])
def test_the_narrow_approximations_move_to_where_the_limit_puts_the_posterior(method):
    post = bs.posterior(RECORD, prior=PRIOR, n_max=N + 2, method=method)
    truth = Truth(2)
    assert post["omega"].mean() == pytest.approx(truth.mean(truth.omega), rel=0.02)
    assert post["beta"].mean() * END == pytest.approx(truth.mean(truth.beta), rel=0.02)
    assert post.reliability(END).mean() == pytest.approx(truth.mean(truth.reliability(END)), 0.15)
    assert post.mtbf().median() == pytest.approx(truth.quantiles(1 / truth.rate)[1], rel=0.03)
    assert post.remaining_faults().ppf(1) == 2


@pytest.mark.parametrize("method", bs.METHODS)
def test_a_limit_that_hardly_binds_hardly_changes_an_answer(method):
    record = bs.load_dataset("sys1")
    free, cut = (bs.posterior(record, method=method, seed=0, n_max=x) for x in (None, 160))
    assert cut.mtbf().median() == pytest.approx(free.mtbf().median(), rel=0.02)
    assert cut.reliability(1e3).mean() == pytest.approx(free.reliability(1e3).mean(), rel=0.005)
    assert cut["omega"].std() == pytest.approx(free["omega"].std(), rel=0.01)


def test_the_evidence_is_that_of_the_prior_once_it_is_cut():
    beta, left = np.linspace(0.01, 12, 6000)[:, None], np.arange(3)
    totals = stats.nbinom(2, 0.02 / 1.02)
    logs = totals.logpmf(N + left) - totals.logcdf(N + 2) + stats.expon(scale=10).logpdf(beta)
    logs += special.gammaln(N + left + 1) - special.gammaln(left + 1)
    logs += N * np.log(beta / END) - beta * (RECORD.times.sum() / END + left)
    truth = special.logsumexp(logs) + np.log(np.ptp(beta) / 5999)
    post = bs.posterior(RECORD, prior=PRIOR, n_max=N + 2)
    assert post.log_evidence == pytest.approx(truth, abs=1e-4)
    pasts = ever_longer(RECORD)
    evidences = [bs.posterior(x, prior=PRIOR, n_max=N + 2).log_evidence for x in pasts]
    assert held_out_scores(post) == pytest.approx(np.diff(evidences), abs=0.1)


@quietly
def test_a_limit_binds_other_models_and_records_too():
    periods = bs.load_dataset("dmetrics1")
    systems = bs.FailureTimes([1, 2, 2.5, 3, 9, 11], windows=[(0, 4), (0, 20)])
    for record, model, covariates in (
        (RECORD, "weibull", None),
        (periods, "gm", ["tc"]),
        (systems, "go", None),
    ):
        post = bs.posterior(record, model, covariates=covariates, n_max=record.n_failures + 3)
        horizon = record.end / 5
        assert post.reliability(horizon).mean() == pytest.approx(
            post.failures(horizon).cdf(0), abs=0.005
        )
        assert post.failures(1e3 * horizon).mean() == pytest.approx(
            post.remaining_faults().mean(), 0.01
        )
        assert post.remaining_faults().ppf(1) <= 3
        assert post.cov()[0, 0] == post["omega"].var()
        if covariates:
            assert post.budget_for(3).ppf(0.001) == np.inf


@quietly
def test_the_limit_is_on_the_total_where_that_is_less_than_omega():
    def effort_runs_out(t, omega, b, r):
        return omega * (1 - np.exp(-r * (1 - np.exp(-b * t))))

    prior = {"omega": bs.Gamma(40, 0.2)}
    free = bs.posterior(RECORD, pe.model(effort_runs_out), prior=prior)
    drawn = free.to_inference_data(draws=2000).posterior
    kept = drawn["omega"].values[drawn["remaining_faults"].values <= 25]
    post = bs.posterior(RECORD, pe.model(effort_runs_out), prior=prior, n_max=N + 25)
    assert post["omega"].mean() == pytest.approx(kept.mean(), rel=0.015)
    assert post["omega"].std() == pytest.approx(kept.std(), rel=0.06)
    assert post.curves([1e4 * END])["mean_value"].max() <= N + 25
    rng = np.random.default_rng(0)
    prior_draws = free.to_inference_data(draws=2000).prior
    totals = rng.poisson(prior_draws["omega"] * -np.expm1(-prior_draws["r"]))
    change = np.log(kept.size / 8000 / np.mean(totals <= N + 25))
    assert post.log_evidence - free.log_evidence == pytest.approx(change, abs=0.1)


@pytest.mark.parametrize("n_max", [102, 106, 115])
def test_omega_has_the_mean_that_the_total_gives_it(n_max):
    post = bs.posterior(bs.load_dataset("tandem-1"), n_max=n_max)
    prior = post.prior["omega"]
    given_total = (prior.shape + 100 + post.remaining_faults().mean()) / (prior.rate + 1)
    assert post["omega"].mean() == pytest.approx(given_total, rel=1e-6)
