"""Shapely geometries."""

from __future__ import annotations

import sys
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from . import _source, _wkb
from ._library import last_error

if TYPE_CHECKING:
    from ._projection import Projection

# By shapely's type number. A ring comes out as a line, and None, whose number is -1, as None.
_KINDS = "POINT LINESTRING LINESTRING POLYGON MULTIPOINT MULTILINESTRING MULTIPOLYGON"
_EMPTY = shapely.from_wkt(
    np.array([*(f"{kind} EMPTY" for kind in [*_KINDS.split(), "GEOMETRYCOLLECTION"]), None])
)


def has_crs(shapes: object) -> bool:
    """Whether it is one of GeoPandas' types."""
    frames = sys.modules.get("geopandas")
    kinds = (frames.GeoDataFrame, frames.GeoSeries, frames.array.GeometryArray) if frames else ()
    return isinstance(shapes, kinds)


def as_array(shapes: object) -> NDArray[Any]:
    """An array of the same shape, of geometries and None."""
    array = np.asarray(shapes, dtype=object)
    is_shape = np.asarray(shapely.is_valid_input(array))
    if not is_shape.all():
        raise TypeError(f"expected shapely geometries, not {type(array[~is_shape][0]).__name__}")
    return array


def clip_array(
    globe: Projection,
    shapes: NDArray[Any],
    source: _source.Source | None = None,
    **options: Any,  # noqa: ANN401
) -> tuple[NDArray[Any], NDArray[np.uint8]]:
    """The visible part of each in a flat array, which is empty if there is none, and its note."""
    visible, notes = _wkb.clip(globe._handle, shapely.to_wkb(shapes), source, **options)
    if (failed := notes & _wkb.FAILED).any():
        raise last_error(f"geometry {failed.argmax()}: " if len(shapes) > 1 else "")
    result = shapely.from_wkb(np.array(visible, dtype=object))
    hidden = shapely.is_missing(result)
    result[hidden] = _EMPTY[shapely.get_type_id(shapes[hidden])]
    return result, notes


def clip(globe: Projection, shapes: Any, edges: str | None, **options: Any) -> object:  # noqa: ANN401
    """`Projection.clip`."""
    options["edges"] = "straight" if edges is None else edges
    if has_crs(shapes):
        from ._frames import clip_frame

        result, notes = clip_frame(globe, shapes, **options)
    else:
        array = as_array(shapes)
        flat, notes = clip_array(globe, array.ravel(), **options)
        result = flat.reshape(array.shape)[()]
    warn(notes, warn_of_edges=edges is None, stacklevel=4)
    return result


def warn(notes: NDArray[np.uint8], warn_of_edges: bool, stacklevel: int) -> None:
    """Say what the notes do. That on edges is only for one who has not chosen any."""
    if len(found := np.flatnonzero(notes & _wkb.DEGENERATE)):
        message = f"left out {len(found)} lines or polygons that are a single point"
        message += f"; the first is geometry {found[0]}"
        warnings.warn(f"ellortho: {message}", RuntimeWarning, stacklevel=stacklevel)
    if warn_of_edges and len(found := np.flatnonzero(notes & _wkb.DRAWN_FOR_GLOBE)):
        message = (
            f"geometry {found[0]} looks drawn for the globe, but its edges are read as straight in "
            "degrees, the long way round; give edges='shortest' or 'geodesic', or 'straight' if "
            "that is meant"
        )
        warnings.warn(f"ellortho: {message}", RuntimeWarning, stacklevel=stacklevel)
