"""A sampler for many shape parameters: Crank-Nicolson steps that preserve a fitted Student's t.

Such a step is accepted by the ratio of the posterior to that t alone, so its length need not
shrink with the dimension, as a random walk's must. Where a mixture of several t fits well enough,
each step is followed by jumps to independent draws from it, which are evaluated in bulk.
"""

from collections.abc import Callable

import numpy as np

from point_estimation.common import Array

from .metropolis import Student
from .mixing import sweeps_to_forget
from .student_mixtures import StudentMixture
from .target import LaplaceSummary, Target

# Evaluating this many points costs little more than evaluating one, and fits the t far better.
_PILOT_CHAINS = 128
_ROUNDS, _STEPS = 5, 50
# Jumps to a step, and the share of them that must be taken for them to be kept.
_JUMPS, _WORTH_JUMPING = 2, 0.05
_STEP_SIZES = np.array([0.12, 0.25, 0.5, 0.75, 1.0])


def _advance(
    target: Target,
    x: Array,
    reference: Student,
    mixture: StudentMixture | None,
    odds: Array,
    steps: int,
    rng: np.random.Generator,
) -> tuple[Array, Array, float]:
    """The states as (steps, chains, d), the mean squared move at each step size, and the share of
    jumps taken."""
    states, moves, taken = np.empty((steps, *x.shape)), np.zeros(_STEP_SIZES.size), 0
    picks = rng.choice(_STEP_SIZES.size, (steps, len(x)), p=odds)
    excess = target.at(x) - reference.log_density(x)
    if mixture:
        goals = mixture.draw(steps * _JUMPS * len(x), rng)
        heights, shape = target.at(goals), (steps, _JUMPS, len(x))
        ratios, excesses = (
            (heights - q.log_density(goals)).reshape(shape) for q in (mixture, reference)
        )
        goals, hopes = goals.reshape(*shape, -1), ratios + rng.standard_exponential(shape)
    for i, picked in enumerate(picks):
        trial = reference.step_from(x, _STEP_SIZES[picked, None], rng)
        trial_excess = target.at(trial) - reference.log_density(trial)
        moved = trial_excess + rng.standard_exponential(len(x)) > excess
        x, excess = np.where(moved[:, None], trial, x), np.where(moved, trial_excess, excess)
        moves += np.bincount(picked, moved, _STEP_SIZES.size)
        if mixture:
            ratio = excess + reference.log_density(x) - mixture.log_density(x)
            for k in range(_JUMPS):
                moved = np.flatnonzero(hopes[i, k] > ratio)
                x[moved], excess[moved] = goals[i, k, moved], excesses[i, k, moved]
                ratio[moved], taken = ratios[i, k, moved], taken + moved.size
        states[i] = x
    squares = moves / (np.bincount(picks.ravel(), minlength=moves.size) + 1) * _STEP_SIZES**2
    return states, squares, taken / (_JUMPS * picks.size)


def tuned_chains(
    laplace: LaplaceSummary, chains: int, rng: np.random.Generator
) -> tuple[Callable[[int, Callable[[int], None]], Array], int]:
    """A function that takes the chains a number of steps further, and a thinning that suits them.

    Pilot chains fit the Student-t proposal and choose the step sizes, which then never change.
    """
    target, reference = laplace.target, Student(laplace.modes[0], laplace.root)
    odds = np.full(_STEP_SIZES.size, 1 / _STEP_SIZES.size)
    x = reference.draw(max(_PILOT_CHAINS, chains), rng)
    x[target.at(x) == -np.inf] = laplace.modes[0]
    mixture = None
    for round_ in range(_ROUNDS):
        states, moves, taken = _advance(target, x, reference, mixture, odds, _STEPS, rng)
        x, settled = states[-1], states[_STEPS // 3 :]
        points = settled.reshape(-1, x.shape[1])
        useless = round_ == _ROUNDS - 1 and taken < _WORTH_JUMPING
        mixture = None if useless or round_ < 1 else StudentMixture.around(points, rng)
        reference = Student.around(points, laplace.root)
        reference = Student(reference.centre, 0.85 * reference.root)  # a t is wider than its scale
        odds = 0.2 / odds.size + 0.8 * (moves**2 + 1e-12) / (moves**2 + 1e-12).sum()
    thin = max(sweeps_to_forget(along.T) for along in np.moveaxis(settled, -1, 0))
    x = x[:chains]

    def run(steps: int, tick: Callable[[int], None]) -> Array:
        nonlocal x
        blocks = [np.empty((0, *x.shape))]
        for done in range(0, steps, 100):
            blocks.append(
                _advance(target, x, reference, mixture, odds, min(100, steps - done), rng)[0]
            )
            x = blocks[-1][-1]
            tick(len(blocks[-1]) * chains)
        return np.concatenate(blocks)

    return run, -(-thin // 2)
