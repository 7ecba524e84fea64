"""Progress reports, for whoever wants to show them. The time limit is checked at each."""

from __future__ import annotations

import contextlib
import contextvars
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

Reporter = Callable[[str, float, float], None]

_reporter = contextvars.ContextVar[Reporter | None]("reporter", default=None)
_deadline = contextvars.ContextVar("deadline", default=math.inf)
_notes = contextvars.ContextVar[dict[str, Any] | None]("notes", default=None)
_log = contextvars.ContextVar[list[Any] | None]("log", default=None)


class OutOfTime(Exception):
    """The query's time limit has passed. Its argument names the stage."""


@contextlib.contextmanager
def reporting(reporter: Reporter | None) -> Iterator[None]:
    """Within the block, long work calls `reporter(stage, done, total)`."""
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)


@contextlib.contextmanager
def within(seconds: float) -> Iterator[None]:
    """Once the time is up, `report` raises OutOfTime."""
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextlib.contextmanager
def noting(notes: dict[str, Any]) -> Iterator[None]:
    """Within the block, the engine puts there what it chose, each time the first of its kind."""
    token = _notes.set(notes)
    try:
        yield
    finally:
        _notes.reset(token)


def note(name: str, content: Callable[[], Any]) -> None:
    if (notes := _notes.get()) is not None and name not in notes:
        notes[name] = content()


@contextlib.contextmanager
def logging() -> Iterator[list[Any]]:
    """Gives the list of all that is logged within the block."""
    entries: list[Any] = []
    token = _log.set(entries)
    try:
        yield entries
    finally:
        _log.reset(token)


def log(*entry: Any) -> None:
    if (entries := _log.get()) is not None:
        entries.append(entry)


def seconds_left() -> float:
    return _deadline.get() - time.monotonic()


def show(stage: str, done: float, total: float) -> None:
    if (reporter := _reporter.get()) is not None:
        reporter(stage, done, total)


def report(stage: str, done: float, total: float) -> None:
    show(stage, done, total)
    check_time(stage)


def check_time(stage: str) -> None:
    """For work that cannot tell how far it is."""
    if seconds_left() < 0:
        raise OutOfTime(stage)


def is_shown() -> bool:
    return _reporter.get() is not None


def is_wanted() -> bool:
    return is_shown() or _deadline.get() < math.inf
