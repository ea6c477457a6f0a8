"""The models and the posterior as a textbook writes them, sharing no code with the packages."""

import numpy as np
from scipy import ndimage, special, stats
from scipy.optimize import brentq


def _from_hazard(cumulative, hazard):
    with np.errstate(all="ignore"):
        return -np.expm1(-cumulative), np.exp(-cumulative), np.log(hazard) - cumulative


class FromSciPy:
    """The same three values, each worked out only if it is asked for."""

    def __init__(self, family, t, *args, **kwargs):
        self.call = lambda name: getattr(family, name)(t, *args, **kwargs)

    def __getitem__(self, k):
        return self.call(("cdf", "sf", "logpdf")[k])


def _truncated(family, t, mu, sigma):
    kept = family.logsf(0, mu, sigma)
    log_tail = family.logsf(t, mu, sigma) - kept
    return -np.expm1(log_tail), np.exp(log_tail), family.logpdf(t, mu, sigma) - kept


def _iss(t, b, psi):
    fall = np.exp(-b * t)
    log_density = np.log(b * (1 + psi)) - b * t - 2 * np.log1p(psi * fall)
    return -np.expm1(-b * t) / (1 + psi * fall), (1 + psi) * fall / (1 + psi * fall), log_density


def _lai_direct(t, a, alpha, lam):
    core = a * t ** (alpha - 1) * np.exp(lam * t)
    return _from_hazard(core * (alpha + lam * t), core / t * ((alpha + lam * t) ** 2 - alpha))


# Each gives G, 1 - G and log g. A model with no total gives -G for 1 - G.
CURVES = {
    "go": lambda t, beta: _from_hazard(beta * t, beta + 0 * t),
    "dss": lambda t, beta: FromSciPy(stats.gamma, t, 2, scale=1 / beta),
    "gamma": lambda t, beta, alpha: FromSciPy(stats.gamma, t, alpha, scale=1 / beta),
    "weibull": lambda t, b, c: _from_hazard(b * t**c, b * c * t ** (c - 1)),
    "iss": _iss,
    "bathtub": lambda t, b, c, phi: _from_hazard(
        b * t**c * np.exp(phi * t), b * t ** (c - 1) * (c + phi * t) * np.exp(phi * t)
    ),
    "quadratic": lambda t, alpha, beta, gamma: _from_hazard(
        t * (alpha + beta * t / 2 + gamma * t * t / 3), alpha + beta * t + gamma * t * t
    ),
    "hjorth": lambda t, alpha, beta, gamma: _from_hazard(
        alpha / beta * np.log1p(beta * t) + gamma * t * t, alpha / (1 + beta * t) + 2 * gamma * t
    ),
    "lee": lambda t, lam, gamma, phi: _from_hazard(
        lam * t**gamma * special.hyp1f1(gamma, gamma + 1, np.minimum(phi * t, 600)),
        lam * gamma * t ** (gamma - 1) * np.exp(phi * t),
    ),
    "quadratic-direct": lambda t, beta, gamma: _from_hazard(
        t * (beta + gamma * t), beta + 2 * gamma * t
    ),
    "lai-direct": _lai_direct,
    "pareto": lambda t, shape, scale: FromSciPy(stats.lomax, t, shape, scale=scale),
    "lognormal": lambda t, median, sigma: FromSciPy(stats.lognorm, t, sigma, scale=median),
    "loglogistic": lambda t, shape, scale: FromSciPy(stats.fisk, t, shape, scale=scale),
    "frechet": lambda t, shape, scale: FromSciPy(stats.invweibull, t, shape, scale=scale),
    "truncated-normal": lambda t, mu, sigma: _truncated(stats.norm, t, mu, sigma),
    "truncated-gumbel": lambda t, mu, sigma: _truncated(stats.gumbel_r, t, mu, sigma),
    "gompertz": lambda t, a, b: _from_hazard(a / b * np.expm1(b * t), a * np.exp(b * t)),
    "power-law": lambda t, c: (t**c, -(t**c), np.log(c) + (c - 1) * np.log(t)),
    "musa-okumoto": lambda t, beta: (
        np.log1p(beta * t),
        -np.log1p(beta * t),
        np.log(beta / (1 + beta * t)),
    ),
}

# Parameters that give a curve of ordinary shape on (0, 1].
EXAMPLES = {
    "go": {"beta": 2.0},
    "dss": {"beta": 4.0},
    "gamma": {"beta": 3.0, "alpha": 1.5},
    "weibull": {"b": 2.5, "c": 1.4},
    "iss": {"b": 5.0, "psi": 4.0},
    "bathtub": {"b": 0.6, "c": 0.6, "phi": 1.6},
    "quadratic": {"alpha": 3.0, "beta": -6.0, "gamma": 9.0},
    "hjorth": {"alpha": 4.0, "beta": 12.0, "gamma": 2.0},
    "lee": {"lam": 0.9, "gamma": 0.6, "phi": 2.2},
    "quadratic-direct": {"beta": 1.0, "gamma": 2.0},
    "lai-direct": {"a": 0.4, "alpha": 1.7, "lam": 1.0},
    "pareto": {"shape": 1.2, "scale": 0.2},
    "lognormal": {"median": 0.3, "sigma": 0.9},
    "loglogistic": {"shape": 1.8, "scale": 0.35},
    "frechet": {"shape": 1.1, "scale": 0.2},
    "truncated-normal": {"mu": 0.3, "sigma": 0.35},
    "truncated-gumbel": {"mu": 0.25, "sigma": 0.25},
    "gompertz": {"a": 1.0, "b": 1.8},
    "power-law": {"c": 0.6},
    "musa-okumoto": {"beta": 8.0},
}


