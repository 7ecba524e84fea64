"""The search for a network's best solutions. It can be paused, and asked for its bounds."""

from __future__ import annotations

import bisect
import contextvars
import functools
import inspect
import math
import operator
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from semiring.algorithms.encoding.network import HARD, Network
from semiring.algorithms.rewriting.rewrite import Admits
from semiring.algorithms.searching.optima.best_first import BestFirst, Run
from semiring.algorithms.searching.optima.gauges import Gauge, gauges
from semiring.algorithms.searching.optima.lowering import lowered, lowered_bytes, lowering_work
from semiring.algorithms.searching.optima.slots import Slots, alive
from semiring.algorithms.searching.optima.state import Branching
from semiring.algorithms.searching.optima.strategy import Strategy
from semiring.algorithms.tables.table import Table
from semiring.interfaces import OrderedMonoid
from semiring.internal import progress
from semiring.internal.labels import Array
from semiring.internal.limits import Limits
from semiring.internal.tuning import tuning

_KEY = operator.attrgetter("key")


class Found(NamedTuple):
    key: Any
    total: Any
    """As the search holds it."""
    value: Any
    alive: Array
    """A mask of the slots. It has one for each variable, unless ties are gathered."""


class _Restart(Exception):
    """With the gauge that is its argument."""


