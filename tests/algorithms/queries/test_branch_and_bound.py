"""The search for optima, forced, against brute force; and what it leaves at a limit."""

import contextlib
import itertools
import json
import math
import operator
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import semiring as sr
from semiring import structures as s
from semiring.algorithms.queries._optimizing import Optimizer
from semiring.algorithms.searching.optima import strategy
from semiring.internal import progress
from semiring.testing import brute_force, same_value
from tests.algorithms import cases
from tests.algorithms.cases import assignments, bag
from tests.algorithms.paths import forced
from tests.corpus import corpus_file

ADDING = {"combine": operator.add, "identity": 0}
MONOIDS = cases.MONOIDS | {
    "own sum": (sr.OrderedMonoid.from_functions(**ADDING), cases.COSTS),
    "own fair sum": (sr.OrderedMonoid.from_functions(**ADDING, subtract=operator.sub), cases.COSTS),
    "own tenths": (sr.OrderedMonoid.from_functions(**ADDING), [0.1, 0.2, -0.3, 0.3]),
    "large penalties": (s.MinSum(), [math.pi * 1e25, math.e, math.e / 8, 0.0]),
    "lukasiewicz": (s.Lukasiewicz(), cases.DEGREES),
    "leximin": (s.Leximin(), cases.DEGREES),
}
RESTLESS = {
    "burst_cells": 1,
    "first_backtracks": 0,
    "first_trail": 1,
    "halved_above": 2,
    "neighbourhoods_after": 0,
    "neighbourhood_share": 0.5,
    "first_search_work": 0,
}
WAYS = {
    "default": ("search", {}),
    "restless": ("search", RESTLESS),
    "rows": ("search", RESTLESS | {"pair_fill": 0, "moves_per_table": 1, "most_candidates": 2}),
    "no sweeps": ("search", {"first_sweeps": 0, "first_backtracks": 0}),
    "objects": ("search", RESTLESS | {"machine_forms": False}),
    "race": ("auto", RESTLESS | {"timed_planning_work": 0, "search_share": 1e3}),
}
PYTHON = {"negligible_work": math.inf}
COMPILED = {"negligible_work": 0, "compiling_pays": 0}


@st.composite
def tangles(draw, structure, weights):
    """Dense enough that the root is not the end of the search."""
    chance = draw(st.randoms(use_true_random=True))
    domains = {v: range(chance.choice([2, 2, 3])) for v in range(chance.randint(4, 6))}
    choices = [*weights, *weights, sr.NEUTRAL, sr.FORBIDDEN]
    constraints = []
    for _ in range(chance.randint(5, 12)):
        scope = chance.sample(list(domains), chance.choice([1, 2, 2, 2, 2, 3]))
        rows = itertools.product(*map(domains.get, scope))
        constraints.append(sr.Constraint(scope, {row: chance.choice(choices) for row in rows}))
    return sr.Problem(constraints, domains, structure=structure)


def check_every_query(problem, way, tuning):
    (method, fields), truth = WAYS[way], brute_force(problem)
    with forced(fields, tuning):
        best = sr.solve(problem, method=method)
        ranked = list(itertools.islice(sr.ranked(problem, method=method), 20))
        assert sr.count_optima(problem, method=method) == len(truth.optima)
        assert same_value(sr.evaluate(problem, method=method), truth.value)
        drawn = sr.sample(problem, 3, over="optima", seed=0, method=method)
    assert (best is None) == (not truth.ranked) == (not drawn)
    assert bag(drawn).keys() <= assignments(truth.optima).keys()
    assert best is None or same_value(best.value, truth.value)
    assert same_value([x.value for x in ranked], [x.value for x in truth.ranked[:20]])
    assert len(assignments(ranked)) == len(ranked)
    for solution in ranked + ([best] if best else []):
        assert same_value(truth.value_of(solution.assignment), solution.value)


def any_problem(structure, weights):
    return cases.problems_under(structure, weights) | tangles(structure, weights)


