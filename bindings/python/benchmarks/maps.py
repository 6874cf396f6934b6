"""Distortion beside pyproj, and our axes beside cartopy's. `--large` is ten times the size."""

import io
import itertools
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cartopy.crs
import ellortho.cartopy
import geopandas
import numpy as np
import pyproj
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmark import DEFINITION, GLOBE, compare, visible_places  # noqa: E402

IS_LARGE = "--large" in sys.argv
FLAT = cartopy.crs.PlateCarree()


def distortion() -> None:
    count = 2_000_000 if IS_LARGE else 200_000
    lon, lat = visible_places(count)
    peer = partial(pyproj.Proj(DEFINITION).get_factors, lon, lat)
    compare("distortion / pyproj's get_factors", peer, lambda: GLOBE.distortion(lon, lat), 7, count)


def both(name: str, job: Callable[[Any], object], rounds: int) -> None:
    """Each round is a view that neither has drawn before."""
    longitudes = itertools.count(5)

    def view(module: Any) -> None:  # noqa: ANN401
        figure = Figure()
        FigureCanvasAgg(figure)
        job(figure.add_subplot(projection=module.Orthographic(next(longitudes), 40)))

    view(ellortho.cartopy)
    compare(name, partial(view, cartopy.crs), partial(view, ellortho.cartopy), rounds)


def mesh() -> None:
    step = 0.08 if IS_LARGE else 0.25
    lon, lat = np.arange(0, 360, step), np.linspace(-90, 90, round(180 / step) + 1)
    field = np.sin(np.radians(3 * lon)) * np.cos(np.radians(lat[:, np.newaxis])) ** 2

    def save(axes: Any) -> None:  # noqa: ANN401
        axes.pcolormesh(lon, lat, field, transform=FLAT)
        axes.figure.savefig(io.BytesIO(), format="png")

    both(f"pcolormesh of a {step}° world, saved as PNG / cartopy's", save, 1 if IS_LARGE else 5)


def land() -> None:
    scale = "10m" if IS_LARGE else "50m"
    frame = geopandas.read_file(f"/usr/share/magics/{scale}/ne_{scale}_land.shp")
    # cartopy fails on a missing geometry.
    shapes = [shape for shape in frame.geometry if shape is not None]

    def draw(axes: Any) -> None:  # noqa: ANN401
        axes.set_global()
        axes.add_geometries(shapes, FLAT, facecolor="tan")
        axes.figure.canvas.draw()

    both(f"a new view of {scale} land, drawn / cartopy's", draw, 1 if IS_LARGE else 5)


if __name__ == "__main__":
    for part in distortion, mesh, land:
        part()
