"""A small simulated export, with one release of each kind that a batch's index tells apart."""

from datetime import datetime, timedelta

import numpy as np

END = "2024-12-31"
MARKUP = "3.0 <img src=x onerror=alert(1)>"
DATES = {"1.0": "2023-02-01", "1.9": "2024-03-01", "1.10": "2024-09-01", "2.0": "2025-02-15"}
# Release 2.0 keeps to this limit today, but not once users have it.
LIMIT = 7
# By version: how many bugs, and between how many days before the end they came.
_BUGS = {
    "1.0": (4, 800, 600),
    "1.1": (3, 500, 95),
    "1.9": (9, 400, 85),
    "1.10": (120, 200, 1),
    "2.0": (12, 200, 1),
    MARKUP: (2, 60, 20),
    "": (37, 700, 2),
}


def write_export(folder):
    """Writes bugs.csv, which it gives, and dates.csv. Each release's last bug is a minor one."""
    end = datetime.fromisoformat(END)
    lines = ["Issue key,Priority,Affects Version/s,Created"]
    for version, (count, first, last) in _BUGS.items():
        for age in np.linspace(first, last, count):
            priority = "Minor" if age == last else "Blocker"
            created = end - timedelta(days=age)
            lines.append(f"A-{len(lines)},{priority},{version},{created:%Y-%m-%d %H:%M}")
    (folder / "bugs.csv").write_text("\n".join(lines))
    dates = [f"{version},{date}" for version, date in DATES.items()]
    (folder / "dates.csv").write_text("\n".join(["version,released", *dates]))
    return folder / "bugs.csv"
