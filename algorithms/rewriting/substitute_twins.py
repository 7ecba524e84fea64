"""Substitutes a variable that is a one-to-one function of another."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from semiring.algorithms.encoding.network import Network, allowed_rows
from semiring.algorithms.rewriting.arc_consistency import pruned
from semiring.algorithms.rewriting.rewrite import Goal, Preserves, preserving
from semiring.algorithms.tables.table import Table, compact
from semiring.internal.labels import Array


class _Twin(NamedTuple):
    leader: int
    codes: Array
    """The twin's code for each of the leader's."""


@preserving(Preserves.VALUES)
def substitute_twins(network: Network, goal: Goal) -> Network:
    """Each twin stays in just one table, which ties it to its leader and is the way back.

    A function that is not one to one is left alone: its argument would make tables larger.
    """
    twins, ties = _twins(network, goal.staying)
    if not twins:
        return network
    tables = [
        _substituted(table, {v: twins[v] for v in table.scope if v in twins and v != ties.get(i)})
        for i, table in enumerate(network.tables)
    ]
    return pruned(network.with_tables(zip(tables, network.sources), hint=network.hint))


def _twins(network: Network, leading: frozenset[int]) -> tuple[dict[int, _Twin], dict[int, int]]:
    """The twins, and the one that is tied by the table at each of some positions."""
    links = collections.defaultdict(list)
    for position, table in enumerate(network.tables):
        if (codes := _bijection(table)) is not None:
            first, second = table.scope
            links[first].append((second, codes, position))
            links[second].append((first, codes.argsort(), position))
    twins: dict[int, _Twin] = {}
    ties = {}
    for leader in sorted(links, key=lambda variable: (variable not in leading, variable)):
        reached = [] if leader in twins else [(leader, np.arange(network.sizes[leader]))]
        for variable, codes in reached:
            for other, step, position in links[variable]:
                if other != leader and other not in twins:
                    twins[other], ties[position] = _Twin(leader, step[codes]), other
                    reached.append((other, twins[other].codes))
    return twins, ties


def _bijection(table: Table) -> Array | None:
    """The second variable's code for each of the first's, if the table pairs them all off."""
    if len(table.scope) != 2:
        return None
    if not table.shape[0] == table.shape[1] == np.count_nonzero(table.values):
        return None
    first, second = allowed_rows(table).columns or ()
    if not len(first) == len(set(first.tolist())) == len(set(second.tolist())):
        return None
    return second[first.argsort()].astype(np.intp)


def _substituted(table: Table, twins: Mapping[int, _Twin]) -> Table:
    """Variables that have one leader become one axis."""
    if not twins:
        return table
    leaders = [twins[v].leader if v in twins else v for v in table.scope]
    sizes = dict(zip(leaders, table.shape))
    scope, shape = tuple(sizes), tuple(sizes.values())
    if table.columns is None:
        grid = dict(zip(scope, np.indices(shape, sparse=True)))
        index = [
            twins[v].codes[grid[leader]] if v in twins else grid[v]
            for v, leader in zip(table.scope, leaders)
        ]
        return Table(scope, shape, table.values[tuple(index)])
    columns: dict[int, Array] = {}
    agreeing = np.ones(len(table.values), dtype=bool)
    for variable, leader, column in zip(table.scope, leaders, table.columns):
        if variable in twins:
            column = compact(twins[variable].codes.argsort()[column], sizes[leader])
        agreeing &= columns.setdefault(leader, column) == column
    return Table(scope, shape, table.values, tuple(columns.values())).select(agreeing)