def gain(model, edges, shapes):
    """G's gain between neighbouring edges, from whichever tail is smaller."""
    curve = CURVES[model](edges, **shapes)
    found, left = curve[0], curve[1]
    return np.where(found[..., :-1] < 0.5, np.diff(found), -np.diff(left))


def shape_terms(record, model, shapes):
    """S and G(end), so that log L = n log omega + S - omega G(end)."""
    if record.kind == "times":
        total = CURVES[model](record.times, **shapes)[2].sum(axis=-1)
    else:
        masses = gain(model, np.append(0, record.ends), shapes)[..., record.counts > 0]
        total = (
            np.log(masses) @ record.counts[record.counts > 0]
            - special.gammaln(record.counts + 1).sum()
        )
    return total, CURVES[model](np.array([record.end]), **shapes)[0][..., 0]


def log_likelihood(record, model, params):
    shapes = {name: value for name, value in params.items() if name != "omega"}
    with np.errstate(all="ignore"):
        total, found = shape_terms(record, model, shapes)
    return record.n_failures * np.log(params["omega"]) + total - params["omega"] * found


def shapes_at(model, x):
    shapes = {name: np.exp(x[:, [k]]) for k, name in enumerate(EXAMPLES[model])}
    if "mu" in shapes:
        shapes["mu"] = x[:, [0]]
    if model == "lai-direct":
        shapes["alpha"] = shapes["alpha"] + 1
    if model == "quadratic":
        shapes["beta"] = shapes["beta"] - 2 * np.sqrt(shapes["alpha"] * shapes["gamma"])
    return shapes


def _log_prior(prior, x):
    """Of a default prior, as a density of the log of its parameter's excess over the floor."""
    if hasattr(prior, "rate"):
        return stats.gamma.logpdf(np.exp(x), prior.shape, scale=1 / prior.rate) + x
    return stats.norm.logpdf(
        x, np.log(prior.median) if hasattr(prior, "median") else prior.mean, prior.sigma
    )


def _points_with_mass(height_at, d, power):
    """A lattice over a box, less the cells of it that hold no mass, and each point's volume."""
    low, high, count = np.full(d, -16.0), np.full(d, 16.0), {1: 2000, 2: 150, 3: 32}[d]
    for _ in range(3):
        start, size = low, (high - low) / count
        corners = start + size * np.indices((count,) * d).reshape(d, -1).T
        heights = height_at(corners + size / 2).reshape((count,) * d)
        wanted = ndimage.maximum_filter(heights > heights.max() - (20 if d < 3 else 14), 3)
        inside = corners[wanted.ravel()]
        low, high = inside.min(axis=0) - size, inside.max(axis=0) + 2 * size
    total, points = int(2**power / wanted.mean()), []
    steps = {1: [], 2: [(5**0.5 - 1) / 2], 3: [0.7548776662466927, 0.5698402909980532]}[d]
    for first in range(0, total, 2**20):
        index = np.arange(first, min(first + 2**20, total))[:, None] + 0.5
        cells = count * (index * [1 / total, *steps] % 1)
        points.append(cells[wanted[tuple(cells.astype(int).T)]])
    return start + size * np.concatenate(points), (size * count).prod() / total


def brute_force(record, model, priors, mission, power, level=0.95):
    """Intervals and log evidence from about 2^power evenly spread points that hold mass.

    For a record that ends at 1, under priors like the defaults.
    """
    names, omega = list(EXAMPLES[model]), priors["omega"]
    d, shape = len(names), record.n_failures + omega.shape

    def terms(x):
        blocks = np.array_split(x, max(len(x) // 256, 1))
        total, found = np.hstack([shape_terms(record, model, shapes_at(model, b)) for b in blocks])
        height = total - shape * np.log(omega.rate + found)
        height += sum(_log_prior(priors[name], x[:, k]) for k, name in enumerate(names))
        return np.where(np.isfinite(height), height, -np.inf), found

    with np.errstate(all="ignore"):
        x, volume = _points_with_mass(lambda x: terms(x)[0], d, power)
        height, found = terms(x)
        evidence = np.logaddexp.reduce(height) + np.log(volume)
        weights = special.softmax(height)
        kept = weights > 1e-13
        shapes, weights, rate = shapes_at(model, x[kept]), weights[kept], omega.rate + found[kept]
        ahead = gain(model, np.array([1, 1 + mission]), shapes)[:, 0]
    tails = np.array([1 - level, 1 + level]) / 2
    result = {"log_evidence": evidence + omega.shape * np.log(omega.rate)}
    result["log_evidence"] += special.gammaln(shape) - special.gammaln(omega.shape)
    result["omega"] = _mixture_quantiles(weights, shape, 1 / rate, tails)
    result["reliability"] = np.exp(
        -_mixture_quantiles(weights, shape, ahead / rate + 1e-300, tails)
    )[::-1]
    for name, column in shapes.items():
        order = np.argsort(column[:, 0])
        result[name] = np.interp(
            tails, weights[order].cumsum() - weights[order] / 2, column[order, 0]
        )
    return result


def _mixture_quantiles(weights, shape, scales, tails):
    def excess(u, p):
        return weights @ special.gammainc(shape, np.exp(u) / scales) - p

    with np.errstate(over="ignore"):
        return np.exp([brentq(excess, -700, 40, args=(p,), xtol=1e-9) for p in tails])


def on_unit_time(record):
    """The record with time divided by its end."""
    if record.kind == "times":
        return type(record)(record.times / record.end, 1)
    return type(record)(record.ends / record.end, record.counts)


def interval_errors(post, truth, mission):
    """The larger error of each interval's two ends, as a share of its width."""
    ours = {name: post[name] for name in post.names} | {"reliability": post.reliability(mission)}
    return {k: np.abs(x.interval() - truth[k]).max() / np.ptp(truth[k]) for k, x in ours.items()}
