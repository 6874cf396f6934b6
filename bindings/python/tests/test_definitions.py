"""The ways to make a projection."""

import copy
import pickle
from typing import Any

import numpy as np
import pyproj
import pytest
from common import DEFINITION, GLOBE, STOCK
from ellortho import Projection


@pytest.mark.parametrize(
    "globe",
    [
        Projection(ellps="WGS84", lat_0=np.float32(55), lon_0=np.int64(5), no_defs=True, x_0=None),
        Projection(proj="ortho", ellps="WGS84", lat_0="55N", lon_0=5),
        Projection("+proj=ortho +ellps=WGS84", lat_0=55, lon_0=5),
        Projection(pyproj.CRS(DEFINITION)),
        Projection(pyproj.CRS(DEFINITION).to_wkt()),
        Projection(pyproj.CRS(DEFINITION).to_json()),
    ],
)
def test_one_view_in_many_forms(globe: Projection) -> None:
    for same in globe, pickle.loads(pickle.dumps(globe)), copy.deepcopy(globe):
        assert same.forward(10, 50) == pytest.approx(STOCK(10, 50), abs=1e-6)
        assert same == globe != Projection() and hash(same) == hash(globe)
        assert same.crs == GLOBE.crs


@pytest.mark.parametrize(
    ("code", "place", "expected"),
    [
        ("ESRI:102035", (10, 60), (553775.9335, -3140619.3837)),
        ("IAU_2015:49967", (30, 40), (1297636.26, 2177692.21)),
    ],
)
def test_codes(code: str, place: tuple[int, int], expected: tuple[float, float]) -> None:
    globe = pickle.loads(pickle.dumps(Projection(pyproj.CRS(code))))
    assert globe.forward(*place) == pytest.approx(expected, abs=0.01)
    assert globe.crs.to_authority() == tuple(code.split(":"))


# As the first release with a Python package wrote them.
PICKLED = (
    b"cellortho._projection\nProjection\np0\n(V+proj=ortho +ellps=WGS"
    b"84 +lat_0=55 +lon_0=5\np1\ntp2\nRp3\n."
)
PICKLED_MARS = (
    b"cellortho._projection\nProjection\np0\n(ccopy_reg\n_reconstructo"
    b"r\np1\n(cpyproj.crs.crs\nCRS\np2\nc__builtin__\nobject\np3\nNtp4\nRp5"
    b"\n(dp6\nVsrs\np7\nVIAU_2015:49967\np8\nsbtp9\nRp10\n."
)


def test_stored_pickles_open() -> None:
    assert pickle.loads(PICKLED) == GLOBE
    mars = pickle.loads(PICKLED_MARS)
    assert mars.forward(30, 40) == pytest.approx((1297636.26, 2177692.21), abs=0.01)


@pytest.mark.parametrize("code", ["IAU_2015:49900", "IAU_2015:49901", "EPSG:4277"])
def test_a_view_of_a_geographic_crs(code: str) -> None:
    globe, body = Projection(code, lat_0=20, lon_0=-70), pyproj.CRS(code)
    a, b = body.ellipsoid.semi_major_metre, body.ellipsoid.semi_minor_metre
    stock = pyproj.Proj(proj="ortho", a=a, b=b, lat_0=20, lon_0=-70)
    for same in globe, pickle.loads(pickle.dumps(globe)), Projection(globe.crs):
        assert same.forward(-50, 30) == pytest.approx(stock(-50, 30), abs=1e-6)
        assert same.crs.datum.name == body.datum.name


def test_every_orthographic_crs_agrees_with_proj() -> None:
    known = pyproj.database.query_crs_info(pj_types=pyproj.enums.PJType.PROJECTED_CRS)
    found = [info for info in known if "Orthographic" in (info.projection_method_name or "")]
    assert len(found) > 100
    for info in found:
        crs = pyproj.CRS.from_authority(info.auth_name, info.code)
        globe = Projection(crs)
        radius = globe.horizon().semi_minor
        lon, lat = globe.inverse(0.3 * radius, 0.4 * radius)
        assert crs.geodetic_crs
        along = {"east": lon, "west": -lon, "north": lat}
        place = [along[axis.direction] for axis in crs.geodetic_crs.axis_info]
        stock = pyproj.Transformer.from_crs(crs.geodetic_crs, crs).transform(place[0], place[1])
        assert stock == pytest.approx((0.3 * radius, 0.4 * radius), rel=1e-9), info


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("+proj=ortho +lat0=55", r"did you mean \+lat_0"),
        ("+proj=ortho +lat_0=91", "lat_0"),
        ("+proj=ortho\0 +lat_0=55", "NUL"),
        ("", "proj"),
        (pyproj.CRS("+proj=ortho +lat0=55"), "lat0"),
        (pyproj.CRS("EPSG:3035"), "LAEA Europe is not orthographic: its method is Lambert"),
        ("EPSG:4326", "WGS 84 is not orthographic"),
        ("EPSG:1", "EPSG:1"),
    ],
)
def test_a_bad_definition_names_its_cause(source: Any, cause: str) -> None:  # noqa: ANN401
    with pytest.raises(ValueError, match=cause):
        Projection(source)


def test_a_keyword_is_one_parameter() -> None:
    with pytest.raises(ValueError, match="space"):
        Projection(ellps="WGS84 +lat_0=5")
    with pytest.raises(ValueError, match="lat_0"):
        Projection(DEFINITION, lat_0=10)


def test_a_view_of_a_geographic_proj_string() -> None:
    globe = Projection("+proj=longlat +R=3e6", lat_0=20, lon_0=-70)
    stock = pyproj.Proj("+proj=ortho +R=3e6 +lat_0=20 +lon_0=-70")
    assert globe.forward(-50, 40) == pytest.approx(stock(-50, 40), abs=1e-6)
