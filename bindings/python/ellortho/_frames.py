"""GeoPandas' frames, series and arrays, which carry a CRS."""

import re
from typing import Any

import numpy as np
from geopandas import GeoDataFrame, GeoSeries
from geopandas.array import GeometryArray, from_shapely
from numpy.typing import NDArray

from ._projection import Projection
from ._shapes import clip_array
from ._source import source


def clip_frame(
    globe: Projection,
    data: GeoDataFrame | GeoSeries | GeometryArray,
    **options: Any,  # noqa: ANN401
) -> tuple[Any, NDArray[np.uint8]]:
    """The visible parts, and their notes. What has an index loses the rows that have none."""
    if globe._given_crs is None and re.search(r"\+axis=(?!enu)", globe._handle.crs()):
        raise ValueError("a frame cannot have +axis, as GeoPandas and GDAL would misplace it")
    given = np.asarray(data if isinstance(data, GeometryArray) else data.geometry.array)
    shapes, notes = clip_array(
        globe, given, None if data.crs is None else source(data.crs, globe), **options
    )
    column = from_shapely(shapes, crs=globe.crs)
    if isinstance(data, GeometryArray):
        return column, notes
    rows = np.flatnonzero(~(column.isna() | column.is_empty))
    if isinstance(data, GeoSeries):
        return GeoSeries(column[rows], index=data.index[rows], name=data.name), notes
    result = data.iloc[rows].copy()
    result[data.geometry.name] = column[rows]
    return result, notes
