"""`hierarchical`, and what it returns."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from point_estimation.common import (
    Distribution,
    Frozen,
    InputError,
    Length,
    Shown,
    Table,
    check_seed,
    quiet,
    unknown,
    warn,
    with_notes,
)
from point_estimation.models import growth_curve
from point_estimation.models.base import Model
from point_estimation.questions.outlook import Known
from point_estimation.records import Record

from ..posteriors import Posterior, poisson_outlook, posterior_of, total_warning
from ..problems import posterior_silently
from ..sensitivity import check_named_priors, shifts, side_by_side
from ..uncertain import bounds
from .arguments import as_mapping, checked_metrics, checked_pool, checked_records, with_metrics
from .posteriors import Pool
from .problem import Problem, unit_of
from .system import of_system


class Margins(Shown, Frozen[str, Distribution]):
    """Distributions by name, which print as a table with any `note`."""

    def __init__(self, items: Mapping[str, Distribution], note: str | None) -> None:
        super().__init__(items)
        self._note = note

    def _table(self) -> Table:
        rows = [{"quantity": name, **bounds(x, 0.95)} for name, x in self.items()]
        return with_notes(Table.of(rows, "The population, with 95% intervals"), self._note)


@dataclass(frozen=True, repr=False, eq=False)
class Hierarchy(Shown, Mapping[str, Posterior]):
    """The outcome of `hierarchical`. `pooled[name]` is the `Posterior` of one record.

    Attributes:
        model: its name.
        method: "quadrature" over the population, or "sampling" of it.
        diagnostics: `error` estimates that of a probability. Sampling adds `r_hat` and `ess`.
        log_evidence: log p(all the records). Set it beside the sum of their own, each alone.

    Example:
        >>> pooled = bs.hierarchical({k: bs.load_dataset(k) for k in ("sys2", "sys3", "sys4")})
        >>> list(pooled), pooled.method
        (['sys2', 'sys3', 'sys4'], 'quadrature')
    """

    model: str
    method: str
    diagnostics: Mapping[str, Any]
    log_evidence: float
    _names: tuple[str, ...]
    _pool: Pool
    _posteriors: dict[str, Posterior] = field(default_factory=dict, init=False)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> Posterior:
        if name not in self._names:
            raise unknown("record", name, map(str, self._names))
        if name not in self._posteriors:
            pool = self._pool
            if name in pool.names:
                solution = pool.of_record(name)
            else:
                solution = pool.of_new(pool.problem.metrics.get(name, {}), str(name))
            self._posteriors[name] = posterior_of(solution)
        return self._posteriors[name]

    @cached_property
    @quiet
    def population(self) -> Mapping[str, Distribution]:
        """The `_mean` and the `_spread` of each pooled parameter, and each metric's `_slope`.

        For omega they are its mean, at the metrics' means, and its coefficient of variation. For a
        positive parameter they are its geometric mean and the standard deviation of its log.
        """
        weighed = self._pool.weighed
        margins = {
            each.name: Known(each.prior) if isinstance(each.prior, float) else weighed.marginal(k)
            for k, each in enumerate(weighed.population.all)
        }
        return Margins(margins, self._pool.problem.note_on_length())

    def new(self, metrics: Mapping[str, float] | None = None) -> Posterior:
        """A record yet to start, with these `metrics` if the others have any."""
        names = self._pool.problem.metric_names
        given = {} if metrics is None else as_mapping(metrics, "the metrics by name")
        for name in given:
            if name not in names:
                raise InputError(f"The records have no metric {name!r}, so a new one cannot.")
        return posterior_of(self._pool.of_new(checked_metrics("the new record", given, names)))

    def total(self) -> Posterior:
        """The system that the records make up, with each going on from its own end.

        Its `omega` is the sum of theirs. Its answers are from simulated curves.
        """
        return self._total

    @cached_property
    def _total(self) -> Posterior:
        pool = self._pool
        unstarted = [pool.problem.metrics.get(k, {}) for k in self._names if k not in pool.names]
        return posterior_of(of_system(pool, unstarted))

    def alone(self, name: str) -> Posterior:
        """The posterior of the record `name` by itself, under default priors on what is pooled."""
        problem = self._pool.problem
        record = self[name].record
        prior = problem.own_priors(unit_of(record))
        return posterior_silently(record, problem.model, prior=prior)

    @quiet
    def summary(self, level: float = 0.95) -> Table:
        """Each record's remaining faults, with intervals at `level`; with no total, its MTBF."""
        rows: list[dict[str, Any]] = [
            {"record": name, "found": post.record.n_failures, **bounds(headline(post), level)}
            for name, post in self.items()
        ]
        what = "remaining faults"
        if headline_name(self) == "mtbf":
            what = "the MTBF"
            rows = [row | {"unit": unit_of(self[row["record"]].record)} for row in rows]
        table = Table.of(rows, f"{self.model}, pooled: {what}, with {100 * level:g}% intervals")
        unbounded = [str(name) for name, post in self.items() if total_warning(post)]
        whose = "any record" if len(unbounded) == len(self) else ", ".join(unbounded)
        note = (
            f"These data do not bound the total of {whose}, so the default priors set its upper "
            f"end, and the truth may lie above that."
        )
        return with_notes(
            table, note if unbounded else None, *map(str, self._pool.weighed.warnings)
        )

    @quiet
    def sensitivity(
        self, level: float = 0.95, *, priors: Mapping[str, Mapping[str, Any]] | None = None
    ) -> Table:
        """As a posterior's, for the population and each row of the summary, at this `level`.

        Each of the `priors` is a `prior` for `hierarchical`. Each record's posterior has a
        `sensitivity` too, which weakens the same priors.
        """
        own = self._answers()
        if priors is None:
            return shifts(own, _of(self._pool.weakened, self._names)._answers(), level)
        others = {
            label: _of(self._pool.under(prior), self._names)
            for label, prior in check_named_priors(priors).items()
        }
        table = side_by_side({"own": own} | {k: x._answers() for k, x in others.items()}, level)
        doubts = (f"{k}: {doubt}" for k, x in others.items() for doubt in x._pool.weighed.warnings)
        return with_notes(table, *doubts)

    def _answers(self) -> dict[str, Distribution]:
        what = headline_name(self)
        return {**self.population, **{f"{what}[{k}]": headline(x) for k, x in self.items()}}

    def to_inference_data(
        self,
        draws: int = 1000,
        chains: int = 4,
        seed: Any = 0,
        *,
        mission: Length | None = None,
        horizon: Length | None = None,
    ) -> Any:
        """For ArviZ: the population, and along the dimension `record` each one's parameters.

        It has `chains` of as many `draws` each, which `seed` repeats, and a log-likelihood for each
        record. A `mission` adds the reliability, and a `horizon` the failures. They are in the
        first record's unit, and all else along `record` is in that record's own.
        """
        from .export import export

        return export(self._pool, chains, draws, seed, mission, horizon)

    def _table(self) -> Table:
        margins = (f"{name} is {quantity}." for name, quantity in self.population.items())
        return with_notes(self.summary(), *margins, self._pool.problem.note_on_length())


