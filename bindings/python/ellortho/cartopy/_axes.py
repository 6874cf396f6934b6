"""cartopy's axes, with our extents, labels, images, meshes, contours and features."""

# ruff: noqa: ANN401
# mypy: allow-subclassing-any

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import cartopy.crs as ccrs
import numpy as np
from cartopy.mpl.geoaxes import GeoAxes, InterProjectionTransform
from cartopy.mpl.gridliner import Gridliner
from matplotlib.artist import allow_rasterization
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from .._points import Doubles, numbers
from . import _contours, _geometry, _images, _mesh, _routes
from ._features import Features
from ._images import Piece

# With fewer rows or columns than this, straight cells would show, and tracing costs little.
_FINE_GRID = 64


class _PastTheHorizon(InterProjectionTransform):
    """Moves the last visible points of a line just off the disc.

    cartopy labels a gridline where its points cross the boundary, and none cross the horizon.
    """

    def transform_non_affine(self, xy: Doubles) -> Doubles:
        points: Doubles = super().transform_non_affine(xy)
        is_hidden = np.pad(np.isnan(points[:, 0]), 1)
        is_last = is_hidden[:-2] | is_hidden[2:]
        center = self.target_projection._projection.horizon()[:2]
        points[is_last] += (points[is_last] - center) * 0.003
        return points


class _Gridliner(Gridliner):
    def _crs_transform(self) -> Any:
        return _PastTheHorizon(self.crs, self.axes.projection) + self.axes.transData


