"""cartopy's `Orthographic`, on any ellipsoid and cut at the true horizon.

Every other name is that of `cartopy.crs`, so `import ellortho.cartopy as ccrs` is the only change
that a program needs.
"""

# cartopy has no types, and its methods pass on whatever matplotlib takes.
# ruff: noqa: ANN401
# mypy: allow-subclassing-any

from __future__ import annotations

from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from .. import _points
from .._projection import Projection as _Projection
from . import _geometry, _inverse, _routes

# Pickled figures name all three here.
from ._axes import _Axes, _Gridliner, _PastTheHorizon  # noqa: F401

__all__ = [name for name in dir(ccrs) if not name.startswith("_")]


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(ccrs, name)


def __dir__() -> list[str]:
    return __all__


class Orthographic(ccrs.Orthographic):
    """The globe as seen from far above a point, with cartopy's arguments.

    As in cartopy the default globe is a sphere; `Globe(ellipse="WGS84")` or any other will do.
    """

    _handles_ellipses = True

    def __init__(
        self,
        central_longitude: float = 0.0,
        central_latitude: float = 0.0,
        azimuth: float = 0.0,
        globe: ccrs.Globe | None = None,
    ) -> None:
        globe = globe or ccrs.Globe(semimajor_axis=ccrs.WGS84_SEMIMAJOR_AXIS, ellipse=None)
        super().__init__(central_longitude, central_latitude, azimuth, globe)
        self._projection = _Projection(self.srs)
        # cartopy's boundaries run clockwise.
        self._boundary = shapely.LinearRing(self._projection.horizon().points()[::-1])
        left, bottom, right, top = self._boundary.bounds
        self._x_limits, self._y_limits = (left, right), (bottom, top)

    def __eq__(self, other: object) -> bool:
        """cartopy caches shapes by their projection, and its own class cuts them elsewhere."""
        is_stock = isinstance(other, ccrs.CRS) and not isinstance(other, Orthographic)
        return not is_stock and bool(super().__eq__(other))

    def __hash__(self) -> int:
        return hash((Orthographic, self.proj4_init))

    def _as_mpl_axes(self) -> tuple[type, dict[str, Any]]:
        return _Axes, {"projection": self}

    def transform_points(
        self,
        src_crs: ccrs.CRS,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike | None = None,
        trap: bool = False,
    ) -> _points.Doubles:
        """Give x, y and z along a last axis. A hidden point is NaN, and fails alone."""
        route = None if src_crs.is_geocentric else _routes.route(src_crs, self)
        if route is None:
            return np.asarray(super().transform_points(src_crs, x, y, z, trap))
        xs, ys, zs = _points.packed(np.atleast_1d(x), y, 0.0 if z is None else z)
        xs, ys = self._projection.forward(*route.to_degrees(xs, ys))
        return np.stack([xs, ys, zs + 0 * xs], axis=-1)

    def project_geometry(
        self, geometry: BaseGeometry, src_crs: ccrs.CRS | None = None
    ) -> BaseGeometry:
        """Give the visible part: a MultiPolygon for polygons, a MultiLineString for lines."""
        src_crs = self.as_geodetic() if src_crs is None else src_crs
        kind = geometry.geom_type.removeprefix("Multi")
        if kind in ("LineString", "LinearRing", "Polygon") and isinstance(src_crs, ccrs.CRS):
            try:
                is_area, is_geodesic = kind == "Polygon", src_crs.is_geodetic()
                return _geometry.clip(self, geometry, src_crs, is_area, is_geodesic)
            except ValueError:
                # cartopy can trace a shape where the domain that it states is too wide.
                if isinstance(src_crs, ccrs.PlateCarree) or src_crs.is_geodetic():
                    raise
        result: BaseGeometry = super().project_geometry(geometry, src_crs)
        return result


_inverse.install(Orthographic)
