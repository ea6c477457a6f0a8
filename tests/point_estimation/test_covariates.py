import csv
import io
import json

import numpy as np
import pytest
from scipy import optimize, special, stats

import bayes_srgm as bs
import point_estimation as pe
from tests.conftest import quietly

RECORD = bs.load_dataset("dmetrics1")
CHANCES = {
    "gm": lambda i, b: b + 0 * i,
    "nb2": lambda i, b: i * b**2 / (1 + b * (i - 1)),
    "dw2": lambda i, b: 1 - b ** (2 * i - 1),
    "dw3": lambda i, c, b: 1 - np.exp(-c * i**b),
    "s": lambda i, p, q: p * (1 - q**i),
    "tl": lambda i, c, d: (1 - np.exp(-1 / d)) * special.expit((i - c) / d),
    "ifr-sb": lambda i, c: 1 - c / i,
    "ifr-gsb": lambda i, c, alpha: 1 - c / (1 + alpha * (i - 1)),
}


def means(omega, chances):
    return omega * -np.diff(np.cumprod(np.append(1, 1 - chances)))


@pytest.fixture
def ds1(shared):
    return bs.read(shared / "data/covariates-ds1.csv", covariates=["E", "F", "C"])


@quietly
@pytest.mark.parametrize("name", CHANCES)
def test_each_baseline_is_the_cox_form(name):
    fit = pe.fit(RECORD, name, covariates=["cov"])
    omega, *own, slope = fit.params.values()
    chances = 1 - (1 - CHANCES[name](np.arange(1.0, 21), *own)) ** np.exp(
        slope * RECORD.covariates["cov"]
    )
    assert fit.log_likelihood == pytest.approx(
        stats.poisson.logpmf(RECORD.counts, means(omega, chances)).sum(), abs=1e-4
    )


@pytest.mark.slow
@quietly
def test_every_row_of_the_reference_is_met(shared):
    short = {}
    for row in csv.DictReader((shared / "reference/more-models.csv").read_text().splitlines()):
        name, _, cut = row["record"].partition("@")
        columns = row["covariates"].split("+") if row["covariates"] else None
        record = (
            bs.read(shared / f"data/covariates-{name}.csv", covariates=columns)
            if name[:2] == "ds"
            else bs.load_dataset(name)
        )
        fit = pe.fit(record.until(float(cut)) if cut else record, row["model"], covariates=columns)
        if fit.log_likelihood < float(row["log_likelihood"]) - 1e-3 or (
            row["omega"] == "inf" and fit.status != "unbounded"
        ):
            short[row["record"], row["model"], row["covariates"]] = fit.log_likelihood, fit.status
    assert short == {}


@quietly
def test_the_worked_plans(ds1):
    fit = pe.fit(ds1, "gm", covariates=["E", "F", "C"])
    found = [
        fit.failures(1, dict(zip("EFC", plan, strict=True))) for plan in ((2, 20, 5), (0, 0, 0))
    ]
    assert [*found, fit.allocate(10).expected, fit.budget_for(1)] == pytest.approx(
        [0.190584, 0.029409, 0.234427, 20.3148], rel=1e-4
    )
    assert (fit.allocate(10).plan["E"], fit.budget_for(2)) == (10, np.inf)
    clock = pe.fit(ds1.on_clock("E"))
    assert (clock.log_likelihood, clock.params["omega"], clock.failures(5)) == pytest.approx(
        (-35.845853, 56.0836, 0.822278), rel=1e-5
    )


def test_a_link_of_ones_own_a_penalty_and_standard_errors():
    named, own = (
        pe.fit(RECORD, "gm", covariates=["cov"], link=x) for x in ("logit", special.expit)
    )
    assert dict(own.params) == pytest.approx(dict(named.params), rel=1e-4)
    lower, upper = named.interval("cov", 0.6827)
    assert named.standard_errors()["cov"] == pytest.approx((upper - lower) / 2, rel=0.05)
    slopes = [
        pe.fit(RECORD, "logit", covariates=["cov"], prior={"cov": x}).params["cov"]
        for x in (pe.ElasticNet(l2=1), stats.norm(), pe.ElasticNet(l1=20))
    ]
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-4)
    assert abs(slopes[2]) < 1e-3 < slopes[0] < named.params["cov"]


