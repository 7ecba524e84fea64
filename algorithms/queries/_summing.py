"""The choice between tables and search, for all that holds in any semiring.

Rewrites and search get a share of what the tables would cost, so `auto` is never much worse than
tables. Where tables are refused, search has the whole of the work limit.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import attrs

from semiring.algorithms.encoding.clauses import setup_work
from semiring.algorithms.encoding.network import HARD, Network
from semiring.algorithms.planning import costs
from semiring.algorithms.planning.schedule import Schedule
from semiring.algorithms.queries._affording import table_cost, wants_tables
from semiring.algorithms.reading import circuits, values
from semiring.algorithms.rewriting.arc_consistency import arc_consistency
from semiring.algorithms.rewriting.drop_determined import drop_determined
from semiring.algorithms.rewriting.harden import harden
from semiring.algorithms.rewriting.merge_gates import merge_gates
from semiring.algorithms.rewriting.probing import probing
from semiring.algorithms.rewriting.rewrite import Goal, Preserves, rewrite
from semiring.algorithms.rewriting.substitute_twins import substitute_twins
from semiring.algorithms.running.runner import cell_cost
from semiring.algorithms.searching.satisfying import first_solution, undecided
from semiring.algorithms.searching.sums.lowering import Question
from semiring.algorithms.searching.sums.search import Search
from semiring.algorithms.searching.sums.subtrees import (
    around_the_dearest,
    cheap_subtrees,
    subtree,
    with_messages,
)
from semiring.errors import LimitError
from semiring.interfaces import Semiring
from semiring.internal import collector
from semiring.internal.tuning import tuning
from semiring.structures.boolean import Boolean

if TYPE_CHECKING:
    from semiring.algorithms.queries._request import Request

R = TypeVar("R")

NARROWINGS = [merge_gates, arc_consistency, substitute_twins, drop_determined, probing]
"""They are repeated while they shrink the network by much."""


@attrs.frozen
class TwoWays(Generic[R]):
    """One answer, and the two ways to it."""

    semiring: Semiring[Any]
    by_tables: Callable[[Network], R]
    by_search: Callable[[Search], R]
    question: Question = attrs.Factory(Question)
    needs: Preserves = Preserves.VALUES
    merge: Callable[[R, R], R] | None = None
    """How the answers for two pieces of the problem combine, if they can be spread."""
    lazily: bool = False
    """Whether `by_search` also takes a search that is not done, and goes on with it."""


def total(request: Request, network: Network, semiring: Semiring[Any]) -> Any:
    """The sum over all assignments of the product of all tables."""
    if semiring.idempotent and not wants_tables(request, network, semiring):
        hard = harden.apply(network, Goal(request, semiring))
        if all(source == HARD for source in hard.sources):
            return semiring.one if is_satisfiable(request, hard) else semiring.zero
    reading = values.total(semiring)
    by_tables = functools.partial(request.read, semiring=semiring, reading=reading)
    ways = TwoWays(semiring, by_tables, circuits.total, needs=Preserves.TOTAL, merge=reading.merge)
    return answer(request, network, ways)[0]


@collector.paused()
def narrowed(
    request: Request, network: Network, semiring: Semiring[Any], needs: Preserves
) -> Network:
    """Its marks say what is forbidden or neutral under the semiring."""
    allowance = request.limits.work
    if request.method == "auto":
        allowance = min(allowance, table_cost(request.draft(network), semiring))
    network = harden.apply(network, Goal(request, semiring))
    effort = tuning().probing_setups * setup_work(network) + tuning().cheap_tables
    effort = min(effort, tuning().search_share * allowance)
    staying = request.planner.staying.variables if request.planner.staying else frozenset()
    while True:
        before = _open_variables(network)
        goal = Goal(request, semiring, effort=effort, staying=staying)
        network = rewrite(network, NARROWINGS, goal, needs)
        if _open_variables(network) >= tuning().narrowing_again * before:
            return network
        effort = 0


def _open_variables(network: Network) -> int:
    return sum(size > 1 for size in network.sizes)


def answer(request: Request, network: Network, ways: TwoWays[R]) -> R:
    semiring, refusal = ways.semiring, None
    if wants_tables(request, network, semiring):
        try:
            return ways.by_tables(network)
        except LimitError as error:
            if request.method == "dp":
                hint = "With method='auto' (--method) and no plan, search is tried too."
                raise LimitError(f"{error} {hint}") from None
    network = narrowed(request, network, semiring, ways.needs)
    searches = _Searches(request, ways)
    share = tuning().search_share if request.method == "auto" else 1
    with contextlib.suppress(LimitError):  # tables may fit where a circuit does not
        if not wants_tables(request, network, semiring):
            draft = request.draft(network)
            likely = table_cost(draft, semiring) ** tuning().planned_power
            if search := searches.finished(draft, min(share * likely, tuning().unplanned_search)):
                return ways.by_search(search)
    schedule = request.schedule(network, semiring)
    if request.method == "auto" and (cost := table_cost(schedule, semiring)) <= request.limits.work:
        with contextlib.suppress(LimitError):
            if search := searches.finished(schedule, share * cost):
                return ways.by_search(search)
        searches.pause()
        try:
            return ways.by_tables(network)
        except LimitError as error:
            refusal = str(error)
    if request.method == "auto" and ways.needs is Preserves.TOTAL:
        rerooted = around_the_dearest(schedule)
        affordable = searches.left / 2 / cell_cost(network.weights, semiring)
        if subtrees := cheap_subtrees(rerooted, affordable):
            cost = sum(table_cost(subtree(rerooted, members), semiring) for members in subtrees)
            if search := searches.finished(schedule, share * cost):
                return ways.by_search(search)
            schedule = searches.without(rerooted, subtrees)
    return searches.to_the_limit(schedule, refusal)


class _Searches(Generic[R]):
    """The search for one answer. It begins again when it is given a much better guide."""

    def __init__(self, request: Request, ways: TwoWays[R]) -> None:
        self.request, self.ways = request, ways
        self.search: Search | None = None
        self.left = request.limits.work

    def _guided_by(self, schedule: Schedule) -> Search:
        if self.search is None or 2 * costs.work(schedule) < costs.work(self.search.schedule):
            self.search = None
            self.search = Search(
                schedule, self.ways.semiring, self.request.limits, self.ways.question
            )
        return self.search

    def finished(self, schedule: Schedule, work: float) -> Search | None:
        """The search, if that much more work ends it."""
        if self.request.method == "auto" and work < min(costs.overhead(schedule), self.left):
            return None
        search = self._guided_by(schedule)
        before = search.work
        search.advance(min(work, self.left))
        self.left -= search.work - before
        return search if search.is_done else None

    def pause(self) -> None:
        """Frees its memory."""
        self.search = None

    def without(self, schedule: Schedule, subtrees: list[range]) -> Schedule:
        """Sums them by tables, where those fit, and gives what is left."""
        self.pause()
        semiring, messages = self.ways.semiring, {}
        for members in subtrees:
            with contextlib.suppress(LimitError):
                part = subtree(schedule, members)
                messages[members] = self.request.run(part, semiring, values.ROOT_MESSAGE)
                self.left -= table_cost(part, semiring)
        return with_messages(schedule, semiring, messages) if messages else schedule

    def to_the_limit(self, schedule: Schedule, refusal: str | None) -> R:
        ways, executor = self.ways, self.request.executor
        if ways.lazily:
            return ways.by_search(self._guided_by(schedule))
        if executor is None or ways.merge is None:
            search = self._guided_by(schedule)
            if search.advance(self.left):
                return ways.by_search(search)
            raise self._refusal(schedule, refusal)
        from semiring.algorithms.searching.sums.spreading import spread

        if (search := self._guided_by(schedule)).advance(min(self.left, tuning().worth_spreading)):
            return ways.by_search(search)
        parts = []
        for work, part in spread(search, ways.by_search, executor):
            parts += [] if part is None else [part]
            self.left -= work
            if self.left < 0:
                raise self._refusal(schedule, refusal)
        return functools.reduce(ways.merge, parts)

    def _refusal(self, schedule: Schedule, of_tables: str | None) -> LimitError:
        limits, cost = self.request.limits, table_cost(schedule, self.ways.semiring)
        if of_tables is not None:
            return LimitError(f"{of_tables} Search did not finish within the work limit either.")
        return LimitError(
            f"{limits.query}: search did not finish within the work limit of {limits.work:.3g} "
            f"cells. Tables would have width {schedule.width}, and need an estimated {cost:.3g}. "
            "Raise work_limit (--work-limit), or fix some variables with problem.condition."
        )


def is_satisfiable(request: Request, network: Network) -> bool:
    """Whether the marks allow an assignment: by the SAT solver, or else by tables."""
    limits, boolean = request.limits, Boolean()
    cost = table_cost(request.draft(network), boolean) if request.method == "auto" else math.inf
    if cost < limits.work:
        if (found := first_solution(network, tuning().search_share * cost)) != "unknown":
            return found != "infeasible"
        with contextlib.suppress(LimitError):
            unweighted = network.reweighted(network.weights.none())
            return bool(request.read(unweighted, boolean, values.total(boolean))[0])
    if (found := first_solution(network, limits.work)) == "unknown":
        raise undecided(limits)
    return found != "infeasible"
