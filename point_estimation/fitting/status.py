"""What kind of point an algorithm stopped at: the honest status of a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..algorithms.newton_raphson import LocalMaximum, climb
from ..algorithms.stacked_newton import Searches
from ..calculus.autodiff import Num, scalar, values
from ..calculus.elementary import exp
from ..common import Array
from ..likelihood.coordinates import ParameterSpace, named
from ..likelihood.objective import Objective
from ..models.base import Parameter
from ..questions.outlook import Point

STOPPED_SHORT = "It stopped short of a maximum. Do not rely on these values."
# Below this curvature, per relative change of a coordinate, the maximum is not a point.
_FLAT = 1e-5
# An axis takes part in a flat direction if it has more than this weight in that unit vector.
_IN_DIRECTION = 0.2
# Above this slope, per relative change, the objective is still rising at the end of a range.
_RISING = 0.05
# A point on a face is as high as the maximum if it is lower by no more than this.
_NO_LOSS = 1e-8
# So is a limit of the model, by no more than this.
_NO_LOSS_IN_LIMIT = 1e-6
# A search in logs never reaches a face, but has all but done so within this distance.
_ALL_BUT_ON_A_FACE = 1e-7
# A maximum this near a face of the box is compared with the best point on that face.
_NEAR_A_FACE = 0.05
# With a smaller share of the faults found than this, omega may be running off.
_FEW_FOUND = 1e-4
# With less than this, that is taken as certain for a model that is not smooth.
_FEW_FOUND_IF_ROUGH = 1e-5
# A formula's coordinate may be running off if it is beyond this. It is, if a step back changes the
# objective by less than the second figure, and a step on loses far less.
_FAR_OUT = 4.5
_LEVEL = 0.1
# Where rounding has stopped a search, it may move the objective by this much.
_ROUNDING_FAR_OUT = 1e-4


@dataclass(frozen=True)
class Diagnosis:
    """A status and its message, at the point `x` of the space, or `y` of the model."""

    status: str
    message: str
    x: list[float]
    y: Point
    theta: Mapping[str, float]  # on scaled time
    edges: tuple[str, ...] = ()  # the parameters on the edge of their range


def diagnose(objective: Objective, optimum: LocalMaximum) -> Diagnosis:
    """Say whether a search converged, ended on a boundary, ran off with omega, or failed."""
    space = objective.space
    if optimum.settled:
        optimum = _moved_onto_faces(objective, optimum)
    place = space.place(np.array(optimum.x))
    y = place.y
    theta = {name: scalar(x) for name, x in space.theta(place).items()}
    flat = flat_axes(objective, optimum) if optimum.settled else []
    flat = flat or _levelling_off(objective, optimum)
    if not (optimum.settled or flat):
        return Diagnosis("not-converged", STOPPED_SHORT, optimum.x, y, theta)
    if is_still_rising(objective, optimum):
        reason = (
            "The likelihood rises without limit as the curve turns into a step, as when all "
            "failures are at one time. Use a model with fewer parameters."
        )
        return Diagnosis("not-converged", reason, optimum.x, y, theta)
    if flat and isinstance(space, ParameterSpace):
        y, theta = _nearby_limit(objective, y, theta)
    edges = tuple(p.name for p in space.free if _on_edge(objective, p.name, theta))
    if objective.free_scale and _omega_runs_off(objective, optimum, y, is_flat=bool(flat)):
        reason = (
            f"{objective.model.limit_message} The log-likelihood and the curves are those of the "
            f"limit."
        )
        return Diagnosis("unbounded", reason, optimum.x, y, theta, edges)
    if edges:
        return Diagnosis("boundary", _edge_message(space.free, edges), optimum.x, y, theta, edges)
    if flat:
        edges = _running_off(objective, optimum, flat)
        reason = (
            f"The likelihood levels off toward the edge of the range of {' and '.join(edges)}, "
            "which these data do not determine. Use a model with fewer parameters."
        )
        return Diagnosis("boundary", reason, optimum.x, y, theta, edges)
    return Diagnosis("converged", "", optimum.x, y, theta)


def _edge_message(free: Sequence[Parameter], edges: tuple[str, ...]) -> str:
    message = f"The maximum has {' and '.join(edges)} on the edge of the allowed range"
    simpler = dict.fromkeys(p.reduces_to for p in free if p.name in edges and p.reduces_to)
    if simpler:
        message += f", where the model reduces to {' and to '.join(simpler)}"
    return message + "."


def are_plainly_converged(objective: Objective, searches: Searches) -> Array:
    """For a stack: the rows that pass each test of `diagnose` with room to spare."""
    x = searches.x
    low, high = np.array(objective.space.box).T
    is_inside = ((x > low + _NEAR_A_FACE) & (x < high - _NEAR_A_FACE)).all(axis=1)
    is_inside &= (np.abs(x) < _FAR_OUT).all(axis=1) | (not objective.model.is_formula)
    size = 1 + np.abs(x)
    curvatures = np.nan_to_num(
        -searches.hess * size[:, :, None] * size[:, None, :], posinf=0, neginf=0
    )
    is_peaked = np.linalg.eigvalsh(curvatures)[:, 0] > 10 * _FLAT
    log_found = np.ravel(values(objective.log_found(tuple(x.T[:, :, None]))))
    is_bounded = np.isfinite(log_found) & (log_found > np.log(10 * _FEW_FOUND))
    return np.asarray(searches.settled & is_inside & is_peaked & is_bounded)


def _is_face(edge: float) -> bool:
    """Whether an end of a coordinate's range is a limit of the model, and not just far away."""
    return edge in (0.0, 1.0)


