"""Formulas as graphs, which a function written in NumPy builds when it is given a `Node`.

Each node is simplified as it is made, into a form that keeps its digits: 1 - exp(x) becomes
-expm1(x), and the log of a product becomes a sum. Equal nodes are one object.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from math import inf, isfinite, nan
from typing import Any
from weakref import WeakValueDictionary
from zlib import crc32

import numpy as np
from scipy import special

_MADE: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()
# The functions whose sign is fixed, and those that keep their argument's.
_SIGNS = {"exp": 1, "softplus": 1, "log1mexp": -1, "log_ndtr": -1, "log_gammainc": -1}
_ODD = ("expm1", "log1p", "arctan")


class Node:
    """An operation on some `args`, with its `data`.

    | op | data |
    |---|---|
    | number | its value |
    | symbol | its name, and its sign |
    | sum | the constant, then each term's coefficient |
    | product | each factor's power |
    | signed | the sign that its argument is known to have |
    | call | a function of numbers and jets, and the node of its slope in time |

    Attributes:
        sign: 1 or -1 if it is never the other, and 0 if that is not known.
        symbols: the names that it depends on.
    """

    op: str
    args: tuple[Node, ...]
    data: tuple[Any, ...]
    sign: int
    symbols: frozenset[str]
    rank: int  # puts the terms of a sum in one order, whatever order they came in

    def __new__(cls, op: str, args: tuple[Node, ...] = (), data: tuple[Any, ...] = ()) -> Node:
        node = _MADE.get((op, args, data))
        if node is None:
            node = _MADE[op, args, data] = super().__new__(cls)
            node.op, node.args, node.data = op, args, data
            node.sign = _sign(op, [x.sign for x in args], data)
            own = data[:1] if op == "symbol" else ()
            node.symbols = frozenset(own).union(*(x.symbols for x in args))
            node.rank = crc32(repr((op, [x.rank for x in args], op != "call" and data)).encode())
        return node

    def __reduce__(self) -> tuple[Any, ...]:
        return Node, (self.op, self.args, self.data)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Node:
        return self.__array_function__(ufunc, (), inputs, options)

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> Node:
        name = function.__name__
        if name not in _NUMPY or set(options) - {"dtype"}:
            raise TypeError(f"{name} is not among the functions that can be traced")
        return _NUMPY[name](*map(as_node, inputs))

    def __getattr__(self, name: str) -> Callable[[], Node]:
        """NumPy calls x.exp() on an object that `asarray` has wrapped."""
        if name not in _NUMPY:
            raise AttributeError(name)
        return partial(_NUMPY[name], self)

    def __bool__(self) -> bool:
        raise TypeError("an if, a min or a max cannot be traced, but np.where and np.minimum can")

    def __add__(self, other: Any) -> Node:
        return add([(1.0, self), (1.0, as_node(other))])

    def __sub__(self, other: Any) -> Node:
        return add([(1.0, self), (-1.0, as_node(other))])

    def __rsub__(self, other: Any) -> Node:
        return as_node(other) - self

    def __neg__(self) -> Node:
        return add([(-1.0, self)])

    def __mul__(self, other: Any) -> Node:
        return multiply([(self, 1.0), (as_node(other), 1.0)])

    def __truediv__(self, other: Any) -> Node:
        return multiply([(self, 1.0), (as_node(other), -1.0)])

    def __rtruediv__(self, other: Any) -> Node:
        return as_node(other) / self

    def __pow__(self, other: Any) -> Node:
        power = as_node(other)
        return multiply([(self, power.data[0])]) if power.op == "number" else exp(power * log(self))

    def __rpow__(self, other: Any) -> Node:
        return as_node(other) ** self

    # A condition is 1 where it holds, and 0 elsewhere.
    def __gt__(self, other: Any) -> Node:
        return apply("step", self - other)

    def __lt__(self, other: Any) -> Node:
        return as_node(other) > self

    def __ge__(self, other: Any) -> Node:
        return ~apply("step", as_node(other) - self)

    def __le__(self, other: Any) -> Node:
        return ~apply("step", self - other)

    def __invert__(self) -> Node:
        return 1 - self

    def __abs__(self) -> Node:
        return where(self > 0, self, -self)

    def __pos__(self) -> Node:
        return self

    __radd__ = __add__
    __rmul__ = __and__ = __mul__


def _sign(op: str, signs: list[int], data: tuple[Any, ...]) -> int:
    if op == "number":
        return int(data[0] > 0) - int(data[0] < 0)
    if op in ("symbol", "signed"):
        return int(data[-1])
    if op == "product":
        return int(np.prod([x if p % 2 == 1 else abs(x) for x, p in zip(signs, data, strict=True)]))
    if op == "sum":
        signs = [int(np.sign(c)) * x for c, x in zip(data, [1, *signs], strict=True) if c]
    elif op == "where":
        signs = signs[1:]
    elif op not in _ODD:
        return _SIGNS.get(op, 0)
    return signs[0] if len(set(signs)) == 1 else 0


def as_node(x: Any) -> Node:
    if isinstance(x, np.ndarray) and x.size == 1:
        x = x.item()
    if isinstance(x, Node):
        return x
    return Node("number", (), (nan if np.isnan(float(x)) else float(x) + 0.0,))


def symbol(name: str, *, is_positive: bool = False) -> Node:
    return Node("symbol", (), (name, int(is_positive)))


def number_of(node: Node) -> float | None:
    return node.data[0] if node.op == "number" else None


def terms_of(node: Node) -> tuple[float, list[tuple[float, Node]]]:
    """As a constant, and terms with their coefficients."""
    if node.op not in ("sum", "number"):
        return 0.0, [(1.0, node)]
    return node.data[0], list(zip(node.data[1:], node.args, strict=True))


def factors_of(node: Node) -> list[tuple[Node, float]]:
    return list(zip(node.args, node.data, strict=True)) if node.op == "product" else [(node, 1.0)]


def _in_order(weights: Mapping[Node, float]) -> dict[Node, float]:
    return {x: weights[x] for x in sorted(weights, key=lambda x: x.rank) if weights[x]}


def add(terms: Iterable[tuple[float, Node]]) -> Node:
    """The sum of nodes, each times a coefficient."""
    constant = 0.0
    found: dict[Node, float] = {}
    for coefficient, node in terms:
        own, parts = terms_of(node)
        constant += coefficient * own
        for c, x in parts:
            found[x] = found.get(x, 0.0) + coefficient * c
    found = _in_order(found)
    if not found or not isfinite(constant):
        return as_node(constant)
    for x, c in found.items():
        if x.op == "expm1" and x.args[0].op == "log_ndtr":  # it is minus the other tail
            tail = -_ndtr(-x.args[0].args[0])
            return constant + add((c, tail if y is x else y) for y, c in found.items())
        other = {("exp", -constant): "expm1", ("expm1", constant): "exp"}.get((x.op, c))
        if other:
            return add([(c, Node(other, x.args) if y is x else y) for y, c in found.items()])
    if not constant and list(found.values()) == [1]:
        return next(iter(found))
    return Node("sum", tuple(found), (constant, *found.values()))


def _scaled(node: Node) -> tuple[float, Node]:
    """As a coefficient times the rest."""
    if node.op == "sum" and len(node.args) == 1 and not node.data[0]:
        return node.data[1], node.args[0]
    return 1.0, node


def _growth_of(node: Node) -> Node | None:
    """The x of a term exp(x) that grows in time. It is taken out, lest a ratio of such overflow."""
    terms = [node] if node.op == "expm1" else [x for x in node.args if x.op == "exp"]
    for x in (term.args[0] for term in terms if node.op in ("sum", "expm1")):
        if add(part for part in terms_of(x)[1] if "t" in part[1].symbols).sign > 0:
            return x
    return None


def _without_growth(node: Node, growth: Node) -> Node:
    if node.op == "expm1":
        return -apply("expm1", -growth)
    constant, terms = terms_of(node)
    return add((c, x * exp(-growth)) for c, x in [(constant, as_node(1)), *terms])


def multiply(factors: Iterable[tuple[Node, float]]) -> Node:
    """The product of nodes, each to a power. Its exponentials become one."""
    coefficient = np.float64(1)
    found: dict[Node, float] = {}
    exponents = []
    todo = [factor for factor in factors if factor[1]]
    with np.errstate(all="ignore"):
        while todo:
            node, power = todo.pop()
            c, rest = _scaled(node)
            is_whole = float(power).is_integer()
            if node.op == "number":
                coefficient *= np.float64(node.data[0]) ** power
            elif c != 1 and (is_whole or c > 0):
                todo += [(as_node(c), power), (rest, power)]
            elif node.op == "product" and (is_whole or all(x.sign > 0 for x in node.args)):
                todo += [(x, p * power) for x, p in factors_of(node)]
            elif node.op == "exp":
                exponents.append((power, node.args[0]))
            elif (growth := _growth_of(node)) is not None:
                exponents.append((power, growth))
                todo.append((_without_growth(node, growth), power))
            else:
                found[node] = found.get(node, 0.0) + power
        joined = exp(add(exponents))
        if joined.op == "number":
            coefficient *= joined.data[0]
        else:
            found[joined] = 1.0
    found = _in_order(found)
    if not found or not coefficient:
        return as_node(coefficient)
    rest = Node("product", tuple(found), tuple(found.values()))
    if rest.data == (1,):
        rest = rest.args[0]
    if not isfinite(coefficient):
        return as_node(float(coefficient) * rest.sign)
    return add([(float(coefficient), rest)])


def exp(x: Node) -> Node:
    return apply("exp", x)


def log(x: Node) -> Node:
    """As a sum of logs, as far as the signs allow. Such a sum neither overflows nor underflows."""
    c, rest = _scaled(x)
    factors = factors_of(rest)
    constant, terms = terms_of(x)
    if x.op == "number":
        return apply("log", x)
    if x.op == "exp":
        return x.args[0]
    if x.op == "where":
        return where(x.args[0], *map(log, x.args[1:]))
    if rest.op == "expm1" and x.sign > 0:
        z = rest.args[0]
        return (z + apply("log1mexp", -z) if c > 0 else apply("log1mexp", z)) + float(
            np.log(abs(c))
        )
    if rest.op == "product" and any(f.sign for f, _ in factors):
        signs = multiply((as_node(f.sign) if f.sign else f, p) for f, p in factors)
        return add((p, log(f * f.sign)) for f, p in factors if f.sign) + log(c * signs)
    if c > 0 and rest is not x:
        return as_node(np.log(c) + log(rest))
    parts = [*([as_node(constant)] if constant else []), *(c * term for c, term in terms)]
    if x.sign > 0 and len(parts) == 2:
        first, second = map(log, sorted(parts, key=lambda part: "t" in part.symbols))
        return first + apply("softplus", second - first)
    if constant > 0:
        return as_node(np.log(constant) + Node("log1p", (x / constant - 1,)))
    return Node("log", (x,))


def where(condition: Node, if_true: Node, if_false: Node) -> Node:
    if condition.op == "number":
        return as_node(nan) if np.isnan(condition.data[0]) else (if_false, if_true)[condition.sign]
    return if_true if if_true is if_false else Node("where", (condition, if_true, if_false))


_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "arctan", "sin", "cos")},
    "softplus": lambda x: np.logaddexp(0, x),
    "log1mexp": lambda x: np.log(-np.expm1(x)),
    "log_ndtr": special.log_ndtr,
    "log_gamma": special.gammaln,
    "step": lambda x: np.heaviside(x, 0),
}


def apply(op: str, *args: Node) -> Node:
    """A function of `programs.py`, worked out now if it can be."""
    x = number_of(args[-1])
    if x is not None and op in _ON_NUMBERS:
        with np.errstate(all="ignore"):
            return as_node(_ON_NUMBERS[op](x))
    if op == "log_gammainc" and x in (0, inf):
        return as_node(0 if x else -inf)
    if op == "step" and args[0].sign:
        return as_node(args[0].sign > 0)
    return as_node(nan) if x is not None and not isfinite(x) else Node(op, args)


def _rebuilt(node: Node, args: Iterable[Node]) -> Node:
    """The node's operation on other arguments, simplified anew."""
    args = tuple(args)
    if node.op == "sum":
        return add([(1.0, as_node(node.data[0])), *zip(node.data[1:], args, strict=True)])
    if node.op == "product":
        return multiply(zip(args, node.data, strict=True))
    if node.op == "signed":
        return signed(args[0], node.sign)
    if node.op == "call":  # its first argument is the time
        time = number_of(args[0])
        return Node("call", args, node.data) if time is None else as_node(time * 0)
    return _NUMPY[node.op](*args) if node.op in ("log", "log1p", "where") else apply(node.op, *args)


