"""Narrows a network to its optimal solutions, by whatever the structure's properties allow."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from semiring.algorithms.encoding.network import HARD, Network
from semiring.algorithms.encoding.weights import Weights
from semiring.algorithms.queries._optimizing import STOPS, Optimizer
from semiring.algorithms.queries._preparing import prepared, within
from semiring.algorithms.queries._request import Request, own_structure
from semiring.algorithms.reading.rows import tight_rows
from semiring.algorithms.reading.values import MESSAGES
from semiring.algorithms.rewriting.arc_consistency import pruned
from semiring.algorithms.rewriting.drop_weights import drop_weights
from semiring.algorithms.rewriting.rewrite import Admits, Goal
from semiring.algorithms.tables.sparse import Budget, Exhausted
from semiring.enclosure import Bounds
from semiring.errors import LimitError, StructureError
from semiring.interfaces import OrderedMonoid, Structure, as_monoid, criteria_of, is_same
from semiring.internal.labels import Array, objects
from semiring.internal.limits import format_size
from semiring.internal.tuning import tuned, tuning
from semiring.problem import Solution


def optimal_solutions(request: Request, structure: Structure | None) -> Network | None:
    """The network without weights whose solutions are the optimal ones, if there are any."""
    monoid = as_monoid(own_structure(request.problem, structure), request.limits.query)
    network, admits = prepared(request, monoid.semiring())
    with Optimizer(request, network, monoid, admits) as optimizer:
        found = _optimal(optimizer, weighted=False)
    return drop_weights.apply(found[1], Goal(request)) if found and admits(found[0]) else None


def _optimal(optimizer: Optimizer, weighted: bool) -> tuple[Any, Network] | None:
    """The optimum, and a network that allows just the solutions with that value.

    Unless it must stay `weighted`, it may lack the tables that have the weights.
    """
    request, network, monoid = optimizer.request, optimizer.network, optimizer.monoid
    if criteria := criteria_of(monoid):
        return in_turn(request, network, criteria, weighted)
    ties = network.weights.ties(monoid)
    found = _screened(optimizer, weighted or ties.only_screens)
    if found is None or not ties.is_doubtful(found[0]):
        return found
    with tuned(attrs.evolve(tuning(), machine_forms=False)):
        return _screened(Optimizer(request, pruned(found[1]), monoid), weighted)


def _screened(optimizer: Optimizer, weighted: bool) -> tuple[Any, Network] | None:
    """The same, but it may leave totals that the machine's rounding cannot tell from the best."""
    request, network, monoid = optimizer.request, optimizer.network, optimizer.monoid
    if not network.weights.terms or _is_threshold(network, monoid):
        return _by_threshold(optimizer)
    by_tables = functools.partial(
        _by_ties if monoid.strictly_monotone else _by_totals, request, monoid
    )
    if answers := optimizer.if_cheap(by_tables):
        return answers[0]
    race = optimizer.race(by_tables, ties=True)
    if race.answers or race.search.best is None:
        return race.answers[0] if race.answers else None
    return race.search.solution(race.search.best)[0], race.search.tied(weighted)


def _is_threshold(network: Network, monoid: OrderedMonoid[Any]) -> bool:
    """Whether a total is the worst of its weights."""
    lift, neutral = network.weights.lifting(monoid.semiring()), monoid.key(monoid.identity)
    values = (v for piece in network.weights.pieces for v in lift(piece))
    keys = (monoid.key(value) for value in values if not is_same(value, monoid.forbidden))
    return monoid.idempotent and not any(key < neutral for key in keys)


def _no_worse(network: Network, monoid: OrderedMonoid[Any], optimum: Any) -> Admits:
    ties = network.weights.ties(monoid)
    return lambda total: not is_same(total, monoid.forbidden) and not ties.is_better(optimum, total)


def _by_threshold(optimizer: Optimizer) -> tuple[Any, Network] | None:
    network, monoid = optimizer.network, optimizer.monoid
    if is_same(optimum := optimizer.total(), monoid.forbidden):
        return None
    admits, lift = _no_worse(network, monoid, optimum), network.weights.lifting(monoid.semiring())
    return optimum, network.allowing(lambda w: np.fromiter(map(admits, lift(w)), bool))


