"""How often the gate answers "not known" for a closing silence, on real records' cuts.

python -m benchmarks.silence CORPUS_FOLDER
"""

import sys
from datetime import timedelta

import numpy as np
import pandas as pd

from bayes_srgm.forecasting.learning.corpus import read_corpus
from bayes_srgm.forecasting.model.history import place
from bayes_srgm.forecasting.silence import closing_silence

from .common import show
from .held_out import PLANNED, as_known, release_cuts


def alternate(families):
    """Every other family, in the order of their names, chose the test's thresholds."""
    return {name: ("chose", "held out")[k % 2] for k, name in enumerate(sorted(set(families)))}


def cuts(corpus):
    halves = alternate(project.family for project in corpus.projects)
    for project in corpus.projects:
        half = halves[project.family]
        whole = project.whole
        for version in project.versions:
            others = [other for other in project.versions if other is not version]
            for cut in (
                cut for cut, asked in release_cuts(version) if asked and PLANNED not in asked
            ):
                past = as_known(version, cut)
                with_history = is_doubted(past, place(past, others))
                export = whole.until((past.date(past.end) - whole.origin) / timedelta(days=1))
                yield "releases of an export", half, with_history or is_doubted(export)
                yield "releases, with history", half, with_history
                yield "releases, alone", half, is_doubted(past)
        for cut in np.arange(np.floor(whole.times[9]) + 90, whole.end - 365, 180):
            yield "whole projects", half, is_doubted(whole.until(cut))
    halves = alternate(family for family, _ in corpus.campaigns)
    for family, record in corpus.campaigns:
        for share in (0.4, 0.6, 0.8, 1):
            yield "test records", halves[family], is_doubted(record.until(share * record.end))


def is_doubted(record, others=()):
    note = closing_silence(record, others)
    return note is not None and note.severity == "blocking"


def main(folder):
    rows = pd.DataFrame(
        {"records": kind, "families": half, "fired": fired}
        for kind, half, fired in cuts(read_corpus(folder))
    )
    table = rows.groupby(["records", "families"])["fired"].agg(cuts="size", fired="sum")
    table["per cent"] = (100 * table["fired"] / table["cuts"]).round(2)
    show("Closing silences", table.reset_index().to_dict("records"))


if __name__ == "__main__":
    main(sys.argv[1])
