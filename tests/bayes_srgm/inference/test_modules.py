import numpy as np
import pytest
from scipy import stats

import bayes_srgm as bs
from tests.conftest import quietly, unbounded


@pytest.mark.slow
@quietly
def test_the_hierarchical_posterior_is_calibrated_for_tested_and_untested_modules():
    rng, size, ranks = np.random.default_rng(0), np.linspace(-1, 1, 5), []
    size /= size.std()
    for _ in range(30):
        level, slope, spread = rng.normal(np.log(20), 2), rng.normal(), rng.gamma(2, 0.4)
        totals = rng.gamma(spread**-2, np.exp(level + slope * size) * spread**2)
        rate, unlikeness = rng.gamma(0.75, 1 / 0.075), rng.gamma(2, 0.4)
        records = {
            f"m{k}": bs.simulate(
                "go",
                {"omega": x + 1e-9, "beta": rate * rng.lognormal(0, unlikeness)},
                ends=np.arange(1, 11) / 10,
                seed=rng,
            )
            for k, x in enumerate(totals[:-1])
        }
        post = bs.posterior_of_modules(
            records, {f"m{k}": {"size": x} for k, x in enumerate(size)}, typical=20, seed=rng
        )
        ranks.append(
            [
                post.coefficients["size"].cdf(slope),
                post.omega("m1").cdf(totals[1]),
                post.omega("m4").cdf(totals[4]),
            ]
        )
    assert min(stats.kstest(x, "uniform").pvalue for x in np.transpose(ranks)) > 0.01


@unbounded
def test_modules_are_ranked_by_what_remains_and_need_no_metrics():
    records = {name: bs.load_dataset(name) for name in ("sys17", "ss4", "sys3")} | {"new": None}
    post = bs.posterior_of_modules(records)
    assert {row["module"] for row in post.ranking()[:2]} == {"ss4", "new"}
    assert (
        post.remaining_faults("sys17").median()
        == bs.posterior(records["sys17"]).remaining_faults().median()
    )
    with pytest.raises(bs.InputError, match="'size' of 'ss4'"):
        bs.posterior_of_modules(records, {"sys17": {"size": 1}})


def test_modules_of_a_few_failures_pool_their_rates_too_and_say_that_they_are_unbounded():
    params = {"omega": 20, "beta": 0.01}
    records = {k: bs.simulate("go", params, end=10, seed=k) for k in range(10)}
    ranking = bs.posterior_of_modules(records).ranking()
    assert sorted(ranking.rows) == list(bs.hierarchical(records).summary().rows)
    assert "do not bound" in repr(ranking)
    assert "do not bound" in repr(bs.hierarchical(records, pool="omega"))


def test_modules_in_units_that_do_not_convert_pool_their_totals():
    records = {name: bs.load_dataset(name) for name in ("sys1", "sys2", "sys3g")}
    totals = bs.hierarchical(records, pool="omega")
    assert bs.posterior_of_modules(records).omega("sys1").mean() == totals["sys1"]["omega"].mean()
