"""Points, distortion and curves, against stock pyproj."""

import sys
import threading
from typing import Any

import ellortho
import numpy as np
import pandas
import pyproj
import pytest
from common import DEFINITION, GLOBE, STOCK, places, stock_forward
from numpy.testing import assert_allclose, assert_array_equal


def test_epsg_example_gives_floats() -> None:
    x, y = GLOBE.forward(2 + 7 / 60 + 46.38 / 3600, 53 + 48 / 60 + 33.82 / 3600)
    assert type(x) is type(y) is float
    assert (x, y) == pytest.approx((-189011.711, -128640.567), abs=1e-3)
    assert GLOBE.inverse(x, y) == pytest.approx((2.12955, 53.80939444))


def test_hidden_points_are_nan_and_the_rest_return() -> None:
    lon, lat = places(100_000)
    expected = stock_forward(lon, lat)
    assert_allclose(GLOBE.forward(lon, lat), expected, atol=1e-7, rtol=0)
    seen = np.isfinite(expected[0])
    assert_array_equal(GLOBE.visible(lon, lat), seen)
    assert_allclose(GLOBE.inverse(*expected), np.where(seen, [lon, lat], np.nan), atol=1e-6)
    assert np.isnan(GLOBE.inverse(7e6, 0)).all()


GRID = np.arange(24.0).reshape(2, 3, 4) + 20
RECORDS = np.zeros(24, "i1,f8")
RECORDS["f1"] = GRID.ravel()


@pytest.mark.parametrize(
    "lat",
    [
        *(GRID.astype(kind) for kind in ["f8", "f4", "f2", "g", ">f8", "i8", "u1", "O"]),
        GRID.T,
        GRID[::-1, 1:, ::2],
        RECORDS["f1"],
        np.frombuffer(b"\0" + GRID.tobytes(), offset=1),
        np.broadcast_to(30.0, (2, 2)),
        GRID.tolist(),
        range(20, 30),
        pandas.Series([20, 30], index=[7, 3]),
        np.empty((0, 3)),
    ],
)
def test_any_array_keeps_its_shape_and_is_unchanged(lat: Any) -> None:  # noqa: ANN401
    before = np.array(lat, dtype=float)
    expected = stock_forward(np.full(before.shape, 7.0), before)
    x, y = GLOBE.forward(7, lat)
    assert x.shape == y.shape == GLOBE.visible(7, lat).shape == before.shape
    assert_allclose([x, y], expected, atol=1e-7, rtol=0)
    assert_array_equal(np.array(lat, dtype=float), before)


def test_broadcasting() -> None:
    lon, lat = np.arange(4.0), np.arange(50.0, 53)
    assert_allclose(GLOBE.forward(lon, lat[:, None]), stock_forward(*np.meshgrid(lon, lat)))
    assert_allclose(GLOBE.forward(lat, lat), stock_forward(lat, lat))
    with pytest.raises(ValueError, match="broadcast"):
        GLOBE.forward(lon, lat)


@pytest.mark.parametrize(
    "lat",
    [
        np.ma.array([50, 50], mask=[False, True]),
        [np.ma.array([50.0]), np.ma.array([50.0], mask=True)],
        [50, np.ma.masked],
        pandas.array([50, None], dtype="Int64"),
        *([50, bad] for bad in [None, np.nan, np.inf, -np.inf, 91]),
    ],
)
def test_a_masked_or_bad_point_fails_alone(lat: Any) -> None:  # noqa: ANN401
    x, y = GLOBE.forward(7, lat)
    assert_allclose([x.ravel(), y.ravel()], np.transpose([STOCK(7, 50), [np.nan] * 2]))
    assert GLOBE.visible(7, lat).ravel().tolist() == [True, False]
    assert np.isnan(GLOBE.distortion(7, lat).areal_scale).ravel().tolist() == [False, True]


@pytest.mark.parametrize("lon", [1j, np.datetime64("2020-01-01")])
def test_what_is_no_real_number_is_refused(lon: Any) -> None:  # noqa: ANN401
    with pytest.raises(TypeError, match="real numbers"):
        GLOBE.forward(lon, 50)


