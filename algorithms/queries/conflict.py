"""Why a problem has no solution."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Unpack

import numpy as np

from semiring.algorithms.encoding.clauses import Clauses
from semiring.algorithms.encoding.network import HARD, domain_sizes, encode, observed
from semiring.algorithms.queries._affording import table_cost, wants_tables
from semiring.algorithms.queries._guard import guarded
from semiring.algorithms.queries._preparing import under_bound
from semiring.algorithms.queries._request import Options, Request, own_structure
from semiring.algorithms.rewriting.drop_weights import drop_weights
from semiring.algorithms.rewriting.rewrite import Goal
from semiring.algorithms.searching.satisfying import undecided
from semiring.algorithms.tables.table import Table
from semiring.interfaces import Semiring, as_monoid, as_semiring, is_same, lift_weight
from semiring.internal.factors import Factor
from semiring.internal.relation import NEUTRAL, Relation, mark_weights
from semiring.problem import Problem, factors_of, names_of, with_factors
from semiring.structures.boolean import Boolean

_Test = Callable[[Sequence[int]], bool]
"""Whether the constraints at these positions have no solution together."""


@guarded
def conflict(problem: Problem, **options: Unpack[Options]) -> list[Hashable] | None:
    """A minimal set of constraints that have no solution together; None if the problem has one.

    Constraints are given by name, or by position where they have none. Without any one of them the
    rest have a solution. Domains, variable weights, evidence and the bound are taken as given, so
    the list is empty if those alone leave no solution. Under a bound, a constraint that is left out
    still grants its best weight if that is better than neutral.
    Cost: about k log(n / k) upward passes or calls of a SAT solver, for k of n constraints.

    >>> import semiring as sr
    >>> sr.conflict(sr.Problem([
    ...     sr.Constraint(("x",), [(0,)], name="low"),
    ...     sr.Constraint(("x", "y"), [(0, 0), (1, 1)], name="equal"),
    ...     sr.Constraint(("x",), [(1,)], name="high"),
    ... ]))
    ['low', 'high']
    """
    request, count = Request("conflict", problem, options), len(problem.constraints)
    own = as_semiring(own_structure(problem))
    by_solver = problem.bound is None and not wants_tables(request, request.encode(), Boolean())
    is_infeasible = (_by_solver if by_solver else _by_totals)(request, own)
    if not is_infeasible(range(count)):
        return None
    needed: list[int] = []
    length = count
    # The shortest prefix that conflicts with those found so far ends in a needed constraint.
    while length := _shortest(length, lambda n: is_infeasible([*needed, *range(n)])):
        length -= 1
        needed.append(length)
    names = names_of(problem)
    return [names[index] for index in reversed(needed)]


def _by_totals(request: Request, own: Semiring[Any]) -> _Test:
    problem, admits = request.problem, under_bound(request)
    count = len(problem.constraints)
    absent = [_absent(problem, factor) for factor in factors_of(problem)[:count]]
    if wants_tables(request, request.encode(), own):
        request.schedule(request.encode())  # its stages will serve the parts

    def is_infeasible(kept: Sequence[int]) -> bool:
        factors = [*absent, *factors_of(problem)[count:]]
        for index in kept:
            factors[index] = factors_of(problem)[index]
        network = encode(with_factors(problem, factors), request.limits)
        if problem.bound is not None:
            return not admits(request.total(network, own))
        return not request.total(drop_weights.apply(network, Goal(request, own)), Boolean())

    return is_infeasible


def _by_solver(request: Request, own: Semiring[Any]) -> _Test:
    """One SAT solver has all the constraints, each behind a switch, and learns as it goes.

    A question that it cannot answer in the time that tables would take is left to `_by_totals`.
    """
    network, count = request.encode(), len(request.problem.constraints)
    if not all([*domain_sizes(request.problem), *map(len, observed(request.problem).values())]):
        return lambda kept: True
    clauses, allowed = (
        Clauses(network.sizes),
        network.weights.allowed_marks(network.weights.allowed(own)),
    )
    switches = [clauses.fresh() for _ in range(count)]
    for table, source, factor in zip(network.tables, network.sources, network.factors()):
        marks = table.values if source == HARD else np.asarray(allowed(source).take(table.values))
        switch = switches[factor] if factor < count else None
        clauses.add_table(Table(table.scope, table.shape, marks, table.columns), switch)
    effort = request.limits.work
    if request.method == "auto":
        effort = min(effort, table_cost(request.draft(network), Boolean()))
    by_totals = functools.cache(lambda: _by_totals(request, own))

    def is_infeasible(kept: Sequence[int]) -> bool:
        found = clauses.solve([switches[index] for index in kept], effort)
        if found is None and effort == request.limits.work:
            raise undecided(request.limits)
        return by_totals()(kept) if found is None else not found

    return is_infeasible


def _shortest(length: int, is_enough: Callable[[int], bool]) -> int:
    """The least number that is enough, as `length` is. It looks near `length` first."""
    step = 1
    while step <= length and is_enough(length - step):
        length, step = length - step, 2 * step
    return bisect.bisect_left(range(length), True, max(0, length - step + 1), key=is_enough)


def _absent(problem: Problem, factor: Factor) -> Factor:
    """What stands in for a constraint that is left out. No total may get worse by that."""
    weight = NEUTRAL
    if problem.bound is not None:
        monoid = as_monoid(own_structure(problem), "a bound")
        best = monoid.identity
        for candidate in factor.relation.palette.tolist():
            value = lift_weight(monoid.semiring(), candidate)
            if not is_same(value, monoid.forbidden) and monoid.key(value) < monoid.key(best):
                weight, best = candidate, value
    marks, palette = mark_weights([weight])
    return Factor((), Relation(None, marks.reshape(()), palette))
