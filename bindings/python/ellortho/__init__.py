"""The ellipsoidal orthographic projection (EPSG 9840), exact and fast.

>>> globe = Projection("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5")
>>> x, y = globe.forward(2.12955, 53.8093944444)
>>> round(x, 3), round(y, 3)
(-189011.711, -128640.567)

Only NumPy is imported here; shapely, pyproj, GeoPandas and cartopy are imported when used.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from ._layer import Layer, Paths
from ._library import library as _c
from ._plugin import install
from ._projection import Projection
from ._results import Distortion, Ellipse, GridLine

__all__ = ["Distortion", "Ellipse", "GridLine", "Layer", "Paths", "Projection", "install"]
__version__: str = _c.ellortho_version().decode()

if TYPE_CHECKING:
    from . import cartopy as cartopy
else:

    def __getattr__(name: str) -> ModuleType:
        if name == "cartopy":
            return importlib.import_module(".cartopy", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
