"""Axes drawn to pixels, and the place that each pixel shows by stock PROJ."""

from collections.abc import Callable
from typing import NamedTuple

import cartopy.crs
import numpy as np
import pyproj
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.ndimage import binary_erosion, maximum_filter, minimum_filter

SIZE = 320


def new_axes(view: cartopy.crs.Projection) -> GeoAxes:
    """The whole globe, with no outline, on nothing."""
    figure = Figure((4, 4), dpi=SIZE / 4, facecolor="none")
    FigureCanvasAgg(figure)
    axes: GeoAxes = figure.add_axes((0.02, 0.02, 0.96, 0.96), projection=view)
    axes.set_global()
    axes.set_axis_off()
    return axes


def pixels(axes: GeoAxes) -> np.ndarray:
    axes.figure.canvas.draw()
    return np.array(axes.figure.canvas.buffer_rgba(), int)


def unlike(first: np.ndarray, second: np.ndarray) -> int:
    """How many pixels of one have no like pixel within a step of them in the other."""
    steps = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1)]
    around = np.array([np.roll(second, step, (0, 1)) for step in steps], int)
    is_unlike = (first < around.min(axis=0) - 30) | (first > around.max(axis=0) + 30)
    return int(is_unlike.any(axis=2).sum())


class Picture(NamedTuple):
    rgba: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    # The pixels that lie wholly on the disc and within the axes.
    inside: np.ndarray

    @classmethod
    def of(cls, axes: GeoAxes) -> "Picture":
        rgba = pixels(axes)
        centres = np.stack(np.meshgrid(np.arange(SIZE), np.arange(SIZE)[::-1]), axis=-1) + 0.5
        x, y = axes.transData.inverted().transform(centres.reshape(-1, 2)).T
        places = np.array(pyproj.Proj(axes.projection.srs)(x, y, inverse=True))
        framed = (axes.bbox.min < centres).all(axis=-1) & (centres < axes.bbox.max).all(axis=-1)
        inside = framed & np.isfinite(places[0]).reshape(SIZE, SIZE)
        lon, lat = np.where(np.isfinite(places), places, 0).reshape(2, SIZE, SIZE)
        return cls(rgba, lon, lat, binary_erosion(inside, np.ones((3, 3))))

    def wrong(self, truth: Callable[[np.ndarray, np.ndarray], np.ndarray], slack: int = 2) -> int:
        """How many pixels are like none within a step of them in the true RGBA, from 0 to 1."""
        expected = truth(self.lon, self.lat) * 255
        expected, found = (rgba * (rgba[..., 3:] > 0) for rgba in (expected, self.rgba))
        low, high = (spread(expected, (3, 3, 1)) for spread in (minimum_filter, maximum_filter))
        return int((((found < low - slack) | (found > high + slack)).any(-1) & self.inside).sum())
