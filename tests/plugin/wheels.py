"""The plugin inside the private PROJs of two wheels, both in one process.

Arguments: the library, and known.tsv. It prints the PROJ versions.
"""

import csv
import ctypes
import math
import sys

import pyproj
import rasterio
import rasterio.warp
from pyproj import _transformer

Point = tuple[float, float, float]
LOCAL = "+proj=ortho +ellps=WGS84 +lat_0=40 +lon_0=-4 +alpha=27.8 +k_0=0.9 +x_0=100"


def with_pyproj(source: str, target: str, point: Point) -> Point:
    return pyproj.Transformer.from_crs(source, target).transform(*point)


def with_rasterio(source: str, target: str, point: Point) -> Point:
    x, y, z = rasterio.warp.transform(source, target, *([value] for value in point))
    return x[0], y[0], z[0]


def degrees_of(definition: str) -> str:
    words = [word for word in definition.split() if word.startswith(("+ellps", "+R", "+a=", "+rf"))]
    return " ".join(["+proj=longlat", *words])


def main() -> None:
    library = ctypes.CDLL(sys.argv[1])
    hosts = [(with_pyproj, _transformer), (with_rasterio, rasterio._warp)]
    with open(sys.argv[2], encoding="utf-8") as table:
        cases = list(csv.DictReader(table, delimiter="\t"))

    for number, (transform, module) in enumerate(hosts):
        # GDAL caches transformations, so the stock one must not be met again.
        probe = f"+proj=ortho +ellps=WGS84 +lat_0={number + 1} +mode=3d"
        assert transform(degrees_of(probe), probe, (10, 10, 0))[2] == 0, "not stock at first"
        stock = transform(degrees_of(LOCAL), LOCAL, (10, 30, 0))

        handle = ctypes.c_void_p(ctypes.CDLL(module.__file__)._handle)
        assert library.ellortho_proj_install(handle) == 0

        # These hosts know +alpha and +k_0 themselves: they must not be applied twice.
        ours = transform(degrees_of(LOCAL), f"{LOCAL} +y_0=1", (10, 30, 0))
        assert math.dist(ours, (stock[0], stock[1] + 1, 0)) < 1e-8
        for case in cases:
            definition, degrees = case["definition"], degrees_of(case["definition"])
            place = float(case["lon"]), float(case["lat"]), float(case["h"])
            image = float(case["x"]), float(case["y"]), float(case["z"])
            tolerance = 1e-8 * max(1, math.hypot(*image) / 6378137)
            if "+alpha" in definition:
                tolerance = 5e-8  # a CRS keeps only 15 digits of this origin
            assert math.dist(transform(degrees, definition, place), image) <= tolerance, case
            back = transform(definition, degrees, image)
            assert math.dist(transform(degrees, definition, back), image) <= tolerance, case

    print(pyproj.proj_version_str, rasterio.__proj_version__)


main()
