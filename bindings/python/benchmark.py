"""The package beside its peers, as ratios within one run. scripts/bench-python runs it."""

import importlib.util
import io
import os
import sys
import time
from collections.abc import Callable
from typing import Any

import cartopy.crs
import ellortho
import ellortho.cartopy
import geopandas
import numpy as np
import pyproj
import shapely
from matplotlib.figure import Figure
from matplotlib.image import imread

DEFINITION = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5"
POINTS = 1_000_000
GLOBE = ellortho.Projection(DEFINITION)
Job = Callable[[], object]


def compare(
    name: str,
    peer: Job,
    ours: Job,
    rounds: int,
    count: int = 0,
    clock: Callable[[], float] = time.process_time,
) -> None:
    """Prints the lower quartile of alternating rounds: for each of `count` things, or in all."""
    times = np.empty((rounds, 2))
    for row in times:
        for column, job in enumerate([peer, ours]):
            start = clock()
            job()
            row[column] = clock() - start
    slow, fast = np.quantile(times, 0.25, axis=0, method="lower") * (1e9 / count if count else 1e3)
    unit = "ns" if count else "ms"
    print(f"{name:<58}{slow:>9.1f} {unit}{fast:>9.1f} {unit}{slow / fast:>8.1f}×", flush=True)


def earlier_globe() -> Any:  # noqa: ANN401
    """`GLOBE` in another release, if ELLORTHO_EARLIER is the folder that holds its package."""
    if not (folder := os.environ.get("ELLORTHO_EARLIER")):
        return None
    spec = importlib.util.spec_from_file_location("earlier", f"{folder}/ellortho/__init__.py")
    assert spec and spec.loader
    sys.modules["earlier"] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package.Projection(DEFINITION)


def visible_places(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Evenly over the visible half."""
    random = np.random.default_rng(1)
    lon = random.uniform(-180, 180, 3 * count)
    lat = np.degrees(np.arcsin(random.uniform(-1, 1, 3 * count)))
    seen = np.flatnonzero(GLOBE.visible(lon, lat))[:count]
    return lon[seen], lat[seen]


def transformer() -> pyproj.Transformer:
    return pyproj.Transformer.from_crs("EPSG:4326", DEFINITION, always_xy=True)


def points() -> None:
    lon, lat = visible_places(POINTS)
    x, y = GLOBE.forward(lon, lat)
    proj, pipeline = pyproj.Proj(DEFINITION), transformer()
    peers: dict[str, tuple[Job, Job]] = {
        "Proj": (lambda: proj(lon, lat), lambda: proj(x, y, inverse=True)),
        "Transformer": (
            lambda: pipeline.transform(lon, lat),
            lambda: pipeline.transform(x, y, direction="INVERSE"),
        ),
    }
    for name, (there, back) in peers.items():
        compare(f"forward / pyproj.{name}", there, lambda: GLOBE.forward(lon, lat), 9, POINTS)
        compare(f"inverse / pyproj.{name}", back, lambda: GLOBE.inverse(x, y), 9, POINTS)


def shapes() -> None:
    lon, lat = visible_places(100_000)
    lat = lat.clip(-89, 89)
    frames = {
        f"{scale} land": geopandas.read_file(f"/usr/share/magics/{scale}/ne_{scale}_land.shp")
        for scale in ["110m", "50m"]
    }
    boxes = shapely.box(lon, lat, lon + 0.1, lat + 0.1)
    frames["100,000 small boxes"] = geopandas.GeoDataFrame(geometry=boxes, crs="EPSG:4326")
    view, flat = cartopy.crs.Orthographic(5, 55), cartopy.crs.PlateCarree()

    def measure(name: str, frame: geopandas.GeoDataFrame) -> None:
        compare(
            f"clip, {name} / cartopy's project_geometry",
            lambda: [view.project_geometry(shape, flat) for shape in frame.geometry],
            lambda: GLOBE.clip(frame),
            rounds=5 if len(frame) < 1000 else 2,
        )

    for name, frame in frames.items():
        measure(name, frame)


def imshow() -> None:
    earth = imread("/usr/share/xplanet/images/earth.jpg")

    def show(view: cartopy.crs.Projection, save: bool) -> None:
        figure = Figure()
        axes = figure.add_subplot(projection=view)
        axes.imshow(earth, transform=cartopy.crs.PlateCarree(), extent=(-180, 180, -90, 90))
        if save:
            figure.savefig(io.BytesIO(), format="png")

    theirs, ours = cartopy.crs.Orthographic(5, 55), ellortho.cartopy.Orthographic(5, 55)
    compare("imshow / cartopy's", lambda: show(theirs, False), lambda: show(ours, False), 3)
    compare("the same, saved as PNG", lambda: show(theirs, True), lambda: show(ours, True), 3)


def plugin() -> None:
    """It comes last, as the plugin cannot be turned off. A transformer made before stays stock."""
    lon, lat = visible_places(POINTS)
    x, y = GLOBE.forward(lon, lat)
    stock = transformer()
    if "pyproj" not in ellortho.install():
        sys.exit("the plugin did not reach pyproj")
    ours = transformer()
    compare(
        "the plugin in a Transformer from EPSG:4326, forward",
        lambda: stock.transform(lon, lat),
        lambda: ours.transform(lon, lat),
        9,
        POINTS,
    )
    compare(
        "the plugin in a Transformer from EPSG:4326, inverse",
        lambda: stock.transform(x, y, direction="INVERSE"),
        lambda: ours.transform(x, y, direction="INVERSE"),
        9,
        POINTS,
    )


def main() -> None:
    parts = {part.__name__: part for part in [points, shapes, imshow, plugin]}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"{', '.join(unknown)}: the parts are {', '.join(parts)}")
    print(f"pyproj {pyproj.__version__} (PROJ {pyproj.proj_version_str}), ", end="")
    print(f"cartopy {cartopy.__version__}, NumPy {np.__version__}; CPU time")
    print(f"{'':<58}{'peer':>12}{'ellortho':>12}{'gain':>9}")
    for name, part in parts.items():
        if name in (sys.argv[1:] or parts):
            part()


if __name__ == "__main__":
    main()
