"""Our inverse for cartopy's other projections, when our class is their source.

cartopy gives the source no say: the target asks pyproj for a transformer, in two places. Both are
wrapped here, and any other source gets what it got before.
"""

# ruff: noqa: ANN401

from __future__ import annotations

from ctypes import byref, c_double
from functools import lru_cache
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import cartopy.crs as ccrs
import cartopy.trace
import numpy as np
import pyproj

from .._library import library
from ._routes import is_same_map

if TYPE_CHECKING:
    from . import Orthographic


class _FromMap:
    """What cartopy uses of a `pyproj.Transformer`. A bad point fails alone."""

    name = "ellortho"

    def __init__(self, source: Orthographic, target: ccrs.CRS) -> None:
        self._globe = source._projection
        self._onward = pyproj.Transformer.from_crs(source.geodetic_crs, target, always_xy=True)

    def transform(self, x: Any, y: Any, *z: Any, errcheck: bool = False) -> Any:
        if isinstance(x, float) and not z:
            # cartopy traces a line point by point, and arrays would take ten times as long.
            lon, lat = c_double(x), c_double(y)
            point = byref(lon), byref(lat), None
            library.ellortho_inverse_into(self._globe._handle, 1, *point, *point)
            return self._onward.transform(lon.value, lat.value)
        result = np.array(self._onward.transform(*self._globe.inverse(x, y), *z))
        return np.where(np.isfinite(result[:2]).all(axis=0), result, np.nan)


def install(ours: type) -> None:
    """Makes cartopy use our inverse where the source is of the class `ours`."""
    from_map = lru_cache(_FromMap)

    def wrap(stock: Any) -> Any:
        def find(source: Any, target: Any, **options: Any) -> Any:
            if isinstance(source, ours) and not is_same_map(source, target):
                return from_map(source, target)
            return stock(source, target, **options)

        return find

    ccrs._get_transformer_from_crs = wrap(ccrs._get_transformer_from_crs)
    cartopy.trace.Transformer = SimpleNamespace(from_crs=wrap(cartopy.trace.Transformer.from_crs))