class BranchAndBound:
    """Finds the `keep` best solutions that `admits` lets pass; or, with `ties`, all the best.

    Ties come as boxes: disjoint products of domains, whose every assignment is optimal. With
    `at_limit`, all admitted solutions count as ties.
    """

    def __init__(
        self,
        network: Network,
        monoid: OrderedMonoid[Any],
        admits: Admits,
        limits: Limits,
        executor: Any = None,
        keep: int = 1,
        ties: bool = False,
        at_limit: bool = False,
    ) -> None:
        self.network, self.monoid, self.admits = network, monoid, admits
        self.limits, self.executor, self.keep, self.ties = limits, executor, keep, ties
        self.at_limit = at_limit
        self.slots, self.gauges = Slots(network), gauges(monoid, network.weights)
        self.found: list[Found] = []
        self._met: set[bytes] = set()
        self.best: Found | None = None
        self.done = False
        self._strategy: Strategy | None = None
        self._valued: tuple[Found, Any] | None = None
        self._spent = 0.0
        self._steps = self._search()

    @property
    def work(self) -> float:
        """So far, in cells."""
        return self._spent + (self._strategy.work if self._strategy else 0)

    def setup_work(self) -> float:
        """The least work that is of any use."""
        gauge, lowering = self.gauges[0], lowering_work(self.network)
        if not gauge.is_compilable:
            return lowering + self._root_work * tuning().step_cost * tuning().interpreter_cost
        compiling = 0 if gauge.kernel.is_cached() else tuning().search_compiling_cost
        return lowering + self._root_work * tuning().step_cost + compiling

    def step(self) -> None:
        """One burst of work."""
        self.done = next(self._steps, True) is True

    def has_dived(self) -> bool:
        """Or has ended, or tried for long enough. After compiling, the search has its time anew."""
        # An error ends it too, and one more step would then look like a proof.
        if self.best is not None or inspect.getgeneratorstate(self._steps) == inspect.GEN_CLOSED:
            return True
        if (strategy := self._strategy) is None:
            return False
        one_pass = self._root_work * strategy.tree.pace + tuning().burst_cells
        return strategy.work > tuning().passes_for_a_dive * one_pass

    def bound(self) -> Any:
        """No solution is better, but perhaps the best so far. None before the search has begun."""
        return self._strategy and self._strategy.tree.gauge.value(self._strategy.bound)

    def narrowed(self) -> Network:
        """It still has the wanted solutions, but perhaps for the best so far."""
        strategy = self._strategy
        if strategy is None or self.keep > 1 or self.ties != strategy.tree.state.inclusive:
            return self.network
        return self.network.narrow(self.slots.lost(strategy.root))

    def solution(self, found: Found) -> tuple[Any, list[int]]:
        """A value and original codes. The value is that of the weights, not of moved costs."""
        codes = dict(enumerate(self.slots.codes(found.alive)))
        if self.gauges[0].is_exact:
            return found.value, self.network.originals(codes)
        if self._valued is None or self._valued[0] is not found:
            weights = self.network.weights_of(codes)
            self._valued = found, self.network.weights.product(self.monoid, weights)
        return self._valued[1], self.network.originals(codes)

    def tied(self, with_tables: bool) -> Network:
        """Just the ties. An added variable says in which box each lies."""
        network, boxes = self.network, np.array([found.alive for found in self.found])
        tables = list(zip(network.tables, network.sources)) if with_tables else []
        for variable, span in self.slots.spans():
            marks = boxes[:, span].astype(np.int32)
            tables.append((Table((len(network.sizes), variable), marks.shape, marks), HARD))
        return network.with_tables(tables, [*network.sizes, len(boxes)])

    @functools.cached_property
    def _root_work(self) -> int:
        return sum(5 * table.values.size + 100 for table in self.network.tables)

    def _search(self) -> Generator[None, None, None]:
        gauge = yield from self._complete(self.gauges[0], gathering=self.at_limit)
        if self.ties and self.best is not None:
            optimum = self.solution(self.best)[0]
            yield from self._complete(gauge.for_ties(optimum), gathering=True)

    def _complete(self, gauge: Gauge, gathering: bool) -> Generator[None, None, Gauge]:
        while True:
            try:
                yield from self._attempt(gauge, gathering)
                return gauge
            except _Restart as restart:
                gauge = restart.args[0]

    def _attempt(self, wanted: Gauge, gathering: bool) -> Iterator[None]:
        """A small search starts as Python, and starts again once compiling pays."""
        slow = tuning().step_cost * tuning().interpreter_cost
        kernel = yield from self._compiled(wanted, self._root_work * slow + self.work)
        gauge = wanted if kernel or wanted.runs_as_python else self.gauges[-1]
        needed = lowered_bytes(self.network, gauge.value_bytes)
        self.limits.check_input(needed, f"{self.limits.query}: laying out the tables for search")
        self._spent, self._strategy = self.work + lowering_work(self.network), None
        self.found, self._met = [], set()
        state = lowered(self.network, self.slots, gauge)
        state.limit = gauge.first_limit(self.admits)
        if self.at_limit:
            state.limit, state.inclusive = state.limit - 1, True
        record = functools.partial(self._gather if gathering else self._record, state, gauge)
        tree = BestFirst(state, gauge, kernel, record, self.limits, needed)
        self._strategy = strategy = Strategy(tree, self.network, self.slots, self.executor)
        known = self.best.alive if self.best and self.keep == 1 else None
        spent = self.work
        for _ in strategy.run(known, one_optimum=self.keep == 1 and not gathering):
            yield
            if kernel is None and (yield from self._compiled(wanted, self.work - spent)):
                raise _Restart(wanted)
            spent = self.work

    def _compiled(self, gauge: Gauge, saving: float) -> Generator[None, None, Run | None]:
        """Under a time limit it is compiled aside, so that the limit holds and no work is lost."""
        if not gauge.is_compilable:
            return None
        get = functools.partial(gauge.kernel.if_it_pays, saving, self.monoid)
        if progress.seconds_left() == math.inf or gauge.kernel.is_cached():
            return get()
        if self._strategy is not None and not self.has_dived():
            return None  # a first solution comes sooner in Python than the compiler ends
        aside = ThreadPoolExecutor(1)
        future = aside.submit(contextvars.copy_context().run, get)
        aside.shutdown(wait=False)
        while wait([future], timeout=0.05).not_done:
            yield
        return future.result()

    def _record(self, state: Branching, gauge: Gauge) -> None:
        new = Found(gauge.key(state.bound), state.bound, gauge.value(state.bound), alive(state))
        # A solution that is met again may have been rounded in another way.
        if (name := np.packbits(new.alive).tobytes()) in self._met:
            return
        self._met.add(name)
        bisect.insort(self.found, new, key=_KEY)
        del self.found[self.keep :]
        self.best = self.found[0]
        state.incumbent[:] = self.slots.chosen(self.best.alive)
        if len(self.found) == self.keep:
            state.limit = gauge.limit_for(self.found[-1].total, inclusive=False)
            if finer := gauge.finer(self.found[-1].total):
                raise _Restart(finer)

    def _gather(self, state: Branching, gauge: Gauge) -> None:
        """The first solution is the optimum, which only sets the limit."""
        if not state.inclusive:
            state.limit, state.inclusive = gauge.limit_for(state.bound, inclusive=True), True
            return
        self.found.append(Found(None, state.bound, None, alive(state)))
        self._spent += tuning().node_cost
        held = len(self.found) * (8 * len(state.members) + 300)
        self.limits.check_input(held, f"{self.limits.query}: the tied solutions found so far")
