"""Pooled records beside PyMC with nutpie, and as their number grows. Compile times are left out."""

import tracemalloc

import numpy as np

import bayes_srgm as bs
from bayes_srgm.runtime.optional import load_arviz
from point_estimation.models import get_model

from .common import interleaved, show, spread

CHANCES = np.array([0.025, 0.5, 0.975])
DRAWS = 20_000


def pymc_sampler(records, model):
    """The same model under the same default priors, written out. The shapes are not centred."""
    import nutpie
    import pymc as pm

    length = np.exp(np.mean([np.log(record.end) for record in records]))
    found = round(np.mean([record.n_failures for record in records]))

    def pooled(name, mean, deviation):
        sigma = pm.Gamma(f"{name}_spread", 2, 5 / deviation)
        return mean * pm.math.exp(sigma * pm.Normal(f"{name}_score", shape=len(records)))

    with pm.Model() as written:
        mean = pm.Gamma("omega_mean", 0.5, 0.005 / found)
        shape = pm.Gamma("omega_spread", 2, 2.5) ** -2
        omega = pm.Gamma("omega", shape, shape / mean, shape=len(records))
        if model == "go":
            beta = pooled("beta", pm.Gamma("beta_mean", 0.75, 0.075 * length), 2)
            size, power = length * beta, np.ones(len(records))
        else:
            size, power = (
                pooled(
                    p.name, pm.LogNormal(f"{p.name}_mean", np.log(p.typical), p.spread), p.spread
                )
                for p in get_model(model).parameters
            )
        for k, record in enumerate(records):
            left = pm.math.exp(-size[k] * (record.ends / length) ** power[k])
            gains = pm.math.concatenate([1 - left[:1], left[:-1] - left[1:]])
            pm.Poisson(f"counts{k}", omega[k] * gains, observed=record.counts)
    compiled = nutpie.compile_pymc_model(written)
    options = {"draws": DRAWS, "chains": 4, "seed": 0, "target_accept": 0.95, "progress_bar": False}
    return lambda: nutpie.sample(compiled, **options).posterior


def ours(records, model):
    """The population's parameters and each record's total, with their medians and intervals."""
    pooled = bs.hierarchical(dict(enumerate(records)), model)
    quantities = {**pooled.population, **{k: post["omega"] for k, post in pooled.items()}}
    return pooled.diagnostics, {name: x.ppf(CHANCES) for name, x in quantities.items()}


def beside_nutpie(model):
    az = load_arviz()
    records = [bs.load_dataset(f"tandem-{k}") for k in range(1, 5)]
    contenders = {"ours": lambda: ours(records, model), "nutpie": pymc_sampler(records, model)}
    ours(records, model)
    seconds, results = interleaved(contenders)
    (diagnostics, quantiles), drawn = results["ours"], results["nutpie"]
    # A sampler's error in a probability is at most 0.5 over the root of its effective size.
    own_size = diagnostics.get("ess") or (0.5 / diagnostics["error"]) ** 2
    gaps, scores, sizes = [], [], []
    for name, ends in quantiles.items():
        draws = (drawn[name] if isinstance(name, str) else drawn["omega"][..., name]).values
        sizes.append(float(az.ess(draws)))
        for chance, end in zip(CHANCES, ends, strict=True):
            is_below = (draws < end).astype(float)
            inverse_size = 1 / float(az.ess(is_below, method="mean")) + 1 / own_size
            gaps.append(is_below.mean() - chance)
            scores.append(gaps[-1] / np.sqrt(chance * (1 - chance) * inverse_size))
    gain = seconds["nutpie"] / seconds["ours"]
    return {
        "model": model,
        "ours, s": spread(seconds["ours"]),
        "our error, as an ESS": f"{own_size:,.0f}",
        "nutpie, s": spread(seconds["nutpie"]),
        "its least ESS": f"{min(sizes):,.0f}",
        "times as fast": spread(gain),
        "at equal accuracy": spread(gain * own_size / min(sizes)),
        "worst gap in a probability": f"{np.abs(gaps).max():.4f}",
        "in standard errors": f"{np.abs(scores).max():.1f}, the worst of {len(scores)}",
    }


def product(size, lengths):
    """Records of 100 faults or so, whose rates find half of them in a time of about 7."""
    rng = np.random.default_rng(0)
    return [
        bs.simulate(
            "go",
            {"omega": 100 * rng.lognormal(0, 0.5), "beta": 0.1 * rng.lognormal(0, 0.5)},
            ends=np.linspace(0, rng.uniform(*lengths), 11)[1:],
            seed=rng,
        )
        for _ in range(size)
    ]


def growth(label, lengths):
    products = {size: product(size, lengths) for size in (20, 200)}
    seconds, _ = interleaved({k: lambda x=x: ours(x, "go") for k, x in products.items()})
    tracemalloc.start()
    ours(products[200], "go")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "records": label,
        "20, s": spread(seconds[20]),
        "200, s": spread(seconds[200]),
        "ratio": spread(seconds[200] / seconds[20]),
        "200, MB allocated": round(peak / 1e6),
    }


def main():
    show("Tandem's four releases, pooled", [beside_nutpie(model) for model in ("go", "weibull")])
    rows = [growth("early and late", (4, 25)), growth("all early", (1, 2))]
    show("The population and every record's total, by go", rows)


if __name__ == "__main__":
    main()
