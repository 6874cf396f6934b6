"""Each picture beside cartopy's own, on a sphere. `pytest --basetemp DIR` keeps them to look at."""

import os
import pickle
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import cartopy.crs
import ellortho.cartopy as ccrs
import numpy as np
import pyproj
import pytest
import shapely
from cartopy.feature import ShapelyFeature
from cartopy.feature.nightshade import Nightshade
from cartopy.mpl.geoaxes import GeoAxes, InterProjectionTransform
from common import EARTH, STOCK, land, places, stock_forward
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D
from numpy.testing import assert_allclose
from pandas import Timestamp
from pictures import unlike

FLAT, PACIFIC, ROUND = ccrs.PlateCarree(), ccrs.PlateCarree(180), ccrs.Geodetic()
ROTATED = ccrs.RotatedPole(177.5, 37.5)
LON, LAT = np.meshgrid(np.linspace(0, 360, 73), np.linspace(-90, 90, 37))
FIELD = np.sin(np.radians(2 * LON)) * np.cos(np.radians(LAT)) + LAT / 90
TURNS = np.linspace(-560, 560, 500)
Draw = Callable[[GeoAxes], object]


def zoomed(axes: GeoAxes) -> None:
    axes.set_extent([-1.5e6, 2e6, -2e6, 1e6], axes.projection)
    axes.add_geometries(land().geometry, FLAT, facecolor="tan")
    axes.gridlines(draw_labels=True)


PICTURES: dict[str, Draw] = {
    "features": lambda axes: axes.add_feature(ShapelyFeature(land().geometry, FLAT), fc="tan"),
    "gaps": lambda axes: axes.plot(
        [-60, -20, np.nan, 20, 170, np.nan], [20, 60, np.nan, 60, 0, 0], "o-", lw=5, transform=FLAT
    ),
    "geodetic": lambda axes: axes.plot([-74, 140, 20], [41, 36, -60], lw=5, transform=ROUND),
    "track": lambda axes: axes.plot(TURNS, 50 * np.sin(TURNS / 50), lw=5, transform=FLAT),
    "scatter": lambda axes: axes.scatter(*places(400), transform=FLAT),
    "contourf": lambda axes: axes.contourf(LON, LAT, FIELD, transform=FLAT),
    "contour": lambda axes: axes.contour(LON - 180, LAT, FIELD, linewidths=4, transform=PACIFIC),
    "pcolormesh": lambda axes: axes.pcolormesh(LON, LAT, FIELD, transform=FLAT),
    "pcolor": lambda axes: axes.pcolor(
        LON[::3, :-1:3], LAT[::3, :-1:3], FIELD[::3, :-1:3], transform=FLAT
    ),
    "rotated": lambda axes: axes.contourf(LON / 6 - 30, LAT / 3, FIELD, transform=ROTATED),
    "imshow": lambda axes: axes.imshow(imread(EARTH)[::4, ::4], transform=FLAT, regrid_shape=300),
    "imshow_part": lambda axes: axes.imshow(
        FIELD,
        origin="lower",
        extent=(120, 175, 10, 80),
        alpha=LON / 360,
        transform=PACIFIC,
        regrid_shape=300,
    ),
    "quiver": lambda axes: axes.quiver(
        LON[2:-2:3, ::4],
        LAT[2:-2:3, ::4],
        FIELD[2:-2:3, ::4],
        LAT[2:-2:3, ::4] / 90,
        transform=FLAT,
    ),
    "gridlines": lambda axes: axes.gridlines(draw_labels=True, color="k", linewidth=3),
    "tissot": lambda axes: axes.tissot(lons=[-40, 10, 90], lats=[0, 50, 88]),
    "night": lambda axes: axes.add_feature(Nightshade(Timestamp("2020-12-21 17:00"))),
    "native": lambda axes: axes.fill([0, 9e6, 9e6, 0], [0, 0, 3e6, 3e6], transform=axes.projection),
    "zoomed": zoomed,
}


