"""Simulation-based calibration of all five methods, on 1,000 records for each model and kind."""

import bayes_srgm as bs

from .common import show

SHAPES = {"go": ["beta"], "weibull": ["b", "c"], "bathtub": ["b", "c", "phi"]}


def main():
    rows = []
    for model, shapes in SHAPES.items():
        prior = {"omega": bs.Gamma(8, 0.1)} | dict.fromkeys(shapes, bs.Gamma(4, 3))
        methods = bs.METHODS if model == "go" else ("quadrature", "laplace", "gibbs")
        for kind, intervals in (("times", None), ("counts", 20)):
            summary = bs.calibrate(
                model, prior, intervals=intervals, methods=methods, seed=intervals or 0
            ).summary
            for name in prior:
                found = {row["method"]: row for row in summary if row["parameter"] == name}
                row = {
                    "model": model,
                    "kind": kind,
                    "parameter": name,
                    "p uniform": round(found["quadrature"]["p_uniform"], 2),
                }
                rows.append(row | {method: f"{x['coverage']:.1%}" for method, x in found.items()})
    show("Coverage of 90% intervals; the p-value is for the ranks under quadrature", rows)


if __name__ == "__main__":
    main()
