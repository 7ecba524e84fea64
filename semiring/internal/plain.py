"""Weights mean their Python values. NumPy's integers wrap around, and its short floats round."""

from __future__ import annotations

import collections
import copy
import dataclasses
import enum
import functools
import operator
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

from semiring.internal.decimals import widened
from semiring.internal.labels import objects
from semiring.internal.unwrapping import OPERATIONS, may_wrap, unwrapping

PLAIN_TYPES = frozenset({int, float, bool, complex, str, bytes, Decimal, type(None)})
_SOURCES_OF_VALUES = ("lift", "zero", "one", "identity", "forbidden")


def plain(value: Any) -> Any:
    """The value with Python's numbers for NumPy's, at any depth; itself if it holds none.

    Containers and records keep their types. An array stays an array, of numbers that do not wrap.

    >>> plain((np.int8(100), {"a": np.float32(0.5)})), plain(np.int8([100])) * 2
    ((100, {'a': 0.5}), array([200], dtype=object))
    """
    try:
        return _plain(value)
    except RecursionError:  # it refers to itself, so it is a label and no quantity
        return value


def _plain(value: Any) -> Any:
    if type(value) in PLAIN_TYPES:
        return value
    if isinstance(value, enum.Enum):
        return value
    if isinstance(value, tuple):
        parts = _changed(value)
        return value if parts is None else tuple.__new__(type(value), parts)
    if isinstance(value, np.float32 | np.float16):
        return _widened(value)
    if isinstance(value, np.inexact):  # `item` would keep a long double
        return float(value) if isinstance(value, np.floating) else complex(value)
    if isinstance(value, np.void) and value.dtype.names:
        return tuple(_plain(value[name]) for name in value.dtype.names)
    if isinstance(value, np.generic):
        return _plain(value.item())
    if isinstance(value, list | set | frozenset | collections.deque):
        parts = _changed(value)
        return value if parts is None else type(value)(parts)
    if isinstance(value, dict | MappingProxyType):
        return _plain_mapping(value)
    if isinstance(value, np.ndarray):
        return _plain_array(value)
    if type(value) is Fraction:
        parts = _changed(value.as_integer_ratio())
        return value if parts is None else Fraction(*parts)
    if "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Series):
        return type(value)(_plain_array(value.to_numpy()), value.index, name=value.name)
    return _plain_record(value)


@functools.lru_cache(maxsize=2**12, typed=True)
def _widened(number: np.floating[Any]) -> float:
    return float(widened(np.array([number]))[0])


def _changed(parts: Any) -> list[Any] | None:
    """The plain parts, or None if they are plain already."""
    if PLAIN_TYPES.issuperset(map(type, parts)):
        return None
    converted = list(map(_plain, parts))
    return None if all(map(operator.is_, converted, parts)) else converted


def _plain_mapping(mapping: Any) -> Any:
    if (items := _changed(list(mapping.items()))) is None:
        return mapping
    if isinstance(mapping, MappingProxyType):
        return MappingProxyType(dict(items))
    converted = copy.copy(mapping)
    converted.clear()
    for key, part in items:  # a Counter's `update` would count the pairs
        converted[key] = part
    return converted


def _plain_array(array: Any) -> Any:
    if array.ndim == 0 and type(array) is np.ndarray:
        return _plain(array[()])
    if array.dtype == object:
        parts = _changed(array.ravel().tolist())
        return array if parts is None else objects(parts).reshape(array.shape).view(type(array))
    wide = {"i": object, "u": object, "f": float, "c": complex}
    return array.astype(wide.get(array.dtype.kind, array.dtype), copy=False)


def defines_equality(kind: type) -> bool:
    return any("__eq__" in vars(base) for base in kind.__mro__[:-1])


@functools.lru_cache(maxsize=256)
def _field_names(kind: type) -> list[str]:
    """Those of a dataclass or attrs class, unless a copy would not equal the original."""
    if not defines_equality(kind):
        return []
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return [field.name for field in attrs.fields(kind)] if attrs.has(kind) else []


def _plain_record(record: Any) -> Any:
    kind: type = type(record)
    names = _field_names(kind)
    if (parts := _changed([getattr(record, name, None) for name in names])) is None:
        return record
    converted = copy.copy(record)
    for name, part in zip(names, parts):
        object.__setattr__(converted, name, part)
    return converted


def keep_values_plain(kind: type) -> None:
    """Makes the `lift`, operations and constants of a user's class give plain values."""
    if kind.__module__.startswith("semiring."):
        return
    for name in (*_SOURCES_OF_VALUES, *OPERATIONS):
        owner = next((base for base in kind.__mro__ if name in vars(base)), None)
        if owner is not None and not owner.__module__.startswith("semiring."):
            member = vars(owner)[name]
            if not isinstance(member, _PlainMember) and (
                name not in OPERATIONS or may_wrap(member)
            ):
                setattr(kind, name, _PlainMember(name, member))


def _plain_result(function: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    return plain(function(*arguments, **named))


class _PlainMember:
    """Stands in for a method, a property, a slot, or an attribute of the class or the instance."""

    def __init__(self, name: str, member: Any) -> None:
        self.name, self.member = name, member
        self.latest = None, None  # so that a constant is converted once, and stays one object

    def __get__(self, instance: Any, kind: type | None = None) -> Any:
        value, stored = self.member, getattr(instance, "__dict__", {})
        if self.name in stored:
            value = stored[self.name]
        elif hasattr(value, "__get__"):
            value = value.__get__(instance, kind)
        if instance is None:
            return value
        if self.name == "lift":
            return functools.partial(_plain_result, value)
        if self.name in OPERATIONS:
            return unwrapping(value)
        latest = self.latest
        if value is not latest[0]:
            latest = self.latest = value, plain(value)
        return latest[1]

    def __set__(self, instance: Any, value: Any) -> None:
        if hasattr(self.member, "__set__"):
            self.member.__set__(instance, value)
        else:
            vars(instance)[self.name] = value
