"""What a schedule will cost, known before any table is built."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Sequence
from math import prod
from typing import Any

import attrs

from semiring.algorithms.encoding.weights import Weights
from semiring.algorithms.planning.row_bounds import as_float
from semiring.algorithms.planning.schedule import Keep, Node, Schedule
from semiring.algorithms.tables.sparse import SORTING_COPIES, row_bytes
from semiring.internal.limits import Limits
from semiring.internal.tuning import tuning

VALUE_BYTES = 8
_AMPLE_COPIES = 6


@attrs.frozen(eq=False)
class Outline:
    """What holds for a schedule under any weights."""

    work: float
    is_dense: bool
    products: float
    """The cells of each join times its operands, in all."""
    largest_join: float
    """The most that one node adds to those."""
    message_cells: float
    input_cells: int
    sparse_rows: int
    tapes: dict[Any, Any] = attrs.Factory(dict)
    """What has been recorded for replaying it."""


def outline(schedule: Schedule) -> Outline:
    if Outline not in schedule.known:
        nodes, tables, sizes = schedule.nodes, schedule.network.tables, schedule.network.sizes
        messages = [prod(map(sizes.__getitem__, node.separator)) for node in nodes]
        joins = [prod(map(sizes.__getitem__, n.own), start=m) for n, m in zip(nodes, messages)]
        products = [cells * (len(n.tables) + len(n.children)) for n, cells in zip(nodes, joins)]
        is_dense = all(node.rows is None for node in nodes)
        schedule.known[Outline] = Outline(
            work=as_float(sum(joins)) if is_dense else sum(node_work(n, sizes) for n in nodes),
            is_dense=is_dense,
            products=as_float(sum(products)),
            largest_join=as_float(max(products)),
            message_cells=as_float(sum(messages)),
            input_cells=sum([table.values.size for table in tables]),
            sparse_rows=sum([len(table.values) for table in tables if table.columns is not None]),
        )
    return schedule.known[Outline]  # type: ignore[no-any-return]


def reweighted(schedule: Schedule, weights: Weights) -> Schedule:
    """The same schedule on other weights. It shares the outline, and so the tapes."""
    other = attrs.evolve(schedule, network=schedule.network.reweighted(weights))
    other.known[Outline] = outline(schedule)
    return other


def _share(schedule: Schedule, variables: Iterable[int], sizes: Sequence[int]) -> float:
    """The part of a sparse table's rows that falls in a slice with these sizes, on average."""
    return prod([sizes[variable] / schedule.network.sizes[variable] for variable in variables])


def node_work(node: Node, sizes: Sequence[int], share: float = 1) -> float:
    cells = as_float(prod([sizes[v] for v in node.own]) * prod([sizes[v] for v in node.separator]))
    return cells if node.rows is None else min(cells, node.rows * share) * tuning().row_cost


def work(schedule: Schedule, sizes: Sequence[int] | None = None) -> float:
    """The cells that one upward pass visits. A sparse row counts as many cells."""
    if sizes is not None and sizes != schedule.network.sizes:
        return sum(
            node_work(n, sizes, _share(schedule, n.bag, sizes) if n.sparse else 1)
            for n in schedule.nodes
        )
    return outline(schedule).work


def overhead(schedule: Schedule) -> float:
    """What a pass costs, however small its joins: its nodes, and reading the sparse tables."""
    steps = len(schedule.nodes) + len(schedule.network.tables) / 4
    return tuning().node_cost * steps + tuning().row_cost * outline(schedule).sparse_rows / 4


def is_fine_grained(schedule: Schedule) -> bool:
    """Whether its nodes are many, dense, and so small that Python would take most of the time."""
    shape, nodes = outline(schedule), len(schedule.nodes)
    return (
        shape.is_dense
        and nodes >= tuning().replayed_nodes
        and shape.products <= tuning().replayed_cells * nodes
        and shape.largest_join <= tuning().sparse_trial_work
    )