def pool_of(pooled: Hierarchy) -> Pool:
    """Its workings, for the package's own use."""
    return pooled._pool


def headline_name(pooled: Hierarchy) -> str:
    return "remaining_faults" if pooled._pool.problem.model.finite else "mtbf"


def headline(post: Posterior) -> Distribution:
    """The remaining faults, with no warning; or for a model with no total, the MTBF."""
    outlook = poisson_outlook(post)
    return outlook.remaining() if outlook.has_total else outlook.mtbf()


def _of(pool: Pool, names: tuple[str, ...]) -> Hierarchy:
    weighed = pool.weighed
    name = pool.problem.model.name
    diagnostics = Frozen(weighed.diagnostics)
    return Hierarchy(name, weighed.method, diagnostics, weighed.log_evidence, names, pool)


def hierarchical(
    records: Mapping[str, Record | None],
    model: str | Model = "go",
    *,
    pool: Iterable[str] | None = None,
    metrics: Any = None,
    prior: Mapping[str, Any] | None = None,
    seed: Any = 0,
) -> Hierarchy:
    """One posterior for related records, which learn from each other through a population.

    Args:
        records: by name, at least two. One that has yet to start has None, or is only among the
            metrics. The first sets the unit of time of the population and of the priors.
        model: a growth curve: a name from `MODELS`, or a `Model`.
        pool: the parameters that are drawn from the population; by default all.
        metrics: by record, a mapping of its metrics, or a DataFrame with the records as its index.
            The log of a total's mean is linear in them, so give sizes as logs.
        prior: by name, such as "beta_mean", "beta_spread" or "size_slope": a distribution, or a
            number at which to fix it. A pooled parameter's own name stands for its mean. One that
            is not pooled takes its prior as in `posterior`.
        seed: a whole number or a NumPy generator, for what is sampled.

    Example:
        >>> records = {k: bs.load_dataset(f"tandem-{k}") for k in "1234"}
        >>> pooled = bs.hierarchical(records | {"4": records["4"].until(6)})
        >>> pooled["4"].remaining_faults()
        <median 61, 95% interval 14 to 181>
    """
    model = growth_curve(model, "cannot be pooled")
    given, begun = checked_records(records)
    pooled = checked_pool(model, pool)
    names, checked = with_metrics(given, metrics, pooled)
    priors = {} if prior is None else as_mapping(prior, "the priors by name")
    first_seed = int(check_seed(seed).integers(2**62))
    problem = Problem(model, begun, checked, pooled, priors, first_seed)
    has_failures = any(record.n_failures for record in begun.values())
    if not has_failures and not {model.scale_name, f"{model.scale_name}_mean"} & set(priors):
        raise InputError(
            f"No record has a failure, so nothing sets the scale of {model.scale_name}. Give a "
            f"prior on it, such as Gamma.from_interval(1, 50)."
        )
    found = _of(Pool(problem), names)
    for warning in found._pool.weighed.warnings:
        warn(warning)
    return found
