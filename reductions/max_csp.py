"""Max-CSP to CSOP, along a tree decomposition of the incidence graph."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

import attrs
import numpy as np

from semiring.algorithms.decomposition.decomposition import Decomposition, coded
from semiring.algorithms.decomposition.heuristics import greedy_order
from semiring.algorithms.decomposition.tree import from_order
from semiring.algorithms.encoding import automata
from semiring.algorithms.encoding.network import domain_sizes, factor_table, wide_factors
from semiring.algorithms.encoding.weights import Weights
from semiring.algorithms.queries._guard import guarded
from semiring.algorithms.queries._optimizing import Optimizer
from semiring.algorithms.queries._request import Options, Request, own_structure
from semiring.algorithms.queries.plan import check_decomposition
from semiring.constraint import body_of, coded_constraint, labels_of
from semiring.errors import ProblemError
from semiring.interfaces import as_semiring
from semiring.internal.labels import objects
from semiring.internal.limits import Limits
from semiring.internal.plain import plain
from semiring.internal.relation import FIRST_WEIGHT_MARK, FORBIDDEN, NEUTRAL, NEUTRAL_MARK, Relation
from semiring.internal.rules.rule import Rule
from semiring.problem import Assignment, Problem, Solution, factors_of, forbidding, names_of
from semiring.reductions.csop import CsopBuilder
from semiring.reductions.reduction import Reduction, projection
from semiring.structures.costs import MinSum

Penalties = Sequence[Any] | Mapping[Any, Any] | None


def _penalties(problem: Problem, weights: Penalties) -> list[Any]:
    count = len(problem.constraints)
    if isinstance(weights, Mapping):
        keys = names_of(problem)
        known = {*keys, *range(count)}
        for key in weights:
            if key not in known:
                raise ProblemError(f"weights: no constraint has the name or position {key!r}")
        named = set(keys)
        return [
            weights.get(key, 1 if i in named else weights.get(i, 1)) for i, key in enumerate(keys)
        ]
    listed = [1] * count if weights is None else list(weights)
    if len(listed) != count:
        raise ProblemError(f"weights: got {len(listed)} for {count} constraints")
    return listed


def _is_violation(forbids: Callable[[Any], bool], weight: Any) -> bool:
    return weight is FORBIDDEN or (weight is not NEUTRAL and forbids(weight))


def _charge(forbids: Callable[[Any], bool], penalty: Any, weight: Any) -> Any:
    return penalty if _is_violation(forbids, weight) else NEUTRAL


def relaxed(problem: Problem, weights: Penalties = None) -> Problem:
    """The weighted CSP under `MinSum` in which a constraint costs its weight where it forbade."""
    own, every = as_semiring(own_structure(problem)), Weights.of(problem)
    lookups = every.allowed_marks(every.allowed(own))
    forbids, constraints = forbidding(problem.structure), []
    shared: dict[tuple[int, int], Relation] = {}  # clauses with the same signs have one relation
    for index, penalty in enumerate(_penalties(problem, weights)):
        constraint = problem.constraints[index]
        old = body_of(constraint)
        if isinstance(old, Rule):
            relation: Relation | Rule = old.reweighted(functools.partial(_charge, forbids, penalty))
        elif (key := (id(old), id(penalty))) in shared:
            relation = shared[key]
        else:
            marks = np.where(lookups(index), NEUTRAL_MARK, FIRST_WEIGHT_MARK)
            palette, default = objects([plain(penalty)]), int(marks[old.default])
            listed = np.asarray(marks[old.marks])
            relation = shared[key] = Relation(old.columns, listed, palette, default)
        constraints.append(
            coded_constraint(constraint.scope, labels_of(constraint), relation, constraint.name)
        )
    banned = {}
    for variable, table in problem.weights.items():
        if values := [v for v, weight in table.items() if _is_violation(forbids, weight)]:
            banned[variable] = dict.fromkeys(values, FORBIDDEN)
    return Problem(
        constraints, problem.domains, banned, structure=MinSum(), evidence=problem.evidence
    )


def max_csp_to_csop(
    problem: Problem, weights: Penalties = None, decomposition: Decomposition | None = None
) -> Reduction[Assignment]:
    """A CSOP whose cost is the number, or the weight, of the violated constraints.

    A constraint is violated where it forbids the tuple; the problem's own costs and bound play no
    part. `weights` lists one cost for each constraint, or maps names or positions to costs (1 if
    left out). Along the incidence `decomposition`, by default a heuristic one, a constraint's state
    is which of its r tuples still match. That makes the mapping one to one, unlike the paper's.
    Cost: about max(|U|, r + 1)**2 rows for each variable of each scope.

    >>> import semiring as sr
    >>> torn = sr.Problem([sr.Constraint(("x",), [(0,)]), sr.Constraint(("x",), [(1,)])])
    >>> reduction = max_csp_to_csop(torn, weights=[2, 3])
    >>> best = sr.solve(reduction.problem)
    >>> best.value, reduction.back(best)
    (2, {'x': 1})
    """
    return _reduction(problem, weights, decomposition, Limits())


def _reduction(
    problem: Problem, weights: Penalties, decomposition: Decomposition | None, limits: Limits
) -> Reduction[Assignment]:
    soft, layout = relaxed(problem, weights), None
    if decomposition is not None:
        check_decomposition(decomposition)
        if decomposition.kind != "incidence":
            raise ProblemError(f"Max-CSP needs the kind 'incidence', not {decomposition.kind!r}")
        layout = coded(decomposition, problem.hypergraph)
    sizes, count = domain_sizes(soft), len(soft.constraints)
    # By default a narrow constraint is a leaf of the decomposition, where it needs no states.
    chosen = range(count) if layout else wide_factors(factors_of(soft), sizes, limits)
    states = automata.states_of(factors_of(soft), chosen, sizes, limits, layout)
    builder = CsopBuilder(soft, states.sizes[len(sizes) :])
    for index in range(count):
        *transitions, last = states.tables.get(index) or [
            factor_table(factors_of(soft)[index], sizes)
        ]
        for table in transitions:
            builder.add(table)
        rows = last.select(np.ones(last.values.shape, dtype=bool))
        violated = (rows.values != NEUTRAL_MARK).astype(np.uint8)
        builder.add_weighted(rows, index, "verdict", ("sat", "unsat"), violated)
    reduced = builder.problem()
    total = len(reduced.variables)
    edges = [factor.scope for factor in factors_of(reduced)]
    order = [*range(total - count, total), *states.order]
    order = order if states.order else greedy_order(total, edges)
    tree = from_order(total, edges, order)
    bags = [[reduced.variables[variable] for variable in bag] for bag in tree.bags]
    derived = Decomposition(bags, tree.links, kind="tree", root=len(bags) - 1)
    return Reduction(reduced, projection(problem.variables), derived)


@guarded
def solve_max_csp(
    problem: Problem,
    weights: Penalties = None,
    decomposition: Decomposition | None = None,
    **options: Unpack[Options],
) -> Solution | None:
    """An assignment that violates the fewest constraints, or the least weight of them.

    It solves the problem of `max_csp_to_csop`, so it is polynomial for bounded incidence treewidth,
    however large the arities. None means that no assignment exists: a domain is empty, or
    constraints of infinite weight conflict. A `plan` is one of the reduced problem.

    >>> import semiring as sr
    >>> solve_max_csp(sr.Problem([sr.Constraint(("x",), [(v,)]) for v in (0, 1, 1)]))
    Solution(value=1, assignment={'x': 1})
    """
    limits = Limits().updated(options.get("memory_limit"), options.get("work_limit"))
    reduction = _reduction(problem, weights, decomposition, limits)
    assert reduction.decomposition is not None
    request = Request("solve_max_csp", reduction.problem, options)
    network = request.encode()
    if options.get("plan") is None:
        tree = coded(reduction.decomposition, reduction.problem.hypergraph)
        network = attrs.evolve(network, hint=tree.elimination_order())
    found = Optimizer(request, network, MinSum()).best()
    return found and Solution(found[0], reduction.back(request.labels(found[1])))