def twig_nodes(schedule: Schedule) -> list[int]:
    """Those of the subtrees, below the root, whose every node is small and dense.

    A message that `solve` would free is in none, so that ties fall as they do without a replay.
    """
    known = outline(schedule).tapes
    if "twigs" not in known:
        size, most, found = schedule.network.sizes.__getitem__, tuning().twig_cells, set[int]()
        for index, node in enumerate(schedule.nodes[:-1]):
            if node.checkpoint and not node.sparse and found.issuperset(node.children):
                if prod(map(size, node.bag)) <= most:
                    found.add(index)
        known["twigs"] = sorted(found)
    return known["twigs"]  # type: ignore[no-any-return]


def slice_overhead(schedule: Schedule) -> float:
    """What every slice costs: it also cuts every table, and reads all the weights again."""
    if "slice" not in schedule.known:
        network = schedule.network
        fixed = tuning().node_cost * (len(schedule.nodes) + len(network.tables))
        weights = sum(map(len, network.weights.palettes))
        schedule.known["slice"] = overhead(schedule) + fixed + 5 * weights
    return float(schedule.known["slice"])


@attrs.frozen
class Holding:
    """Memory that is held from node `first` to node `last`, and shrinks with `variables`."""

    first: int
    last: int
    bytes: float
    variables: Iterable[int]


def holdings(
    schedule: Schedule, sizes: Sequence[int], keep: Keep, value_bytes: int
) -> list[Holding]:

    def table_bytes(variables: Collection[int], rows: float | None) -> float:
        shape = [sizes[variable] for variable in variables]
        dense = as_float(prod(shape) * value_bytes)
        if rows is None:
            return dense
        rows *= _share(schedule, variables, sizes)
        return min(
            tuning().dense_fill * dense,
            rows * (row_bytes(shape) + tuning().dense_fill * value_bytes),
        )

    nodes, tables, end = schedule.nodes, schedule.network.tables, len(schedule.nodes) - 1
    parents = {child: index for index, node in enumerate(nodes) for child in node.children}
    held = []
    for index, node in enumerate(nodes):
        size = table_bytes(node.separator, node.message_rows)
        last = end if keep.keeps(node) else parents.get(index, end)
        held.append(Holding(index, last, size, node.separator))
        if node.sparse:
            held.append(Holding(index, index, (SORTING_COPIES - 1) * size / 2, node.separator))
        else:
            for child in node.children:
                if nodes[child].sparse:
                    scope = nodes[child].separator
                    held.append(Holding(index, index, table_bytes(scope, None), scope))
        for table in map(tables.__getitem__, (*node.tables, *node.filters)):
            rows = len(table.values) if node.sparse and table.columns is not None else None
            held.append(Holding(index, index, table_bytes(table.scope, rows), table.scope))
        if keep is Keep.ALL:
            # The messages that come down: one for each child, made before theirs are freed.
            for below in map(nodes.__getitem__, node.children):
                size = table_bytes(below.separator, below.message_rows)
                held.append(Holding(index, index, 2 * size, below.separator))
            if len(node.children) > tuning().direct_children:
                shared = frozenset().union(*(nodes[child].separator for child in node.children))
                size = table_bytes(shared, node.rows) * len(node.children).bit_length()
                held.append(Holding(index, index, size, shared))
    return held


def profile(held: Iterable[Holding], steps: int) -> list[float]:
    """The bytes in use at each node."""
    changes = [0] * (steps + 1)
    for holding in held:
        changes[holding.first] += int(holding.bytes)
        changes[holding.last + 1] -= int(holding.bytes)
    return [as_float(total) for total in itertools.accumulate(changes[:-1])]


def room_left(schedule: Schedule, value_bytes: int, limits: Limits) -> float:
    """A quick bound on the bytes that a dense run leaves free, however its messages are kept.

    If it is negative, the run may still fit.
    """
    shape = outline(schedule)
    ample = _AMPLE_COPIES * value_bytes * (shape.message_cells + shape.largest_join)
    wanted = ample + 2 * value_bytes * shape.input_cells  # so that the inputs can stay loaded
    return limits.memory(wanted) - ample if shape.is_dense else -1


def peak_memory(
    schedule: Schedule,
    keep: Keep,
    value_bytes: int = VALUE_BYTES,
    sizes: Sequence[int] | None = None,
) -> float:
    held = holdings(schedule, sizes or schedule.network.sizes, keep, value_bytes)
    return max(profile(held, len(schedule.nodes)))
