"""A longitude-latitude picture on the map, by the nearest pixel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._points import BLOCK

if TYPE_CHECKING:
    from ._projection import Projection

WORLD = (-180.0, 180.0, -90.0, 90.0)


def warp(
    globe: Projection,
    image: ArrayLike,
    extent: Sequence[float],
    window: Sequence[float],
    shape: tuple[int, int],
) -> np.ma.MaskedArray[Any, Any]:
    """`extent` and `window` are the (left, right, bottom, top) of the source and of the result."""
    source = np.asanyarray(image)
    if source.ndim not in (2, 3) or source.size == 0:
        raise ValueError(f"an image has rows, columns and perhaps bands, not shape {source.shape}")
    rows, columns, *bands = source.shape
    left, right, bottom, top = map(float, extent)
    if not np.isfinite([left, right, bottom, top]).all() or left == right or bottom == top:
        raise ValueError(f"the extent {tuple(extent)} has no area")
    pixels = np.asarray(source).reshape(rows * columns, *bands)
    gaps = np.ma.getmaskarray(source).reshape(pixels.shape) if np.ma.is_masked(source) else None

    height, width = shape
    x = np.linspace(window[0], window[1], 2 * width + 1)[1::2]
    y = np.linspace(window[3], window[2], 2 * height + 1)[1::2, np.newaxis]
    picture = np.empty((height, width, *bands), source.dtype)
    mask = np.empty(picture.shape, bool)
    blank = np.full((), np.nan, source.dtype) if source.dtype.kind == "f" else picture.dtype.type()
    step = max(BLOCK // width, 1)
    for start in range(0, height, step):
        strip = slice(start, start + step)
        lon, lat = globe.inverse(x, y[strip])
        across = (lon - left) * np.sign(right - left)
        across = (across - 360 * np.floor(across / 360)) / abs(right - left)
        down = (lat - top) / (bottom - top)
        outside = ~((across <= 1) & (down >= 0) & (down <= 1))
        across[outside] = down[outside] = 0
        index = np.minimum((down * rows).astype(np.intp), rows - 1) * columns
        index += np.minimum((across * columns).astype(np.intp), columns - 1)
        picture[strip] = pixels.take(index, axis=0)
        mask[strip] = np.repeat(outside, bands[0] if bands else 1).reshape(mask[strip].shape)
        if gaps is not None:
            mask[strip] |= gaps.take(index, axis=0)
        np.copyto(picture[strip], blank, where=mask[strip])
    return np.ma.MaskedArray(picture, mask)
