"""What the map does to lengths and directions: `Projection.distortion` and `vectors`."""

from __future__ import annotations

from ctypes import c_size_t, c_void_p
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _points
from ._library import declare, library
from ._points import Values
from ._results import Distortion

if TYPE_CHECKING:
    from ._projection import Projection

declare(
    distortion_many=(c_size_t, [c_void_p, c_size_t, *[c_void_p] * 3]),
    vectors=(c_size_t, [c_void_p, c_size_t, *[c_void_p] * 6]),
)


def distortion(globe: Projection, lon: ArrayLike, lat: ArrayLike) -> Distortion:
    """Give the scales, convergence and Tissot's ellipse. They are NaN where `forward` is."""
    lons, lats = _points.packed(lon, lat)
    table = np.empty((*lons.shape, len(Distortion._fields)))
    pointers = (array.ctypes.data for array in (lons, lats, table))
    if library.ellortho_distortion_many(globe._handle, lons.size, *pointers):
        table[np.isinf(table[..., 0])] = np.nan
    return Distortion(*(_points.unwrap(table[..., field]) for field in range(table.shape[-1])))


def _by_name(values: Any, like: Any) -> Any:  # noqa: ANN401
    """By position, a square grid's latitudes would run along its rows."""
    if not (hasattr(values, "dims") and hasattr(like, "dims")):
        return values
    if not set(values.dims) <= set(like.dims):
        raise ValueError(f"the dimensions {values.dims} are not among those of `east`, {like.dims}")
    return values.variable.set_dims(like.sizes).values


def vectors(
    globe: Projection, lon: ArrayLike, lat: ArrayLike, east: ArrayLike, north: ArrayLike
) -> tuple[Values, Values]:
    """Give the components along the map's x and y of vectors on the ground, such as winds.

    `east` and `north` are in one unit, such as metres a second. Each vector points the way that
    the map shows a step along it, and keeps its length, so the result suits matplotlib's `quiver`
    and `barbs` at `forward(lon, lat)`. Hidden, masked and bad ones are NaN. At a pole, north is
    along the meridian `lon`. If `east` is a DataArray, the others that are follow its dimensions.
    """
    arrays = _points.packed(*(_by_name(each, east) for each in (lon, lat, east, north)))
    memory = np.empty((2, *arrays[0].shape))
    dx, dy = memory[0, ...], memory[1, ...]
    pointers = (array.ctypes.data for array in (*arrays, dx, dy))
    if library.ellortho_vectors(globe._handle, dx.size, *pointers):
        _points.infinite_to_nan(memory.reshape(2, -1))
    return _points.unwrap(dx), _points.unwrap(dy)
