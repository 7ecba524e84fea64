"""Runs a schedule of many small nodes in one compiled loop, from a tape that is kept with it.

The answers are those of `dp.py` on NumPy to the last bit, if that joins its tables `in_order`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from semiring.algorithms import dp
from semiring.algorithms.encoding.weights import Weights, cut
from semiring.algorithms.jit.kernel import Kernel, compiling_is_off
from semiring.algorithms.planning import costs
from semiring.algorithms.planning.schedule import Schedule
from semiring.algorithms.running import tape_kernel
from semiring.algorithms.running.jointree import JoinTree
from semiring.algorithms.running.loading import Loader, Reel
from semiring.algorithms.running.tape import Tape, Trace, record
from semiring.algorithms.running.tape_kernel import Player
from semiring.algorithms.tables import scaling
from semiring.algorithms.tables.arithmetic import Arithmetic
from semiring.algorithms.tables.flat import Found, spans, starts_of
from semiring.algorithms.tables.table import Scale, Table
from semiring.internal import progress
from semiring.internal.labels import Array
from semiring.internal.tuning import tuning
from semiring.machine import Form

Play = Callable[[Player], int]

_players: dict[Hashable, Play] = {}


class Declined(Exception):
    """The tape needs too much memory, or its floats near the end of their range."""


def player_for(form: Form, saving: float, name: object) -> Play | None:
    """The form's kernel, or None if it would not pay or cannot be had."""
    entry = tape_kernel.play_scaled if form.scalable else tape_kernel.play
    key = entry, form.dtype, form.plus, form.times
    # A user's function may close over numbers that have changed since it was last seen.
    is_fixed = isinstance(form.plus, np.ufunc) and isinstance(form.times, np.ufunc)
    if is_fixed and key in _players and saving >= tuning().negligible_work:
        return None if compiling_is_off() else _players[key]
    operations = {"plus": form.plus, "times": form.times}
    play = Kernel(entry, Player, form.dtype, operations, form.parameter).if_it_pays(saving, name)
    if is_fixed and play:
        _players[key] = play
    return play


def root_message(tree: JoinTree, messages: dp.Messages) -> Iterator[tuple[int, Table]]:
    yield tree.root, messages[tree.root]


class Replay:
    """One run of a schedule. `spare` bytes of the memory limit are free for it."""

    def __init__(
        self, schedule: Schedule, arithmetic: Arithmetic, play: Play, spare: float
    ) -> None:
        self.network, self.rank, self.arithmetic = schedule.network, schedule.rank, arithmetic
        self._schedule, self._play, self._spare = schedule, play, spare

    def tables(self, trace: Trace) -> Found:
        return self.run(trace).found()

    def total(self) -> Any:
        """The value of the root's message."""
        return self._value(self.tables(root_message))

    def best(self) -> tuple[Any, list[int]] | None:
        """The total and the code of each variable, as `dp.best_assignment` has them."""
        run = self.run(root_message)
        if not self.arithmetic.nonzero((found := run.found()).values).any():
            return None
        return self._value(found), run.chosen({})

    def _value(self, found: Found) -> Any:
        return self.arithmetic.decode(found.values, found.exponents.item())[0]

    def run(self, trace: Trace) -> _Run:
        tapes = costs.outline(self._schedule).tapes
        if trace not in tapes:
            tape = record(self._schedule, trace)
            tapes[trace] = Loader(self.network, tape)
        return _Run(tapes[trace], self.network.weights, self.arithmetic, self._play, self._spare)


