"""The methods of a projection that take an image."""

from __future__ import annotations

import operator
import re
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _source
from ._warp import WORLD, Grid, Picture

if TYPE_CHECKING:
    import pyproj

    from ._projection import Projection


def warp(
    globe: Projection,
    image: ArrayLike,
    size: int = 800,
    *,
    extent: Sequence[float] = WORLD,
    crs: str | pyproj.CRS | None = None,
) -> Picture:
    """Put an image on the globe, by the nearest pixel.

    The result has `size` rows and columns over the square `self.extent`, top row first, and the
    image's type and bands. It is masked off the disc, and where the image is masked or does not
    reach; under the mask lies 0, or NaN in floats. If the map's x is a westing, the result is a
    mirror image, with a warning.

    Args:
        image: Of shape (rows, columns) or (rows, columns, bands).
        extent: Its outer edges, as (west, east, bottom, top). The first row is at `top`, so
            (0, 360, 90, -90) suits a grid that starts in the south. (170, -170, ...) and
            (170, 190, ...) both cross 180°.
        crs: That of `extent`, if it is not the globe's own longitude and latitude.
    """
    if operator.index(size) < 1:
        raise ValueError(f"the size must be at least 1, not {size}")
    image = np.asanyarray(image)
    if image.ndim not in (2, 3) or image.size == 0:
        raise ValueError(f"an image has rows, columns and perhaps bands, not shape {image.shape}")
    if image.ndim == 3 and image.shape[0] <= 4 < image.shape[2] > image.shape[1]:
        raise ValueError(f"bands must be the last axis, not the first: shape {image.shape}")
    source = None if crs is None else _source.source(crs, globe)
    west, east, bottom, top = extent
    if crs is None:
        # A grid whose rows are centred on the poles ends half a row past them.
        row = abs(top - bottom) / len(image)
        if max(abs(bottom), abs(top)) > 90 + row or max(abs(west), abs(east)) > 720:
            raise ValueError(f"{tuple(extent)} is not (west, east, bottom, top) in degrees")
        east += 360 if east < west else 0
    if axes := unusual_axes(globe):
        message = f"ellortho: the picture follows the map's {axes}, so it is mirrored or turned"
        warnings.warn(message, stacklevel=2)
    grid = Grid.over(image.shape[:2], (west, east, bottom, top), source)
    return grid.warp(globe, image, globe.extent, (size, size))


def unusual_axes(globe: Projection) -> str | None:
    """Its `+axis`, unless x is east and y north."""
    axes = re.search(r"\+axis=(?!en)\w+", globe._handle.crs())
    return axes[0] if axes else None
