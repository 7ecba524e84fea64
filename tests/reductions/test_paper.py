"""The reductions of the paper, as corrected."""

import itertools
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import semiring as sr
from semiring.reductions import acyclic_instance, max_csp_to_csop, solve_max_csp, wcsp_to_csop
from semiring.testing import brute_force, problems
from tests.algorithms import cases
from tests.algorithms.paths import any_decomposition, forced
from tests.depth import examples
from tests.instances import overlapping_windows


def valued(pairs):
    return cases.bag({**assignment, valued: value} for value, assignment in pairs)


def mapped_back(reduction):
    return valued((x.value, reduction.back(x)) for x in sr.ranked(reduction.problem))


def is_csop(problem):
    return all(
        c.default is sr.FORBIDDEN and all(weight is sr.NEUTRAL for _, weight in c.items())
        for c in problem.constraints
    )


@pytest.mark.parametrize("name", ["int costs", "fuzzy", "cost then fuzzy"])
@examples(30)
@given(st.data(), st.sampled_from(["default", "states"]))
def test_wcsp_to_csop_is_one_to_one(name, data, path):
    problem = data.draw(cases.problems_under(*cases.MONOIDS[name]))
    with forced(path):
        reduction = wcsp_to_csop(problem)
    assert is_csop(reduction.problem)
    assert mapped_back(reduction) == valued(
        (x.value, x.assignment) for x in brute_force(problem).ranked
    )
    if all(constraint.default is sr.FORBIDDEN for constraint in problem.constraints):
        assert sr.is_acyclic(reduction.problem) == sr.is_acyclic(problem)


def violations(problem, weights):
    free = sr.Problem((), problem.domains, problem.weights, evidence=problem.evidence)
    for solution in brute_force(free).solutions:
        rows = ([solution.assignment[v] for v in c.scope] for c in problem.constraints)
        broken = (c.weight(row) is sr.FORBIDDEN for c, row in zip(problem.constraints, rows))
        yield sum(itertools.compress(weights, broken)), solution.assignment


@examples(70)
@given(problems([0, 3]), st.data())
def test_max_csp_to_csop_is_one_to_one(problem, data):
    weights = [data.draw(st.sampled_from([1, 1, 2, 5, -1])) for _ in problem.constraints]
    incidence = sr.decompose(problem, "incidence")
    root = data.draw(st.integers(0, len(incidence.bags) - 1))
    decomposition = data.draw(st.sampled_from([None, incidence.rerooted(root)]))
    reduction, truth = (
        max_csp_to_csop(problem, weights, decomposition),
        list(violations(problem, weights)),
    )
    assert is_csop(reduction.problem)
    reduction.decomposition.validate(reduction.problem)
    assert mapped_back(reduction) == valued(truth)
    best = solve_max_csp(problem, weights, decomposition)
    assert (best and best.value) == min((cost for cost, _ in truth), default=None)
    assert best is None or (best.value, best.assignment) in truth


@examples(70)
@given(cases.cost_problems(), st.randoms(use_true_random=True), st.booleans())
def test_the_acyclic_instance_has_the_same_solutions(problem, chance, by_covers):
    decomposition = sr.decompose(problem) if by_covers else any_decomposition(problem, chance)
    instance = acyclic_instance(problem, decomposition).problem
    assert sr.is_acyclic(instance)
    assert brute_force(instance).solutions == brute_force(problem).solutions


def test_the_acyclic_instance_stays_within_r_to_the_k():
    chance, rows = random.Random(0), 30
    scopes = [[(6 * i + j) % 30 for j in range(8)] for i in range(5)]
    relations = [
        [
            [chance.randrange(50) % (2 if j in (0, 1, 6, 7) else 50) for j in range(8)]
            for _ in range(rows)
        ]
        for _ in scopes
    ]
    problem = sr.Problem(map(sr.Constraint, scopes, relations))
    decomposition = sr.decompose(problem, exact=True)
    instance = acyclic_instance(problem, decomposition).problem
    assert decomposition.width == 2
    assert 0 < max(len(list(c.items())) for c in instance.constraints) <= rows**2
    assert sr.count(instance) == sr.count(problem) > 0


