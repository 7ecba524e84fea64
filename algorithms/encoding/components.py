"""Splits a network into parts that share no variable."""

from __future__ import annotations

import math

import attrs

from semiring.algorithms.decomposition.tree import edges_at
from semiring.algorithms.encoding.network import Network

_MOST_PARTS = 8
_SMALL_BITS = 16
_NEGLIGIBLE_BITS = 8  # so few assignments beside the largest part are not worth planning it anew


def components(network: Network) -> list[Network]:
    """The large components, and the others together. Each gives the others' variables one value."""
    holders = edges_at(len(network.sizes), [table.scope for table in network.tables])
    seen = [False] * len(holders)
    found = []
    for start in range(len(holders)):
        if not seen[start] and any(len(network.tables[i].scope) > 1 for i in holders[start]):
            members, seen[start] = [start], True
            for variable in members:
                for other in (v for i in holders[variable] for v in network.tables[i].scope):
                    if not seen[other]:
                        seen[other] = True
                        members.append(other)
            found.append((sum(math.log2(network.sizes[v]) for v in members), members))
    found.sort(reverse=True)
    apart = [members for bits, members in found[: _MOST_PARTS - 1] if bits > _SMALL_BITS]
    if not apart or sum(bits for bits, _ in found[1:]) <= _NEGLIGIBLE_BITS:
        return [network]
    part_of = {variable: part for part, members in enumerate(apart, 1) for variable in members}
    return [_part(network, part_of, part) for part in range(len(apart) + 1)]


def _part(network: Network, part_of: dict[int, int], part: int) -> Network:
    chosen = [
        i
        for i, table in enumerate(network.tables)
        if part_of.get(min(table.scope, default=-1), 0) == part
    ]
    return attrs.evolve(
        network,
        sizes=[size if part_of.get(v, 0) == part else 1 for v, size in enumerate(network.sizes)],
        tables=[network.tables[i] for i in chosen],
        sources=[network.sources[i] for i in chosen],
        automata=(),
    )
