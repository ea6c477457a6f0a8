"""Markov chain Monte Carlo, by the sampler that suits the model.

- Kuo and Yang's (1995) is for the gamma family with conjugate priors. It draws the number of unseen
  faults, and omega and beta are then gammas. See `kuo_yang.py`.
- Other models have omega integrated out. Their shape parameters take Crank-Nicolson steps, and
  omega is then drawn from its gamma. See `crank_nicolson.py`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from typing import Any, Protocol

import numpy as np

from point_estimation.calculus.autodiff import Num
from point_estimation.common import Array, check_seed, check_size
from point_estimation.likelihood.objective import Objective

from ...runtime.parallel import progress_bar
from ..joint import Draws, NodeJoint, Outcome, draws_at, with_omega
from .crank_nicolson import TunedChains
from .mixing import diagnose_chains, sweeps_to_forget, thinned
from .registry import register_method
from .students import Student
from .target import LaplaceSummary, Target, find_modes
from .variational import Conjugate

# Data augmentation draws a time for each fault in each sweep, so it is for records up to this size.
_MOST_AUGMENTED = 5000
# A pilot run of Kuo and Yang's sampler has this many sweeps, after a warm-up of a fifth as many.
_PILOT_SWEEPS = 500
# Compiled code reports its progress after about this many random draws.
_DRAWS_IN_A_BLOCK = 500_000
# A long record is compressed, as long as its log density stays right to this.
_TOLERANCE = 1e-3
# Chains start this many of the posterior's standard deviations apart, so that R-hat can tell if
# they have not met.
_SPREAD_OF_STARTS = 1.5
# The evidence is estimated by importance sampling, from this many draws.
_EVIDENCE_DRAWS = 20_000

Tick = Callable[[int], None]


class ChainJoint(NodeJoint):
    """Omega enters the answers by its exact conditional, which has less noise than its draws."""

    kind = "Markov chains"

    def __init__(self, objective: Objective, chain: Draws, chains: int) -> None:
        super().__init__(objective, np.ones(len(chain.log_omega)), chain.theta)
        self.chain = chain
        self.chains = chains
        self.length = len(chain.log_omega) // chains

    def chain_shape(self, chains: int, draws: int) -> tuple[int, int]:
        return min(chains, self.chains), min(draws, self.length)

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        """The chains themselves, evenly thinned."""
        chains, draws = self.chain_shape(chains, draws)
        firsts = np.arange(chains)[:, None] * self.length
        picked = (firsts + np.arange(draws) * self.length // draws).ravel()
        return Draws(self.chain.log_omega[picked], self.nodes.rows(picked).theta)


@register_method
def gibbs(
    target: Target,
    *,
    seed: Any = None,
    chains: int = 4,
    draws: int = 2000,
    warmup: int = 500,
    thin: int | None = None,
    progress: bool = True,
) -> Outcome:
    """`draws` are kept from each chain, after `warmup`. Both count every `thin`-th sweep.

    Kuo and Yang's sweeps are cheap but correlated, so by default a pilot run sets their `thin`.
    They are too slow uncompiled, so without Numba every model takes Crank-Nicolson steps.
    """
    chains = check_size("chains", chains)
    draws = check_size("draws", draws, 4)
    warmup = check_size("warmup", warmup, 0)
    check_size("chains times draws", chains * (warmup + draws))
    if thin is not None:
        thin = check_size("thin", thin)
    rng = check_seed(seed)
    objective = target.objective.in_whole_numbers()
    laplace = find_modes(target, _TOLERANCE)
    laplace = replace(laplace, target=laplace.target.in_whole_numbers())
    sampler = _sampler_for(objective, laplace, chains, rng)
    thin = thin or sampler.suitable_thin()

    with progress_bar("Sampling", chains * (warmup + draws) * thin, progress) as tick:
        chain, x = sampler.sample(warmup, draws, thin, tick)
    parameters = chain.in_record_units(objective).values()
    advice = "Raise draws or thin, or use a firmer prior."
    diagnostics, warnings = diagnose_chains(parameters, chains, "gibbs", advice)
    diagnostics |= {"sampler": sampler.name, "thin": thin}
    proposal = Student.around(x, laplace.root)
    evidence = partial(_importance_evidence, laplace.target, proposal, int(rng.integers(2**32)))
    return Outcome(ChainJoint(objective, chain, chains), evidence, diagnostics, warnings)


class _Sampler(Protocol):
    name: str

    def suitable_thin(self) -> int: ...

    def sample(self, warmup: int, draws: int, thin: int, tick: Tick) -> tuple[Draws, Array]:
        """The draws that are kept, and the same as rows of the target's coordinates."""


