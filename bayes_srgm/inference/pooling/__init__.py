"""Several records together: each one's parameters are drawn from a population that they share.

`problem` turns what was asked into the parameters of a `population`, and into `members`: each
record's likelihood on `nodes`. `lattice` or `sampling` then weighs the population, and `posteriors`
and `system` turn those weights into answers.
"""
