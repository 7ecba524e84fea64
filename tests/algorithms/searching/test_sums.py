"""Search in any semiring: every query, by each of its paths, against brute force."""

import collections
import itertools
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Solver

import semiring as sr
from semiring import structures as s
from semiring.algorithms.queries import _summing
from semiring.algorithms.queries._request import Request
from semiring.algorithms.reading import circuits
from semiring.algorithms.searching.sums.lowering import Question
from semiring.algorithms.searching.sums.search import Search
from semiring.testing import brute_force, same_value
from tests.algorithms import cases
from tests.algorithms.cases import bag
from tests.algorithms.paths import forced
from tests.algorithms.searching.test_rewrites import structured
from tests.instances import SEVENTEEN_CLUES, queens, sudoku

PYTHON = {"negligible_work": float("inf")}
FORGETFUL = {"cache_buckets": 1, "burst_cells": 1}
UNPROBED = {"search_share": 0}
AUTO = {
    "cheap_tables": 0,
    "setup_overheads": 0,
    "scan_cost": 0,
    "node_cost": 0,
    "search_share": 3000,
}
WAYS = {
    "search": ("search", {}),
    "unprobed": ("search", UNPROBED),
    "forgetful": ("search", FORGETFUL | UNPROBED),
    "sparse": ("search", UNPROBED, "sparse"),
    "states": ("search", UNPROBED, "states"),
    "residues": ("search", UNPROBED | {"refined_nodes": 0}),
    "objects": ("search", UNPROBED, "objects"),
    "auto": ("auto", AUTO),
    "rewritten tables": ("auto", AUTO | UNPROBED | {"node_cost": 1}),
}
ways = st.sampled_from(list(WAYS.values()))


def searched(problem, semiring, question=Question()):  # noqa: B008
    """On the problem as it stands, without rewrites."""
    request = Request("a test", problem, {})
    search = Search(request.planner.draft(request.encode()), semiring, request.limits, question)
    assert search.advance(float("inf"))
    return search


@pytest.mark.parametrize("name", cases.SEMIRINGS)
@settings(max_examples=8)
@given(st.data(), ways)
def test_totals_and_marginals_under_every_structure(name, data, way):
    problem = data.draw(cases.problems_under(*cases.SEMIRINGS[name]))
    truth, (method, *tuning) = brute_force(problem), way
    with forced(PYTHON, *tuning):
        assert same_value(sr.marginals(problem, method=method), truth.marginals)
        with forced({"circuit_nodes": 2}):
            assert same_value(sr.evaluate(problem, method=method), truth.value)
            assert sr.count(problem, method=method) == truth.count


@pytest.mark.parametrize("way", WAYS)
def test_every_query_on_gates_and_twins(way):
    method, *tuning = WAYS[way]
    for seed in range(8):
        problem = structured(f"{way} {seed}")
        truth, chosen = brute_force(problem, s.Counting()), list(problem.variables)[seed % 3 :: 2]
        rows = [solution.assignment for solution in truth.solutions]
        with forced(PYTHON, *tuning):
            assert sr.evaluate(problem, s.Counting(), method=method) == truth.value
            assert sr.marginals(problem, s.Counting(), method=method) == truth.marginals
            drawn = sr.sample(problem, 3, seed=0, method=method)
            assert sr.conflict(problem, method=method) == sr.conflict(problem, method="dp")
            with forced({"unplanned_search": seed % 2 * 1e9, "first_burst_cells": 1}):
                assert bag(sr.solutions(problem, method=method)) == bag(rows)
                projected = bag(sr.solutions(problem, chosen, method=method))
        assert projected == dict.fromkeys(bag({v: row[v] for v in chosen} for row in rows), 1)
        assert len(drawn) == 3 * bool(rows) and bag(drawn).keys() <= bag(rows).keys()


@settings(max_examples=30)
@given(cases.cost_problems(), st.data(), ways)
def test_solutions_and_conflicts_of_awkward_problems(problem, data, way):
    rows, (method, *tuning) = [x.assignment for x in brute_force(problem).solutions], way
    chosen = data.draw(cases.subsets(problem.variables))
    with forced(PYTHON, *tuning):
        projected = bag(sr.solutions(problem, chosen, method=method))
        assert bag(sr.sample(problem, 2, method=method)).keys() <= bag(rows).keys()
        assert sr.conflict(problem, method=method) == sr.conflict(problem, method="dp")
        reduced = [sr.make_consistent(problem, method=m).constraints for m in ("search", "dp")]
    assert reduced[0] == reduced[1]
    assert projected == dict.fromkeys(bag({v: row[v] for v in chosen} for row in rows), 1)


