"""Prepared layers: against `clip`, stock PROJ and the pixels that matplotlib draws."""

import copy
import gc
import importlib.util
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import geopandas
import numpy as np
import pytest
import shapely
from common import EARTH, GLOBE, LAND, STOCK, land, run
from ellortho import Layer, Projection
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal

RADIUS = GLOBE.horizon().semi_major
FRAME = shapely.box(-10, 40, 20, 70).difference(shapely.box(0, 50, 10, 60))


def edges(paths):
    """Those of the rings, as an array of (from, to)."""
    is_inner = np.repeat(paths.kind == 2, np.diff(paths.offsets))
    is_inner[paths.offsets[1:] - 1] = False
    starts = np.flatnonzero(is_inner)
    return np.stack([paths.xy[starts], paths.xy[starts + 1]], axis=1)


def winding(paths, points):
    (x, y), ((x0, y0), (x1, y1)) = points.T[..., np.newaxis], edges(paths).transpose(1, 2, 0)
    side = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
    upward, downward = (y0 <= y) & (y < y1) & (side > 0), (y1 <= y) & (y < y0) & (side < 0)
    return upward.sum(axis=1) - downward.sum(axis=1)


def assert_same(found, expected):
    for name in "xy", "offsets", "feature", "kind":
        assert_array_equal(getattr(found, name), getattr(expected, name))


def test_each_path_has_its_feature_and_kind():
    hidden, line = shapely.Point(-175, -55), shapely.LineString([(5, 50), (5.1, 50)])
    both = shapely.GeometryCollection([shapely.Point(6, 54), line])
    layer = Layer([FRAME, None, hidden, shapely.Polygon(), both])
    paths = GLOBE.paths(layer)
    assert (len(layer), len(paths)) == (5, 4)
    assert (paths.feature.tolist(), paths.kind.tolist()) == ([0, 0, 4, 4], [2, 2, 0, 1])
    assert (paths.offsets[0], paths.offsets[-1]) == (0, len(paths.xy))
    assert_allclose(paths.xy[-3:].T, STOCK([6, 5, 5.1], [54, 50, 50]), atol=1e-6)


def test_it_takes_what_clip_takes():
    series = geopandas.GeoSeries([FRAME], index=["a"], crs=4326)
    expected = GLOBE.paths(Layer([FRAME]))
    tall = shapely.force_3d(FRAME, 1e6)
    for shapes in FRAME, tall, np.array([[FRAME]]), series, series.array, series.to_frame():
        assert_same(GLOBE.paths(Layer(shapes)), expected)
    for nothing in [], None, series[:0]:
        paths = GLOBE.paths(Layer(nothing))
        assert (paths.xy.shape, paths.offsets.tolist()) == ((0, 2), [0])


@pytest.mark.parametrize("reading", ["straight", "geodesic"])
def test_land_fills_as_clip_has_it_over_views_zooms_and_tolerances(reading):
    random, layer, filled = np.random.default_rng(20), Layer(land(), edges=reading), []
    for zoom in [0, 0.5, 1, 2, 3] * 2:
        globe = Projection(
            ellps="WGS84", lat_0=random.uniform(-90, 90), lon_0=random.uniform(0, 360)
        )
        half = RADIUS / 10**zoom
        tolerance = half * 10 ** random.uniform(-3.5, -2)
        truth = globe.clip(land(), tolerance=tolerance / 20, edges=reading).union_all()
        x, y = random.choice(shapely.get_coordinates(truth)) * (zoom > 0)
        paths = globe.paths(layer, tolerance, (x - half, x + half, y - half, y + half))
        points = (x, y) + random.uniform(-half, half, (300, 2))
        points = points[~shapely.dwithin(truth.boundary, shapely.points(points), 0.55 * tolerance)]
        filled.extend(expected := shapely.contains_xy(truth, points))
        assert_array_equal(winding(paths, points), expected)
    assert 500 < sum(filled) < len(filled) - 500


