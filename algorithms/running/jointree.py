"""A schedule with values in its tables: what the dynamic program runs on."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from semiring.algorithms.encoding.network import HARD, allowed_rows
from semiring.algorithms.encoding.weights import Weights, cut
from semiring.algorithms.planning.costs import node_work
from semiring.algorithms.planning.schedule import Node, Schedule
from semiring.algorithms.tables import scaling
from semiring.algorithms.tables.arithmetic import OBJECT_BYTES, Arithmetic, boolean_arithmetic
from semiring.algorithms.tables.operations import TableOps
from semiring.algorithms.tables.table import Scale, Table
from semiring.internal import progress
from semiring.internal.labels import Array
from semiring.internal.relation import is_shared_counting
from semiring.internal.tuning import tuning

Palettes = Callable[[int], tuple[Array, Scale | None]]
"""For each factor, the values of its weights, and their scale."""


def palettes_of(weights: Weights, arithmetic: Arithmetic) -> Palettes:
    def convert(piece: Array, starts: list[int]) -> list[tuple[Array, Scale | None]]:
        values = arithmetic.encode(piece)
        scales = scaling.scales(values, starts) if arithmetic.scalable else [None] * len(starts)
        return list(zip(cut(values, starts), scales))

    return weights.by_factor(convert)


class JoinTree:
    """Loaded tables are retained while `spare` bytes leave room; others are loaded again."""

    def __init__(
        self, schedule: Schedule, ops: TableOps, palettes: Palettes | None = None, spare: float = 0
    ) -> None:
        self.network, self.nodes, self.ops = schedule.network, schedule.nodes, ops
        self._schedule = schedule
        self.root = len(self.nodes) - 1
        self._markers = np.concatenate([ops.arithmetic.zero, ops.arithmetic.one])
        self._palettes = palettes or palettes_of(self.network.weights, ops.arithmetic)
        self._spare = max(spare / 2, tuning().retained_bytes)  # the answer needs room too
        self._loaded: dict[Node, list[Table]] = {}

    def tables(self, node: Node, retain: bool = True) -> list[Table]:
        """The node's own tables, and then its filters."""
        tables = self._loaded.get(node)
        if tables is None:
            tables = [*map(self._load, node.tables), *(self._filter(i, node) for i in node.filters)]
            if retain and (size := sum(map(self._bytes, tables))) <= self._spare:
                self._loaded[node], self._spare = tables, self._spare - size
        return tables

    def _bytes(self, table: Table) -> int:
        return table.values.size * (
            OBJECT_BYTES if table.values.dtype == object else table.values.itemsize
        )

    def _load(self, index: int) -> Table:
        marks, source = self.network.tables[index], self.network.sources[index]
        palette, scale = self._markers, None
        if source != HARD and len(self.network.weights.palettes[source]):
            weights, scale = self._palettes(source)
            if is_shared_counting(marks.values) and len(weights) == marks.values.size:
                table = Table(
                    marks.scope,
                    marks.shape,
                    weights.reshape(marks.values.shape),
                    marks.columns,
                    scale,
                )
                table = table.ordered(self.ops.rank)
                table.values = np.asarray(table.values, order="C")
                return table
            palette = np.concatenate([palette, weights])
        marks = marks.ordered(self.ops.rank)
        if not marks.values.ndim:
            values = palette[marks.values.item(), ...]
        elif marks.values.strides == (0,):  # one mark for all rows, as in a rule's steps
            values = palette.take(marks.values[:1]).repeat(len(marks.values))
        else:
            values = palette.take(marks.values)
        return Table(marks.scope, marks.shape, values, marks.columns, scale)

    def _filter(self, index: int, node: Node) -> Table:
        marks = self.network.tables[index]
        if marks.columns is None:
            marks = allowed_rows(marks)
        return marks.shadow(node.bag, self.ops.arithmetic.one).ordered(self.ops.rank)

    def pattern(self) -> JoinTree:
        """A tree whose messages are zero only where every term is: this one, if nothing cancels."""
        arithmetic = self.ops.arithmetic
        is_positive = arithmetic.scalable and not arithmetic.cancels
        if is_positive or arithmetic.plus in (np.minimum, np.maximum, np.bitwise_or):
            return self
        boolean = boolean_arithmetic(lambda weights: arithmetic.nonzero(arithmetic.encode(weights)))
        return JoinTree(self._schedule, TableOps(boolean, self.ops.rank, self.ops.budget))

    def value(self, table: Table) -> Any:
        """The structure's value in a table without variables."""
        return self.ops.decode(table)[0]

    def originals(self, assignment: Mapping[int, int]) -> list[int]:
        """The original code of every variable, once the way down has passed every node."""
        return self.network.originals(assignment)

    def is_zero(self, table: Table) -> bool:
        return not self.ops.arithmetic.nonzero(table.values).any()

    def leaves_first(self) -> Iterator[tuple[int, Node]]:
        return self._visit("upward pass", range(len(self.nodes)))

    def root_first(self) -> Iterator[tuple[int, Node]]:
        return self._visit("downward pass", range(self.root, -1, -1))

    def _visit(self, stage: str, order: Sequence[int]) -> Iterator[tuple[int, Node]]:
        if not progress.is_wanted():
            yield from ((index, self.nodes[index]) for index in order)
            return
        shares = (tuning().node_cost + node_work(self.nodes[i], self.network.sizes) for i in order)
        done = list(itertools.accumulate(shares))
        for index, work in zip(order, done):
            yield index, self.nodes[index]
            progress.report(stage, work, done[-1])
