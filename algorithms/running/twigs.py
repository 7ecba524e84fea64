"""_Splits a schedule that has some large nodes: a tape replays its twigs, and tables do the trunk.

A *twig* is a subtree whose nodes are all small. They are most of the nodes, and little of the work.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import attrs

from semiring.algorithms import dp
from semiring.algorithms.planning import costs
from semiring.algorithms.planning.schedule import Node, Schedule
from semiring.algorithms.running.jointree import JoinTree, Palettes
from semiring.algorithms.running.replay import Play, Replay
from semiring.algorithms.tables.operations import TableOps
from semiring.algorithms.tables.table import Table


@attrs.frozen(eq=False)
class _Split:
    twigs: Schedule
    """A forest, with only its own tables."""
    origins: list[int]
    """The index that each of its nodes has in the whole schedule."""
    trunk: list[Node]
    """All the nodes, but those of the twigs have nothing left to do."""


def _split(schedule: Schedule) -> _Split:
    origins = costs.twig_nodes(schedule)
    network, trunk, places = schedule.network, list(schedule.nodes), dict[int, int]()
    nodes, taken = list[Node](), list[int]()
    for index in origins:
        node, first = trunk[index], len(taken)
        taken += node.tables
        children = [places[child] for child in node.children]
        places[index] = len(nodes)
        nodes.append(Node(list(range(first, len(taken))), children, node.own, node.separator))
        trunk[index] = Node([], [], (), node.separator)
    tables, sources = [network.tables[i] for i in taken], [network.sources[i] for i in taken]
    own = attrs.evolve(network, tables=tables, sources=sources)
    return _Split(Schedule(own, (), nodes, schedule.rank), origins, trunk)


def _tops(tree: JoinTree, messages: dp.Messages) -> Iterator[tuple[int, Table]]:
    children = {child for node in tree.nodes for child in node.children}
    return (item for item in messages.items() if item[0] not in children)


class Trunk(JoinTree):
    """Plays the twigs when it is made. `messages` has those that they send to the trunk."""

    def __init__(
        self, schedule: Schedule, ops: TableOps, palettes: Palettes, spare: float, play: Play
    ) -> None:
        super().__init__(schedule, ops, palettes, spare / 2)
        known = costs.outline(schedule).tapes
        parts = known[_Split] = known.get(_Split) or _split(schedule)
        twigs = costs.reweighted(parts.twigs, schedule.network.weights)
        self.nodes, self._played = parts.trunk, set(parts.origins)
        self._run = Replay(twigs, ops.arithmetic, play, spare / 2).run(_tops)
        self.messages = {parts.origins[key]: table for key, table in self._run.tables()}

    def leaves_first(self) -> Iterator[tuple[int, Node]]:
        return (item for item in super().leaves_first() if item[0] not in self._played)

    def originals(self, assignment: Mapping[int, int]) -> list[int]:
        return super().originals(dict(enumerate(self._run.chosen(assignment))))
