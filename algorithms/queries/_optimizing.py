"""The best solution of a network, by tables or by search, and bounds on it along the way."""

from __future__ import annotations

import contextlib
import functools
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self, TypeVar

import attrs

from semiring.algorithms.encoding.components import components
from semiring.algorithms.encoding.network import HARD, Network
from semiring.algorithms.queries._affording import wants_tables
from semiring.algorithms.reading import values
from semiring.algorithms.reading.values import Best
from semiring.algorithms.rewriting.rewrite import Admits, Goal, Preserves, rewrite
from semiring.algorithms.rewriting.substitute_twins import substitute_twins
from semiring.enclosure import Bounds, Moment, in_words
from semiring.errors import LimitError
from semiring.interfaces import OrderedMonoid, is_same
from semiring.internal import progress
from semiring.internal.decimals import blunted, sharpened
from semiring.internal.relation import NEUTRAL_MARK
from semiring.internal.tuning import tuning
from semiring.problem import Solution

if TYPE_CHECKING:
    from semiring.algorithms.queries._race import Race
    from semiring.algorithms.queries._request import Request
    from semiring.algorithms.searching.optima.branch_and_bound import BranchAndBound

R = TypeVar("R")

BEFORE_SEARCH = [substitute_twins]
STOPS = (LimitError, progress.OutOfTime, MemoryError, KeyboardInterrupt)
"""What ends a query early, and is given the bounds that were reached."""

# The history looks at the bounds so seldom that it takes at most this share of the time.
_LOOKING_SHARE = 0.02
_FIRST_LOOK_SECONDS = 0.01
_TAKE_THE_BEST = (
    "take the best solution so far from the error's bounds, or from sr.bounds (semiring bounds)"
)
_FIX_SOME = "fix some variables with problem.condition"


