"""The installed wheel: its command and the examples."""

import doctest
import importlib.metadata
import sys
from pathlib import Path

import dask.array
import dask_geopandas
import ellortho
import numpy as np
import on_a_cluster
from common import DEFINITION, GLOBE, LAND, land, places, python, run, stock_forward
from dask.distributed import Client
from matplotlib.image import imread
from numpy.testing import assert_allclose

COMMAND = str(Path(sys.executable).with_name("ellortho"))
# Stock PROJ ignores +origin, which moves the map by 21 km.
OURS = f"{DEFINITION} +origin=geocentric"


def test_the_package_is_installed_typed_and_light() -> None:
    assert Path(ellortho.__file__).is_relative_to(sys.prefix)
    assert Path(ellortho.__file__).with_name("py.typed").exists()
    assert ellortho.__version__ == importlib.metadata.version("ellortho")
    extras = "{'shapely', 'pyproj', 'pandas', 'cartopy', 'matplotlib'}"
    code = "import ellortho, sys; ellortho.Projection().warp([[1]], 4); "
    code += f"print({extras} & set(sys.modules), ellortho.cartopy.Orthographic.__module__)"
    assert python(code) == "set() ellortho.cartopy\n"


def test_docstrings() -> None:
    for module in ellortho, sys.modules[ellortho.Projection.__module__]:
        failed, attempted = doctest.testmod(module)
        assert attempted and not failed


def test_the_command_runs_a_program_with_the_plugin() -> None:
    script = f"echo 5 55 | cs2cs +proj=lonlat +ellps=WGS84 +to {OURS}"
    assert run("sh", "-c", script).split()[:2] == ["0.00", "0.00"]
    assert run(COMMAND, "run", "--", "sh", "-c", script).split()[1].startswith("-20")


def test_on_a_cluster() -> None:
    lon, lat = places(10_000)
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None):  # type: ignore[no-untyped-call]
        lazy = [dask.array.from_array(values, chunks=3000) for values in (lon, lat)]  # type: ignore[no-untyped-call]
        x, y = on_a_cluster.forward(GLOBE, *lazy)
        assert_allclose([x.compute(), y.compute()], stock_forward(lon, lat), atol=1e-7, rtol=0)
        frame = on_a_cluster.clip(GLOBE, dask_geopandas.from_geopandas(land(), npartitions=4))
        clipped, expected = frame.compute(), GLOBE.clip(land())
    assert frame.crs == clipped.crs == GLOBE.crs
    assert clipped.geometry.equals(expected.geometry)


def test_the_cartopy_example_draws_land(tmp_path: Path) -> None:
    example = Path(on_a_cluster.__file__).with_name("globe.py")
    run(sys.executable, str(example), LAND, str(tmp_path / "globe.png"))
    is_tan = np.isclose(imread(tmp_path / "globe.png") * 255, [210, 180, 140, 255]).all(axis=2)
    assert 0.1 < is_tan.mean() < 0.25
