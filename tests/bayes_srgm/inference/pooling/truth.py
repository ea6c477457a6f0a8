"""The hierarchical model by brute force, from its equations and SciPy's densities alone."""

import numpy as np
from scipy import stats

import bayes_srgm as bs


def go_log_likelihood(record, omega, beta):
    if record.kind == "times":
        hits = record.n_failures * np.log(omega * beta) - beta * record.times.sum()
        return hits + omega * np.expm1(-beta * record.end)
    edges = np.append(0, record.ends)
    return sum(
        stats.poisson.logpmf(count, omega * np.exp(-beta * start) * -np.expm1(beta * (start - end)))
        for start, end, count in zip(edges, edges[1:], record.counts, strict=False)
    )


def gamma_of(mean, spread):
    return stats.gamma(spread**-2.0, scale=mean * spread**2)


def _cells(prior, size):
    """Nodes that are even in the log, with the prior's mass at each."""
    logs = np.linspace(*np.log(prior.ppf([1e-7, 1 - 1e-7])), size)
    return np.exp(logs), prior.pdf(np.exp(logs)) * np.exp(logs) * (logs[1] - logs[0])


class OnGrids:
    """`go`, with a plain even grid on each of its six kinds of parameter, omega among them."""

    def __init__(self, records, prior):
        self.omega = np.geomspace(1e-3, 3e4, 700)
        self.beta = np.geomspace(1e-5, 1e2, 700)
        sizes = {"omega_mean": 70, "omega_spread": 30, "beta_mean": 70, "beta_spread": 30}
        self.cells = {name: _cells(prior[name], size) for name, size in sizes.items()}
        (m, s), (centre, sigma) = (
            (self.cells[f"{x}_mean"][0][:, None, None], self.cells[f"{x}_spread"][0][:, None])
            for x in ("omega", "beta")
        )
        steps = [x * np.log(x[1] / x[0]) for x in (self.omega, self.beta)]
        self.of_omega = (gamma_of(m, s).pdf(self.omega) * steps[0]).reshape(-1, 700)
        self.of_beta = (stats.lognorm(sigma, scale=centre).pdf(self.beta) * steps[1]).reshape(
            -1, 700
        )
        self.likelihoods = {
            name: np.exp(go_log_likelihood(record, self.omega[:, None], self.beta))
            for name, record in records.items()
        }
        self.sums = {k: self.of_omega @ x @ self.of_beta.T for k, x in self.likelihoods.items()}
        masses = np.einsum("a,b,c,d", *(mass for _, mass in self.cells.values()))
        self.prior = masses.reshape(70 * 30, -1)
        self.joint = self.prior * np.prod(list(self.sums.values()), axis=0)
        self.log_evidence = np.log(self.joint.sum())

    def population(self, name):
        """The values of one of the population's parameters, and their probabilities."""
        others = tuple(k for k, each in enumerate(self.cells) if each != name)
        masses = self.joint.reshape(70, 30, 70, 30).sum(axis=others)
        return self.cells[name][0], masses / masses.sum()

    def unseen(self, without=None):
        """The probabilities of omega by beta, for a record of which nothing is seen."""
        sums = [x for name, x in self.sums.items() if name != without]
        masses = self.prior * np.prod(sums, axis=0)
        return self.of_omega.T @ masses @ self.of_beta / masses.sum()

    def record(self, name):
        masses = self.unseen(name) * self.likelihoods[name]
        return masses / masses.sum()


def weibull_product(rng, prior, size, length):
    """Draws of the population, and a function that draws a record's parameters under each.

    `b` is pooled with time in units of `length`, where it is the hazard gained by then.
    """
    drawn = {name: each.rvs(size, random_state=rng) for name, each in prior.items()}

    def record():
        omega = gamma_of(drawn["omega_mean"], drawn["omega_spread"]).rvs(random_state=rng)
        b, c = (drawn[f"{x}_mean"] * rng.lognormal(0, drawn[f"{x}_spread"]) for x in "bc")
        return omega, b / length**c, c

    return drawn, record


def go_product(rng, prior, ends, sizes=None):
    """A population from the prior, and records from it: times and counts in turn."""
    truth = {name: each.rvs(random_state=rng) for name, each in prior.items()}
    records, params = {}, {}
    for k, end in enumerate(ends):
        mean = truth["omega_mean"] * (
            1 if sizes is None else np.exp(truth["size_slope"] * sizes[k])
        )
        params[k] = {
            "omega": gamma_of(mean, truth["omega_spread"]).rvs(random_state=rng) + 1e-9,
            "beta": truth["beta_mean"] * rng.lognormal(0, truth["beta_spread"]),
        }
        clock = {"end": end} if k % 2 else {"ends": np.linspace(0, end, 7)[1:]}
        records[k] = bs.simulate("go", params[k], seed=rng, **clock)
    return truth, params, records
