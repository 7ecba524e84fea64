"""The UAI competitions' .uai, and toulbar2's .LG, which holds natural logarithms instead."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
import re
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from semiring.constraint import coded_constraint
from semiring.formats.bayesian import conditional_tables
from semiring.formats.source import MAX_DOMAIN, MAX_ENTRIES, MAX_FUNCTIONS, MAX_VARIABLES, Source
from semiring.formats.table_order import Axes, Tables, axes_in_file
from semiring.formats.tables import capped_cells, dense_relation, numbered
from semiring.formats.tokens import Tokens, decimal_number
from semiring.internal.labels import Array
from semiring.internal.relation import FIRST_WEIGHT_MARK, Relation
from semiring.internal.tuning import tuning
from semiring.problem import Problem, coded_problem
from semiring.structures.magnitude import Magnitude
from semiring.structures.probability import MaxProduct, SumProduct

_LEADING_COMMENTS = re.compile(r"(?:\s*+c(?:[ \t].*+)?\n)*+")
_MAX_EXPONENT = 10_000  # well past a C long double
_MAX_LOGARITHM = 1e300
# toulbar2 cannot read "-inf", so a number below -_MAX_LOGARITHM stands for it.
_LOG_ZERO = "-1e308"
_ENTRY = "a probability or potential, 0 or more"
_LOG_ENTRY = "a natural logarithm or -inf"

# The entries as floats, and by position those that are beyond the range of floats.
Entries = tuple[Array, dict[int, Magnitude]]


def parse_uai(source: Source) -> Problem:
    """Variables 0..n-1 under `MaxProduct`; zeros are forbidden. Cost: linear in the file.

    >>> parse_uai(Source("a.uai", "MARKOV 1 2  1 1 0  2 0 0.5")).constraints[0]
    Constraint((0,), {(1,): 0.5})
    """
    return _parse(source, _potentials)


def parse_lg(source: Source) -> Problem:
    """As `parse_uai`; each weight is the exponential of its entry."""
    return _parse(source, _exponentials)


def _parse(source: Source, convert: Callable[[Tokens, int], Entries]) -> Problem:
    text = source.text
    if skipped := _LEADING_COMMENTS.match(text):
        text = "\n" * skipped[0].count("\n") + text[skipped.end() :]
    tokens = Tokens(source, text)
    kind = tokens.word("BAYES or MARKOV").upper()
    if kind not in ("BAYES", "MARKOV"):
        raise tokens.unexpected("BAYES or MARKOV")
    variables = tokens.count("variables", MAX_VARIABLES)
    sizes = [tokens.count("values in a domain", MAX_DOMAIN) for _ in range(variables)]
    scopes = list(_scopes(tokens, variables))
    shapes = [tuple([sizes[variable] for variable in scope]) for scope in scopes]
    first = tokens.position
    heads = [_skip_table(tokens, shape, number) - first for number, shape in enumerate(shapes, 1)]
    tokens.finish(f"the {len(scopes)} tables that it declares")
    entries = convert(tokens, first)
    tables = Tables(kind == "BAYES", sizes, scopes, _split(entries[0], heads))
    if (axes := axes_in_file(source, tables)) != scopes:
        entries = _rearranged(entries, heads, tables, axes)
    relations = _relations(entries, heads, shapes)
    labels = {shape: tuple(map(numbered, shape)) for shape in set(shapes)}
    constraints = [
        coded_constraint(scope, labels[shape], relation)
        for scope, shape, relation in zip(scopes, shapes, relations)
    ]
    return coded_problem(constraints, dict(enumerate(map(numbered, sizes))), MaxProduct())


def _scopes(tokens: Tokens, variables: int) -> Iterator[list[int]]:
    """Any word but a variable's plain number takes the slower way, which gives the errors."""
    words, numbers = tokens.words, {str(number): number for number in range(variables)}
    for _ in range(tokens.count("tables", MAX_FUNCTIONS)):
        start = tokens.position + 1
        stop = start + numbers.get(tokens.peek(), len(words))
        if stop <= len(words) and None not in (scope := list(map(numbers.get, words[start:stop]))):
            tokens.position = stop
            yield scope  # type: ignore[misc]
        else:
            arity = tokens.count("variables in a scope", MAX_VARIABLES)
            yield tokens.indices(arity, variables, "a variable")


def _skip_table(tokens: Tokens, shape: tuple[int, ...], number: int) -> int:
    """Checks the table's length, and returns the index of the word that declares it."""
    if (cells := capped_cells(shape)) <= MAX_ENTRIES and tokens.peek() == str(cells):
        return tokens.skip(1 + cells, "more entries of the last table")
    declared = tokens.count("entries in a table", MAX_ENTRIES)
    if declared != cells:
        needed = f"{cells:,}" if cells <= MAX_ENTRIES else f"more than {MAX_ENTRIES:,}"
        raise tokens.error(
            f"table {number} declares {declared:,} entries, but its scope has {needed} tuples"
        )
    return tokens.skip(declared, "more entries of the last table") - 1


def _split(numbers: Array, heads: list[int]) -> list[Array]:
    """A view of each table's entries."""
    return [numbers[head + 1 : end] for head, end in itertools.pairwise([*heads, len(numbers)])]


