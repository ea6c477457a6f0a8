"""Beside the last release, which is taken from git: forecasts, batches and a very long record.

Run as `python -m benchmarks.release [EXPORT]`, with a Jira export to split by version.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from .common import interleaved, show, spread
from .scaling import MEASURED, simulated

RELEASED = "5cf0fe4"
ROOT = Path(__file__).resolve().parents[1]
FORECASTS = """
import time, warnings, bayes_srgm as bs
warnings.simplefilter("ignore")
records = [bs.load_dataset(x["name"]) for x in bs.list_datasets() if "Musa" in x["credit"]]
bs.forecast(records[0]).failures(1).interval(0.9)
began = time.perf_counter()
for record in records:
    bs.forecast(record).failures(record.end / 5).interval(0.9)
print(1000 * (time.perf_counter() - began) / len(records))
"""


def python(home, code, *words):
    """The last number that the code prints. A process imports first from where it runs."""
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, words)], cwd=home, capture_output=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr.decode())
    return float(done.stdout.split()[-1])


def last_release(folder):
    """A checkout of it, within the folder."""
    old = folder / "old"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, old], check=True)
    subprocess.run(["git", "checkout", "--quiet", RELEASED], cwd=old, check=True)
    return old


def main(bugs=ROOT.parent / "shared" / "data" / "hadoop-jira.csv"):
    bugs = (
        Path(bugs).resolve() if Path(bugs).exists() else ROOT / "notebooks/simulated-releases.csv"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        old, times = last_release(folder), folder / "times.csv"
        np.savetxt(times, 2000 * simulated(10**6, "times").times, header="time", comments="")

        def batch(home, *words):
            out = tempfile.mkdtemp(dir=folder)
            return python(
                home, MEASURED, "batch", bugs, "--by", "Affects Version/s", "-o", out, *words
            )

        def report(home):
            return python(home, MEASURED, "report", times, "-o", folder / "report.html")

        each = np.array([[python(home, FORECASTS) for home in (old, ROOT)] for _ in range(3)]).T
        seconds, peaks = interleaved(
            {
                "old batch": lambda: batch(old),
                "batch": lambda: batch(ROOT),
                "old batch --no-pages": lambda: batch(old, "--no-pages"),
                "batch --no-pages": lambda: batch(ROOT, "--no-pages"),
                "old report on a million times": lambda: report(old),
                "report on a million times": lambda: report(ROOT),
            }
        )
    rows = [{"": "one forecast, ms", "then": each[0], "now": each[1], "peak MB": None}]
    rows += [
        {
            "": f"{work}, s",
            "then": seconds[f"old {work}"],
            "now": seconds[work],
            "peak MB": peaks[work] // 1000,
        }
        for work in seconds
        if not work.startswith("old")
    ]
    for row in rows:
        row |= {
            "then": spread(row["then"]),
            "now": spread(row["now"]),
            "then / now": spread(row["then"] / row["now"]),
        }
    show(f"Beside the last release, with the batch of {bugs.name}", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