def _by_totals(
    request: Request, monoid: OrderedMonoid[Any], network: Network
) -> tuple[Any, Network] | None:
    semiring = monoid.semiring()
    if is_same(optimum := request.total(network, semiring), monoid.forbidden):
        return None
    allowed = network.allowing(network.weights.allowed(semiring))
    return optimum, within(
        request, allowed, Goal(request, semiring, _no_worse(network, monoid, optimum))
    )


def _column(index: int, weights: Array) -> Array:
    return objects(weight[index] for weight in weights)


def in_turn(
    request: Request, network: Network, monoids: Sequence[OrderedMonoid[Any]], weighted: bool
) -> tuple[tuple[Any, ...], Network] | None:
    """Optimises the parts of tuple weights one after another, each among the optima so far."""
    weights = network.weights
    for weight in (weight for piece in weights.pieces for weight in piece.tolist()):
        if not isinstance(weight, tuple | list) or len(weight) != len(monoids):
            raise StructureError(
                f"{weights.place_of(weight)}: the weight {weight!r} is not a tuple of "
                f"{len(monoids)} parts"
            )
    columns = [weights.mapped(functools.partial(_column, i)) for i in range(len(monoids))]
    for monoid, column in zip(monoids, columns):
        network = network.reweighted(column)
        network = network.allowing(network.weights.allowed(monoid.semiring()))
    optimum, turns = list[Any](), []
    for monoid, column in zip(monoids, columns):
        turns.append(Optimizer(request, network.reweighted(column), monoid))
        turns[-1].carries_bounds = True
        try:
            found = _optimal(turns[-1], weighted or column is not columns[-1])
        except STOPS as error:
            error.bounds = _reached(turns, optimum, list(zip(monoids, columns)))  # type: ignore[union-attr]
            raise
        if found is None:
            return None
        optimum.append(found[0])
        network = found[1]
    return tuple(optimum), network.reweighted(weights)


def _reached(
    turns: Sequence[Optimizer],
    optimum: Sequence[Any],
    criteria: Sequence[tuple[OrderedMonoid[Any], Weights]],
) -> Bounds:
    """The optima of the finished turns with bounds on the rest, and the latest solution."""
    request, network = turns[-1].request, turns[-1].network
    later = [Optimizer(request, network.reweighted(w), m) for m, w in criteria[len(turns) :]]
    bound = (*optimum, *(turn.bounds().bound for turn in [turns[-1], *later]))
    for turn in reversed(turns):
        if best := turn.best_so_far():
            network, originals = turn.network, np.array(best[1])
            codes = {v: int(network.renumbered(v, code)) for v, code in enumerate(originals)}
            value = tuple(
                w.product(m, network.reweighted(w).weights_of(codes)) for m, w in criteria
            )
            return Bounds(bound, Solution(value, request.labels(best[1])), False, False)
    return Bounds(bound, None, False, False)


def _by_ties(
    request: Request, monoid: OrderedMonoid[Any], network: Network
) -> tuple[Any, Network] | None:
    """Under strict monotonicity, a solution is optimal just if it is best at every node."""
    if (passed := request.read(network, monoid.semiring(), MESSAGES)) is None:
        return None
    tree, messages = passed
    optimum = tree.value(messages[tree.root])
    memory = request.limits.memory()
    tree.ops.budget = Budget(bytes=memory)
    try:
        tight = tight_rows(tree, messages, network.weights.ties(monoid))
    except Exhausted:
        raise LimitError(
            f"{request.limits.query}: the tied tuples take more than the memory limit of "
            f"{format_size(memory)}. Raise memory_limit (--memory-limit), or evaluate "
            "BestWithCount, which can be sliced."
        ) from None
    network = tree.network
    tables = [*zip(network.tables, network.sources), *((table, HARD) for table in tight)]
    return optimum, network.with_tables(tables)
