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

# The edges of the bands of age, in days.
_AGES = np.array([0, 1, 3, 7, 14, 30, 60, 120, 240, 480, 960, 1e6])
# One fix in this many days of each band, which is all that is known of a band that no bug reached.
_PRIOR_DAYS = 4 * np.maximum(_AGES[:-1], 2)
_PATHS = 2000
# The bugs now open are simulated in this many cohorts, each at its median age.
_COHORTS = 24
# The chance that a new bug is still open is averaged over this many moments of its arrival.
_ARRIVALS = 8


def _fixes_and_days(record: Record, memory: float) -> tuple[Array, Array, Array]:
    """The fixes and the days open in each band, and the ages of the bugs now open.

    A fix or a day loses weight by a factor of e in each `memory` of days since it.
    """
    if record.bugs is None or record.bugs.resolved is None:
        raise InputError(
            "The backlog needs the dates of resolution. Export a column such as Resolved."
        )
    created, resolved = backlog_of(record.bugs)
    is_dated = ~np.isnan(resolved)  # a bug closed on an unknown date says nothing of the pace
    created = created[is_dated]
    resolved = resolved[is_dated]
    is_fixed = resolved <= record.end
    open_until = np.minimum(resolved, record.end)

    def weight(times: Array) -> Array:
        return np.asarray(np.exp((times - record.end) / memory))

    bands = np.searchsorted(_AGES, (open_until - created)[is_fixed], side="right") - 1
    fixes = np.bincount(bands.clip(0), weight(open_until[is_fixed]), _AGES.size - 1)
    # The integral of the weight over a stretch is the memory times its rise there.
    reached = [weight(np.minimum(created + age, open_until)).sum() for age in _AGES]
    return fixes, memory * np.diff(reached), record.end - created[~is_fixed]


def _fix_rates(
    fixes: Array, days: Array, constants: Mapping[str, float], rng: np.random.Generator
) -> Array:
    """Draws of the rate of fixing in each band, from now on: (paths, bands)."""
    rates = rng.gamma(fixes + 1, size=(_PATHS, fixes.size)) / (days + _PRIOR_DAYS)
    # The pace may change. A clearing out of old bugs changes their rate far more than the rest.
    of_all, of_old = constants["backlog_pace"] * rng.standard_normal((2, _PATHS, 1))
    oldness = np.linspace(0, constants["backlog_clearing"], fixes.size)
    return np.asarray(rates * np.exp(of_all + of_old * oldness))


def open_bugs(
    record: Record, scenarios: Scenarios, ahead: Array, constants: Mapping[str, float]
) -> Array:
    """Seeded paths of the number open at each of some rising times `ahead`: (paths, times)."""
    fixes, days, open_ages = _fixes_and_days(record, constants["backlog_memory"])
    rng = np.random.default_rng(0)
    rates = _fix_rates(fixes, days, constants, rng)

    def hazard(ages: Array) -> Array:
        """The cumulative hazard of being fixed by each age."""
        days_in_bands = (ages - _AGES[:-1, None]).clip(0, np.diff(_AGES)[:, None])
        return np.asarray(rates @ days_in_bands)

    cohorts = [x for x in np.array_split(np.sort(open_ages), _COHORTS) if x.size]
    ages = np.array([(x[x.size // 2] + x[(x.size - 1) // 2]) / 2 for x in cohorts])
    still_open = np.tile(np.array([x.size for x in cohorts], dtype=int), (_PATHS, 1))
    arrivals = scenarios.draws(ahead, _PATHS, rng)
    totals = []
    for step, new in zip(np.diff(ahead, prepend=0), arrivals.T, strict=True):
        survival = np.exp(hazard(ages) - hazard(ages + step)).clip(0, 1)
        still_open = rng.binomial(still_open, survival)
        # The step's new bugs form one more cohort.
        new_ages = step * (np.arange(_ARRIVALS) + 0.5) / _ARRIVALS
        new_survival = np.exp(-hazard(new_ages)).mean(axis=1)
        still_open = np.column_stack([still_open, rng.binomial(new, new_survival)])
        ages = np.append(ages + step, step / 2)
        totals.append(still_open.sum(axis=1))
    return np.array(totals).T
