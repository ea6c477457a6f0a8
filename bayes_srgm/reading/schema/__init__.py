"""Step 3: from a sheet of cells to its schema, which says what each column holds.

`headers` gives a column a role from its header, with the words of `vocabulary`. `profiles` sums up
its values, which `dates` and `numerals` parse. `scoring` gives points to each way to read the
table, and `schemas` turns the best readings into schemas.
"""
