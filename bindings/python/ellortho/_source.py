"""Points and shapes in another CRS, brought to geodetic degrees on a projection's datum."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyproj
import shapely

from ._points import Doubles
from ._shapes import Clipper, Shapes, divide

# As in the library.
DEFAULT_TOLERANCE = 1 / 8000
_MAX_VERTICES = 5_000_000


def _degrees_per_unit(radians_per_unit: float) -> float:
    """Rounded, so that a degree is 1 and a grad 0.9."""
    return round(math.degrees(radians_per_unit), 14)


def _prime_meridian(crs: pyproj.CRS) -> float:
    meridian = crs.prime_meridian
    if meridian is None:
        return 0.0
    return meridian.longitude * _degrees_per_unit(float(meridian.unit_conversion_factor))


def _in_degrees(base: pyproj.CRS) -> pyproj.CRS:
    """The same datum, with eastward longitude and geodetic latitude in degrees."""
    description = base.to_json_dict()
    description.pop("id", None)
    axes = [
        {"name": name, "abbreviation": name[:3], "direction": direction, "unit": "degree"}
        for name, direction in [("longitude", "east"), ("latitude", "north")]
    ]
    system = {"subtype": "ellipsoidal", "axis": axes}
    description.update(type="GeographicCRS", coordinate_system=system)
    return pyproj.CRS.from_json_dict(description)


class Source:
    """From a CRS to an orthographic one's degrees. x is first, as in GeoPandas and cartopy."""

    def __init__(self, crs: pyproj.CRS, target: pyproj.CRS, radius: float | None = None) -> None:
        """`radius` is roughly the globe's, in the CRS's units, if those do not tell it."""
        base = target.geodetic_crs
        assert base and target.ellipsoid
        try:
            self._transformer = pyproj.Transformer.from_crs(crs, _in_degrees(base), always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise ValueError(f"cannot go from {crs.name!r} to this globe: {error}") from None
        self._crs, self._meridian = crs, _prime_meridian(base)
        self._map_radius = (
            target.ellipsoid.semi_major_metre / target.axis_info[0].unit_conversion_factor
        )
        self._unit = crs.axis_info[0].unit_conversion_factor
        self._is_lon_lat = not crs.is_projected and crs.is_geographic and not crs.is_derived
        self.is_identity = self._transformer.name == "noop" and self._meridian == 0
        size = crs.ellipsoid.semi_major_metre if crs.is_projected and crs.ellipsoid else 1.0
        self._radius = radius or size / self._unit

    def lon_lat(self, x: Doubles, y: Doubles) -> tuple[Doubles, Doubles]:
        """Degrees from Greenwich; infinite for a point that PROJ cannot convert."""
        if self.is_identity:
            return x, y
        # pyproj would take an array of one number for a scalar.
        lon, lat = self._transformer.transform(*((x, y) if x.size != 1 else (x.item(), y.item())))
        return np.reshape(lon, x.shape) + self._meridian, np.reshape(lat, x.shape)

    def clip(self, clipper: Clipper, shapes: Shapes) -> Shapes:
        """Straight edges are those that are straight in the CRS."""
        if self.is_identity:
            return clipper.clip(shapes)
        if self._is_lon_lat or clipper.edges != "straight" or clipper.inside != "smaller":
            return clipper.clip(self._convert(shapes))

        # Short pieces of an edge are as good as geodesics, which cross 180° and circle a pole.
        share = (clipper.tolerance or 0) / self._map_radius or DEFAULT_TOLERANCE
        step = self._radius * math.sqrt(max(share, 1e-10))
        if (too_long := shapely.length(shapes) > step * _MAX_VERTICES).any():
            raise ValueError(f"geometry {too_long.argmax()}: it is far too long for its CRS")
        shapes = divide(shapes, step)
        clipper = replace(clipper, edges="geodesic")
        result = clipper.clip(self._convert(shapes))
        for position in np.flatnonzero(self._is_large(shapes)):
            result[position] = self._clip_large(clipper, shapes[position])
        return result

    def _convert(self, shapes: Shapes) -> Shapes:
        xy, owners = shapely.get_coordinates(shapes, return_index=True)
        lon, lat = self.lon_lat(xy[:, 0], xy[:, 1])
        # Rounding puts points on the edge of a world map just off it. They are drawn inwards.
        for share in () if self._is_lon_lat else (1e-9, 1e-7, 1e-5):
            failed = ~np.isfinite(lon + lat)
            if failed.any() and not failed.all():
                nearer = xy[failed] + (xy[~failed].mean(axis=0) - xy[failed]) * share
                lon[failed], lat[failed] = self.lon_lat(nearer[:, 0], nearer[:, 1])
        if (failed := ~np.isfinite(lon + lat)).any():
            position, (x, y) = owners[failed][0], xy[failed][0]
            raise ValueError(f"geometry {position}: ({x}, {y}) is no place in {self._crs.name!r}")
        if self._is_lon_lat:
            # PROJ wraps longitudes and shifts the poles, which would tear a shape that ends there.
            near_lon, near_lat = _degrees_per_unit(self._unit) * xy.T
            near_lon += _prime_meridian(self._crs)
            lon += 360 * np.round((near_lon - lon) / 360)
            is_pole = np.abs(near_lat) >= 90
            lon[is_pole], lat[is_pole] = near_lon[is_pole], near_lat[is_pole]
        result: Shapes = shapely.set_coordinates(shapely.force_2d(shapes), np.c_[lon, lat])
        return result

    def _is_large(self, shapes: Any) -> Any:  # noqa: ANN401
        """Whether a ring might hold more than a hemisphere."""
        is_area = shapely.get_dimensions(shapes) == 2
        return is_area & (shapely.area(shapely.envelope(shapes)) > 2 * self._radius**2)

    def _clip_large(self, clipper: Clipper, shape: shapely.Geometry) -> shapely.Geometry:
        """Its inside need not be the smaller side, so its winding on the map must tell."""
        parts = shapely.get_parts(shapely.get_parts(shape))
        visible: list[shapely.Geometry] = []
        for part in parts:
            inside = self._side_of_anticlockwise(part) if self._is_large(part) else "smaller"
            oriented = self._convert(shapely.orient_polygons(np.array([part])))
            visible.extend(replace(clipper, inside=inside).clip(oriented))
        return shapely.union_all(visible)

    def _side_of_anticlockwise(self, polygon: shapely.Geometry) -> str:
        """The map may be a mirror image. Small triangles vote, as one may be at a pole."""
        corners = shapely.get_coordinates([shapely.point_on_surface(polygon), polygon])
        corners = corners[:: max(len(corners) // 1000, 1), np.newaxis]
        triangles = corners + np.array([[0, 0], [1, 0], [0, 1]]) * self._radius * 1e-5
        lon, lat = self.lon_lat(triangles[..., 0], triangles[..., 1])
        sphere = pyproj.Geod(ellps="sphere")
        areas = np.array(
            [sphere.polygon_area_perimeter(*at)[0] for at in zip(lon, lat, strict=True)]
        )
        return "left" if (areas > 1).sum() >= (areas < -1).sum() else "right"
