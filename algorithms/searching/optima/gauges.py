"""How the search holds an ordered monoid's values: as plain costs, machine values or objects."""

from __future__ import annotations

import bisect
import contextlib
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from semiring.algorithms.encoding.weights import Weights
from semiring.algorithms.jit.kernel import Kernel
from semiring.algorithms.rewriting.rewrite import Admits
from semiring.algorithms.searching.optima.diving import advance
from semiring.algorithms.searching.optima.state import Branching
from semiring.algorithms.tables.arithmetic import OBJECT_BYTES
from semiring.interfaces import OrderedMonoid, is_same
from semiring.internal.decimals import blunted, on_grid
from semiring.internal.labels import Array, objects
from semiring.internal.ties import Ties, Undecided, binary_scale, is_inexact, leaves
from semiring.internal.tolerant import with_subtraction
from semiring.internal.tuning import tuning
from semiring.machine import Form, Operation, same

_TOP = 2**62 - 1
_TOTAL_BITS = 60
_SHARE_BITS = 10
_FINER = 64


def _whole(cost: Any, parts: int) -> Any:
    return cost


class Gauge:
    """The monoid's own values and operations. The search then runs as Python."""

    is_compilable = has_shares = is_exact = False
    """Exact: `value` gives a solution's very value, and not only one within rounding."""
    has_exact_limits = False
    """Whether the totals below `first_limit` are just those that are admitted."""
    runs_as_python = True
    operations: dict[str, Operation]

    def __init__(
        self, monoid: OrderedMonoid[Any], weights: Weights, ties: Ties | None = None
    ) -> None:
        """With `ties`, values within rounding of each other are equal, and no cost is moved."""
        semiring = monoid.semiring()
        self.monoid, self.weights = monoid, weights
        self.zero, self.one = monoid.forbidden, monoid.identity
        self.encode: Callable[[Array], Array] = weights.lifting(semiring)
        self.markers = objects([self.zero, self.one])
        key, zero = monoid.key, self.zero

        def better(a: Any, b: Any) -> bool:
            if is_same(a, zero) or is_same(b, zero):
                return not is_same(a, zero)
            return ties.is_better(a, b) if ties else bool(key(a) < key(b))

        self._arithmetic(semiring.times, better, None if ties else monoid.subtract)

    @property
    def kernel(self) -> Kernel[Branching]:
        return Kernel(advance, Branching, self.dtype, self.operations)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.markers.dtype

    @property
    def value_bytes(self) -> int:
        return OBJECT_BYTES if self.dtype == object else self.dtype.itemsize

    def better(self, a: Any, b: Any) -> bool:
        return bool(self.operations["better"](a, b))

    def for_ties(self, optimum: Any) -> Gauge:
        """One under which no total that ties with the optimum is worse than its limit."""
        ties = self.weights.ties(self.monoid)
        rounded = any(map(is_inexact, leaves(optimum))) and not all(
            part.exact_below and math.log2(part.scale).is_integer() for part in ties.parts
        )
        return Gauge(self.monoid, self.weights, ties) if rounded else self

    def _arithmetic(self, times: Operation, better: Operation, subtract: Operation | None) -> None:
        self.operations = {
            "times": times,
            "subtract": subtract or times,
            "better": better,
            "share": _whole,
        }
        self.shifting = subtract is not None
        # Under an idempotent monoid, costs that are gathered do not add up to more.
        self.moves_per_table = 0 if self.monoid.idempotent else tuning().moves_per_table

    def adopted(self, cost: Array, parts: Array) -> Array:
        """The encoded costs of all tables, which begin at `parts`, as the search holds them."""
        return cost

    def value(self, total: Any) -> Any:
        """The monoid's value for a total. As a bound, it errs on the safe side."""
        return blunted(total)

    def key(self, total: Any) -> Any:
        return self.monoid.key(total)

    def limit_for(self, total: Any, inclusive: bool) -> Any:
        """The limit that leaves the better totals; or, if `inclusive`, those that tie too."""
        return total

    def first_limit(self, admits: Admits) -> Any:
        """A limit that cuts off no admitted total."""
        return self.zero

    def finer(self, total: Any) -> Gauge | None:
        """A more precise gauge, where nothing worse than this total matters any more."""
        return None


class MachineGauge(Gauge):
    """The values and operations of a machine form, compiled."""

    is_compilable, runs_as_python = True, False

    def __init__(self, monoid: OrderedMonoid[Any], weights: Weights, form: Form) -> None:
        self.monoid, self.weights, self.form, self.encode = monoid, weights, form, form.encoded
        self.markers = np.array([form.zero, form.one], dtype=form.dtype)
        self.zero, self.one = self.markers.tolist()
        plus = form.plus

        def better(a: Any, b: Any) -> Any:
            return not same(plus(b, a), b)

        self._arithmetic(form.times, better, monoid.subtract and form.subtract)

    def value(self, total: Any) -> Any:
        return self.form.decode(total)

    def key(self, total: Any) -> Any:
        return self.monoid.key(self.value(total))


def _add(a: int, b: int) -> int:
    return min(a + b, _TOP)


