"""Many modules at once, ranked by the faults that remain in each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from point_estimation.common import (
    Distribution,
    Frozen,
    InputError,
    Shown,
    Table,
    Tabulated,
    check_positive,
    quiet,
)
from point_estimation.likelihood.priors import ScaledLogNormal
from point_estimation.models import growth_curve
from point_estimation.models.base import Model
from point_estimation.records import Record

from .pooling.arguments import checked_records
from .pooling.hierarchy import Hierarchy, hierarchical, pool_of
from .pooling.problem import have_one_unit


@dataclass(frozen=True, repr=False, eq=False)
class Modules(Shown):
    """The outcome of `posterior_of_modules`.

    Attributes:
        names: the modules, those not yet tested among them.
        diagnostics: as for `hierarchical`.

    Example:
        >>> records = {name: bs.load_dataset(name) for name in ("sys2", "sys3", "sys4")}
        >>> bs.posterior_of_modules(records).names
        ('sys2', 'sys3', 'sys4')
    """

    names: tuple[str, ...]
    diagnostics: Mapping[str, float]
    _pooled: Hierarchy

    @cached_property
    @quiet
    def coefficients(self) -> Mapping[str, Distribution]:
        """The "intercept" of the log of the mean total, each metric's slope, and the "likeness".

        That is 1 over the squared coefficient of variation of the totals about their mean.
        """
        pool = pool_of(self._pooled)
        means, deviations = pool.problem.standards
        totals = pool.weighed.evenly(4000).totals
        slopes = totals[:, 2:] / deviations
        named = {
            "intercept": totals[:, 0] - slopes @ means,
            **dict(zip(pool.problem.metric_names, slopes.T, strict=True)),
            "likeness": np.exp(-2 * totals[:, 1]),
        }
        return Frozen({name: Tabulated(x) for name, x in named.items()})

    def omega(self, name: str) -> Distribution:
        """The expected total of faults in the module `name`."""
        post = self._pooled[name]
        return post[post.names[0]]

    def remaining_faults(self, name: str) -> Distribution:
        """The faults not yet found in the module `name`."""
        return self._pooled[name].remaining_faults()

    def ranking(self, level: float = 0.95) -> Table:
        """The modules by their remaining faults, most first, with intervals at `level`."""
        table = self._pooled.summary(level)
        rows = tuple(sorted(table.rows, key=lambda row: (-row[2], -row[4])))
        title = f"Remaining faults, with {100 * level:g}% intervals"
        return Table(("module", *table.columns[1:]), rows, title, table.notes)

    def _table(self) -> Table:
        return self.ranking()


def posterior_of_modules(
    records: Mapping[str, Record | None],
    metrics: Any = None,
    model: str | Model = "go",
    *,
    typical: float | None = None,
    seed: Any = 0,
) -> Modules:
    """`hierarchical`, to rank modules by the faults that remain.

    Where their units of time do not convert, only their totals are pooled.

    Args:
        records, metrics, seed: as for `hierarchical`.
        model: one with a total, from `MODELS`.
        typical: the prior median total of an average module; by default the prior is as for
            one record alone.

    Example:
        >>> records = {name: bs.load_dataset(name) for name in ("sys2", "sys3", "sys4")}
        >>> sizes = {"sys2": 3.3, "sys3": 3.2, "sys4": 3.5, "new": 4.0}
        >>> post = bs.posterior_of_modules(records, {k: {"log size": x} for k, x in sizes.items()})
        >>> post.ranking()[0]["module"]
        'new'
    """
    model = growth_curve(model, "cannot be pooled")
    if not model.finite:
        raise InputError(f"{model.name} has no total, so no faults remain. Use a model that has.")
    total = model.scale_name
    prior = (
        {} if typical is None else {total: ScaledLogNormal(check_positive("typical", typical), 2)}
    )
    pool = None if have_one_unit(checked_records(records)[1].values()) else [total]
    pooled = hierarchical(records, model, pool=pool, metrics=metrics, prior=prior, seed=seed)
    return Modules(tuple(pooled), pooled.diagnostics, pooled)
