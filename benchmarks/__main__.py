"""Every speed benchmark, in one run."""

from . import (
    algorithms,
    commands,
    cores,
    fetching,
    many_records,
    more_models,
    peers,
    reading,
    release,
    samplers,
    scaling,
)

for benchmark in (
    peers,
    samplers,
    many_records,
    more_models,
    commands,
    reading,
    release,
    fetching,
    scaling,
    algorithms,
    cores,
):
    benchmark.main()
