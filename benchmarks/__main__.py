"""Every speed benchmark, in one run."""

from . import algorithms, commands, cores, peers, samplers, scaling

for benchmark in (peers, samplers, commands, scaling, algorithms, cores):
    benchmark.main()
