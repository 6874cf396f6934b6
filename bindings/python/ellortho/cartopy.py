"""cartopy's `Orthographic`, on any ellipsoid and cut at the true horizon.

Every other name is that of `cartopy.crs`, so `import ellortho.cartopy as ccrs` is the only change
that a program needs.
"""

# cartopy has no types, and its methods pass on whatever matplotlib takes.
# ruff: noqa: ANN401
# mypy: allow-subclassing-any

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import cartopy.crs as ccrs
import numpy as np
import shapely
from cartopy.mpl.geoaxes import GeoAxes, InterProjectionTransform
from cartopy.mpl.gridliner import Gridliner
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from . import _points, _warp
from ._points import Doubles
from ._projection import Projection
from ._shapes import clip_array
from ._source import Source, source

__all__ = ["Orthographic"]

# A flat array of geometries.
Shapes: TypeAlias = NDArray[Any]


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(ccrs, name)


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
        self._projection = Projection(self.srs)
        # cartopy's boundaries run clockwise.
        self._boundary = shapely.LinearRing(self._projection.horizon().points()[::-1])
        left, bottom, right, top = self._boundary.bounds
        self._x_limits, self._y_limits = (left, right), (bottom, top)

    def _as_mpl_axes(self) -> tuple[type, dict[str, Any]]:
        return _Axes, {"projection": self}

    def transform_points(
        self,
        src_crs: ccrs.CRS,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike | None = None,
        trap: bool = False,
    ) -> Doubles:
        """Give x, y and z along a last axis. A hidden point is NaN, and fails alone."""
        route = _route(src_crs, self)
        if route is None or src_crs.is_geocentric:
            return np.asarray(super().transform_points(src_crs, x, y, z, trap))
        xs, ys, zs = _points.packed(np.atleast_1d(x), y, 0.0 if z is None else z)
        degrees = route.source.convert(np.stack([xs + route.offset, ys], axis=-1))
        return np.stack([*self._projection.forward(*np.moveaxis(degrees, -1, 0)), zs], axis=-1)

    def project_geometry(
        self, geometry: BaseGeometry, src_crs: ccrs.CRS | None = None
    ) -> BaseGeometry:
        """Give the visible part: a MultiPolygon for polygons, a MultiLineString for lines."""
        src_crs = self.as_geodetic() if src_crs is None else src_crs
        kind = geometry.geom_type.removeprefix("Multi")
        if kind in ("LineString", "LinearRing", "Polygon") and isinstance(src_crs, ccrs.CRS):
            try:
                return self._clip(geometry, src_crs, is_area=kind == "Polygon")
            except ValueError:
                # cartopy can trace a shape that leaves the domain of its own projection.
                if isinstance(src_crs, ccrs.PlateCarree) or src_crs.is_geodetic():
                    raise
        result: BaseGeometry = super().project_geometry(geometry, src_crs)
        return result

    def _clip(self, geometry: BaseGeometry, src_crs: ccrs.CRS, is_area: bool) -> BaseGeometry:
        route = _route(src_crs, self)
        if route is None:
            shapes = _without_gaps(geometry, is_area)
            if is_area:
                shapes = shapely.make_valid(shapes, method="structure")
            is_cut = ~shapely.covers(self.domain, shapes)
            shapes[is_cut] = shapely.intersection(shapes[is_cut], self.domain)
            return _gather(shapes, is_area)

        # An axes may be zoomed, so a small shape gets a finer tolerance than the whole disc.
        left, bottom, right, top = geometry.bounds
        share = max(1e-3, min(1.0, max(right - left, top - bottom) / route.radius))
        shapes, edges = _without_gaps(geometry, is_area), "straight"
        if isinstance(src_crs, ccrs.PlateCarree):
            shapes, edges = _within_range(shapes, route.offset, is_area)
        elif src_crs.is_geodetic():
            edges = "geodesic"
        tolerance = share * self._x_limits[1] / 8000
        inside = "left" if edges == "geodesic" else "smaller"
        visible, _ = clip_array(
            self._projection, shapes, route.source, tolerance=tolerance, edges=edges, inside=inside
        )
        return _gather(visible, is_area)


def _gather(shapes: Shapes, is_area: bool) -> BaseGeometry:
    """The polygons, or the lines, as one geometry."""
    kind = shapely.MultiPolygon if is_area else shapely.MultiLineString
    if len(shapes) == 1 and isinstance(shapes[0], kind):
        return kind(shapes[0])
    parts = shapely.get_parts(shapes)
    is_kept = (shapely.get_dimensions(parts) == (2 if is_area else 1)) & ~shapely.is_empty(parts)
    return kind(list(parts[is_kept]))


class _Route(NamedTuple):
    source: Source
    # PlateCarree's central longitude, which is added first.
    offset: float
    # Roughly the globe's radius, in the source's units.
    radius: float