def _rearranged(entries: Entries, heads: list[int], tables: Tables, axes: Axes) -> Entries:
    """In the standard order, from that of `axes`."""
    values, extremes = entries
    origins = np.arange(len(values))
    places = attrs.evolve(tables, entries=_split(origins, heads))
    for table, arranged in zip(places.entries, places.arranged(axes)):
        table[:] = arranged
    moved = np.flatnonzero(np.isin(origins, list(extremes))).tolist()
    return values[origins], {position: extremes[origins[position]] for position in moved}


def _relations(
    entries: Entries, heads: list[int], shapes: list[tuple[int, ...]]
) -> Iterator[Relation]:
    """All tables are coded at once; each gets a slice of the marks and of the palette."""
    values, extremes = entries
    for head in heads:  # a table's length is no entry
        extremes.pop(head, None)
    values[heads] = 0
    values[list(extremes)] = 1
    allowed = values != 0
    ranks = np.cumsum(allowed, dtype=np.int32)
    palette = values[allowed]
    starts = ranks[heads]
    ends = [*heads[1:], len(values)]
    marks = ranks - np.repeat(starts, np.diff([*heads, len(values)])) + (FIRST_WEIGHT_MARK - 1)
    marks *= allowed
    palettes = [palette[i:j] for i, j in itertools.pairwise([*starts.tolist(), len(palette)])]
    for position, magnitude in extremes.items():  # only their own tables need objects
        table = bisect.bisect(heads, position) - 1
        palettes[table] = palettes[table].astype(object, copy=False)
        palettes[table][marks[position] - FIRST_WEIGHT_MARK] = magnitude
    for head, end, shape, own in zip(heads, ends, shapes, palettes):
        yield dense_relation(marks[head + 1 : end], shape, own)


def _floats(tokens: Tokens, first: int, what: str) -> Array:
    words = tokens.words[first:]
    sample = words[:: math.isqrt(len(words)) + 1]
    repeats = len(set(sample)) <= tuning().remembered_entries * len(sample)
    convert: Callable[[str], float] = functools.cache(float) if repeats else float
    try:
        if tokens.is_plain(words):
            return np.fromiter(map(convert, words), np.float64, len(words))
    except ValueError:
        pass
    wrong = next(i for i, word in enumerate(words) if not _is_float(word))
    raise tokens.unexpected(what, first + wrong)


def _is_float(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return word.isascii() and "_" not in word


def _potentials(tokens: Tokens, first: int) -> Entries:
    values = _floats(tokens, first, _ENTRY)
    doubtful = np.flatnonzero(~((values >= sys.float_info.min) & (values < math.inf))).tolist()
    words = [tokens.words[first + position] for position in doubtful]
    exact = {}
    for word in dict.fromkeys(words):
        number = decimal_number(word, _MAX_EXPONENT)
        if number is None or number < 0:
            raise tokens.unexpected(_ENTRY, first + doubtful[words.index(word)])
        if number:
            exact[word] = Magnitude(number)
    if not exact:
        return values, {}
    return values, {i: exact[word] for i, word in zip(doubtful, words) if word in exact}


def _exponentials(tokens: Tokens, first: int) -> Entries:
    logarithms = _floats(tokens, first, _LOG_ENTRY)
    with np.errstate(over="ignore", under="ignore"):
        values = np.exp(logarithms)
    lost = ~((values >= sys.float_info.min) & (values < math.inf)) & (logarithms != -math.inf)
    extremes = {}
    for position, logarithm in zip(np.flatnonzero(lost).tolist(), logarithms[lost].tolist()):
        if logarithm < -_MAX_LOGARITHM:
            continue
        if not logarithm <= _MAX_LOGARITHM:
            raise tokens.unexpected(_LOG_ENTRY, first + position)
        extremes[position] = Magnitude.from_log2(logarithm / math.log(2))
    return values, extremes


def format_uai(problem: Problem, name: str) -> str:
    """The problem as a BAYES network if it is one, and else as MARKOV. `name` is the file's."""
    return _format(problem, name, "0", "1", _potential_word)


def format_lg(problem: Problem, name: str) -> str:
    """As `format_uai`, with natural logarithms."""
    return _format(problem, name, _LOG_ZERO, "0", _logarithm_word)


def _potential_word(weight: Any) -> str:
    if isinstance(weight, Fraction | Magnitude) or (isinstance(weight, int) and weight > 2**53):
        return format(Magnitude(weight), ".16e")
    return str(weight)


def _logarithm_word(weight: Any) -> str:
    ordinary = isinstance(weight, float)
    return repr(math.log(weight) if ordinary else Magnitude(weight).log2() * math.log(2))


def _format(problem: Problem, name: str, zero: str, one: str, spell: Callable[[Any], str]) -> str:
    from semiring.formats.export import Export

    export = Export(problem, name, (MaxProduct, SumProduct), "probabilities or potentials")
    if export.bound is not None:
        raise export.refusal("the problem has a bound", "drop it with problem.with_bound(None)")
    export.check_dense_size()
    export.report_lost_names()
    sizes = export.sizes
    conditionals = conditional_tables(export.tables, len(sizes))
    kind, tables = ("BAYES", conditionals) if conditionals else ("MARKOV", export.tables)
    lines = [kind, str(len(sizes)), " ".join(map(str, sizes)), str(len(tables))]
    lines += [" ".join(map(str, [len(table.scope), *table.scope])) for table in tables]
    for table in tables:
        entries = table.dense(table.words(zero, one, spell))
        lines += ["", str(len(entries)), " ".join(entries)]
    return "\n".join(lines) + "\n"