def substitution(values: Mapping[Node, Node]) -> Callable[[Node], Node]:
    """A function that puts these in the place of their symbols, in any formula."""
    names = {x.data[0] for x in values}

    @cache
    def replaced(node: Node) -> Node:
        if node in values:
            return values[node]
        return _rebuilt(node, map(replaced, node.args)) if names & node.symbols else node

    return replaced


def signed(x: Node, sign: int) -> Node:
    return Node("signed", (x,), (sign,)) if sign and x.op != "number" else x


def nodes_in(root: Node) -> Iterator[Node]:
    """Each node once, after its arguments."""
    seen: set[Node] = set()

    def visit(node: Node) -> Iterator[Node]:
        if node not in seen:
            seen.add(node)
            for x in node.args:
                yield from visit(x)
            yield node

    return visit(root)


def _gammainc(a: Node, x: Node) -> Node:
    return exp(apply("log_gammainc", a, x))


def _hyp1f1(a: Node, b: Node, x: Node) -> Node:
    if number_of(b - a) != 1:
        raise TypeError("of hyp1f1, only hyp1f1(a, a + 1, x) can be traced")
    return a * exp(apply("log_kummer", a, x))


def _ndtr(x: Node) -> Node:
    return exp(apply("log_ndtr", x))


def _minimum(a: Node, b: Node) -> Node:
    return where(a > b, b, a)


