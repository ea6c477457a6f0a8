"""From failure data as people have it to a record. `assembly.read` follows these steps.

1. `formats/` opens each file, frame or fetched page, and stacks them as one `Sheet` of text cells.
2. `layouts/` recognises an unusual table, such as a log of events, and rewrites the sheet.
3. `schema/` scores each way to read the columns. The best is the `Schema`. If another is nearly as
   good and gives a different record, the user is asked to choose.
4. `selection/` marks the rows that count: the distinct defects that meet the filters. The
   `Selection` keeps the other rows too, since they show how long observation went on.
5. `building/` gives an `IssueLog`, with a row for each bug or failure, or a `PeriodTable`.
6. `window` settles which time was observed, from the source and from options such as --end.
7. `logs` cuts the log or the table to that `Window`. The result is the record.
8. `doubts/` looks at the whole source for signs that the record lacks failures.

Every step may use `options`, `sheets`, `columns`, `vocabulary`, `dates` and `numerals`.

`groups` splits a selection after step 4, by any column, and `releases` by version, with their
`release_dates`. `histories` pairs one release with the others, and `next_release` chooses it if
the user does not. The bundled records of `datasets` join at step 5, but `demo` at step 1.
"""
