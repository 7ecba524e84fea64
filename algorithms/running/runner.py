"""Picks the arithmetic that a structure runs in, and starts again if values outgrow it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import attrs
import numpy as np

from semiring.algorithms import dp
from semiring.algorithms.encoding.weights import Weights
from semiring.algorithms.planning import costs
from semiring.algorithms.planning.schedule import Keep, Schedule
from semiring.algorithms.planning.slicing import Slicing
from semiring.algorithms.running.jointree import JoinTree, Palettes, palettes_of
from semiring.algorithms.tables.arithmetic import (
    OBJECT_BYTES,
    Arithmetic,
    MachineArithmetic,
    ObjectArithmetic,
)
from semiring.algorithms.tables.operations import TableOps
from semiring.algorithms.tables.sparse import Budget
from semiring.interfaces import Semiring, compares
from semiring.internal.decimals import sharpened
from semiring.internal.labels import Array, objects
from semiring.internal.tuning import tuning
from semiring.machine import Form, OutOfRange, Overflow

if TYPE_CHECKING:
    from semiring.algorithms.running.replay import Play, Replay

R = TypeVar("R")


_SAMPLED_WEIGHTS = 100


def _place_by_place(combine: Callable[[Sequence[Any]], Any], passes: Sequence[Any]) -> Any:
    return list(map(combine, zip(*passes)))


@attrs.frozen
class Reading(Generic[R]):
    """What is read off the messages of an upward pass, and which of them that takes."""

    read: Callable[[JoinTree, dp.Messages], R]
    keep: Keep = Keep.ALL
    merge: Callable[[R, R], R] | None = None
    """How the results of two slices combine. Without it, the run cannot be sliced."""
    by_parts: bool = False
    """Whether the result is a list of values, which a form that only estimates can refine."""
    scout: Callable[[JoinTree, dp.Messages], R] | None = None
    """If set, slices are read by this instead, from the root's message alone."""
    parts: Callable[[Any], Sequence[Any]] = list
    refined: Callable[[Callable[[Sequence[Any]], Any], Sequence[Any]], Any] = _place_by_place
    """These two stand in for a list's own ways, where the parts of a result are held otherwise."""
    replay: Callable[[Replay], R] | None = None
    """Gives the same result where the schedule can be replayed by compiled code."""


def cell_cost(weights: Weights, semiring: Semiring[Any] | None) -> int:
    """The likely time of one cell, for planning."""
    sample = weights.sample(_SAMPLED_WEIGHTS)
    slow = semiring is not None and next(sample.forms(semiring), None) is None
    return tuning().object_cost if slow else 1


def _slowness(form: Form) -> float:
    """Of a cell without compiled code."""
    return tuning().numpy_cost if form.vectorised else tuning().declared_cost


def on_objects(weights: Weights, semiring: Semiring[Any], form: Form | None) -> ObjectArithmetic:
    """With a form that is not compiled, the same types as it would give: floats, say."""
    if form is None:
        return ObjectArithmetic(semiring, weights.lifting(semiring))
    sharpen: Callable[[Any], Any] = sharpened if compares(semiring) else lambda value: value

    def values(weights: Array) -> Array:
        return objects(sharpen(form.decode(v)) for v in form.encoded(weights).tolist())

    return ObjectArithmetic(semiring, values)


