"""How settings and arrays reach the compiled core."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float32]
FilePath: TypeAlias = str | os.PathLike[str]

Progress: TypeAlias = Callable[[str, int, int | None], object]
"""Called up to 20 times a second with "estimating" or "solving", the units done and the total."""


_LARGEST = np.finfo(np.float32).max
_NULLS = np.array([-999.25, -9999.25, 1e30, -1e30, 1e37, -1e37, _LARGEST, -_LARGEST], np.float32)


class BlindseisWarning(UserWarning):
    """A reason to distrust a result, or something odd about a file."""


def encode(settings: Mapping[str, object]) -> str:
    """The settings as JSON. None stands for the default."""

    def plain(value: object) -> object:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise TypeError(f"a setting cannot be a {type(value).__name__}")

    given = {name: value for name, value in settings.items() if value is not None}
    return json.dumps(given, default=plain, allow_nan=False)


def with_shape(settings: Mapping[str, object], shape: tuple[int, ...]) -> Mapping[str, object]:
    """The settings, with the geometry of an array of this shape if it is a cube."""
    is_cube = len(shape) > 2 and shape[-2] > 1 and np.prod(shape[:-2]) > 1
    return (
        {"line_traces": shape[-2], **settings}
        if is_cube and not settings.get("as_line")
        else settings
    )


def check_traces(shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> tuple[int, int]:
    """The number of traces and samples in an array of this kind."""
    if dtype.kind not in "biuf":
        raise TypeError(f"the traces must be real numbers, not {dtype}")
    if not shape or 0 in shape:
        raise ValueError(f"the traces must have dimensions, none empty, not shape {shape}")
    return int(np.prod(shape[:-1])), shape[-1]


def as_rows(traces: ArrayLike, is_part: bool = False) -> Floats:
    """The traces as rows of 32-bit floats. Masked samples and null values become mutes.

    Only a part of a line may be null throughout.
    """
    array = np.ma.filled(traces, 0)
    shape = check_traces(array.shape, array.dtype)
    try:
        with np.errstate(over="raise"):
            rows = np.require(array, np.float32, ["C", "A", "E"]).reshape(shape)
    except FloatingPointError:
        raise ValueError("the traces overflow 32-bit floats; scale them down") from None
    nulls = ~np.isfinite(rows) | np.isin(rows, _NULLS)
    if array.dtype.kind == "f":
        nulls |= _far_outside(np.where(nulls, np.float32(0), rows) if nulls.any() else rows)
    if not nulls.any():
        return rows
    values, counts = np.unique(rows[nulls], return_counts=True)
    each = ", ".join(f"{x:g} in {n} samples" for x, n in zip(values, counts, strict=True))
    if nulls.all() and not is_part:
        raise ValueError(f"the traces hold only null values ({each}); check how they were made")
    warn([f"null values are taken as muted: {each}"])
    return np.where(nulls, np.float32(0), rows)


def _far_outside(rows: Floats) -> NDArray[np.bool_]:
    """Where a trace repeats a value far outside its others, by the rule that files are read by."""
    found = np.zeros(rows.shape, bool)
    peaks = np.maximum(rows.max(axis=1), -rows.min(axis=1))
    for at in np.flatnonzero(peaks >= 999):
        trace, peak = rows[at], peaks[at]
        sizes = np.abs(trace)
        rest = sizes.max(initial=0, where=sizes != peak)
        if peak / 20 >= rest:
            same = trace == trace[sizes.argmax()]
            is_alone = peak >= 1e20 and (0 < rest < peak / 1e10 or same.all())
            in_a_row = np.diff(np.flatnonzero(np.r_[True, ~same, True])).max() - 1
            repeats = 3 if peak / 999 >= rest else 12
            found[at] = same & (is_alone or (in_a_row >= repeats and rest > 0))
    return found


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, BlindseisWarning, stacklevel=3)


def call_text(name: str, *arguments: object, **keywords: object) -> str:
    """The call as it could be typed again, for the report."""

    def show(value: object) -> str:
        if hasattr(value, "to_json"):
            return "model"
        return repr(os.fspath(value) if isinstance(value, os.PathLike) else value)

    named = [f"{key}={show(value)}" for key, value in keywords.items() if value is not None]
    return f"{name}({', '.join([*map(str, arguments), *named])})"
