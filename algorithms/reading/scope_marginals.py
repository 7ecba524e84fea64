"""The joint values of many small sets of variables, from one upward and one downward pass."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from math import inf, prod
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from semiring.algorithms import dp
from semiring.algorithms.encoding.network import HARD, ONE_MARK, Network, allowed_rows
from semiring.algorithms.planning.schedule import Keep
from semiring.algorithms.reading.listings import (
    Listing,
    Listings,
    Scope,
    listing,
    listings,
    of_listings,
)
from semiring.algorithms.reading.marginals import stored_size
from semiring.algorithms.running.jointree import JoinTree
from semiring.algorithms.running.runner import Reading
from semiring.algorithms.searching.sums.search import Search
from semiring.algorithms.tables.arithmetic import Arithmetic
from semiring.algorithms.tables.flat import Found, starts_of
from semiring.algorithms.tables.table import Scale, Table
from semiring.interfaces import Semiring
from semiring.internal import collector
from semiring.internal.tuning import tuning

if TYPE_CHECKING:
    from semiring.algorithms.running.replay import Replay

_Group = list[tuple[frozenset[int], Scope]]
"""Scopes, each after those of its variables that have several values left."""


def _places(
    tree: JoinTree, messages: dp.Messages, scopes: Sequence[Scope]
) -> dict[tuple[int, bool], _Group]:
    """Where each scope is read: off the smallest message that has it, or else inside a node."""
    sizes, rank = tree.network.sizes, tree.ops.rank.__getitem__
    owner = {variable: index for index, node in enumerate(tree.nodes) for variable in node.own}
    holders: dict[int, list[int]] = {}
    for index in sorted(
        messages, key=lambda index: stored_size(messages[index], sizes.__getitem__)
    ):
        for variable in messages[index].scope:
            holders.setdefault(variable, []).append(index)
    places: dict[tuple[int, bool], _Group] = {}
    for scope in scopes:
        live = frozenset([variable for variable in scope if sizes[variable] > 1])
        fewest = min((holders.get(variable, []) for variable in live), key=len, default=[tree.root])
        holder = next((i for i in fewest if live <= tree.nodes[i].separator), None)
        place = (owner[min(live, key=rank)], True) if holder is None else (holder, False)
        places.setdefault(place, []).append((live, scope))
    return places


def _split(
    tree: JoinTree, tables: list[Table], group: _Group, sparse: bool
) -> Iterator[dict[Scope, Table]]:
    """The product of the tables onto each scope, in batches that share a scale.

    Halving reads a large product only twice. A small one is summed directly.
    """
    variables = frozenset().union(*[live for live, _ in group])
    if len(group) == 1 or sparse or not _is_whole_join(tree, tables, variables):
        product = tree.ops.contract(tables, variables, sparse)
        if len(group) == 1:
            yield {group[0][1]: product}
            return
        if _is_small(product):
            with np.errstate(all="ignore"):
                sums = {scope: _summed(tree.ops.arithmetic, product, live) for live, scope in group}
            yield sums
            return
        tables = [product]
    for half in (group[: len(group) // 2], group[len(group) // 2 :]):
        yield from _split(tree, tables, half, sparse)


def _is_whole_join(tree: JoinTree, tables: list[Table], variables: frozenset[int]) -> bool:
    """Whether the product would sum nothing out, and be too large for holding it to pay."""
    cells = prod(map(tree.network.sizes.__getitem__, variables))
    return cells > tuning().block_cells and all(variables.issuperset(t.scope) for t in tables)


def _is_small(table: Table) -> bool:
    """One that is being recorded has no values."""
    return (
        isinstance(table, Table) and table.columns is None and table.cells <= tuning().small_cells
    )


def _summed(arithmetic: Arithmetic, table: Table, keep: frozenset[int]) -> Table:
    kept = [axis for axis, variable in enumerate(table.scope) if variable in keep]
    others = [axis for axis, variable in enumerate(table.scope) if variable not in keep]
    scope, shape = tuple([table.scope[a] for a in kept]), tuple([table.shape[a] for a in kept])
    sums = arithmetic.fold(table.values.transpose(others + kept).reshape(-1, prod(shape)))
    return Table(scope, shape, sums.reshape(shape), None, table.scale)


def _batches(
    scopes: Sequence[Scope], tree: JoinTree, messages: dp.Messages
) -> Iterator[dict[Scope, Table]]:
    places = _places(tree, messages, scopes)
    for index, outside in dp.downward(tree, messages):
        node = tree.nodes[index]
        for is_inside in (False, True):
            if group := places.get((index, is_inside)):
                inside = dp.inside(tree, messages, node)[0] if is_inside else [messages[index]]
                yield from _split(tree, [*inside, outside], group, node.sparse)


@collector.paused()
def _marginals(
    scopes: Sequence[Scope], sizes: Sequence[int], tree: JoinTree, messages: dp.Messages
) -> Listings[Scope]:
    arithmetic, batches = tree.ops.arithmetic, list(_batches(scopes, tree, messages))
    tables = {scope: table for batch in batches for scope, table in batch.items()}
    if _can_wait(arithmetic) and all(table.columns is None for table in tables.values()):
        found = Found.of(enumerate(tables.values()), arithmetic.zero)
        return Unread(list(tables), sizes, found, arithmetic, tree.network, tree.ops.rank)
    listed: dict[Scope, Listing] = {}
    for batch in batches:
        listed |= listings(arithmetic, tree.network, batch, sizes)
    return listed


def _can_wait(arithmetic: Arithmetic) -> bool:
    """Only plain numbers can: a user's `decode` may fail, or mean something else later."""
    return arithmetic.numbers(arithmetic.one, 0) is not None


