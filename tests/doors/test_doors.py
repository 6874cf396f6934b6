"""One table of cases through the command, C, Python and PostGIS. `scripts/test-doors` runs it."""

import json
import math
import os
import subprocess
import warnings

import ellortho
import geopandas
import pyproj
import pytest
import shapely
from cases import fixed, sweep

WARNING = "looks drawn for the globe"


def run(*command, given=b""):
    done = subprocess.run(command, input=given, capture_output=True, timeout=100)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode(), done.stderr.decode()


def command(case):
    geometry = shapely.from_wkt(case.shape).__geo_interface__
    text = json.dumps({"crs": {"type": "name", "properties": {"name": case.crs}}, **geometry})
    view = [case.view] if case.view.startswith("+") else ["--crs", case.view]
    edges = ["--edges", case.edges] if case.edges else []
    out, said = run(os.environ["ELLORTHO"], "clip", *view, *edges, given=text.encode())
    yield shapely.geometry.shape(json.loads(out)["features"][0]["geometry"]), WARNING in said


def c(case):
    edges = ["", "shortest", "geodesic"].index(case.edges)
    crs = pyproj.CRS(case.crs)
    turn = 0 if crs.is_projected else round(math.tau / crs.axis_info[0].unit_conversion_factor)
    wkb = shapely.from_wkt(case.shape).wkb
    out, _ = run(os.environ["C_DOOR"], case.crs, case.view, str(edges), str(turn), given=wkb)
    for note, visible in map(str.split, out.splitlines()):
        yield shapely.from_wkb(visible), note == "4"


def python(case):
    shapes = geopandas.GeoSeries.from_wkt([case.shape], crs=case.crs)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        visible = ellortho.Projection(case.view).clip(shapes, edges=case.edges or None)
    yield visible.iloc[0], any(WARNING in str(warning.message) for warning in said)


def postgis(case):
    def row(srid, crs):
        name, _, number = crs.partition(":")
        code = f"'{name}', {number}" if number.isdigit() else "NULL, NULL"
        texts = f"NULL, $${crs}$$" if crs.startswith("+") else f"$${crs}$$, NULL"
        return f"({srid}, {code}, {texts})"

    shape = f"'SRID=900001;{case.shape}'::{'geography' if case.edges else 'geometry'}"
    views = {"900002": "900002"} | ({f"'{case.view}'": "0"} if case.view.startswith("+") else {})
    script = f"""BEGIN; INSERT INTO spatial_ref_sys (srid, auth_name, auth_srid, srtext, proj4text)
                 VALUES {row(900001, case.crs)}, {row(900002, case.view)};"""
    if case.edges:
        # PostGIS reads a geography's CRS from a PROJ string.
        script += "UPDATE spatial_ref_sys SET proj4text = '+proj=longlat' WHERE srid = 900001;"
    script += "".join(f"SELECT ellortho_clip({shape}, {view});" for view in views)
    out, said = run("psql", "-XqAt", "--set", "ON_ERROR_STOP=1", given=script.encode())
    for visible, srid in zip(shapely.from_wkb(out.split()), views.values(), strict=True):
        assert shapely.get_srid(visible) == int(srid)
        yield visible, WARNING in said


# SQL has no shortest edges.
RUNS = [
    pytest.param(door, case, id=f"{door.__name__}, {case.name}")
    for case in [*fixed(), *sweep()]
    for door in (command, c, python, postgis)
    if (door, case.edges) != (postgis, "shortest")
]


@pytest.mark.parametrize(("door", "case"), RUNS)
def test_the_doors_agree(door, case):
    answer, results = [float(number) for number in case.answer.split()], list(door(case))
    assert results
    for visible, has_warned in results:
        miss = visible.distance(shapely.Point(answer)) if answer[1:] else visible.area - answer[0]
        assert abs(miss) <= float(case.within)
        assert visible.is_valid and has_warned == bool(case.warns)
