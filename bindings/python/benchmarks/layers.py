"""Prepared layers and `clip`, beside GeoPandas' `to_crs`. `--large` is ten times the size.

`clip`, and making a layer, are also set against the `clip` of the release in ELLORTHO_EARLIER.
"""

import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import ellortho
import geopandas
import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmark import GLOBE, compare, earlier_globe  # noqa: E402

IS_LARGE = "--large" in sys.argv
ROUNDS = 1 if IS_LARGE else 7
EARLIER = earlier_globe()
RADIUS = GLOBE.horizon().semi_major


def land() -> geopandas.GeoSeries:
    shapes = geopandas.read_file("/usr/share/magics/10m/ne_10m_land.shp").geometry
    if not IS_LARGE:
        return shapes
    # Each copy is a little to the east of the last.
    return geopandas.GeoSeries(np.concatenate([shapes.translate(at) for at in range(10)]), crs=4326)


def boxes() -> geopandas.GeoSeries:
    width, height = (0.25, 0.1) if IS_LARGE else (0.5, 0.5)
    lon, lat = np.meshgrid(np.arange(-180, 180, width), np.arange(-90, 90 - height / 2, height))
    return geopandas.GeoSeries(shapely.box(lon, lat, lon + width, lat + height).ravel(), crs=4326)


def paths(name: str, shapes: geopandas.GeoSeries) -> None:
    """Each round is a view that the layer has not served before."""
    layer = ellortho.Layer(shapes)
    views = [ellortho.Projection(ellps="WGS84", lat_0=55, lon_0=5 + at / 1000) for at in range(50)]
    print(f"{name}: {layer.nbytes / shapes.count_coordinates().sum():.1f} bytes a vertex")

    def draw(**options: Any) -> ellortho.Paths:  # noqa: ANN401
        return views.pop().paths(layer, **options)

    cases: dict[str, dict[str, Any]] = {
        "by default": {},
        "to half a pixel of 800": {"tolerance": RADIUS / 800},
        "in a town": {"extent": (-5e4, -4e4, -3.2e5, -3.1e5)},
    }
    for case, options in cases.items():
        label = f"paths {case}, {len(draw(**options).xy):,} vertices / to_crs"
        compare(label, partial(shapes.to_crs, GLOBE.crs), partial(draw, **options), ROUNDS)


def clip(shapes: geopandas.GeoSeries) -> None:
    """By the wall clock too, as `clip` uses every core."""
    peers = {"to_crs": partial(shapes.to_crs, GLOBE.crs)}
    if EARLIER:
        peers["the earlier clip"] = partial(EARLIER.clip, shapes)
    ours, rounds = partial(GLOBE.clip, shapes), min(ROUNDS, 3)
    for name, peer in peers.items():
        compare(f"clip / {name}, wall", peer, ours, rounds, clock=time.perf_counter)
        compare(f"clip on one thread / {name}", peer, partial(ours, threads=1), rounds)
    compare(f"making the layer / {name}", peer, partial(ellortho.Layer, shapes), rounds)


if __name__ == "__main__":
    for title, make in ("10m land", land), ("small boxes", boxes):
        series = make()
        paths(f"{title}, {len(series):,} features", series)
        clip(series)
