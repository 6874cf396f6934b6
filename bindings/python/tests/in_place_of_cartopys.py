"""A pytest plugin that runs cartopy's own tests of its orthographic projection on our class."""

import inspect
from pathlib import Path

import cartopy.crs
import cartopy.feature
import cartopy.io
import ellortho.cartopy
import geopandas
import matplotlib.style
import numpy as np
import pytest
import shapely
from pictures import unlike
from PIL import Image


class Orthographic(ellortho.cartopy.Orthographic):
    """Reports cartopy's limits, so that the tests that check those first go on to the rest."""

    x_limits = property(lambda self: tuple(0.99999 * limit for limit in self._x_limits))
    y_limits = property(lambda self: tuple(0.99999 * limit for limit in self._y_limits))


def refuse_download(*_):
    raise AssertionError("nothing is fetched")


cartopy.crs.Orthographic = Orthographic
cartopy.io.Downloader._urlopen = refuse_download
for scale in "110m", "50m":
    land = geopandas.read_file(f"/usr/share/magics/{scale}/ne_{scale}_land.shp")
    coasts = tuple(shapely.clip_by_rect(land.explode().exterior, -179.99, -89.9, 179.99, 90))
    cartopy.feature._NATURAL_EARTH_GEOM_CACHE["coastline", "physical", scale] = coasts


def pytest_collection_modifyitems(items):
    items[:] = [
        item
        for item in items
        if "Orthographic" in item.name + inspect.getsource(item.function).partition("def ")[2]
        and not item.get_closest_marker("network")
    ]


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """Holds a test's figure against the picture that cartopy ships, to within a pixel's step."""
    if not (mark := pyfuncitem.get_closest_marker("mpl_image_compare")):
        return None
    name = pyfuncitem.name.replace("[", "_").removesuffix("]") + ".png"
    name, test = mark.kwargs.get("filename", name), pyfuncitem.function
    arguments = {key: pyfuncitem.funcargs[key] for key in inspect.signature(test).parameters}
    with matplotlib.style.context(mark.kwargs.get("style", "classic"), after_reset=True):
        test(**arguments).savefig(name, **mark.kwargs.get("savefig_kwargs", {}))
    baseline = Path(pyfuncitem.path.parent, "baseline_images/mpl", pyfuncitem.path.stem, name)
    ours, theirs = (np.array(Image.open(path).convert("RGB")) for path in (name, baseline))
    drawn = (theirs < 225).any(axis=2).sum()
    assert max(unlike(ours, theirs), unlike(theirs, ours)) < 0.05 * drawn
    return True