def render(view: cartopy.crs.Projection, draw: Draw) -> np.ndarray:
    figure = Figure((4, 4), dpi=80)
    axes: GeoAxes = figure.add_subplot(projection=view)
    axes.set_global()
    draw(axes)
    canvas = FigureCanvasAgg(figure)
    return np.frombuffer(canvas.print_to_buffer()[0], np.uint8).reshape(320, 320, 4)  # type: ignore[no-untyped-call]


@pytest.mark.parametrize("name", PICTURES)
def test_pictures_match_cartopys(name: str, tmp_path: Path) -> None:
    view = cartopy.crs.Orthographic(5, 55)
    # By default its curves stray by several pixels.
    view.threshold /= 20
    theirs = render(view, PICTURES[name])
    ours = render(ccrs.Orthographic(5, 55), PICTURES[name])
    ellipsoid = render(ccrs.Orthographic(5, 55, globe=ccrs.Globe()), PICTURES[name])
    imsave(tmp_path / f"{name}.png", np.hstack([theirs, ours, ellipsoid]))
    drawn = unlike(theirs, render(cartopy.crs.Orthographic(5, 55), lambda axes: None))
    assert max(unlike(theirs, ours), unlike(ours, theirs)) < 0.05 * drawn
    assert unlike(ellipsoid, ours) < 0.2 * drawn


@pytest.mark.parametrize("origin", [(180, 10), (-100, 40)])
def test_parallels_across_180_keep_their_labels(origin: tuple[int, int]) -> None:
    def labels(view: cartopy.crs.Projection) -> set[str]:
        figure = Figure()
        axes: GeoAxes = figure.add_subplot(projection=view)
        axes.set_global()
        artists = axes.gridlines(draw_labels=True, xlocs=[])
        figure.draw_without_rendering()
        return {text.get_text() for text in artists.label_artists if text.get_visible()}

    assert set() < labels(cartopy.crs.Orthographic(*origin)) <= labels(ccrs.Orthographic(*origin))


def test_points_and_boundary_are_the_ellipsoids() -> None:
    view = pickle.loads(pickle.dumps(ccrs.Orthographic(5, 55, globe=ccrs.Globe())))
    lon, lat = places(1000)
    expected = stock_forward(lon, lat).T
    assert_allclose(view.transform_points(FLAT, lon, lat)[:, :2], expected, atol=1e-6)
    assert_allclose(view.transform_points(PACIFIC, lon - 180, lat)[:, :2], expected, atol=1e-6)
    # The horizon is a quarter turn from the origin.
    assert view.y_limits == pytest.approx((STOCK(5, -35 + 1e-7)[1], STOCK(185, 35 + 1e-7)[1]))
    flat = ccrs.Orthographic(globe=ccrs.Globe(semimajor_axis=6.4e6, semiminor_axis=5e6))
    x, y = shapely.get_coordinates(flat.boundary).T
    assert_allclose(np.hypot(x / 6.4e6, y / 5e6), 1)


def test_an_extent_holds_the_bulge_of_its_southern_edge() -> None:
    view = ccrs.Orthographic(5, 55, globe=ccrs.Globe())
    axes: GeoAxes = Figure().add_subplot(projection=view)
    axes.set_extent([-12, 30, 35, 62], FLAT)
    assert axes.get_ylim()[0] == pytest.approx(STOCK(5, 35)[1], abs=800)
    assert axes.get_extent(FLAT)[3] > 62


def test_an_azimuth_turns_the_map_as_in_cartopy() -> None:
    ours, theirs = ccrs.Orthographic(5, 55, 30), cartopy.crs.Orthographic(5, 55, 30)
    assert ours.transform_point(20, 40, FLAT) == pytest.approx(theirs.transform_point(20, 40, FLAT))


