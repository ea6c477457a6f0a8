"""A batch of 200 simulated records on one core and on two."""

import tempfile

import bayes_srgm as bs

from .common import interleaved, show, spread


def main():
    records = [
        bs.simulate("go", {"omega": 60 + seed, "beta": 2}, 1, seed=seed) for seed in range(200)
    ]

    def run(jobs):
        with tempfile.TemporaryDirectory() as folder:
            return bs.batch(records, folder, jobs=jobs)

    seconds, tables = interleaved({1: lambda: run(1), 2: lambda: run(2)}, rounds=3)
    row = {
        "one core s": spread(seconds[1]),
        "two cores s": spread(seconds[2]),
        "speed-up": spread(seconds[1] / seconds[2]),
    }
    show("A batch of 200 records", [row | {"same results": tables[1] == tables[2]}])


if __name__ == "__main__":
    main()
