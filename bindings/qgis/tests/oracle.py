"""What each pixel should show, by no code of ours: rays cast at WGS 84, and GDAL's rasterizer."""

from functools import lru_cache

import numpy as np
from osgeo import gdal, osr

A, B = 6378137.0, 6356752.314245179


@lru_cache
def _proj(lon_0, lat_0):
    degrees, globe = osr.SpatialReference(), osr.SpatialReference()
    degrees.ImportFromProj4("+proj=longlat +datum=WGS84")
    globe.ImportFromProj4(f"+proj=ortho +datum=WGS84 +lon_0={lon_0} +lat_0={lat_0}")
    return osr.CoordinateTransformation(degrees, globe)


def forward(view, lon, lat):
    """By stock PROJ."""
    return _proj(*view).TransformPoint(float(lon), float(lat))[:2]


def inverse(view, x, y):
    """Where the ray through each point of the map first meets the ellipsoid; NaN in space."""
    lon_0, lat_0 = np.radians(view)
    up = np.array([np.cos(lat_0) * np.cos(lon_0), np.cos(lat_0) * np.sin(lon_0), np.sin(lat_0)])
    east = np.array([-np.sin(lon_0), np.cos(lon_0), 0])
    axes = np.array([A, A, B])
    origin = axes**2 * up / np.linalg.norm(axes * up)
    plane = origin + np.multiply.outer(x, east) + np.multiply.outer(y, np.cross(up, east))
    start, ray = plane / axes, up / axes
    middle = start @ ray / (ray @ ray)
    with np.errstate(invalid="ignore"):
        depth = np.sqrt(middle**2 - ((start**2).sum(-1) - 1) / (ray @ ray)) - middle
    normal = np.moveaxis((plane + np.multiply.outer(depth, up)) / axes**2, -1, 0)
    lon, lat = np.arctan2(normal[1], normal[0]), np.arctan2(normal[2], np.hypot(*normal[:2]))
    return np.degrees(lon), np.degrees(lat)


def places(view, window, size=800):
    """The longitude and latitude at the centre of each pixel."""
    left, bottom, right, top = window
    steps = (np.arange(size) + 0.5) / size
    return inverse(view, *np.meshgrid(left + steps * (right - left), top - steps * (top - bottom)))


@lru_cache
def rasterized(path, layer):
    """Where a layer has polygons, in cells of 0.04°."""
    options = {"outputBounds": [-180, -90, 180, 90], "width": 9000, "height": 4500, "burnValues": 1}
    kind = {"format": "MEM", "outputType": gdal.GDT_Byte, "layers": [layer]}
    return gdal.Rasterize("", path, **options, **kind).ReadAsArray()


def look_up(world, lon, lat):
    """The cells of a world grid; 0 in space."""
    rows, columns = world.shape
    row = np.minimum(np.nan_to_num((90 - lat) / 180 * rows).astype(int), rows - 1)
    column = np.nan_to_num((lon + 180) / 360 * columns).astype(int) % columns
    return np.where(np.isnan(lon), 0, world[row, column])


def wrong_pixels(drawn, truth, reach=2):
    """How many differ, further than `reach` from an outline of the truth."""
    padded, (rows, columns) = np.pad(truth, reach, "edge"), truth.shape
    is_clear = np.ones(truth.shape, bool)
    for row, column in np.ndindex(2 * reach + 1, 2 * reach + 1):
        is_clear &= padded[row : row + rows, column : column + columns] == truth
    return int((is_clear & (drawn != truth)).sum())