def test_the_world_fills_the_disc() -> None:
    view = ccrs.Orthographic(23, 37)
    for source in FLAT, PACIFIC, ROTATED:
        disc = view.project_geometry(shapely.box(-180, -90, 180, 90), source)
        assert isinstance(disc, shapely.MultiPolygon) and disc.is_valid
        assert disc.area == pytest.approx(np.pi * 6378137**2, 1e-3)


@pytest.mark.parametrize(
    ("origin", "extent", "crs"),
    [
        ((0, -90), (-180, 180, -90, 20), FLAT),
        ((0, -90), (-180, 180, -90, 20), None),
        ((5, 55), (-180, 180, -90, 90), FLAT),
        ((0, 90), (0, 360, 60, 90), None),
        ((5, 55), (-60, 150, -50, 30), FLAT),
        ((170, 10), (-30, 140, -20, 100), PACIFIC),
        ((5, 55), (-120, 20, -10, 30), ROTATED),
        ((5, 55), (-2e7, 2e7, 0, 1e7), ccrs.Mercator()),
        ((5, 55), (-1.7e7, 1.7e7, 0, 8.6e6), ccrs.Robinson()),
    ],
)
def test_an_extent_is_the_bounds_of_what_is_visible_of_it(origin, extent, crs) -> None:
    view = ccrs.Orthographic(*origin)
    axes: GeoAxes = Figure().add_subplot(projection=view)
    axes.set_extent(extent, crs)
    grid = np.meshgrid(np.linspace(*extent[:2], 400), np.linspace(*extent[2:], 400))
    x, y = cartopy.crs.Orthographic(*origin).transform_points(crs or FLAT, *grid)[..., :2].T
    expected = np.nanmin(x), np.nanmax(x), np.nanmin(y), np.nanmax(y)
    assert_allclose([*axes.get_xlim(), *axes.get_ylim()], expected, atol=2e4)


def test_an_extent_on_the_map_stops_at_the_horizon_and_a_hidden_one_is_refused() -> None:
    view = ccrs.Orthographic()
    axes: GeoAxes = Figure().add_subplot(projection=view)
    axes.set_extent([-9e6, 9e6, -9e6, 9e6], view)
    assert axes.get_xlim() == axes.get_ylim() == (-6378137, 6378137)
    with pytest.raises(ValueError, match="no part of the extent"):
        axes.set_extent([120, 150, 0, 20], FLAT)


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        ((0, 0), (-90, 90, -90, 90)),
        ((5, 55), (-180, 180, -35, 90)),
        ((0, -90), (-180, 180, -90, 0)),
    ],
)
def test_get_extent_reaches_the_horizon(origin, expected) -> None:
    axes: GeoAxes = Figure().add_subplot(projection=ccrs.Orthographic(*origin))
    axes.set_global()
    assert_allclose(axes.get_extent(FLAT), expected, atol=0.6)


def test_the_region_that_tiles_are_fetched_for_follows_a_zoomed_map() -> None:
    axes: GeoAxes = Figure().add_subplot(projection=ccrs.Orthographic(0, 45))
    axes.set_extent([2e6, 5.3e6, 1.1e6, 1.3e6], axes.projection)
    x, y = np.meshgrid(np.linspace(2.01e6, 5.29e6, 50), [1.102e6, 1.298e6])
    lon, lat = pyproj.Proj(axes.projection.srs)(x, y, inverse=True)
    assert shapely.contains_xy(axes._get_extent_geom(FLAT), lon, lat).all()


def test_our_class_and_cartopys_each_get_their_own_shapes() -> None:
    ours, theirs = ccrs.Orthographic(5, 55), cartopy.crs.Orthographic(5, 55)
    assert ours != theirs and theirs != ours and len({ours, theirs, ccrs.Orthographic(5, 55)}) == 2
    world = Outline.unit_rectangle().transformed(Affine2D().scale(360, 180).translate(-180, -90))
    for view in theirs, ours, theirs:
        disc = InterProjectionTransform(FLAT, view).transform_path(world)
        assert (np.hypot(*disc.vertices.T).max() > 6378100) == (view is ours)
    assert ours.transform_point(1e6, 9e6, theirs) == theirs.transform_point(1e6, 9e6, ours)