@attrs.frozen
class _Trace:
    """The table of each scope, under its position. Equal traces share a tape."""

    scopes: tuple[Scope, ...]

    def __call__(self, tree: JoinTree, messages: dp.Messages) -> Iterator[tuple[int, Table]]:
        positions = {scope: position for position, scope in enumerate(self.scopes)}
        for batch in _batches(self.scopes, tree, messages):
            yield from ((positions[scope], table) for scope, table in batch.items())


class Unread(Mapping[Scope, Listing]):
    """Dense tables, end to end. Those of one scale are listed when one of them is asked for."""

    def __init__(
        self,
        scopes: Sequence[Scope],
        sizes: Sequence[int],
        found: Found,
        arithmetic: Arithmetic,
        network: Network,
        rank: Sequence[int],
    ) -> None:
        self._found, self._arithmetic, self._network, self._rank = found, arithmetic, network, rank
        self._scopes = [scopes[key] for key in self._found.keys.tolist()]
        self._exponents = dict(zip(self._scopes, self._found.exponents.tolist()))
        self._sizes, self._starts = sizes, starts_of(self._found.cells)
        self._listed: dict[Scope, Listing] = {}

    def __len__(self) -> int:
        return len(self._scopes)

    def __iter__(self) -> Iterator[Scope]:
        return iter(self._scopes)

    def __getitem__(self, scope: Scope) -> Listing:
        if scope not in self._listed:
            places = np.flatnonzero(self._found.exponents == self._exponents[scope]).tolist()
            batch = {self._scopes[place]: self._table(place) for place in places}
            self._listed |= listings(self._arithmetic, self._network, batch, self._sizes)
        return self._listed[scope]

    def _table(self, place: int) -> Table:
        scope, left = self._scopes[place], self._network.sizes
        live = tuple(sorted([v for v in scope if left[v] > 1], key=self._rank.__getitem__))
        shape = tuple([left[variable] for variable in live])
        values = self._found.values[self._starts[place] : self._starts[place + 1]].reshape(shape)
        return Table(live, shape, values, None, Scale(self._exponents[scope], -inf, inf))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # compiled code cannot be sent from a worker


def _replayed(scopes: Sequence[Scope], sizes: Sequence[int], replay: Replay) -> Listings[Scope]:
    found = replay.tables(_Trace(tuple(scopes)))
    unread = Unread(scopes, sizes, found, replay.arithmetic, replay.network, replay.rank)
    with collector.paused():
        return unread if _can_wait(replay.arithmetic) else dict(unread)


def scope_marginals(
    semiring: Semiring[Any], scopes: Sequence[Scope], sizes: Sequence[int]
) -> Reading[Listings[Scope]]:
    """Each scope must lie within a table. `sizes` are those of the problem."""
    reading = of_listings(functools.partial(_marginals, scopes, sizes), Keep.ALL, semiring)
    return attrs.evolve(reading, replay=functools.partial(_replayed, scopes, sizes))


class RowNumbers:
    """For search, which gives marginals of variables: one for each scope numbers its rows."""

    def __init__(self, network: Network, scopes: Sequence[Scope], sizes: Sequence[int]) -> None:
        self.source, self.sizes = network, sizes
        tables, extended = list(zip(network.tables, network.sources)), list(network.sizes)
        covers = {frozenset(t.scope): t for t in network.tables}
        self.rows: dict[Scope, Table] = {}
        for scope in scopes:
            live = tuple([variable for variable in scope if network.sizes[variable] > 1])
            shape = tuple([network.sizes[variable] for variable in live])
            cover = covers.get(frozenset(live)) or Table(live, shape, np.ones(shape, np.int32))
            rows = self.rows[scope] = allowed_rows(cover)
            count = len(rows.values)
            columns = (*(rows.columns or ()), np.arange(count))
            numbered = (*rows.scope, len(extended)), (*rows.shape, max(count, 1))
            tables.append((Table(*numbered, ONE_MARK.repeat(count), columns), HARD))
            extended.append(max(count, 1))
        self.variables = range(len(network.sizes), len(extended))
        self.network = network.with_tables(tables, extended)

    def listings(self, search: Search) -> Listings[Scope]:
        circuit, arithmetic, network = search.circuit(), search.arithmetic, search.network
        values, found = search.values(circuit, arithmetic), {}
        outside = circuit.downward(values, arithmetic)
        starts = np.cumsum([circuit.leaves.first_literal, *network.sizes]).tolist()
        for variable, (scope, rows) in zip(self.variables, self.rows.items()):
            size, sums = network.sizes[variable], arithmetic.zero.repeat(len(rows.values) + 1)
            left = outside[starts[variable] :][:size] if size > 1 else values[[circuit.root]]
            sums[network.original(variable, np.arange(size))] = left
            table = Table(rows.scope, rows.shape, sums[:-1], rows.columns)
            found[scope] = listing(arithmetic, self.source, table, scope, self.sizes)
        return found
