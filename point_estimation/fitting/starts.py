"""Starting points, and the search for maxima other than the nearest."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..algorithms.newton_raphson import TOLERANCE, Function, LocalMaximum, climb
from ..calculus.autodiff import values
from ..common import Array
from ..likelihood.coordinates import named, to_record_units, to_scaled_time
from ..likelihood.objective import Objective, at_rows
from ..models.base import Model
from ..questions.outlook import Point

# This many of a scan's highest peaks become starts.
_PEAKS = 6
# A scan of more points than this runs on a record that is compressed to this level.
_MOST_POINTS_SCANNED = 150
_SCAN_LEVEL = 2
# A rate whose log falls by this much within a fifth of the first failure's time is a spike.
_SPIKE = 1.0
# The logs of an exponent that `exponent_starts` scans.
_LOG_EXPONENTS = np.linspace(-3, 2.5, 111)
# The slopes that `_slope_starts` scans, per standard deviation of a covariate.
_SLOPES = np.sinh(np.linspace(-6, 6, 601)) / 50


def starting_point(objective: Objective, start: Mapping[str, float]) -> list[float]:
    """The papers' EM-based initial values, but for those in `start`."""
    model = objective.model
    span = objective.span
    theta = named(model, model.initial(*objective.record.typical_times()))
    given = {name: value for name, value in start.items() if name != "omega"}
    if given:
        # Exponents first: the unit of a parameter such as b in b t^c depends on them.
        for parameter in model.parameters:
            if parameter.name in given and not parameter.per_time:
                theta[parameter.name] = given[parameter.name]
        levels = {name: theta[name] for name in model.level_names if name not in given}
        theta = to_scaled_time(model, to_record_units(model, theta, span) | given, span) | levels
    return objective.space.locate(theta, inward=not given or 0 in theta.values())


def scan_points(model: Model) -> Array:
    """The model's scan, as a row of coordinates for each point."""
    return np.stack(np.meshgrid(*model.scan, indexing="ij"), axis=-1).reshape(-1, len(model.scan))


def peaks_of(model: Model, heights: Array) -> tuple[Array, Array]:
    """The highest local maxima of each record's row of `heights`: its row, and the scan's point."""
    heights = heights.reshape(-1, *map(len, model.scan))
    points = np.broadcast_to(np.arange(heights[0].size).reshape(heights.shape[1:]), heights.shape)
    if heights.ndim > 2:  # the first coordinate sets the size, and has one best value for the rest
        points = np.take_along_axis(points, heights.argmax(axis=1)[:, None], axis=1)[:, 0]
        heights = heights.max(axis=1)
    is_peak = np.isfinite(heights)
    for axis in range(1, heights.ndim):
        rise = np.diff(heights, axis=axis, prepend=-np.inf, append=-np.inf)
        is_peak &= (np.delete(rise, -1, axis) >= 0) & (np.delete(rise, 0, axis) <= 0)
    order = np.argsort(np.where(is_peak, -heights, np.inf).reshape(len(heights), -1), kind="stable")
    is_kept, points = (
        np.take_along_axis(x.reshape(order.shape), order[:, :_PEAKS], axis=1)
        for x in (is_peak, points)
    )
    return is_kept.nonzero()[0], points[is_kept]


def is_elsewhere(model: Model, peaks: Array, found: Array) -> Array:
    """Whether each row of `peaks` may lead to another maximum than the one `found`.

    In a formula of one or two coordinates it does not, if it is within a step of it on the scan.
    """
    if not model.is_formula or len(model.scan) > 2:
        return np.ones(len(peaks), dtype=bool)
    places = [
        np.interp(x[..., -1], model.scan[-1], range(len(model.scan[-1]))) for x in (peaks, found)
    ]
    return np.asarray(np.abs(places[0] - places[1]) > 1)