@pytest.mark.parametrize("name", MONOIDS)
@settings(max_examples=8)
@given(st.data(), st.sampled_from(list(WAYS)))
def test_search_as_python_equals_brute_force(name, data, way):
    check_every_query(data.draw(any_problem(*MONOIDS[name])), way, PYTHON)


@pytest.mark.parametrize("name", ["int costs", "decimal costs", "gains"])
@settings(max_examples=10)
@given(st.data(), st.sampled_from(["default", "restless", "rows"]), st.integers(0, 12))
def test_counts_under_a_tight_bound(name, data, way, rank):
    problem = data.draw(tangles(*MONOIDS[name]))
    values = [solution.value for solution in brute_force(problem).ranked] or [0]
    problem = problem.with_bound(values[min(rank, len(values) - 1)])
    with forced(WAYS[way][1], PYTHON):
        assert sr.count(problem, method="search") == brute_force(problem).count


OWN_COMPILED = sr.OrderedMonoid.from_functions(**ADDING, subtract=operator.sub, dtype=int)


@pytest.mark.parametrize(
    ("structure", "weights"),
    [
        MONOIDS["int costs"],
        MONOIDS["max-product"],
        pytest.param(OWN_COMPILED, cases.COSTS, marks=pytest.mark.corpus),
    ],
    ids=["costs", "products", "own"],
)
@settings(max_examples=20)
@given(st.data(), st.sampled_from(["default", "restless", "rows", "no sweeps"]))
def test_compiled_search_equals_brute_force(structure, weights, data, way):
    check_every_query(data.draw(any_problem(structure, weights)), way, COMPILED)


def spin_glass(size, seed=0, first=0):
    generator, pairs = np.random.default_rng(seed), itertools.combinations(range(size), 2)
    return [
        sr.Constraint.from_array((a + first, b + first), generator.integers(-9, 9, (2, 2)))
        for a, b in pairs
    ]


@pytest.mark.corpus
def test_totals_that_outgrow_the_dtype_are_searched_on_objects():
    problem = sr.Problem(spin_glass(6)).reweight(lambda cost: cost * 2**59, OWN_COMPILED)
    with forced(COMPILED), pytest.warns(RuntimeWarning, match="outgrow"):
        assert sr.solve(problem, method="search").value == brute_force(problem).value


@pytest.mark.parametrize("name", ["int costs", "own sum", "fuzzy", "max-product"])
@settings(max_examples=10)
@given(st.data(), st.sampled_from(list(WAYS)))
def test_every_bound_on_the_way_encloses_the_optimum(name, data, way):
    structure, weights = MONOIDS[name]
    problem, (method, fields) = data.draw(tangles(structure, weights)), WAYS[way]
    truth, reported, bounds = brute_force(problem), [], Optimizer.bounds
    with pytest.MonkeyPatch.context() as patch, progress.reporting(lambda *report: None):
        patch.setattr(Optimizer, "bounds", lambda o: reported.append(bounds(o)) or reported[-1])
        with forced(fields, PYTHON):
            sr.solve(problem, method=method)
            with contextlib.suppress(sr.LimitError):
                sr.solve(problem, method="dp", work_limit=1)
    assert reported or not truth.count
    for found in reported if truth.count else ():
        assert not found.infeasible
        assert structure.key(found.bound) <= structure.key(truth.value)
        if found.best is not None:
            assert same_value(truth.value_of(found.best.assignment), found.best.value)


def test_components_are_searched_apart():
    parts = [spin_glass(18, seed, 100 * seed) for seed in range(4)]
    expected = sum(sr.solve(sr.Problem(part), method="dp").value for part in parts)
    problem = sr.Problem([*itertools.chain(*parts), sr.Constraint("ab", {(0, 1): 5, (1, 0): 7})])
    with forced(COMPILED):
        best = sr.solve(problem, method="search", work_limit=1e9)
    assert best.value == expected + 5 == sr.value_of(problem, best.assignment)


