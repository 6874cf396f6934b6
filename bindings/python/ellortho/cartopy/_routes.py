"""From one of cartopy's CRSs to the library's source for it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import cartopy.crs as ccrs
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from .._layer import Layer
from .._points import Doubles
from .._projection import Edges, Projection
from .._source import Source, source

if TYPE_CHECKING:
    from . import Orthographic


class Route(NamedTuple):
    """The way from a CRS to a view's degrees."""

    source: Source
    # PlateCarree's central longitude, which is added to x before the source converts it.
    offset: float
    # Roughly the globe's radius, in the CRS's units.
    radius: float
    # Whether x and y are degrees, if only of a rotated pole.
    is_angular: bool

    def to_degrees(self, x: Doubles, y: Doubles) -> Doubles:
        """Longitudes and latitudes, along a first axis."""
        degrees = self.source.convert(np.stack([x + self.offset, y], axis=-1))
        return np.moveaxis(degrees, -1, 0)

    def layer(self, shapes: Sequence[BaseGeometry] | NDArray[Any], edges: Edges) -> Layer:
        """As in cartopy, a geodesic ring has its inside on the left."""
        array = np.asarray(shapes, dtype=object)
        if self.offset:
            array = shapely.transform(array, lambda xy: xy + (self.offset, 0))
        wkb = shapely.to_wkb(array)
        if edges == "geodesic":
            return Layer.from_wkb(wkb, source=self.source, edges=edges, inside="left")
        return Layer.from_wkb(wkb, source=self.source, edges=edges)


def is_same_map(first: ccrs.CRS, second: ccrs.CRS) -> bool:
    """Whether they have the same coordinates, as our class and cartopy's do for one view."""
    return bool(ccrs.CRS.__eq__(first, second))


@lru_cache
def route(crs: ccrs.CRS, view: Orthographic) -> Route | None:
    """None from the view's own map."""
    if is_same_map(crs, view):
        return None
    if isinstance(crs, ccrs.PlateCarree):
        offset = crs.proj4_params.get("pm", crs.proj4_params.get("lon_0", 0.0))
        degrees = source(ccrs.Geodetic(crs.globe).srs, view._projection)
        return Route(degrees, offset - 360 * round(offset / 360), np.degrees(1), True)

    is_angular = crs.axis_info[0].unit_name.lower() == "degree" or isinstance(crs, ccrs.RotatedPole)
    radius = np.degrees(1) if is_angular else view.x_limits[1]
    if isinstance(globe := getattr(crs, "_projection", None), Projection):
        found = _from_map(globe, source(crs.geodetic_crs.to_wkt(), view._projection))
    else:
        found = source(crs.srs, view._projection)
    return Route(found, 0.0, radius, is_angular)


def _from_map(globe: Projection, datum: Source) -> Source:
    """Another of our views, whose inverse reaches the horizon where PROJ's does not."""

    def convert(xy: Doubles, to_degrees: bool) -> Doubles:
        if to_degrees:
            return datum.convert(np.column_stack(globe.inverse(*xy.T)))
        return np.column_stack(globe.forward(*datum.convert(xy, False).T))

    return Source.from_function(convert)
