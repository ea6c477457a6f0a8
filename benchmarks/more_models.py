"""Covariate and phase-type models beside pysrat, and a covariate posterior beside PyMC.

python -m benchmarks.more_models [DS1_FILE]
"""

import sys
import tempfile
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as bs
import point_estimation as pe
from bayes_srgm.runtime.optional import load_arviz

from .common import interleaved, musa_records, pysrat_data, show, spread
from .release import ROOT, last_release, python

warnings.filterwarnings("ignore", module="pysrat")

TWO_PHASES = """
import time, bayes_srgm as bs
record = bs.load_dataset("sys17")
bs.posterior(record)
began = time.perf_counter()
bs.posterior(record, "cf1-2")
print(time.perf_counter() - began)
"""


def compared(label, pairs):
    """`pairs` are functions that give our log-likelihood and pysrat's."""
    runs = [interleaved({"ours": ours, "pysrat": theirs}, rounds=1) for ours, theirs in pairs]
    ours, theirs = (sum(seconds[who][0] for seconds, _ in runs) for who in ("ours", "pysrat"))
    leads = np.array([found["ours"] - found["pysrat"] for _, found in runs])
    row = {
        "": label,
        "fits": len(runs),
        "ours s": ours,
        "pysrat s": theirs,
        "pysrat / ours": theirs / ours,
    }
    return row | {
        "over 0.001 lower": int((leads < -1e-3).sum()),
        "over 0.01 higher": int((leads > 0.01).sum()),
    }


def covariate_pairs():
    from pysrat.data import DMetricsData
    from pysrat.nhpp import multifactor

    for record in map(bs.load_dataset, ("dmetrics1", "dmetrics2", "dmetrics3")):
        frame = pd.DataFrame({**record.covariates, "fault": record.counts})
        for subset in (x for size in range(1, 5) for x in combinations(record.covariates, size)):
            data = DMetricsData.from_dataframe(frame, metrics=list(subset), fault="fault")
            for link in ("logit", "probit", "cloglog"):
                theirs = getattr(multifactor, f"MF{link.capitalize()}NHPP")
                yield (
                    lambda r=record, m=link, x=subset: pe.fit(r, m, covariates=x).log_likelihood,
                    lambda m=theirs, d=data: m().fit(d).llf_,
                )


def phase_pairs(phases):
    from pysrat.nhpp.models import CanonicalPhaseTypeNHPP

    for record in musa_records():
        data = pysrat_data(record)
        yield (
            lambda r=record: pe.fit(r, f"cf1-{phases}").log_likelihood,
            lambda d=data: CanonicalPhaseTypeNHPP(phases).fit(d).llf_,
        )


def two_phase_posteriors():
    with tempfile.TemporaryDirectory() as folder:
        homes = {"then": last_release(Path(folder)), "now": ROOT}
        seconds = {who: python(home, TWO_PHASES) for who, home in homes.items()}
    errors = [bs.posterior(record, "cf1-2").diagnostics for record in musa_records()]
    row = {
        "last release s": seconds["then"],
        "now s": seconds["now"],
        "then / now": seconds["then"] / seconds["now"],
        "converged, of Musa's 32": sum(x["error"] <= x["tolerance"] for x in errors),
    }
    show("The default posterior of cf1-2 on sys17", [row])


def beside_pymc(record):
    import nutpie
    import pymc as pm
    from pytensor import tensor

    names, az = list(record.covariates)[:3], load_arviz()
    x = np.column_stack([record.covariates[name] for name in names])
    total = bs.Gamma(0.5, 0.05 / record.n_failures)
    with pm.Model() as model:
        omega = pm.Gamma("omega", total.shape, total.rate)
        b = pm.LogitNormal("b", np.log(0.03 / 0.97), 2.5)
        sizes = np.sqrt(np.mean(x**2, axis=0))  # unscaled, its chains start too far out to return
        scaled = pm.Normal("scaled", 0, 2, shape=len(names)) / sizes
        slopes = pm.math.stack([pm.Deterministic(name, scaled[k]) for k, name in enumerate(names)])
        hazards = -pm.math.log(1 - b) * pm.math.exp(x @ slopes)
        means = omega * pm.math.exp(hazards - hazards.cumsum()) * -tensor.expm1(-hazards)
        pm.Poisson("counts", means, observed=record.counts)
    compiled = nutpie.compile_pymc_model(model)
    contenders = {
        "ours": lambda: bs.posterior(record, "gm", covariates=names, prior={"omega": total}),
        "nutpie": lambda: (
            nutpie.sample(compiled, draws=2000, chains=4, seed=0, progress_bar=False).posterior
        ),
    }
    interleaved(contenders, rounds=1)
    seconds, results = interleaved(contenders, rounds=5)
    post, draws, p = results["ours"], results["nutpie"], [0.025, 0.5, 0.975]
    ess = min(float(az.ess(draws[name].values)) for name in post.names)
    apart = max(
        np.abs(post[k].ppf(p) - np.quantile(draws[k], p))[1] / np.ptp(post[k].interval())
        for k in post.names
    )
    gain = seconds["nutpie"] / seconds["ours"] * post.diagnostics["ess"] / ess
    row = {
        "ours s": spread(seconds["ours"]),
        "ESS": round(post.diagnostics["ess"]),
        "nutpie's ESS": round(ess),
    }
    show(
        f"gm with {', '.join(names)} on {record.name}",
        [
            row
            | {
                "ESS a second / nutpie's": spread(gain),
                "medians apart, of the interval": f"{apart:.1%}",
            }
        ],
    )


def main(ds1=None):
    rows = [compared("covariates: every subset, three links", covariate_pairs())]
    show("Point fits", rows + [compared(f"{m} phases", phase_pairs(m)) for m in (2, 5)])
    two_phase_posteriors()
    beside_pymc(bs.read(ds1, covariates=["E", "F", "C"]) if ds1 else bs.load_dataset("dmetrics1"))


if __name__ == "__main__":
    main(*sys.argv[1:])
