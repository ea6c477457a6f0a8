"""Forecasts whose intervals hold on real projects, and their back-tests.

1. `model/` has the probability model. It filters a record, and simulates paths of the failure rate.
   Its hyperparameters are in learnt.json, which `learning/` wrote from other projects.
2. `scenarios.py` mixes those paths, and `predictive.py` holds them with the record's trend.
3. `outlook.py` and `backlog.py` read the answers from the paths.
4. `answers.py` has the `Forecast` that a user asks, and `backtesting.py` tries it on the past.

`judging.py` gives a `Gate` its verdict, under the record's `doubts.py`. `replaying.py` asks for one
on each of a product's past `eves.py`.
"""