@pytest.mark.parametrize(
    ("crs", "box", "view"),
    [
        ("EPSG:27700", (1e5, 1e5, 6e5, 9e5), "+proj=ortho +ellps=WGS84 +lat_0=52"),
        ("EPSG:27700", (1e5, 1e5, 6e5, 9e5), "+proj=ortho +datum=OSGB36 +type=crs +lat_0=52"),
        ("EPSG:4326", (-5, 50, 1, 58), "+proj=ortho +datum=OSGB36 +type=crs +lat_0=52"),
        ("+proj=longlat +ellps=intl", (-5, 50, 1, 58), "+proj=ortho +datum=OSGB36 +type=crs"),
        ("EPSG:4326", (-5, 50, 1, 58), "+proj=ortho +R=6371000 +lat_0=52"),
        ("EPSG:4807", (-5, 50, 1, 58), "+proj=ortho +ellps=WGS84 +lat_0=52 +geoc"),
        ("EPSG:3413", (-3e5, -3e5, 3e5, 3e5), "+proj=ortho +ellps=WGS84 +lat_0=55"),
        ("EPSG:3832", (2e6, -2e6, 5e6, 2e6), "+proj=ortho +ellps=WGS84 +lon_0=180"),
        ("IAU_2015:49902", (10, 20, 30, 40), "IAU_2015:49967"),
        ("IAU_2015:49900", (10, 20, 30, 40), "+proj=ortho +a=3396190 +b=3376200"),
    ],
)
def test_another_crs_lands_where_clip_puts_it(crs, box, view):
    globe, series = Projection(view), geopandas.GeoSeries([shapely.box(*box)], crs=crs)
    truth = globe.clip(series, tolerance=1)[0].exterior
    for layer in Layer(series), pickle.loads(pickle.dumps(Layer(series[0], crs=crs))):
        ring = shapely.LineString(globe.paths(layer, 2).xy)
        assert shapely.hausdorff_distance(ring, truth) < 2.5


def test_a_long_edge_still_curves_in_a_town():
    layer = Layer(shapely.LineString([(-170, 55), (170, 55)]), edges="straight")
    xy = GLOBE.paths(layer, 0.01, (-5e3, 5e3, -5e3, 5e3)).xy
    assert xy[0, 0] < -5e3 and xy[-1, 0] > 5e3 and len(xy) < 100
    parallel = shapely.points(*STOCK(np.linspace(4.93, 5.07, 500), np.full(500, 55)))
    assert shapely.distance(shapely.LineString(xy), parallel).max() < 0.005


def test_inside_picks_the_side():
    ring, centre = shapely.Polygon([(0, 50), (10, 50), (5, 60)]), np.array([[0, 0], [3e6, 0]])
    for inside, expected in ("left", [1, 0]), ("right", [0, 1]):
        paths = GLOBE.paths(Layer(ring, edges="geodesic", inside=inside))
        assert_array_equal(winding(paths, centre), expected)


def test_it_pickles_is_shared_and_outlived_by_its_paths():
    layer, views = Layer(land()), [Projection(lon_0=lon) for lon in range(0, 360, 9)]
    expected = [view.paths(layer) for view in views]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(Projection.paths, views, [layer] * len(views)))
    twins = [pickle.loads(pickle.dumps(layer, protocol)) for protocol in (0, 5)]
    for twin in *twins, copy.copy(layer), copy.deepcopy(layer):
        assert_same(views[0].paths(twin), expected[0])
    assert layer.nbytes < 64 * land().count_coordinates().sum()
    with pytest.raises(AttributeError):
        layer.nbytes = 0
    xy, saved = found.pop().xy, pickle.dumps(found)
    del layer, found
    gc.collect()
    assert_array_equal(xy, expected.pop().xy)
    for paths, same in zip(pickle.loads(saved), expected, strict=True):
        assert_same(paths, same)