class _Run:
    """Plays a tape when it is made. Results come first in memory, and then the loaded tables."""

    def __init__(
        self, loader: Loader, weights: Weights, arithmetic: Arithmetic, play: Play, spare: float
    ) -> None:
        self.loader, self.weights, self.arithmetic, self.play = loader, weights, arithmetic, play
        tape = self.tape = loader.tape
        places = starts_of(tape.cells[tape.inputs :])
        self.whole, self.results = loader.whole(self.weights), int(places[-1])
        if self.whole is None:
            self.reels, loaded = loader.cuts(self.weights)
        else:
            self.reels, loaded = [range(tape.steps)], len(self.whole.picks)
        needed = (self.results + loaded + 2 * tape.widest) * max(self.arithmetic.one.itemsize, 8)
        if needed > spare + 2 * tuning().retained_bytes:
            raise Declined
        self.s = _player(tape, self.arithmetic.one, self.results + loaded)
        self.s.places[tape.inputs :] = places[:-1]
        if self.whole is not None:
            self._fill(self.whole, self.weights)
        for steps in self.reels:
            self._load(steps)
            for first in steps[:: tuning().burst_steps]:
                self._do(tape_kernel.JOIN, range(first, steps.stop)[: tuning().burst_steps])
                progress.report("joining", self.s.last, tape.steps)

    def found(self) -> Found:
        s, slots = self.s, self.tape.wanted
        values = s.values[spans(s.places[slots], s.cells[slots])]
        return Found(self.tape.keys, s.cells[slots], s.exponents[slots], values)

    def tables(self) -> Iterator[tuple[int, Table]]:
        """The same, for other joins to go on from."""
        found, scopes = self.found(), self.tape.scopes
        starts, sizes = starts_of(found.cells)[:-1].tolist(), self.tape.sizes.tolist()
        scales: list[Scale | None] = [None] * len(starts)
        if self.arithmetic.scalable:
            measured = zip(scaling.scales(found.values, starts), found.exponents.tolist())
            scales = [scale._replace(exponent=exponent) for scale, exponent in measured]
        parts = zip(found.keys.tolist(), self.tape.wanted, cut(found.values, starts), scales)
        for key, slot, values, scale in parts:
            scope = tuple(scopes.items[scopes.starts[slot] : scopes.starts[slot + 1]].tolist())
            shape = tuple([sizes[variable] for variable in scope])
            yield key, Table(scope, shape, values.reshape(shape), None, scale)

    def chosen(self, given: Mapping[int, int]) -> list[int]:
        """A best code for each variable. Those that no step sums out are `given`."""
        if given:
            self.s.codes[list(given)] = list(given.values())
        for steps in reversed(self.reels):
            self._load(steps)
            self._do(tape_kernel.CHOOSE, steps)
        return self.s.codes.tolist()  # type: ignore[no-any-return]

    def _do(self, task: int, steps: range) -> None:
        self.s.task, self.s.first, self.s.last = task, steps.start, steps.stop
        if self.play(self.s) == tape_kernel.OUT_OF_RANGE:
            raise Declined

    def _load(self, steps: range) -> None:
        if self.whole is None:
            self._fill(*self.loader.part(steps, self.weights))

    def _fill(self, reel: Reel, weights: Weights) -> None:
        s = self.s
        reel.fill(s.values[self.results :], weights, self.arithmetic)
        s.places[reel.slots] = self.results + reel.places
        if self.arithmetic.scalable:
            s.fresh = reel.distinct
            self._do(tape_kernel.MEASURE, range(0))
            for scale in (s.exponents, s.bits):
                scale[reel.slots] = scale[reel.twins]


def _player(tape: Tape, one: Array, cells: int) -> Player:
    s = Player(inputs=tape.inputs, sizes=tape.sizes, cells=tape.cells, one=one.item())
    s.scopes, s.scope_starts = tape.scopes.items, tape.scopes.starts
    s.operands, s.operand_starts = tape.operands.items, tape.operands.starts
    s.summed, s.summed_starts = tape.summed.items, tape.summed.starts
    s.values, s.products = np.empty(cells, one.dtype), np.empty(tape.widest, one.dtype)
    s.layouts, s.offsets = np.empty((2, tape.widest), np.int64)
    s.codes, s.strides = np.zeros((2, len(tape.sizes)), np.int64)
    s.places, s.exponents = np.zeros((2, len(tape.cells)), np.int64)
    s.bits, s.fresh = np.zeros(len(tape.cells)), np.zeros(0, np.int64)
    return s
