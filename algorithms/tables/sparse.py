"""Join and eliminate on sparse tables: the join's batches are summed as they come."""

from __future__ import annotations

import math
from collections.abc import Container, Sequence

import attrs
import numpy as np

from semiring.algorithms.tables.arithmetic import Arithmetic
from semiring.algorithms.tables.join import Rows, join
from semiring.algorithms.tables.table import MAX_DENSE_AXES, Table
from semiring.internal import progress
from semiring.internal.relation import pack
from semiring.internal.tuning import tuning


class Exhausted(Exception):
    """A join has used up its budget."""


@attrs.define
class Budget:
    """The rows that joins may still visit, and the bytes that one result may take."""

    rows: float = math.inf
    bytes: float = math.inf

    def charge(self, rows: int) -> None:
        progress.check_time("joining")
        self.rows -= rows
        if self.rows < 0:
            raise Exhausted

    def hold(self, table: Table) -> None:
        """Leaves less for later results, as this one is kept."""
        self.bytes -= table.values.nbytes + sum(column.nbytes for column in table.columns or ())
        if self.bytes < 0:
            raise Exhausted


def contract_sparse(
    arithmetic: Arithmetic,
    tables: Sequence[Table],
    sizes: dict[int, int],
    keep: Container[int],
    budget: Budget,
) -> Table:
    kept = {variable: size for variable, size in sizes.items() if variable in keep}
    total = _Sum(arithmetic, kept, len(kept) == len(sizes), budget)
    tables = [_thinned(arithmetic, table) for table in tables]
    expected = max((len(table.values) for table in tables if table.columns is not None), default=0)
    for rows in join(arithmetic, tables, budget.charge):
        total.add(rows, expected)
    return total.table()


def _thinned(arithmetic: Arithmetic, table: Table) -> Table:
    """A dense table that is mostly zero can offer values to the join, and not only filter them."""
    if table.columns is not None or len(table.scope) < 2:
        return table
    allowed = arithmetic.nonzero(table.values)
    return (
        table.select(allowed)
        if np.count_nonzero(allowed) * tuning().dense_fill < table.cells
        else table
    )


class _Sum:
    """Sums rows by their kept variables: by sorting, or in place once a dense table is small."""

    def __init__(
        self, arithmetic: Arithmetic, sizes: dict[int, int], distinct: bool, budget: Budget
    ) -> None:
        self.arithmetic, self.distinct, self.budget = arithmetic, distinct, budget
        self.scope, self.shape = tuple(sizes), tuple(sizes.values())
        self.cells = math.prod(self.shape) if len(sizes) <= MAX_DENSE_AXES else math.inf
        self.row_bytes = row_bytes(self.shape) + arithmetic.zero.itemsize
        self.parts: list[Table] = []
        self.held = self.merged = 0
        self.dense: Table | None = None

    def add(self, rows: Rows, expected: int) -> None:
        columns = tuple(rows.columns[variable] for variable in self.scope)
        self.parts.append(Table(self.scope, self.shape, rows.values, columns))
        self.held += len(rows)
        if self.dense is None and self.cells <= tuning().dense_fill * max(self.held, expected):
            self.dense = Table(self.scope, self.shape, self.arithmetic.zero.repeat(int(self.cells)))
        if self.dense is not None:
            for part in self.parts:
                keys, _ = pack(part.columns or (), self.shape, len(part.values))
                self.arithmetic.scatter(self.dense.values, keys, part.values)
            self.parts.clear()
            return
        if not self.distinct and self.held > 2 * max(self.merged, tuning().batch_rows):
            self.parts = [self._merge()]
            self.held = self.merged = len(self.parts[0].values)
        if self.held * self.row_bytes * SORTING_COPIES > self.budget.bytes:
            raise Exhausted

    def _merge(self) -> Table:
        if not self.parts:
            nothing = tuple(np.empty(0, dtype=np.uint8) for _ in self.scope)
            return Table(self.scope, self.shape, self.arithmetic.zero[:0], nothing)
        columns = tuple(map(np.concatenate, zip(*(part.columns or () for part in self.parts))))
        values = np.concatenate([part.values for part in self.parts])
        self.parts.clear()
        table = Table(self.scope, self.shape, values, columns)
        if self.distinct:
            return table
        firsts, groups = table.groups(set(self.scope))
        totals = self.arithmetic.zero.repeat(len(firsts))
        self.arithmetic.scatter(totals, groups, values)
        return Table(self.scope, self.shape, totals, tuple(column[firsts] for column in columns))

    def table(self) -> Table:
        if self.dense is None:
            return self._merge()
        return Table(self.scope, self.shape, self.dense.values.reshape(self.shape))


SORTING_COPIES = 6
"""Summing by sorting takes about this many times the memory of its result."""


def row_bytes(shape: Sequence[int]) -> int:
    return sum(1 if size <= 256 else 8 for size in shape)