@lru_cache
def _route(crs: ccrs.CRS, target: Orthographic) -> _Route | None:
    """None from the target to itself."""
    if crs == target:
        return None
    offset, radius = 0.0, np.degrees(1)
    if isinstance(crs, ccrs.PlateCarree):
        offset = crs.proj4_params.get("pm", crs.proj4_params.get("lon_0", 0.0))
        crs = ccrs.Geodetic(crs.globe)
    elif isinstance(crs, ccrs.Projection):
        radius = (crs.x_limits[1] - crs.x_limits[0]) / (2 * np.pi)
    return _Route(source(crs.srs, target._projection), offset, radius)


def _without_gaps(geometry: BaseGeometry, is_area: bool) -> Shapes:
    """As matplotlib reads NaN: a line breaks there, and a ring goes on to its next vertex."""
    if np.isfinite(shapely.get_coordinates(geometry)).all():
        return np.array([geometry])
    shapes: list[BaseGeometry] = []
    for part in shapely.get_parts(geometry):
        if is_area:
            rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]
            shell, *holes = (xy[np.isfinite(xy).all(axis=1)] for xy in rings)
            if len(shell) > 2:
                shapes.append(shapely.Polygon(shell, [hole for hole in holes if len(hole) > 2]))
        else:
            xy = shapely.get_coordinates(part)
            runs = np.split(xy, np.flatnonzero(~np.isfinite(xy).all(axis=1)))
            runs[1:] = (run[1:] for run in runs[1:])
            shapes.extend(shapely.LineString(run) for run in runs if len(run) > 1)
    return np.array(shapes, dtype=object)


def _within_range(shapes: Shapes, offset: float, is_area: bool) -> tuple[Shapes, str]:
    """PlateCarree's shapes within the range that `clip` takes, and how to read their edges."""
    xy = shapely.get_coordinates(shapes)
    if not len(xy) or (offset == 0 and (np.abs(xy) <= (540, 90)).all()):
        return shapes, "straight"
    west, east = xy[:, 0].min() + offset, xy[:, 0].max() + offset
    offset -= 360 * round((west + east) / 720)
    # A track that goes round and round is wrapped, in steps too short to be mistaken.
    is_wrapped = east - west > 720 and not is_area
    if is_wrapped or np.abs(xy[:, 1]).max() > 90:
        # Left to itself, GEOS would drop one wing of a bow tie, and refuse a part with no length.
        shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
        shapes = shapely.segmentize(shapes, max(1.0, shapely.length(shapes).sum() / 1e6))

    def move(xy: Doubles) -> Doubles:
        lon = xy[:, 0] + offset
        return np.column_stack([lon % 360 if is_wrapped else lon, xy[:, 1].clip(-90, 90)])

    return shapely.transform(shapes, move), "shortest" if is_wrapped else "straight"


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
    """cartopy's axes, with their own labels and images."""

    def gridlines(self, *args: Any, **kwargs: Any) -> Any:
        gridliner = super().gridlines(*args, **kwargs)
        gridliner.__class__ = _Gridliner
        return gridliner

    def imshow(self, img: ArrayLike, *args: Any, **kwargs: Any) -> Any:
        """From PlateCarree each pixel is looked up, where cartopy searches for it."""
        crs = kwargs.get("transform")
        route = _route(crs, self.projection) if isinstance(crs, ccrs.PlateCarree) else None
        if route is None or not route.source.is_identity:
            return super().imshow(img, *args, **kwargs)

        extent = kwargs.get("extent")
        left, right, bottom, top = _warp.WORLD if extent is None else extent
        if kwargs.get("origin", "upper") != "upper":
            bottom, top = top, bottom
        extent = left + route.offset, right + route.offset, bottom, top
        window = self.get_extent(self.projection)
        width, height = self._regrid_shape_aspect(kwargs.pop("regrid_shape", 750), window)

        def warp(image: ArrayLike) -> np.ma.MaskedArray[Any, Any]:
            grid = _warp.Grid.over(np.shape(image)[:2], extent)
            return grid.warp(self.projection._projection, image, window, (height, width))

        if np.ndim(kwargs.get("alpha", 1)) == 2:
            kwargs["alpha"] = warp(kwargs["alpha"]).filled(0)[::-1]
        kwargs.update(transform=self.projection, extent=window, origin="lower")
        return super().imshow(_with_alpha(warp(img))[::-1], *args, **kwargs)


def _with_alpha(picture: np.ma.MaskedArray[Any, Any]) -> NDArray[Any]:
    """matplotlib honours the mask of one band, but not that of colours."""
    if picture.ndim == 2 or picture.shape[2] not in (3, 4):
        return picture
    opaque = 255 if picture.dtype.kind in "iu" else 1
    colours = np.full((*picture.shape[:2], 4), opaque, picture.dtype)
    colours[..., : picture.shape[2]] = picture.filled(0)
    mask = np.ma.getmaskarray(picture)
    colours[..., 3] *= ~(mask[..., 0] | mask[..., 1] | mask[..., 2])
    return colours
