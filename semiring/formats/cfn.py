"""toulbar2's .cfn: relaxed JSON with names, decimal costs and either direction."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from decimal import Decimal

import attrs
import numpy as np

from semiring.constraint import Constraint, coded_constraint
from semiring.formats.arithmetic import Arithmetic
from semiring.formats.cfn_syntax import CLOSING, OPENING, CfnTokens, starts_like_number
from semiring.formats.cfn_writer import format_cfn
from semiring.formats.global_functions import CFN_FUNCTIONS, Call, rule_of
from semiring.formats.global_syntax import CfnCallReader
from semiring.formats.source import MAX_DOMAIN, MAX_ENTRIES, MAX_VARIABLES, Source, quoted
from semiring.formats.tables import CostTable, Scale, capped_cells, numbered, without_repeats
from semiring.formats.tokens import decimal_number
from semiring.internal.labels import Domain, objects
from semiring.problem import Problem, coded_problem
from semiring.structures.costs import MaxSum, MinSum

__all__ = ["format_cfn", "parse_cfn"]

_MUSTBE = "< or > and a bound, such as <10.00"
_COST = "a decimal cost or inf"


def parse_cfn(source: Source) -> Problem:
    """The file's names under `MinSum` or `MaxSum`, with its bound. Cost: linear in the file.

    Costs are Decimals, or ints if the bound has no decimals. As in toulbar2 they are cut to the
    bound's decimals.

    >>> text = "{ {tiny <9.0} {x [a b]} { f {[x] [1.5 inf]} } }"
    >>> parse_cfn(Source("a.cfn", text)).constraints[0]
    Constraint(('x',), {('a',): Decimal('1.5')}, name='f')
    """
    return _Reader(CfnTokens(source)).problem()


@attrs.frozen
class _Function:
    name: str | None
    scope: list[int]
    # A string names the function whose table this one shares.
    table: CostTable | Call | str
    end: int


class _Reader:
    """Costs are kept as integers to minimise: scaled by the precision, and gains negated."""

    def __init__(self, tokens: CfnTokens) -> None:
        self.tokens = tokens
        self.arithmetic = Arithmetic(tokens)
        self.costs: dict[str, int | None] = {}
        self.variables: list[Hashable] = []
        self.positions: dict[Hashable, int] = {}
        self.domains: list[Domain] = []
        tokens.open("the file")
        tokens.tagged = tokens.accept("problem")
        tokens.open("the problem's name and bound")
        tokens.tag("name")
        tokens.name("the problem's name")
        tokens.tag("mustbe")
        mustbe = tokens.name(_MUSTBE)
        if mustbe in ("<", ">"):
            mustbe += tokens.name(_MUSTBE)
        bound = decimal_number(mustbe[1:].strip())
        if bound is None or mustbe[0] not in "<>":
            raise tokens.unexpected(_MUSTBE)
        self.sign = 1 if mustbe[0] == "<" else -1
        self.places = max(0, -int(bound.as_tuple().exponent))
        self.scale = Scale(self.sign, self.places)
        self.bound = self._scaled(bound)[0]
        # Programs print every cost with just these decimals.
        self.printed_costs = re.compile(rf"(?:-?[0-9]{{1,18}}\.[0-9]{{{self.places}}} )*+")
        tokens.close("the problem's name and bound")

    def problem(self) -> Problem:
        tokens = self.tokens
        tokens.tag("variables")
        self._variables()
        tokens.tag("functions")
        tokens.open("the functions")
        functions = []
        while not tokens.accept_closing():
            functions.append(self._function())
        if tokens.remaining:
            tokens.close("the file")
            tokens.finish("its last brace")
        else:  # as in the output of toulbar2's own tutorials
            tokens.warn_once("the last closing brace is missing")
        return coded_problem(
            self._constraints(functions),
            dict(zip(self.variables, self.domains)),
            MinSum() if self.sign > 0 else MaxSum(),
            self.scale.weight(self.bound),
        )

    def _variables(self) -> None:
        tokens = self.tokens
        tokens.open("the variables")
        unnamed_sizes = set()
        while not tokens.accept_closing():
            variable: Hashable = len(self.variables)
            if tokens.peek().strip('"').removeprefix("-").isdigit():
                unnamed_sizes.add(tokens.position)
            elif tokens.peek() not in OPENING:
                variable = tokens.name("a variable, or the brace that ends them")
            if self.positions.setdefault(variable, len(self.variables)) != len(self.variables):
                raise tokens.error(f"the variable {quoted(str(variable))} is declared twice")
            self.variables.append(variable)
            tokens.within_limit(len(self.variables), "variables", MAX_VARIABLES)
            self.domains.append(self._domain())
        for position, variable in enumerate(self.variables):
            if variable == position:  # toulbar2's name for an unnamed variable
                self.positions.setdefault(f"x{position}", position)
        if (key := tokens.first_key(unnamed_sizes)) is not None:
            raise tokens.unexpected("a variable's name, which cannot be a number", key)

    def _domain(self) -> Domain:
        tokens = self.tokens
        if tokens.peek() not in OPENING:
            what = "a list of values or a domain size"
            size = decimal_number(tokens.name(what))
            if size is None or size != int(size):
                raise tokens.unexpected(what)
            size_limited = tokens.within_limit(abs(int(size)), "values in one domain", MAX_DOMAIN)
            return numbered(size_limited)
        values: dict[str, None] = {}
        for index in tokens.flat_list("the values"):
            value = tokens.name_at(index)
            if value.isdigit():
                raise tokens.unexpected("a value's name, which cannot be a number", index)
            if value in values:
                raise tokens.error(f"the value {quoted(value)} is declared twice", index)
            values[value] = None
        return Domain(tuple(values))

    def _function(self) -> _Function:
        tokens = self.tokens
        name = None
        if tokens.peek() not in OPENING:
            name = tokens.name("a function, or the brace that ends them")
        tokens.open("a function")
        tokens.tag("scope")
        scope = list(map(self._variable, tokens.flat_list("the scope")))
        table = self._body(scope)
        tokens.close("the function")
        return _Function(name, scope, table, tokens.position - 1)

    def _variable(self, index: int) -> int:
        return self._code(index, self.positions, len(self.variables), "a declared variable")

    def _body(self, scope: list[int]) -> CostTable | Call | str:
        tokens = self.tokens
        shape = tuple([len(self.domains[variable]) for variable in scope])
        if tokens.tagged:
            is_sparse, is_typed = tokens.accept("defaultcost"), tokens.accept("type")
        else:
            is_sparse = starts_like_number(tokens.peek())
            is_typed = not is_sparse and tokens.peek() not in OPENING
            is_typed = is_typed and tokens.peek(1) not in CLOSING
        if is_typed and (keyword := tokens.peek().strip('"')) in CFN_FUNCTIONS:
            tokens.word(keyword)
            return CfnCallReader(tokens, keyword, scope, self._variable, self._cost).call()
        if is_typed:
            return self._in_intension(shape)
        if is_sparse:
            tokens.word(_COST)
            (default,) = self._costs(range(tokens.position - 1, tokens.position))
            tokens.tag("costs")
            return self._sparse(scope, shape, default)
        tokens.tag("costs")
        if tokens.peek() not in OPENING:
            return tokens.name("a list of costs, or the function that has them")
        span = tokens.flat_list("the costs")
        if len(span) != (cells := capped_cells(shape)):
            needed = f"{cells:,}" if cells <= MAX_ENTRIES else f"more than {MAX_ENTRIES:,}"
            raise tokens.error(
                f"the table lists {len(span):,} costs, but its scope has {needed} tuples "
                "(a list of tuples needs a defaultcost before it)"
            )
        return CostTable(shape, self._costs(span), np.arange(len(span)))

    def _sparse(self, scope: list[int], shape: tuple[int, ...], default: int | None) -> CostTable:
        tokens, width = self.tokens, len(scope) + 1
        span = tokens.flat_list("the tuples and their costs")
        if len(span) % width:
            raise tokens.error(
                f"a tuple is {width - 1} values and a cost, but the list has {len(span)} items"
            )
        codes = [self._column(span[axis::width], variable) for axis, variable in enumerate(scope)]
        columns = np.array(codes, dtype=np.intp).reshape(len(scope), len(span) // width)
        costs = objects(self._costs(span[width - 1 :: width]))
        columns, costs, changed = without_repeats(shape, columns, costs)
        if changed is not None:
            raise tokens.error(
                "this tuple is listed again with another cost", span[changed * width]
            )
        return CostTable(shape, costs.tolist(), np.arange(len(costs)), columns, default)

    def _column(self, span: range, variable: int) -> list[int]:
        domain = self.domains[variable]
        names = None if isinstance(domain.labels, range) else domain.codes
        what = f"a value of {self.variables[variable]!r}"
        words = self.tokens.words[span.start : span.stop : span.step]
        places = dict(zip(words, span))
        codes = {
            word: self._code(index, names, len(domain), what) for word, index in places.items()
        }
        return list(map(codes.__getitem__, words))

    def _code(self, index: int, names: dict[Hashable, int] | None, size: int, what: str) -> int:
        """A variable or a value is given by its name or by its position.

        Values without `names` are also v0, v1, ..., as in toulbar2.
        """
        word = self.tokens.name_at(index)
        if names is None:
            word, names = word.removeprefix("v"), {}
        is_position = word.isdigit() and word.isascii() and len(word) < 20
        code = int(word) if is_position else names.get(word, size)
        if code >= size:
            raise self.tokens.unexpected(what, index)
        return code

    def _costs(self, span: range) -> list[int | None]:
        words = self.tokens.words[span.start : span.stop : span.step]
        if self.printed_costs.fullmatch(text := " ".join([*words, ""])):
            return [self.sign * units for units in map(int, text.replace(".", "").split())]
        costs = self.costs
        for word, index in zip(words, span):
            if word not in costs:
                costs[word] = self._cost(index)
        return list(map(costs.__getitem__, words))

    def _cost(self, index: int) -> int | None:
        word = self.tokens.words[index].strip('"')
        number = decimal_number(word)
        if number is None:
            # toulbar2 forbids with "inf" in both directions.
            sign = "+" if self.sign > 0 else "-"
            if word.lower().removeprefix(sign) in ("inf", "infinity"):
                return None
            raise self.tokens.unexpected(_COST, index)
        cost, is_exact = self._scaled(number)
        if not is_exact:
            remark = f"as in toulbar2, costs are cut to the {self.places} decimals of mustbe"
            self.tokens.warn_once(remark, index)
        return cost

    def _scaled(self, number: Decimal) -> tuple[int, bool]:
        top, bottom = number.as_integer_ratio()
        whole, rest = divmod(abs(top) * 10**self.places, bottom)
        return self.sign * (whole if top >= 0 else -whole), not rest

    def _in_intension(self, shape: tuple[int, ...]) -> CostTable:
        tokens = self.tokens
        keyword = tokens.name("the type of a function")
        count = self.arithmetic.parameter_count(keyword, shape)
        if self.places or self.sign < 0:
            raise tokens.error(f"{keyword!r} needs a mustbe with < and no decimals")
        tokens.tag("params")
        parameters = self._costs(tokens.flat_list("the parameters"))
        if len(parameters) != count or None in parameters:
            raise tokens.error(f"{keyword!r} takes {count} finite parameters")
        return self.arithmetic.table(keyword, shape, [number or 0 for number in parameters])

    def _constraints(self, functions: Sequence[_Function]) -> Iterator[Constraint]:
        tables = self._resolved([f for f in functions if not isinstance(f.table, Call)])
        # A cost that reaches the bound forbids only if no negative costs can make up for it.
        rebates = {table: min(table.least(), 0) for table in dict.fromkeys(tables)}
        slack = self.bound - sum(map(rebates.__getitem__, tables))
        slack -= sum(f.table.least(len(f.scope)) for f in functions if isinstance(f.table, Call))
        relations = {t: t.relation(slack + n, self.scale.weight) for t, n in rebates.items()}
        listed = map(relations.__getitem__, tables)
        for function in functions:
            scope = [self.variables[variable] for variable in function.scope]
            labels = [self.domains[variable] for variable in function.scope]
            if isinstance(call := function.table, Call):
                ceiling = slack + call.least(len(scope))
                rule = rule_of(call, labels, ceiling, self.scale, self.tokens, function.end)
                yield coded_constraint(scope, labels, rule, function.name)
            else:
                yield coded_constraint(scope, labels, next(listed), function.name)

    def _resolved(self, functions: Sequence[_Function]) -> list[CostTable]:
        """A shared table is the next one of its name, or failing that the last one."""
        named = {f.name: f.table for f in functions if isinstance(f.table, CostTable)}
        tables = []
        for function in reversed(functions):
            table = function.table
            if isinstance(table, CostTable):
                named[function.name] = table
            elif isinstance(table, str) and table in named:
                table = named[table]
            else:
                cause = f"no function named {quoted(str(table))} has a table of its own to share"
                raise self.tokens.error(cause, function.end)
            shape = tuple([len(self.domains[variable]) for variable in function.scope])
            if shape != table.shape:
                cause = f"the shared table has the domain sizes {table.shape}, not {shape}"
                raise self.tokens.error(cause, function.end)
            tables.append(table)
        return tables[::-1]
