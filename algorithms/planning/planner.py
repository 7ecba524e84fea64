"""Chooses a schedule by its estimated work, and searches only as long as that work pays for."""

from __future__ import annotations

import collections
import functools
import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from semiring.algorithms.decomposition.annealing import can_anneal
from semiring.algorithms.decomposition.budget import Budget
from semiring.algorithms.decomposition.heuristics import greedy_order
from semiring.algorithms.decomposition.timed import own_tree, searched_tree
from semiring.algorithms.decomposition.tree import from_order
from semiring.algorithms.encoding.network import Network
from semiring.algorithms.planning import costs
from semiring.algorithms.planning.row_bounds import RowBounds
from semiring.algorithms.planning.schedule import Graph, Keep, Schedule, Stage, schedule_for
from semiring.algorithms.planning.staying import Staying
from semiring.algorithms.tables.table import Table
from semiring.internal import collector, progress
from semiring.internal.limits import Limits
from semiring.internal.tuning import tuning

_LEAST_SECONDS, _SECONDS_PER_VARIABLE = 0.035, 1e-4
_SECONDS_PER_PAIR = 4e-4


CountRows = Callable[[Schedule, Limits], Schedule]
"""Replaces the worst-case bounds of a schedule by true sizes, where a short pass finds them."""


class Planner:
    """Plans the networks of one query. They are related, so each starts from the one before."""

    def __init__(
        self,
        limits: Limits,
        count_rows: CountRows,
        given: Schedule | None = None,
        staying: Staying | None = None,
    ) -> None:
        self.limits, self.count_rows, self.latest, self.staying = limits, count_rows, given, staying
        self.is_hasty = False
        """Whether a draft that is too wide for any table may be poor. A guide for sums may not."""
        self._source: list[Table] | None = None
        self._contest: _Contest | None = None

    def recall(self, network: Network) -> Schedule | None:
        """The latest schedule if it has these tables, or else its stages if they are cheap here."""
        if (latest := self.latest) is None or latest.staying != self.staying:
            return None
        if network.tables is latest.network.tables or network.tables is self._source:
            if network.weights is latest.network.weights:
                return latest
            return costs.reweighted(latest, network.weights)
        if len(network.sizes) > len(latest.network.sizes):
            return None
        schedule = schedule_for(network, latest.stages, staying=self.staying)
        if costs.work(schedule) > tuning().timed_planning_work:
            return None
        self.latest, self._source = schedule, None
        return schedule

    @collector.paused()
    def draft(self, network: Network) -> Schedule:
        """The first candidate: quick to find, and an upper bound on what `plan` will cost."""
        if self._contest is None or self._contest.network is not network:
            self._contest = _Contest(network, self)
        draft = self._contest.best
        progress.note("draft width", lambda: draft.width)
        return draft

    def improving(self, network: Network, cost: float) -> Iterator[float]:
        """The steps from `draft` to `plan`. Before each long one, it gives what that will take."""
        self.draft(network)
        assert self._contest is not None
        if self._contest.steps is None:
            is_final = self.staying is None and network.join_tree is not None
            self._contest.steps = iter(()) if is_final else self._contest.improve(cost)
        return iter(functools.partial(collector.paused()(next), self._contest.steps, None), None)

    @collector.paused()
    def plan(self, network: Network, cost: float = 1, source: Network | None = None) -> Schedule:
        """`cost` is the time of one cell. The schedule also serves `source`, an equal network."""
        collections.deque(self.improving(network, cost), maxlen=0)
        assert self._contest is not None
        schedule = self._checked(self._contest.best)
        self.latest, self._source = schedule, (source or network).tables
        progress.note("width", lambda: schedule.width)
        return schedule

    def follow(self, network: Network, stages: Sequence[Stage]) -> Schedule:
        return self._checked(schedule_for(network, stages, staying=self.staying))

    def _checked(self, schedule: Schedule) -> Schedule:
        """With its rows counted, if by its bounds alone it is over the limits."""
        if costs.work(schedule) <= self.limits.work:
            if not any(node.sparse for node in schedule.nodes):
                return schedule
            needed = costs.peak_memory(schedule, keep=Keep.ALL)
            if needed <= self.limits.memory(needed):
                return schedule
        return self.count_rows(schedule, self.limits)


