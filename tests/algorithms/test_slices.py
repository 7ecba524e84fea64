"""Sliced equals unsliced, in this process and on executors."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.sparse import csr_array

import semiring as sr
from semiring.algorithms.running import executors, run
from semiring.internal import progress
from semiring.structures import SumProduct
from semiring.testing import brute_force, same_value
from tests.algorithms import cases
from tests.algorithms.paths import forced, paths
from tests.corpus import EXPECTED, corpus_file
from tests.instances import dense_graph

NAMES = ["int costs", "fuzzy", "cost then fuzzy", "max-product", "own worst"]


@pytest.mark.parametrize("name", [*NAMES, "counting", "sum-product", "own modular"])
def test_sliced_queries_equal_brute_force(name, monkeypatch):
    sliced, in_slices = [], run.in_slices
    monkeypatch.setattr(run, "in_slices", lambda *args: sliced.append(1) or in_slices(*args))
    structure, weights = cases.SEMIRINGS[name]

    def tightly(query, problem):
        """Under the least limit, of a few, that takes a modest number of slices."""
        work_limit = 3e9 if "own" in name or name == "counting" else 6e7
        for limit in [60, 120, 240, 480, 960, 2000, 4000]:
            try:
                return query(problem, method="dp", memory_limit=limit, work_limit=work_limit)
            except sr.LimitError:
                continue
        return query(problem)

    @settings(max_examples=35)
    @given(cases.problems_under(structure, weights), paths)
    def check(problem, path):
        truth = brute_force(problem)
        with forced(path, {"slicing_reach": 0, "node_cost": 25_000, "dense_fill": 4}):
            assert same_value(tightly(sr.evaluate, problem), truth.value)
            assert same_value(tightly(sr.marginals, problem), truth.marginals)
            assert tightly(sr.count, problem) == truth.count
            if name in NAMES:
                best = tightly(sr.solve, problem)
                assert (best is None) == (not truth.count)
                assert best is None or same_value(truth.value_of(best.assignment), truth.value)

    check()
    assert len(sliced) > 25


@pytest.mark.corpus
@pytest.mark.parametrize("name", ["uai/Grids_15.uai", "uai/DBN_13.uai"])
def test_partition_functions_in_an_eighth_of_the_memory(name):
    problem = sr.read(corpus_file(name))
    plan = sr.plan(problem)
    value = sr.evaluate(problem, SumProduct(), plan=plan, memory_limit=plan.peak_memory / 8)
    assert value.log10() == pytest.approx(EXPECTED[name]["log10_partition"], abs=1e-6)


def test_sparse_joins_are_sliced_too():
    generator, size, matrices = np.random.default_rng(0), 20_000, []
    for _ in range(5):
        pairs = generator.integers(size, size=(2, 40_000))
        matrices.append(csr_array((np.ones(40_000, dtype=bool), pairs)).astype(int))
        matrices[-1].resize(size, size)
    problem = sr.Problem(
        sr.Constraint.from_columns(dict(zip((i, (i + 1) % 5), matrix.nonzero())))
        for i, matrix in enumerate(matrices)
    )
    a, b, c, d, e = matrices
    plan = sr.plan(problem, memory_limit="15MB")
    assert plan.slices > 1
    assert sr.count(problem, plan=plan) == (a @ b @ c).multiply((d @ e).T).sum() > 0
    found = sr.solve(problem, plan=plan).assignment
    assert all(matrix[found[i], found[(i + 1) % 5]] for i, matrix in enumerate(matrices))


def test_a_crowded_slice_is_halved(monkeypatch):
    """All pairs that the ring of relations allows lie among the first values of large domains."""
    halvings, split = [], np.array_split
    monkeypatch.setattr(np, "array_split", lambda *args: halvings.append(1) or split(*args))
    matrix = np.random.default_rng(0).random((300, 300)) < 0.05
    ring = [
        sr.Constraint.from_columns(dict(zip((i, (i + 1) % 5), matrix.nonzero()))) for i in range(5)
    ]
    problem = sr.Problem(ring, dict.fromkeys(range(5), range(20_000)))
    with forced({"working_bytes": 0, "pruning_visits": 0, "pruning_passes": 0}):
        found = sr.count(problem, memory_limit="16MB", method="dp")
    assert found == np.trace(np.linalg.matrix_power(matrix.astype(int), 5))
    assert halvings


PROBLEM = dense_graph(11)
LIMIT = {"memory_limit": 6000, "method": "dp"}
LAMBDAS = sr.Semiring.from_functions(
    plus=lambda a, b: a + b, times=lambda a, b: a * b, zero=0, one=1
)


def answers(executor):
    return [
        sr.evaluate(PROBLEM, LAMBDAS, executor=executor, **LIMIT),
        sr.marginals(PROBLEM, SumProduct(), executor=executor, memory_limit=2500, method="dp"),
        sr.solve(PROBLEM, executor=executor, memory_limit=2500, method="dp"),
    ]


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_executors_give_the_same_bits(kind):
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(2, spawn) as executor:
        found = answers(executor)
    assert found == answers(None)
    assert found[0] == pytest.approx(brute_force(PROBLEM, LAMBDAS).value)


def test_the_job_is_sent_once_and_few_slices_are_in_flight():
    class Recorder:
        _max_workers = 1

        def __init__(self):
            self.payloads, self.flying, self.most = 0, 0, 0

        def submit(self, function, key, payload, number):
            self.payloads += payload is not None
            self.flying += 1
            self.most, outcome = max(self.most, self.flying), function(key, payload, number)
            return type("Future", (), {"result": lambda _: self.land(outcome)})()

        def land(self, outcome):
            self.flying -= 1
            return outcome

    recorder, stages = Recorder(), []
    with progress.reporting(lambda *report: stages.append(report)):
        sr.evaluate(PROBLEM, LAMBDAS, executor=recorder, **LIMIT)
    assert (recorder.payloads, recorder.most) == (1, 4)
    assert stages[-1][0] == "slices" and stages[-1][1] == stages[-1][2] > 8


@pytest.mark.corpus
def test_dask_survives_a_killed_worker():
    problem = dense_graph(14)
    expected = sr.evaluate(problem, LAMBDAS, memory_limit=14_000, method="dp")
    with executors.cluster(2, None) as client:
        assert answers(client) == answers(None)
        victims = [min(client.run(os.getpid).values())]

        def kill_early(stage, done, total):
            if stage == "slices" and victims and done < total / 2:
                os.kill(victims.pop(), signal.SIGKILL)

        with progress.reporting(kill_early):
            assert (
                sr.evaluate(problem, LAMBDAS, executor=client, memory_limit=14_000, method="dp")
                == expected
            )
    assert not victims


def test_what_cannot_travel_is_named():
    lock = threading.Lock()
    locked = sr.OrderedMonoid.from_functions(combine=lambda a, b: lock and a + b, identity=0)
    with ProcessPoolExecutor(1) as executor, pytest.raises(sr.ProblemError, match="cannot be sent"):
        sr.evaluate(PROBLEM, locked, executor=executor, **LIMIT)
