"""The cases that every door must answer alike. Run alone, it prints them as a table.

`tests/cases/doors.tsv` has the fixed ones. An answer is from stock PROJ or GeographicLib: a point
that the result passes within so many map units, or its area. In a shape, CIRCLE(radius) and
OUTLINE, that of a world map, stand for rings. The rest are a seeded sweep over PROJ's database.
"""

import csv
import math
import random
import re
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pyproj import CRS, Proj, Transformer
from pyproj.database import query_crs_info
from pyproj.exceptions import ProjError

PER_KIND = 3


class Case(NamedTuple):
    name: str
    crs: str
    shape: str
    edges: str
    view: str
    answer: str
    within: str
    warns: str = ""


def _ring(points: list[tuple[float, float]]) -> str:
    return "(" + ",".join(f"{x!r} {y!r}" for x, y in [*points, points[0]]) + ")"


def _circle(radius: re.Match[str]) -> str:
    turns = [math.radians(step / 4) for step in range(1440)]
    return _ring([(float(radius[1]) * math.cos(t), float(radius[1]) * math.sin(t)) for t in turns])


def _outline(crs: str) -> str:
    side = [(180, step / 2) for step in range(-180, 181)]
    forward = Transformer.from_crs(4326, crs, always_xy=True).transform
    return _ring([forward(*place) for place in side + [(-lon, -lat) for lon, lat in side]])


def fixed() -> Iterator[Case]:
    with Path(__file__).parent.with_name("cases").joinpath("doors.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE):
            shape = re.sub(r"CIRCLE\((\d+)\)", _circle, row["shape"])
            if "OUTLINE" in shape:
                shape = shape.replace("OUTLINE", _outline(row["crs"]))
            yield Case(**{**row, "shape": shape})


def _axes(crs: CRS) -> str:
    return "".join(axis.direction[0] for axis in crs.axis_info[:2])


def _unit(crs: CRS) -> str:
    return crs.axis_info[0].unit_name


def _has_meridian(crs: CRS) -> bool:
    return crs.prime_meridian.longitude != 0


# A kind's authority, PROJ's type, a word that narrows the search, and what makes a CRS one of them.
KINDS: dict[str, tuple[str, str, str, Callable[[CRS], bool]]] = {
    "feet": ("EPSG", "PROJECTED_CRS", "ft", lambda crs: _unit(crs) != "metre"),
    "old units": ("EPSG", "PROJECTED_CRS", "Grid", lambda crs: _unit(crs) != "metre"),
    "grads": ("EPSG", "GEOGRAPHIC_2D_CRS", "Paris", lambda crs: _unit(crs) == "grad"),
    "a meridian": ("EPSG", "GEOGRAPHIC_2D_CRS", "(", _has_meridian),
    "a map's meridian": ("EPSG", "PROJECTED_CRS", ") /", _has_meridian),
    "northing first": ("EPSG", "PROJECTED_CRS", "Gauss", lambda crs: _axes(crs) == "ne"),
    "westing": ("EPSG", "PROJECTED_CRS", "Lo", lambda crs: _axes(crs) == "ws"),
    "southing first": ("EPSG", "PROJECTED_CRS", "Krovak", lambda crs: _axes(crs) == "sw"),
    "polar axes": ("EPSG", "PROJECTED_CRS", "Polar", lambda crs: _axes(crs) in ("nn", "ss")),
    "a datum": ("EPSG", "GEOGRAPHIC_2D_CRS", "19", lambda crs: crs.ellipsoid.name != "GRS 1980"),
    "3D": ("EPSG", "GEOGRAPHIC_3D_CRS", "", lambda crs: True),
    "compound": ("EPSG", "COMPOUND_CRS", "", lambda crs: True),
    "ESRI": ("ESRI", "PROJECTED_CRS", "World", lambda crs: True),
    "a sphere": ("IAU_2015", "GEOGRAPHIC_2D_CRS", "Sphere", lambda crs: True),
    "planetographic": ("IAU_2015", "GEOGRAPHIC_2D_CRS", "Ographic", lambda crs: _axes(crs) == "nw"),
    "planetocentric": ("IAU_2015", "GEODETIC_CRS", "Ocentric", lambda crs: not crs.is_geographic),
    "a planet's map": ("IAU_2015", "PROJECTED_CRS", "Sinusoidal", lambda crs: True),
}


def _case(kind: str, code: str, crs: CRS, dice: random.Random) -> Case | None:
    """A point of the CRS, unless its datum shift depends on PROJ's version, or on the call."""
    if crs.area_of_use:
        west, south, east, north = crs.area_of_use.bounds
        lon = west + (east - west) % 360.001 * dice.uniform(0.4, 0.6)
        lat = south + (north - south) * dice.uniform(0.4, 0.6)
        figure, base = "+datum=WGS84", "EPSG:4326"
    else:
        lon, lat = dice.uniform(-170, 170), dice.uniform(-60, 60)
        figure = f"+a={crs.ellipsoid.semi_major_metre} +b={crs.ellipsoid.semi_minor_metre}"
        base = f"+proj=longlat {figure}"
    view = f"+proj=ortho {figure} +lat_0={round(lat * 0.8)} +lon_0={round(lon + 10)}"
    at = Transformer.from_crs(base, code, always_xy=True).transform(lon, lat)
    own = Transformer.from_crs(base, code).transform(
        *((lat, lon) if crs.area_of_use else (lon, lat))
    )
    x, y = Transformer.from_crs(code, view).transform(*own)
    if not crs.area_of_use and not crs.is_projected:
        # Here `always_xy` may leave the latitude first.
        at = own[::-1]
    if crs.area_of_use:
        ways = _by_system(code, own), Transformer.from_crs(code, "OGC:CRS84").transform(*own)[:2]
        if not all(math.dist((x, y), Proj(view)(*place)) < 1e-3 for place in ways):
            return None
    point = "POINT({!r} {!r})".format(*at)
    return Case(f"{kind}: {code}", code, point, "", view, f"{x} {y}", "0.01")


def _by_system(code: str, point: Sequence[float]) -> list[float]:
    if (crs := CRS(code)).is_geographic:
        # cs2cs takes degrees, whatever the CRS's unit.
        point = [math.degrees(angle * crs.axis_info[0].unit_conversion_factor) for angle in point]
    command = ["cs2cs", "-f", "%.10f", code, "OGC:CRS84"]
    done = subprocess.run(command, input="{!r} {!r}".format(*point), text=True, capture_output=True)
    return [*map(float, re.findall(r"-?\d+\.\d+", done.stdout)), math.nan, math.nan][:2]


def sweep() -> Iterator[Case]:
    for kind, (authority, sort, word, is_one) in KINDS.items():
        dice, found = random.Random(kind), 0
        codes = sorted(info.code for info in query_crs_info(authority, sort) if word in info.name)
        for code in (f"{authority}:{code}" for code in dice.sample(codes, len(codes))):
            try:
                case = is_one(crs := CRS(code)) and _case(kind, code, crs, dice)
            except ProjError:
                continue
            if case:
                yield case
                if (found := found + 1) == PER_KIND:
                    break
        assert found, f"no CRS of the kind {kind}"


if __name__ == "__main__":
    sys.stdout.writelines("\t".join(row) + "\n" for row in [Case._fields, *fixed(), *sweep()])
