"""Source grids, and the sampling of images. The library does both.

Shapes are (rows, columns). Extents and windows are (left, right, bottom, top), with the first row
at the top. An image has the grid's shape, and perhaps a last axis of bands.
"""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable, Sequence
from ctypes import c_double, c_int, c_size_t, c_void_p
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import choose, declare, last_error, library
from ._points import Doubles, packed

if TYPE_CHECKING:
    from ._projection import Projection
    from ._source import Source

Picture: TypeAlias = "np.ma.MaskedArray[Any, Any]"
Resample: TypeAlias = Literal["nearest", "bilinear"]
RESAMPLE = {"nearest": 0, "bilinear": 1}
WORLD = (-180.0, 180.0, -90.0, 90.0)
# `ellortho_type`.
_TYPES = [np.dtype(code) for code in "u1 i1 u2 i2 u4 i4 u8 i8 f4 f8".split()]

_SIZE = [c_size_t, c_size_t]
_IMAGE_TO_OUTPUT = [c_void_p, c_int, c_void_p, c_void_p]
declare(
    grid_affine=(c_void_p, [*_SIZE, c_void_p, c_void_p]),
    grid_rectilinear=(c_void_p, [*_SIZE, c_void_p, c_size_t, c_void_p, c_size_t, c_void_p]),
    grid_curvilinear=(c_void_p, [*_SIZE, c_void_p, c_void_p, c_size_t, c_void_p]),
    grid_destroy=(None, [c_void_p]),
    locate=(c_int, [c_void_p, c_void_p, c_void_p, *_SIZE, c_void_p, c_void_p]),
    warp=(c_int, [c_void_p, c_void_p, c_void_p, *_SIZE, *_IMAGE_TO_OUTPUT]),
    sample=(c_int, [c_void_p, c_size_t, c_void_p, c_void_p, *_IMAGE_TO_OUTPUT]),
    unwarp=(c_int, [c_void_p, c_void_p, *_SIZE, *_SIZE, *_IMAGE_TO_OUTPUT]),
)


class _CImage(ctypes.Structure):
    """`ellortho_image`."""

    _fields_ = [
        ("values", c_void_p),
        ("mask", c_void_p),
        ("type", c_int),
        ("bands", c_size_t),
        ("count", c_size_t),
    ]


class Grid:
    """Where an image's cells lie. It owns an `ellortho_grid *`, and stands for it as an argument.

    Its coordinates are in the CRS of a `source`; None is the globe's own longitude and latitude.
    """

    # The module's names may be gone when the interpreter collects the last grid.
    _destroy = library.ellortho_grid_destroy
    _as_parameter_: c_void_p | None = None

    def __init__(
        self, shape: Sequence[int], x: ArrayLike, y: ArrayLike, source: Source | None = None
    ) -> None:
        """From 1-D or 2-D coordinates of the centres; or of the edges, if there is one more."""
        (rows, columns), (xs,), (ys,) = shape, packed(x), packed(y)
        if xs.ndim == ys.ndim == 1:
            axes = xs.ctypes.data, xs.size, ys.ctypes.data, ys.size
            self._create(library.ellortho_grid_rectilinear, shape, axes, source)
        elif xs.shape == ys.shape and xs.shape in ((rows, columns), (rows + 1, columns + 1)):
            nodes = xs.ctypes.data, ys.ctypes.data, xs.size
            self._create(library.ellortho_grid_curvilinear, shape, nodes, source)
        else:
            raise ValueError(f"coordinates of {xs.shape} and {ys.shape} do not fit {tuple(shape)}")

    @classmethod
    def affine(
        cls, shape: Sequence[int], geotransform: Sequence[float], source: Source | None = None
    ) -> Grid:
        """Equal cells, placed by GDAL's six numbers."""
        grid = cls.__new__(cls)
        grid._create(library.ellortho_grid_affine, shape, [(c_double * 6)(*geotransform)], source)
        return grid

    @classmethod
    def over(
        cls, shape: Sequence[int], extent: Sequence[float], source: Source | None = None
    ) -> Grid:
        """Equal cells within outer edges."""
        return cls.affine(shape, geotransform_of(shape, extent), source)

    def _create(
        self,
        create: Callable[..., int | None],
        shape: Sequence[int],
        coordinates: Sequence[object],
        source: Source | None,
    ) -> None:
        self.shape, self._source = tuple(shape), source
        if not (address := create(*shape[::-1], *coordinates, source)):
            raise last_error()
        self._as_parameter_ = c_void_p(address)

    def __del__(self) -> None:
        self._destroy(self._as_parameter_)

    def locate(self, globe: Projection, window: Sequence[float], shape: Sequence[int]) -> Doubles:
        """Each pixel's column and row in the grid, with their fractions; NaN outside it."""
        columns, rows = positions = np.empty((2, *shape))
        arguments = *_pixels(window, shape), columns.ctypes.data, rows.ctypes.data
        if library.ellortho_locate(globe._handle, self, *arguments):
            raise last_error()
        return positions

    def warp(
        self,
        globe: Projection,
        image: ArrayLike,
        window: Sequence[float],
        shape: Sequence[int],
        resample: Resample = "nearest",
        masked: bool = True,
    ) -> Picture:
        """The image on the map. Unless `masked` its mask is not made, and gaps are 0 or NaN."""
        call = partial(library.ellortho_warp, globe._handle, self, *_pixels(window, shape))
        return _resample(call, self._check(image, 0), 0, shape, resample, masked)

    def sample(
        self,
        image: ArrayLike,
        columns: ArrayLike,
        rows: ArrayLike,
        resample: Resample = "nearest",
        masked: bool = True,
        leading: int = 0,
    ) -> Picture:
        """The same, at what `locate` gave. So many `leading` axes may come before the rows."""
        xs, ys = packed(columns, rows)
        call = partial(library.ellortho_sample, self, xs.size, xs.ctypes.data, ys.ctypes.data)
        return _resample(call, self._check(image, leading), leading, xs.shape, resample, masked)

    def _check(self, image: ArrayLike, leading: int) -> NDArray[Any]:
        array = np.asanyarray(image)
        if array.shape[leading : leading + 2] != self.shape:
            raise ValueError(f"an image of shape {array.shape} does not fit a grid of {self.shape}")
        return array