class Runner(Generic[R]):
    """Runs the recurrence on one schedule, or on its slices."""

    def __init__(self, semiring: Semiring[Any], slicing: Slicing, reading: Reading[R]) -> None:
        self.semiring, self.reading, schedule = semiring, reading, slicing.schedule
        self.weights, self.sizes = schedule.network.weights, schedule.network.sizes
        self.slice_work, self.overhead = slicing.slice_work, costs.overhead(schedule)
        self.work = self.slice_work * slicing.count
        self.outline = costs.outline(schedule)
        dense = (costs.node_work(node, self.sizes) for node in schedule.nodes if not node.sparse)
        little = min(tuning().loading_pays, tuning().compiling_pays)
        self.mostly_sparse = not self.outline.is_dense and sum(dense) < little
        self.replays = bool(
            reading.replay and not slicing.steps and costs.is_fine_grained(schedule)
        )
        may_split = reading.replay and reading.keep is not Keep.ALL and not slicing.steps
        self._twigs = len(costs.twig_nodes(schedule)) if may_split and not self.replays else 0
        """The nodes that a replay could take, where it cannot take them all."""
        self._found: list[Form] = []
        self._pending = self._usable_machines()
        self._uncompiled: Form | None = None
        self._arithmetics: dict[tuple[Form, bool], MachineArithmetic] = {}
        self._players: dict[Form, Play | None] = {}
        self._palettes: tuple[Arithmetic, Palettes] | None = None
        self.spare = 0.0
        """Bytes of the memory limit that the run does not need, in which tables may be retained."""

    @property
    def cost(self) -> int:
        """The time of one cell."""
        return 1 if next(self._machines(), None) else tuning().object_cost

    @property
    def waits_for_compiling(self) -> bool:
        """Whether it runs on objects although its operations might be compiled."""
        return self.cost > 1 and self._uncompiled is not None and tuning().compiling_pays > 0

    @property
    def time(self) -> float:
        return self.work * self.cost

    @property
    def value_bytes(self) -> int:
        machine = next(self._machines(), None)
        return max(machine.dtype.itemsize, costs.VALUE_BYTES) if machine else OBJECT_BYTES

    def _machines(self) -> Iterator[Form]:
        yield from self._found
        for machine in self._pending:
            self._found.append(machine)
            yield machine

    def _usable_machines(self) -> Iterator[Form]:
        for machine in self.weights.forms(self.semiring):
            if machine.refine is not None and not (
                self.reading.by_parts and self._beats_objects(machine, 2)
            ):
                return
            if machine.vectorised or self._is_compiled(machine):
                yield machine
            else:
                self._uncompiled = machine

    def _beats_objects(self, machine: Form, passes: int) -> bool:
        on_objects = tuning().object_cost * machine.object_cost * self.slice_work + self.overhead
        return passes * (self.slice_work + self.overhead) < on_objects

    def _is_compiled(self, machine: Form) -> bool:
        return bool(self._player(machine) if self.replays else self._on_machine(machine).kernels)

    def _player(self, machine: Form) -> Play | None:
        if machine not in self._players:
            passes = {Keep.NONE: 1, Keep.CHECKPOINTS: 2, Keep.ALL: 3}[self.reading.keep]
            saving = passes * self._twigs * tuning().node_cost
            if self.replays:
                saving = passes * self.overhead + self.work * _slowness(machine) / 2
            self._players[machine] = None
            if saving >= tuning().negligible_work:
                from semiring.algorithms.running.replay import player_for

                self._players[machine] = player_for(machine, saving, self.semiring)
        return self._players[machine]

    def _on_machine(self, machine: Form, may_compile: bool = True) -> MachineArithmetic:
        if self.mostly_sparse and isinstance(machine.plus, np.ufunc) and machine.vectorised:
            may_compile = False  # NumPy scatters as fast as a kernel does
        if (machine, may_compile) not in self._arithmetics:
            # If a replay was declined, its form must be compiled anew: it may not run otherwise.
            is_declined = self.replays and self._players.get(machine)
            work = tuning().compiling_pays + self.work if is_declined else self.work
            kernels = None
            if may_compile and work * _slowness(machine) >= tuning().negligible_work:
                from semiring.algorithms.tables.compiled import kernels_for

                kernels = kernels_for(machine, work, self.semiring)
            made = self._arithmetics[machine, may_compile] = MachineArithmetic(machine, kernels)
            made.rounds = not self.semiring.idempotent and machine.dtype.kind in "fcV"
        return self._arithmetics[machine, may_compile]

    @cached_property
    def _on_objects(self) -> ObjectArithmetic:
        return on_objects(self.weights, self.semiring, self._uncompiled)

    def run(self, schedule: Schedule, room: float = math.inf) -> R:
        """Raises Exhausted if a sparse result takes more than `room` bytes."""
        for machine in self._machines():
            try:
                result: Any = self._in_form(machine, schedule, room)
                if machine.refine is not None:
                    machines, combine = machine.refine(self.reading.parts(result))
                    if self.slice_work < tuning().object_cells and not self._beats_objects(
                        machine, len(machines)
                    ):
                        break
                    parts = [self._in_form(machine, schedule, room) for machine in machines]
                    result = self.reading.refined(combine, [result, *parts])
                return result  # type: ignore[no-any-return]
            except Overflow:
                raise  # on objects, the job must be held against the limits anew
            except OutOfRange:
                continue
        in_order = self._uncompiled is not None and self._keeps_all(OBJECT_BYTES)
        return self._node_by_node(self._on_objects, schedule, room, in_order)

    def _keeps_all(self, value_bytes: int) -> bool:
        """Whether the run is as a replay would be, so that no answer depends on compiled code."""
        room = self.spare + tuning().retained_bytes
        return self.replays and self.outline.message_cells * value_bytes <= room

    def _in_form(self, machine: Form, schedule: Schedule, room: float) -> R:
        in_order = self._keeps_all(machine.dtype.itemsize)
        if in_order and self.reading.replay and (play := self._player(machine)):
            from semiring.algorithms.running.replay import Declined, Replay

            with contextlib.suppress(Declined):
                arithmetic = self._on_machine(machine, may_compile=False)
                return self.reading.replay(Replay(schedule, arithmetic, play, self.spare))
        if self._twigs > tuning().replayed_nodes and (answers := self._by_twigs(machine, schedule)):
            return answers[0]
        in_order = in_order and machine.vectorised
        return self._node_by_node(self._on_machine(machine, not in_order), schedule, room, in_order)

    def _by_twigs(self, machine: Form, schedule: Schedule) -> list[R]:
        """The reading, if a replay can take the small nodes off the tables. Otherwise none."""
        ops = TableOps(self._on_machine(machine), schedule.rank)
        if (play := self._player(machine)) is None:
            return []
        from semiring.algorithms.running.replay import Declined
        from semiring.algorithms.running.twigs import Trunk

        try:
            tree = Trunk(schedule, ops, self._palettes_in(ops.arithmetic), self.spare, play)
        except Declined:
            return []
        return [self.reading.read(tree, dp.upward(tree, self.reading.keep, tree.messages))]

    def _palettes_in(self, arithmetic: Arithmetic) -> Palettes:
        if self._palettes is None or self._palettes[0] is not arithmetic:
            self._palettes = arithmetic, palettes_of(self.weights, arithmetic)
        return self._palettes[1]

    def _node_by_node(
        self, arithmetic: Arithmetic, schedule: Schedule, room: float, in_order: bool
    ) -> R:
        ops = TableOps(arithmetic, schedule.rank, Budget(bytes=room), in_order)
        tree = JoinTree(schedule, ops, self._palettes_in(arithmetic), self.spare)
        keep = self.reading.keep
        keep = Keep.ALL if in_order and keep is Keep.CHECKPOINTS else keep
        return self.reading.read(tree, dp.upward(tree, keep))
