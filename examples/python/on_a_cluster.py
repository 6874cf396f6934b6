"""Project arrays and frames on a dask cluster: on_a_cluster.py [SCHEDULER]

With no scheduler's address it starts a local cluster. Every worker needs ellortho installed.
"""

# dask has few types.
# mypy: allow-untyped-calls

import sys
from typing import Any

import dask.array
import dask_geopandas
import ellortho
import geopandas
import numpy as np
import shapely
from dask.distributed import Client


def forward(globe: ellortho.Projection, lon: dask.array.Array, lat: dask.array.Array) -> Any:  # noqa: ANN401
    """x and y as lazy arrays."""
    return dask.array.apply_gufunc(
        globe.forward, "(),()->(),()", lon, lat, output_dtypes=[float] * 2
    )


def clip(
    globe: ellortho.Projection, frame: dask_geopandas.GeoDataFrame
) -> dask_geopandas.GeoDataFrame:
    """A lazy frame. Its `meta` tells dask the new CRS."""
    return frame.map_partitions(globe.clip, meta=globe.clip(frame._meta))


def main() -> None:
    globe = ellortho.Projection(ellps="WGS84", lat_0=55, lon_0=5)
    with Client(*sys.argv[1:]):
        lon = dask.array.linspace(-180, 180, 4000, chunks=1000)
        lat = dask.array.linspace(-90, 90, 2000, chunks=1000)
        x, _ = forward(globe, lon, lat[:, np.newaxis])
        print(f"{dask.array.isfinite(x).sum().compute()} of {x.size} points are in view")

        west, south = np.mgrid[-180:180:5, -90:90:5].reshape(2, -1)
        cells = geopandas.GeoDataFrame(geometry=shapely.box(west, south, west + 5, south + 5))
        frame = dask_geopandas.from_geopandas(cells.set_crs("EPSG:4326"), npartitions=8)
        print(f"the cells cover {clip(globe, frame).area.sum().compute() / 1e12:.1f} million km²")


if __name__ == "__main__":
    main()
