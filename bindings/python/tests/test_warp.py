"""Images. Each pixel of a source holds its own place, so the result says where it was read."""

from typing import Any

import numpy as np
import pyproj
import pytest
from common import GLOBE, STOCK
from ellortho import Projection
from numpy.testing import assert_allclose, assert_array_equal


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


@pytest.mark.parametrize("kind", ["u1", "i4", "f4", "?"])
@pytest.mark.parametrize("bands", [(), (1,), (3,)])
def test_types_bands_and_masks_survive(kind: str, bands: tuple[int, ...]) -> None:
    image = np.ma.ones((2, 4, *bands), kind)
    image[1] = np.ma.masked
    picture = Projection(R=1).warp(image, size=102)
    assert picture.dtype == kind and picture.shape == (102, 102, *bands)
    assert picture[51:].count() == 0 and picture.min() == 1
    assert_allclose(picture.count() / picture.size, np.pi / 8, 0.01)


@pytest.mark.parametrize(
    ("shape", "options", "cause"),
    [
        ((8,), {}, "shape"),
        ((0, 4), {}, "shape"),
        ((3, 90, 180), {}, "last axis"),
        ((90, 180), {"size": 0}, "size"),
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