# The point (5, 56) in EPSG:4326. Every release must open this.
FIRST_PICKLE = bytes.fromhex(
    "8004956b000000000000008c08656c6c6f7274686f948c054c617965729493942981944340656c6c6f7274686f01"
    "0000000200000001000000010000000000000000000000000000000100000000000000000014400000000000004c"
    "40402bf28aff266b73948c09455053473a34333236948694622e"
)


def test_a_stored_pickle_opens_and_a_damaged_one_is_refused():
    assert_allclose(GLOBE.paths(pickle.loads(FIRST_PICKLE)).xy, [STOCK(5, 56)], atol=1e-6)
    moved = FIRST_PICKLE.replace(np.array(56, "<f8").tobytes(), np.array(57, "<f8").tobytes())
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(moved)


def test_bad_input_is_named():
    layer = Layer(FRAME)
    for call, kind, cause in [
        (lambda: Layer([FRAME, shapely.Point(0, 91)]), ValueError, "geometry 1: .*91"),
        (lambda: Layer(["POINT (0 0)"]), TypeError, "not str"),
        (lambda: Layer(FRAME, edges="round"), ValueError, "edges"),
        (lambda: Layer(FRAME, inside="left"), ValueError, "straight"),
        (lambda: Layer(FRAME, precision=0), ValueError, "precision"),
        (lambda: Layer(land(), crs=3857), ValueError, "of their own"),
        (lambda: GLOBE.paths(FRAME), TypeError, "Layer"),
        (lambda: GLOBE.paths(layer, 0), ValueError, "tolerance"),
        (lambda: GLOBE.paths(layer, extent=(0, 1)), ValueError, "extent"),
        (lambda: GLOBE.paths(layer, extent=(0, 0, 0, 1)), ValueError, "extent"),
        (lambda: Projection("IAU_2015:49965").paths(Layer(land())), ValueError, "body"),
    ]:
        with pytest.raises(kind, match=cause):
            call()
    with pytest.warns(RuntimeWarning, match="drawn for the globe") as caught:
        Layer(shapely.box(170, 0, -170, 10))
    assert caught[0].filename == __file__


def colours_at(shapes, places, **style):
    figure = Figure((4, 4), 100)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
    axes.add_collection(GLOBE.paths(Layer(shapes)).to_matplotlib(**style))
    axes.axis((-2e6, 2e6, -2e6, 2e6))
    canvas.draw()
    x, y = axes.transData.transform(np.transpose(STOCK(*np.transpose(places)))).astype(int).T
    return (np.asarray(canvas.buffer_rgba())[399 - y, x, :3] / 255).round().tolist()


def test_matplotlib_fills_rings_but_no_holes_or_lines_and_colours_go_by_position():
    red, green, blue, white = [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]
    bend = shapely.LineString([(2, 52), (2, 58), (8, 58)])
    shapes = [shapely.Point(-175, -55), FRAME, bend, shapely.Point(25, 55)]
    places = [(-5, 55), (7, 52), (2, 55), (3.5, 56.5), (25, 55)]
    found = colours_at(shapes, places, facecolor=[white, red, green, blue], linewidth=3)
    assert found == [red, white, green, white, blue]
    assert colours_at([bend], places[2:4], color=green, linewidth=3) == [green, white]
    assert colours_at(shapes[:1], places[:1]) == [white]


def test_the_example_turns_land_and_the_earth(tmp_path):
    script, last = importlib.util.find_spec("turning").origin, tmp_path / "last.png"
    rate, words = run(sys.executable, script, LAND, EARTH, "3", str(last)).split(maxsplit=1)
    assert float(rate) > 0 and words == "frames a second\n"
    picture, globe = imread(last), Projection(ellps="WGS84", lat_0=30, lon_0=-4)
    x, y = np.array(globe.forward([10, -40], [25, 30])) / RADIUS * 400
    sahara, atlantic = picture[(400 - y).astype(int), (400 + x).astype(int)]
    assert sahara[0] > sahara[2] and atlantic[0] < atlantic[2] and picture[5, 5, :3].max() == 0
