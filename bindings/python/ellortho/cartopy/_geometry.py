"""Shapes and extents as cartopy and matplotlib mean them, handed to `clip`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import cartopy.crs as ccrs
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from .._points import Doubles
from .._shapes import clip_array
from . import _routes

if TYPE_CHECKING:
    from . import Orthographic

# A flat array of geometries.
Shapes: TypeAlias = NDArray[Any]


def clip(
    view: Orthographic, geometry: BaseGeometry, crs: ccrs.CRS, is_area: bool, is_geodesic: bool
) -> BaseGeometry:
    """The visible part, as a MultiPolygon or a MultiLineString."""
    route, shapes = _routes.route(crs, view), _without_gaps(geometry, is_area)
    if route is None:
        return _gather(_within(shapes, view.domain, is_area), is_area)

    # An axes may be zoomed, so a small shape gets a finer tolerance than the whole disc.
    left, bottom, right, top = geometry.bounds
    share = max(1e-3, min(1.0, max(right - left, top - bottom) / route.radius))
    options = {"tolerance": share * view.x_limits[1] / 8000}
    if is_geodesic:
        options.update(edges="geodesic", inside="left")
    elif route.is_angular:
        shapes, options["edges"] = _within_range(shapes, route.offset, is_area)
    try:
        visible, _ = clip_array(view._projection, shapes, route.source, **options)
    except ValueError:
        if route.is_angular or not isinstance(crs, ccrs.Projection):
            raise
        # It runs off the edge of its own map, as contours of a satellite's full disc do.
        shapes = np.array([_gather(_within(shapes, crs.domain, is_area), is_area)])
        visible, _ = clip_array(view._projection, shapes, route.source, **options)
    return _gather(visible, is_area)


def visible_bounds(view: Orthographic, extent: Sequence[float], crs: ccrs.CRS) -> Doubles | None:
    """The map's (left, bottom, right, top) of what is in view of the box (x0, x1, y0, y1)."""
    (west, east), (south, north) = sorted(extent[:2]), sorted(extent[2:])
    if not np.isfinite(extent).all():
        raise ValueError(f"the extent {tuple(extent)} is not finite")
    route = _routes.route(crs, view)
    if crs.is_geodetic() and 180 < extent[0] - extent[1] < 360:
        west, east = east, west + 360
    if route and route.is_angular:
        east, (south, north) = min(east, west + 360), np.clip([south, north], -90, 90)
    box: BaseGeometry = shapely.box(west, south, east, north)
    x, y = shapely.get_coordinates(box).T
    # In a Geodetic CRS cartopy joins the corners by geodesics, which needs them all in view.
    is_geodesic = crs.is_geodetic() and east - west < 360 and north - south < 180
    is_geodesic = is_geodesic and bool(np.isfinite(view.transform_points(crs, x, y)).all())
    is_area = box.area > 0 and not is_geodesic
    if is_area and not crs.is_geodetic():
        visible = view.project_geometry(box, crs)
    else:
        visible = clip(view, box if is_area else box.boundary, crs, is_area, is_geodesic)
    if visible.is_empty:
        return None
    bounds, limits = np.array(visible.bounds), np.array(view.boundary.bounds)
    # The horizon is cut as chords, which fall just short of the limits.
    size = np.tile(bounds[2:] - bounds[:2], 2)
    return np.where(abs(bounds - limits) < 1e-4 * size, limits, bounds)


def shown_in(view: Orthographic, window: Sequence[float], crs: ccrs.Projection) -> BaseGeometry:
    """What the map's (left, bottom, right, top) shows, in the coordinates of `crs`."""
    # Just within the horizon, which may run through the poles.
    disc = shapely.transform(
        view.domain, lambda xy: xy - 1e-7 * (xy - view.domain.centroid.coords[0])
    )
    left, bottom, right, top = window
    # cartopy would let the sides stray by its `threshold`, and miss tiles.
    box = shapely.box(left, bottom, right, top)
    shown: BaseGeometry = crs.project_geometry(disc & box.segmentize(box.length / 128 or 1), view)
    return shown


def _within(shapes: Shapes, domain: BaseGeometry, is_area: bool) -> Shapes:
    shapes = shapely.make_valid(shapes, method="structure") if is_area else shapes.copy()
    is_cut = ~shapely.covers(domain, shapes)
    shapes[is_cut] = shapely.intersection(shapes[is_cut], domain)
    return shapes


def _gather(shapes: Shapes, is_area: bool) -> BaseGeometry:
    """The polygons, or the lines, as one geometry."""
    kind = shapely.MultiPolygon if is_area else shapely.MultiLineString
    if len(shapes) == 1 and isinstance(shapes[0], kind):
        return kind(shapes[0])
    parts = shapely.get_parts(shapes)
    is_kept = (shapely.get_dimensions(parts) == (2 if is_area else 1)) & ~shapely.is_empty(parts)
    return kind(list(parts[is_kept]))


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
