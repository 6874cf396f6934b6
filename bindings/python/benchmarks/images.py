"""`warp` beside an earlier release's, or pyproj, and `regrid` beside SciPy's k-d tree."""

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
from benchmark import DEFINITION, GLOBE, compare, earlier_globe  # noqa: E402


def stock_places(size: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Which pixels are on the disc, and their longitudes and latitudes by pyproj."""
    left, right, bottom, top = GLOBE.extent
    axes = (np.linspace(*ends, 2 * size + 1)[1::2] for ends in [(left, right), (top, bottom)])
    x, y = np.meshgrid(*axes)
    lon, lat = pyproj.Proj(DEFINITION)(x, y, inverse=True)
    is_on_disc = np.isfinite(lon)
    return is_on_disc, lon[is_on_disc], lat[is_on_disc]


def by_index(image: NDArray[Any], size: int) -> NDArray[Any]:
    """The usual route for a world image: pyproj's inverse, and NumPy's indexing."""
    (is_on_disc, lon, lat), (rows, columns, *bands) = stock_places(size), image.shape
    row, column = ((90 - lat) / 180 * rows).astype(int), ((lon + 180) / 360 * columns).astype(int)
    picture = np.zeros((size, size, *bands), image.dtype)
    picture[is_on_disc] = image[row.clip(max=rows - 1), column % columns]
    return picture


def warp() -> None:
    earth = imread("/usr/share/xplanet/images/earth.jpg")
    large = earth.repeat(3, axis=0).repeat(3, axis=1)
    earlier = earlier_globe()
    peer_name, peer_warp = ("the earlier", earlier.warp) if earlier else ("pyproj", by_index)

    def measure(name: str, image: NDArray[Any], size: int, rounds: int) -> None:
        peer = partial(peer_warp, image, size)
        assert (peer() != GLOBE.warp(image, size)).mean() < 1e-3
        for resample in "nearest", "bilinear":
            ours = partial(GLOBE.warp, image, size, resample=resample)
            compare(f"warp, {name}, {resample} / {peer_name}", peer, ours, rounds, size**2)

    for scale, image, size, rounds in ("", earth, 800, 21), (" ten times", large, 2530, 5):
        rounds = rounds if earlier else rounds // 4
        measure(f"RGB{scale}", image, size, rounds)
        measure(f"float32{scale}", image[..., 0].astype(np.float32), size, rounds)


def unit_vectors(lon: NDArray[Any], lat: NDArray[Any]) -> NDArray[Any]:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def by_tree(data: xarray.DataArray, size: int) -> NDArray[Any]:
    """The usual route for a curvilinear grid: pyproj's inverse, and the nearest centre."""
    is_on_disc, lon, lat = stock_places(size)
    tree = KDTree(unit_vectors(data.nav_lon.values, data.nav_lat.values).reshape(-1, 3))
    cells = tree.query(unit_vectors(lon, lat))[1]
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
