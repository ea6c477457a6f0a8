"""The open bugs: those now open and those to come, each fixed at a rate that depends on its age.

The rate is constant within each band of age, with a gamma posterior from the fixes seen and the
time that bugs stood open, so that those still open count as censored. It falls with age, and so
some are never fixed. Recent months count most, and the team's pace may change.
"""

from collections.abc import Mapping

import numpy as np

from point_estimation.common import Array, InputError
from point_estimation.records import Record, backlog_of

from .scenarios import Scenarios

_AGES = np.array([0, 1, 3, 7, 14, 30, 60, 120, 240, 480, 960, 1e6])
# One fix in this many days of each band, which is all that is known of a band that no bug reached.
_PRIOR_DAYS = 4 * np.maximum(_AGES[:-1], 2)
_PATHS, _COHORTS = 2000, 24


def _exposure(record: Record, memory: float) -> tuple[Array, Array, Array]:
    """The weighted fixes and days open in each band, and the ages of the bugs now open."""
    if record.bugs is None or record.bugs.resolved is None:
        raise InputError(
            "The backlog needs the dates of resolution. Export a column such as Resolved."
        )
    created, resolved = backlog_of(record.bugs)
    dated = ~np.isnan(resolved)  # a bug closed on an unknown date says nothing of the pace
    created, resolved, end = created[dated], resolved[dated], record.end
    fixed, left = resolved <= end, np.minimum(resolved, end)
    bands = np.searchsorted(_AGES, (left - created)[fixed], side="right") - 1
    fixes = np.bincount(bands.clip(0), np.exp((left[fixed] - end) / memory), _AGES.size - 1)
    reached = [np.exp((np.minimum(created + age, left) - end) / memory).sum() for age in _AGES]
    return fixes, memory * np.diff(reached), end - created[~fixed]


def open_bugs(
    record: Record, scenarios: Scenarios, ahead: Array, chosen: Mapping[str, float]
) -> Array:
    """Seeded paths of the number open at each of some rising times `ahead`: (paths, times)."""
    fixes, days, ages = _exposure(record, chosen["backlog_memory"])
    rng = np.random.default_rng(0)
    rates = rng.gamma(fixes + 1, size=(_PATHS, fixes.size)) / (days + _PRIOR_DAYS)
    # A clearing out of old bugs changes their rate far more than that of the new.
    young, old = chosen["backlog_pace"] * rng.standard_normal((2, _PATHS, 1))
    rates *= np.exp(young + old * np.linspace(0, chosen["backlog_clearing"], fixes.size))

    def hazard(age: Array) -> Array:
        return np.asarray(rates @ (age - _AGES[:-1, None]).clip(0, np.diff(_AGES)[:, None]))

    cohorts = [x for x in np.array_split(np.sort(ages), _COHORTS) if x.size]
    ages = np.array([(x[x.size // 2] + x[(x.size - 1) // 2]) / 2 for x in cohorts])
    standing = np.tile(np.array([x.size for x in cohorts], dtype=int), (_PATHS, 1))
    arrivals = scenarios.draws(ahead, _PATHS, rng)
    totals = []
    for step, new in zip(np.diff(ahead, prepend=0), arrivals.T, strict=True):
        standing = rng.binomial(standing, np.exp(hazard(ages) - hazard(ages + step)).clip(0, 1))
        staying = np.exp(-hazard(step * (np.arange(8) + 0.5) / 8)).mean(axis=1)
        standing = np.column_stack([standing, rng.binomial(new, staying)])
        ages = np.append(ages + step, step / 2)
        totals.append(standing.sum(axis=1))
    return np.array(totals).T
