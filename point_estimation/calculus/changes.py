"""How a formula changes in time: its slope, and its gain between two times, as formulas.

A gain is never the difference of two values, which would lose its digits in a curve's tail or near
a limit of the model. It is carried through each operation, as a derivative is.
"""

from collections.abc import Callable
from functools import cache
from math import isfinite, pi

from .expressions import (
    Node,
    add,
    apply,
    as_node,
    exp,
    factors_of,
    log,
    multiply,
    nodes_in,
    number_of,
    signed,
    substitution,
    symbol,
    terms_of,
    where,
)

TIME = symbol("t", is_positive=True)
ZERO = as_node(0)
# Where a formula has no value at 0, as t log t has none, it is taken at this time.
_NEXT_TO_ZERO = as_node(1e-100)

# The derivative of each function by its last argument, from its own node f and its arguments.
_DERIVATIVES: dict[str, Callable[..., Node]] = {
    "exp": lambda f, x: f,
    "expm1": lambda f, x: exp(x),
    "log": lambda f, x: 1 / x,
    "log1p": lambda f, x: 1 / (1 + x),
    "softplus": lambda f, x: exp(-apply("softplus", -x)),
    "log1mexp": lambda f, x: -exp(x - f),
    "log_ndtr": lambda f, x: exp(-x * x / 2 - f) / (2 * pi) ** 0.5,
    "log_gammainc": lambda f, a, x: exp((a - 1) * log(x) - x - apply("log_gamma", a) - f),
    "log_kummer": lambda f, a, x: exp(apply("log_kummer", a + 1, x) - f),
    "arctan": lambda f, x: 1 / (1 + x * x),
    "sin": lambda f, x: apply("cos", x),
    "cos": lambda f, x: -apply("sin", x),
    "signed": lambda f, x: as_node(1),
}
_RISING = ("log_ndtr", "log_gammainc", "log_kummer", "arctan", "call")


def at_time(time: Node) -> Callable[[Node], Node]:
    return substitution({TIME: time})


def slope_of(formula: Node) -> Node:
    """The derivative by time."""

    @cache
    def slope(node: Node) -> Node:
        if node is TIME or "t" not in node.symbols or node.op == "step":
            return as_node(node is TIME)
        if node.op == "sum":
            return add((c, slope(x)) for c, x in terms_of(node)[1])
        if node.op == "product":
            return add((p, node / x * slope(x)) for x, p in factors_of(node))
        if node.op == "where":
            return where(node.args[0], *map(slope, node.args[1:]))
        if node.op == "call":
            return as_node(node.data[1])
        if node.op not in _DERIVATIVES or any("t" in x.symbols for x in node.args[:-1]):
            raise TypeError("a gamma function's order cannot depend on the time")
        return _DERIVATIVES[node.op](node, *node.args) * slope(node.args[-1])

    return slope(formula)


def _exp_gain(low: Node, high: Node, rise: Node) -> Node:
    return exp(high) * -apply("expm1", -rise)


def _log_gain(low: Node, high: Node, rise: Node) -> Node:
    return log(1 + rise / low)


def _softplus_gain(low: Node, high: Node, rise: Node) -> Node:
    return apply("softplus", log(apply("expm1", rise)) - apply("softplus", -low))


# What each function gains as its argument rises from low to high.
_GAINS = {
    "exp": _exp_gain,
    "expm1": _exp_gain,
    "log": _log_gain,
    "log1p": lambda low, high, rise: _log_gain(1 + low, 1 + high, rise),
    "softplus": _softplus_gain,
}


def _either_way(op: str, start: Node, stop: Node, change: Node) -> Node:
    """A function's gain, whether its argument rises or falls."""
    if change.sign:
        low, high = (start, stop)[:: change.sign]
        return change.sign * _GAINS[op](low, high, change.sign * change)
    rising = _GAINS[op](start, stop, signed(change, 1))
    return where(change > 0, rising, -_GAINS[op](stop, start, signed(-change, 1)))


def gain_of(formula: Node, start: Node, stop: Node, width: Node) -> Node:
    """What the formula gains from the time `start` to `stop`. Those may be 0 and infinity."""
    before, after = at_time(start), at_time(stop)

    def difference(node: Node) -> Node:
        first = before(node)
        if start is ZERO and first is as_node(float("nan")):
            first = at_time(_NEXT_TO_ZERO)(node)
        return after(node) - first

    def of_a_product(node: Node) -> Node:
        """A factor that grows is taken at the start and one that shrinks at the stop."""
        by_growth = sorted(factors_of(node), key=lambda x: -gain(x[0]).sign * x[0].sign * x[1])
        (x, power), *others = by_growth
        if others:
            first, rest = multiply([(x, power)]), multiply(others)
            return gain(first) * after(rest) + before(first) * gain(rest)
        if x.sign <= 0:
            return -gain(x) / (before(x) * after(x)) if power == -1 else difference(node)
        logs = (power * y for y in (log(before(x)), log(after(x)), gain(log(x))))
        return _either_way("exp", *logs)

    @cache
    def gain(node: Node) -> Node:
        if "t" not in node.symbols:
            return ZERO
        if node is TIME:
            return width
        if node.op == "sum":
            return add((c, gain(x)) for c, x in terms_of(node)[1])
        ends = [f(x) for f in (before, after) for x in (node, *node.args)]
        is_plain = ZERO in ends[:: len(node.args) + 1]
        is_plain |= not all(isfinite(number_of(x) or 0) for x in ends)
        if node.op == "product" and start is ZERO is before(node):
            # A factor that starts from 0 is what it has gained.
            return multiply((gain(x) if before(x) is ZERO else x, p) for x, p in factors_of(node))
        if node.op == "product" and not is_plain:
            return of_a_product(node)
        x = node.args[0 if node.op == "call" else -1]
        if node.op == "exp" and x.op == "log_ndtr" and not is_plain:  # from the nearer tail
            z = x.args[0]
            lower, upper = (
                _either_way("exp", before(y), after(y), gain(y)) for y in (x, apply("log_ndtr", -z))
            )
            return where(before(z) > 0, -upper, lower)
        if node.op in _GAINS and not is_plain:
            return _either_way(node.op, before(x), after(x), gain(x))
        plain = difference(node)
        is_rising = node.op in (*_GAINS, *_RISING)
        return signed(plain, gain(x).sign) if is_rising and not plain.sign else plain

    return gain(formula)


def breaks_of(formula: Node) -> list[Node]:
    """The times at which a formula takes another branch, where its condition is linear in time."""
    conditions = (x.args[0] for x in nodes_in(formula) if x.op == "step" and "t" in x.symbols)
    slopes = ((x, slope_of(x)) for x in conditions)
    roots = (-at_time(ZERO)(x) / slope for x, slope in slopes if "t" not in slope.symbols)
    return [root for root in dict.fromkeys(roots) if root is not ZERO]
