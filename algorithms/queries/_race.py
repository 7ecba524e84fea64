"""Tables or search, for a question about the best solutions: each gets what it is worth."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from semiring.algorithms.encoding.network import Network
from semiring.algorithms.planning.schedule import Schedule
from semiring.algorithms.queries._affording import table_cost
from semiring.algorithms.queries._rivals import Relaxations, Sums
from semiring.algorithms.reading.values import Best
from semiring.errors import LimitError
from semiring.interfaces import is_same
from semiring.internal.tuning import tuning

if TYPE_CHECKING:
    from semiring.algorithms.queries._request import Request
    from semiring.algorithms.searching.optima.branch_and_bound import BranchAndBound

R = TypeVar("R")

_NARROWER = 0.9


class Race(Generic[R]):
    """The search gets a share of what the tables would cost, and the tables what it leaves.

    If the tables win, `answers` holds what `by_tables` made of the narrowed network.
    """

    def __init__(
        self, request: Request, search: BranchAndBound, by_tables: Callable[[Network], R]
    ) -> None:
        self.request, self.search, self.by_tables = request, search, by_tables
        self.semiring = search.monoid.semiring()
        self.answers: list[R] = []
        self._relaxations, self._sums = (
            Relaxations(request, self.semiring),
            Sums(request, self.semiring),
        )
        self._wants_one = search.keep == 1 and not search.ties
        self._tabled: Network | None = None
        self._steps = self._run()

    @property
    def work(self) -> float:
        return self.search.work + self._relaxations.work + self._sums.work

    @property
    def is_over(self) -> bool:
        return self.search.done or bool(self.answers or self._sums.answers)

    def step(self) -> bool:
        """Tells whether there is more to do. If not, it must not be called again."""
        next(self._steps)
        return not self.is_over

    def best(self) -> Best | None:
        """So far."""
        search = self.search
        if self._wants_one and self.answers and self._tabled is search.network:
            return cast("Best | None", self.answers[0])  # nothing was left out of the tables
        found: list[Any] = [search.best and search.solution(search.best), *self._sums.answers]
        found += self.answers if self._wants_one else []
        return min(filter(None, found), key=lambda best: search.monoid.key(best[0]), default=None)

    def bound(self) -> Any:
        """No solution is better. None if nothing is known yet."""
        best, plus = self.best(), self.semiring.plus
        if self.is_over:
            return best[0] if best else self.semiring.zero
        if (bound := self.search.bound()) is None:
            return None
        for other in self._relaxations.bounds:
            bound = other if is_same(plus(bound, other), bound) else bound
        return plus(bound, best[0]) if best else bound

    def _run(self) -> Iterator[None]:
        search, is_auto = self.search, self.request.method == "auto"
        network, tried = search.network, not is_auto
        if is_auto:
            yield from self._before_planning()
        while True:
            if _bits(narrower := search.narrowed()) < _NARROWER * _bits(network):
                network, tried = narrower, not is_auto
            if not tried:
                tried = True
                yield from self._try_tables(network)
            yield from self._search_until(1.5 * search.work + search.setup_work() + 1)
            if self._wants_one:
                yield from self._relaxations.run(network, tuning().search_share * self.work)
                yield from self._sums.run(network, search.work)

    def _before_planning(self) -> Iterator[None]:
        """The dearer the draft, the longer planning takes, and the less it is likely to help."""
        draft, setup = self._cost(self.request.draft(self.search.network)), self.search.setup_work()
        planning = tuning().planning_seconds * tuning().cells_per_second
        work = max(tuning().first_search_work, min(draft / tuning().planning_reach, planning / 2))
        if setup < min(share := tuning().search_share * draft, tuning().search_compiling_cost):
            yield from self._search_until(min(share, setup + work))

    def _try_tables(self, network: Network) -> Iterator[None]:
        request = self.request
        if self._cost(request.draft(network)) > tuning().planning_reach * request.limits.work:
            return
        for planning in itertools.accumulate(request.planning(network, self.semiring)):
            if self.search.setup_work() < (share := tuning().share_of_planning * planning):
                yield from self._search_until(share)
        cost = self._cost(request.schedule(network, self.semiring))
        if cost > request.limits.work:
            return
        if self.search.setup_work() < (share := tuning().search_share * cost):
            yield from self._search_until(share / 2)
            if self._wants_one:
                yield from self._sums.run(network, share)
        self._tabled = network
        with contextlib.suppress(LimitError):
            self.answers.append(self.by_tables(network))
        yield

    def _search_until(self, work: float) -> Iterator[None]:
        while self.search.work < work:
            self.search.step()
            yield

    def _cost(self, schedule: Schedule) -> float:
        return table_cost(schedule, self.semiring)


def _bits(network: Network) -> float:
    return sum(map(math.log2, network.sizes))
