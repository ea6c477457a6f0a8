"""Many modules at once: each one's total is drawn around a mean that its static metrics set.

    omega ~ Gamma(likeness, likeness / mean),      log mean = intercept + slopes . metrics

Given those few figures the modules are independent, and each one's likelihood is a sum over the
nodes of its own exact posterior, reweighted. So only the few are sampled.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy.special import gammaln, softmax

from point_estimation.calculus import values
from point_estimation.common import (
    Array,
    Distribution,
    Frozen,
    InputError,
    Shown,
    Table,
    Tabulated,
    check_number,
    check_positive,
    quiet,
    unknown,
    warn,
)
from point_estimation.likelihood import END, Gamma
from point_estimation.models import Model, get_model
from point_estimation.records import Record, check_record

from .joint import NodeJoint
from .methods import LaplaceSummary, Target, diagnose_chains, tuned_chains
from .mixtures import CountMixture, GammaMixture
from .posteriors import solution_of
from .problems import posterior_silently
from .uncertain import bounds

_BINS, _CHAINS, _DRAWS, _MIXED = 48, 16, 300, 600
# Of the normal priors on the intercept, on each standardised slope and on the log of the likeness.
_SPREADS, _TYPICAL_LIKENESS = (2.0, 1.0, 1.0), 3.0


def _nodes(record: Record | None, model: Model, base: Gamma) -> Array:
    """Rows of log weight, share found and share left, with omega's prior taken out of the
    weight."""
    if record is None:
        return np.array([np.full(_BINS, 0.0), np.zeros(_BINS), np.ones(_BINS)])
    joint = solution_of(posterior_silently(record, model, prior={"omega": base})).outcome.joint
    assert isinstance(joint, NodeJoint)
    log_found = values(joint.objective.log_found(joint.y))[:, 0].clip(-40)
    log_left = values(model.log_scale(*joint.y) + model.log_tail(END, *joint.y))[:, 0].clip(-40)
    order = np.arcsinh(
        (log_found - log_left - joint.weights @ (log_found - log_left)) * np.sqrt(joint.omega_shape)
    )
    bins = ((order - order.min()) / (np.ptp(order) + 1e-9) * _BINS).astype(int)
    mass = np.bincount(bins, joint.weights, _BINS) + 1e-300
    found, left = (
        np.exp(np.bincount(bins, joint.weights * x, _BINS) / mass) for x in (log_found, log_left)
    )
    return np.array([np.log(mass) + joint.omega_shape * np.log(base.rate + found), found, left])


@dataclass(frozen=True)
class _Hierarchy:
    """A point is the intercept, the slopes, and the log of the likeness."""

    design: Array
    counts: Array
    nodes: Array
    centre: Array
    spreads: Array

    def given(self, x: Array) -> tuple[Array, Array, Array]:
        """As (points, modules, nodes): the log weights, and the shape and rate of omega."""
        likeness = np.exp(x[:, -1:, None].clip(-20, 20))
        rate = likeness * np.exp(-(x[:, :-1] @ self.design.T).clip(-50, 50))[..., None]
        shape, whole = likeness + self.counts[:, None], rate + self.nodes[:, 1]
        return (
            self.nodes[:, 0]
            - shape * np.log(whole)
            + (gammaln(shape) - gammaln(likeness) + likeness * np.log(rate)),
            shape,
            whole,
        )

    def at(self, x: Array) -> Array:
        logs = self.given(x)[0]
        top = logs.max(axis=2)
        each = top + np.log(np.exp(logs - top[..., None]).sum(axis=2))
        return np.asarray(
            each.sum(axis=1) - (((x - self.centre) / self.spreads) ** 2).sum(axis=1) / 2
        )


@dataclass(frozen=True, repr=False, eq=False)
class Modules(Shown):
    """The outcome of `posterior_of_modules`.

    Attributes:
        names: the modules, those not yet tested among them.
        coefficients: distributions of the "intercept", of each metric's slope per unit of it, and
            of the "likeness": 1 over the squared coefficient of variation of totals about their
            mean.
        diagnostics: `r_hat` and `ess`.

    Example:
        >>> records = {name: bs.load_dataset(name) for name in ("sys2", "sys3", "sys4")}
        >>> bs.posterior_of_modules(records).names
        ('sys2', 'sys3', 'sys4')
    """

    names: tuple[str, ...]
    coefficients: Mapping[str, Distribution]
    diagnostics: Mapping[str, float]
    _hierarchy: _Hierarchy
    _draws: Array

    def _components(self, name: str, *, left: bool) -> tuple[Array, Array, Array]:
        if name not in self.names:
            raise unknown("module", name, self.names)
        k, whole = self.names.index(name), self._hierarchy
        one = _Hierarchy(
            whole.design[[k]], whole.counts[[k]], whole.nodes[[k]], whole.centre, whole.spreads
        )
        logs, shape, rate = (x[:, 0] for x in one.given(self._draws[:: len(self._draws) // _MIXED]))
        # Eight nodes for each draw, by systematic resampling.
        marks = (np.arange(8) + (0.618034 * np.arange(len(logs)) % 1)[:, None]) / 8
        picked = (
            (softmax(logs, axis=1).cumsum(axis=1)[:, None] < marks[..., None])
            .sum(axis=2)
            .clip(0, _BINS - 1)
        )
        scales = np.take_along_axis((one.nodes[0, 2] if left else 1) / rate, picked, axis=1)
        return np.ones(scales.size), shape.repeat(8), np.log(scales).ravel()

    @quiet
    def omega(self, name: str) -> Distribution:
        """The expected total of faults in the module `name`."""
        return GammaMixture(*self._components(name, left=False))

    @quiet
    def remaining_faults(self, name: str) -> Distribution:
        """The faults not yet found in the module `name`."""
        return CountMixture(*self._components(name, left=True))

    def ranking(self, level: float = 0.95) -> Table:
        """The modules by their remaining faults, most first, with intervals at `level`."""
        rows: list[dict[str, Any]] = [
            {"module": name, "found": int(n), **bounds(self.remaining_faults(name), level)}
            for name, n in zip(self.names, self._hierarchy.counts, strict=True)
        ]
        return Table.of(
            sorted(rows, key=lambda row: (-row["median"], -row["upper"])),
            f"Remaining faults, with {100 * level:g}% intervals",
        )

    def _table(self) -> Table:
        return self.ranking()


def _metrics(
    names: list[str], metrics: Mapping[str, Mapping[str, float]]
) -> tuple[list[str], Array]:
    columns = list(dict.fromkeys(metric for row in metrics.values() for metric in row))
    for name in names if columns else ():
        for metric in columns:
            check_number(f"The metric {metric!r} of {name!r}", metrics.get(name, {}).get(metric))
    x = np.array([[metrics[name][metric] for metric in columns] for name in names], dtype=float)
    for metric, column in zip(columns, x.T, strict=True):
        if not np.ptp(column) or metric in ("intercept", "likeness"):
            raise InputError(
                f"The metric {metric!r} is the same for every module, or has a name that is taken."
            )
    return columns, x


@quiet
def posterior_of_modules(
    records: Mapping[str, Record | None],
    metrics: Any = None,
    model: str | Model = "go",
    *,
    typical: float | None = None,
    seed: Any = 0,
) -> Modules:
    """One posterior for many modules, each with its own curve, which learn their totals together.

    Args:
        records: by module. One that is not yet tested has None, or is only among the metrics.
        metrics: by module, a mapping of its static metrics, or a DataFrame with modules as its
            index. The log of a total's prior mean is linear in them, so give sizes as logs.
        model: one with a total, from `MODELS`.
        typical: the prior median total of an average module; by default half again the mean found.
        seed: a whole number or a NumPy generator, to repeat the result.

    Example:
        >>> records = {name: bs.load_dataset(name) for name in ("sys2", "sys3", "sys4")}
        >>> sizes = {"sys2": 3.3, "sys3": 3.2, "sys4": 3.5, "new": 4.0}
        >>> post = bs.posterior_of_modules(records, {k: {"log size": x} for k, x in sizes.items()})
        >>> post.ranking()[0]["module"]
        'new'
    """
    model, rng = get_model(model), np.random.default_rng(seed)
    metrics = metrics.to_dict("index") if hasattr(metrics, "iloc") else metrics or {}
    names = list(dict.fromkeys([*records, *metrics]))
    for record in filter(None, records.values()):
        check_record(record)
    found = [record.n_failures for record in records.values() if record is not None]
    if len(found) < 2 or not model.finite:
        raise InputError("Give the records of at least two modules, and a model that has a total.")
    columns, x = _metrics(names, metrics)
    typical = 1.5 * np.mean(found) + 1 if typical is None else check_positive("typical", typical)
    base, scales = Gamma(0.25, 0.01 / max(*found, typical)), x.std(axis=0)
    hierarchy = _Hierarchy(
        np.column_stack([np.ones(len(names)), (x - x.mean(axis=0)) / scales]),
        np.array([own.n_failures if (own := records.get(name)) else 0 for name in names]),
        np.array([_nodes(records.get(name), model, base) for name in names]),
        np.log([typical, *np.ones(len(columns)), _TYPICAL_LIKENESS]),
        np.repeat(_SPREADS, [1, len(columns), 1]),
    )
    laplace = LaplaceSummary(
        cast("Target", hierarchy), hierarchy.centre[None], np.diag(hierarchy.spreads / 2)
    )
    run, thin = tuned_chains(laplace, _CHAINS, rng)
    draws = (
        run(_DRAWS * thin, lambda _: None)[thin - 1 :: thin]
        .swapaxes(0, 1)
        .reshape(_CHAINS * _DRAWS, -1)
    )
    slopes = draws[:, 1:-1] / scales
    named = {
        "intercept": draws[:, 0] - slopes @ x.mean(axis=0),
        **dict(zip(columns, slopes.T, strict=True)),
        "likeness": np.exp(draws[:, -1]),
    }
    diagnostics, doubts = diagnose_chains(named, _CHAINS)
    for doubt in doubts:
        warn(doubt)
    return Modules(
        tuple(names),
        Frozen({k: Tabulated(v) for k, v in named.items()}),
        Frozen(diagnostics),
        hierarchy,
        draws,
    )
