"""The built-in curves as a researcher would type them, with any ranges that must be declared."""

import numpy as np
from numpy import exp, log
from scipy.special import gammainc, hyp1f1, ndtr

import point_estimation as pe


def truncated(cdf):
    def curve(t, omega, mu, sigma):
        return omega * (cdf((t - mu) / sigma) - cdf(-mu / sigma)) / (1 - cdf(-mu / sigma))

    return curve


def by_hazard(omega, total):
    return omega * (1 - exp(-total))


def inflection(t, omega, b, psi):
    return omega * (1 - exp(-b * t)) / (1 + psi * exp(-b * t))


FORMULAS = {
    "go": lambda t, omega, beta: by_hazard(omega, beta * t),
    "dss": lambda t, omega, beta: omega * (1 - (1 + beta * t) * exp(-beta * t)),
    "gamma": lambda t, omega, beta, alpha: omega * gammainc(alpha, beta * t),
    "weibull": lambda t, omega, b, c: by_hazard(omega, b * t**c),
    "iss": inflection,
    "iss-wide": inflection,
    "bathtub": lambda t, omega, b, c, phi: by_hazard(omega, b * t**c * exp(phi * t)),
    "hjorth": lambda t, omega, alpha, beta, gamma: (
        omega * (1 - exp(-gamma * t**2) / (1 + beta * t) ** (alpha / beta))
    ),
    "lee": lambda t, omega, lam, gamma, phi: by_hazard(
        omega, lam * t**gamma * hyp1f1(gamma, gamma + 1, phi * t)
    ),
    "quadratic-direct": lambda t, omega, beta, gamma: by_hazard(omega, beta * t + gamma * t**2),
    "lai-direct": lambda t, omega, a, alpha, lam: by_hazard(
        omega, a * (alpha + lam * t) * t ** (alpha - 1) * exp(lam * t)
    ),
    "pareto": lambda t, omega, shape, scale: omega * (1 - (1 + t / scale) ** -shape),
    "lognormal": lambda t, omega, median, sigma: omega * ndtr(log(t / median) / sigma),
    "loglogistic": lambda t, omega, shape, scale: omega / (1 + (scale / t) ** shape),
    "frechet": lambda t, omega, shape, scale: omega * exp(-((scale / t) ** shape)),
    "truncated-normal": truncated(ndtr),
    "truncated-gumbel": truncated(lambda z: exp(-exp(-z))),
    "gompertz": lambda t, omega, a, b: by_hazard(omega, a * (exp(b * t) - 1) / b),
    "power-law": lambda t, omega, c: omega * t**c,
    "musa-okumoto": lambda t, omega, beta: omega * log(1 + beta * t),
    "change-point": lambda t, omega, tau, b1, b2: by_hazard(
        omega, np.where(t < tau, b1 * t, b1 * tau + b2 * (t - tau))
    ),
}
_REAL = pe.Parameter("mu", lower=-np.inf, typical=0)
_DECLARED = {
    "iss-wide": [pe.Parameter("psi", lower=-1)],
    "lai-direct": [pe.Parameter("alpha", lower=1)],
    "truncated-normal": [_REAL],
    "truncated-gumbel": [_REAL],
}


def typed(name):
    return pe.model(FORMULAS[name], parameters=_DECLARED.get(name, ()))
