"""Geometries as WKB, through `ellortho_clip_many`. It needs only NumPy."""

from __future__ import annotations

import ctypes
import itertools
from collections.abc import Collection
from ctypes import c_char_p, c_double, c_int, c_size_t, c_void_p

import numpy as np
from numpy.typing import NDArray

from ._library import EDGES, INSIDE, Handle, c_tolerance, choose, declare, last_error, library
from ._source import Source

declare(clip_many=(c_int, [c_void_p, c_size_t, c_char_p, *[c_void_p] * 5]))

# `ellortho_note`.
FAILED, DEGENERATE, DRAWN_FOR_GLOBE = 1, 2, 4


class _Options(ctypes.Structure):
    _fields_ = [
        ("source", c_void_p),
        ("tolerance", c_double),
        ("edges", c_int),
        ("inside", c_int),
        ("threads", c_size_t),
        ("heights", c_int),
    ]


def pack(shapes: Collection[bytes | None]) -> tuple[bytes, NDArray[np.uintp]]:
    """The geometries end to end, and where each starts, then their size."""
    parts = [shape or b"" for shape in shapes]
    starts = itertools.accumulate(map(len, parts), initial=0)
    return b"".join(parts), np.fromiter(starts, np.uintp, len(parts) + 1)


def take(memory: c_void_p, size: int) -> bytes:
    """A copy of what the library gave, which is then freed."""
    try:
        return bytes((ctypes.c_char * size).from_address(memory.value or 0))
    finally:
        library.ellortho_free(memory)


def unpack(memory: c_void_p, offsets: NDArray[np.uintp]) -> list[bytes]:
    """The reverse of `pack`, for what the library gave, which is then freed."""
    wkb = take(memory, int(offsets[-1]))
    return [wkb[start:end] for start, end in itertools.pairwise(offsets.tolist())]


def clip(
    handle: Handle,
    shapes: Collection[bytes | None],
    source: Source | None = None,
    tolerance: float | None = None,
    edges: str = "straight",
    inside: str = "smaller",
    threads: int | None = None,
    heights: bool = False,
) -> tuple[list[bytes | None], NDArray[np.uint8]]:
    """The visible part of each, and its note. `last_error` is that of the first that failed."""
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    kinds = choose("edges", edges, EDGES), choose("inside", inside, INSIDE)
    options = _Options(
        source and source._as_parameter_,
        c_tolerance(tolerance),
        *kinds,
        threads or 0,
        bool(heights),
    )
    wkb, offsets = pack(shapes)
    out, ends, notes = c_void_p(), np.empty_like(offsets), np.empty(len(shapes), np.uint8)
    inputs = handle, len(shapes), wkb, offsets.ctypes.data, ctypes.byref(options)
    if library.ellortho_clip_many(*inputs, ctypes.byref(out), ends.ctypes.data, notes.ctypes.data):
        raise last_error()
    return [shape or None for shape in unpack(out, ends)], notes
