"""`install()`, on each system that has the plugin."""

import ellortho
import pytest
from common import DEFINITION, python

# Stock PROJ ignores +origin, which moves the map by 21 km.
OURS = f"{DEFINITION} +origin=geocentric"
USERS = {
    "pyproj": f"import pyproj; print(round(pyproj.Proj('{OURS}')(5, 55)[1] / 1000))",
    "rasterio": "from rasterio.warp import transform; "
    f"print(round(transform('EPSG:4326', '{OURS}', [5], [55])[1][0] / 1000))",
}


@pytest.mark.parametrize("package", USERS)
def test_install_reaches(package: str) -> None:
    assert python(USERS[package]) == "0\n"
    twice = "import ellortho; ellortho.install(); print(ellortho.install()); "
    assert python(twice + USERS[package]) == "['pyproj', 'rasterio']\n-20\n"


def test_install_says_what_it_did_not_reach(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("ELLORTHO_DISABLE", "1")
    with pytest.warns(RuntimeWarning, match="stays stock: ELLORTHO_DISABLE"):
        assert ellortho.install() == []