class _Contest:
    """Keeps the cheapest of the schedules offered for one network."""

    def __init__(self, network: Network, planner: Planner) -> None:
        self.network, self.bounds, self.limits = network, RowBounds(network), planner.limits
        self.count_rows, self.staying = planner.count_rows, planner.staying
        self.is_hasty = planner.is_hasty
        self.graph = Graph(network, self.staying)
        self.count, self.edges = self.graph.count, self.graph.edges
        self.bits = list(map(math.log2, self.graph.sizes))
        self.input_cells = sum(table.values.size for table in network.tables)
        self.work = math.inf
        self.best: Schedule
        self.order: list[int] = []
        """Of the greedy tree, or of the searched one that last was the best."""
        self.steps: Iterator[float] | None = None
        self.waiting = self.candidates(planner.latest)
        stages, self.is_hinted = next(self.waiting)
        self.offer(stages)

    def improve(self, cost: float) -> Iterator[float]:
        if self.is_hinted:
            yield min(self.work, tuning().measured_rows * tuning().row_cost)
            self.consider(self.best, hinted=True)
        while self.worth_improving() and (candidate := next(self.waiting, None)):
            self.offer(*candidate)
        if not self.worth_improving() or self.work * cost <= tuning().timed_planning_work:
            return
        if self.is_hasty and self.work > max(self.limits.work**2, 2 ** tuning().hopeless_bits):
            return  # no search for a decomposition takes the square root of the work
        count, edges, start = self.count, self.edges, time.monotonic()
        anneals = can_anneal(count, edges)
        for seed, seconds in rounds(count, lambda: self.work * cost):
            # A refusal should be quick, and the later rounds gain little.
            if seed >= 2 and self.work > tuning().late_planning_reach * self.limits.work:
                return
            is_late = time.monotonic() - start + seconds > tuning().refusing_seconds
            if seed and is_late and self.work > self.limits.work:
                return
            yield seconds * tuning().cells_per_second
            # goatd's first round is the surer. Our own search knows the domain sizes.
            if anneals and seed % 2:
                tree = own_tree(edges, self.bits, Budget(seconds), seed, self.order)
            else:
                tree = searched_tree(count, edges, seconds, seed, self.bits)
            work = self.work
            self.offer(self.graph.stages(tree))
            self.order = tree.elimination_order() if self.work < work else self.order
            if any(node.sparse for node in self.best.nodes):
                self.offer(self.hypertree(seconds / 2))
            if seed % 2 and not anneals:
                order = greedy_order(count, edges, self.bits, seed=seed, seconds=seconds)
                self.offer(self.stages(order))

    def offer(self, stages: Sequence[Stage], hinted: bool = False) -> None:
        self.consider(schedule_for(self.network, stages, self.bounds, self.staying), hinted)

    def consider(self, schedule: Schedule, hinted: bool) -> None:
        """States that follow their hint overlap, and so are far fewer than their bounds say."""
        work = costs.work(schedule)
        pessimistic = min(self.limits.work, tuning().measuring_per_input * self.input_cells)
        threshold = (
            tuning().worth_measuring
            if self.network.hint
            else max(tuning().worth_measuring, pessimistic)
        )
        if hinted and self.bounds and min(work, self.work) > threshold:
            schedule = self.count_rows(schedule, self.limits)
            work = costs.work(schedule)
        if work < self.work:
            self.best, self.work = schedule, work

    def stages(self, order: Iterable[int]) -> list[Stage]:
        complete = dict.fromkeys([*(v for v in order if v < self.count), *range(self.count)])
        return self.graph.stages(from_order(self.count, self.edges, list(complete)))

    def worth_improving(self) -> bool:
        """Whether the tables cost more than planning again would."""
        trying = costs.overhead(self.best) + 25 * self.input_cells
        return self.work > tuning().replanning_margin * trying

    def candidates(self, earlier: Schedule | None) -> Iterator[tuple[Sequence[Stage], bool]]:
        """The deterministic ones, and whether each was hinted."""
        if self.staying is None and self.network.join_tree is not None:
            yield self.graph.stages(self.network.join_tree), False
        if self.network.hint:
            yield self.stages(self.network.hint), True
        is_alike = earlier is not None and earlier.staying == self.staying
        if earlier is not None and is_alike:
            yield earlier.stages, True
        hopeless = tuning().hopeless_bits if self.is_hasty else math.inf
        self.order = greedy_order(self.count, self.edges, self.bits, hopeless=hopeless)
        yield self.stages(self.order), False
        if earlier is not None and not is_alike:
            yield earlier.stages, True
        if self.bounds and self.count < tuning().hypertree_variables:
            yield self.hypertree(None), False

    def hypertree(self, seconds: float | None) -> list[Stage]:
        from semiring.algorithms.decomposition.covers import generalized_tree

        return self.graph.stages(generalized_tree(self.count, self.edges, seconds))


def stages_to_the_end(schedule: Schedule) -> list[Stage]:
    """Its stages, and then some for the variables that stay."""
    assert schedule.staying is not None
    network, staying = schedule.network, schedule.staying.variables
    edges: list[Sequence[int]] = [network.tables[index].scope for index in schedule.left]
    edges += [sorted(node.separator) for node in schedule.nodes if node.separator <= staying]
    order = greedy_order(len(network.sizes), edges, list(map(math.log2, network.sizes)))
    early = [Stage(node.own) for node in schedule.nodes if node.own]
    return early + [Stage([variable]) for variable in order if variable in staying]


def rounds(count: int, work: Callable[[], float]) -> Iterator[tuple[int, float]]:
    """A seed and a time for each round of search, while the work still to be saved pays for it."""
    start, longest = time.monotonic(), min(tuning().planning_seconds, _SECONDS_PER_PAIR * count**2)
    longest = min(longest, progress.seconds_left() / 4)
    seconds = min(max(_LEAST_SECONDS, _SECONDS_PER_VARIABLE * count), tuning().planning_seconds / 2)
    for seed in itertools.count():
        allowed = min(tuning().planning_share * work() / tuning().cells_per_second, longest)
        spent = time.monotonic() - start
        if spent + seconds > allowed:
            return
        progress.report("planning", spent, allowed)
        yield seed, seconds
        seconds *= 1.6
