"""What an interactive map asks of a view. Windows and boxes are (left, right, bottom, top)."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from ctypes import c_double, c_int, c_size_t, c_void_p
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from . import _wkb
from ._library import c_tolerance, declare, last_error, library

if TYPE_CHECKING:
    from ._projection import Projection
    from ._source import Source

declare(
    origin=(c_int, [c_void_p] * 2),
    drag=(c_int, [c_void_p] * 4),
    window_coverage=(c_int, [c_void_p] * 5),
    visible_region=(c_int, [c_void_p] * 5),
    paths_wkb=(c_int, [c_void_p, c_void_p, c_double, *[c_void_p] * 3]),
)
_Pair, _Box = c_double * 2, c_double * 4


class _CCoverage(ctypes.Structure):
    _fields_ = [("count", c_size_t), ("boxes", _Box * 2), ("resolution", _Pair)]


class Coverage(NamedTuple):
    """`ellortho_coverage`."""

    boxes: list[tuple[float, ...]]
    resolution: tuple[float, ...]


def origin(globe: Projection) -> tuple[float, float]:
    """The longitude from Greenwich and the latitude of the view's centre."""
    place = _Pair()
    if library.ellortho_origin(globe._handle, place):
        raise last_error()
    return place[0], place[1]


def drag(globe: Projection, start: Sequence[float], end: Sequence[float]) -> tuple[float, float]:
    """The origin of the view that draws at `end` the place that this one draws at `start`."""
    place = _Pair()
    if library.ellortho_drag(globe._handle, _Pair(*start), _Pair(*end), place):
        raise last_error()
    return place[0], place[1]


def coverage(
    globe: Projection,
    window: Sequence[float],
    source: Source | None = None,
    limits: Sequence[float] | None = None,
) -> Coverage:
    """Boxes that hold, with a margin, all that a window of the map shows of a source.

    With neither a source nor limits there is at most one, in degrees, and it may pass 180°.
    """
    found, within = _CCoverage(), None if limits is None else _Box(*limits)
    arguments = source, _Box(*window), within, ctypes.byref(found)
    if library.ellortho_window_coverage(globe._handle, *arguments):
        raise last_error()
    return Coverage([tuple(box) for box in found.boxes[: found.count]], tuple(found.resolution))


def visible_region(globe: Projection, box: Sequence[float], source: Source | None = None) -> bytes:
    """The part of a box of the source that faces the viewer: WKB of strips that share sides."""
    out, size = c_void_p(), c_size_t()
    arguments = source, _Box(*box), ctypes.byref(out), ctypes.byref(size)
    if library.ellortho_visible_region(globe._handle, *arguments):
        raise last_error()
    return _wkb.take(out, size.value)


def paths_wkb(
    globe: Projection,
    layer: object,
    count: int,
    tolerance: float | None,
    extent: Sequence[float] | None,
) -> list[bytes]:
    """The paths of an `ellortho_layer *` of `count` features, as WKB; empty for none."""
    out, offsets = c_void_p(), np.empty(count + 1, np.uintp)
    options = c_tolerance(tolerance), None if extent is None else _Box(*extent)
    outputs = ctypes.byref(out), offsets.ctypes.data
    if library.ellortho_paths_wkb(globe._handle, layer, *options, *outputs):
        raise last_error()
    return _wkb.unpack(out, offsets)
