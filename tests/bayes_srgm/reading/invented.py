"""Invented exports. Day 0 is Monday, 1 January 2024."""

import io
import json
from datetime import datetime, timedelta

import numpy as np

import bayes_srgm as bs


def stamp(day):
    return f"{datetime(2024, 1, 1) + timedelta(days=float(day)):%Y-%m-%d %H:%M}"


def date_of(day):
    return stamp(day)[:10]


def csv(header, rows):
    return io.StringIO("\n".join([header, *rows]))


def export(days):
    return csv("Key,Created", [f"A-{k},{stamp(day)}" for k, day in enumerate(days)])


def steady(rate, days, seed=0):
    rng = np.random.default_rng(seed)
    return np.sort(rng.uniform(0, days, rng.poisson(rate * days)))


def jira_page(project, numbers, fields=None, **paging):
    issues = [
        {"key": f"{project}-{k}", "fields": {"created": stamp(k + 0.5), **(fields or {})}}
        for k in numbers
    ]
    return io.StringIO(json.dumps({"issues": issues, **paging}))


def gate(source, at_most, **options):
    return bs.forecast(bs.read(source, **options)).gate(at_most, "30d")
