"""The public machine forms, subtraction, and weights that are too many to hold encoded."""

import math
import operator
import tracemalloc

import attrs
import numpy as np
import pytest

import semiring as sr
from semiring import structures as s
from semiring.internal.forms import forms_of
from semiring.internal.labels import objects
from semiring.testing import brute_force, same_value
from tests.algorithms.paths import forced

monoid = sr.OrderedMonoid.from_functions
DOUBLED = sr.MachineForm(
    dtype=float,
    encode=lambda weights: 2 * weights,
    decode=lambda number: sr.FORBIDDEN if number == math.inf else int(number) // 2,
    plus=np.minimum,
    times=np.add,
    subtract=np.subtract,
    zero=math.inf,
    one=0,
)


def adding(form, subtract=operator.sub):
    return monoid(
        combine=operator.add, identity=0, subtract=subtract, machine_forms=lambda *_: [form]
    )


def failures(structure):
    report = sr.check_laws(structure, [1, 2, 5], examples=1, symbolic=False)
    return [failure.name for failure in report.failures]


def chain(arrays):
    return sr.Problem(sr.Constraint.from_array((i, i + 1), a) for i, a in enumerate(arrays))


def test_a_users_form_is_what_the_solver_runs():
    problem = chain([np.array([[3, 1], [4, 2]])] * 2)
    assert sr.evaluate(problem, adding(DOUBLED)) == 3
    assert sr.evaluate(problem, adding(attrs.evolve(DOUBLED, decode=float))) == 6


def test_forms_and_subtraction_are_law_checked():
    assert failures(adding(DOUBLED)) == []
    assert failures(adding(attrs.evolve(DOUBLED, times=np.maximum))) == ["machine dtype"]
    assert failures(adding(attrs.evolve(DOUBLED, subtract=np.add))) == ["machine dtype"]
    assert failures(adding(DOUBLED, subtract=max)) == ["subtraction"]


def test_subtraction_is_declared_just_where_it_is_lawful():
    cost, fuzzy = s.MinSum(), s.Fuzzy()
    lawful = [s.Reversed(cost), s.Lexicographic(cost, s.MaxProduct()), s.Lexicographic(fuzzy)]
    others = [s.Leximin(), s.Reversed(fuzzy), s.Lexicographic(cost, fuzzy)]
    assert all(structure.subtract for structure in lawful)
    assert not any(structure.subtract for structure in others)


@pytest.mark.parametrize(
    ("structure", "costs"),
    [
        (s.MinSum(), [5, 40]),
        (s.MaxSum(), [-5, -40]),
        (s.MaxProduct(), [1, -2]),
        (adding(DOUBLED), [1, 8]),
        (s.Bottleneck(), None),
        (s.SumProduct(), None),
        (s.BoundedSum(9), None),
    ],
)
def test_which_structures_have_plain_costs(structure, costs):
    weights = np.array([0.5, 4.0])
    form = next((f for f in forms_of(structure, [weights], 2) if f.is_min_plus), None)
    assert (form and form.encoded(weights).tolist()) == costs


@pytest.mark.parametrize(
    "structure",
    [
        *(s.MinSum(), s.SumProduct(), s.Bottleneck(), s.BoundedSum(3), s.Histogram()),
        *(s.BestWithCount(), s.Product(s.MinSum(), s.MaxSum()), s.Expectation()),
    ],
    ids=repr,
)
@pytest.mark.parametrize("mixed", [False, True])
def test_weights_in_pieces_give_the_same_answers(structure, mixed):
    chance = np.random.default_rng(0)
    arrays = [chance.integers(0, 9, (3, 3)) / 4 for _ in range(4)]
    if mixed:
        arrays[:2] = (
            chance.integers(0, 5, (3, 3)),
            objects([1, 0.5, sr.FORBIDDEN] * 3).reshape(3, 3),
        )
    problem = chain(arrays)
    with forced({"held_weights": 0, "piece_weights": 4, "retained_bytes": 0, "node_cost": 0}):
        found = sr.marginals(problem, structure)
    assert same_value(found, brute_force(problem, structure).marginals)


@pytest.mark.parametrize("query", [sr.evaluate, sr.solve, sr.count, sr.marginals])
def test_many_tables_are_not_all_held_encoded(query):
    chance = np.random.default_rng(0)
    problem = chain(chance.random((100, 100)) for _ in range(300))  # 24 MB
    query(chain([np.eye(2)]))  # imports
    with forced({"retained_bytes": 0, "compiling_pays": math.inf}):
        tracemalloc.start()
        try:
            query(problem, memory_limit="2MB")
            assert tracemalloc.get_traced_memory()[1] < 10e6
        finally:
            tracemalloc.stop()


def test_a_plan_does_not_remember_what_a_lift_gave():
    scale = [1]
    structure = monoid(combine=operator.add, identity=0, dtype=int, lift=lambda w: scale[0] * w)
    problem = sr.Problem([sr.Constraint.from_array("x", [3, 5])])
    plan = sr.plan(problem)
    for scale[0], optimum in (1, 3), (-2, -10):
        assert sr.evaluate(problem, structure, plan=plan) == optimum
