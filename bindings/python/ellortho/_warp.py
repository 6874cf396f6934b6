"""Images on the map. The library finds where each pixel lies in its source."""

from __future__ import annotations

from collections.abc import Sequence
from ctypes import c_double, c_int, c_size_t, c_void_p
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._library import declare, last_error, library
from ._points import Doubles

if TYPE_CHECKING:
    from ._projection import Projection

Picture: TypeAlias = "np.ma.MaskedArray[Any, Any]"
WORLD = (-180.0, 180.0, -90.0, 90.0)

declare(
    grid_affine=(c_void_p, [c_size_t, c_size_t, c_void_p, c_void_p]),
    grid_destroy=(None, [c_void_p]),
    locate=(c_int, [*[c_void_p] * 3, c_size_t, c_size_t, c_void_p, c_void_p]),
)


class Grid:
    """Where an image's cells lie. It owns an `ellortho_grid *`, and stands for it as an argument.

    Shapes are (rows, columns). Extents and windows are (left, right, bottom, top), with the first
    row at the top. A `source` stands for the CRS; None is the globe's longitude and latitude.
    """

    # The module's names may be gone when the interpreter collects the last grid.
    _destroy = library.ellortho_grid_destroy
    _as_parameter_: c_void_p | None = None

    def __init__(self, shape: Sequence[int], numbers: Sequence[float], source: object) -> None:
        self.shape, self._source = tuple(shape), source
        address = library.ellortho_grid_affine(*shape[::-1], (c_double * 6)(*numbers), source)
        if not address:
            raise last_error()
        self._as_parameter_ = c_void_p(address)

    def __del__(self) -> None:
        self._destroy(self._as_parameter_)

    @classmethod
    def over(cls, shape: Sequence[int], extent: Sequence[float], source: object = None) -> Grid:
        """Equal cells within outer edges."""
        (rows, columns), (left, right, bottom, top) = shape, map(float, extent)
        return cls(
            shape, (left, (right - left) / columns, 0, top, 0, (bottom - top) / rows), source
        )

    def locate(self, globe: Projection, window: Sequence[float], shape: Sequence[int]) -> Doubles:
        """Each pixel's column and row in the grid, with their fractions; NaN outside it."""
        columns, rows = positions = np.empty((2, *shape))
        arguments = (c_double * 4)(*window), *shape[::-1], columns.ctypes.data, rows.ctypes.data
        if library.ellortho_locate(globe._handle, self, *arguments):
            raise last_error()
        return positions

    def warp(
        self, globe: Projection, image: ArrayLike, window: Sequence[float], shape: Sequence[int]
    ) -> Picture:
        """The image on the map, by the nearest cell."""
        positions = self.locate(globe, window, shape)
        columns, rows = np.nan_to_num(positions).astype(np.intp)
        picture: Picture = np.ma.asarray(image)[rows, columns]
        picture[np.isnan(positions[0])] = np.ma.masked
        picture.mask = np.ma.getmaskarray(picture)
        picture.data[picture.mask] = np.nan if picture.dtype.kind == "f" else picture.dtype.type()
        return picture