@pytest.mark.parametrize("mode", ["", " +mode=3d"])
def test_a_third_array_means_3d(mode: str) -> None:
    globe = ellortho.Projection(DEFINITION + mode)
    lon, lat = places(100)
    steps = "+proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 +lat_0=55 +lon_0=5"
    stock = pyproj.Transformer.from_pipeline(f"+proj=pipeline +step {steps}")
    height = np.linspace(0, 4e5, 100)
    expected = stock.transform(lon, lat, height)
    assert_allclose(globe.forward(lon, lat, height), expected, atol=1e-7, rtol=0)
    assert_allclose(globe.inverse(*expected), [lon, lat, height], atol=1e-7, rtol=0)
    assert np.isnan(globe.forward(5, 55, np.nan)).all()
    assert globe.visible(5, -40, [0, 4e5]).tolist() == [False, True]


def test_a_height_is_not_ignored_by_an_explicit_2d() -> None:
    with pytest.raises(ValueError, match="third coordinate"):
        ellortho.Projection(DEFINITION, mode="2d").forward(5, 55, 100)


def test_other_threads_run_during_a_call() -> None:
    """With so long an interval, the GIL changes hands only where it is released."""
    lon, interval = np.zeros(1_000_000), sys.getswitchinterval()
    go, ran = threading.Event(), threading.Event()

    def wait_for_a_turn() -> None:
        go.wait()
        ran.set()

    sys.setswitchinterval(1000)
    try:
        threading.Thread(target=wait_for_a_turn).start()
        go.set()
        assert any(GLOBE.forward(lon, lon) and ran.is_set() for _ in range(200))
    finally:
        sys.setswitchinterval(interval)


def test_distortion() -> None:
    lon, lat = np.meshgrid([-20.0, 10, 40], [30.0, 70])
    ours, stock = GLOBE.distortion(lon, lat), STOCK.get_factors(lon, lat)
    assert_allclose(ours.meridian_scale, stock.meridional_scale, 1e-6)
    assert_allclose(ours.parallel_scale, stock.parallel_scale, 1e-6)
    assert_allclose(ours.areal_scale, stock.areal_scale, 1e-6)
    assert_allclose(ours.convergence, stock.meridian_convergence, 1e-6)
    assert_allclose(ours.tissot_semi_minor, stock.tissot_semiminor, 1e-6)
    assert_allclose(ours.dy_dlon, stock.dy_dlam * 6378137, 1e-6)
    assert GLOBE.distortion(5, 55).areal_scale == pytest.approx(1)


def test_distortion_is_nan_where_forward_is() -> None:
    lon, lat = places(1000)
    hidden = np.isnan(stock_forward(lon, lat)[0])
    for field in GLOBE.distortion(lon, lat):
        assert_array_equal(np.isnan(field), hidden)
    assert np.isnan(GLOBE.distortion(185, -55)).all()
    assert GLOBE.distortion([], []).convergence.shape == (0,)


def test_a_vector_follows_a_short_geodesic() -> None:
    lon, lat = places(1000)
    east, north = np.random.default_rng(1).normal(0, 20, (2, 1000))
    azimuth, geod = np.degrees(np.arctan2(east, north)), pyproj.Geod(ellps="WGS84")
    ahead, behind = (geod.fwd(lon, lat, azimuth, np.full(1000, step))[:2] for step in (50, -50))
    step = stock_forward(*ahead) - stock_forward(*behind)
    expected = step / np.hypot(*step) * np.hypot(east, north)
    assert_allclose(GLOBE.vectors(lon, lat, east, north), expected, atol=1e-5)


def test_vectors_broadcast_and_fail_alone() -> None:
    above = ellortho.Projection(ellps="WGS84", lat_0=80)
    assert above.vectors(0, 80, 1, 1) == pytest.approx((1, 1))
    east = np.ma.array([3, 0, 3], mask=[False, False, True])
    dx, dy = above.vectors(0, [[80], [-80]], east, 0)
    assert_allclose([dx[0], dy[0]], [[3, 0, np.nan], [0, 0, np.nan]])
    assert np.isnan([dx[1], dy[1]]).all()


def test_horizon() -> None:
    globe = ellortho.Projection(a=2, b=1, x_0=10, alpha=90)
    assert globe.horizon()[:4] == pytest.approx((10, 0, 2, 1))
    ring = globe.horizon().points(8)
    assert_allclose((ring[:, 0] - 10) ** 2 + (ring[:, 1] / 2) ** 2, 1)
    assert_array_equal(ring[0], ring[-1])


def test_graticule() -> None:
    lines = ellortho.Projection(R=1, lat_0=90).graticule(30)
    parallels = {line.degrees: line.xy for line in lines if line.is_parallel}
    assert sorted(parallels) == [0, 30, 60] and len(lines) == 3 + 12
    assert_allclose(np.hypot(*parallels[60].T), 0.5)
    with pytest.raises(ValueError, match="step"):
        GLOBE.graticule(0)
