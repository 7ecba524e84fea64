"""The thresholds that choose between the engine's paths. No answer depends on them."""

from __future__ import annotations

import contextlib
import contextvars
from collections.abc import Iterator

import attrs


@attrs.frozen(kw_only=True, eq=False, repr=False, slots=False)  # the rest would slow every start
class Tuning:
    """A *cell* is the unit of work: one entry of a dense join, about a nanosecond compiled."""

    machine_forms: bool = True
    """If False, every structure runs on Python objects."""

    # Files
    remembered_entries: float = 0.3
    """A share. If no more of a sample of .uai entries are distinct, each word is converted once."""

    # Encoding
    always_dense: int = 256
    """Cells. A table this small is stored dense, as columns would cost more."""
    narrow_cells: int = 256
    """Cells. A table with a default that is this small is spelled out."""
    expansion_slack: int = 8
    """A ratio. States replace a table only if they are this much smaller, as they add nodes."""
    small_domain: int = 16
    """Values. Above this, the values that no tuple lists are merged into one state."""
    sweep_slack: int = 2
    """Variables. A sweep may be this much wider than a tree, whose joins can square the rows."""
    listed_cells: int = 2**12
    """Cells up to which the reductions and `make_consistent` list the tuples of a rule."""
    call_cost: float = 5e4
    """Cells of the work limit for each call of a fold's functions. It allows about two seconds."""
    calls_per_value: int = 100
    """Calls on top of those for each value of each variable, so that long thin folds pass."""
    trial_calls: int = 50_000
    """Calls up to which a fold is one chain, where it could also be split into several."""
    gate_cells: float = 1e8
    """Cells of a vectorised fold's tables, beyond which another form is used."""
    set_cost: int = 4
    """Cells of a sum that take as long to build as one of a set of values, which is sorted."""
    counted_cells: int = 2500
    """Variables times values, up to which an all-different's pairs get a count for each value."""
    meeting_bits: float = 22
    """Bits of half a sum's assignments, up to which its states are found from both ends."""
    rounded_states: int = 256
    """States of the rounded sum that goes with a sum in digits."""
    rows_per_variable: int = 4
    """Tuples for each of its variables, up to which a sum is one table for search."""
    merged_bits: float = 7
    """Bits of a state up to which two branches may be merged, which squares the rows."""
    crowded_bits: float = 32
    """Bits of a bag, with its states, beyond which a constraint takes its form for search."""

    # Rewriting
    pruning_visits: int = 10**7
    """Cells that arc consistency may always read: some hundredths of a second."""
    pruning_passes: int = 3
    """Half readings of all tables on top of that, so that it never outweighs the joins."""
    pattern_cells: int = 2**12
    """Cells of a table up to which looking its pattern up is quicker than reading it."""
    cells_per_pair: int = 20_000
    """Cells that one pair of partial totals, combined in Python, counts as."""

    # Planning
    row_cost: float = 50
    """Cells that take as long as one sparse row."""
    node_cost: float = 25_000
    """Cells that take as long as setting up one node or table."""
    object_cost: int = 50
    """Cells of machine values that take as long as one of Python objects."""
    cells_per_second: float = 1e9
    """The speed of compiled joins, which turns work into time for planning."""
    replanning_margin: float = 4
    """A ratio. Another decomposition is tried if the tables cost this much more than trying."""
    timed_planning_work: float = 5e7
    """Cells. Below this, planning ignores the clock and is the same on every run."""
    planning_share: float = 0.7
    """The share of the estimated time of solving that planning may take."""
    planning_seconds: float = 4.0
    """Seconds of planning at most: decompositions rarely improve after that."""
    refusing_seconds: float = 1.5
    """Seconds of planning at most, while the best schedule is over the work limit."""
    late_planning_reach: float = 300
    """A ratio. A schedule this far over the work limit after two rounds is given up."""
    hopeless_bits: float = 60
    """Bits of a bag from which the draft for an optimum ends in haste: no table is so large."""
    hypertree_variables: int = 150
    """Variables up to which a hypertree decomposition is always quick enough to try."""
    worth_measuring: float = 1e9
    """Cells. A dearer sparse schedule has its rows counted, as its bounds may be loose."""
    measuring_per_input: float = 1e5
    """Cells for each cell of input, above which bounds are probably loose."""
    measured_bits: int = 14
    """Bits of a join's cells, up to which counting its rows would not change the plan."""
    measured_rows: float = 3e7
    """Rows that counting may visit in one join: about a second."""
    unsplit_cells: int = 256
    """Cells. A stage this small is one node, as more nodes would cost more than they save."""
    own_cells: int = 2**12
    """Cells of a node's own variables, which the way down tabulates."""
    own_rows: int = 2**16
    """The same for a sparse node, in rows."""
    fan_in: int = 4
    """Messages over the same variables that are held before they are multiplied."""
    freed_cells: int = 2**13
    """Cells from which `solve` frees a message, and later redoes a part of it."""
    redone_cells: int = 2**9
    """Cells that such a part may have."""
    slicing_reach: float = 1e4
    """A ratio. A job further over the memory limit is not planned again for slicing."""
    spread_slices: int = 32
    """Slices that keep the workers of a small cluster busy."""
    spread_added_work: float = 1.5
    """A ratio. The work that spreading may add."""

    # Running
    worth_spreading: float = 1e9
    """Cells. A smaller job is done before workers would have it."""
    object_cells: float = 1e7
    """Cells up to which a job may turn to objects midway, though planned for machine values."""
    working_bytes: int = 2**24
    """Bytes that a sparse slice may always use, from the fixed allowance."""
    retained_bytes: int = 2**24
    """Bytes of loaded tables that may always be kept for the way down, from the fixed allowance."""
    held_weights: int = 2**20
    """Weights up to which all are encoded at once and held, within the fixed allowance."""
    piece_weights: int = 2**16
    """Weights that are looked at together where there are more, so that they stay in the cache."""
    replayed_nodes: int = 16
    """Nodes from which a schedule is worth recording, so that one compiled loop can replay it."""
    replayed_cells: int = 2**16
    """Cells times operands of the mean node, up to which that loop beats a call for each node."""
    twig_cells: int = 2**14
    """Cells of a node up to which it is replayed where others are too large for that."""
    reel_cells: int = 2**18
    """Cells of the tables that a replay loads together, where it cannot hold them all."""
    burst_steps: int = 2**12
    """Joins that are replayed between two looks at the clock."""
    direct_children: int = 8
    """Children above which the way down halves them, to avoid quadratic time."""
    small_cells: int = 2**12
    """Cells up to which a dense join costs less than setting up a sparse one."""
    sparse_trial_work: int = 2**21
    """Cells from which it pays to look whether a dense join's inputs are nearly empty."""
    sparse_trial_odds: float = 4
    """A ratio. How much quicker such a join must promise to be sparse, for that to be tried."""
    dense_fill: int = 4
    """Cells for each row, up to which a table is no larger dense than sparse."""
    block_cells: int = 2**16
    """Cells that NumPy joins at once, so that they stay in the cache."""
    grouping_pays: int = 2**14
    """Cells of a join from which its small tables are multiplied with each other first."""
    group_share: int = 16
    """A ratio. How much smaller than the join such a product must be."""
    batch_rows: int = 2**16
    """Rows that a sparse join handles at once, so that they stay in the cache."""
    direct_keys: int = 2**24
    """Keys up to which an index is a plain array."""
    hashed_rows: int = 4096
    """Probes from which a hash that rules most of them out pays."""
    indexed_rows: int = 4096
    """Rows from which a column that is searched twice is sorted."""
    drift_bits: int = 250
    """Bits that floats may drift before a table is rescaled: a quarter of their range."""

    # Searching
    burst_cells: float = 5e7
    """Cells between two looks at the clock and the limits: a twentieth of a second."""
    cheap_tables: float = 5e7
    """Cells up to which tables are used at once: the time it takes to load compiled search."""
    setup_overheads: float = 5
    """A ratio. What rewriting and listing the tables cost, against the overhead of one pass."""
    scan_cost: float = 4
    """Cells for each row that search would read again and again. Cheaper tables run at once."""
    search_share: float = 0.1
    """The share of the tables' cost that rewrites may spend first, and so may search."""
    probing_setups: float = 5
    """A ratio. What probing may cost, against making its clauses."""
    narrowing_again: float = 0.97
    """Rewrites are repeated while they leave less than this share of the open variables."""
    planned_power: float = 0.75
    """Planning often brings the cost of a dear draft down to this power of it."""
    unplanned_search: float = 4e8
    """Cells of search before the planner is asked for a better guide, which may take seconds."""
    piece_work: float = 2e9
    """Cells that a worker spends on a subproblem, before that is cut again."""
    first_burst_cells: float = 2e6
    """Cells of the first burst. A search that is done by then need not be compiled."""
    step_cost: float = 4
    """Cells that take as long as one step of compiled search: a look at a row or a table."""
    interpreter_cost: float = 100
    """A ratio. How much longer a step takes as Python."""
    cache_buckets: int = 2**26
    """Pairs of entries that the cache may have, however much memory there is. A power of two."""
    circuit_nodes: int = 2**27
    """Sums and products that are held at once, however much memory there is."""
    guide_weight: float = 100
    """Tables of a variable that its place in the guide outweighs, scaled by variables and width."""
    trusted_width: int = 30
    """Variables. A wider guide counts for less, as search is better led by its conflicts then."""
    least_subtree: float = 1e4
    """Cells for each node, from which tables sum a subtree much more quickly than search."""
    refined_nodes: int = 10**5
    """Nodes of a circuit from which an estimate and its residues beat Python objects."""
    swept_nodes: float = 20
    """Nodes, for each square of a bag's size, above which a guide is cut at its middles."""
    literal_cost: float = 400
    """Cells that take as long as handing the SAT solver one variable of one tuple."""
    propagation_cost: float = 150
    """Cells that take as long as one propagation of the SAT solver."""
    conflict_cost: float = 2e4
    """Cells that take as long as learning from one of its conflicts."""

    # Branch and bound
    search_compiling_cost: float = 1.5e9
    """Cells that compiling the search counts as: a fifth of its time, as it is done only once."""
    first_search_work: float = 1e7
    """Cells of search at most before planning, as a draft may overrate the tables by far."""
    share_of_planning: float = 0.25
    """The share of planning's time that search gets meanwhile, as no good plan may exist."""
    planning_reach: float = 1e5
    """A ratio. No planning brings a draft that is further over the work limit under it."""
    hard_share: float = 0.5
    """The share of hard tables from which the search for sums, with its cache, is tried too."""
    first_relaxation: int = 2**10
    """Cells of the joins of the first mini-buckets, which take no longer than their nodes."""
    listing_work: float = 3e9
    """Cells for listing the solutions within a bound, before running totals are tried instead."""
    twins_pay: float = 0.9
    """The share of the distinct scopes that twins must leave at most, to be worth a new draft."""
    first_sweeps: int = 4
    """Sweeps that show whether sweeps raise the bound."""
    sweep_gain: float = 0.03
    """The share of the gap that a round of sweeps must close, for a longer one to follow."""
    neighbourhoods_after: float = 3e7
    """Cells that neighbourhoods count as having had at the start: short searches need none."""
    neighbourhood_share: float = 0.12
    """The share of a long search that goes to improving the best solution locally."""
    pair_fill: int = 32
    """Cells for each row, up to which a table of two variables is searched as a matrix."""
    halved_above: int = 10
    """Values. A larger domain is halved, as one value of many says little."""
    most_candidates: int = 3000
    """Variables that one decision chooses among, so that a long dive is not quadratic."""
    moves_per_table: int = 20
    """Moves into tables that one propagation may make. Exact costs need far fewer."""
    first_trail: int = 2**22
    """Changes of cost that the trail holds at first. It doubles when it is full."""
    first_backtracks: int = 20
    """Backtracks of the first dives, which should be short, so that the bound rises early."""
    passes_for_a_dive: float = 10
    """Readings of all tables for which the time limit of `bounds` waits for a first solution."""
    replay_share: float = 0.1
    """The share of a dive that getting back to its node may take, before dives are made longer."""

    # Compiling
    compiles_declared: bool = True
    """If False, a user's own operations are not compiled, as after they have overflowed."""
    numpy_cost: float = 4
    """Cells of compiled code that take as long as one that NumPy joins."""
    declared_cost: float = 300
    """The same for a cell that a user's own functions work out in Python, at several calls each."""
    negligible_work: float = 1e5
    """Cells. A smaller saving is less than it takes to look for compiled code."""
    loading_pays: float = 5e7
    """Cells saved, from which the first cached kernel of a process is worth loading."""
    compiling_pays: float = 1e9
    """Cells that a kernel would have saved so far, from which it is compiled: half the time that
    compiling takes, as more such jobs are likely."""
    tile_cells: int = 1024
    """Cells of one tile of the compiled join, so that all tiles fit the first cache."""
    least_tile_cells: int = 32
    """Cells below which vector loops are too short, and a tile may be much larger."""
    matrix_cells: int = 2**24
    """Cells from which a join that is a matrix product is worth its own kernel."""
    matrix_side: int = 64
    """Rows, columns and terms that it must have, for the panels to be used often enough."""
    parallel_cells: int = 2**18
    """Cells of a join from which waking other threads pays."""

    # Reading
    lone_parts: int = 64
    """Parts of a projection that may be summed one by one, as each such job reads all tables."""
    circuit_passes: int = 64
    """Passes over a search's circuit up to which it may give a table: each costs a part of it."""
    dear_tables: float = 1e10
    """Cells from which search is tried for constraint marginals, which need added variables."""
    cheap_projection: float = 1e7
    """Cells that eliminating the projected variables last may always cost."""
    cut_variables: int = 8
    """Variables whose domains may be cut to list a projection. With more, blocks hold few rows."""
    projection_added_work: float = 8
    """A ratio. What it may cost otherwise, before variables are fixed in turn instead."""
    sampled_rows: int = 2**18
    """Rows that one batch of samples chooses from."""


_current = contextvars.ContextVar("tuning", default=Tuning())  # noqa: B039
tuning = _current.get


@contextlib.contextmanager
def tuned(other: Tuning) -> Iterator[None]:
    """Within the block, and in the slices that it sends out, the engine uses `other`."""
    token = _current.set(other)
    try:
        yield
    finally:
        _current.reset(token)
