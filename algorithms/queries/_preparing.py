"""From a problem and a structure to the network whose assignments are exactly the solutions."""

from __future__ import annotations

import math
from typing import Any

from semiring.algorithms.encoding.network import Network
from semiring.algorithms.queries._affording import wants_tables
from semiring.algorithms.queries._optimizing import Optimizer
from semiring.algorithms.queries._request import Request, fitted_structure, own_structure
from semiring.algorithms.rewriting.drop_hopeless_rows import drop_hopeless_rows
from semiring.algorithms.rewriting.drop_weights import drop_weights
from semiring.algorithms.rewriting.rewrite import Admits, Goal, Preserves, rewrite
from semiring.errors import ProblemError
from semiring.interfaces import OrderedMonoid, Semiring, as_monoid, as_semiring, is_same, sharp_lift
from semiring.internal.decimals import exact_value, rounded
from semiring.internal.ties import Undecided, leaves


def under_bound(request: Request) -> Admits:
    """Whether a total, under the problem's own structure, is better than its bound."""
    problem = request.problem
    if problem.bound is None:
        return lambda total: True
    monoid = as_monoid(fitted_structure(problem), "a bound")
    try:
        bound = sharp_lift(monoid.semiring())(problem.bound)
    except (TypeError, ValueError) as error:
        raise ProblemError(f"{monoid!r} cannot take the bound {problem.bound!r}: {error}") from None
    ties = request.encode().weights.ties(monoid)
    is_written = all(exact_value(part) is not None for part in leaves(bound))

    def admits(total: Any) -> bool:
        if is_same(total, monoid.forbidden) or is_same(bound, monoid.forbidden):
            return not is_same(total, monoid.forbidden)
        if is_written and ties.is_doubtful(total) and not ties.compare(*rounded((total, bound))):
            raise Undecided
        return ties.is_better(total, bound, given=True)

    return admits


def orderly(network: Network, monoid: OrderedMonoid[Any], admits: Admits) -> Admits:
    """The same test, but it raises `Undecided` at totals too huge for the machine to order."""
    form = next(network.weights.forms(monoid.semiring()), None)
    if form is None or form.exact_below == math.inf:
        return admits

    def test(total: Any) -> bool:
        if abs(total) >= form.exact_below:
            raise Undecided
        return admits(total)

    return test


def within(request: Request, network: Network, goal: Goal) -> Network:
    """Just the assignments whose total the goal admits."""
    from semiring.algorithms.rewriting.running_totals import is_binding, may_bind, running_totals

    if not may_bind(network, goal):
        return network
    if not wants_tables(request, network, goal.monoid.semiring()):
        if boxed := Optimizer(request.apart(), network, goal.monoid, goal.admits).admitted():
            return boxed
    if not is_binding(network, goal):
        return network
    return rewrite(network, [drop_hopeless_rows, running_totals], goal, Preserves.WITHIN_BOUND)


def bounded(request: Request) -> Network:
    """The problem's solutions, with their weights."""
    problem, network = request.problem, request.encode()
    if problem.bound is None:
        return network
    monoid = as_monoid(fitted_structure(problem), "a bound")
    return within(request, network, Goal(request, monoid.semiring(), under_bound(request)))


def feasible(request: Request) -> Network:
    """The problem's solutions, without weights."""
    goal = Goal(request, as_semiring(own_structure(request.problem)))
    return rewrite(bounded(request), [drop_weights], goal, Preserves.SOLUTIONS)


def prepared(request: Request, semiring: Semiring[Any]) -> tuple[Network, Admits]:
    """The network, and the test that the values which the query reports must still pass.

    Under the problem's own order, the bound need only be compared with those values.
    """
    if not semiring.weighted:
        return feasible(request), lambda value: True
    if semiring == as_semiring(own_structure(request.problem)):
        return request.encode(), under_bound(request)
    return bounded(request), lambda value: True
