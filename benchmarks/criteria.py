"""How well the model that each criterion chooses predicts the next fifth of a record."""

import numpy as np

import bayes_srgm as bs
import point_estimation as pe
from point_estimation.assessment.criteria import CRITERIA

from .common import musa_records, show

MODELS = "go dss weibull iss loglogistic gompertz bathtub quadratic power-law musa-okumoto"
CHOOSERS = ["mse", "prr", "pp", "r2", "aic", "pmse", "prequential"]


def misses(record, cut):
    """For each criterion, how far its choice is from the count that came, in log(1 + count)."""
    past, later = (record.until(share * record.end) for share in (cut, cut + 0.2))
    table = pe.rank_models(past, MODELS.split(), criteria=CHOOSERS)
    rows = [row for row in table if row["status"] not in ("failed", "not-converged")]
    for name in CHOOSERS:
        scored = [row for row in rows if row[name] is not None]
        best = min(scored, key=lambda row: CRITERIA[name].sign * row[name])
        [mean] = np.diff(pe.fit(past, best["model"]).mean_value([past.end, later.end]))
        yield abs(np.log1p(mean) - np.log1p(later.n_failures - past.n_failures))


def main():
    records = [record.grouped(20) for record in musa_records() if record.kind == "times"]
    others = (row for row in bs.list_datasets() if row["kind"] == "counts")
    records += [bs.load_dataset(x["name"]) for x in others if "Musa" not in x["credit"]]
    # The two cuts of a record are averaged, since only records are independent.
    found = np.mean([[list(misses(x, cut)) for x in records] for cut in (0.6, 0.8)], axis=0)
    errors = (found - found[:, :1]).std(axis=0, ddof=1) / np.sqrt(len(records))
    rows = [
        {"criterion": name, "mean miss": miss, "standard error against mse": error}
        for name, miss, error in zip(CHOOSERS, found.mean(axis=0), errors, strict=True)
    ]
    show(f"{len(records)} records of counts, cut at 60% and at 80%", rows)


if __name__ == "__main__":
    main()