def test_the_sat_solver_is_given_no_assumption_twice(monkeypatch):
    """Glucose would corrupt the heap. All variables that have one value share a literal."""
    asked, solve = [], Solver.solve_limited

    def recording(solver, assumed, **options):
        asked.append(assumed)
        return solve(solver, assumed, **options)

    monkeypatch.setattr(Solver, "solve_limited", recording)
    wide = sr.Constraint([*range(12), "s"], [(*[0] * 12, 0), (*[0] * 12, 1)])
    rows = itertools.product([1], (0, 1), (0, 1), (0, 1))
    clauses = [sr.Constraint("sabc", {row: sr.FORBIDDEN}, sr.NEUTRAL) for row in rows]
    reduced = sr.make_consistent(sr.Problem([wide, *clauses]), method="search")
    assert [row[-1] for row, _ in reduced.constraints[0].items()] == [0]
    assert asked and all(len(set(assumed)) == len(assumed) for assumed in asked)


def test_a_sudoku_of_seventeen_clues():
    problem = sudoku(SEVENTEEN_CLUES)
    with forced(PYTHON):
        assert sr.count(problem) == 1
        (filled,) = sr.solutions(problem)
    assert sr.value_of(problem, filled, s.Counting()) == 1


def test_the_search_alone_finds_optima_and_counts_projections():
    for seed in range(40):
        problem = structured(seed)
        truth, everything = brute_force(problem), range(len(problem.variables))
        with forced(PYTHON, FORGETFUL if seed % 2 else {}):
            best = circuits.best(
                searched(problem, s.MinSum().semiring(), Question(everything, False))
            )
            plain = problem.reweight(lambda weight: sr.NEUTRAL)
            count = searched(plain, s.Counting(), Question(summed=everything[::2])).total()
        assert count == len(
            {tuple(x.assignment[v] for v in everything[::2]) for x in truth.solutions}
        )
        assert (best is None) == (not truth.count)
        assert best is None or best[0] == truth.value == truth.value_of(dict(enumerate(best[1])))


def test_large_relations_are_joined_without_search(monkeypatch):
    generator = random.Random(0)
    nodes = range(20_000)
    onward = {u: set(generator.sample(nodes, 10)) for u in nodes}
    edges = [(u, v) for u in nodes for v in onward[u]]
    problem = sr.Problem(sr.Constraint(tuple(scope), edges) for scope in ["xy", "yz", "xz"])
    monkeypatch.setattr(_summing, "narrowed", lambda *_: pytest.fail("search was prepared"))
    assert sr.count(problem) == sum(len(onward[u] & onward[v]) for u, v in edges)


def test_cheap_subtrees_go_to_tables(monkeypatch):
    replaced, with_messages = [], _summing.with_messages
    monkeypatch.setattr(
        _summing, "with_messages", lambda *a: replaced.append(1) or with_messages(*a)
    )
    small = {"least_subtree": 0, "unsplit_cells": 0, "step_cost": 1e-9, "node_cost": 1e-9}
    small["object_cost"] = 1
    # The values of the second are no weights, and the third is told to ignore weights.
    structures = [s.Counting(), s.Histogram(s.MinSum()), s.Counting(weighted=False)]
    for seed in range(12):
        structure = structures[seed % 3]
        problem = structured(seed)
        free = [
            sr.Constraint(pair, [(0, 1), (1, 0), (0, 0)])
            for pair in itertools.combinations([0, *"abcdefghij"], 2)
        ]
        problem = sr.Problem([*problem.constraints, *free], problem.domains)
        with forced(PYTHON, AUTO, UNPROBED, small):
            found = sr.evaluate(problem, structure, work_limit=1500)
        assert found == sr.evaluate(problem, structure, method="dp")
    assert len(replaced) > 5


def test_marginals_under_an_order_by_forcing_each_value():
    for seed in range(6):
        problem = structured(seed)
        with forced(PYTHON, UNPROBED):
            assert sr.marginals(problem, method="search") == brute_force(problem).marginals


def test_pareto_fronts_have_witnesses():
    front = s.Pareto(s.MinSum(), s.MaxSum())
    for seed in range(10):
        problem = structured(seed).reweight(lambda weight: (weight, weight**2 % 5), front)
        with forced(PYTHON):
            found = sr.pareto(problem, method="search")
        assert [solution.value for solution in found] == list(brute_force(problem).value)
        assert all(sr.value_of(problem, x.assignment) == (x.value,) for x in found)


