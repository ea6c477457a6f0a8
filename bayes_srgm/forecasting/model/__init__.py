"""The forecast's probability model. docs/forecasts.md gives it in equations.

A record is cut into bins of time, and two kinds of model explain the counts in them:

- The log failure rate is a random walk, whose regime switches. `regimes.py` defines that process,
  `switching.py` filters it, and `paths.py` simulates its future.
- The rate follows a growth curve, and drifts around it. `curves.py` lists the curves,
  `curve_filter.py` filters them, and `curve_paths.py` simulates their future.

The regimes come in three kinds: those of one release, of an ongoing product and of a test campaign
(`kinds.py`). The product's other releases act on them through `covariates.py`. Its earlier
releases also predict this one by a hierarchical model, `products.py`, whose prediction is one more
regime, `course.py`.

A filter takes one bin at a time. It predicts the bin's count from the bins before, and then updates
its distribution of the rate by that count. The product of those predictions is the model's
marginal likelihood, by which `posterior.py` weighs the two.
"""
