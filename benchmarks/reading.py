"""Reading a large Jira export, beside pandas with PyArrow, told the format of its dates."""

import gzip
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

import bayes_srgm as bs

from .common import interleaved, show, spread
from .scaling import command

JIRA = "%d/%b/%y %I:%M %p"


def write_export(path, size):
    rng = np.random.default_rng(0)
    created = pd.Timestamp("2019-01-01") + pd.to_timedelta(
        np.sort(rng.exponential(500, size)) % 2000, "D"
    )
    resolved = created + pd.to_timedelta(rng.exponential(20, size), "D")
    columns = {
        "Summary": [f"It fails at step {k}, at times" for k in range(size)],
        "Issue key": [f"APP-{k}" for k in range(size)],
        "Issue id": np.arange(size) + 10_000,
        "Issue Type": rng.choice(["Bug", "Story"], size, p=[0.9, 0.1]),
        "Status": "Closed",
        "Priority": rng.choice(["Blocker", "Major", "Minor"], size),
        "Resolution": rng.choice(["Fixed", "Duplicate"], size, p=[0.9, 0.1]),
        "Created": created.strftime(JIRA),
        "Resolved": resolved.strftime(JIRA),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def refusal(path):
    began = perf_counter()
    try:
        bs.read(path)
    except bs.InputError:
        return round(perf_counter() - began, 2)
    raise AssertionError(f"{path} was not refused")


def main():
    import pyarrow  # noqa: F401  pandas is quicker with it, so the comparison needs it

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bugs.csv"
        write_export(path, 200_000)
        contenders = {
            "ours": lambda: bs.read(path),
            "with resolutions": lambda: bs.read(path).bugs.resolved,
            "pandas": lambda: pd.to_datetime(pd.read_csv(path)["Created"], format=JIRA),
        }
        seconds = interleaved(contenders, rounds=15)[0]
        row = {name: spread(x) for name, x in seconds.items()}
        show(
            "200,000 Jira rows, in seconds",
            [row | {"ratio": spread(seconds["ours"] / seconds["pandas"])}],
        )
        write_export(path, 1_000_000)
        show("A million rows, as a whole command", [command("describe", path)])
        path.write_bytes(b"id,created\n" + b'"A-1",2024-01-01 10:00\n' * 6_000_000)
        rows = refusal(path)
        path.write_bytes(gzip.compress(b"1" * 100_000_000) * 6)
        show("Seconds to refuse", [{"6 million rows": rows, "600 MB within gzip": refusal(path)}])


if __name__ == "__main__":
    main()
