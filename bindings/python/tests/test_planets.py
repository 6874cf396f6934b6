"""Planets and orbits, against SPICE's geometry and stock pyproj."""

import importlib.util
import sys

import ellortho
import geopandas
import numpy as np
import pyproj
import pytest
import shapely
import spiceypy as spice
import xarray
from common import LAND, places, run
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal

# Mars as a sphere, then Mars, Jupiter and Saturn with planetographic and planetocentric latitudes.
CODES = [49900, 49901, 49902, 59901, 69902]


class Body:
    """A view of a body by SPICE, from far along the normal at the origin."""

    def __init__(self, code, lat_0=20, lon_0=-70):
        self.crs = pyproj.CRS(f"IAU_2015:{code}")
        self.globe = ellortho.Projection(f"IAU_2015:{code}", lat_0=lat_0, lon_0=lon_0)
        a, b = self.crs.ellipsoid.semi_major_metre, self.crs.ellipsoid.semi_minor_metre
        self.radii, self.shape, self.is_centric = (a, a, b), (a, 1 - b / a), code % 100 == 2
        self.origin = spice.georec(*np.radians([lon_0, lat_0]), 0, *self.shape)
        self.sight = spice.surfnm(*self.radii, self.origin)
        self.to_view = spice.twovec(self.sight, 3, [0, 0, 1], 2)

    def in_space(self, lon, lat, height=0):
        lon, lat = np.radians([lon, lat])
        if not self.is_centric:
            return spice.georec(lon, lat, height, *self.shape)
        ground = spice.surfpt([0, 0, 0], spice.latrec(1, lon, lat), *self.radii)
        return ground + height * spice.surfnm(*self.radii, ground)

    def on_map(self, points):
        return ((np.array(points) - self.origin) @ self.to_view.T)[..., :2]

    def hit(self, start, direction):
        with spice.no_found_check():
            point, found = spice.surfpt(start, direction, *self.radii)
        return point if found else None

    def sees(self, point):
        """Lifted by a millimetre, so that the ground does not hide itself."""
        return self.hit(point + 1e-3 * spice.surfnm(*self.radii, point), self.sight) is None

    def under(self, x, y):
        """The longitude and latitude that a point of the map shows."""
        point = self.hit(self.origin + [x, y, self.radii[0]] @ self.to_view, -self.sight)
        if point is None:
            return np.nan, np.nan
        angles = (
            spice.reclat(point)[1:] if self.is_centric else spice.recgeo(point, *self.shape)[:2]
        )
        return np.degrees(angles)


@pytest.mark.parametrize("code", CODES)
def test_a_view_of_a_body(code):
    body, (lon, lat) = Body(code), places(200)
    points = [body.in_space(*place) for place in zip(lon, lat, strict=True)]
    seen = np.array([body.sees(point) for point in points])
    expected = np.where(seen, body.on_map(points).T, np.nan)
    assert_array_equal(body.globe.visible(lon, lat), seen)
    assert_allclose(body.globe.forward(lon, lat), expected, atol=1e-6, rtol=0)
    assert_allclose(body.globe.inverse(*expected), np.where(seen, [lon, lat], np.nan), atol=1e-9)

    limb = spice.edlimb(*body.radii, 1e9 * body.radii[0] * body.sight)
    ring = [
        limb.center + np.cos(t) * np.array(limb.semi_major) + np.sin(t) * np.array(limb.semi_minor)
        for t in np.radians(range(360))
    ]
    x, y, a, b, _ = body.globe.horizon()
    assert_allclose(np.hypot(*((body.on_map(ring) - (x, y)) / (a, b)).T), 1, atol=1e-8)


@pytest.mark.parametrize("code", CODES)
def test_a_frame_in_a_bodys_crs_and_the_maps_crs_in_stock_proj(code):
    body = Body(code)
    expected = body.on_map(body.in_space(-40, 35))
    # A planetographic longitude counts westward.
    lon = 40 if code % 100 == 1 else -40
    frame = geopandas.GeoSeries([shapely.Point(lon, 35)], crs=body.crs)
    assert_allclose(shapely.get_coordinates(body.globe.clip(frame))[0], expected, atol=1e-6)
    stock = pyproj.Transformer.from_crs(body.crs, body.globe.crs)
    first = body.crs.axis_info[0].direction
    assert_allclose(
        stock.transform(*((35, lon) if first == "north" else (lon, 35))), expected, atol=1e-3
    )


@pytest.mark.parametrize("code", CODES)
def test_a_wind_on_a_body(code):
    body = Body(code)
    point = body.in_space(-10, 50)
    north, west, _ = spice.twovec(spice.surfnm(*body.radii, point), 3, [0, 0, 1], 1)
    step = (body.to_view @ (4 * north - 3 * west))[:2]
    assert_allclose(body.globe.vectors(-10, 50, 3, 4), 5 * step / np.hypot(*step), atol=1e-12)