def test_priorities_by_search():
    generator = np.random.default_rng(0)
    problem = sr.Problem(spin_glass(7)).reweight(lambda c: (c // 6, int(generator.integers(9))))
    order = [s.MinSum(), s.MaxSum()]
    best = sr.solve_by_priority(problem, order, method="search")
    truth = brute_force(problem, s.Lexicographic(*order))
    assert best.value == truth.value == truth.value_of(best.assignment)


HARD = sr.Problem(spin_glass(70))


@pytest.mark.parametrize("query", [sr.solve, sr.evaluate, sr.ranked, sr.count_optima])
def test_an_error_at_the_work_limit_carries_the_bounds(query):
    with forced(COMPILED), pytest.raises(sr.LimitError, match=r"work_limit.*best so far") as caught:
        query(HARD, work_limit=2e8)
    found = caught.value.bounds
    assert found.bound < found.best.value == sr.value_of(HARD, found.best.assignment)
    assert not found.optimal


@pytest.mark.parametrize("hard_place", [0, 1])
def test_priorities_carry_bounds_on_every_part(hard_place):
    """The other part is least where variable 0 is 1, and evidence narrows variable 1."""
    order = [s.MinSum(), s.MinSum()]

    def pair(hard, easy):
        return (easy, hard) if hard_place else (hard, easy)

    glass = HARD.reweight(lambda cost: pair(cost, 0))
    weights = {0: {0: pair(0, 5), 1: pair(0, 3)}}
    problem = sr.Problem(glass.constraints, weights=weights, evidence={1: 1})
    with forced(COMPILED), pytest.raises(sr.LimitError, match="best so far") as caught:
        sr.solve_by_priority(problem, order, work_limit=2e8)
    found = caught.value.bounds
    assert found.best.value == sr.value_of(problem, found.best, s.Lexicographic(*order))
    assert found.bound[hard_place] < found.best.value[hard_place]
    assert found.bound[1 - hard_place] == 3
    with forced(COMPILED), pytest.raises(sr.LimitError) as caught:
        sr.count_optima(problem, s.Lexicographic(*order), work_limit=2e8)
    best = caught.value.bounds.best
    assert best.value == sr.value_of(problem, best, s.Lexicographic(*order))


def test_priorities_keep_their_optima_if_stopped_before_a_witness(monkeypatch):
    def press(optimizer):
        raise KeyboardInterrupt

    monkeypatch.setattr(Optimizer, "best", press)
    problem = sr.Problem([sr.Constraint("x", {0: (1, 5), 1: (1, 4), 2: (2, 0)})])
    with pytest.raises(KeyboardInterrupt) as caught:
        sr.solve_by_priority(problem, [s.MinSum(), s.MinSum()])
    assert caught.value.bounds.bound == (1, 4)


def test_a_refusal_without_bounds_does_not_point_to_them():
    with forced(COMPILED), pytest.raises(sr.LimitError, match=r"or fix some variables"):
        sr.marginals(HARD, work_limit=2e8)


def test_at_the_time_limit_solve_has_a_bound_and_bounds_a_solution():
    with forced(COMPILED):
        found = sr.bounds(HARD, time_limit=0)
        with pytest.raises(sr.LimitError, match=r"time_limit.*bound -") as caught:
            sr.solve(HARD, time_limit=0)
    assert caught.value.bounds.bound <= found.bound < found.best.value


@pytest.mark.parametrize("last_stage", ["upward pass", "bound"])
def test_bounds_stop_on_time_with_a_solution_for_each_component(last_stage, monkeypatch):
    """The time ends within the tables of the small component, or after they have solved it."""
    problem, shown = sr.Problem(spin_glass(70) + spin_glass(12, first=70)), []

    def seconds_left():
        is_up = "upward pass" in shown and any(stage.startswith(last_stage) for stage in shown)
        return -1 if is_up else 1

    monkeypatch.setattr(progress, "seconds_left", seconds_left)
    with forced(COMPILED), progress.reporting(lambda stage, done, total: shown.append(stage)):
        found = sr.bounds(problem, work_limit=5e9)
    monkeypatch.undo()
    assert seconds_left() < 0
    assert sum(stage.startswith("bound") for stage in shown) <= 1
    assert found.bound < found.best.value == sr.value_of(problem, found.best.assignment)


def test_bounds_prove_nothing_by_a_search_that_the_time_limit_has_ended(monkeypatch):
    def out_of_time(self, known, one_optimum):
        raise progress.OutOfTime("looking for a solution")

    monkeypatch.setattr(strategy.Strategy, "run", out_of_time)
    found = sr.bounds(HARD, method="search")
    assert found.best is None and not found.infeasible and not found.optimal


def test_ctrl_c_carries_the_bounds_that_the_progress_showed():
    shown = []

    def press(stage, done, total):
        shown.append(stage)
        if "best so far" in stage:
            raise KeyboardInterrupt

    with forced(COMPILED), progress.reporting(press), pytest.raises(KeyboardInterrupt) as caught:
        sr.solve(HARD)
    assert shown[-1].endswith(f"best so far {caught.value.bounds.best.value}")


def test_open_nodes_are_spread_over_workers(monkeypatch):
    rounds, spread = [], strategy.spread
    monkeypatch.setattr(strategy, "spread", lambda *args: rounds.append(1) or spread(*args))
    for seed in range(4):
        problem = sr.Problem(spin_glass(22, seed))
        with (
            forced(COMPILED, {"worth_spreading": 3e5, "first_sweeps": 0, "first_backtracks": 1}),
            ThreadPoolExecutor(2) as pool,
        ):
            found = sr.solve(problem, method="search", executor=pool)
        assert found.value == sr.evaluate(problem, method="dp")
    assert len(rounds) > 4


@pytest.mark.corpus
@pytest.mark.parametrize(
    ("structure", "optimum"), [(s.MinSum(), 159), (OWN_COMPILED, 159)], ids=["built-in", "own"]
)
def test_a_radio_link_problem(structure, optimum):
    problem = sr.read(corpus_file("wcsp/CELAR6-SUB0.wcsp.xz")).with_bound(None)
    best = sr.solve(problem, structure)
    assert best.value == optimum == sr.value_of(problem, best.assignment, structure)


@forced({"negligible_work": float("inf")})
def test_bounds_finish_a_first_dive_without_compiled_code():
    generator, pairs = np.random.default_rng(0), itertools.combinations(range(70), 2)
    tables = (sr.Constraint.from_array(pair, generator.integers(1, 9, (2, 2))) for pair in pairs)
    problem = sr.Problem(tables)
    found = sr.bounds(problem, time_limit=0.05)
    assert found.bound < found.best.value == sr.value_of(problem, found.best.assignment)


TEN_BEST = """
import json, sys, pytoulbar2
solver = pytoulbar2.CFN(resolution=7, verbose=-1)
solver.Read(sys.argv[1])
limit = solver.Solve()[1] + 0.06
solver = pytoulbar2.CFN(ubinit=limit, resolution=7, verbose=-1)
solver.Read(sys.argv[1])
solver.SetUB(limit)
solver.Solve(allSolutions=10**6)
found = sorted(solver.GetSolutions())[:10]
print("\\n" + json.dumps([values for _, values in found]))
"""


def test_the_ten_best_conformations_are_those_of_toulbar2():
    pytest.importorskip("pytoulbar2")
    path = corpus_file("wide/pdb1a1x.uai.xz")
    output = subprocess.check_output([sys.executable, "-c", TEN_BEST, path], text=True)
    with forced(COMPILED):
        found = list(itertools.islice(sr.ranked(sr.read(path)), 10))
    ours = [list(solution.assignment.values()) for solution in found]
    assert sorted(ours) == sorted(json.loads(output.splitlines()[-1]))
