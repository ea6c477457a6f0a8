"""A cold gate and a replay, with 100 and 1,000 weekly releases, beside release 0.3.0.

Run as `python -m benchmarks.own_releases`. Each figure is a ratio of times in this one run.
"""

import tempfile
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from .common import interleaved, show, spread
from .reading import JIRA
from .release import ROOT, last_release, python
from .scaling import MEASURED

TAKEN = datetime(2025, 10, 1)
# Each ratio, with the most that it should be.
RATIOS = (
    ("gate, 100", "gate of 0.3.0, 100", 2),
    ("replay, 100", "gate, 100", 30),
    ("gate, 1,000", "gate, 100", 10),
    ("replay, 1,000", "replay, 100", 10),
    ("gate, 1,000", "gate with no dates, 1,000", 1.3),
    ("gate with Jira's dates, 1,000", "gate with no dates, 1,000", 1.3),
)


def simulated_export(folder, earlier):
    """The flags for an export with this many `earlier` releases, and one that is due tomorrow.

    Each has about 5 bugs in the week before its day, since 0.3.0 refuses a release with none,
    and 14 in the week after.
    """
    rng = np.random.default_rng(0)
    bugs, dates = ["Issue key,Issue Type,Affects Version/s,Created"], ["version,released"]
    for k in range(earlier + 1):
        released = TAKEN - timedelta(weeks=earlier - k)
        dates.append(f"1.{k},{released:%Y-%m-%d}")
        ages = np.append(rng.uniform(-7, 0, 1 + rng.poisson(4)), rng.uniform(0, 7, rng.poisson(14)))
        for created in (released + timedelta(days=age) for age in ages):
            if created < TAKEN:
                bugs.append(f"APP-{len(bugs)},Bug,1.{k},{created:%Y-%m-%d %H:%M}")
    export, table = folder / f"bugs-{earlier}.csv", folder / f"dates-{earlier}.csv"
    export.write_text("\n".join(bugs))
    table.write_text("\n".join(dates))
    return [export, "--release-dates", table, "--end", "2025-09-30", "--at-most", 26]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        old = last_release(folder)
        work = {}
        for earlier in (100, 1000):
            flags = simulated_export(folder, earlier)
            gate = (MEASURED, "gate", *flags, "--release", f"1.{earlier}")
            work[f"gate, {earlier:,}"] = partial(python, ROOT, *gate)
            work[f"replay, {earlier:,}"] = partial(python, ROOT, MEASURED, "replay", *flags)
            if earlier == 100:
                work["gate of 0.3.0, 100"] = partial(python, old, *gate)
        export, _, table, *asked = gate[2:]
        moments = pd.read_csv(table, dtype={"version": str}, parse_dates=["released"])
        moments.to_csv(table := folder / "moments.csv", index=False, date_format=JIRA)
        undated = partial(python, ROOT, MEASURED, "gate", export, *asked)
        work["gate with no dates, 1,000"] = undated
        work["gate with Jira's dates, 1,000"] = partial(undated, "--release-dates", table)
        seconds, _ = interleaved(work)
    rows = [
        {
            "work, releases": own,
            "s": spread(seconds[own]),
            "beside": other,
            "ratio": spread(seconds[own] / seconds[other]),
            "at most": most,
        }
        for own, other, most in RATIOS
    ]
    show("Cold commands on a product with weekly releases", rows)


if __name__ == "__main__":
    main()
