"""Each picture beside cartopy's own, on a sphere. `pytest --basetemp DIR` keeps them to look at."""

import pickle
from collections.abc import Callable
from pathlib import Path

import cartopy.crs
import ellortho.cartopy as ccrs
import numpy as np
import pytest
import shapely
from cartopy.feature import ShapelyFeature
from cartopy.feature.nightshade import Nightshade
from cartopy.mpl.geoaxes import GeoAxes
from common import EARTH, STOCK, land, places, stock_forward
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave
from numpy.testing import assert_allclose
from pandas import Timestamp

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


def unlike(first: np.ndarray, second: np.ndarray) -> int:
    """How many pixels of one have no like pixel within a step of them in the other."""
    steps = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1)]
    around = np.array([np.roll(second, step, (0, 1)) for step in steps], int)
    is_unlike = (first < around.min(axis=0) - 30) | (first > around.max(axis=0) + 30)
    return int(is_unlike.any(axis=2).sum())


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
