"""Lowers the engine's thresholds, so that tiny problems take the paths made for large ones."""

import math

import attrs
from hypothesis import strategies as st

import semiring as sr
from semiring.internal.tuning import tuned, tuning

_SPARSE = {
    "small_cells": 0,
    "row_cost": 1e-9,
    "dense_fill": 0,
    "always_dense": 0,
    "batch_rows": 2,
    "indexed_rows": 0,
}
_SPLIT = {
    "unsplit_cells": 0,
    "own_cells": 2,
    "fan_in": 2,
    "freed_cells": 0,
    "redone_cells": 16,
    "block_cells": 3,
    "grouping_pays": 0,
    "group_share": 2,
    "drift_bits": 0,
    "direct_children": 1,
    "cheap_projection": 0,
    "projection_added_work": 0.5,
    "sampled_rows": 1,
}
_MACHINE = {"node_cost": 0, "object_cells": 0}
PATHS = {
    "default": {},
    "sparse": _SPARSE | _MACHINE,
    "hashed": _SPARSE | _SPLIT | {"direct_keys": 0, "hashed_rows": 0},
    "opportunistic": {"sparse_trial_work": 0, "sparse_trial_odds": 1e-6},
    "split": _SPLIT | _MACHINE,
    "states": {"narrow_cells": 0, "expansion_slack": 0, "small_domain": 0},
    "other forms": {
        "meeting_bits": 0,
        "narrow_cells": 0,
        "crowded_bits": 0,
        "merged_bits": 0,
        "trial_calls": 0,
    },
    "replanned": {"replanning_margin": 0},
    "in order": _MACHINE | {"replayed_nodes": 0, "negligible_work": math.inf},
    "objects": {"machine_forms": False},
}
COMPILED = _MACHINE | {
    "negligible_work": 0,
    "compiling_pays": 0,
    "tile_cells": 2,
    "least_tile_cells": 0,
    "parallel_cells": 16,
    "replayed_cells": 0,
    "twig_cells": 0,
}
REPLAYED = COMPILED | {"replayed_nodes": 0, "replayed_cells": 2**16, "burst_steps": 3}
TWIGS = COMPILED | {"replayed_nodes": 0, "twig_cells": 9, "unsplit_cells": 0}

paths = st.sampled_from(list(PATHS))


def forced(*settings):
    """Each setting is the name of a path, or some fields of the tuning."""
    fields = {}
    for setting in settings:
        fields |= PATHS[setting] if isinstance(setting, str) else setting
    return tuned(attrs.evolve(tuning(), **fields))


def any_decomposition(problem, random):
    """A tree decomposition from a random elimination order, with redundant bags and any root."""
    order = list(problem.variables)
    random.shuffle(order)
    edges = [set(constraint.scope) for constraint in problem.constraints]
    bags = []
    for variable in order:
        bags.append({variable}.union(*(edge for edge in edges if variable in edge)))
        edges = [edge for edge in edges if variable not in edge] + [bags[-1] - {variable}]
    links = [
        (i, min((order.index(v) for v in bag if v != order[i]), default=len(order)))
        for i, bag in enumerate(bags)
    ]
    return sr.Decomposition([*bags, set()], links, kind="tree", root=random.randint(0, len(bags)))


@st.composite
def plans(draw, problem):
    """None, or a plan that follows some valid decomposition."""
    kind = draw(st.sampled_from([None, None, "any", "any", "generalized", "incidence"]))
    if kind is None:
        return None
    random = draw(st.randoms(use_true_random=True))
    if kind == "any":
        return sr.plan(problem, any_decomposition(problem, random))
    decomposition = sr.decompose(problem, kind)
    return sr.plan(problem, decomposition.rerooted(random.randrange(len(decomposition.bags))))
