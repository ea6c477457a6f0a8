"""A batch of 200 simulated records on one core and on two."""

import tempfile

import bayes_srgm as bs

from .common import interleaved, show


def main():
    records = [
        bs.simulate("go", {"omega": 60 + seed, "beta": 2}, 1, seed=seed) for seed in range(200)
    ]

    def run(jobs):
        with tempfile.TemporaryDirectory() as folder:
            return bs.batch(records, folder, jobs=jobs)

    seconds, tables = interleaved({1: lambda: run(1), 2: lambda: run(2)}, rounds=1)
    row = {
        "one core s": seconds[1][0],
        "two cores s": seconds[2][0],
        "speed-up": seconds[1][0] / seconds[2][0],
    }
    show("A batch of 200 records", [row | {"same results": tables[1] == tables[2]}])


if __name__ == "__main__":
    main()