def test_the_ranking_tries_every_subset(run):
    rows = json.loads(
        run("fit", "dmetrics1", "--covariate", "tc", "--covariate", "cov", "--json")[1]
    )["ranking"]
    assert len({(row["model"], row["covariates"]) for row in rows}) == 44
    assert "cov" in rows[0]["covariates"]
    assert rows[0]["pmse"] > 0


def test_a_posterior_plans_with_intervals_and_is_exported():
    post = bs.posterior(RECORD, "gm", covariates=["tc", "ctc", "cov"], seed=0)
    plan = {"tc": [50, 50], "ctc": [300, 350], "cov": [0.2, 0.1]}
    draws = post.to_inference_data()["posterior"]
    omega, b, *slopes = (draws[name].values.reshape(-1, 1) for name in post.names)
    columns = [np.append(RECORD.covariates[name], plan[name]) for name in plan]
    left = np.cumprod(
        (1 - b) ** np.exp(sum(x * column for x, column in zip(slopes, columns, strict=True))),
        axis=1,
    )
    assert post.failures(2, plan).mean() == pytest.approx(
        np.mean(omega[:, 0] * (left[:, 19] - left[:, 21])), rel=0.04
    )
    prices = {"tc": 1, "ctc": 100, "cov": 400}
    best = post.allocate(40, prices)
    assert (
        best.expected
        >= max(
            post.failures(1, {k: 40 / prices[k] * (k == name) for k in prices}).mean()
            for name in prices
        )
        * 0.999
    )
    with pytest.warns(bs.BoundaryWarning, match="beyond"):
        post.allocate(4000, prices)
    with pytest.warns(bs.BoundaryWarning, match="beyond"):
        assert post.budget_for(2, prices).median() > post.budget_for(1, prices).median()


@quietly
def test_a_covariate_posterior_is_calibrated():
    rng, effort, ranks = np.random.default_rng(0), np.array([1, 3, 0.5, 2, 4, 1, 0, 2, 3, 1]), []
    prior = {"omega": bs.Gamma(10, 0.2), "intercept": stats.norm(-3, 3), "E": pe.ElasticNet(l2=16)}
    for _ in range(80):
        truth = {
            "omega": rng.gamma(10, 5),
            "intercept": rng.normal(-3, 3),
            "E": rng.normal(0, 0.25),
        }
        counts = rng.poisson(
            means(truth["omega"], special.expit(truth["intercept"] + truth["E"] * effort))
        )
        record = bs.FailureCounts(np.arange(1, 11), counts, covariates={"E": effort})
        post = bs.posterior(record, "logit", covariates=["E"], prior=prior)
        ranks.append([post[name].cdf(x) for name, x in truth.items()])
    assert min(stats.kstest(x, "uniform").pvalue for x in np.transpose(ranks)) > 0.01


def with_x(x):
    return bs.FailureCounts(RECORD.ends, RECORD.counts, covariates={"x": x})


@quietly
@pytest.mark.parametrize("name", ["gm", "dw2", "dw3", "logit", "probit", "cloglog"])
def test_the_default_priors_do_not_depend_on_a_covariates_zero_or_unit(name):
    def answers(unit, zero):
        post = bs.posterior(with_x(unit * RECORD.covariates["tc"] + zero), name, covariates=["x"])
        ahead = post.failures(1, {"x": unit * 50 + zero}).mean()
        return (
            post["x"].median() * unit,
            ahead,
            post.log_evidence,
            *post.remaining_faults().interval(),
        )

    usual = answers(1, 0)
    for unit, zero in [(1, 1000), (0.01, -80), (1, 1e9)]:
        assert answers(unit, zero) == pytest.approx(usual, rel=1e-3)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # a chance of 1, in the grid's far corner
