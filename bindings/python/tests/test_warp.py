"""Images. Each pixel of a source holds its own place, so the result says where it was read."""

from typing import Any

import numpy as np
import pyproj
import pytest
from common import GLOBE, STOCK
from ellortho import Projection
from numpy.testing import assert_allclose, assert_array_equal
from pixels import normals, places


@pytest.mark.parametrize(
    ("extent", "east"),
    [
        ((-180, 180, -90, 90), 180),
        ((0, 360, 90, -90), 360),
        ((-0.125, 359.875, -90.125, 90.125), 359.875),
        ((-30, 40, 20, 70), 40),
        ((150, -140, 40, 85), 220),
    ],
)
def test_each_pixel_comes_from_its_place(extent: tuple[float, ...], east: float) -> None:
    west, _, bottom, top = extent
    lons = np.arange(west + 0.125, east, 0.25)
    lats = np.linspace(top, bottom, round(abs(top - bottom) * 8) + 1)[1::2]
    picture = GLOBE.warp(np.dstack(np.meshgrid(lons, lats)), size=200, extent=extent)
    left, right, low, high = GLOBE.extent
    x, y = np.meshgrid(np.linspace(left, right, 401)[1::2], np.linspace(high, low, 401)[1::2])
    seen = ~np.ma.getmaskarray(picture)[..., 0]
    # Half a source pixel's diagonal is at most 20 km.
    source_x, source_y = STOCK(
        *np.transpose(picture.data[seen]).clip([[-999], [-90]], [[999], [90]])
    )
    gaps = np.hypot(source_x - x[seen], source_y - y[seen])
    assert np.isfinite(gaps).mean() > 0.99 and gaps[np.isfinite(gaps)].max() < 20e3

    lon, lat = STOCK(x, y, inverse=True)
    known = np.isfinite(lon)
    lon, lat = lon[known], lat[known]
    covered = ((lon - west) % 360 <= east - west) & ((lat - bottom) * (lat - top) <= 0)
    assert_array_equal(seen[known], covered)
    assert not seen[np.hypot(x - (left + right) / 2, y - (low + high) / 2) > 6378137].any()


@pytest.mark.parametrize(
    "kind", ["u1", "i1", "u2", "i4", "u8", "f2", "f4", ">f8", ">i2", "g", "c8", "?"]
)
@pytest.mark.parametrize("bands", [(), (1,), (3,), (4,), (5,)])
@pytest.mark.parametrize("resample", ["nearest", "bilinear"])
def test_types_bands_and_masks_survive(kind: str, bands: tuple[int, ...], resample) -> None:
    image = np.ma.ones((2, 6, *bands), kind)
    image[1] = 0
    image[1] = np.ma.masked
    picture = Projection(R=1).warp(image, size=102, resample=resample)
    assert picture.dtype == kind and picture.shape == (102, 102, *bands)
    assert picture[51:].count() == 0 and picture.min() == 1
    assert_allclose(picture.count() / picture.size, np.pi / 8, 0.01)
    under = picture.data[picture.mask]
    assert np.isnan(under).all() if under.dtype.kind == "f" else not (under == 1).any()


@pytest.mark.parametrize(
    ("shape", "options", "cause"),
    [
        ((8,), {}, "shape"),
        ((0, 4), {}, "shape"),
        ((3, 90, 180), {}, "last axis"),
        ((90, 180), {"size": 0}, "size"),
        ((90, 180), {"shape": (0, 5)}, "shape"),
        ((90, 180), {"window": (0, 0, 0, 1)}, "some area"),
        ((90, 180), {"window": (0, 1, np.nan, 1)}, "some area"),
        ((90, 180), {"resample": "cubic"}, "nearest, bilinear"),
        ((90, 180), {"crs": "EPSG:3413"}, "needs its extent"),
        ((90, 180), {"extent": (-180, -90, 180, 90)}, "west, east, bottom, top"),
        ((90, 180), {"extent": (0, 0, 0, 10)}, "no area"),
        ((90, 180), {"extent": (0, 5e5, 0, 10)}, "west, east, bottom, top"),
    ],
)
def test_refusals(shape: tuple[int, ...], options: Any, cause: str) -> None:  # noqa: ANN401
    with pytest.raises(ValueError, match=cause):
        GLOBE.warp(np.zeros(shape), **options)


