"""One call of a query: its options, and the way from a network to a reading."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from typing import Any, Literal, TypedDict, TypeVar

from semiring.algorithms.encoding.network import Network, encode
from semiring.algorithms.encoding.weights import Weights
from semiring.algorithms.planning.planner import Planner
from semiring.algorithms.planning.schedule import Node, Schedule
from semiring.algorithms.planning.staying import Staying
from semiring.algorithms.queries._optimizing import Optimizer
from semiring.algorithms.queries.plan import Plan, schedule_in
from semiring.algorithms.reading import values
from semiring.algorithms.reading.row_counts import count_rows
from semiring.algorithms.reading.rows import hopeful_rows
from semiring.algorithms.rewriting.arc_consistency import arc_consistency
from semiring.algorithms.rewriting.rewrite import Admits, Goal, Preserves, rewrite
from semiring.algorithms.running.run import run
from semiring.algorithms.running.runner import Reading, cell_cost
from semiring.algorithms.tables.table import Table
from semiring.errors import ProblemError
from semiring.interfaces import (
    OrderedMonoid,
    Semiring,
    Structure,
    as_monoid,
    checked_structure,
    is_same,
    with_fitted_parts,
)
from semiring.internal.lifted import Lifted
from semiring.internal.limits import Limits
from semiring.internal.ties import Ties
from semiring.internal.tolerant import Column, fitted
from semiring.problem import Assignment, Problem, check_problem, domains_of
from semiring.structures.costs import MinSum

R = TypeVar("R")
Method = Literal["auto", "dp", "search"]

SIMPLIFICATIONS = [arc_consistency]
"""Every network goes through these before it is planned."""


class Resources(TypedDict, total=False):
    plan: Plan | None
    memory_limit: float | str | None
    work_limit: float | None
    executor: Any


class Options(Resources, total=False):
    """What every query takes."""

    method: Method
    time_limit: float | None


def own_structure(problem: Problem, given: Structure | None = None) -> Structure:
    """The given structure, or else the problem's, or else `MinSum()`."""
    check_problem(problem)
    if given is not None:
        return checked_structure(given)
    return MinSum() if problem.structure is None else problem.structure


def fitted_structure(problem: Problem, given: Structure | None = None) -> Structure:
    """The same, made ready to compare totals of this problem's weights."""
    structure = own_structure(problem, given)
    if with_fitted_parts(structure, lambda part, *_, **__: part) is None:
        return structure
    weights = Weights.of(problem)

    def ties_of(monoid: OrderedMonoid[Any], column: Column) -> Ties:
        return weights.mapped(column).ties(monoid)

    # The sums that `project` leaves were rounded as its problem's weights were.
    firsts = (palette.item(0) for palette in weights.palettes if len(palette))
    left = (w.semiring for w in firsts if type(w) is Lifted and w.belongs_to(structure))
    return next(left, None) or fitted(structure, ties_of)


