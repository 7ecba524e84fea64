"""The best solution under several structures in turn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

from semiring.algorithms.queries._guard import guarded
from semiring.algorithms.queries._optima import in_turn
from semiring.algorithms.queries._optimizing import STOPS, Optimizer
from semiring.algorithms.queries._preparing import bounded
from semiring.algorithms.queries._request import Options, Request
from semiring.algorithms.rewriting.drop_weights import drop_weights
from semiring.algorithms.rewriting.rewrite import Goal
from semiring.enclosure import Bounds
from semiring.errors import StructureError
from semiring.interfaces import Structure, as_monoid
from semiring.problem import Problem, Solution
from semiring.structures.boolean import Boolean


@guarded
def solve_by_priority(
    problem: Problem, structures: Sequence[Structure], **options: Unpack[Options]
) -> Solution | None:
    """The best solution by the first structure, ties broken by the next, and so on.

    Weights are tuples with one part for each structure. Unlike `Lexicographic`, this takes any
    ordered monoids, such as fuzzy and then cost: each optimum is fixed before the next is sought.
    Cost: that of `count_optima` for each structure.

    >>> import semiring as sr
    >>> from semiring.structures import Fuzzy, MinSum
    >>> weights = {"x": {0: (0.9, 5), 1: (0.6, 1)}, "y": {0: (0.5, 0)}}
    >>> problem = sr.Problem(domains={"x": [0, 1], "y": [0]}, weights=weights)
    >>> sr.solve_by_priority(problem, [Fuzzy(), MinSum()])
    Solution(value=(0.5, 1), assignment={'x': 1, 'y': 0})
    """
    name = "solve_by_priority"
    if not isinstance(structures, Sequence) or not structures:
        raise StructureError(f"{name} takes a list of one or more structures, not {structures!r}")
    monoids = [as_monoid(structure, name) for structure in structures]
    request = Request(name, problem, options)
    if (found := in_turn(request, bounded(request), monoids, weighted=False)) is None:
        return None
    network = drop_weights.apply(found[1], Goal(request))
    try:
        witness = Optimizer(request, network, as_monoid(Boolean(), name)).best()
    except STOPS as error:
        error.bounds = Bounds(found[0], None, False, False)  # type: ignore[union-attr]
        raise
    return witness and Solution(found[0], request.labels(witness[1]))
