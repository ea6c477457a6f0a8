"""Markov chain Monte Carlo, by the sampler that suits the model.

- Kuo and Yang's (1995) is for the gamma family with conjugate priors. It draws the number of unseen
  faults, and omega and beta are then gammas. See `kuo_yang.py`.
- Other models have omega integrated out. Their shape parameters take Metropolis steps, and omega
  is then drawn from its gamma. See `metropolis.py`.
- More than three shape parameters take Crank-Nicolson steps. See `crank_nicolson.py`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from point_estimation.calculus import Num
from point_estimation.common import Array, check_whole
from point_estimation.likelihood import Objective

from ...runtime import progress_bar
from ..joint import Draws, NodeJoint, Outcome, with_omega
from .crank_nicolson import tuned_chains
from .grid import PLANS
from .metropolis import Student, advance
from .mixing import diagnose_chains, sweeps_to_forget
from .registry import register_method
from .target import LaplaceSummary, Target, find_modes
from .variational import Conjugate

# Data augmentation draws a time for each fault in each sweep, so it is for records up to this size.
_MOST_AUGMENTED = 5000
_PILOT_SWEEPS = 500


class ChainJoint(NodeJoint):
    """Omega enters the answers by its exact conditional, which has less noise than its draws."""

    kind = "Markov chains"

    def __init__(self, objective: Objective, chain: Draws, chains: int) -> None:
        super().__init__(objective, np.ones(len(chain.log_omega)), chain.theta)
        self.chain, self.size = chain, (chains, len(chain.log_omega) // chains)

    def chain_shape(self, chains: int, draws: int) -> tuple[int, int]:
        return min(chains, self.size[0]), min(draws, self.size[1])

    def sample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        """The chains themselves, evenly thinned."""
        chains, draws = self.chain_shape(chains, draws)
        picked = (
            np.arange(chains)[:, None] * self.size[1] + np.arange(draws) * self.size[1] // draws
        ).ravel()
        return Draws(
            self.chain.log_omega[picked], {k: x[picked] for k, x in self.nodes.theta.items()}
        )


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
    They are too slow uncompiled, so without Numba every model takes Metropolis steps.
    """
    chains, draws = check_whole("chains", chains), check_whole("draws", draws, 4)
    warmup, rng = check_whole("warmup", warmup, 0), np.random.default_rng(seed)
    objective = target.objective.in_whole_numbers()
    laplace = find_modes(target, 1e-3)
    laplace = replace(laplace, target=laplace.target.in_whole_numbers())
    augmentable = (
        objective.n <= _MOST_AUGMENTED and target.n_max is None and objective.seen.exposure is None
    )
    problem = Conjugate.of(objective) if augmentable and find_spec("numba") else None
    # Chains start apart, so that R-hat can tell if they have not met.
    starts = (
        laplace.modes[0] + 1.5 * rng.standard_normal((chains, len(laplace.root))) @ laplace.root.T
    )
    starts[laplace.target.at(starts) == -np.inf] = laplace.modes[0]
    wide = len(objective.axes) > max(PLANS)
    if wide:
        run, suited = tuned_chains(laplace, chains, rng)
        thin = suited if thin is None else thin
    if thin is None and problem is not None:
        pilot = _kuo_yang(
            problem, starts, _PILOT_SWEEPS // 5, _PILOT_SWEEPS, 1, rng, lambda _: None
        )
        thin = sweeps_to_forget(np.log(pilot.theta["beta"]).reshape(chains, -1))
    thin = check_whole("thin", 1 if thin is None else thin)
    with progress_bar("Sampling", chains * (warmup + draws) * thin, progress) as tick:
        if problem is not None:
            sampler = "Kuo-Yang"
            chain = _kuo_yang(problem, starts, warmup, draws, thin, rng, tick)
            x = np.log(chain.theta["beta"])
        else:
            if wide:
                sampler = "Crank-Nicolson"
                x = run((warmup + draws) * thin, tick)[warmup * thin :]
            else:
                sampler = "Metropolis within Gibbs"
                x = _metropolis(laplace, starts, warmup * thin, draws * thin, rng, tick)
            x = x[thin - 1 :: thin].swapaxes(0, 1).reshape(chains * draws, -1)
            theta = objective.space.place([column[:, None] for column in x.T]).theta
            assert theta is not None
            chain = with_omega(objective, theta, len(x), rng)
    diagnostics, warnings = diagnose_chains(chain.in_record_units(objective), chains)
    diagnostics |= {"sampler": sampler, "thin": thin}
    proposal, evidence_seed = Student.around(x, laplace.root), int(rng.integers(2**32))
    evidence = partial(_importance_evidence, laplace.target, proposal, evidence_seed)
    return Outcome(ChainJoint(objective, chain, chains), evidence, diagnostics, warnings)


def _kuo_yang(
    problem: Conjugate,
    starts: Array,
    warmup: int,
    draws: int,
    thin: int,
    rng: np.random.Generator,
    tick: Callable[[int], None],
) -> Draws:
    from .kuo_yang import run_chain

    objective, seen = problem.objective, problem.objective.record
    known_sum, lower, widths = float(seen.points @ seen.weights), np.empty(0), np.empty(0)
    if seen.widths is not None:
        counts = np.append(seen.first_count, seen.weights).astype(np.int64)
        known_sum, lower = 0.0, np.repeat(np.append(0, seen.points), counts)
        widths = np.repeat(np.append(seen.first_end, seen.widths), counts)
    priors = (problem.omega.shape, problem.omega.rate, problem.beta.shape, problem.beta.rate)
    theta: dict[str, Num] = {"beta": np.exp(starts), "alpha": problem.alpha}
    omegas = np.exp(with_omega(objective, theta, len(starts), rng).log_omega)
    out = np.empty((len(starts), warmup + draws, 2))
    for state, rows, stream in zip(
        np.hstack([omegas, np.exp(starts)]), out, rng.spawn(len(out)), strict=True
    ):
        hidden = lower + widths / 2
        for block in np.array_split(rows, 1 + len(rows) * thin * (1 + lower.size) // 500_000):
            arguments = (
                priors,
                float(problem.alpha),
                seen.n,
                known_sum,
                lower,
                widths,
                hidden,
                thin,
            )
            run_chain(stream, state, *arguments, block)
            tick(len(block) * thin)
    omega, beta = out[:, warmup:].reshape(-1, 2).T[:, :, None]
    return Draws(np.log(omega + 1e-300), {"beta": beta, "alpha": np.full_like(beta, problem.alpha)})


def _metropolis(
    laplace: LaplaceSummary,
    x: Array,
    warmup: int,
    sweeps: int,
    rng: np.random.Generator,
    tick: Callable[[int], None],
) -> Array:
    """The proposal is fitted to the chains twice in the warm-up, and never after it."""
    proposal = Student(laplace.modes[0], 1.3 * laplace.root)
    for length in filter(None, (warmup // 3, warmup - warmup // 3)):
        states = advance(laplace.target, x, proposal, length, rng, tick)
        x = states[-1]
        if length * len(x) >= 200:
            proposal = Student.around(states[length // 5 :].reshape(-1, x.shape[1]), laplace.root)
    return advance(laplace.target, x, proposal, sweeps, rng, tick)


def _importance_evidence(target: Target, proposal: Student, seed: int) -> float:
    x = proposal.draw(20_000, np.random.default_rng(seed))
    return float(np.logaddexp.reduce(target.at(x) - proposal.log_density(x)) - np.log(len(x)))