def _maximum(a: Node, b: Node) -> Node:
    return where(a > b, a, b)


# The functions of NumPy and of scipy.special that a formula may use, by their names.
_NUMPY: dict[str, Callable[..., Node]] = {
    **{name: partial(apply, name) for name in ("exp", "expm1", "arctan", "sin", "cos", "log_ndtr")},
    "add": Node.__add__,
    "subtract": Node.__sub__,
    "multiply": Node.__mul__,
    "divide": Node.__truediv__,
    "power": Node.__pow__,
    "float_power": Node.__pow__,
    "negative": Node.__neg__,
    "absolute": Node.__abs__,
    "greater": Node.__gt__,
    "greater_equal": Node.__ge__,
    "less": Node.__lt__,
    "less_equal": Node.__le__,
    "logical_and": Node.__mul__,
    "square": lambda x: x**2,
    "sqrt": lambda x: x**0.5,
    "cbrt": lambda x: x ** (1 / 3),
    "reciprocal": lambda x: 1 / x,
    "exp2": lambda x: 2**x,
    "exprel": lambda x: apply("expm1", x) / x,
    "log": log,
    "log1p": lambda x: log(1 + x),
    "log2": lambda x: log(x) / np.log(2),
    "log10": lambda x: log(x) / np.log(10),
    "logaddexp": lambda a, b: log(exp(a) + exp(b)),
    "sinh": lambda x: exp(x) * (1 - exp(-2 * x)) / 2,
    "cosh": lambda x: (exp(x) + exp(-x)) / 2,
    "tanh": lambda x: 2 / (1 + exp(-2 * x)) - 1,
    "expit": lambda x: 1 / (1 + exp(-x)),
    "ndtr": _ndtr,
    "erf": lambda x: 2 * _ndtr(x * 2**0.5) - 1,
    "erfc": lambda x: 2 * _ndtr(x * -(2**0.5)),
    "gammaln": partial(apply, "log_gamma"),
    "gamma": lambda x: exp(apply("log_gamma", x)),
    "gammainc": _gammainc,
    "gammaincc": lambda a, x: 1 - _gammainc(a, x),
    "hyp1f1": _hyp1f1,
    "where": where,
    "minimum": _minimum,
    "maximum": _maximum,
    "clip": lambda x, low, high: _minimum(_maximum(x, low), high),
    "zeros_like": lambda _: as_node(0),
    "ones_like": lambda _: as_node(1),
    "full_like": lambda _, x: x,
}