class Request:
    """It is also the `Oracle` of the query's rewrites."""

    def __init__(self, query: str, problem: Problem, options: Options) -> None:
        _check(problem, options)
        plan, self.problem, self.executor = options.get("plan"), problem, options.get("executor")
        given = options.get("memory_limit"), options.get("work_limit")
        if plan is None:
            self.limits, schedule = Limits(query).updated(*given), None
        else:
            self.limits, schedule = schedule_in(plan, problem, query, *given)
            schedule.network.weights.forget_forms()
        self.method = "dp" if plan is not None else options.get("method", "auto")
        self.planner = Planner(self.limits, count_rows, schedule)
        self.planner.is_hasty = options.get("method") == "dp"
        self._simplified: list[Network] = []
        self._network = schedule and schedule.network

    def apart(self) -> Request:
        """The same request, for a network that is unrelated to those planned so far."""
        other = copy.copy(self)
        other.planner = Planner(self.limits, count_rows)
        return other

    def encode(self) -> Network:
        """The problem as it stands, but for its bound."""
        self._network = self._network or encode(self.problem, self.limits)
        return self._network

    def keeping(self, staying: Staying) -> Request:
        """The same call, with schedules that leave these variables. A plan is only a candidate."""
        other = copy.copy(self)
        other.planner = Planner(self.limits, count_rows, self.planner.latest, staying)
        return other

    def simplified(self, network: Network) -> Network:
        """An equal network, perhaps narrower."""
        if all(network is not known for known in self._simplified):
            simpler = rewrite(network, SIMPLIFICATIONS, Goal(self), Preserves.VALUES)
            self._simplified = [network, simpler]
        return self._simplified[-1]

    def draft(self, network: Network) -> Schedule:
        """A quick schedule of the simplified network. `schedule` goes on from it."""
        return self.planner.recall(network) or self.planner.draft(self.simplified(network))

    def schedule(self, network: Network, semiring: Semiring[Any] | None = None) -> Schedule:
        """Of the simplified network."""
        return self.planner.recall(network) or self.planner.plan(
            self.simplified(network), cell_cost(network.weights, semiring), network
        )

    def planning(self, network: Network, semiring: Semiring[Any]) -> Iterator[float]:
        """The steps of `schedule`, for a caller that has something else to try between them."""
        if self.planner.recall(network):
            return iter(())
        return self.planner.improving(
            self.simplified(network), cell_cost(network.weights, semiring)
        )

    def run(self, schedule: Schedule, semiring: Semiring[Any], reading: Reading[R]) -> R:
        return run(schedule, semiring, reading, self.limits, self.executor)

    def read(self, network: Network, semiring: Semiring[Any], reading: Reading[R]) -> R:
        return self.run(self.schedule(network, semiring), semiring, reading)

    def total(self, network: Network, semiring: Semiring[Any]) -> Any:
        if semiring.selective and network.weights.terms:
            return Optimizer(self, network, as_monoid(semiring, self.limits.query)).total()
        from semiring.algorithms.queries import _summing

        return _summing.total(self, network, semiring)

    def best(self, schedule: Schedule, monoid: OrderedMonoid[Any]) -> values.Best | None:
        """Where the messages do not fit, slices are only evaluated, and the best is solved next."""
        while True:
            found = self.run(schedule, monoid.semiring(), values.best(monoid))
            if found is None or is_same(found[0], monoid.forbidden):
                return None
            if isinstance(found[1], list):
                return found  # type: ignore[no-any-return]
            network = schedule.network
            kept = {v: network.renumbered(v, codes) for v, codes in found[1].items()}
            kept = {v: codes for v, codes in kept.items() if len(codes) < network.sizes[v]}
            schedule = self.planner.follow(network.narrow(kept), schedule.stages)

    def tree(self, network: Network) -> tuple[Network, Sequence[Node]]:
        schedule = self.schedule(network)
        return schedule.network, schedule.nodes

    def hopeful_rows(
        self, network: Network, semiring: Semiring[Any], admits: Admits
    ) -> tuple[Network, dict[int, Table]]:
        passed = self.read(network, semiring, values.MESSAGES)
        if passed is None or not admits(passed[0].value(passed[1][passed[0].root])):
            return network.contradicted(), {}
        return passed[0].network, hopeful_rows(*passed, admits)

    def labels(self, codes: Sequence[int]) -> Assignment:
        """An assignment in the problem's terms, from original codes."""
        domains = domains_of(self.problem).items()
        return {variable: domain[code] for (variable, domain), code in zip(domains, codes)}


def _check(problem: Problem, options: Options) -> None:
    check_problem(problem)
    if unknown := options.keys() - Options.__annotations__.keys():
        known = ", ".join(Options.__annotations__)
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}; the options are {known}")
    plan, executor = options.get("plan"), options.get("executor")
    if plan is not None and not isinstance(plan, Plan):
        raise ProblemError(f"plan= takes the result of sr.plan, not {plan!r}")
    if executor is not None and not hasattr(executor, "submit"):
        raise ProblemError(f"executor= takes an Executor or a Dask Client, not {executor!r}")
    if (method := options.get("method", "auto")) not in ("auto", "dp", "search"):
        raise ProblemError(f"method is 'auto', 'dp' or 'search', not {method!r}")
    if method == "search" and plan is not None:
        raise ProblemError("a plan is followed by tables; leave out plan= or method='search'")
