"""Sparse joins, whose work within one node has no bound that is known beforehand."""

import numpy as np
import pytest

from semiring.algorithms.tables.arithmetic import boolean_arithmetic
from semiring.algorithms.tables.sparse import Budget, contract_sparse
from semiring.algorithms.tables.table import Table
from semiring.internal import progress


def test_the_time_limit_stops_a_join_within_its_node():
    arithmetic, codes = boolean_arithmetic(), np.arange(3)
    equal = Table((0, 1), (3, 3), arithmetic.one.repeat(3), (codes, codes))
    with progress.within(-1), pytest.raises(progress.OutOfTime):
        contract_sparse(arithmetic, [equal], {0: 3, 1: 3}, {0}, Budget())