def test_a_world_that_stops_just_short_of_the_pole_reaches_it() -> None:
    pole = Projection(ellps="WGS84", lat_0=90)
    assert pole.warp(np.ones((180, 360)), 301, extent=(-180, 180, -89.6, 89.6))[150, 150] == 1
    # Neither gap is half a cell, but these are regions.
    assert pole.warp(np.ones((1, 360)), 301, extent=(-180, 180, -60, 60)).mask[150, 150]
    assert pole.warp(np.ones((2, 2)), 301, extent=(-150, 150, -90, 90)).mask[75, 150]


def test_a_westing_stays_true_to_the_extent_with_a_warning() -> None:
    globe, image = Projection("IAU_2015:59966"), np.array([[-1, 1]])
    with pytest.warns(UserWarning, match="mirrored"):
        row = globe.warp(image, 8)[4]
    assert globe.forward(10, 0)[0] < 0 and list(row) == [1] * 4 + [-1] * 4


def test_another_datum_is_shifted() -> None:
    # The centre of a view of a sphere is its middle pixel. Without the shift it is 116 m away.
    lon, lat = pyproj.Transformer.from_crs(27700, "OGC:CRS84").transform(468000, 234000)
    globe, extent = Projection(R=6371000, lat_0=lat, lon_0=lon), (467850, 468150, 233850, 234150)
    image = np.arange(225).reshape(15, 15)
    assert globe.warp(image, 3, extent=extent, crs="EPSG:27700")[1, 1] == image[7, 7]


@pytest.mark.parametrize("kind", ["U3", "O", "M8[s]", "i4,f4"])
def test_values_that_are_not_numbers_are_moved_and_never_blended(kind):
    image = np.array([[1, 2]]).astype(kind)
    row = Projection(R=1).warp(image, window=(-2, 2, -0.1, 0.1), shape=(1, 4))[0]
    assert list(row.recordmask) == [True, False, False, True] and (row.data[1:3] == image[0]).all()
    with pytest.raises(TypeError, match="blended"):
        GLOBE.warp(image, resample="bilinear")


def test_bilinear_keeps_large_integers_and_rounds_others():
    big = 2**62 + 1
    assert set(GLOBE.warp(np.full((4, 8), big), 20, resample="bilinear").compressed()) == {big}
    ramp = np.tile(np.arange(-180, 180, 10), (18, 1))
    whole, exact = (GLOBE.warp(image, 50, resample="bilinear") for image in (ramp, ramp * 1.0))
    assert np.abs(whole - exact).max() <= 0.5


@pytest.mark.parametrize("view", [(180, 20), (-170, 90), (33, -89), (0, 0)])
@pytest.mark.parametrize(
    ("shape", "extent"),
    [
        ((90, 180), (-180, 180, -90, 90)),
        ((90, 180), (0, 360, 90, -90)),
        ((91, 181), (-181, 181, -91, 91)),
        ((90, 180), (-180, 179.999, -89.4, 89.4)),
    ],
)
def test_bilinear_has_no_seam_at_180_or_a_pole(view, shape, extent):
    globe = Projection(ellps="WGS84", lon_0=view[0], lat_0=view[1])
    lons = np.linspace(*extent[:2], 2 * shape[1] + 1)[1::2]
    lats = np.linspace(extent[3], extent[2], 2 * shape[0] + 1)[1::2]
    window, image = (-6e5, 6e5, -4e5, 4e5), normals(*np.meshgrid(lons, lats))
    picture = globe.warp(image, 301, extent=extent, window=window, resample="bilinear")
    assert picture.shape == (201, 301, 3) and not picture.mask.any()
    # A blend that stopped at either would be out by half a cell: 0.017.
    assert np.abs(picture - normals(*places(globe, window, (201, 301)))).max() < 0.0005


@pytest.mark.parametrize("gap", [np.ma.masked, np.nan, np.inf])
def test_gaps_neither_bleed_nor_grow(gap):
    is_gap = np.random.default_rng(1).random((18, 36, 2)) < 0.3
    image = np.ma.MaskedArray(np.where(is_gap, 1e9, 7.0))
    image[is_gap] = gap
    nearest, bilinear = (GLOBE.warp(image, 200, resample=way) for way in ("nearest", "bilinear"))
    assert_array_equal(bilinear.mask, nearest.mask)
    assert_array_equal(bilinear.data, nearest.data)
    assert 0.45 < (bilinear.data == 7).mean() < 0.65


