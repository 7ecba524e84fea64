"""What the readers share: turning lists of numbers into coded constraints."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from decimal import MAX_PREC, Context, Decimal
from typing import Any

import attrs
import numpy as np

from semiring.formats.source import MAX_ENTRIES
from semiring.internal.labels import Array, Domain, objects
from semiring.internal.relation import FIRST_WEIGHT_MARK, FORBIDDEN_MARK, NO_WEIGHTS, Relation, pack

_MAX_AXES = 32
_EXACT = Context(prec=MAX_PREC)


@functools.lru_cache(maxsize=1024)
def numbered(size: int) -> Domain:
    return Domain(range(size))


def capped_cells(shape: Sequence[int]) -> int:
    """The cells of a table, or some number past MAX_ENTRIES: a huge product is slow to finish."""
    product = 0 if 0 in shape else 1
    for size in shape:
        product *= size
        if product > MAX_ENTRIES:
            break
    return product


def dense_relation(marks: Array, shape: Sequence[int], palette: Array) -> Relation:
    """`marks` is flat, with the last variable changing fastest."""
    if len(shape) <= _MAX_AXES:
        return Relation(None, marks.reshape(shape), palette)
    places = allowed = np.flatnonzero(marks)
    columns = []
    for size in reversed(shape):
        places, column = np.divmod(places, max(size, 1))
        columns.append(column)
    return Relation(tuple(reversed(columns)), marks[allowed], palette)


def as_palette(weights: list[Any]) -> Array:
    if not weights:
        return NO_WEIGHTS
    if type(weights[0]) is int and max(map(abs, weights)) < 2**63:
        return np.array(weights, dtype=np.int64)
    return objects(weights)


def integer_array(numbers: Sequence[int]) -> Array:
    """Of machine integers if they fit, and else of Python's."""
    try:
        return np.fromiter(numbers, np.int64, len(numbers))
    except OverflowError:
        return objects(list(numbers))


@attrs.frozen
class Scale:
    """Readers keep costs as integers to minimise: scaled by the precision, and gains negated."""

    sign: int = 1
    places: int = 0

    def weight(self, cost: int) -> int | Decimal:
        signed = self.sign * cost
        return _EXACT.scaleb(signed, -self.places) if self.places else signed


@attrs.frozen(eq=False)
class CostTable:
    """Integer costs, where None forbids. Without `columns` every cell is listed, in order.

    `picks` has the position in `costs` of each listed tuple's cost.
    """

    shape: tuple[int, ...]
    costs: Sequence[int | None]
    picks: Array
    columns: Array | None = None
    default: int | None = None

    def least(self) -> int:
        return min({self.default, *self.costs} - {None}, default=0)  # type: ignore[type-var,return-value]

    def relation(self, ceiling: int, weight: Callable[[int], Any] | None = None) -> Relation:
        """Costs that reach `ceiling` are forbidden. `weight` makes a weight of each other cost."""
        mark_of = dict.fromkeys([*self.costs, self.default], FORBIDDEN_MARK)
        allowed = [cost for cost in mark_of if cost is not None and cost < ceiling]
        mark_of.update(zip(allowed, range(FIRST_WEIGHT_MARK, FIRST_WEIGHT_MARK + len(allowed))))
        palette = as_palette(allowed if weight is None else list(map(weight, allowed)))
        listed = list(map(mark_of.__getitem__, self.costs))
        marks = np.array(listed, dtype=np.int32)[self.picks]
        if self.columns is None:
            return dense_relation(marks, self.shape, palette)
        columns, default = self.columns, mark_of[self.default]
        if default in listed:
            shown = marks != default
            columns, marks = columns[:, shown], marks[shown]
        return Relation(tuple(np.ascontiguousarray(columns)), marks, palette, default)


def distinct_costs(costs: Array) -> tuple[list[Any], Array]:
    """The `costs` and `picks` of a table."""
    distinct = np.unique(costs)
    return distinct.tolist(), distinct.searchsorted(costs)


def without_repeats(
    shape: Sequence[int], columns: Array, costs: Array
) -> tuple[Array, Array, int | None]:
    """Keeps the last cost of each tuple. Also gives a row whose cost was changed later, if any."""
    keys = pack(tuple(columns), shape, len(costs))[0]
    if (keys[1:] > keys[:-1]).all():  # most files list their tuples in order
        return columns, costs, None
    rows = keys.tolist()
    last = dict(zip(rows, range(len(rows))))
    changed = np.flatnonzero(costs != costs[[last[row] for row in rows]])
    kept = list(last.values())
    return columns[:, kept], costs[kept], int(changed[0]) if len(changed) else None