def _at_far_ends(objective: Objective, x: list[float]) -> list[int]:
    """The axes on which x is at an end of the range that is no face."""
    box = objective.space.box
    return [k for k in objective.axes if x[k] in box[k] and not _is_face(x[k])]


def flat_axes(objective: Objective, optimum: LocalMaximum) -> list[int]:
    """The axes of a direction in which the objective no longer curves, or has run out of box."""
    box = objective.space.box
    x = optimum.x
    ended = _at_far_ends(objective, x)
    inner = [k for k in objective.axes if x[k] not in box[k]]
    if ended or not inner:
        return ended
    if len(inner) == 1:
        k = inner[0]
        curvature = -optimum.hess[k, k] * (1 + abs(x[k])) ** 2
        return inner if curvature < _FLAT else []
    size = 1 + np.abs(np.array(x)[inner])
    if len(x) == 2:  # the lesser curvature is at least the determinant over the trace
        (a, b), (_, c) = (-optimum.hess * size * size[:, None]).tolist()
        if a + c > 0 and a * c - b * b > _FLAT * (a + c):
            return []
    curvatures, directions = np.linalg.eigh(-optimum.hess[inner][:, inner] * size * size[:, None])
    if curvatures[0] > _FLAT:
        return []
    return [k for k, part in zip(inner, directions[:, 0], strict=True) if abs(part) > _IN_DIRECTION]


def _levelling_off(objective: Objective, optimum: LocalMaximum) -> list[int]:
    """The axes on which a formula's maximum is at infinity, where rounding hides the curvature."""
    if not objective.model.is_formula or not np.isfinite(optimum.value):
        return []

    def change(axis: int, outward: float) -> float:
        start = list(optimum.x)
        start[axis] += outward * np.sign(start[axis])
        others = [k for k in objective.axes if k != axis]
        found = climb(objective.reduced, start, objective.space.box, others, tolerance=_NO_LOSS)
        return found.value - optimum.value if found.settled or outward < 0 else 0.0

    slack = _NO_LOSS if optimum.settled else _ROUNDING_FAR_OUT
    far = {k: abs(change(k, -1)) for k in objective.axes if abs(optimum.x[k]) > _FAR_OUT}
    return [k for k, back in far.items() if back < _LEVEL and change(k, 1) > -back / 20 - slack]


def is_still_rising(objective: Objective, optimum: LocalMaximum) -> bool:
    """Whether it stopped only because a coordinate ran out of range."""
    x = optimum.x
    return any(abs(optimum.grad[k]) * (1 + abs(x[k])) > _RISING for k in _at_far_ends(objective, x))