@pytest.mark.parametrize(
    ("crs", "extent", "period"),
    [
        ("EPSG:3857", (-20037508.342789244, 20037508.342789244, -2e7, 2e7), np.inf),
        ("EPSG:3857", (1.5e7, 2.6e7, -5e6, 1.5e7), 2 * 20037508.342789244),
        ("EPSG:3413", (-3e6, 3e6, -3e6, 3e6), np.inf),
        ("EPSG:32631", (2e5, 8e5, 5e6, 7e6), np.inf),
        ("ESRI:54009", (-1.81e7, 1.81e7, -9.1e6, 9.1e6), np.inf),
        ("+proj=igh +datum=WGS84", (-2e7, 2e7, -9e6, 9e6), np.inf),
    ],
)
def test_a_projected_image_gives_exactly_the_cells_that_proj_finds(crs, extent, period):
    globe, (left, right, bottom, top) = Projection(ellps="WGS84", lon_0=100, lat_0=70), extent
    image = np.dstack(np.meshgrid(np.arange(300.0), np.arange(200.0)))
    there = pyproj.Transformer.from_crs("OGC:CRS84", crs, always_xy=True)
    x, y = there.transform(*places(globe, globe.extent, (400, 400)))
    x = np.where(x < left, x + period, x)
    wanted = np.dstack([300 * (x - left) / (right - left), 200 * (top - y) / (top - bottom)])
    is_covered = ((wanted >= 0) & (wanted < (300, 200))).all(axis=2)
    nearest = globe.warp(image, 400, extent=extent, crs=crs)
    assert_array_equal(~nearest.mask[..., 0], is_covered)
    assert_array_equal(nearest[is_covered], np.floor(wanted[is_covered]))
    is_inner = ((wanted > 0.5) & (wanted < (299.5, 199.5))).all(axis=2)
    bilinear = globe.warp(image, 400, extent=extent, crs=crs, resample="bilinear")
    assert is_inner.sum() > 300 and np.abs(bilinear + 0.5 - wanted)[is_inner].max() < 0.002


def test_a_geocentric_view_takes_its_own_latitudes_or_those_of_a_crs():
    globe, lats = Projection(ellps="WGS84", lat_0=45, geoc=True), np.arange(89.5, -90, -1)
    options = {"window": (-1, 1, -1, 1), "shape": (1, 1), "resample": "bilinear"}
    image = np.tile(lats[:, np.newaxis], 360)
    assert_allclose(globe.warp(image, **options), np.degrees(np.arctan(1 - 0.00669437999014)))
    assert_allclose(globe.warp(image, crs="EPSG:4326", **options), 45)


@pytest.mark.parametrize("words", ["", "+mode=3d"])
def test_unwarp_reads_each_visible_place_where_proj_puts_it(words):
    globe, extent = Projection(f"{GLOBE.definition} {words}"), (-7e6, 5e6, -6.5e6, 7.5e6)
    picture = np.dstack(np.meshgrid(np.arange(120), np.arange(140)))
    world = globe.unwarp(picture, extent, (90, 180))
    x, y = STOCK(*np.meshgrid(np.arange(-179, 180, 2), np.arange(89, -90, -2)))
    is_seen = np.isfinite(x) & (x < 5e6)
    assert_array_equal(~world.mask[..., 0], is_seen)
    wanted = np.dstack([x + 7e6, 7.5e6 - y])[is_seen] / 1e5
    assert np.abs(world[is_seen] + 0.5 - wanted).max() <= 0.5 + 1e-9


@pytest.mark.parametrize("resample", ["nearest", "bilinear"])
def test_unwarp_reaches_the_horizon_and_keeps_the_pictures_own_gaps(resample):
    picture = GLOBE.warp(np.ones((18, 36)), 100)
    x, y = STOCK(*np.meshgrid(np.arange(-179.5, 180), np.arange(89.5, -90, -1)))
    for form in picture, picture.data, np.ma.masked_equal(picture.filled(0).astype("u1"), 0):
        assert_array_equal(GLOBE.unwarp(form, resample=resample).filled(0) == 1, np.isfinite(x))
    picture[:, 40:60] = np.ma.masked
    is_clear = GLOBE.unwarp(picture, resample=resample).filled(0) == 1
    is_inner = np.hypot(x, y) < 6e6
    assert_array_equal(is_clear[is_inner], np.abs(x[is_inner]) > 0.2 * 6378137)


def test_unwarp_undoes_warp():
    image = normals(*np.meshgrid(np.arange(-179.5, 180), np.arange(89.5, -90, -1)))
    world = GLOBE.unwarp(GLOBE.warp(image, resample="bilinear"), resample="bilinear")
    assert world.count() == world.size / 2 and np.ma.median(abs(world - image)) < 1e-4