def _add_exactly(excess: Array, lows: Array, spans: Array) -> bool:
    """Whether no total of these floats is rounded. Each is an excess over its table's least."""
    scale = binary_scale(max((lows + spans).clip(0).sum(), (-lows).clip(0).sum()))
    return all(on_grid(floats, scale).all() for floats in (lows, spans, excess))


class PlainGauge(Gauge):
    """A (min, +) form as non-negative integers, with spare low bits for shares of a cost.

    Floats are rounded up to a grid on which the dearest total has 60 bits. A cost more than `cap`
    above its table's least is forbidden, which makes the grid finer.
    """

    is_compilable = shifting = has_shares = rounds = True
    dtype = np.dtype(np.int64)

    def __init__(
        self, monoid: OrderedMonoid[Any], weights: Weights, form: Form, cap: float = math.inf
    ) -> None:
        self.monoid, self.weights, self.form, self.encode = monoid, weights, form, form.encoded
        self.cap = cap
        self.markers = np.array([form.zero, form.one], dtype=form.dtype)
        self.zero, self.one, self.is_exact = _TOP, 0, form.whole
        self.has_exact_limits = form.whole and form.exact_below == math.inf
        self.operations: dict[str, Any] = {
            "times": _add,
            "subtract": operator.sub,
            "better": operator.lt,
            "share": operator.floordiv,
        }
        self.moves_per_table = tuning().moves_per_table

    def adopted(self, cost: Array, parts: Array) -> Array:
        forbidden = cost == self.markers[0]
        cost = cost.astype(np.int64 if cost.dtype.kind == "i" else np.float64, copy=False)
        lows = np.minimum.reduceat(cost, parts[:-1])
        lows[lows == self.markers[0]] = 0
        cost -= lows.repeat(np.diff(parts))
        if self.cap < math.inf:
            forbidden |= cost > self.cap
        cost[forbidden] = 0
        self.spans = np.maximum.reduceat(cost, parts[:-1])
        self.bits = _TOTAL_BITS - math.frexp(self.spans.sum())[1]
        if self.is_exact:
            self.bits = min(max(self.bits, 0), _SHARE_BITS)
            self.offset: float = sum(map(int, lows.tolist()))
            integers = cost.astype(np.int64, copy=False) << self.bits
        else:
            self.offset, self.size = math.fsum(lows.tolist()), float(np.abs(lows).sum())
            # The logarithm of a number near 1 is small, but its error is not.
            if is_same(self.form.decode(2.0**-60), self.form.decode(0.0)):
                self.size += len(lows)
            else:
                self.rounds = not _add_exactly(cost, lows, self.spans)
            integers = np.ceil(np.ldexp(cost, self.bits, out=cost), out=cost).astype(np.int64)
        integers[forbidden] = _TOP
        return integers

    def _rounding(self, total: int) -> int:
        """Of the grid, and of the floats that were put on it."""
        if not (self.rounds and self.spans.any()):
            return 0
        return (
            len(self.spans) + (total >> 51) + int(math.ldexp(self.size, min(self.bits - 51, 900)))
        )

    def value(self, total: int) -> Any:
        if total >= _TOP:
            return self.monoid.forbidden
        if self.is_exact:
            return self.form.decode(self.offset - (-total >> self.bits))
        least = max(total - 2 * self._rounding(total), 0)
        return self.form.decode(self.offset + math.ldexp(least, -self.bits))

    def for_ties(self, optimum: Any) -> Gauge:
        return self

    def key(self, total: int) -> int:
        return total

    def limit_for(self, total: int, inclusive: bool) -> int:
        if self.is_exact:
            return total if inclusive else total - (1 << self.bits) + 1
        widest = min(total + self._rounding(total), _TOP - 1)
        return widest if inclusive else total - len(self.spans) * self.rounds

    def first_limit(self, admits: Admits) -> int:
        totals = range(1 << (_TOTAL_BITS + 1))

        def is_past(total: int) -> bool:
            with contextlib.suppress(Undecided):
                return not admits(self.value(total))
            return False

        return bisect.bisect_left(totals, True, key=is_past) if is_past(totals[-1]) else _TOP

    def finer(self, total: int) -> Gauge | None:
        cap = 0.0 if self.is_exact else math.ldexp(self.limit_for(total, True), -self.bits)
        if cap and _FINER * np.minimum(self.spans, cap).sum() < self.spans.sum():
            if len(self.spans) > total >> 44:
                return PlainGauge(self.monoid, self.weights, self.form, cap)
        return None


def gauges(monoid: OrderedMonoid[Any], weights: Weights) -> list[Gauge]:
    """Best first. The last one is of Python objects."""
    monoid = with_subtraction(monoid)
    on_objects, on_machine = Gauge(monoid, weights), list[Gauge]()
    for form in weights.forms(monoid.semiring()):
        if not form.scalable and form.refine is None and form.parameter is None:
            if form.is_min_plus:
                return [PlainGauge(monoid, weights, form), on_objects]
            on_machine.append(MachineGauge(monoid, weights, form))
    return [*on_machine[:1], on_objects]
