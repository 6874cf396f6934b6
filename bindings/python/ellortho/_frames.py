"""GeoPandas' frames, series and arrays, which carry a CRS."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np
from geopandas import GeoDataFrame, GeoSeries
from geopandas.array import GeometryArray, from_shapely

from ._library import Handle
from ._projection import Projection
from ._shapes import Clipper
from ._source import Source

# PROJ takes longer to find a transformation than a small layer takes to clip.
_source = lru_cache(Source)


def clip(
    globe: Projection, clipper: Clipper, data: GeoDataFrame | GeoSeries | GeometryArray
) -> GeoDataFrame | GeoSeries | GeometryArray:
    """The visible parts. What has an index loses the rows that have none."""
    if isinstance(data, GeometryArray):
        return _clip_array(globe, clipper, data)
    column = _clip_array(globe, clipper, cast(GeometryArray, data.geometry.array))
    rows = np.flatnonzero(~(column.isna() | column.is_empty))
    if isinstance(data, GeoSeries):
        return GeoSeries(column[rows], index=data.index[rows], name=data.name)
    result = data.iloc[rows].copy()
    result[data.geometry.name] = column[rows]
    return result


def _clip_array(globe: Projection, clipper: Clipper, column: GeometryArray) -> GeometryArray:
    geodetic = globe._handle.crs()
    if globe._given_crs is None and re.search(r"\+axis=(?!enu)", geodetic):
        raise ValueError("a frame cannot have +axis, as GeoPandas and GDAL would misplace it")
    shapes = np.asarray(column)
    if column.crs is None:
        shapes = clipper.clip(shapes)
    else:
        # The projection itself may take geocentric latitudes; its CRS does not.
        shapes = _source(column.crs, globe.crs).clip(
            replace(clipper, handle=Handle(geodetic)), shapes
        )
    return from_shapely(shapes, crs=globe.crs)
