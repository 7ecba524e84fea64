"""A structure's machine forms, as the engine takes them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from semiring.errors import StructureError
from semiring.interfaces import Structure
from semiring.internal.declared import Checked
from semiring.internal.lifted import Lifted
from semiring.machine import Form, MachineForm, Pieces

_BOUNDED = (np.minimum, np.maximum, np.bitwise_and, np.bitwise_or, np.bitwise_xor, np.gcd)


def full_form(form: MachineForm) -> Form:
    if not isinstance(form, MachineForm):
        raise StructureError(f"machine_forms must give MachineForm objects, got {form!r}")
    if isinstance(form, Form):
        return form
    return Form(**attrs.asdict(form, recurse=False), whole=form.dtype.kind in "iu")


def _guarded(given: MachineForm) -> Form:
    """Arrays of integers wrap around unseen, so a user's arithmetic on them runs only compiled."""
    form, operations = full_form(given), (given.plus, given.times)
    if form is given or not _has_integers(form.dtype) or all(f in _BOUNDED for f in operations):
        return form
    return attrs.evolve(
        form,
        plus=Checked(form.plus),
        times=Checked(form.times),
        subtract=form.subtract and Checked(form.subtract),
        vectorised=False,
    )


def _has_integers(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "iu" or any(_has_integers(dtype[name]) for name in dtype.names or ())


def forms_of(structure: Structure, weights: Pieces, terms: int) -> Iterator[Form]:
    """The structure's machine forms. It has none if it rejects a weight, or one is a value."""
    if any(piece.dtype == object and Lifted in set(map(type, piece)) for piece in weights):
        return
    try:
        yield from map(_guarded, structure.machine_forms(weights, terms))
    except StructureError:
        raise
    except (TypeError, ValueError):
        return