@pytest.mark.parametrize("is_users", [False, True])
@pytest.mark.parametrize("name", ["gm", "dw2", "nb2"])
def test_a_default_is_at_the_covariates_mean_and_a_users_prior_at_its_zero(name, is_users):
    """By brute force, in the slope and in the log odds of the b that has the prior."""
    x = RECORD.covariates["tc"]
    median, sigma = {"gm": (0.03, 2.5), "dw2": (0.997, 2.5), "nb2": (0.1, 2)}[name]
    log_odds = special.logit(median) + np.linspace(-9, 9, 400)[:, None, None]
    slope = np.linspace(-0.005, 0.035, 200)[:, None]
    b = special.expit(log_odds)
    factor = 1 + 0 * slope if is_users else np.exp(-slope * x.mean())
    b = {"gm": 1 - (1 - b) ** factor, "dw2": b**factor, "nb2": 1 - (1 - b) ** factor**0.5}[name]
    hazards = -np.log1p(-CHANCES[name](np.arange(1.0, 21), b)) * np.exp(slope * x)
    log_masses = hazards - hazards.cumsum(axis=2) + np.log(-np.expm1(-hazards))
    n = RECORD.n_failures
    rate = 0.005 / n - np.expm1(-hazards.sum(axis=2))
    heights = np.nan_to_num(log_masses @ RECORD.counts, nan=-np.inf) - (n + 0.5) * np.log(rate)
    heights += stats.norm.logpdf(log_odds[..., 0], special.logit(median), sigma)
    weights = special.softmax(heights + stats.norm.logpdf(slope[:, 0], 0, 2 / x.std()))

    prior = {"b": f"LogitNormal({median}, {sigma})"} if is_users else {}
    post = bs.posterior(RECORD, name, covariates=["tc"], prior=prior)
    assert post["tc"].mean() == pytest.approx((weights * slope[:, 0]).sum(), rel=1e-3)
    assert special.logit(post["b"].mean()) == pytest.approx(
        special.logit((weights * b[..., 0]).sum()), abs=3e-3
    )


@quietly
@pytest.mark.parametrize("name", ["gm", "logit", "s"])
def test_a_centred_default_can_be_typed_back(name):
    post = bs.posterior(RECORD, name, covariates=["tc"])
    typed = {parameter: repr(prior) for parameter, prior in post.prior.items()}
    again = bs.posterior(RECORD, name, covariates=["tc"], prior=typed)
    assert again.log_evidence == pytest.approx(post.log_evidence, abs=1e-4)
    with pytest.raises(bs.InputError, match="cannot be at the covariates' means"):
        bs.posterior(RECORD, name, prior={post.names[1]: typed[post.names[1]]})


@quietly
def test_a_centred_fit_and_the_weights_of_an_average_do_not_depend_on_the_zero():
    def answers(zero):
        record = with_x(RECORD.covariates["tc"] + zero)
        posts = [bs.posterior(record, name, covariates=["x"]) for name in ("gm", "dw2", "logit")]
        prior = {"b": posts[0].prior["b"], "omega": bs.Gamma(4, 0.04)}
        fit = pe.fit(record, "gm", covariates=["x"], prior=prior)
        weights = bs.average(posts, weights="stacking").weights
        return fit.params["x"], fit.failures(2), *weights.values()

    assert answers(-5000) == pytest.approx(answers(0), rel=0.01)


@pytest.mark.slow
@quietly
@pytest.mark.parametrize("name", ["gm", "nb2", "logit"])
def test_an_effect_is_found_in_a_covariate_that_is_far_from_zero(name):
    rng, held = np.random.default_rng(0), []
    for _ in range(60):
        x = rng.uniform(80, 90, 20)
        chances = 1 - (1 - CHANCES["gm"](x, 0.08)) ** np.exp(0.2 * (x - 85))
        if name == "nb2":
            chances = 1 - (1 - CHANCES[name](np.arange(1, 21), 2e-5)) ** np.exp(0.2 * x)
        elif name == "logit":
            chances = special.expit(0.2 * x - 19.5)
        record = bs.FailureCounts(
            RECORD.ends, rng.poisson(means(200, chances)), covariates={"x": x}
        )
        lower, upper = bs.posterior(record, name, covariates=["x"])["x"].interval()
        held.append(lower < 0.2 < upper)
    assert np.mean(held) >= 0.85


COVERAGE = np.array([80, 82, 83, 85, 88, 86, 87, 90, 89, 90.0])
STEEP = [30, 18, 13, 8, 3, 4, 3, 1, 1, 1]
GENTLE = [16, 12, 13, 9, 10, 7, 4, 5, 2, 3]


def with_coverage(counts, zero=0):
    return bs.FailureCounts(np.arange(1, 11), counts, covariates={"x": COVERAGE - zero})


@quietly
@pytest.mark.parametrize("start", [None, {"x": 0.5}])
def test_a_fit_finds_its_maximum_far_from_a_covariates_zero(start):
    def loss(v):
        chances = -np.expm1(-np.exp(v[1] + v[2] * (COVERAGE - 86)))
        return -stats.poisson.logpmf(STEEP, means(v[0], chances)).sum()

    best = optimize.minimize(loss, [90, -1, 0], method="Nelder-Mead", tol=1e-9)
    fit = pe.fit(with_coverage(STEEP), "gm", covariates=["x"], start=start)
    assert fit.status == "converged"
    assert [fit.log_likelihood, fit.params["omega"], fit.params["x"]] == pytest.approx(
        [-best.fun, best.x[0], best.x[2]], rel=1e-4
    )