class Optimizer:
    """Within `with`, an error at a limit, and Ctrl-C, carry the bounds that were reached."""

    def __init__(
        self,
        request: Request,
        network: Network,
        monoid: OrderedMonoid[Any],
        admits: Admits = lambda total: True,
    ) -> None:
        self.request, self.network, self.monoid, self.admits = request, network, monoid, admits
        request.planner.is_hasty = True
        self.search_limit = request.limits.work
        self.carries_bounds = False
        """Whether the query gives them to its error, so that a refusal may point there."""
        self._races: list[Race[Any]] = []
        self._history: list[Moment] = []
        self._start = time.monotonic()
        self._next_look = self._start + _FIRST_LOOK_SECONDS

    def __enter__(self) -> Self:
        self.carries_bounds = True
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not isinstance(error, STOPS):
            return
        in_turns = getattr(error, "bounds", None)  # a search for one criterion knows more
        if not (in_turns and in_turns.best and self.admits(in_turns.best.value)):
            error.bounds = self.traced(self.bounds())  # type: ignore[union-attr]

    def best(self) -> Best | None:
        """A best solution, if `admits` lets it pass. Components are searched in turns."""
        request = self.request
        if answers := self.if_cheap(functools.partial(_by_tables, request, self.monoid)):
            found = answers[0]
        else:
            parts = components(self.searchable())
            if len(parts) == 1:
                self._races = [self._race(request, parts[0], self.admits)]
            else:
                self._races = [self._race(request.apart(), part) for part in parts]
            self._run()
            found = self.best_so_far()
        return found if found and self.admits(found[0]) else None

    def total(self) -> Any:
        """The optimum alone, which takes the tables less memory. It may be past the bound."""
        semiring = self.monoid.semiring()
        read = functools.partial(
            self.request.read, semiring=semiring, reading=values.total(semiring)
        )
        if answers := self.if_cheap(read):
            return answers[0][0]
        found = self.best()
        return found[0] if found else semiring.zero

    def if_cheap(self, by_tables: Callable[[Network], R]) -> list[R]:
        """Their answer, if tables are asked for or cost next to nothing. Otherwise none."""
        try:
            if wants_tables(self.request, self.network, self.monoid.semiring()):
                return [by_tables(self.network)]
        except LimitError:
            if self.request.method == "dp":
                raise
        return []

    def race(self, by_tables: Callable[[Network], R], **wanted: Any) -> Race[R]:
        """A finished race for other solutions than one best: see `BranchAndBound`."""
        from semiring.algorithms.queries._race import Race

        race = Race(self.request, self._search(self.searchable(), self.admits, **wanted), by_tables)
        self._races = [race]
        self._run()
        return race

    def admitted(self) -> Network | None:
        """Just what `admits` lets pass, if a short search can list that: under a tight bound."""
        network = self.request.simplified(self.network)  # its tables keep their scopes
        search = self._search(network, self.admits, ties=True, at_limit=True)
        if not search.gauges[0].has_exact_limits:
            return None
        work = min(tuning().listing_work, self.request.limits.work)
        with contextlib.suppress(LimitError):
            while not search.done and search.work < work:
                search.step()
                progress.report("listing what is within the bound", search.work, work)
        if not search.done:
            return None
        return search.tied(with_tables=True) if search.found else self.network.contradicted()

    def finish_dives(self) -> None:
        """After the time is up, gives each unfinished component its chance of a first solution."""
        for race in self._races:
            while not (race.is_over or race.search.has_dived()):
                race.search.step()
                progress.show("first dive", 0, 1)

    def bounds(self) -> Bounds:
        monoid, best = self.monoid, self.best_so_far()
        parts = [_bound(race) for race in self._races]
        bound = _product(monoid, parts) if parts else _least_conceivable(self.network, monoid)
        if is_same(bound, monoid.forbidden) or not self.admits(bound):
            return Bounds(monoid.forbidden, None, False, True)
        if best is None or not self.admits(best[0]):
            return Bounds(bound, None, False, False)
        optimal = not monoid.key(bound) < monoid.key(best[0])
        solution = Solution(best[0], self.request.labels(best[1]))
        return Bounds(best[0] if optimal else bound, solution, optimal, False)

    def traced(self, last: Bounds) -> Bounds:
        """The bounds at the end, with their history."""
        return attrs.evolve(last, history=(*self._history, self._moment(last)))

    def _moment(self, bounds: Bounds) -> Moment:
        return time.monotonic() - self._start, bounds.bound, bounds.best and bounds.best.value

    def _look(self) -> None:
        if (now := time.monotonic()) >= self._next_look:
            self._history.append(self._moment(self.bounds()))
            pause = max((time.monotonic() - now) / _LOOKING_SHARE, (now - self._start) / 20)
            self._next_look = now + pause

    def searchable(self) -> Network:
        network = self.request.simplified(self.network)
        rewritten = rewrite(network, BEFORE_SEARCH, Goal(self.request), Preserves.VALUES)
        before, after = (len({frozenset(t.scope) for t in n.tables}) for n in (network, rewritten))
        return rewritten if after <= tuning().twins_pay * before else network

    def _search(self, network: Network, admits: Admits, **wanted: Any) -> BranchAndBound:
        from semiring.algorithms.searching.optima.branch_and_bound import BranchAndBound

        request = self.request
        return BranchAndBound(
            network, self.monoid, admits, request.limits, request.executor, **wanted
        )

    def _race(
        self, request: Request, part: Network, admits: Admits = lambda total: True
    ) -> Race[Best | None]:
        from semiring.algorithms.queries._race import Race

        request.planner.is_hasty = True
        by_tables = functools.partial(_by_tables, request, self.monoid)
        return Race(request, self._search(part, admits), by_tables)

    def _run(self) -> None:
        running, limits = list(self._races), self.request.limits
        while running := [race for race in running if race.step()]:
            if any(race.is_over and race.best() is None for race in self._races):
                return
            work = sum(race.work for race in self._races)
            if work > self.search_limit:
                raise LimitError(
                    f"{limits.query}: the search has used up the work limit of {limits.work:.3g} "
                    "cells, and tables would take more. Raise work_limit (--work-limit), or "
                    f"{_TAKE_THE_BEST if self.carries_bounds else _FIX_SOME}."
                )
            if work:
                self._look()
            shown = progress.is_shown() and work > tuning().first_search_work
            progress.report(in_words(self.bounds()) if shown else "search", work, limits.work)

    def best_so_far(self) -> Best | None:
        found = [best for race in self._races if (best := race.best())]
        if not found or len(found) < len(self._races):
            return None
        codes = list(found[0][1])
        for race, (_, own) in zip(self._races, found):
            for variable in race.search.slots.variables:
                codes[variable] = own[variable]
        return _product(self.monoid, [value for value, _ in found]), codes


def _by_tables(request: Request, monoid: OrderedMonoid[Any], network: Network) -> Best | None:
    return request.best(request.schedule(network, monoid.semiring()), monoid)


def _product(monoid: OrderedMonoid[Any], factors: list[Any]) -> Any:
    if len(factors) == 1:
        return factors[0]
    return blunted(
        functools.reduce(monoid.semiring().times, map(sharpened, factors), monoid.identity)
    )


def _bound(race: Race[Any]) -> Any:
    bound = race.bound()
    return _least_conceivable(race.search.network, race.search.monoid) if bound is None else bound


def _least_conceivable(network: Network, monoid: OrderedMonoid[Any]) -> Any:
    """The total if each table could have its best weight."""
    semiring, weights = monoid.semiring(), network.weights
    form = next((form for form in weights.forms(semiring) if form.is_min_plus), None)
    costs = weights.converted(form.encoded) if form else None
    lift = weights.lifting(semiring)
    cheapest, bests = [], []
    for table, source in zip(network.tables, network.sources):
        if source != HARD and len(palette := weights.palettes[source]):
            has_neutral = (table.values == NEUTRAL_MARK).any()
            if costs is None:
                choices = [*lift(palette), *[monoid.identity] * bool(has_neutral)]
                bests.append(functools.reduce(semiring.plus, choices))
            elif (own := costs(source))[place := own.argmin()] < 0 or not has_neutral:
                cheapest.append(palette.item(place))
    return _product(monoid, [weights.product(monoid, cheapest), *bests])
