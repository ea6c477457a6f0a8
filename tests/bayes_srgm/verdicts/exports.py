"""Invented Jira exports with known rates. Day 0 is the midnight at which each is taken."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_srgm as bs
from bayes_srgm.reading.histories import load_with_history

TAKEN = pd.Timestamp("2025-10-01")
END = "2025-09-30"
VERSION = "Affects Version/s"


def day(offset):
    return f"{TAKEN + pd.Timedelta(days=offset):%F}"


def stream(rate, first, last, version="", seed=0, fix=10, **cells):
    """A steady `rate` of bugs a day, each fixed after `fix` days on average."""
    rng = np.random.default_rng(seed)
    days = np.sort(rng.uniform(first, last, rng.poisson(rate * (last - first))))
    fixed = days + rng.exponential(fix, days.size)
    usual = {"Issue Type": "Bug", "Priority": "Major", VERSION: version}
    states = {
        "Status": np.where(fixed < 0, "Closed", "Open"),
        "fixed": np.where(fixed < 0, fixed, np.nan),
    }
    return pd.DataFrame({"day": days, **usual, **states, **cells})


def joined(*streams):
    return pd.concat(streams, ignore_index=True)


def since(rows, first, column, value):
    return rows.assign(**{column: rows[column].mask(rows["day"] >= first, value)})


def product(before, after, planned=3, count=4):
    """Some past releases and the planned 2.0, with one rate in test and one in the first month."""
    dates = {"2.0": day(planned)}
    streams = [stream(before, planned - 150, 0, "2.0", seed=50)]
    for k, released in enumerate(range(-180 * count, 0, 180)):
        dates[f"1.{k}"] = day(released)
        streams.append(stream(before, released - 150, released, f"1.{k}", seed=k))
        streams.append(stream(after, released, released + 30, f"1.{k}", seed=k + 10))
        streams.append(stream(after / 4, released + 30, released + 120, f"1.{k}", seed=k + 20))
    return joined(*streams), dates


def weekly(count=52):
    """Weekly releases with 2 bugs a day, all in their own week. The last is tomorrow's."""
    rows = stream(2, -7 * count, 0)
    rows[VERSION] = [f"1.{int(x // 7) + count}" for x in rows["day"]]
    return rows, {f"1.{k}": day(7 * (k - count)) for k in range(count + 1)}


def as_text(rows, form="%Y-%m-%d %H:%M"):
    # Given a NaN, pandas 2.2 rounds memory that it has not set, and now and then warns.
    dates = {
        name: (TAKEN + pd.to_timedelta(rows[column].fillna(0), unit="D"))
        .dt.strftime(form)
        .where(rows[column].notna())
        for name, column in (("Created", "day"), ("Resolved", "fixed"))
        if column in rows
    }
    keys = {"Issue key": [f"APP-{k}" for k in range(len(rows))]}
    rows = rows.drop(columns=["day", "fixed"], errors="ignore")
    return rows.assign(**keys, **dates).to_csv(index=False)


def _written(name, text):
    assert not Path(name).resolve().with_name("pyproject.toml").exists(), "Use a temporary folder."
    Path(name).write_text(text)
    return name


def write(rows, name="bugs.csv"):
    return _written(name, as_text(rows))


def write_dates(dates, name="dates.csv"):
    return _written(name, "version,released\n" + "".join(f"{x},{y}\n" for x, y in dates.items()))


def forecast(rows, form="%Y-%m-%d %H:%M", **options):
    source = io.StringIO(as_text(rows, form))
    record, history = load_with_history(source, **{"end": END} | options)
    return bs.forecast(record, history=history)


def judged(rows, at_most=None, *, open_under=None, accept=(), **options):
    """The verdict, or for Not known the codes of the doubts that decide."""
    gate = forecast(rows, **options).gate(at_most, "30d", open_under=open_under, accept=accept)
    codes = {x.code for each in gate.weighed if each.effect == "decides" for x in each.doubts}
    return " ".join(sorted(codes)) or gate.verdict
