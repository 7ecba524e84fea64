"""The dynamic program. It knows a tree of tables, and nothing of what their values are.

Upward, each node joins its tables with its children's messages and eliminates its own variables.
The root's message is the sum, over all assignments, of the product of all tables. Downward, either
one assignment or a message about the rest of the tree is passed from each node to its children.
Every table belongs to one node, so nothing is ever subtracted or divided.
"""

from __future__ import annotations

import collections
from collections.abc import Iterator, Mapping, Sequence

from semiring.algorithms.planning.schedule import Keep, Node
from semiring.algorithms.running.jointree import JoinTree
from semiring.algorithms.tables.table import Table
from semiring.internal.tuning import tuning

Messages = dict[int, Table]


def messages_upward(tree: JoinTree, messages: Messages, keep: Keep) -> Iterator[tuple[int, Table]]:
    """Makes each node's message in turn, and frees the spent ones that are not to be kept."""
    contract, retain, keeps_all = tree.ops.contract, keep is not Keep.NONE, keep is Keep.ALL
    for index, node in tree.leaves_first():
        tables = [*tree.tables(node, retain), *map(messages.__getitem__, node.children)]
        messages[index] = contract(tables, node.separator, node.sparse)
        del tables
        for child in () if keeps_all else node.children:
            if not keep.keeps(tree.nodes[child]):
                del messages[child]
        yield index, messages[index]


def upward(tree: JoinTree, keep: Keep, known: Messages | None = None) -> Messages:
    """The message of the root, and those that are kept. Some may be `known` already."""
    messages = dict(known or {})
    collections.deque(messages_upward(tree, messages, keep), maxlen=0)
    return messages


def inside(tree: JoinTree, messages: Messages, node: Node) -> tuple[list[Table], list[int]]:
    """The tables whose product is the node's subtree, and the variables that it eliminates.

    A child whose message was not kept counts as part of the node.
    """
    tables, own, members = list[Table](), list[int](), [node]
    for member in members:
        tables += [*tree.tables(member), *(messages[c] for c in member.children if c in messages)]
        members += [tree.nodes[child] for child in member.children if child not in messages]
        own += member.own
    return tables, own


def options(tree: JoinTree, messages: Messages, node: Node, above: Mapping[int, int]) -> Table:
    """The subtree's value for each assignment of the node's own variables, given its separator."""
    tables, own = inside(tree, messages, node)
    return tree.ops.contract([table.restrict(above) for table in tables], set(own), node.sparse)


def best_assignment(tree: JoinTree, messages: Messages) -> dict[int, int]:
    """An assignment with the root's value, if `plus` is selective and that value is not zero."""
    assignment: dict[int, int] = {}
    for index in sorted(messages, reverse=True):
        node = tree.nodes[index]
        if node.own or not all(child in messages for child in node.children):
            assignment |= tree.ops.best(options(tree, messages, node, assignment))
    return assignment


def downward(tree: JoinTree, messages: Messages) -> Iterator[tuple[int, Table]]:
    """Each node, with the value of all that lies outside its subtree, over its separator.

    A node's message is dropped once the caller has seen that node.
    """
    ops, nodes = tree.ops, tree.nodes
    # A sum that cancels to zero says nothing of its terms, but a Boolean message does.
    pattern = tree.pattern() if any(node.sparse for node in nodes) else tree
    possible = messages if pattern is tree else upward(pattern, keep=Keep.ALL)
    outside = {tree.root: ops.contract([], ())}

    def send(node: Node, context: list[Table], children: Sequence[int]) -> None:
        """Gives each child the product of `context` and its siblings' messages.

        Many children are halved, so that k of them cost k log k products, and not k squared.
        """
        half, many = len(children) // 2, len(children) > tuning().direct_children
        for group in [children[:half], children[half:]] if many else [[c] for c in children]:
            members = set(group)
            tables = context + [messages[child] for child in children if child not in members]
            keep = frozenset().union(*(nodes[child].separator for child in group))
            if sparse := node.sparse or any(nodes[child].sparse for child in group):
                # What the group itself forbids is of no use to it, and may be very large.
                rows = (pattern.ops.rows(possible[child]) for child in group)
                tables += [table.shadow(keep, ops.arithmetic.one) for table in rows]
            product = ops.contract(tables, keep, sparse)
            if many:
                send(node, [product], group)
            else:
                outside[group[0]] = product

    for index, node in tree.root_first():
        context = outside.pop(index)
        yield index, context
        del messages[index]
        send(node, [*tree.tables(node), context], node.children)
