"""Geometries and frames."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import pyproj
import pytest
import shapely
from common import DEFINITION, GLOBE, STOCK, land, places, stock_forward
from ellortho import Projection
from numpy.testing import assert_allclose, assert_array_equal
from shapely import LineString, Point, Polygon, box

NEAR, FAR = box(0, 50, 10, 60), box(170, -60, 180, -50)


def test_land_holds_the_points_that_it_held() -> None:
    lon, lat = places(5000)
    x, y = stock_forward(lon, lat)
    seen = np.isfinite(x)
    clipped = GLOBE.clip(land().geometry.to_numpy(), tolerance=1)
    assert shapely.is_valid(clipped).all()
    expected = shapely.contains_xy(land().union_all(), lon, lat)
    found = shapely.contains_xy(shapely.union_all(clipped), x, y)
    assert_array_equal(found, expected & seen)


def test_an_array_keeps_its_shape() -> None:
    clipped = GLOBE.clip(np.array([[NEAR, FAR], [None, Point(7, 50, 3)]]))
    assert clipped[0, 0] == GLOBE.clip(NEAR) == GLOBE.clip([NEAR])[0]
    assert clipped[0, 1] == GLOBE.clip(FAR) == Polygon()
    assert clipped[1, 0] is None
    assert clipped[1, 1].coords[0] == pytest.approx(STOCK(7, 50))
    assert GLOBE.clip([]).shape == (0,)
    assert GLOBE.clip([Point(), Polygon()]).tolist() == [Point(), Polygon()]


def test_edges_and_inside() -> None:
    pacific, line = Projection(ellps="WGS84", lon_0=180), LineString([(179, 10), (-179, 10)])
    assert pacific.clip(line, edges="shortest").length == pytest.approx(219.3e3, abs=100)
    pole, ring = Projection(R=1, lat_0=90), Polygon([(0, 60), (90, 60), (180, 60), (-90, 60)])
    assert pole.clip(ring, edges="shortest").area == pytest.approx(np.pi / 4, 1e-3)
    rest = pole.clip(ring, edges="shortest", inside="right")
    assert rest.area == pytest.approx(np.pi * 3 / 4, 1e-3)
    flight = LineString([(-73.78, 40.64), (139.78, 35.55)])
    on_the_way = Point(STOCK(-153.574495, 69.722089))
    assert GLOBE.clip(flight, edges="geodesic", tolerance=1).distance(on_the_way) < 1.1


@pytest.mark.parametrize(
    ("shapes", "options", "error", "cause"),
    [
        ([NEAR, box(0, 0, 5e5, 5e5)], {}, ValueError, "geometry 1: "),
        (NEAR, {"edges": "curved"}, ValueError, "straight, shortest, geodesic"),
        (NEAR, {"inside": "left"}, ValueError, "straight"),
        (NEAR, {"tolerance": 0}, ValueError, "tolerance"),
        ("POINT (1 2)", {}, TypeError, "not str"),
        *[
            (geopandas.GeoSeries([box(0, 0, x, 1)], crs=3857), {}, ValueError, "too long")
            for x in [1e12, 1e30, 1e100]
        ],
        (geopandas.GeoSeries([Point(1e8, 0)], crs=3035), {}, ValueError, "outside its CRS"),
        (geopandas.GeoSeries([NEAR], crs=4978), {}, ValueError, "neither geographic nor projected"),
        (NEAR, {"threads": 0}, ValueError, "threads"),
    ],
)
def test_refusals(shapes: Any, options: Any, error: type[Exception], cause: str) -> None:  # noqa: ANN401
    with pytest.raises(error, match=cause):
        GLOBE.clip(shapes, **options)


def test_a_shape_that_is_a_point_fails_alone() -> None:
    with pytest.warns(RuntimeWarning, match="geometry 1"):
        near, speck = GLOBE.clip([NEAR, LineString([(5, 55), (5, 55)])])
    assert near.area > 0 and speck.is_empty


def test_threads_keep_the_order() -> None:
    lon, lat = places(3000)
    boxes = geopandas.GeoSeries(shapely.box(lon, lat * 0.9, lon + 1, lat * 0.9 + 1), crs=4230)
    alone = GLOBE.clip(boxes, threads=1)
    assert 1000 < len(alone) < 2000 and GLOBE.clip(boxes, threads=5).equals(alone)


def test_a_frame_keeps_its_columns_and_index() -> None:
    columns = {"shape": [FAR, NEAR, None, NEAR], "kind": pandas.Categorical(list("abca"))}
    index = pandas.Index(list("zyyy"), name="key")
    frame = geopandas.GeoDataFrame(columns, index=index, geometry="shape", crs=4326)
    before = frame.copy()
    clipped = GLOBE.clip(frame)
    assert frame.equals(before) and frame.crs == "EPSG:4326"
    assert list(clipped.columns) == ["shape", "kind"] and clipped.geometry.name == "shape"
    assert clipped["kind"].equals(frame["kind"].iloc[[1, 3]]) and clipped.index.name == "key"
    assert list(clipped.geometry) == [GLOBE.clip(NEAR)] * 2
    assert clipped.crs == pyproj.CRS(DEFINITION)
    assert GLOBE.clip(frame.geometry).equals(clipped.geometry)
    assert GLOBE.clip(geopandas.array.from_shapely([FAR, NEAR], 4326).to_crs(3857))[1].area > 6e11
    assert GLOBE.clip(frame.iloc[:1]).crs == GLOBE.clip(frame.iloc[:0]).crs == clipped.crs


@pytest.mark.parametrize(
    "more",
    ["", "+k_0=0.9996", "+origin=geocentric", "+alpha=30", "+to_meter=1200/3937", "+pm=paris"]
    + ["+mode=3d", "+geoc"],
)
def test_a_frame_reads_back(more: str, tmp_path: Path) -> None:
    frame = geopandas.GeoDataFrame(geometry=[Point(10, 50)], crs=4326)
    Projection(f"{DEFINITION} {more}").clip(frame).to_file(tmp_path / "map.gpkg")
    back = geopandas.read_file(tmp_path / "map.gpkg").to_crs(4326)
    assert_allclose(back.get_coordinates(), [[10, 50]], atol=1e-8, rtol=0)


@pytest.mark.parametrize("crs", [4326, 4807, 4230, 4156, 3857, 3035, 32633, 2263, 3413, 2065])
def test_a_frame_in_any_crs(crs: int) -> None:
    frame = geopandas.GeoSeries([Point(15, 50)], crs=4326).to_crs(crs)
    expected = STOCK(*frame.to_crs(4326).get_coordinates().iloc[0])
    globe = Projection(datum="WGS84", lat_0=55, lon_0=5)
    assert_allclose(globe.clip(frame).get_coordinates(), [expected], atol=1e-3, rtol=0)


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4087", "ESRI:54009", "ESRI:54030", "EPSG:4230"])
def test_a_world_map_reaches_its_edges(crs: str) -> None:
    globe = Projection(ellps="WGS84", lat_0=-37, lon_0=150)
    area = globe.clip(land().segmentize(1).to_crs(crs)).area.sum()
    assert area == pytest.approx(globe.clip(land()).area.sum(), 1e-3)


def test_a_frame_refuses_axes_that_would_not_read_back() -> None:
    with pytest.raises(ValueError, match="axis"):
        Projection(DEFINITION, axis="neu").clip(land())


def test_a_frame_on_mars_in_either_kind_of_latitude() -> None:
    mars = Projection(pyproj.CRS("IAU_2015:49967"))
    frame = geopandas.GeoSeries([Point(1297636.26, 2177692.21)], crs=mars.crs)
    others = [frame.to_crs(f"IAU_2015:{code}") for code in [49911, 49912]]
    # GeoPandas itself would put the latitude first in these.
    others.append(geopandas.GeoSeries([Point(30, 40)], crs="IAU_2015:49902"))
    for same in [frame, *others]:
        assert_allclose(mars.clip(same).get_coordinates(), frame.get_coordinates(), atol=0.01)


@pytest.mark.parametrize(
    ("crs", "shape"),
    [
        ("EPSG:3413", box(-2e6, -2e6, 3e6, 2e6)),  # Around the pole.
        ("EPSG:3413", box(-2e7, -2e7, 2e7, 2e7) - box(-1e6, -1e6, 1e6, 1e6)),
        ("EPSG:32660", box(2e5, 6e6, 1.5e6, 8e6)),  # Across 180°.
        ("EPSG:3857", box(-20037508.34, -1.5e7, 20037508.34, 1.5e7) - box(0, 0, 5e6, 5e6)),
        ("+proj=laea +lat_0=20 +ellps=WGS84 +axis=wnu", Point(0, 0).buffer(1.1e7)),  # A mirror.
        ("EPSG:3035", Polygon([(2e6, 2e6), (6e6, 5e6), (6e6, 2e6), (2e6, 5e6)])),  # A bow tie.
        ("EPSG:4807", box(-200, 20, 200, 100)),  # Grads from Paris, on another datum.
    ],
)
def test_edges_are_straight_in_the_frames_crs(crs: str, shape: Polygon) -> None:
    lon, lat = places(5000)
    x, y = stock_forward(lon, lat)
    there = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    expected = shapely.contains_xy(shapely.make_valid(shape), *there)
    globe = Projection(datum="WGS84", lat_0=55, lon_0=5)
    (clipped,) = globe.clip(geopandas.GeoSeries([shape], crs=crs), tolerance=50)
    assert expected[np.isfinite(x)].any() and clipped.is_valid
    differs = np.isfinite(x) & (shapely.contains_xy(clipped, x, y) != expected)
    assert shapely.dwithin(clipped.boundary, shapely.points(x[differs], y[differs]), 50).all()