def test_the_counterexample_to_the_papers_max_csp_reduction():
    problem = sr.Problem(
        [sr.Constraint("XY", [(0, 0)], name="S")]
        + [sr.Constraint("X", [(0,)]), sr.Constraint("Y", [(1,)])] * 2,
        domains={"X": [0, 1], "Y": [0, 1]},
    )
    assert solve_max_csp(problem) == sr.Solution(1, {"X": 0, "Y": 1})
    assert sr.count(max_csp_to_csop(problem).problem) == 4
    assert solve_max_csp(problem, {"S": 3}).value == 2
    assert solve_max_csp(problem, {"S": math.inf, 2: math.inf}) is None


@examples(35)
@given(problems(evidence=False))
def test_the_hardness_construction(problem):
    """An empty constraint over everything makes any problem acyclic, and no easier."""
    empty = sr.Constraint(problem.variables, [])
    padded = sr.Problem([*problem.constraints, empty], problem.domains)
    assert sr.is_acyclic(padded)
    best = solve_max_csp(padded)
    satisfiable = brute_force(sr.Problem(problem.constraints, problem.domains)).count > 0
    assert (best is not None and best.value == 1) == satisfiable


@pytest.mark.parametrize(
    ("stride", "rows"), [(20, 30), (10, 8), pytest.param(5, 20, marks=pytest.mark.corpus)]
)
def test_max_csp_with_overlapping_constraints_of_arity_40(stride, rows):
    problem = overlapping_windows(stride, rows)
    windows = [range(c.scope[0], c.scope[-1] + 1) for c in problem.constraints]
    relations = [list(dict(c.items())) for c in problem.constraints]

    # The most satisfied constraints that end in each tuple; an interval needs only its neighbour.
    satisfied = {}
    for scope, relation in zip(windows, relations):
        for row in relation:
            fitting = [
                count
                for (other, earlier), count in satisfied.items()
                if other != scope
                and earlier[scope.start - other.start :] == row[: max(0, other.stop - scope.start)]
            ]
            satisfied[scope, row] = 1 + max(fitting, default=0)
    best = solve_max_csp(problem)
    assert best.value == len(windows) - max(satisfied.values()) > 0
    rows_taken = [tuple(best.assignment[v] for v in scope) for scope in windows]
    assert best.value == sum(row not in relation for row, relation in zip(rows_taken, relations))


@pytest.mark.parametrize(("stride", "rows", "last"), [(20, 1000, 160), (20, 40, 199), (5, 10, 160)])
def test_max_csp_with_unrelated_wide_constraints_in_a_path_or_a_ring(stride, rows, last):
    """Random tuples never agree on an overlap, so the best is to satisfy disjoint windows."""
    chance = random.Random(0)
    wide = [
        sr.Constraint(
            [(start + i) % 200 for i in range(40)],
            [[chance.randrange(4) for _ in range(40)] for _ in range(rows)],
        )
        for start in range(0, last + 1, stride)
    ]
    assert solve_max_csp(sr.Problem(wide)).value == len(wide) - 5


def test_reducing_twice_keeps_the_added_variables_apart():
    problem = sr.Problem([sr.Constraint("x", {(0,): 2, (1,): 1})])
    once = max_csp_to_csop(problem)
    twice = max_csp_to_csop(once.problem)
    assert sr.count(twice.problem) == 2 * sr.count(once.problem) == 4


@pytest.mark.parametrize("weights", [[1, 2], {"nobody": 1}])
def test_weights_that_do_not_match_the_constraints_are_refused(weights):
    with pytest.raises(sr.ProblemError, match="weights"):
        solve_max_csp(sr.Problem([sr.Constraint("x", [(0,)])]), weights)