def test_samples_follow_the_weights():
    problem = sr.Problem(
        [sr.Constraint("abc", [(a, b, a ^ b) for a in (0, 1) for b in (0, 1)])],
        weights={"a": {0: 1, 1: 3}, "b": {0: 2, 1: 1}},
    )
    with forced(PYTHON):
        drawn = sr.sample(problem, 2400, over="weights", seed=0, method="search")
    counts = collections.Counter((row["a"], row["b"], row["c"]) for row in drawn)
    expected = {(0, 0, 0): 400, (0, 1, 1): 200, (1, 0, 1): 1200, (1, 1, 0): 600}
    assert counts == pytest.approx(expected, abs=80)


def test_terms_that_cancel_hide_no_marginal():
    problem = sr.Problem([sr.Constraint("xy", {(0, 0): 1, (0, 1): -1, (1, 0): 2, (1, 1): -2})])
    found = sr.marginals(problem, s.Counting(), method="search")
    assert found == {"x": {0: 0, 1: 0}, "y": {0: 3, 1: -3}}


def test_a_table_of_a_hundred_variables():
    rows = [[int(i == j) for j in range(100)] for i in range(100)]
    problem = sr.Problem([sr.Constraint(range(100), rows), sr.Constraint((3, 4), [(0, 0), (1, 0)])])
    with forced(PYTHON, UNPROBED):
        assert sr.count(problem, method="search") == 99


class TestCompiled:
    @pytest.fixture(autouse=True)
    def compiled(self):
        with forced({"negligible_work": 0, "compiling_pays": 0}):
            yield

    def test_queens(self):
        assert sr.count(queens(12)) == 14_200
        assert len(bag(sr.solutions(queens(8), method="search"))) == 92

    def test_it_equals_brute_force(self):
        for seed in range(40):
            problem = structured(seed)
            with forced(FORGETFUL if seed % 2 else {}):
                found = searched(problem, s.Counting()).total()
            assert found == brute_force(problem, s.Counting()).value

    def test_a_deep_problem_outgrows_words_and_floats(self):
        steps = {(0, 0): 3, (0, 1): 3, (1, 0): 3}
        chain = sr.Problem(sr.Constraint((i, i + 1), steps) for i in range(2000))
        fibonacci = 1, 2
        for _ in range(2000):
            fibonacci = fibonacci[1], sum(fibonacci)
        exact = fibonacci[1] * 3**2000
        with forced(UNPROBED):
            assert sr.evaluate(chain, s.Counting(), method="search") == exact
            found = sr.evaluate(chain, s.SumProduct(), method="search")
        assert float(found / exact) == pytest.approx(1, rel=1e-11)

    def test_large_domains_are_halved(self):
        size = 2000
        steps = [(a, (a * a + b) % size) for a in range(size) for b in (0, 1)]
        problem = sr.Problem(sr.Constraint(scope, steps) for scope in ("xy", "yz", "zx"))
        assert searched(problem, s.Counting()).total() == sr.count(problem, method="dp") > 0

    def test_a_small_memory_forgets_or_refuses(self):
        with forced({"working_bytes": 0, "burst_cells": 1e5}):
            assert sr.count(queens(10), method="search", memory_limit="30kB") == 724
            with pytest.raises(sr.LimitError, match=r"marginals: .*memory limit of 30 kB"):
                sr.marginals(queens(10), s.Counting(), method="search", memory_limit="30kB")

    def test_the_limits_on_work_and_time(self):
        with pytest.raises(sr.LimitError, match=r"count: search .* 1e\+07 cells.*width 17"):
            sr.count(queens(18), work_limit=1e7)
        with pytest.raises(sr.LimitError, match="time limit"):
            sr.count(queens(18), time_limit=0.3)

    def test_first_solutions_come_though_the_count_is_out_of_reach(self):
        problem = queens(18)
        with forced({"unplanned_search": 0, "planning_seconds": 0}):
            found = list(itertools.islice(sr.solutions(problem, method="search"), 3))
        assert len(bag(found)) == 3
        assert all(sr.value_of(problem, row, s.Counting()) == 1 for row in found)

    def test_open_subproblems_are_spread(self):
        class Counted(ThreadPoolExecutor):
            tasks = 0

            def submit(self, *arguments):
                self.tasks += 1
                return super().submit(*arguments)

        little = {
            "unplanned_search": 0,
            "worth_spreading": 0,
            "piece_work": 1e5,
            "spread_slices": 4,
        }
        with Counted(2) as pool, forced(little):
            assert sr.count(queens(8), method="search", executor=pool) == 92
            assert pool.tasks > 4
            found = sr.marginals(queens(8), s.Counting(), method="search", executor=pool)
        assert list(found[0].values()) == [4, 8, 16, 18, 18, 16, 8, 4]