def test_our_class_as_the_source_reaches_the_horizon() -> None:
    view = ccrs.Orthographic(0, 30, globe=ccrs.Globe(ellipse="WGS84"))
    stock = pyproj.Proj(view.srs)
    lat = np.linspace(-59.999, -59, 50)
    x, y = stock(0 * lat, lat)
    assert y[0] == pytest.approx(-6343601.098102776, abs=1e-6)
    for target in FLAT, ROUND, cartopy.crs.PlateCarree():
        assert_allclose(target.transform_points(view, x, y)[:, 1], lat, atol=1e-6)
    assert FLAT.transform_point(x[0], y[0], view) == pytest.approx((0, -59.999), abs=1e-6)
    assert np.isnan(FLAT.transform_point(7e6, 0, view)).all()

    line = shapely.LineString([(0, 0), (x[0], y[0])])
    assert FLAT.project_geometry(line, view).bounds[1] == pytest.approx(-59.999, abs=1e-6)
    for kind in ccrs.Orthographic, cartopy.crs.Orthographic:
        below = kind(0, -60)
        expected = pyproj.Proj(below.srs)(0, -59.999)
        assert below.transform_point(x[0], y[0], view) == pytest.approx(expected, abs=0.1)


def test_every_other_name_is_cartopys() -> None:
    ours, theirs = {}, {}
    exec("from ellortho.cartopy import *", ours)
    exec("from cartopy.crs import *", theirs)
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if ours[name] is not theirs[name]] == ["Orthographic"]


def test_quiver_takes_degrees_as_in_cartopy() -> None:
    view, one = ccrs.Orthographic(0, 80), np.ones(1)
    u, v = view.transform_vectors(FLAT, 0 * one, 80 * one, one, one)
    assert np.degrees(np.arctan2(u, v)) == pytest.approx([9.85], abs=0.01)


def test_cartopys_own_tests(tmp_path: Path) -> None:
    """Only those fail that the manual lists."""
    modules = "crs.test_orthographic test_crs test_polygon test_img_transform mpl.test_contour"
    modules += " mpl.test_gridliner mpl.test_images mpl.test_mpl_integration"
    modules += " mpl.test_pseudo_color mpl.test_ticker mpl.test_ticks"
    command = [sys.executable, "-m", "pytest", "-qrf", "--tb=short", "--disable-warnings"]
    command += ["-pin_place_of_cartopys", "--pyargs"]
    command += [f"cartopy.tests.{module}" for module in modules.split()]
    path = os.pathsep.join([str(Path(__file__).parent), *sys.path])
    environment = {**os.environ, "PYTHONPATH": path, "MPLBACKEND": "agg"}
    output = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=environment)
    failed = set(re.findall(r"^FAILED .*::test_(\w+)", output.stdout, re.MULTILINE))
    on_purpose = {"ellipse_globe", "eccentric_globe", "tiny_point_between_boundary_points"}
    failed -= {"stock_img_kwargs", "background_img_kwargs"}
    assert failed == on_purpose, output.stdout + output.stderr
    assert int(re.search(r"(\d+) passed", output.stdout)[1]) > 30


def test_the_sliver_that_cartopy_shrinks_has_its_true_area() -> None:
    """The tip of the polygon in its `test_tiny_point_between_boundary_points`."""
    kite = shapely.Polygon([(132, -40), (133, -6), (125.3, 1), (115, -6)])
    # A triangle 18/7° wide and 1° high on the horizon, where the areal scale is the latitude.
    expected = 6378137**2 * np.radians(18 / 7) * np.radians(1) ** 2 / 6
    assert ccrs.Orthographic(0, 90).project_geometry(kite, FLAT).area == pytest.approx(
        expected, 0.2
    )
