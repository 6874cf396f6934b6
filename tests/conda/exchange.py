"""A file written with one GDAL and PROJ is read to the right place by the other.

Usage: exchange.py ELLORTHO CONDA_PREFIX [FORMAT...]. The other pair is the system's.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import NamedTuple

LAYERS = ["geojson", "gpkg", "fgb", "shp"]
RASTERS = ["tif", "cog", "png", "img", "bil", "raster.gpkg"]

# A patch of 41 by 41 cells of 11 m, centred on a place that every view sees.
LON, LAT, CELL, SIDE = -1.0, 52.0, 1e-4, 41


class View(NamedTuple):
    words: str
    source_crs: str = "EPSG:4326"
    # The formats that cannot hold it. They may refuse it, and no others.
    beyond: str = ""


TILTED = "+proj=ortho +lat_0=35 +lon_0=20"
VIEWS = [
    View(f"{TILTED} +ellps=WGS84"),
    View(f"{TILTED} +datum=WGS84 +x_0=1e5 +y_0=-2e5 +units=us-ft"),
    View(f"{TILTED} +ellps=WGS84 +k_0=0.9 +origin=geocentric"),
    View(f"{TILTED} +ellps=WGS84 +alpha=30", beyond="shp raster.gpkg nc"),
    View(f"{TILTED} +R=6371000", beyond="img"),
    View(f"{TILTED} +ellps=intl +towgs84=-87,-98,-121 +type=crs", beyond="shp bil img"),
    View("--crs EPSG:4277 +lat_0=35 +lon_0=20", beyond="img"),
    View("--crs ESRI:102035", beyond="img"),
    View("--crs IAU_2015:49900 +lat_0=35 +lon_0=20", "IAU_2015:49900"),
]


def environment(prefix: str | None) -> dict[str, str]:
    """As after `conda activate`, but with PROJ kept off the network."""
    found = {"PATH": "/usr/bin:/bin", "PROJ_NETWORK": "OFF"}
    if prefix:
        found |= {
            "CONDA_PREFIX": prefix,
            "PATH": f"{prefix}/bin:{found['PATH']}",
            "PROJ_DATA": f"{prefix}/share/proj",
            "GDAL_DATA": f"{prefix}/share/gdal",
        }
    return found


class Failure(Exception):
    pass


def run(prefix: str | None, *words: str, folder: str = ".") -> str:
    done = subprocess.run(
        words, env=environment(prefix), cwd=folder, capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise Failure(f"{words[0]} gave {done.returncode}: {done.stderr.strip()}")
    return done.stdout


def write_sources(folder: Path) -> None:
    """The place, and the patch, whose cells hold their column and their row."""
    (folder / "place.csv").write_text(f"lon,lat\n{LON},{LAT}\n")
    cells = (value for row, column in product(range(SIDE), repeat=2) for value in (column, row, 9))
    (folder / "patch").write_bytes(bytes(cells))
    corner = f"{LON - CELL * SIDE / 2}, {LAT + CELL * SIDE / 2}"
    (folder / "patch.hdr").write_text(
        f"ENVI\nsamples = {SIDE}\nlines = {SIDE}\nbands = 3\ndata type = 1\ninterleave = bip\n"
        "default bands = {1, 2, 3}\n"
        f"map info = {{Geographic Lat/Lon, 1, 1, {corner}, {CELL}, {CELL}, WGS-84}}\n"
    )


def exchange(ellortho: str, writer: str | None, reader: str | None, view: View, form: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_sources(Path(folder))
        name, crs = f"map.{form}", view.source_crs
        words = (
            ["clip", "place.csv"] if form in LAYERS else ["warp", "patch", "--fit", "--size=200"]
        )
        if form == "cog":
            name, words = "map.tif", [*words, "--format=COG"]
        words += [*view.words.split(), "--src-crs", crs, "-o", name]
        try:
            run(writer, ellortho, *words, folder=folder)
        except Failure as refusal:
            if form in view.beyond.split() and "cannot" in str(refusal):
                return
            raise
        if form in LAYERS:
            words = ["-f", "CSV", "-lco", "GEOMETRY=AS_XY", "-t_srs", crs, "/vsistdout/", name]
            found = run(reader, "ogr2ogr", *words, folder=folder).splitlines()[1].split(",")[:2]
            is_right = abs(float(found[0]) - LON) < 1e-6 and abs(float(found[1]) - LAT) < 1e-6
        else:
            # In netCDF each band is a raster of its own.
            parts = [f"NETCDF:{name}:Band{band}" for band in (1, 2)] if form == "nc" else [name]
            found = []
            for part in parts:
                words = ["-valonly", "-l_srs", crs, part, str(LON), str(LAT)]
                found += run(reader, "gdallocationinfo", *words, folder=folder).split()[:2]
            is_right = found == [str(SIDE // 2)] * 2
        if not is_right:
            raise Failure(f"it is read as {found}")


def main(ellortho: str, conda: str, *forms: str) -> None:
    for prefix in conda, None:
        lines = dict(line.split(None, 1) for line in run(prefix, ellortho, "check").splitlines())
        for tool in "PROJ", "GDAL":
            print(tool, lines[tool])
            if (f"({conda}/" in lines[tool]) != bool(prefix):
                sys.exit(f"That is not the {tool} of {prefix or 'the system'}")

    def attempt(case: tuple[tuple[str | None, str | None], View, str]) -> bool:
        (writer, reader), view, form = case
        try:
            exchange(ellortho, writer, reader, view, form)
        except Failure as failure:
            print(f"{view.words}, as {form}, written with {writer or 'the system'}: {failure}")
            return False
        return True

    cases = product([(conda, None), (None, conda)], VIEWS, forms or LAYERS + RASTERS)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(attempt, cases))
    print(f"{sum(outcomes)} of {len(outcomes)} exchanges are right")
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main(*sys.argv[1:])
