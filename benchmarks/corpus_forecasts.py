"""How well the forecast's 90% intervals hold on real records, each family held out of the learning.

python -m benchmarks.corpus_forecasts CORPUS_FOLDER
"""

import sys
import warnings
from datetime import datetime

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import bayes_srgm as bs
from bayes_srgm.decision.track_record import TrackRecord, pinball_losses
from bayes_srgm.forecasting.backtesting import interval_score, split
from point_estimation.records import time_at

from .common import show
from .held_out import (
    FOLDS,
    PLANNED,
    as_known,
    folds_of,
    held_out_figures,
    is_in_house,
    release_cuts,
    whole_corpus,
)


def judged(question, family, answer, seen):
    low, high = answer.interval(0.9)
    return {
        "question": question,
        "family": family,
        "covered": low <= seen <= high,
        "above": seen > high,
        "score": interval_score(low, high, seen, 0.9),
    }


def later(record, cut, horizon):
    return float(record.count_by(min(cut + horizon, record.end)) - record.count_by(cut))


def project_rows(project, figures):
    warnings.simplefilter("ignore")
    rows = []
    for version in project.versions:
        for cut, asked in release_cuts(version):
            if not asked:
                continue
            past = as_known(version, cut, PLANNED in asked)
            for name, history in (("with history", project.versions), ("alone", [])):
                ahead = bs.forecast(past, history=history, learnt=figures)
                for question, days in asked.items():
                    answer = ahead.remaining_faults() if np.isinf(days) else ahead.failures(days)
                    seen = later(version, cut, days)
                    rows.append(judged(f"{question}, {name}", project.family, answer, seen))
    whole = project.whole
    for cut in np.arange(np.floor(whole.times[9]) + 90, whole.end - 365, 180):
        answer = bs.forecast(whole.until(cut), learnt=figures).failures(90)
        rows.append(judged("whole project, next 90", project.family, answer, later(whole, cut, 90)))
    return rows


def product_rows(family, record, figures):
    rows = []
    for cut in np.arange(np.floor(record.times[9]) + 90, record.end - 90, 90):
        ahead = bs.forecast(record.until(cut), learnt=figures)
        for days in (30, 90):
            question = f"recent product, next {days}"
            rows.append(judged(question, family, ahead.failures(days), later(record, cut, days)))
    for year in range(record.origin.year + 1, record.date(record.end).year + 1):
        cut = time_at(record, datetime(year, 1, 4))
        if record.times[9] + 90 < cut < record.end - 30:
            answer = bs.forecast(record.until(cut), learnt=figures).failures(30)
            question = "recent product, next 30 from 4 January"
            rows.append(judged(question, family, answer, later(record, cut, 30)))
    return rows


def replay_rows(project, figures):
    """The 90% limit on each release's first 30 days, set on its eve, and the rule of thumb's."""
    warnings.simplefilter("ignore")
    try:
        replayed = TrackRecord.of(project.versions, figures, within=30).scored
    except bs.InputError:  # no release has a date
        return []
    return [
        {
            "limit": name,
            "product": project.whole.name,
            "family": project.family,
            "held": row.observed <= limit,
            "loss": pinball_losses([limit], [row.observed], 0.9).item(),
        }
        for row in replayed
        for name, limit in (("forecast", row.passing_limit), ("rule of thumb", row.rule_of_thumb))
    ]


def limits(rows):
    """The worst product is among those with 12 releases or more."""
    by_product = rows.groupby(["limit", "product"])["held"].agg(["mean", "size"])
    worst = by_product[by_product["size"] >= 12]["mean"].groupby("limit").min()
    marks = rows.groupby("limit")[["held", "loss"]]
    table = marks.mean().assign(worst=worst, releases=marks.size())
    return table.round(3).reset_index().to_dict("records")


def campaign_rows(family, record, figures):
    sort = "in-house" if is_in_house(record) else "classic"
    if family.startswith("musa-"):
        sort = "Musa's"
    rows = []
    for case in (split(record, share, 0.2) for share in (0.4, 0.6, 0.8)):
        if case and case[0].n_failures >= 5:
            past, horizon, seen = case
            answer = bs.forecast(past, learnt=figures).failures(horizon)
            rows.append(judged(f"{sort}, next 20%", family, answer, seen))
    return rows


def summary(rows):
    marks = rows.groupby("question")[["covered", "above", "score"]]
    return marks.mean().round(3).assign(forecasts=marks.size()).reset_index().to_dict("records")


def main(folder):
    corpus = whole_corpus(folder)
    figures = held_out_figures(corpus)
    jobs = [delayed(project_rows)(x, figures[x.family]) for x in corpus.projects]
    jobs += [delayed(product_rows)(*x, figures[x[0]]) for x in corpus.products]
    jobs += [delayed(campaign_rows)(*x, figures[x[0]]) for x in corpus.campaigns]
    rows = pd.DataFrame([row for found in Parallel(n_jobs=-1)(jobs) for row in found])
    show("All five folds", summary(rows))
    untouched = rows["family"].map(folds_of(corpus)) == FOLDS - 1
    show("The last fold, which chose least", summary(rows[untouched]))
    jobs = [delayed(replay_rows)(x, figures[x.family]) for x in corpus.projects]
    rows = pd.DataFrame([row for found in Parallel(n_jobs=-1)(jobs) for row in found])
    show("Limits on a release's first 30 days", limits(rows))


if __name__ == "__main__":
    main(sys.argv[1])
