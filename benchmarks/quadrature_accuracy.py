"""`quadrature` against brute force, for each model on all 32 of Musa's records. Takes a while.

python -m benchmarks.quadrature_accuracy [MODEL ...]
"""

import sys

import bayes_srgm as bs
from tests.textbook import EXAMPLES, brute_force, interval_errors, on_unit_time

from .common import musa_records


def main(models):
    for model in models:
        errors, evidence, doubts = {}, 0.0, 0
        for record in musa_records():
            post = bs.posterior(on_unit_time(record), model)
            power = {1: 14, 2: 18, 3: 19}[len(EXAMPLES[model])]
            truth = brute_force(post.record, model, post.prior, 0.01, power)
            errors |= {(record.name, k): e for k, e in interval_errors(post, truth, 0.01).items()}
            evidence = max(evidence, abs(post.log_evidence - truth["log_evidence"]))
            doubts += post.diagnostics["error"] > post.diagnostics["tolerance"]
        worst = max(errors, key=errors.get)
        print(
            f"{model:17} worst bound {errors[worst]:.3%} of the width {worst}, "
            f"log evidence {evidence:.1e}, warnings {doubts}",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or bs.MODELS)