def _omega_runs_off(
    objective: Objective, optimum: LocalMaximum, y: Point, *, is_flat: bool
) -> bool:
    """Whether omega has no finite estimate.

    That is so on the face where G vanishes, and near it if 100 times the omega fits no worse.
    """
    if not abs(scalar(objective.model.log_scale(*y))) < np.inf:
        return True
    if objective.model.needs_times:  # its omega is a rate, and G no share of the faults
        return False
    log_found = scalar(objective.log_found(y))
    if objective.model.is_formula and is_flat:  # its total may be bounded though omega is not
        log_total = scalar(objective.model.log_total(*y)) if objective.model.finite else 0.0
        return bool(log_found - log_total < np.log(_FEW_FOUND) and log_total < np.inf)
    if log_found > np.log(_FEW_FOUND):
        return False
    if log_found < np.log(_FEW_FOUND_IF_ROUGH) and not objective.model.is_smooth:
        return True
    unit = objective.model.log_omega_unit(objective.span, *y)
    larger = {**objective.fixed, "omega": 100 * scalar(exp(objective.log_omega(y) + unit))}
    if larger["omega"] > 1e300:
        return True
    held = objective.under(objective.priors, larger)
    best_held = climb(held.reduced, optimum.x, held.space.box, held.axes)
    return best_held.value > optimum.value - _NO_LOSS_IN_LIMIT


def _moved_onto_faces(objective: Objective, optimum: LocalMaximum) -> LocalMaximum:
    """Move onto each face that is as high, since a maximum may touch one without a slope."""
    box = objective.space.box
    flat = flat_axes(objective, optimum)
    for k in objective.axes:
        for edge in filter(_is_face, box[k]):
            if optimum.x[k] not in box[k] and (flat or abs(optimum.x[k] - edge) < _NEAR_A_FACE):
                pinned = [(edge, edge) if j == k else box[j] for j in objective.axes]
                start = [edge if j == k else optimum.x[j] for j in objective.axes]
                there = climb(objective.reduced, start, pinned, objective.axes)
                if there.settled and there.value >= optimum.value - _NO_LOSS:
                    optimum = there
    return optimum


def _onto_near_face(x: Num, ends: tuple[float, float]) -> Num:
    for edge in ends:
        if _is_face(edge) and abs(scalar(x) - edge) < _ALL_BUT_ON_A_FACE:
            return np.float64(edge)
    return x


def _nearby_limit(
    objective: Objective, y: Point, theta: dict[str, float]
) -> tuple[Point, dict[str, float]]:
    """y and theta on the faces of the model's box that a search in logs has all but reached."""
    model = objective.model
    near = tuple(_onto_near_face(x, ends) for x, ends in zip(y, model.box, strict=True))
    before = scalar(objective.log_likelihood(y, objective.log_level(y)))
    after = scalar(objective.log_likelihood(near, objective.log_level(near)))
    if not after >= before - _NO_LOSS_IN_LIMIT:
        return y, theta
    limit = {name: scalar(x) for name, x in named(model, model.shapes(*near)).items()}
    fixed = {name: theta[name] for name in objective.fixed_shapes}
    return near, limit | fixed


def _on_edge(objective: Objective, name: str, theta: Mapping[str, float]) -> bool:
    model = objective.model
    parameter = model.parameter(name)
    if not theta[name] < parameter.upper or theta[name] == -np.inf:
        return True
    # A floor that depends on parameters listed later is theirs to report.
    order = [p.name for p in model.in_order()]
    earlier = {other: theta[other] for other in order[: order.index(name)]}
    floor = scalar(model.floor(parameter, earlier))
    return bool(np.isfinite(floor) and theta[name] <= floor + 1e-12 * abs(floor))


def _running_off(objective: Objective, optimum: LocalMaximum, flat: list[int]) -> tuple[str, ...]:
    """The parameters that change along the flat axes."""
    space = objective.space
    nudged = list(optimum.x)
    for k in flat:
        nudged[k] += 1e-3 * (1 + abs(nudged[k]))
    here, there = (space.theta(space.place(np.array(x))) for x in (optimum.x, nudged))
    return tuple(p.name for p in space.free if here[p.name] != there[p.name])
