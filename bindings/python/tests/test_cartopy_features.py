"""Features on our axes, from prepared layers."""

import gc
import weakref

import cartopy.feature
import ellortho
import ellortho.cartopy as ccrs
import numpy as np
import pyproj
import pytest
import shapely
from common import land
from matplotlib import colormaps
from pictures import Picture, new_axes, pixels

FLAT = ccrs.PlateCarree()
BLACK = np.array([0, 0, 0, 1])
FILL = {"facecolor": "black", "edgecolor": "none", "antialiased": False}


@pytest.fixture
def layers_made(monkeypatch):
    made, make = [], ellortho.Layer.from_wkb

    def record(*args, **kwargs):
        layer = make(*args, **kwargs)
        made.append(weakref.ref(layer))
        return layer

    monkeypatch.setattr(ellortho.Layer, "from_wkb", record)
    return made


@pytest.mark.parametrize("origin", [(5, 55), (180, 0), (-70, -90)])
@pytest.mark.parametrize("window", [None, (-2e6, -0.2e6, 0.5e6, 2.3e6)])
def test_land_is_where_it_belongs(origin, window):
    axes = new_axes(ccrs.Orthographic(*origin))
    if window:
        axes.set_extent(window, axes.projection)
    axes.add_geometries(land().geometry, FLAT, **FILL)
    union = shapely.union_all(land().geometry)
    picture = Picture.of(axes)
    # Islands smaller than a pixel are painted, and hold no pixel's centre.
    assert picture.wrong(lambda *at: shapely.contains_xy(union, *at)[..., None] * BLACK) < 400


def test_a_layer_serves_later_views_and_goes_with_its_shapes(layers_made):
    shapes = [shapely.box(lon, 0, lon + 5, 40) for lon in range(0, 360, 30)]
    for lon in (0, 40, 80):
        axes = new_axes(ccrs.Orthographic(lon, 20))
        axes.add_geometries(shapes, FLAT)
        assert pixels(axes).any()
    assert len(layers_made) == 1 and layers_made[0]() is not None
    del axes, shapes
    gc.collect()
    assert layers_made[0]() is None


def test_coastlines_take_the_scale_that_cartopy_would(monkeypatch, layers_made):
    for scale, lat in ("110m", 50), ("50m", 52), ("10m", 54):
        lines = (shapely.LineString([(-90, lat), (90, lat)]),)
        key = "coastline", "physical", scale
        monkeypatch.setitem(cartopy.feature._NATURAL_EARTH_GEOM_CACHE, key, lines)
    for half, lat in (90, 50), (80, 50), (15, 52), (4, 54):
        axes = new_axes(ccrs.Orthographic(half / 10, 53))
        axes.set_extent([-half, half, 53 - half, 53 + half], FLAT)
        axes.coastlines()
        picture = Picture.of(axes)
        assert np.median(picture.lat[picture.rgba[..., 3] > 100]) == pytest.approx(lat, abs=0.5)
    assert len(layers_made) == 3


def test_natural_earths_files_bring_their_own_crs(monkeypatch):
    def find(resolution, name, **_):
        return f"/usr/share/magics/{resolution}/ne_{resolution}_{name}.shp"

    monkeypatch.setattr(cartopy.feature.shapereader, "natural_earth", find)
    monkeypatch.setattr(cartopy.feature, "_NATURAL_EARTH_GEOM_CACHE", {})
    axes = new_axes(ccrs.Orthographic(170, -40, globe=ccrs.Globe()))
    axes.add_feature(cartopy.feature.OCEAN.with_scale("110m"), **FILL)
    union = shapely.union_all(land().geometry)
    picture = Picture.of(axes)
    assert picture.wrong(lambda *at: ~shapely.contains_xy(union, *at)[..., None] * BLACK) < 100


def test_colours_follow_their_shapes_when_some_are_hidden():
    boxes = [shapely.box(lon, -90, lon + 60, 90) for lon in range(-180, 180, 60)]
    table = colormaps["tab10"](range(6))
    for style in [
        {"facecolor": table},
        {"array": np.arange(6), "cmap": "tab10", "clim": (-0.5, 9.5)},
        {"styler": lambda box: {"facecolor": tuple(table[boxes.index(box)])}},
    ]:
        axes = new_axes(ccrs.Orthographic(100, 0))
        axes.add_geometries(boxes, FLAT, edgecolor="none", antialiased=False, **style)
        assert Picture.of(axes).wrong(lambda lon, _: table[(lon // 60 + 3).astype(int) % 6]) < 30


@pytest.mark.parametrize(
    ("crs", "box"),
    [
        (ccrs.PlateCarree(180), (100, -20, 175, 70)),
        (ccrs.RotatedPole(177.5, 37.5), (-30, -20, 100, 50)),
        (ccrs.NorthPolarStereo(), (-3e6, -5e6, 9e6, 2e6)),
        (ccrs.Orthographic(60, 30), (-4e6, -4e6, 4e6, 4e6)),
        (ccrs.Orthographic(5, 55), (0, 0, 9e6, 2e6)),
    ],
)
def test_edges_are_straight_in_the_features_own_crs(crs, box):
    axes = new_axes(ccrs.Orthographic(5, 55))
    axes.add_geometries([shapely.box(*box)], crs, **FILL)
    to_crs = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform

    def truth(lon, lat):
        return shapely.contains_xy(shapely.box(*box), *to_crs(lon, lat))[..., None] * BLACK

    assert Picture.of(axes).wrong(truth) < 10


def test_a_line_with_a_gap_and_an_empty_list_are_drawn_too():
    axes = new_axes(ccrs.Orthographic())
    line = shapely.LineString([(-50, 0), (-20, 0), (np.nan, np.nan), (20, 0), (50, 0)])
    axes.add_geometries([line], FLAT, facecolor="none", edgecolor="black")
    axes.add_geometries([], FLAT)
    picture = Picture.of(axes)
    lon = abs(picture.lon[picture.rgba[..., 3] > 100])
    assert (lon.min(), lon.max()) == pytest.approx((20, 50), abs=1)