@quietly
@pytest.mark.parametrize("name", ["gm", "dw2", "dw3", "logit", "probit", "cloglog"])
@pytest.mark.parametrize(
    "options", [{}, {"prior": {"x": stats.norm(0, 0.1)}}, {"fixed": {"x": 0.1}}]
)
def test_a_fit_does_not_depend_on_a_covariates_zero(name, options):
    def answers(zero):
        fit = pe.fit(with_coverage(STEEP, zero), name, covariates=["x"], **options)
        figures = [fit.log_likelihood, fit.params["omega"], fit.params["x"]]
        figures += [fit.failures(1, {"x": 88 - zero}), fit.standard_errors()["omega"]]
        if not options:
            figures += [*fit.interval("x"), *fit.interval("omega")]
        return fit.status, figures

    status, figures = answers(86)
    for zero in (0, 5000):
        assert answers(zero) == (status, pytest.approx(figures, rel=1e-4, nan_ok=True))


@quietly
@pytest.mark.parametrize(("name", "level"), [("gm", "b"), ("cloglog", "intercept")])
@pytest.mark.parametrize(("times", "zero"), [(1, 78), (30, 0)])
def test_a_levels_interval_and_its_fixed_value_are_at_zero(name, level, times, zero):
    record = with_coverage(np.multiply(GENTLE, times), zero)
    fit = pe.fit(record, name, covariates=["x"])
    for end in fit.interval(level):
        held = pe.fit(record, name, covariates=["x"], fixed={level: end})
        assert fit.log_likelihood - held.log_likelihood == pytest.approx(1.9207, abs=1e-3)


def test_a_fit_with_a_fixed_level_finds_the_higher_peak_in_the_slope():
    slopes = np.linspace(0, 0.2, 2001)
    shares = (means(1, -np.expm1(-np.exp(-13.9 + x * COVERAGE))) for x in slopes)
    heights = [stats.poisson.logpmf(GENTLE, sum(GENTLE) * x / x.sum()).sum() for x in shares]
    fit = pe.fit(with_coverage(GENTLE), "cloglog", covariates=["x"], fixed={"intercept": -13.9})
    assert fit.params["x"] == pytest.approx(slopes[np.argmax(heights)], abs=1e-4)


@pytest.mark.filterwarnings("ignore:The covariate 'x' is negative")
@pytest.mark.parametrize(("zero", "end"), [(-100, 1), (50_000, 0)])
def test_a_fit_says_when_its_level_rounds(zero, end):
    with pytest.warns(bs.BoundaryWarning, match=f"b is for covariates of zero.* rounds to {end}"):
        fit = pe.fit(with_coverage(STEEP, zero), "gm", covariates=["x"])
    assert (fit.status, fit.params["b"]) == ("converged", end)


@quietly
@pytest.mark.parametrize(("name", "level"), [("gm", "b"), ("dw2", "b"), ("s", "p")])
@pytest.mark.parametrize("zero", [0, 70, 86])
def test_the_marginal_of_a_chance_stays_in_its_range(name, level, zero):
    post = bs.posterior(with_coverage(GENTLE, zero), name, covariates=["x"])
    draws = post.to_inference_data()["posterior"][level].values
    shares = np.array([1e-6, 0.025, 0.25, 0.5, 0.75, 0.975, 1 - 1e-6])
    quantiles = post[level].ppf(shares)
    assert 0 <= quantiles.min() <= quantiles.max() <= 1 == post[level].cdf(1.0)
    for share, x in zip(shares, quantiles, strict=True):
        assert np.mean(draws < x * (1 - 1e-9)) - 0.03 < share < np.mean(draws <= x + 1e-12) + 0.03
    if name != "s" and zero != 70:
        assert ("rounds to" in str(post)) == (zero == 0)


UNEQUAL_ENDS = {
    "weeks and then months": np.r_[1:11, 14:51:4],
    "calendar months": np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 7,
    "cut short": np.r_[4:49:4, 49],
}


