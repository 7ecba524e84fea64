"""What a network's marks allow, as clauses in a SAT solver."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from semiring.algorithms.encoding.network import Network, allowed_rows
from semiring.algorithms.tables.table import Table
from semiring.internal import collector, progress
from semiring.internal.labels import Array
from semiring.internal.tuning import tuning

_PAIRWISE_VALUES = 12
_LITERALS_PER_TABLE = 20


def setup_work(network: Network) -> float:
    """The cells that making its clauses counts as."""
    literals = sum(network.sizes)
    for table in network.tables:
        allowed = int(np.count_nonzero(table.values))
        listed = table.cells - allowed if _is_mostly_allowed(table, allowed) else 2 * allowed
        literals += _LITERALS_PER_TABLE + listed * len(table.scope)
    return tuning().literal_cost * literals


def _is_mostly_allowed(table: Table, allowed: int) -> bool:
    return table.columns is None and table.cells <= 3 * allowed + 8


class Clauses:
    """A variable with two values is one Boolean; a larger one has a Boolean for each value.

    A table with a `guard` holds only while that literal is assumed. Weights are not looked at.
    """

    @collector.paused()
    def __init__(self, sizes: Sequence[int], tables: Iterable[Table] = ()) -> None:
        from pysat.solvers import Solver

        self._solver = Solver(name="glucose42")
        self._count = 0
        self._true = self.fresh()
        self.add([[self._true]])
        self.literals = [self._domain(size) for size in sizes]
        """For each variable, the literal of each of its values."""
        self._flat = np.fromiter(itertools.chain.from_iterable(self.literals), dtype=np.intp)
        self._starts = np.cumsum([0, *sizes])[:-1]
        self.work = 0.0
        """In cells, of all questions so far."""
        for table in tables:
            self.add_table(table)

    def fresh(self) -> int:
        self._count += 1
        return self._count

    def add(self, clauses: Iterable[list[int]]) -> None:
        for clause in clauses:
            self._solver.add_clause(clause)

    def _domain(self, size: int) -> list[int]:
        if size <= 2:
            return [self._true] if size == 1 else [-self.fresh(), self._count]
        literals = [self.fresh() for _ in range(size)]
        self.add([literals])
        if size <= _PAIRWISE_VALUES:
            self.add([-a, -b] for a, b in itertools.combinations(literals, 2))
            return literals
        earlier = literals[0]
        for literal in literals[1:]:
            so_far = self.fresh()
            self.add([[-earlier, -literal], [-earlier, so_far], [-literal, so_far]])
            earlier = so_far
        return literals

    def add_table(self, table: Table, guard: int | None = None) -> None:
        """By its forbidden tuples, or by its allowed ones where those are far fewer."""
        unless = [] if guard is None else [-guard]
        literals, allowed = (
            [self.literals[v] for v in table.scope],
            int(np.count_nonzero(table.values)),
        )
        if not table.scope:
            self.add([] if allowed else [[-self._true, *unless]])
        elif _is_mostly_allowed(table, allowed):
            rows = zip(*[column.tolist() for column in (table.values == 0).nonzero()])
            self.add(
                [-values[code] for values, code in zip(literals, row)] + unless for row in rows
            )
        else:
            self._add_supports(literals, allowed_rows(table).columns or (), unless)

    def _add_supports(
        self, literals: list[list[int]], columns: Sequence[Array], unless: list[int]
    ) -> None:
        """Each value needs a row that has it. In a binary table, the other value is that row."""
        rows = [[values[c] for c in column.tolist()] for values, column in zip(literals, columns)]
        if len(rows) == 2:
            witnesses = rows[::-1]
        else:
            witnesses = [[self.fresh() for _ in rows[0]]] * len(rows)
            self.add([-row, value] for column in rows for row, value in zip(witnesses[0], column))
        for values, column, witness in zip(literals, rows, witnesses):
            supports = {value: [-value, *unless] for value in values}
            for value, row in zip(column, witness):
                supports[value].append(row)
            self.add(supports.values())

    def solve(self, assumed: Sequence[int], work: float) -> bool | None:
        """Whether there is a solution with these literals; None if `work` cells did not tell."""
        solver, limit = self._solver, self.work + work
        # Glucose gives each repeat a level of its own, and then writes past the end of an array.
        assumed = list(dict.fromkeys(assumed))
        while True:
            burst, before = min(limit - self.work, tuning().burst_cells), self._solver_work()
            solver.prop_budget(max(1, int(burst / tuning().propagation_cost)))
            solver.conf_budget(max(1, int(burst / tuning().conflict_cost)))
            # Otherwise the solver takes Ctrl-C over, and does not give it back.
            found = solver.solve_limited(assumed, expect_interrupt=True)
            self.work += (
                self._solver_work() - before + tuning().propagation_cost * (1 + len(assumed))
            )
            if found is not None or self.work >= limit:
                return found  # type: ignore[no-any-return]
            progress.report("looking for a solution", self.work, limit)

    def _solver_work(self) -> float:
        counts: dict[str, int] = self._solver.accum_stats()
        propagating = tuning().propagation_cost * counts["propagations"]
        return propagating + tuning().conflict_cost * counts["conflicts"]

    def codes(self) -> Array:
        """Of the solution just found."""
        model = self._solver.get_model()
        self.work += tuning().propagation_cost * len(model)
        truth = np.zeros(self._count + 1, dtype=bool)
        truth[1 : len(model) + 1] = np.array(model) > 0
        return np.flatnonzero(truth[np.abs(self._flat)] == (self._flat > 0)) - self._starts  # type: ignore[no-any-return]
