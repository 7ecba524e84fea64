"""The weights of a problem. Few are converted at once; many, piece by piece and when needed."""

from __future__ import annotations

import collections
import functools
import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

import attrs
import numpy as np

from semiring.errors import StructureError
from semiring.interfaces import OrderedMonoid, Semiring, is_same, sharp_lift
from semiring.internal.decimals import blunted
from semiring.internal.forms import forms_of
from semiring.internal.induced import Induced
from semiring.internal.labels import Array, objects, unboxed
from semiring.internal.relation import (
    FIRST_WEIGHT_MARK,
    FORBIDDEN,
    FORBIDDEN_MARK,
    NO_WEIGHTS,
    Marker,
)
from semiring.internal.ties import Ties
from semiring.internal.tuning import tuning
from semiring.machine import Form, Lazy, Pieces
from semiring.problem import Problem, factors_of, forbidding, place_of_factor

T = TypeVar("T")
Convert = Callable[[Array], Array]
"""Gives something for each of an array of weights."""

_dtype_of = operator.attrgetter("dtype")
_ALLOWED_MARKERS = np.arange(FIRST_WEIGHT_MARK) != FORBIDDEN_MARK


@attrs.frozen(eq=False, slots=False)
class Weights:
    palettes: Sequence[Array]
    """The weights of each factor. Factors may share one array, which is then converted once."""
    place: Callable[[int], str] = "factor {}".format
    _first_forms: dict[int, tuple[object, Form | None]] = attrs.field(factory=dict, init=False)

    @classmethod
    def of(cls, problem: Problem) -> Weights:
        palettes = [factor.relation.palette for factor in factors_of(problem)]
        return cls(palettes, functools.partial(place_of_factor, problem))

    def __reduce__(self) -> tuple[Any, ...]:
        return Weights, (self.palettes,)  # `place` would take the whole problem along

    def none(self) -> Weights:
        return Weights([NO_WEIGHTS] * len(self.palettes))

    @cached_property
    def terms(self) -> int:
        """The most weights that a product can have."""
        return sum(map(bool, map(len, self.palettes)))

    @cached_property
    def _kinds(self) -> list[list[Array]]:
        """The distinct palettes: of integers, of floats and of objects."""
        distinct = list(filter(len, dict(zip(map(id, self.palettes), self.palettes)).values()))
        kinds = dict.fromkeys(dtype.kind for dtype in dict.fromkeys(map(_dtype_of, distinct)))
        if len(kinds) == 1:
            return [distinct]
        return [[palette for palette in distinct if palette.dtype.kind == kind] for kind in kinds]

    @cached_property
    def pieces(self) -> Pieces:
        """Every weight, for a structure to choose its machine form by."""
        if sum(sum(map(len, kind)) for kind in self._kinds) <= tuning().held_weights:
            return [unboxed(np.concatenate(kind)) for kind in self._kinds]
        return Lazy(functools.partial(_batches, self._kinds, tuning().piece_weights))

    @property
    def are_held(self) -> bool:
        return not isinstance(self.pieces, Lazy)

    @cached_property
    def starts(self) -> Array:
        """Where each factor's weights begin, in the pieces end to end."""
        distinct = list(itertools.chain.from_iterable(self._kinds))
        if len(self._kinds) == 1 and len(distinct) == len(self.palettes):
            lengths = np.fromiter(map(len, distinct), np.int64)
            return lengths.cumsum() - lengths  # type: ignore[no-any-return]
        places = dict(zip(map(id, distinct), itertools.accumulate(map(len, distinct), initial=0)))
        return np.fromiter(map(places.get, map(id, self.palettes), itertools.repeat(0)), np.int64)

    def sample(self, size: int) -> Weights:
        return Weights([kind[0][:size] for kind in self._kinds])

    def by_factor(self, convert: Callable[[Array, list[int]], Sequence[T]]) -> Callable[[int], T]:
        """What `convert` makes of each factor's weights, if it has any.

        It is given palettes end to end, with where each starts, and has a result for each.
        """
        known: dict[int, T] = {}
        if self.are_held:
            for kind, piece in zip(self._kinds, self.pieces):
                starts = [0, *itertools.accumulate(map(len, kind[:-1]))]
                known.update(zip(map(id, kind), convert(piece, starts)))
        room = tuning().held_weights

        def converted(factor: int) -> T:
            nonlocal room
            palette = self.palettes[factor]
            if id(palette) in known:
                return known[id(palette)]
            (result,) = convert(unboxed(palette), [0])
            if id(palette) in self._shared and len(palette) <= room:
                known[id(palette)], room = result, room - len(palette)
            return result

        return converted

    @cached_property
    def _shared(self) -> set[int]:
        uses = collections.Counter(map(id, self.palettes))
        return {palette for palette, count in uses.items() if count > 1}

    def converted(self, convert: Convert) -> Callable[[int], Array]:
        """For each factor, `convert` of its weights."""
        found = self.by_factor(lambda piece, starts: cut(convert(piece), starts))
        return lambda factor: found(factor) if len(self.palettes[factor]) else NO_WEIGHTS

    def allowed_marks(self, allowed: Convert) -> Callable[[int], Array]:
        """For each factor, which of its marks pass a test of weights."""
        masks = self.converted(allowed)
        return lambda factor: np.concatenate([_ALLOWED_MARKERS, masks(factor).astype(bool)])

    def mapped(self, convert: Convert) -> Weights:
        """Other weights in the same places. They are all held."""
        return Weights(list(map(self.converted(convert), range(len(self.palettes)))), self.place)

    def place_of(self, weight: Any) -> str:
        """The first factor that has this weight."""
        for factor, palette in enumerate(self.palettes):
            for other in palette.tolist():
                if type(other) is type(weight) and (other is weight or repr(other) == repr(weight)):
                    return self.place(factor)
        return "a weight"

    def forms(self, semiring: Semiring[Any]) -> Iterator[Form]:
        """Choosing one reads every weight, so the first is remembered."""
        if not tuning().machine_forms:
            return
        # Equal structures may differ in how they tie, so only the very same one counts.
        owner = semiring.monoid if type(semiring) is Induced else semiring
        forms = forms_of(semiring, self.pieces, self.terms)
        if (known := self._first_forms.get(id(owner))) is None:
            known = self._first_forms[id(owner)] = owner, next(forms, None)
        else:
            forms = itertools.islice(forms, 1, None)
        if (first := known[1]) is not None:
            yield first
            yield from forms

    def forget_forms(self) -> None:
        """Between queries, the numbers that a user's `lift` refers to may change."""
        self._first_forms.clear()

    def lifting(self, semiring: Semiring[Any]) -> Convert:
        """Turns weights into Python values of the structure."""
        value_of = sharp_lift(semiring)

        def lift(weight: Any) -> Any:
            if type(weight) is Marker:  # a part of a tuple
                return semiring.zero if weight is FORBIDDEN else semiring.one
            try:
                return value_of(weight)
            except (TypeError, ValueError) as error:
                place = self.place_of(weight)
                raise StructureError(
                    f"{place}: {semiring!r} cannot take the weight {weight!r}: {error}"
                ) from error

        return lambda weights: objects(map(lift, weights.tolist()))

    def product(self, monoid: OrderedMonoid[Any], weights: Sequence[Any]) -> Any:
        """Of some of them. A number that is repeated is lifted once."""
        taken, lift = unboxed(objects(weights)), self.lifting(monoid.semiring())
        if taken.dtype == object:
            values = lift(taken)
        else:
            distinct, places = np.unique(taken, return_inverse=True)
            values = lift(distinct)[places]
        return blunted(functools.reduce(monoid.semiring().times, values, monoid.identity))

    def ties(self, monoid: OrderedMonoid[Any]) -> Ties:
        """How totals of these weights compare."""
        semiring = monoid.semiring()
        form, lift = next(self.forms(semiring), None), self.lifting(semiring)
        if form is not None and form.whole and form.vectorised:
            return Ties(monoid)

        def values(weights: Array) -> Array:
            """Numbers that `lift` leaves as they are stay unboxed."""
            if weights.dtype == object:
                return lift(weights)
            ends = np.array([weights.min(), weights.max()])
            return weights if all(map(is_same, lift(ends), ends.tolist())) else lift(weights)

        tables = self.converted(values)
        return Ties.of(monoid, Lazy(lambda: map(tables, range(len(self.palettes)))), bool(form))

    def allowed(self, semiring: Semiring[Any] | None) -> Convert:
        """Tells which weights are not the semiring's zero. One that it cannot read is allowed."""
        if semiring is None or not semiring.weighted:
            return lambda weights: np.ones(len(weights), dtype=bool)
        if form := next(self.forms(semiring), None):
            return form.allows
        forbids = forbidding(semiring)
        return lambda weights: ~np.fromiter(map(forbids, weights.tolist()), dtype=bool)


def cut(values: Array, starts: list[int]) -> list[Array]:
    return [values[start:stop] for start, stop in itertools.pairwise([*starts, len(values)])]


def _batches(kinds: list[list[Array]], size: int) -> Iterator[Array]:
    """Arrays of one kind each, and of about this size."""
    for kind in kinds:
        batch, count = list[Array](), 0
        for run in (p[start : start + size] for p in kind for start in range(0, len(p), size)):
            batch.append(run)
            if (count := count + len(run)) >= size:
                yield unboxed(np.concatenate(batch))
                batch, count = [], 0
        if batch:
            yield unboxed(np.concatenate(batch))
