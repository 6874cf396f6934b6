"""Where a picture's pixels lie, by stock PROJ."""

import numpy as np
import pyproj


def places(globe, window, shape):
    """The longitude and latitude of each pixel's centre; NaN off the disc."""
    x = np.linspace(window[0], window[1], 2 * shape[1] + 1)[1::2]
    y = np.linspace(window[3], window[2], 2 * shape[0] + 1)[1::2]
    degrees = np.array(pyproj.Proj(globe.definition)(*np.meshgrid(x, y), inverse=True))
    return np.where(np.isfinite(degrees), degrees, np.nan)


def normals(lon, lat):
    """Along a last axis: three fields that are smooth all over the globe."""
    lon, lat = np.radians(np.broadcast_arrays(lon, lat), dtype=float)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
