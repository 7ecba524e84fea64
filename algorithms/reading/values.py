"""The simplest readings: the total, the messages themselves, and one best assignment."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from semiring.algorithms import dp
from semiring.algorithms.planning.schedule import Keep
from semiring.algorithms.running.jointree import JoinTree
from semiring.algorithms.running.runner import Reading
from semiring.interfaces import OrderedMonoid, Semiring, is_same

if TYPE_CHECKING:
    from semiring.algorithms.running.replay import Replay

Passed = tuple[JoinTree, dp.Messages]
Best = tuple[Any, list[int]]
"""A value, and the original code of each variable of the network."""


def add_parts(semiring: Semiring[Any], first: list[Any], second: list[Any]) -> list[Any]:
    return list(map(semiring.plus, first, second))


def _total(tree: JoinTree, messages: dp.Messages) -> list[Any]:
    return [tree.value(messages[tree.root])]


def _replayed_total(replay: Replay) -> list[Any]:
    return [replay.total()]


def total(semiring: Semiring[Any]) -> Reading[list[Any]]:
    """The sum over all assignments of the product of all tables, as a list of one."""
    merge = functools.partial(add_parts, semiring)
    return Reading(_total, Keep.NONE, merge, by_parts=True, replay=_replayed_total)


def _root_message(tree: JoinTree, messages: dp.Messages) -> list[Any]:
    return tree.ops.decode(messages[tree.root].ordered(tree.ops.rank))


ROOT_MESSAGE = Reading(_root_message, Keep.NONE, by_parts=True)
"""Its values, for a subtree whose root has a separator."""


def _passed(tree: JoinTree, messages: dp.Messages) -> Passed | None:
    return None if tree.is_zero(messages[tree.root]) else (tree, messages)


MESSAGES = Reading(_passed)
"""The tree with all its messages, or None if the total is zero."""


def _best(tree: JoinTree, messages: dp.Messages) -> Best | None:
    if tree.is_zero(root := messages[tree.root]):
        return None
    return tree.value(root), tree.originals(dp.best_assignment(tree, messages))


def _replayed_best(replay: Replay) -> Best | None:
    found = replay.best()
    return found and (found[0], replay.network.originals(dict(enumerate(found[1]))))


def _scout(tree: JoinTree, messages: dp.Messages) -> tuple[Any, Any]:
    return tree.value(messages[tree.root]), tree.network.codes


def _better(monoid: OrderedMonoid[Any], first: Any, second: Any) -> Any:
    if is_same(first[0], monoid.forbidden) or is_same(second[0], monoid.forbidden):
        return second if is_same(first[0], monoid.forbidden) else first
    return second if monoid.key(second[0]) < monoid.key(first[0]) else first


def best(monoid: OrderedMonoid[Any]) -> Reading[Any]:
    """A `Best` or None. Of slices: the best value, and the original codes that its slice keeps."""
    merge = functools.partial(_better, monoid)
    return Reading(_best, Keep.CHECKPOINTS, merge, scout=_scout, replay=_replayed_best)
