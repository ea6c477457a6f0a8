"""Put small faults into the code one at a time, and count how many of them the tests catch.

pyproject.toml names the code and the tests, under tool.mutmut. Afterwards `mutmut results` lists
the faults that survived, and `mutmut show NAME` shows one.
"""

import os
import subprocess
import sys
from collections import Counter

REQUIRED = 0.85
# A fault that hangs or crashes a test has been caught too.
CAUGHT = ("killed", "timeout", "segfault")


def main() -> int:
    mutmut = [sys.executable, "-m", "mutmut"]
    subprocess.run([*mutmut, "run"], check=True, env=os.environ | {"OMP_NUM_THREADS": "1"})
    results = subprocess.check_output([*mutmut, "results", "--all", "true"], text=True)
    made: Counter[str] = Counter()
    caught: Counter[str] = Counter()
    for line in filter(None, results.splitlines()):
        name, outcome = line.strip().split(": ")
        module = name.rpartition(".")[0]
        made[module] += 1
        caught[module] += outcome in CAUGHT
    for module in sorted(made):
        print(f"{module:48} {caught[module]:4} of {made[module]:4}")
    share = caught.total() / made.total()
    print(f"Caught {caught.total():,} of {made.total():,}: {share:.1%}. Required: {REQUIRED:.0%}.")
    return int(share < REQUIRED)


if __name__ == "__main__":
    sys.exit(main())
