"""A forecast with 100 other releases and its gate, beside release 0.2.0's forecast of Musa's.

python -m benchmarks.forecast_speed CHECKOUT_OF_0.2.0
"""

import os
import subprocess
import sys

import numpy as np

from .common import show, spread

TIMED = """
import sys, timeit
from datetime import datetime, timedelta
import bayes_srgm as bs

def release(k, released):
    times = bs.simulate("go", {"omega": 80, "beta": 0.01}, 300, seed=k).times
    origin = datetime(2000, 1, 1) + timedelta(80 * k)
    return bs.FailureTimes(times, 8300 - 80 * k, name=str(k), origin=origin, released=released)

others = [release(k, 60) for k in range(100)]
dated, undated = (release(100, released).until(100) for released in (60, None))
musa = bs.load_dataset("sys1")
work = {
    "a Musa record": lambda: bs.forecast(musa).failures(musa.end / 5).interval(),
    "a release and its gate": lambda: bs.forecast(dated, history=others).gate(5, 30).ready,
    "with no date": lambda: bs.forecast(undated, history=others).gate(5, 30).ready,
    "with the wait": lambda: bs.forecast(dated, history=others).gate(5, 30).wait,
}[sys.argv[1]]
print(min(timeit.repeat(work, number=1, repeat=15)))
"""
WORK = ("a Musa record", "a release and its gate", "with no date", "with the wait")


def seconds(checkout, work):
    environment = os.environ | {"PYTHONPATH": checkout, "OPENBLAS_NUM_THREADS": "1"}
    words = [sys.executable, "-c", TIMED, work]
    return float(subprocess.check_output(words, cwd=checkout, env=environment))


def main(old):
    rounds = np.array(
        [[seconds(old, WORK[0]), *(seconds(os.getcwd(), x) for x in WORK)] for _ in range(5)]
    )
    rows = [
        {"work": work, "ms": spread(1000 * times), "ratio": spread(times / rounds[:, 0])}
        for work, times in zip(WORK, rounds.T[1:], strict=True)
    ]
    show("Beside one forecast of a Musa record in release 0.2.0", rows)


if __name__ == "__main__":
    main(sys.argv[1])
