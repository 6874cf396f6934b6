"""The methods of a projection that take an image or a grid."""

from __future__ import annotations

import operator
import re
import sys
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _source, _warp
from ._library import choose
from ._warp import RESAMPLE, WORLD, Grid, Picture, Resample

if TYPE_CHECKING:
    import pyproj
    import xarray

    from ._projection import Projection

Data = TypeVar("Data", "xarray.DataArray", "xarray.Dataset")


def warp(
    globe: Projection,
    image: ArrayLike,
    size: int = 800,
    *,
    extent: Sequence[float] | None = None,
    crs: str | pyproj.CRS | None = None,
    resample: Resample = "nearest",
    window: Sequence[float] | None = None,
    shape: Sequence[int] | None = None,
) -> Picture:
    """Put an image on the globe.

    The result has the image's type and bands, top row first. It is masked off the disc, and where
    the image is masked or does not reach; under the mask lies 0, or NaN in floats. It is true to
    `self.extent`, so if the map's x is a westing it is a mirror image, with a warning.

    Args:
        image: Of shape (rows, columns) or (rows, columns, bands). Without an `extent`, a DataArray
            is placed by its coordinates as in `regrid`, and any other image is the whole world.
        size: The result's pixels along its longer side.
        extent: The image's outer edges, as (west, east, bottom, top). The first row is at `top`, so
            (0, 360, 90, -90) suits a grid that starts in the south. (170, -170, ...) and
            (170, 190, ...) both cross 180°.
        crs: That of the image, if it is not in the globe's own longitude and latitude.
        resample: "nearest", or "bilinear", which leaves masked and NaN cells out of its blend.
        window: The part of the map to fill, as (left, right, bottom, top). By default
            `self.extent`.
        shape: The result's rows and columns, in place of `size`.
    """
    window, shape = _pixels(globe, size, window, shape)
    placed = None
    if extent is None and _is_data_array(image):
        from . import _regrid

        placed = _regrid.as_image(globe, image, crs)
    array, grid = placed or _place(globe, _image(image), WORLD if extent is None else extent, crs)
    if axes := _unusual_axes(globe):
        message = f"ellortho: the picture follows the map's {axes}, so it is mirrored or turned"
        warnings.warn(message, stacklevel=2)
    return grid.warp(globe, array, window, shape, resample)


def regrid(
    globe: Projection,
    data: Data,
    size: int = 800,
    resample: Resample = "nearest",
    *,
    crs: str | pyproj.CRS | None = None,
    window: Sequence[float] | None = None,
    shape: Sequence[int] | None = None,
) -> Data:
    """Put an xarray DataArray or Dataset on the map, finding its grid from its coordinates.

    The result has the other dimensions and then `y` and `x`, the names and attributes, and its CRS
    in the coordinate `spatial_ref`, where x is east and y north whatever the globe's axes. Gaps are
    NaN, so integers become floats, unless the attributes give a `_FillValue`. Dask stays lazy.

    Args:
        crs: That of the coordinates, in place of their `grid_mapping`.
        size, resample, window, shape: As for `warp`.

    Raises:
        ValueError: The grid cannot be placed. It names the cause.
    """
    from . import _regrid

    choose("resample", resample, RESAMPLE)
    view = _upright(globe)
    window, shape = _pixels(view, size, window, shape)
    return _regrid.Regridder(globe, view, window, shape, resample, crs).regrid(data)


def unwarp(
    globe: Projection,
    image: ArrayLike,
    extent: Sequence[float] | None = None,
    shape: Sequence[int] = (180, 360),
    *,
    resample: Resample = "nearest",
) -> Picture:
    """Turn a picture of the disc into a map of the world in longitude and latitude.

    The result runs east from 180°W and down from the north, with the picture's type and bands. It
    is masked where the globe is hidden, and where the picture is masked or does not reach.

    Args:
        image: Of shape (rows, columns) or (rows, columns, bands), top row first.
        extent: Its outer edges on the map, as (left, right, bottom, top). By default `self.extent`,
            or that of a DataArray from `regrid`.
        shape: The result's rows and columns.
        resample: As for `warp`.
    """
    if extent is None and _is_data_array(image):
        from . import _regrid

        if view := _regrid.as_picture(_upright(globe), image):
            globe, (image, extent) = _upright(globe), view
    window, shape = _pixels(globe, 1, extent, shape)
    return _warp.unwarp(globe, _image(image), window, shape, resample)


def _is_data_array(image: object) -> bool:
    return "xarray" in sys.modules and isinstance(image, sys.modules["xarray"].DataArray)


def _image(image: ArrayLike) -> NDArray[Any]:
    array = np.asanyarray(image)
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(f"an image has rows, columns and perhaps bands, not shape {array.shape}")
    if array.ndim == 3 and array.shape[0] <= 4 < array.shape[2] > array.shape[1]:
        raise ValueError(f"bands must be the last axis, not the first: shape {array.shape}")
    return array


def _place(
    globe: Projection, image: NDArray[Any], extent: Sequence[float], crs: str | pyproj.CRS | None
) -> tuple[NDArray[Any], Grid]:
    source = None if crs is None else _source.source(crs, globe)
    west, east, bottom, top = extent
    if source is None or source.is_identity:
        # A grid whose rows are centred on the poles ends half a row past them.
        row = abs(top - bottom) / len(image)
        if max(abs(bottom), abs(top)) > 90 + row or max(abs(west), abs(east)) > 720:
            raise ValueError(f"{tuple(extent)} is not (west, east, bottom, top) in degrees")
        east += 360 if east < west else 0
    elif extent is WORLD or east < west:
        import pyproj

        system = pyproj.CRS(crs)
        if not system.is_projected and system.axis_info[0].unit_name.lower() == "degree":
            east += 360 if east < west else 0
        elif extent is WORLD:
            raise ValueError(f"an image in {system.name!r} needs its extent")
    if not np.isfinite([west, east, bottom, top]).all() or west == east or bottom == top:
        raise ValueError(f"the extent {tuple(extent)} has no area")
    return image, Grid.over(image.shape[:2], (west, east, bottom, top), source)


def _pixels(
    globe: Projection, size: int, window: Sequence[float] | None, shape: Sequence[int] | None
) -> tuple[Sequence[float], Sequence[int]]:
    """The window and the shape of a result, checked."""
    window = tuple(map(float, globe.extent if window is None else window))
    sides = np.abs([window[3] - window[2], window[1] - window[0]] if len(window) == 4 else 0)
    if not (np.isfinite(sides) & (sides > 0)).all():
        raise ValueError(f"{window} is not (left, right, bottom, top) with some area")
    if operator.index(size) < 1:
        raise ValueError(f"the size must be at least 1, not {size}")
    if shape is None:
        shape = [max(round(size * side / sides.max()), 1) for side in sides]
    if np.shape(shape) != (2,) or min(map(operator.index, shape)) < 1:
        raise ValueError(f"the shape must be (rows, columns), each at least 1, not {shape}")
    return window, tuple(map(int, shape))


def _unusual_axes(globe: Projection) -> str | None:
    """Its `+axis`, unless x is east and y north."""
    axes = re.search(r"axis=(?!en)\w+", globe.definition)
    return f"+{axes[0]}" if axes else None


def _upright(globe: Projection) -> Projection:
    """The same view with x east and y north."""
    if not _unusual_axes(globe):
        return globe
    return type(globe)(re.sub(r"\+?axis=\w+", "", globe.definition))
