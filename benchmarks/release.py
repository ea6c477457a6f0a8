"""Beside the last release, which is taken from git: forecasts, batches and very long records.

Run as `python -m benchmarks.release [EXPORT]`, with a Jira export to split by version.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from .common import interleaved, show, spread
from .reading import write_export
from .scaling import MEASURED, simulated

RELEASED = "5cf0fe4"
BY = "Affects Version/s"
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


def _compared(work, then, now):
    return {"": work, "then": spread(then), "now": spread(now), "then / now": spread(then / now)}


def main(bugs=ROOT.parent / "shared" / "data" / "hadoop-jira.csv"):
    bugs = (
        Path(bugs).resolve() if Path(bugs).exists() else ROOT / "notebooks/simulated-releases.csv"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        old, times, export = last_release(folder), folder / "times.csv", folder / "jira.csv"
        np.savetxt(times, 2000 * simulated(2 * 10**6, "times").times, header="time", comments="")
        write_export(export, 2 * 10**6)

        def batch(*words):
            return lambda home: python(
                home, MEASURED, "batch", bugs, "--by", BY, "-o", tempfile.mkdtemp(dir=name), *words
            )

        def report(source):
            return lambda home: python(home, MEASURED, "report", source, "-o", folder / "a.html")

        each = np.array([[python(home, FORECASTS) for home in (old, ROOT)] for _ in range(3)]).T
        rows = [_compared("one forecast, ms", *each)]
        for work, run, rounds in (
            ("batch", batch(), 3),
            ("batch --jobs 1", batch("--jobs", 1), 1),
            ("batch --no-pages", batch("--no-pages"), 3),
            ("report on 2,000,000 times", report(times), 1),
            ("report on 2,000,000 Jira rows", report(export), 1),
        ):
            seconds, peaks = interleaved({x: partial(run, x) for x in (old, ROOT)}, rounds)
            rows.append(_compared(f"{work}, s", *seconds.values()))
            if work.startswith("report"):
                rows.append(_compared("its peak, MB", *(x // 1000 for x in peaks.values())))
    show(f"Beside the last release, with the batch of {bugs.name}", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
