"""The plugin and the command on Windows. `run` puts the C programs beside this file."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import ellortho
import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from common import DEFINITION, STOCK, python

HERE, SITE = Path(__file__).parent, Path(sysconfig.get_path("platlib"))
COMMAND = Path(sysconfig.get_path("scripts"), "ellortho.exe")
LIBRARY = Path(ellortho.__file__).with_name("ellortho.dll")
PROJS = {name: next(SITE.glob(f"{name}.libs/proj_*.dll")) for name in ["pyproj", "rasterio"]}
VIEW = DEFINITION.split()
NAME = "Ωμέγα é 地球"

# Each prints the depth of a point, which stock PROJ leaves at 0, and we put at -500.
SPACE = "'OGC:CRS84', '+proj=ortho +R=6371000 +mode=3d'"
PYPROJ = f"""import pyproj
print(round(pyproj.Transformer.from_crs({SPACE}).transform(60, 0, 0)[2] / 6371))
"""
RASTERIO = f"""import rasterio.warp
with rasterio.Env() as env:
    print(round(rasterio.warp.transform({SPACE}, [60], [0], [0])[2][0] / 6371))
"""


def call(*words, status=0, text="", cwd=None, **variables):
    """Gives the output and the errors of a program that ends with this status."""
    variables = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(
        words, input=text.encode(), capture_output=True, env=variables, cwd=cwd, timeout=300
    )
    said = [
        out.decode(errors="replace").replace("\r\n", "\n") for out in (done.stdout, done.stderr)
    ]
    assert done.returncode == status, said
    return said


@pytest.fixture(scope="module")
def plain_projs(tmp_path_factory):
    """Copies of the wheels' PROJs, for the C programs, whose arguments must be in the code page."""
    folder = tmp_path_factory.mktemp("projs")
    shutil.copy(Path(sys.prefix, "ucrtbase.dll"), HERE)
    for name, proj in PROJS.items():
        shutil.copytree(proj.parent, folder / name)
        shutil.copy(next((SITE / name).rglob("proj.db")), folder / name)
    return {name: folder / name / proj.name for name, proj in PROJS.items()}


@pytest.mark.parametrize("simd", ["", "avx2", "portable"])
def test_known_points_hold_in_both_wheels(simd):
    script = sys.executable, HERE / "wheels.py", LIBRARY, HERE / "known.tsv"
    assert call(*script, ELLORTHO_QUIET=1, ELLORTHO_SIMD=simd)[1] == ""


@pytest.mark.parametrize("wheel", PROJS)
def test_what_proj_frees_is_from_its_own_runtime(plain_projs, wheel):
    proj = plain_projs[wheel]
    assert call(HERE / "runtime.exe", proj, PROJ_DATA=proj.parent)[0] == "one heap\n"


@pytest.mark.parametrize("wheel", PROJS)
def test_fused_pipelines_give_the_bits_of_their_steps(plain_projs, wheel):
    proj = plain_projs[wheel]
    made, fused = map(int, call(HERE / "fusion.exe", proj, "400", PROJ_DATA=proj.parent)[0].split())
    assert made > 200 and made / 4 < fused < made * 3 / 4


def test_two_copies_in_many_threads_reach_every_loaded_proj(tmp_path):
    copies = [str(LIBRARY), str(shutil.copy(LIBRARY, tmp_path))]
    install = f"""import concurrent.futures, ctypes, pyproj, rasterio
calls = [ctypes.CDLL(copy).ellortho_proj_install for copy in {copies!a}] * 4
print(set(concurrent.futures.ThreadPoolExecutor(8).map(lambda call: call(None), calls)))
"""
    assert python(install + PYPROJ + RASTERIO).split() == ["{0}", "-500", "-500"]


def test_loading_the_library_changes_nothing():
    assert python("import pyproj, rasterio, ellortho\n" + PYPROJ + RASTERIO).split() == ["0", "0"]


def test_gdal_takes_it_from_its_plugin_folder(tmp_path):
    shutil.copy(LIBRARY, tmp_path / "gdal_ellortho.dll")
    for disable, depth in [(0, "-500\n"), (1, "0\n")]:
        variables = {"GDAL_DRIVER_PATH": tmp_path, "ELLORTHO_DISABLE": disable, "ELLORTHO_QUIET": 1}
        assert call(sys.executable, "-c", RASTERIO, **variables) == [depth, ""]


@pytest.mark.parametrize("size", [16, 2048])
def test_a_library_with_another_pj_is_left_alone(size):
    said = call(COMMAND, "check", "--proj", HERE / "mock_proj.dll", status=1, MOCK_SIZE=size)
    assert "does not take" in said[0] and "layout is unknown" in said[1]


def test_run_reaches_gdal_alone_and_says_so(tmp_path):
    run = COMMAND, "run", "--", sys.executable, "-c"
    output, errors = call(*run, PYPROJ, LOCALAPPDATA=tmp_path)
    assert output == "0\n" and "only programs that use GDAL" in errors
    assert call(*run, RASTERIO, LOCALAPPDATA=tmp_path / NAME, ELLORTHO_QUIET=1) == ["-500\n", ""]
    assert "keeps the plugin out" in call(*run, "", status=1, GDAL_DRIVER_PATH="disable")[1]


@pytest.mark.parametrize("variable", ["GDAL_DRIVER_PATH", "OGR_DRIVER_PATH", "GDAL_CONFIG_FILE"])
def test_run_keeps_the_users_plugins(tmp_path, variable):
    config = tmp_path / "gdalrc"
    config.write_text(f"[configoptions]\nGDAL_DRIVER_PATH={HERE / 'other'}\n")
    theirs = {variable: config if variable == "GDAL_CONFIG_FILE" else HERE / "other"}
    output, errors = call(
        COMMAND, "run", sys.executable, "-c", RASTERIO, ELLORTHO_QUIET=1, **theirs
    )
    assert output == "-500\n" and set(errors.splitlines()) == {"the other plugin is here"}