def unwarp(
    globe: Projection,
    picture: NDArray[Any],
    window: Sequence[float],
    shape: Sequence[int],
    resample: Resample,
) -> Picture:
    """From a picture of a window to a world of `shape`."""
    pixels = _pixels(window, picture.shape[:2])
    call = partial(library.ellortho_unwarp, globe._handle, *pixels, *shape[::-1])
    return _resample(call, picture, 0, shape, resample, True)


def geotransform_of(shape: Sequence[int], extent: Sequence[float]) -> list[float]:
    """GDAL's six numbers for equal cells within outer edges."""
    (rows, columns), (left, right, bottom, top) = shape, map(float, extent)
    return [left, (right - left) / columns, 0, top, 0, (bottom - top) / rows]


def _pixels(window: Sequence[float], shape: Sequence[int]) -> tuple[object, int, int]:
    if len(window) != 4:
        raise ValueError(f"{tuple(window)} is not (left, right, bottom, top)")
    return (c_double * 4)(*window), shape[1], shape[0]


def _resample(
    call: Callable[..., int],
    image: NDArray[Any],
    leading: int,
    shape: Sequence[int],
    resample: Resample,
    masked: bool,
) -> Picture:
    """Runs a C function that lacks only its last four arguments, for an image of any type."""
    method, dtype = choose("resample", resample, RESAMPLE), image.dtype
    values, gaps = np.asarray(image), np.asarray(np.ma.getmask(image))
    before, bands = image.shape[:leading], image.shape[leading + 2 :]
    if dtype in _TYPES:
        values = np.require(values, None, ["C", "A"])
        gaps = np.ascontiguousarray(gaps) if gaps.ndim else gaps
        picture = np.empty((*before, *shape, *bands), dtype)
        mask = np.empty(picture.shape if masked else (), bool)
        into, out = (array.ctypes.data if array.ndim else None for array in (gaps, mask))
        counts = math.prod(bands), math.prod(before)
        source = _CImage(values.ctypes.data, into, _TYPES.index(dtype), *counts)
        if picture.size and call(ctypes.byref(source), method, picture.ctypes.data, out):
            raise last_error()
        return np.ma.MaskedArray(picture, mask if masked else np.ma.nomask)

    def through(stand_in: NDArray[Any]) -> Picture:
        array = np.ma.MaskedArray(stand_in, gaps) if gaps.ndim else stand_in
        return _resample(call, array, leading, shape, resample, True)

    if dtype.kind in "biu" or (dtype.kind == "f" and (dtype.itemsize <= 8 or method)):
        size = min(max(dtype.itemsize, 4), 8) if dtype.kind == "f" else dtype.itemsize
        result = through(values.astype(f"{dtype.kind.replace('b', 'u')}{size}"))
        return np.ma.MaskedArray(result.data.astype(dtype), result.mask)
    if dtype.kind == "c" and method:
        real, imaginary = through(values.real), through(values.imag)
        return np.ma.MaskedArray((real.data + 1j * imaginary.data).astype(dtype), real.mask)
    if method:
        raise TypeError(f"values of type {dtype} cannot be blended; use resample='nearest'")
    gaps = np.asarray(np.ma.asarray(image).recordmask)
    indices = through(np.arange(image.size).reshape(image.shape))
    picture = values.ravel()[indices.data]
    blanks: dict[str, object] = {"f": np.nan, "m": "NaT", "M": "NaT", "O": None}
    picture[indices.mask] = blanks.get(dtype.kind, np.zeros((), dtype))
    return np.ma.MaskedArray(picture, indices.mask)
