"""An honest answer where the exact one is out of reach: a bound, and the best solution found."""

from __future__ import annotations

import math
from typing import Unpack

from semiring.algorithms.queries._guard import checked_seconds
from semiring.algorithms.queries._optimizing import Optimizer
from semiring.algorithms.queries._preparing import prepared
from semiring.algorithms.queries._request import (
    Method,
    Request,
    Resources,
    fitted_structure,
)
from semiring.algorithms.queries._restart import restarting
from semiring.enclosure import Bounds
from semiring.errors import LimitError
from semiring.interfaces import Structure, as_monoid
from semiring.internal import progress
from semiring.internal.progress_bar import progress_bar
from semiring.problem import Problem, Solution

_LEAST_SECONDS = 0.05


@progress_bar()
@restarting
def bounds(
    problem: Problem,
    structure: Structure | None = None,
    *,
    time_limit: float = 10.0,
    method: Method = "auto",
    **options: Unpack[Resources],
) -> Bounds:
    """Bounds on the optimum, where `solve` may take too long. Any ordered monoid will do.

    It is `solve` with a time limit, but at any limit it gives what was found, and raises nothing.
    Cost: about `time_limit` seconds, and less if the bounds meet. The result depends on the clock.

    >>> import semiring as sr
    >>> found = sr.bounds(sr.Problem([sr.Constraint(("x",), {("a",): 3, ("b",): 5})]))
    >>> found.bound, found.best.value, found.optimal
    (3, 3, True)
    """
    seconds = max(checked_seconds("bounds", time_limit), _LEAST_SECONDS)
    monoid = as_monoid(fitted_structure(problem, structure), "bounds")
    request = Request("bounds", problem, {"method": method, "time_limit": None, **options})
    if options.get("plan") is not None:
        request.method = "auto"  # its tables may be what is out of reach
    network, admits = prepared(request, monoid.semiring())
    optimizer = Optimizer(request, network, monoid, admits)
    # The time takes the place of the default work limit.
    optimizer.search_limit = options.get("work_limit") or math.inf
    try:
        with optimizer, progress.within(seconds):
            try:
                found = optimizer.best()
            except progress.OutOfTime:
                optimizer.finish_dives()
                raise
    except (LimitError, progress.OutOfTime, MemoryError) as error:
        return error.bounds  # type: ignore[no-any-return, union-attr]
    if found is None:
        return optimizer.traced(Bounds(monoid.forbidden, None, False, True))
    best = Solution(found[0], request.labels(found[1]))
    return optimizer.traced(Bounds(best.value, best, True, False))
