"""`warp` beside release dc5dec0's, and `regrid` beside SciPy. Ten times the size is in pixels."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import iris_sample_data  # type: ignore[import-untyped]
import numpy as np
import pyproj
import xarray
from matplotlib.image import imread
from numpy.typing import NDArray
from scipy.spatial import KDTree  # type: ignore[import-untyped]

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmark import DEFINITION, GLOBE, compare  # noqa: E402


def centres(size: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """A row of the pixels' x, and a column of their y."""
    left, right, bottom, top = GLOBE.extent
    x, y = (np.linspace(*ends, 2 * size + 1)[1::2] for ends in [(left, right), (top, bottom)])
    return x, y[:, np.newaxis]


def released_warp(image: NDArray[Any], size: int) -> NDArray[Any]:
    """The steps of dc5dec0's `warp`, for a whole world with no mask."""
    (rows, columns, *bands), (x, y) = image.shape, centres(size)
    pixels = image.reshape(rows * columns, *bands)
    picture = np.empty((size, size, *bands), image.dtype)
    mask = np.empty(picture.shape, bool)
    blank = np.full((), np.nan if image.dtype.kind == "f" else 0, image.dtype)
    step = max((1 << 15) // size, 1)
    for start in range(0, size, step):
        strip = slice(start, start + step)
        lon, lat = GLOBE.inverse(x, y[strip])
        across = (lon + 180) * np.sign(360.0)
        across = (across - 360 * np.floor(across / 360)) / 360
        down = (lat - 90) / -180
        outside = ~((across <= 1) & (down >= 0) & (down <= 1))
        across[outside] = down[outside] = 0
        index = np.minimum((down * rows).astype(np.intp), rows - 1) * columns
        index += np.minimum((across * columns).astype(np.intp), columns - 1)
        picture[strip] = pixels.take(index, axis=0)
        mask[strip] = np.repeat(outside, bands[0] if bands else 1).reshape(mask[strip].shape)
        np.copyto(picture[strip], blank, where=mask[strip])
    return np.ma.MaskedArray(picture, mask)


def warp() -> None:
    earth = imread("/usr/share/xplanet/images/earth.jpg")
    large = earth.repeat(3, axis=0).repeat(3, axis=1)

    def measure(name: str, image: NDArray[Any], size: int, rounds: int) -> None:
        peer = partial(released_warp, image, size)
        assert (peer() != GLOBE.warp(image, size)).mean() < 1e-5
        for resample in "nearest", "bilinear":
            ours = partial(GLOBE.warp, image, size, resample=resample)
            compare(f"warp, {name}, {resample} / dc5dec0's", peer, ours, rounds, size**2)

    for scale, image, size, rounds in ("", earth, 800, 21), (" ten times", large, 2530, 5):
        measure(f"RGB{scale}", image, size, rounds)
        measure(f"float32{scale}", image[..., 0].astype(np.float32), size, rounds)


def unit_vectors(lon: NDArray[Any], lat: NDArray[Any]) -> NDArray[Any]:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def by_tree(data: xarray.DataArray, size: int) -> NDArray[Any]:
    """The usual route for a curvilinear grid: pyproj's inverse, and the nearest centre."""
    x, y = np.broadcast_arrays(*centres(size))
    lon, lat = pyproj.Proj(DEFINITION)(x, y, inverse=True)
    is_on_disc = np.isfinite(lon)
    tree = KDTree(unit_vectors(data.nav_lon.values, data.nav_lat.values).reshape(-1, 3))
    cells = tree.query(unit_vectors(lon[is_on_disc], lat[is_on_disc]))[1]
    result = np.full((len(data), size, size), np.nan, data.dtype)
    result[:, is_on_disc] = data.values.reshape(len(data), -1)[:, cells]
    return result


def regrid() -> None:
    path = f"{iris_sample_data.path}/NEMO/nemo_1m_20150101-20150201_grid-T.nc"
    year = xarray.load_dataset(path, decode_times=False).tos.isel(time_counter=[0] * 12)
    for scale, size, rounds in ("", 800, 3), (" ten times", 2530, 1):
        jobs = partial(by_tree, year, size), partial(GLOBE.regrid, year, size)
        compare(f"regrid, 12 tripolar steps{scale} / pyproj, KDTree", *jobs, rounds)


if __name__ == "__main__":
    warp()
    regrid()
