"""Schedules of small nodes, replayed by compiled code. Two kernels are compiled in all."""

import itertools
import math
import operator
import tracemalloc
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import semiring as sr
from semiring.algorithms.jit.kernel import Kernel
from semiring.algorithms.running import replay, tape_kernel
from semiring.structures import MaxProduct, MinSum, SumProduct
from semiring.testing import brute_force, problems, same_value
from tests.algorithms.paths import REPLAYED, TWIGS, forced, plans
from tests.instances import grid_edges, hidden_markov_model, markov_arrays, star

IN_REELS = {"held_weights": 0, "reel_cells": 8}
STRUCTURES = {
    "sum-product": (SumProduct(), [0, 0.3, 2.5, 1e-9, 1e9]),
    "max-product": (MaxProduct(), [0, 0.5, 2.0, 0.75, 2.0**-20, 2.0**30]),
    "min-sum": (MinSum(), [0, 1, 1, 2, -2, math.inf]),
}


@pytest.fixture
def replays(monkeypatch):
    """Grows by one for each tape that is played to its end. `MaxProduct` runs interpreted."""
    done, found = [], replay._Run.found
    operations, entry = {"plus": max, "times": operator.mul}, tape_kernel.play_scaled
    as_python = Kernel(entry, tape_kernel.Player, float, operations).interpreted()
    key = entry, np.dtype(float), np.maximum, np.multiply
    monkeypatch.setitem(replay._players, key, as_python)
    monkeypatch.setattr(replay._Run, "found", lambda run: done.append(1) or found(run))
    return done


def answers(problem, structure, **options):
    best = isinstance(structure, sr.OrderedMonoid) and sr.solve(problem, structure, **options)
    total = sr.evaluate(problem, structure, **options)
    return total, sr.marginals(problem, structure, **options), best


@pytest.mark.parametrize("name", STRUCTURES)
def test_replays_equal_brute_force(name, replays):
    structure, weights = STRUCTURES[name]

    @settings(max_examples=20)
    @given(problems(weights), st.sampled_from([{}, "split", IN_REELS]), st.data())
    def check(problem, path, data):
        truth = brute_force(problem, structure)
        with forced(path, REPLAYED):
            plan = data.draw(plans(problem))
            total, marginals, best = answers(problem, structure, plan=plan, method="dp")
        assert same_value(total, truth.value)
        assert same_value(marginals, truth.marginals)
        assert not best or same_value(truth.value_of(best.assignment), truth.value)

    check()
    assert len(replays) > 20


def grid(draw):
    sizes = {cell: 2 + sum(cell) % 2 for edge in grid_edges(5) for cell in edge}
    scopes = [*grid_edges(5), *[(cell,) for cell in sizes]]
    return sr.Problem(
        sr.Constraint.from_array(scope, draw([sizes[cell] for cell in scope])) for scope in scopes
    )


@pytest.mark.parametrize("name", STRUCTURES)
@pytest.mark.parametrize("path", [{}, IN_REELS, {"freed_cells": 0, "grouping_pays": 0}])
def test_no_bit_and_no_tie_depends_on_compiled_code(name, path, replays):
    structure, generator = STRUCTURES[name][0], np.random.default_rng(1)
    levels = [1, 2] if name == "min-sum" else [0.1, 0.3, 0.7]
    for problem in (grid(lambda shape: generator.choice(levels, shape)), star(40)):
        with forced(path, "in order"):
            plain = answers(problem, structure, method="dp")
        assert not replays
        with forced(path, REPLAYED):
            assert answers(problem, structure, method="dp") == plain
        assert len(replays) == 2 + bool(plain[2])
        replays.clear()


