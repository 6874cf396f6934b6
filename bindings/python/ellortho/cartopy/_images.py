"""Images and tiles, warped for the axes."""

# ruff: noqa: ANN401

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from .._projection import Projection
from .._warp import Grid, Picture
from ._routes import Route

# An image, with the `extent` and `origin` that `imshow` takes.
Piece: TypeAlias = tuple[ArrayLike, Sequence[float], str | None]


def warp(
    globe: Projection,
    route: Route,
    window: Sequence[float],
    shape: Sequence[int],
    pieces: list[Piece],
) -> Picture:
    """One picture of them all, so that no line shows where two meet."""
    pictures = []
    for image, (left, right, bottom, top), origin in pieces:
        if (origin or "upper") != "upper":
            bottom, top = top, bottom
        array = np.asanyarray(image)
        extent = left + route.offset, right + route.offset, bottom, top
        grid = Grid.over(array.shape[:2], extent, route.source)
        pictures.append(grid.warp(globe, array, window, shape))
    whole, *others = pictures
    for picture in others:
        is_empty = np.ma.getmaskarray(whole).copy()
        whole[is_empty] = picture[is_empty]
    return whole


def tiles(factory: Any, zoom: int, domain: BaseGeometry) -> list[Piece]:
    """A mosaic for each part of the domain: cartopy would close up the gap in one across 180°."""
    parts = shapely.get_parts(domain)
    pieces: list[Piece] = []
    for part in parts[~shapely.is_empty(parts)]:
        image, extent, origin = factory.image_for_domain(part, zoom)
        if len(parts) > 1:
            # A mosaic is white where its part needs no tile, and another part may lie there.
            edges = np.linspace(extent[0], extent[1], np.shape(image)[1] + 1)
            image = np.ma.array(image)
            image[:, (edges[1:] < part.bounds[0]) | (edges[:-1] > part.bounds[2])] = np.ma.masked
        pieces.append((image, extent, origin))
    return pieces


def with_alpha(picture: Picture) -> NDArray[Any]:
    """matplotlib honours the mask of one band, but not that of colours."""
    if picture.ndim == 2 or picture.shape[2] not in (3, 4):
        return picture
    opaque = 255 if picture.dtype.kind in "iu" else 1
    colours = np.full((*picture.shape[:2], 4), opaque, picture.dtype)
    colours[..., : picture.shape[2]] = picture.filled(0)
    mask = np.ma.getmaskarray(picture)
    colours[..., 3] *= ~(mask[..., 0] | mask[..., 1] | mask[..., 2])
    return colours