def _sampler_for(
    objective: Objective, laplace: LaplaceSummary, chains: int, rng: np.random.Generator
) -> _Sampler:
    mode = laplace.modes[0]
    can_augment = (
        objective.n <= _MOST_AUGMENTED
        and laplace.target.n_max is None
        and objective.seen.exposure is None
    )
    problem = Conjugate.of(objective)
    if problem is not None and can_augment and find_spec("numba"):
        away = _SPREAD_OF_STARTS * rng.standard_normal((chains, mode.size)) @ laplace.root.T
        return _KuoYang(problem, mode + away, rng)
    tuned = TunedChains(laplace.target, mode, laplace.root, chains, rng)
    return _CrankNicolson(objective, tuned, rng)


@dataclass
class _KuoYang:
    """`starts` has a row with log beta for each chain."""

    problem: Conjugate
    starts: Array
    rng: np.random.Generator
    name = "Kuo-Yang"

    def suitable_thin(self) -> int:
        _, log_betas = self.sample(_PILOT_SWEEPS // 5, _PILOT_SWEEPS, 1, lambda _: None)
        return sweeps_to_forget(log_betas.reshape(len(self.starts), -1))

    def sample(self, warmup: int, draws: int, thin: int, tick: Tick) -> tuple[Draws, Array]:
        problem = self.problem
        chains = len(self.starts)
        betas = np.exp(self.starts)
        theta: dict[str, Num] = {"beta": betas, "alpha": problem.alpha}
        omegas = np.exp(with_omega(problem.objective, theta, chains, self.rng).log_omega)
        states = np.hstack([omegas, betas])
        out = np.empty((chains, warmup + draws, 2))
        for state, rows, stream in zip(states, out, self.rng.spawn(chains), strict=True):
            self._run_chain(state, rows, thin, stream, tick)
        omega, beta = out[:, warmup:].reshape(-1, 2).T[:, :, None]
        shapes = {"beta": beta, "alpha": np.full_like(beta, problem.alpha)}
        return Draws(np.log(omega + 1e-300), shapes), np.log(beta)

    def _run_chain(
        self, state: Array, out: Array, thin: int, rng: np.random.Generator, tick: Tick
    ) -> None:
        from .kuo_yang import run_chain

        problem = self.problem
        seen = problem.objective.record
        priors = (problem.omega.shape, problem.omega.rate, problem.beta.shape, problem.beta.rate)
        if seen.widths is None:
            known_sum = float(seen.points @ seen.weights)
            starts = widths = np.empty(0)
        else:  # each counted failure has the start and the width of its interval
            counts = np.append(seen.first_count, seen.weights).astype(np.int64)
            known_sum = 0.0
            starts = np.repeat(np.append(0, seen.points), counts)
            widths = np.repeat(np.append(seen.first_end, seen.widths), counts)
        hidden = starts + widths / 2
        record = (seen.n, known_sum, starts, widths, hidden)
        n_blocks = 1 + len(out) * thin * (1 + starts.size) // _DRAWS_IN_A_BLOCK
        for block in np.array_split(out, n_blocks):
            run_chain(rng, state, priors, float(problem.alpha), *record, thin, block)
            tick(len(block) * thin)


@dataclass
class _CrankNicolson:
    objective: Objective
    chains: TunedChains
    rng: np.random.Generator
    name = "Crank-Nicolson"

    def suitable_thin(self) -> int:
        return self.chains.thin

    def sample(self, warmup: int, draws: int, thin: int, tick: Tick) -> tuple[Draws, Array]:
        states = self.chains.run((warmup + draws) * thin, tick)[warmup * thin :]
        kept = thinned(states, thin)
        return draws_at(self.objective, kept, self.rng), kept


def _importance_evidence(target: Target, proposal: Student, seed: int) -> float:
    x = proposal.draw(_EVIDENCE_DRAWS, np.random.default_rng(seed))
    return float(np.logaddexp.reduce(target.at(x) - proposal.log_density(x)) - np.log(len(x)))
