"""The turn of the year, from 21 December to 3 January, when most projects get fewer reports.

Each year's rate in it is a share of that in the weeks around. The shares scatter about the
product's usual one, whose posterior is found on a grid.
"""

from collections.abc import Callable
from datetime import datetime

import numpy as np
from scipy.special import gammaln, softmax

from point_estimation.common import Array

_DAYS = 14
_DAYS_AROUND = 28
_YEARS_AHEAD = 10
# The prior of the usual share. Most of the corpus's projects have 0.3 to 0.8. Some have no lull.
_SHARES = np.linspace(0.05, 1, 20)
_PRIOR = np.exp(-(((_SHARES - 0.55) / 0.2) ** 2) / 2)
_PRIOR[-1] = 0.2 * _PRIOR.sum()
# The gamma shape of a year's share about the usual one. With no lull there is no scatter.
_SHAPES = np.where(_SHARES < 1, 15.0, 1e4)
# A lull to come could pass a gate, so it is counted on only as far as it is this sure.
_SURE = 0.9


def lulls(
    origin: datetime,
    began: float,
    now: float,
    seen_between: Callable[[Array], tuple[Array, Array]],
) -> tuple[Array, Array]:
    """The edges of the turns of the year and the times between them, and the rate's share in each.

    Times are days of the calendar from the `origin`, and the product was observed from `began`
    until `now`. `seen_between` gives its reports and its days of testing between rows of times.
    """
    years = origin.year + np.arange(began // 365 - 1, now // 365 + _YEARS_AHEAD).astype(int)
    new_years = (years + 1 - 1970).astype("datetime64[Y]")
    starts = (new_years - np.datetime64(origin.replace(tzinfo=None))) / np.timedelta64(1, "D") - 11
    starts = starts[starts >= began]  # a record that begins in one shows that people were at work
    marks = starts[:, None] + np.array([-_DAYS_AROUND, 0, _DAYS, _DAYS + _DAYS_AROUND])
    counts, days = seen_between(marks.clip(began, now))

    # By (year, usual share). The rate around is itself uncertain, which adds to the scatter.
    seen = counts[:, 1:2]
    around = counts[:, ::2].sum(axis=1, keepdims=True) + 1e-9
    expected = around * days[:, 1:2] / (days[:, ::2].sum(axis=1, keepdims=True) + 1e-6)
    means = _SHARES * expected + 1e-9
    sizes = 1 / (1 / _SHAPES + 1 / around)
    logs = gammaln(seen + sizes) - gammaln(sizes) + seen * np.log(means / (means + sizes))
    logs -= sizes * np.log1p(means / sizes)
    weights = softmax(np.log(_PRIOR) + (logs * (around >= 1)).sum(axis=0))

    # A share above 1 would explain a true surge away.
    past = (_SHARES * (sizes + seen * (around >= 1)) / (sizes + means)).clip(0.05, 1) @ weights
    to_come = _SHARES[np.searchsorted(weights.cumsum(), _SURE)]
    stops = starts + _DAYS
    edges = np.column_stack([starts, np.clip(now, starts, stops), stops])
    shares = np.column_stack([past, np.full(past.size, to_come), np.ones(past.size)])
    return edges.ravel(), shares.ravel()[:-1]
