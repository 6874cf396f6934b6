"""What the tests share."""

import subprocess
import sys
from functools import cache

import ellortho
import geopandas
import numpy as np
import pyproj

DEFINITION = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5"
GLOBE = ellortho.Projection(DEFINITION)
# No test turns the plugin on in its own process.
STOCK = pyproj.Proj(DEFINITION)
LAND = "/usr/share/magics/110m/ne_110m_land.shp"
EARTH = "/usr/share/xplanet/images/earth.jpg"


@cache
def land() -> geopandas.GeoDataFrame:
    return geopandas.read_file(LAND)


def places(count: int) -> tuple[np.ndarray, np.ndarray]:
    """All over the globe."""
    random = np.random.default_rng(count)
    return random.uniform(-180, 180, count), np.degrees(np.arcsin(random.uniform(-1, 1, count)))


def stock_forward(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    xy = np.array(STOCK(lon, lat))
    return np.where(np.isfinite(xy), xy, np.nan)


def run(*command: str) -> str:
    result = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert result.returncode == 0, result.stderr
    return result.stdout


def python(code: str) -> str:
    return run(sys.executable, "-c", code)
