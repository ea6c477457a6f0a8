"""Empirical Bayes: the hyperparameters under which past records are most probable."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import Record

from ...reading.datasets import dataset_files, load_dataset
from ...runtime.optional import load_extra
from ...runtime.parallel import parallel_map, progress_bar
from ..hyperparameters import Hyperparameters, shipped
from ..model.products import blank_prior
from ..model.regimes import Regimes
from .corpus import (
    Corpus,
    Project,
    Releases,
    Series,
    campaign_series,
    product_series,
    read_export,
    read_folder,
    release_runs,
    release_series,
    settled,
    stacked,
)
from .objective import RELEASE_ONLY, starting_values

_ITERATIONS = {"release": 1000, "product": 400, "campaign": 400, "products": 300}
_REFINING_ITERATIONS = 200
# Each iteration looks at this many series, or this many runs of releases.
_BATCH = 64
_RUNS = 16
# Fewer series of a kind than this teach nothing.
_FEWEST = 10
# The standard deviations of each hyperparameter's normal prior. In refining, that prior is centred
# on the shipped value.
_REFINING_DEVIATION = 0.15
_FRESH_DEVIATION = 2.0
_PRODUCT_DEVIATION = 1.0
# The covariates' slopes have two: of their mean over the regimes, and of each about that mean.
_FRESH_SLOPES = {
    "switch_slopes": (0.1, 0.1),
    "drift_slopes": (0.5, 0.3),
    "home_slopes": (0.4, 0.2),
    "landing": (0.4, 0.07),
}


def bundled_campaigns() -> list[tuple[str, Record]]:
    """Musa's records, each with its system as its family."""
    names = [name for name in dataset_files() if name.startswith("s")]
    return [(f"musa-{name.removesuffix('g')}", load_dataset(name)) for name in names]


def _of_project(project: Project) -> list[Series]:
    return list(release_series(project, np.random.default_rng(project.whole.n_failures)))


def examples_of(corpus: Corpus, jobs: int | None = None) -> dict[str, list[Series]]:
    """The series for each kind of record."""
    found = parallel_map(_of_project, corpus.projects, jobs=jobs, label="Binning the releases")
    products = [*map(settled, corpus.projects), *(record for _, record in corpus.products)]
    return {
        "release": [series for project in found for series in project],
        "product": [series for x in products if x is not None for series in product_series(x)],
        "campaign": [series for _, x in corpus.campaigns for series in campaign_series(x)],
    }


def _near(
    centre: Regimes, free: Sequence[str], regimes: Regimes, deviation: float = _REFINING_DEVIATION
) -> Any:
    """The log prior that holds every hyperparameter near its `centre`."""
    squares = sum(((regimes[name] - centre[name]) ** 2).sum() for name in free)
    return -squares / (2 * deviation**2)


def _weak(centre: Regimes, free: Sequence[str], regimes: Regimes) -> Any:
    """The log prior in learning afresh."""
    squares = 0
    for name in free:
        change = regimes[name] - centre[name]
        if name not in _FRESH_SLOPES:
            squares += (change**2).sum() / _FRESH_DEVIATION**2
            continue
        if name == "landing":
            change = change[:, centre["out"] > 0]
        shared = change.mean(axis=1, keepdims=True)
        squares += (shared**2).sum() / _FRESH_SLOPES[name][0] ** 2
        squares += ((change - shared) ** 2).sum() / _FRESH_SLOPES[name][1] ** 2
    return -squares / 2


def _fitted(kind: str, examples: Sequence[Series], start: Regimes | None) -> dict[str, Array]:
    """Afresh, or else drawn toward the regimes at the `start`."""
    from .gradients import maximise, of_regimes  # it loads JAX

    centre = start or starting_values(kind)
    free = [x for x in centre if x != "out" and (kind == "release" or x not in RELEASE_ONLY)]
    log_prior = partial(_weak if start is None else _near, centre, free)
    iterations = _ITERATIONS[kind] if start is None else _REFINING_ITERATIONS
    with progress_bar(f"Learning the {kind} model", iterations) as advance:
        series = stacked(examples)
        return maximise(centre, free, series, of_regimes, log_prior, iterations, _BATCH, advance)


def _product_prior(releases: Releases) -> dict[str, Array]:
    """It is only learnt afresh, since a forecast itself learns from one product's releases."""
    from .gradients import maximise, of_products

    centre = blank_prior()
    free = list(centre)
    log_prior = partial(_near, centre, free, deviation=_PRODUCT_DEVIATION)
    iterations = _ITERATIONS["products"]
    with progress_bar("Learning how products differ", iterations) as advance:
        return maximise(centre, free, releases, of_products, log_prior, iterations, _RUNS, advance)


def _usual_week(projects: Sequence[Project]) -> Array:
    """The relative rate of reports from Monday to Sunday, with each project weighing alike."""
    shares = np.zeros(7)
    for project in projects:
        times = project.whole.cumulative()[0]
        origin = project.whole.origin
        assert origin is not None
        shares += np.bincount((times.astype(int) + origin.weekday()) % 7, minlength=7) / times.size
    return np.asarray(shares / shares.mean()).clip(0.05)


def hyperparameters_from(
    corpus: Corpus, *, fresh: bool, jobs: int | None = None
) -> tuple[Hyperparameters, dict[str, int]]:
    """The hyperparameters, and how many series taught each kind. Other kinds stay as shipped."""
    hyperparameters = shipped()
    regimes = dict(hyperparameters.regimes)
    taught = {}
    for kind, examples in examples_of(corpus, jobs).items():
        if len(examples) >= _FEWEST:
            regimes[kind] = _fitted(kind, examples, None if fresh else regimes[kind])
            taught[kind] = len(examples)
    if fresh and corpus.projects:
        hyperparameters = replace(hyperparameters, week=_usual_week(corpus.projects))
    releases = release_runs(corpus.projects)
    if fresh and releases.counts.shape[1] >= _FEWEST:
        hyperparameters = replace(hyperparameters, product_prior=_product_prior(releases))
    return replace(hyperparameters, regimes=regimes), taught


def _corpus_in(source: Any, options: dict[str, Any]) -> Corpus:
    if not (isinstance(source, str | Path) and Path(source).is_dir()):
        return Corpus((read_export(source, **options),))
    if given := [f"--{name.replace('_', '-')}" for name, value in options.items() if value]:
        raise InputError(f"{given[0]} is for an export. A folder's own lists say how it is read.")
    return read_folder(Path(source))


def learn(
    source: Any, *, fresh: bool = False, jobs: int | None = None, **options: Any
) -> tuple[Hyperparameters, dict[str, int]]:
    """Refine the shipped hyperparameters by a source's records, or learn them `fresh`.

    The source is a folder, or else an export, with the `options` of `read_releases`.
    """
    load_extra("optax", "learn", "Learning")
    corpus = _corpus_in(source, options)
    if fresh:
        corpus = replace(corpus, campaigns=(*corpus.campaigns, *bundled_campaigns()))
    hyperparameters, taught = hyperparameters_from(corpus, fresh=fresh, jobs=jobs)
    if not taught:
        raise InputError("There is too little to learn from: add releases, or observe them longer.")
    return hyperparameters, taught