@quietly
@pytest.mark.parametrize("ends", UNEQUAL_ENDS.values(), ids=UNEQUAL_ENDS)
@pytest.mark.parametrize(
    ("name", "twin", "fixed"),
    [("gm", "go", {}), ("logit", "go", {}), ("probit", "go", {}), ("dw2", "weibull", {"c": 2})],
)
def test_on_unequal_periods_a_baseline_is_its_curve_in_continuous_time(ends, name, twin, fixed):
    curve = 400 * -np.expm1(-((0.03 * np.append(0, ends)) ** fixed.get("c", 1)))
    record = bs.FailureCounts(ends, np.diff(curve).round())
    fit, truth = pe.fit(record, name), pe.fit(record, twin, fixed=fixed)
    horizon = 3 * np.diff(ends)[-2:].max()
    assert [fit.log_likelihood, fit.remaining_faults(), fit.failures(horizon)] == pytest.approx(
        [truth.log_likelihood, truth.remaining_faults(), truth.failures(horizon)], rel=1e-4
    )
    lower, upper = bs.posterior(record, name).remaining_faults().interval()
    assert lower < 400 - curve[-1] < upper < 400


@quietly
@pytest.mark.parametrize("name", CHANCES)
def test_a_double_period_is_two_and_a_short_one_is_its_share(name):
    ends = np.r_[2:8, 9:20, 19.25]
    x = RECORD.covariates["cov"][: ends.size]
    record = bs.FailureCounts(ends, RECORD.counts[: ends.size], covariates={"x": x})
    fit = pe.fit(record, name, covariates=["x"], prior={"omega": bs.Gamma(100, 1)})
    omega, *own, slope = fit.params.values()
    whole = -np.log1p(-CHANCES[name](np.arange(1.0, 20), *own))
    last = -0.25 * np.log1p(-CHANCES[name](19.625, *own))
    baseline = np.append(np.diff(np.append(0, whole.cumsum()[ends[:-1].astype(int) - 1])), last)
    expected = means(omega, -np.expm1(-baseline * np.exp(slope * x)))
    assert fit.log_likelihood == pytest.approx(
        stats.poisson.logpmf(record.counts, expected).sum(), abs=1e-4
    )


@quietly
def test_a_plan_is_of_whole_periods_after_one_that_was_cut_short():
    x = RECORD.covariates["tc"]
    ends = np.r_[7:134:7, 135]
    fit = pe.fit(bs.FailureCounts(ends, RECORD.counts, covariates={"x": x}), "gm", covariates=["x"])
    _, b, slope = fit.params.values()
    first, second = (1 - b) ** np.exp(slope * np.array([40, 10]))
    left = fit.remaining_faults()
    assert fit.failures(14, {"x": [40, 10]}) == pytest.approx(left * (1 - first * second))
    assert fit.allocate(40).expected == pytest.approx(left * (1 - first))
    assert fit.budget_for(left * (1 - first)) == pytest.approx(40)


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("1,3,-1,1 2,2,1,2 3,1,2,5", {"clock": "E"}, "negative"),
        ("1,3,,1 2,2,1,2 3,1,2,5", {"covariates": ["E"]}, r"row 2 \(empty\)"),
        ("1,3,2,1 2,2,2,2 3,1,2,5", {"covariates": ["E"]}, "constant"),
        (
            "1,3,1,3 2,2,2,5 3,1,4,9 4,1,1,3",
            {"covariates": ["E", "F"]},
            "'E' and 'F' are collinear",
        ),
        ("1,3,1,1 2,2,0,2 3,1,2,5", {"clock": "E"}, "period number 2 .* no E"),
    ],
)
def test_what_is_wrong_with_a_covariate_is_named(rows, options, words):
    text = io.StringIO("T,FC,E,F\n" + rows.replace(" ", "\n"))
    with pytest.raises(bs.InputError, match=words):
        pe.fit(bs.read(text, **options), "gm", covariates=options.get("covariates"))


def test_a_holiday_is_no_growth_on_the_clock_of_effort():
    effort = [40] * 12 + [4] * 4
    text = "Week,Failures,Effort\n" + "\n".join(
        f"{k + 1},{x // 4},{x}" for k, x in enumerate(effort)
    )
    plain, clocked = bs.read(io.StringIO(text)), bs.read(io.StringIO(text), clock="Effort")
    assert any("--clock Effort" in note for note in plain.notes)
    assert bs.forecast(plain).failures(1).median() < 7 < bs.forecast(clocked).failures(40).median()
    assert bs.forecast(clocked).trend == "level"
