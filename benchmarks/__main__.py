"""Every speed benchmark, in one run."""

from . import (
    algorithms,
    commands,
    cores,
    fetching,
    formulas,
    many_records,
    more_models,
    own_releases,
    peers,
    pooling,
    reading,
    release,
    samplers,
    scaling,
)

for benchmark in (
    peers,
    samplers,
    pooling,
    many_records,
    more_models,
    formulas,
    commands,
    reading,
    release,
    own_releases,
    fetching,
    scaling,
    algorithms,
    cores,
):
    benchmark.main()