@pytest.mark.parametrize("name", STRUCTURES)
@pytest.mark.parametrize("path", [{}, IN_REELS, {"freed_cells": 12}, {"small_cells": 9}])
def test_twigs_are_replayed_and_the_trunk_is_not(name, path, replays):
    structure, weights = STRUCTURES[name]
    generator, is_ordered = np.random.default_rng(2), isinstance(structure, sr.OrderedMonoid)
    edges = [*itertools.combinations(range(4), 2), (0, 4), (4, 5), (1, 6), (2, 6), (7,), (3, 8)]
    for _ in range(5):
        problem = sr.Problem(
            sr.Constraint.from_array(
                edge, generator.choice(weights[1:-1], [2 + (v < 2) for v in edge])
            )
            for edge in edges
        )
        truth = brute_force(problem, structure)
        with forced(TWIGS, path, {"negligible_work": math.inf}):
            plain = is_ordered and sr.solve(problem, structure, method="dp")
        # No kernel is compiled for the trunk.
        with (
            forced(TWIGS, path),
            patch("semiring.algorithms.tables.compiled.kernels_for", no_kernel),
        ):
            assert same_value(sr.evaluate(problem, structure, method="dp"), truth.value)
            best = is_ordered and sr.solve(problem, structure, method="dp")
        assert best == plain
        assert not best or same_value(truth.value_of(best.assignment), truth.value)
    assert len(replays) == 5 * (1 + is_ordered)


def no_kernel(*arguments):
    return None


def test_a_long_model_against_forward_backward_and_viterbi(replays):
    transition, likelihoods = markov_arrays(1500, 4)
    forward, backward, best, logarithm = [likelihoods[0]], [np.ones(4)], np.log(likelihoods[0]), 0
    for ahead, behind in zip(likelihoods[1:], likelihoods[:0:-1]):
        logarithm += math.log(forward[-1].sum())
        forward.append(forward[-1] / forward[-1].sum() @ transition * ahead)
        backward.append(transition @ (behind * backward[-1] / backward[-1].sum()))
        best = (best[:, None] + np.log(transition)).max(axis=0) + np.log(ahead)
    posteriors = np.array(forward) * backward[::-1]
    problem = hidden_markov_model(transition, likelihoods)
    with forced(REPLAYED, {"burst_steps": 500}):
        total, path = sr.evaluate(problem, SumProduct()), sr.solve(problem, MaxProduct())
        shares = sr.marginals(problem, SumProduct(), normalize=True)
    assert len(replays) == 3
    assert total.log() == pytest.approx(logarithm + math.log(forward[-1].sum()))
    assert path.value.log() == pytest.approx(best.max())
    states = np.array([path.assignment[t] for t in range(1500)])
    taken = [*transition[states[:-1], states[1:]], *likelihoods[np.arange(1500), states]]
    assert np.log(taken).sum() == pytest.approx(best.max())
    found = [list(shares[t].values()) for t in range(1500)]
    assert np.allclose(found, posteriors / posteriors.sum(axis=1, keepdims=True))


def test_distinct_tables_are_loaded_a_few_at_a_time(replays):
    tables = np.random.default_rng(0).integers(100, size=(200, 50, 50))
    problem = sr.Problem(sr.Constraint.from_array((i, i + 1), tables[i]) for i in range(200))
    least = np.zeros(50)
    for table in tables:
        least = (least[:, None] + table).min(axis=0)
    with forced(REPLAYED, {"held_weights": 2**12, "piece_weights": 2**12, "reel_cells": 2**14}):
        sr.solve(star(2), method="dp")  # so that compiling is not measured
        tracemalloc.start()
        found = sr.solve(problem, method="dp")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert (found.value, len(replays)) == (least.min(), 2)
    assert peak < tables.nbytes / 2


def test_messages_that_do_not_fit_are_not_all_held(replays):
    problem = hidden_markov_model(*markov_arrays(300, 20))
    with forced(REPLAYED, {"retained_bytes": 0, "node_cost": 1e5}):
        with forced({"negligible_work": 2e6}):  # not enough for the kernel of large joins
            found = sr.evaluate(problem, SumProduct(), method="dp", memory_limit="20kB")
        assert not replays
        assert found.log() == pytest.approx(sr.evaluate(problem, SumProduct(), method="dp").log())
    assert replays


def test_floats_near_the_end_of_their_range_are_left_to_the_tables(replays):
    ends = [np.array([2.0**-460, 2.0**460]), np.array([2.0**460, 2.0**-461])]
    problem = sr.Problem(sr.Constraint.from_array("x", array) for array in ends)
    with forced(REPLAYED):
        assert sr.evaluate(problem, SumProduct(), method="dp") == 1.5
    assert not replays
