"""Does pooling predict better than a record alone, and are its ranks uniform?

Each record of a family is cut early in turn, with the others whole. The forecast is of all the
failures in the rest of it. Its score is minus the log of the probability that it gave to the count
that came, so lower is better.
"""

import warnings

import numpy as np
from scipy import stats

import bayes_srgm as bs
from bayes_srgm.runtime.parallel import parallel_map

from .common import show
from .workflow import scored, show_scores

FAMILIES = {
    "Tandem's releases": [[f"tandem-{k}" for k in range(1, 5)]],
    "Musa's related systems": [["sys1", "sys2", "sys3", "sys4"], ["ss1a", "ss1b", "ss1c"]],
}
CUTS = (0.15, 0.3, 0.5)
PRODUCTS = {"go": 600, "weibull": 400}
# Narrower than the defaults, whose products may have millions of faults, or none.
PRIOR = {
    "omega_mean": stats.lognorm(0.8, scale=60),
    "omega_spread": stats.gamma(2, scale=0.25),
    "beta_mean": stats.lognorm(0.8, scale=0.1),
    "beta_spread": stats.gamma(2, scale=0.3),
    "b_mean": bs.Gamma(2, 2, span=10),
    "b_spread": stats.gamma(2, scale=0.3),
    "c_mean": stats.lognorm(0.3),
    "c_spread": stats.gamma(2, scale=0.1),
}
SHARES = ((0.05, 0.05), (0.4, 0.4), (0.05, 0.9), (0.4, 0.9), (0.9, 0.9))
LENGTHS = (30, 15, 8, 3)


def _forecasts(case):
    names, cut_name, share, model = case
    records = {name: bs.load_dataset(name) for name in names}
    whole = records[cut_name]
    past = whole.until(share * whole.end)
    with warnings.catch_warnings(action="ignore"):
        sources = {
            "alone": bs.posterior(past, model),
            "pooled": bs.hierarchical(records | {cut_name: past}, model)[cut_name],
        }
    seen = whole.n_failures - past.n_failures
    return {k: scored(x.failures(whole.end - past.end), seen) for k, x in sources.items()}


def _ranks(case):
    """A product from the prior, of times and counts, and where its truth lies in the posterior."""
    model, seed = case
    rng = np.random.default_rng([seed, 0, 2])
    shapes = ["beta"] if model == "go" else ["b", "c"]
    prior = {k: x for k, x in PRIOR.items() if k.split("_")[0] in ("omega", *shapes)}
    truth = {k: (x.quantile if k == "b_mean" else x.ppf)(rng.random()) for k, x in prior.items()}
    records = {}
    for k, end in enumerate(LENGTHS):
        variance = truth["omega_spread"] ** 2
        params = {x: truth[f"{x}_mean"] * rng.lognormal(0, truth[f"{x}_spread"]) for x in shapes}
        params["omega"] = rng.gamma(1 / variance, truth["omega_mean"] * variance) + 1e-9
        if "b" in params:
            params["b"] /= 10 ** params["c"]
        clock = {"end": end} if k % 2 else {"ends": np.linspace(0, end, 9)[1:]}
        records[k] = bs.simulate(model, params, seed=rng, **clock)
    with warnings.catch_warnings(action="ignore"):
        pooled = bs.hierarchical(records, model, prior=prior, seed=rng)
        ranks = {name: pooled.population[name].cdf(x) for name, x in truth.items()}
        return ranks | {
            f"{name} of the shortest": pooled[k][name].cdf(x) for name, x in params.items()
        }


def _under_defaults(case):
    """Four records of lognormal totals and rates. Where does the first one's remainder fall?"""
    shares, seed = case
    rng = np.random.default_rng([seed, 1])
    truths = [
        {"omega": 100 * rng.lognormal(0, 0.4), "beta": rng.lognormal(0, 0.4)} for _ in range(4)
    ]
    ends = -np.log1p(-np.array([shares[0], *[shares[1]] * 3]))
    records = {k: bs.simulate("go", truths[k], end=ends[k], seed=rng) for k in range(4)}
    if not records[0].n_failures:
        return None
    left = rng.poisson(truths[0]["omega"] * np.exp(-truths[0]["beta"] * ends[0]))
    with warnings.catch_warnings(action="ignore"):
        pooled = (bs.hierarchical(records, pool=pool)[0] for pool in (None, "omega"))
        posteriors = bs.posterior(records[0]), *pooled
        ends = [post.remaining_faults().interval(0.9) for post in posteriors]
    return [(left > upper, lower <= left <= upper, upper) for lower, upper in ends]


def defaults():
    rows = []
    for shares in SHARES:
        found = list(filter(None, parallel_map(_under_defaults, [(shares, k) for k in range(200)])))
        row = {"found: the record, the others": f"{shares[0]:.0%}, {shares[1]:.0%}"}
        for name, (hopeful, covered, upper) in zip(
            ("alone", "pooled", "totals pooled"), np.transpose(found, (1, 2, 0)), strict=True
        ):
            row[name] = f"{hopeful.mean():.0%}, {covered.mean():.0%}, {np.median(upper):,.0f}"
        rows.append(row)
    show("Remaining faults, 90% intervals: too hopeful, covered, and the median upper end", rows)


def main():
    defaults()
    for title, families in FAMILIES.items():
        for model in ("go", "weibull"):
            cases = [(x, name, cut, model) for x in families for name in x for cut in CUTS]
            show_scores(f"{title}, by {model}", list(parallel_map(_forecasts, cases)))
    for model, size in PRODUCTS.items():
        found = list(parallel_map(_ranks, [(model, seed) for seed in range(size)]))
        ranks = {name: np.array([each[name] for each in found]) for name in found[0]}
        rows = [
            {
                "parameter": name,
                "90% covers": f"{np.mean(np.abs(x - 0.5) < 0.45):.1%}",
                "p of uniform ranks": f"{stats.kstest(x, 'uniform').pvalue:.2f}",
            }
            for name, x in ranks.items()
        ]
        show(f"Simulation-based calibration of {model}, on {size} products", rows)


if __name__ == "__main__":
    main()
