"""The search over all of a kind's hyperparameters, by Adam on gradients from JAX."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import jax
import numpy as np
import optax

from point_estimation.common import Array

from ..model import products
from ..model.products import ProductPrior
from ..model.regimes import Library, Moves, Regimes
from ..model.switching import Observation, State, step
from .corpus import Releases, Series
from .objective import SPAN_WEIGHTS, log_likelihood

_JAX = Library(jax.numpy, jax.scipy.special.gammaln, jax.lax.stop_gradient)
_single = partial(jax.numpy.asarray, dtype="float32")
Examples = TypeVar("Examples", Series, Releases)
_LEARNING_RATE = 0.05
_LONGEST_GRADIENT = 30


def _run(state: State, moves: Moves, seen: Observation) -> Any:
    return jax.lax.scan(lambda before, bin_: step(_JAX, before, *bin_), state, (moves, seen))[1]


def of_regimes(regimes: Regimes, series: Series) -> Any:
    """The log likelihood of some series."""
    return log_likelihood(_JAX, _run, regimes, series)


def of_products(prior: ProductPrior, releases: Releases) -> Any:
    """The log likelihood of some runs of releases."""
    spreads = products.spreads_of(jax.numpy, prior)

    def one_release(usual: products.Belief, row: Any) -> Any:
        both = products.next_release(jax.numpy, spreads, usual)
        seen = (np.arange(products.N_SPANS), *row)
        both, log_fits = jax.lax.scan(partial(products.given_count, _JAX), both, seen)
        return both.part(products.USUAL), log_fits @ SPAN_WEIGHTS

    def one_run(counts: Any, weeks: Any) -> Any:
        return jax.lax.scan(one_release, spreads.first, (counts, weeks))[1]

    return jax.vmap(one_run, in_axes=1)(*releases).sum()


def _taken(picked: Array, values: Array) -> Any:
    """Some examples' values. The examples are the second axis, or else the only one."""
    return _single(values.take(picked, axis=min(values.ndim - 1, 1)))


def maximise(
    start: Regimes,
    free: Sequence[str],
    examples: Examples,
    log_likelihood: Callable[[Regimes, Examples], Any],
    log_prior: Callable[[Regimes], Any],
    iterations: int,
    batch_size: int,
    advance: Callable[[int], None],
) -> dict[str, Array]:
    """The posterior mode of the `free` hyperparameters."""
    n = examples.counts.shape[1]
    size = min(n, batch_size)
    fixed = {name: _single(values) for name, values in start.items()}
    schedule = optax.cosine_decay_schedule(_LEARNING_RATE, iterations, 0.02)
    optimiser = optax.chain(
        optax.zero_nans(), optax.clip_by_global_norm(_LONGEST_GRADIENT), optax.adam(schedule)
    )

    def loss(hyperparameters: Regimes, batch: Examples) -> Any:
        regimes = {**fixed, **hyperparameters}
        return -log_likelihood(regimes, batch) / size - log_prior(regimes) / n

    @jax.jit
    def improve(hyperparameters: Regimes, memory: Any, batch: Examples) -> Any:
        change, memory = optimiser.update(jax.grad(loss)(hyperparameters, batch), memory)
        return optax.apply_updates(hyperparameters, change), memory

    hyperparameters = {name: fixed[name] for name in free}
    memory = optimiser.init(hyperparameters)
    rng = np.random.default_rng(0)
    for _ in range(iterations):
        picked = rng.choice(n, size, replace=False)
        batch = jax.tree.map(partial(_taken, picked), examples)
        hyperparameters, memory = improve(hyperparameters, memory, batch)
        advance(1)
    return {
        **start,
        **{name: np.asarray(values, float) for name, values in hyperparameters.items()},
    }
