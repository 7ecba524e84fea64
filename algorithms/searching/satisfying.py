"""Questions that are purely Boolean, put to a SAT solver."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np

from semiring.algorithms.encoding.clauses import Clauses, setup_work
from semiring.algorithms.encoding.network import Network
from semiring.algorithms.tables.table import Table
from semiring.errors import LimitError
from semiring.internal import progress
from semiring.internal.limits import Limits

Found = list[int] | Literal["infeasible", "unknown"]
"""A code for each variable of the network, or why there is none."""


class Satisfier:
    """Finds assignments that no mark forbids, and learns from one question for the next.

    Weights are not looked at: `Network.allowing` turns those that forbid into marks.
    """

    def __init__(self, network: Network) -> None:
        self.clauses = Clauses(network.sizes, network.tables)

    def solution(self, work: float, assumed: Mapping[int, int] | None = None) -> Found:
        """One in which some variables have the assumed codes, within about `work` cells."""
        literals = [self.clauses.literals[v][code] for v, code in (assumed or {}).items()]
        found = self.clauses.solve(literals, work)
        if found is None:
            return "unknown"
        return self.clauses.codes().tolist() if found else "infeasible"

    def exclude(self, codes: Mapping[int, int]) -> None:
        """No later solution has all of these codes."""
        self.clauses.add([[-self.clauses.literals[v][code] for v, code in codes.items()]])


def first_solution(network: Network, effort: float) -> Found:
    """`effort` is in cells, and covers making the clauses."""
    left = effort - setup_work(network)
    return Satisfier(network).solution(left) if left > 0 else "unknown"


def rows_in_solutions(network: Network, tables: Sequence[Table], limits: Limits) -> list[Table]:
    """Of sparse tables in original codes. A solution speaks for a row of each table."""
    satisfier, used = Satisfier(network), [set[tuple[int, ...]]() for _ in tables]
    originals = (network.original(v, np.arange(size)) for v, size in enumerate(network.sizes))
    places = [{code: place for place, code in enumerate(codes.tolist())} for codes in originals]

    def is_used(number: int, row: tuple[int, ...]) -> bool:
        assumed = {v: places[v].get(code, -1) for v, code in zip(tables[number].scope, row)}
        if row not in used[number] and -1 not in assumed.values():
            progress.report("tuples in solutions", number, len(tables))
            found = satisfier.solution(limits.work - satisfier.clauses.work, assumed)
            if found == "unknown" or satisfier.clauses.work > limits.work:
                raise undecided(limits)
            if found != "infeasible":
                codes = network.originals(dict(enumerate(found)))
                for table, rows in zip(tables, used):
                    rows.add(tuple([codes[variable] for variable in table.scope]))
        return row in used[number]

    def rows_of(table: Table) -> Iterable[tuple[int, ...]]:
        columns = [column.tolist() for column in table.columns or ()]
        return zip(*columns) if columns else [()] * len(table.values)

    return [
        table.select(np.fromiter((is_used(number, row) for row in rows_of(table)), dtype=bool))
        for number, table in enumerate(tables)
    ]


def undecided(limits: Limits) -> LimitError:
    return LimitError(
        f"{limits.query}: search could not tell within the work limit of {limits.work:.3g} cells "
        "whether there is a solution. Raise work_limit (--work-limit), or fix some variables with "
        "problem.condition."
    )