def scanned_peaks(objective: Objective, found: Point | None = None) -> list[Point]:
    """The model's coordinates at the local maxima of the likelihood on its coarse scan.

    With the coordinates of a maximum that has been `found`, its own peak may be left out.
    """
    model = objective.model
    if not model.scan or not objective.n:
        return []
    likelihood = objective.under({}, {})
    if likelihood.seen.points.size > _MOST_POINTS_SCANNED:
        likelihood = likelihood.compressed(_SCAN_LEVEL)
    points = scan_points(model)
    heights = at_rows(likelihood.reduced, points, likelihood.width)
    _, peaks = peaks_of(model, heights)
    if model.has_generic_scan and len(model.scan) > 2:
        # So coarse a lattice may step over a peak. So each outer third of each axis gives a start.
        thirds = np.quantile(points, [0.3, 0.7], axis=0)
        regions = np.hstack([points < thirds[0], points > thirds[1]])
        best = np.where(regions, heights[:, None], -np.inf).argmax(axis=0)
        peaks = np.array(list(dict.fromkeys([*peaks, *best])))
    if found is not None:
        peaks = peaks[is_elsewhere(model, points[peaks], np.array(found))]
    return [tuple(y) for y in points[peaks]]


def exponent_starts(objective: Objective) -> list[list[float]]:
    """Starts at the two highest peaks in the exponent c, where b is fixed in b t^c.

    The exponent then also sets the curve's size, so the likelihood may have two peaks in it.
    """
    space = objective.space
    fixed = (p for p in objective.model.parameters if p.name in objective.fixed)
    unit_depends_on_exponent = any(callable(p.per_time) for p in fixed)
    is_exponent_free = bool(space.free) and not space.free[0].per_time
    if not (unit_depends_on_exponent and is_exponent_free):
        return []
    return _peaks_along(objective, starting_point(objective, {}), 0, _LOG_EXPONENTS)


def _slope_starts(objective: Objective) -> list[list[float]]:
    """Starts at the peaks in each slope, which sets the hazard's size too if a level is fixed."""
    model = objective.model
    if not objective.fixed.keys() & model.level_names:
        return []
    free = Objective(
        model.centred(dict.fromkeys(model.level_names, True)), objective.record, {}, {}
    )
    [best] = local_maxima(free, free.reduced, [starting_point(free, {})])
    x = objective.space.enter(tuple(best.x))
    axes = [k for k, p in enumerate(objective.space.free) if p.name in model.covariate_names]
    return [x, *(peak for k in axes for peak in _peaks_along(objective, x, k, _SLOPES))]


def _peaks_along(objective: Objective, x: list[float], axis: int, line: Array) -> list[list[float]]:
    """The two highest peaks, as one coordinate of x takes each of these values."""
    points = np.tile(x, (line.size, 1))
    points[:, axis] = line
    heights = at_rows(objective.reduced, points, objective.width)
    rise = np.diff(heights, prepend=-np.inf, append=-np.inf)
    is_peak = (rise[:-1] > 0) & (rise[1:] <= 0)
    highest = np.argsort(-heights[is_peak])[:2]
    return [list(x) for x in points[is_peak][highest].tolist()]


def local_maxima(
    objective: Objective,
    function: Function,
    starts: Sequence[list[float]],
    tolerance: float = TOLERANCE,
) -> list[LocalMaximum]:
    """Newton's method from each start, the highest result first."""
    box = objective.space.box
    found = [climb(function, start, box, objective.axes, tolerance=tolerance) for start in starts]
    return sorted(found, key=lambda optimum: -optimum.value)


def is_spike(objective: Objective, x: list[float]) -> bool:
    """Whether a formula makes a step at the first failure time. It gains without limit by that."""
    seen = objective.record
    if not objective.model.is_formula or seen.widths is not None or not seen.points.size:
        return False
    y = objective.space.place(np.array(x)).y
    at, after = values(objective.model.log_rate(seen.points[0] * np.array([1, 1.2]), *y))
    return bool(at - after > _SPIKE)


def other_starts(objective: Objective, found: Point | None = None) -> list[list[float]]:
    """Starts in other basins: the scan's peaks, and the centre of the priors."""
    space = objective.space
    starts = [space.enter(y) for y in (*scanned_peaks(objective, found), *objective.model.starts())]
    if objective.model.end_point:  # the failures seen may be impossible at its typical value
        first = objective.span * objective.record.typical_times()[0].min()
        taus = (first / 2, 2 * objective.span)
        starts += [starting_point(objective, {objective.model.end_point: x}) for x in taus]
    if objective.fixed_shapes and not objective.priors:
        starts += exponent_starts(objective) + _slope_starts(objective)
    medians = {
        name: float(prior.quantile(0.5))
        for name, prior in objective.priors.items()
        if name != "omega" and prior.proper and not prior.scaled
    }
    if medians and len(objective.axes) > 1:
        starts.append(starting_point(objective, medians))
    return starts
