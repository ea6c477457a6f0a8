"""Several records together: each one's parameters are drawn from a population that they share.

`problem` checks what was asked. `population` has the population's parameters, and `members` each
record's likelihood on `nodes`. `lattice` or `sampling` then weighs the population, and `posteriors`
and `system` turn those weights into answers.
"""