def test_run_passes_arguments_and_status_through(tmp_path):
    word = f'{NAME} "a b" %PATH% \\'
    script = "import sys; print(ascii(sys.argv[1])); sys.exit(70000)"
    assert (
        call(COMMAND, "run", sys.executable, "-c", script, word, status=70000)[0] == f"{word!a}\n"
    )
    assert "no-such-program" in call(COMMAND, "run", "no-such-program", status=127)[1]
    (tmp_path / "tool.bat").write_text("@exit 5\n")
    call(COMMAND, "run", "tool", status=5, PATH=f"{tmp_path};{os.environ['PATH']}")


@pytest.mark.parametrize("wheel", PROJS)
def test_check_and_compare(wheel):
    report = call(COMMAND, "check", "--proj", PROJS[wheel])[0]
    assert str(PROJS[wheel]) in report and "ellortho.dll" in report and "hook      takes" in report
    view = "+proj=ortho", "+lat_0=-20", "+lon_0=170", "+origin=geocentric"
    assert json.loads(call(COMMAND, "compare", "--json", "--proj", PROJS[wheel], *view)[0])["pass"]


def test_tables_and_geojson_need_no_other_library(tmp_path):
    table = "name,lon,lat\r\nNorth Sea,2.12955,53.809394444\r\n"
    assert "-189011.711,-128640.567,ok" in call(COMMAND, "project", "-d", "3", *VIEW, text=table)[0]
    source, output = tmp_path / f"{NAME}.geojson", tmp_path / f"{NAME} 2.geojson"
    source.write_text('{"type": "MultiPoint",\n"coordinates": [[7, 50], [185, -55]]}\n')
    output.write_text("old")
    call(COMMAND, "clip", *VIEW, source, "-o", output)
    found = shapely.get_coordinates(shapely.from_geojson(output.read_bytes()))
    np.testing.assert_allclose(found, [STOCK(7, 50)], atol=1e-3)


@pytest.fixture(
    scope="module",
    params=[
        ("CONDA_PREFIX", "Library/bin/gdal.dll", "Library/share/proj", "Library/share/gdal"),
        ("OSGEO4W_ROOT", "bin/gdal312.dll", "share/proj", "apps/gdal/share/gdal"),
    ],
    ids=["conda", "OSGeo4W"],
)
def installation(request, tmp_path_factory):
    """rasterio's DLLs, named and laid out as that distribution's. Gives its one variable."""
    variable, gdal, proj_data, gdal_data = request.param
    root = tmp_path_factory.mktemp("tools") / NAME
    folder, proj = (root / gdal).parent, PROJS["rasterio"].name
    folder.mkdir(parents=True)
    for dll in PROJS["rasterio"].parent.glob("*.dll"):
        name = {"gdal": Path(gdal).name, "proj_9": "proj_9.dll"}.get(
            dll.name.split("-")[0], dll.name
        )
        imports = proj.encode(), b"proj_9.dll".ljust(len(proj), b"\0")
        (folder / name).write_bytes(dll.read_bytes().replace(*imports))
    shutil.copytree(SITE / "rasterio/proj_data", root / proj_data)
    shutil.copytree(SITE / "rasterio/gdal_data", root / gdal_data)
    return {variable: root}


def test_check_names_the_tools_of_an_installation(installation):
    (root,) = installation.values()
    lines = dict(
        line.split(None, 1) for line in call(COMMAND, "check", **installation)[0].splitlines()
    )
    assert str(root) in lines["PROJ"] and str(root) in lines["GDAL"] and lines["hook"] == "takes"


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "fgb"])
def test_clip_from_another_crs_among_foreign_names(installation, tmp_path, suffix):
    folder = tmp_path / NAME
    folder.mkdir()
    source, output = folder / f"{NAME}.shp", folder / f"{NAME} 2.{suffix}"
    place = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(7, 50)
    frame = geopandas.GeoDataFrame({"name": [NAME]}, geometry=[shapely.Point(place)], crs=32632)
    frame.to_file(source)
    # The second run replaces the first's files.
    for _ in range(2):
        call(COMMAND, "clip", *VIEW, source.name, "-o", output, cwd=folder, **installation)
    found = geopandas.read_file(output)
    assert found["name"].tolist() == [NAME]
    np.testing.assert_allclose(found.get_coordinates(), [STOCK(7, 50)], atol=1e-3)
    assert all(file.name.startswith(NAME) for file in folder.iterdir())


def test_warp_among_foreign_names(installation, tmp_path):
    source, output = tmp_path / f"{NAME}.tif", tmp_path / f"{NAME} 2.tif"
    grid = {"width": 360, "height": 180, "transform": rasterio.Affine(1, 0, -180.5, 0, -1, 90)}
    with rasterio.open(source, "w", count=1, dtype="int16", crs="EPSG:4326", **grid) as file:
        file.write(np.tile(np.arange(-180, 180, dtype="int16"), (180, 1)), 1)
    call(COMMAND, "warp", *VIEW, source, "-o", output, "--size", "101", **installation)
    with rasterio.open(output) as file:
        assert file.read(1)[50, 50] == 5 and "ortho" in file.crs.to_proj4()
    before = source.read_bytes()
    said = call(COMMAND, "warp", *VIEW, source, "-o", str(source).upper(), status=1, **installation)
    assert "is an input" in said[1] and source.read_bytes() == before
