"""The comparison of the 2017 paper: Weibull fits by record, and from multiples of the MLE."""

import bayes_srgm as bs
import point_estimation as pe

from .common import show


def cells(rows):
    return {
        row["algorithm"]: f"{1000 * row['seconds']:.1f} ms, {row['steps']}"
        + "!" * (row["status"] != "converged")
        for row in rows
    }


def main():
    names = ("sys1", "sys2", "sys17", "sys27", "ss3", "ss4", "pl1")
    rows = [
        {"record": name, **cells(pe.compare_algorithms(bs.load_dataset(name), factors=()))}
        for name in names
    ]
    show("Time and steps from the EM-based start (! did not converge)", rows)
    table = pe.compare_algorithms(bs.load_dataset("sys1").until(88682))
    factors = dict.fromkeys(row["factor"] for row in table if row["factor"])
    show(
        "SYS1, from multiples of the MLE",
        [{"factor": f, **cells(row for row in table if row["factor"] == f)} for f in factors],
    )


if __name__ == "__main__":
    main()