class _Axes(GeoAxes):
    _done_img_factory: bool

    def _route(self, kwargs: dict[str, Any]) -> _routes.Route | None:
        """From the `transform` of a call, if that is another projection."""
        crs = kwargs.get("transform")
        if not isinstance(crs, ccrs.Projection):
            return None
        route = _routes.route(crs, self.projection)
        if route is None:
            kwargs["transform"] = self.projection
        return route

    def set_extent(self, extents: Sequence[float], crs: ccrs.CRS | None = None) -> None:
        """Show what is visible of the box (x0, x1, y0, y1), by default in degrees."""
        crs = self.projection.as_geodetic() if crs is None else crs
        bounds = _geometry.visible_bounds(self.projection, extents, crs)
        if bounds is None:
            raise ValueError(f"no part of the extent {tuple(extents)} is in view")
        self.set_xlim(bounds[::2])
        self.set_ylim(bounds[1::2])

    def _get_extent_geom(self, crs: ccrs.CRS | None = None) -> BaseGeometry:
        """To the horizon, where cartopy stops 16° short of it and so leaves out tiles."""
        if isinstance(crs, ccrs.Geodetic):
            crs = ccrs.PlateCarree(globe=crs.globe)
        if not isinstance(crs, ccrs.Projection) or _routes.is_same_map(crs, self.projection):
            shown: BaseGeometry = super()._get_extent_geom(crs)
            return shown
        return _geometry.shown_in(self.projection, self.viewLim.extents, crs)

    def gridlines(self, *args: Any, **kwargs: Any) -> Any:
        gridliner = super().gridlines(*args, **kwargs)
        gridliner.__class__ = _Gridliner
        return gridliner

    def add_feature(self, feature: Any, *args: Any, **kwargs: Any) -> Any:
        artist = super().add_feature(feature, *args, **kwargs)
        artist.__class__ = Features
        return artist

    def pcolormesh(self, *args: Any, **kwargs: Any) -> Any:
        """Each cell is drawn as far as it is visible."""
        route = self._route(kwargs)
        mesh = _mesh.pcolormesh(self, route, *args, **kwargs) if route and args else None
        return super().pcolormesh(*args, **kwargs) if mesh is None else mesh

    def pcolor(self, *args: Any, **kwargs: Any) -> Any:
        """A grid whose longitudes wrap becomes a mesh, or its cells would go round the globe."""
        route = self._route(kwargs)
        if route and route.is_angular and len(args) == 3 and "data" not in kwargs:
            wraps = _contours.jumps(numbers(args[0]))
            if wraps and (mesh := _mesh.pcolormesh(self, route, *args, **kwargs)):
                mesh._skips_gaps = True
                return mesh
        return super().pcolor(*args, **kwargs)

    def contour(self, *args: Any, **kwargs: Any) -> Any:
        # Lines go through the projection, which cuts them at the horizon before they are labelled.
        return super().contour(*self._contour_args(args, kwargs, self.projection), **kwargs)

    def contourf(self, *args: Any, **kwargs: Any) -> Any:
        return super().contourf(*self._contour_args(args, kwargs, self.transData), **kwargs)

    def _contour_args(self, args: Any, kwargs: dict[str, Any], on_map: object) -> Any:
        """Closes a world's seam, and moves the grid to the map if it must be contoured there.

        It updates `kwargs` to suit.
        """
        route = self._route(kwargs)
        if route is None or len(args) < 3 or "data" in kwargs:
            return args
        x, y, z = numbers(args[0]), numbers(args[1]), np.ma.asarray(args[2])
        if x.ndim == y.ndim == 1:
            x, y = np.meshgrid(x, y, copy=False)
        if z.ndim != 2 or not x.shape == y.shape == z.shape:
            return args
        if route.is_angular:
            x, y, z = _contours.without_seam(x, y, z)
        is_fine = kwargs.pop("transform_first", False) and min(z.shape) >= _FINE_GRID
        if not (is_fine or (route.is_angular and _contours.jumps(x)) or np.isnan(x + y).any()):
            return x, y, z, *args[3:]
        kwargs["transform"] = on_map
        lon, lat = route.to_degrees(x.astype(float), y.astype(float))
        return *_contours.on_map(self.projection._projection, lon, lat, z), *args[3:]

    def imshow(self, img: ArrayLike, *args: Any, **kwargs: Any) -> Any:
        """Each pixel is looked up, where cartopy searches for it."""
        route = self._route(kwargs)
        if route is None:
            return super().imshow(img, *args, **kwargs)
        crs, extent = kwargs["transform"], kwargs.get("extent")
        extent = (*crs.x_limits, *crs.y_limits) if extent is None else extent
        return self._show_warped(route, [(img, extent, kwargs.get("origin"))], args, kwargs)

    def _show_warped(
        self, route: _routes.Route, pieces: list[Piece], args: Any, kwargs: dict[str, Any]
    ) -> Any:
        window = self.get_extent(self.projection)
        width, height = self._regrid_shape_aspect(kwargs.pop("regrid_shape", 750), window)
        warp = partial(_images.warp, self.projection._projection, route, window, (height, width))
        if np.ndim(kwargs.get("alpha", 1)) == 2:
            kwargs["alpha"] = warp([(kwargs["alpha"], *pieces[0][1:])]).filled(0)[::-1]
        kwargs.update(transform=self.projection, extent=window, origin="lower")
        return super().imshow(_images.with_alpha(warp(pieces))[::-1], *args, **kwargs)

    @allow_rasterization  # type: ignore[untyped-decorator]
    def draw(self, renderer: Any = None, **kwargs: Any) -> Any:
        if self.img_factories and not self._done_img_factory:
            self._draw_preprocess()
            for factory, (zoom, *args), options in self.img_factories:
                self._show_tiles(factory, zoom, args, {**options, "transform": factory.crs})
            self._done_img_factory = True
        return super().draw(renderer, **kwargs)

    def _show_tiles(self, factory: Any, zoom: int, args: Any, kwargs: dict[str, Any]) -> None:
        pieces = _images.tiles(factory, zoom, self._get_extent_geom(factory.crs))
        if len(pieces) > 1 and (route := self._route(kwargs)):
            self._show_warped(route, pieces, args, kwargs)
            return
        for image, extent, origin in pieces:
            self.imshow(image, *args, extent=extent, origin=origin, **kwargs)