def test_a_models_winds_are_matched_by_their_dimensions():
    globe = ellortho.Projection(R=1, lat_0=90)
    east = xarray.DataArray([[1, 2], [3, 4]], coords=[("lat", [-30, 40]), ("lon", [0, 90])])
    # From the north pole the first row is hidden, and east is to the right at 0° and up at 90°E.
    expected = [[[np.nan] * 2, [3, 0]], [[np.nan] * 2, [0, 4]]]
    assert_allclose(globe.vectors(east.lon, east.lat, east, 0 * east.T), expected, atol=1e-15)
    with pytest.raises(ValueError, match="staggered"):
        globe.vectors(east.lon, east.lat, east, east.rename(lat="staggered"))


def pattern(lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    return np.sin(lat) + np.cos(lat) * np.sin(lon + 1)


@pytest.mark.parametrize("code", [49900, 59901, 69902])
def test_a_telescopes_picture_becomes_a_map(code):
    body = Body(code)
    # The disc is off the picture's centre, and its eastern limb is out of the frame.
    left, right, bottom, top = extent = np.array([-1.2, 0.8, -1.1, 1.15]) * body.radii[0]
    xs, ys = np.linspace(left, right, 161)[1::2], np.linspace(top, bottom, 181)[1::2]
    picture = np.array([[pattern(*body.under(x, y)) for x in xs] for y in ys])
    world = body.globe.unwarp(picture, extent, shape=(18, 36))

    lon, lat = np.meshgrid(np.arange(-175, 180, 10), np.arange(85, -90, -10))
    points = np.array([body.in_space(*place) for place in zip(lon.flat, lat.flat, strict=True)])
    is_shown = [body.sees(point) for point in points] & (body.on_map(points)[:, 0] < right)
    facing = np.array([spice.surfnm(*body.radii, point) @ body.sight for point in points])
    assert world.mask.ravel()[~is_shown].all()
    inner = is_shown & (facing > 0.4)
    assert not world.mask.ravel()[inner].any()
    assert_allclose(world.ravel()[inner], pattern(lon, lat).ravel()[inner], atol=0.06)


@pytest.mark.parametrize("code", [49901, 69901, 69902])
@pytest.mark.parametrize("altitude", [0.02, 0.5])
def test_an_orbit_is_cut_just_where_the_body_hides_it(code, altitude):
    body = Body(code, lat_0=10)
    a = body.radii[0]
    # Far from a circle, so that the height changes along each edge.
    lon = np.linspace(-180, 180, 25)
    lat = 15 * np.sin(np.radians(lon)).round(9)
    height = altitude * a * (1.5 + np.cos(np.radians(lon)))
    orbit = shapely.LineString(np.column_stack([lon, lat, height]))
    drawn = body.globe.clip(orbit, heights=True, tolerance=1e-6 * a)

    fine = np.linspace(-180, 180, 1441)
    track = np.column_stack([fine, np.interp(fine, lon, lat), np.interp(fine, lon, height)])
    points = np.array([body.in_space(*place) for place in track])
    seen = np.array([body.sees(point) for point in points])
    gaps = shapely.distance(shapely.points(body.on_map(points)), drawn)
    assert 0 < seen.sum() < len(seen)
    assert gaps[seen].max() < 1e-6 * a
    # It goes no farther than the limb.
    length = np.hypot(*np.diff(body.on_map(points), axis=0).T)
    assert (
        length[seen[1:] & seen[:-1]].sum() * (1 - 1e-5)
        < drawn.length
        < length[seen[1:] | seen[:-1]].sum()
    )
    ends = shapely.get_coordinates(shapely.line_merge(drawn).boundary)
    x, y, _, b, _ = body.globe.horizon()
    assert_allclose(np.hypot(*((ends - (x, y)) / (a, b)).T), [1, 1], atol=2e-6)


def test_points_with_heights_are_drawn_beyond_the_disc():
    body, (lon, lat) = Body(59901), places(200)
    height = np.linspace(0, 2, 200) * body.radii[0]
    points = [body.in_space(*place) for place in zip(lon, lat, height, strict=True)]
    seen = np.array([body.sees(point) for point in points])
    drawn = body.globe.clip(shapely.points(lon, lat, height), heights=True)
    assert_array_equal(~shapely.is_empty(drawn), seen)
    assert_allclose(shapely.get_coordinates(drawn), body.on_map(points)[seen], atol=1e-6)


@pytest.mark.parametrize(("example", "inputs"), [("planet", []), ("orbit", [LAND])])
def test_the_examples_draw(example, inputs, tmp_path):
    script = importlib.util.find_spec(example).origin
    run(sys.executable, script, *inputs, str(tmp_path / "picture.png"))
    picture = imread(tmp_path / "picture.png")[..., :3]
    assert 0.1 < (np.ptp(picture, axis=-1) > 0.1).mean() < 0.8
