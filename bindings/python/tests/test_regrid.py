"""xarray's grids. Cells hold their own place or index, so a result says where it was read."""

import importlib.util
import pickle
import sys

import dask
import iris_sample_data
import numpy as np
import pyproj
import pytest
import rioxarray
import shapely
import xarray as xr
from common import GLOBE, run
from ellortho import Projection
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from pixels import normals, places
from scipy.spatial import KDTree

SIZE = 121
NEMO = "NEMO/nemo_1m_20150101-20150201_grid-T.nc"
GAUSSIAN = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(64)[0]))
UNEVEN = np.sort(np.random.default_rng(1).uniform(0, 1, 40))


def sample(name, **options):
    return xr.load_dataset(f"{iris_sample_data.path}/{name}", decode_times=False, **options)


def view(lon, lat):
    return Projection(ellps="WGS84", lon_0=lon, lat_0=lat)


def seen(globe, window=None):
    return places(globe, window or globe.extent, (SIZE, SIZE))


def smooth(lon, lat):
    """A field of normals, on 1-D or 2-D coordinates."""
    if np.ndim(lon) == 1:
        values = normals(*np.meshgrid(lon, lat))
        return xr.DataArray(values, {"lon": lon, "lat": lat}, ("lat", "lon", "part"))
    coordinates = {"lon": (("j", "i"), lon), "lat": (("j", "i"), lat)}
    return xr.DataArray(normals(lon, lat), coordinates, ("j", "i", "part"))


def errors(globe, data, resample, window=None):
    """In degrees, for a field of normals; NaN where nothing is painted."""
    found = globe.regrid(data, SIZE, resample, window=window).transpose("y", "x", "part").values
    return np.degrees(np.linalg.norm(found - normals(*seen(globe, window)), axis=-1))


@pytest.mark.parametrize("centre", [(180, 30), (0, 90), (10, -70)])
@pytest.mark.parametrize(
    ("lon", "lat"),
    [
        (np.arange(0, 360, 2), np.arange(90, -91, -2)),
        (np.arange(-179, 180, 2, "f4"), np.arange(-89, 90, 2, "f4")),
        (np.arange(358, -1, -2), GAUSSIAN),
        (np.arange(-180, 181, 2), GAUSSIAN[::-1]),
        (np.roll(np.arange(0, 360, 2), 70), GAUSSIAN),
        (np.arange(20, 400, 2) + 0.5 * np.sin(np.radians(np.arange(0, 380, 2) * 9)), GAUSSIAN),
    ],
)
def test_a_world_is_whole_and_seamless(lon, lat, centre):
    globe, data = view(*centre), smooth(lon, lat)
    is_on_disc = np.isfinite(seen(globe)[0])
    assert errors(globe, data, "nearest")[is_on_disc].max() < 2.2
    assert errors(globe, data, "bilinear")[is_on_disc].max() < 0.05
    assert errors(globe, data, "bilinear", (-3e5, 3e5, -3e5, 3e5)).max() < 0.05


@pytest.mark.parametrize(
    ("lon", "west", "east"),
    [
        (np.arange(150, 231, 2), 149, 231),
        (np.r_[150:180:2, -180:-129:2], 149, 231),
        (np.r_[-180:-129:2, 150:180:2], 149, 231),
        (np.r_[0:101:2, 200:360:2], 199, 461),
        (np.arange(-170, 188, 2), -171, 187),
    ],
)
@pytest.mark.parametrize("resample", ["nearest", "bilinear"])
def test_nothing_is_painted_outside_a_region(lon, west, east, resample):
    globe = view(175, 50)
    found, (x, y) = errors(globe, smooth(lon, np.arange(70, 9, -2)), resample), seen(globe)
    is_inside = ((x - west) % 360 < east - west) & (9 < y) & (y < 71)
    is_clear = np.abs((x - west + 1e-6) % 2) > 2e-6
    assert_array_equal(np.isfinite(found)[is_clear], is_inside[is_clear])
    assert np.nanmax(found) < 1.42


def test_uneven_axes_give_the_nearest_centre_and_a_straight_blend():
    lon, lat = UNEVEN * 80 - 40, 80 - UNEVEN * 60
    data = xr.Dataset(coords={"lon": lon, "lat": lat})
    data["east"], data["north"] = xr.broadcast(data.lon, data.lat)
    x, y = seen(GLOBE)
    is_inner = (lon[0] < x) & (x < lon[-1]) & (lat[-1] < y) & (y < lat[0])
    nearest, bilinear = GLOBE.regrid(data, SIZE), GLOBE.regrid(data, SIZE, "bilinear")
    for name, axis, wanted in [("east", lon, x[is_inner]), ("north", lat, y[is_inner])]:
        closest = axis[np.abs(wanted[:, np.newaxis] - axis).argmin(axis=1)]
        assert_array_equal(nearest[name].values[is_inner], closest)
        assert_allclose(bilinear[name].values[is_inner], wanted, atol=1e-7)


@pytest.mark.parametrize(
    ("file", "name", "centre", "reach"),
    [
        ("rotated_pole.nc", "air_pressure_at_sea_level", (-40, 50), None),
        ("hybrid_height.nc", "surface_altitude", (-3.12, 52.42), 1e4),
        ("space_weather.nc", "TEC", (0, 45), None),
        ("toa_brightness_stereographic.nc", "data", (-20, 60), None),
        ("A1B_north_america.nc", "air_temperature", (-100, 40), None),
    ],
)
def test_real_grids_give_the_cells_that_proj_finds(file, name, centre, reach):
    data, globe = sample(file), view(*centre)
    rows, columns = (data[dim].values.astype(float) for dim in data[name].dims[-2:])
    mapping = next(own for own in data.values() if "grid_mapping_name" in own.attrs)
    index = np.arange(rows.size * columns.size).reshape(rows.size, -1)
    data["index"] = data[name].dims[-2:], index, {"grid_mapping": mapping.name}
    window = reach and (-reach, reach, -reach, reach)
    found = globe.regrid(data[["index", mapping.name]], SIZE, window=window)["index"].values

    crs = pyproj.CRS.from_cf(mapping.attrs)
    there = pyproj.Transformer.from_crs("OGC:CRS84", crs, always_xy=True)
    x, y = there.transform(*seen(globe, window))
    with np.errstate(invalid="ignore"):
        x = x if crs.is_projected else (x - columns.mean() + 180) % 360 + columns.mean() - 180
    wanted, is_inside = 0, True
    for axis, at in (rows, y), (columns, x):
        away = np.abs(at[..., np.newaxis] - axis)
        is_inside &= np.abs(at - (axis[0] + axis[-1]) / 2) < np.ptp(axis) / 2 / (1 - 1 / axis.size)
        wanted = wanted * axis.size + away.argmin(axis=-1)
    assert is_inside.sum() > 1000
    assert (np.isfinite(found) != is_inside).sum() <= 2
    assert (found != wanted)[is_inside].sum() <= 2


def test_two_dimensional_coordinates_agree_with_the_projection_behind_them():
    data, globe = sample("toa_brightness_stereographic.nc"), view(-20, 60)
    data["data"].values = np.add.outer(np.arange(160.0), np.arange(256.0))
    projected = globe.regrid(data, 300, "bilinear")["data"]
    # This array names a grid mapping that stayed behind in the Dataset.
    for curvilinear in data["data"], data["data"].T:
        found = globe.regrid(curvilinear, 300, "bilinear")
        assert (found.isnull() != projected.isnull()).sum() < 10 < 5000 < found.count()
        assert np.abs(found - projected).max() < 0.02


@pytest.mark.filterwarnings("error")
def test_true_places_overrule_a_grid_mapping_that_is_wrong():
    data, globe = sample("toa_brightness_stereographic.nc"), view(-20, 60)
    wanted = globe.regrid(data["data"], SIZE)
    assert (globe.regrid(data, SIZE)["data"].fillna(0) != wanted.fillna(0)).sum() < 20
    data.stereographic.attrs["longitude_of_projection_origin"] += 1
    with pytest.warns(UserWarning, match="disagrees with lon and lat"):
        assert_array_equal(globe.regrid(data, SIZE)["data"], wanted)
    data.stereographic.attrs["grid_mapping_name"] = "unheard_of"
    assert_array_equal(globe.regrid(data, SIZE)["data"], wanted)


@pytest.mark.parametrize("options", [{"decode_coords": False}, {"decode_coords": "all"}])
@pytest.mark.parametrize("file", [NEMO, "hybrid_height.nc", "ostia_monthly.nc"])
def test_it_does_not_matter_how_a_file_was_opened(file, options):
    globe, window = view(-3.12, 52.42), (-1e4, 1e4, -1e4, 1e4) if "hybrid" in file else None
    found, wanted = (globe.regrid(sample(file, **way), 30, window=window) for way in (options, {}))
    name = next(name for name in wanted if "x" in wanted[name].dims)
    assert wanted[name].count() and set(found.variables) == set(wanted.variables)
    assert_array_equal(found[name], wanted[name])


def test_data_that_are_latitudes_do_not_place_the_grid():
    data = xr.Dataset(coords={"lon": np.arange(0.0, 360, 10), "lat": [-45, 45]})
    data["lat_heat"] = data.lon + 0 * data.lat
    data["outlet_lat"] = (data.lat_heat / 10).assign_attrs(units="degrees_north")
    assert view(22, 10).regrid(data, 1).to_array().values.ravel().tolist() == [20, 2]
    data["outlet_lon"] = (data.lat_heat / 5).assign_attrs(units="degrees_east")
    with pytest.warns(UserWarning, match="outlet_lon and outlet_lat are taken as data"):
        assert view(22, 10).regrid(data, 1).outlet_lon == 4


def test_with_no_other_coordinates_such_data_do():
    nemo = sample(NEMO).drop_vars(["bounds_lon", "bounds_lat"]).drop_encoding()
    found = GLOBE.regrid(nemo.reset_coords().rename(nav_lon="lambda_t", nav_lat="phi_t"), 30)
    assert "phi_t" not in found.variables
    assert_array_equal(found.tos, GLOBE.regrid(nemo.tos, 30))


def with_halo(values):
    """As NEMO keeps an ORCA1 grid: a column more on each side, and the top row again, reversed."""
    values = np.vstack([values, values[-1, ::-1]])
    return np.hstack([values[:, -1:], values, values[:, :1]])


@pytest.mark.parametrize("centre", [(0, 90), (73, 0), (-107, 70)])
@pytest.mark.parametrize("form", ["plain", "halo", "upside down", "transposed"])
def test_a_tripolar_grid_has_no_seam_and_no_hole(centre, form):
    nemo, globe = sample(NEMO), view(*centre)
    changes = {"halo": with_halo, "upside down": np.flipud, "transposed": np.transpose}
    change = changes.get(form, np.asarray)
    data = smooth(change(nemo.nav_lon.values), change(nemo.nav_lat.values))
    if form == "halo":
        data[-1] = data[:, 0] = data[:, -1] = np.nan
    # The grid's own poles lie in land, where its cells shrink to nothing.
    is_sea = np.isfinite(globe.regrid(nemo.tos[0], SIZE).values)
    assert is_sea.sum() > 4000 and errors(globe, data, "bilinear")[is_sea].max() < 0.02
    window = (-2e5, 2e5, -2e5, 2e5)
    assert errors(globe, data, "bilinear", window).max() < 0.01
    lat = seen(globe)[1]
    assert errors(globe, data, "nearest")[lat > -70].max() < 0.75


@pytest.mark.parametrize("centre", [(0, 90), (20, 30), (-100, -50)])
@pytest.mark.parametrize(
    ("file", "name", "bounds"),
    [(NEMO, "tos", "bounds_{}"), ("orca2_votemper.nc", "votemper", "nav_{}_bnds")],
)
def test_an_ocean_model_gives_the_cells_of_its_own_outlines(file, name, bounds, centre):
    data, globe = sample(file), view(*centre)
    field = data[name].squeeze(drop=True)
    result = globe.regrid(field, SIZE)
    found = result.values
    # The cell whose corners, as the file gives them, hold each pixel.
    corners = [data[bounds.format(axis)].values.reshape(-1, 4) for axis in ("lon", "lat")]
    xy = np.dstack(pyproj.Proj(globe.definition)(*corners))
    is_sea = np.isfinite(xy).all(axis=(1, 2)) & field.notnull().values.ravel()
    points = shapely.points(*np.meshgrid(result.x, result.y)).ravel()
    pixel, cell = shapely.STRtree(shapely.polygons(xy[is_sea])).query(points, "intersects")
    assert pixel.size > 3000
    assert (found.ravel()[pixel] == field.values.ravel()[is_sea][cell]).mean() > 0.97
    # And no sea is painted far from a cell of sea.
    tree = KDTree(normals(field.nav_lon, field.nav_lat)[field.notnull().values])
    away = tree.query(normals(*seen(globe))[np.isfinite(found)])[0]
    assert np.degrees(away.max()) < 1.6


@pytest.mark.parametrize("lats", [np.arange(-89.0, 90, 2), np.arange(90.0, -91, -2), GAUSSIAN])
@pytest.mark.parametrize(("kind", "pole"), [("f4", (-170, 40)), ("f8", (10, -40))])
def test_a_turned_world_has_no_seam_and_no_hole_at_its_own_poles(lats, kind, pole):
    turned = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +datum=WGS84"
    back = pyproj.Transformer.from_crs(turned, "OGC:CRS84", always_xy=True)
    data = smooth(*np.array(back.transform(*np.meshgrid(np.arange(-179.0, 180, 2), lats)), kind))
    globe = view(*pole)
    assert errors(globe, data, "bilinear")[np.isfinite(seen(globe)[0])].max() < 0.05
    assert errors(globe, data, "bilinear", (-4e5, 4e5, -4e5, 4e5)).max() < 0.05


@pytest.mark.parametrize("missing", [np.nan, -999.0, -1.0])
def test_cells_with_no_place_and_tears_paint_nothing(missing):
    j, i = np.mgrid[:40, :60]
    lon, lat = i + 0.2 * j - 40.0, j - 0.1 * i + 30.0
    lon[:, 45:] += 20
    data = smooth(lon, lat)
    data.lon[10:20, 10:20] = data.lat[10:20, 10:20] = missing
    found, (x, y) = errors(GLOBE, data, "bilinear"), seen(GLOBE)

    def within(shift, first, last):
        column = (x - shift + 40 - 0.2 * (y - 30)) / 1.02
        row = y - 30 + 0.1 * column
        is_hole = (np.abs(column - 14.5) < 5) & (np.abs(row - 14.5) < 5)
        return (first - 0.5 < column) & (column < last + 0.5) & (abs(row - 19.5) < 20) & ~is_hole

    is_inside = within(0, 0, 44) | within(20, 45, 59)
    assert (np.isfinite(found) != is_inside).sum() < 8 < 1000 < is_inside.sum()
    assert np.nanmax(found) < 0.8


def test_the_result_keeps_names_attributes_and_other_dimensions():
    data = sample("A1B_north_america.nc").isel(time=slice(3))
    data["zonal"] = data.air_temperature.mean("longitude")
    with pytest.warns(UserWarning, match="left out zonal"):
        result = GLOBE.regrid(data, 20)
    assert set(result) == {"air_temperature", "time_bnds"} and result.attrs == data.attrs
    array = result.air_temperature
    assert (array.dims, array.dtype, array.attrs["units"]) == (("time", "y", "x"), "f4", "K")
    assert set(array.coords) == set(data.coords) - {"latitude", "longitude"} | {
        *"xy",
        "spatial_ref",
    }
    alone = GLOBE.regrid(data.air_temperature.transpose("longitude", "time", "latitude"), 20)
    xr.testing.assert_identical(alone, array)
    assert array.count() and array[0].mean() != array[1].mean()


def test_staggered_variables_each_have_their_grid():
    lons = {"lon": np.arange(0.0, 360, 10), "lon_u": np.arange(5.0, 360, 10)}
    data = xr.Dataset(coords={**lons, "lat": [-45, 45]})
    data["t"], data["u"] = (data[name] + 0 * data.lat for name in lons)
    middle = view(12, 10).regrid(data, 3).isel(x=1, y=1)
    assert (middle.t, middle.u) == (10, 15)


def test_wrf_repeats_its_coordinates_and_may_not_move_them():
    data = xr.Dataset({"Times": ("Time", [b"first", b"second"])})
    for name, suffix, across, shift in ("T2", "", "we", 0), ("U", "_U", "we_stag", -0.5):
        j, i = np.mgrid[:20, : 20 + len(suffix) // 2]
        lon, lat = (np.stack([at] * 2) for at in (i + shift + 0.01 * j, 45 + j + 0.01 * i))
        dims = "Time", "sn", across
        data.coords[f"XLONG{suffix}"] = dims, lon, {"units": "degree_east"}
        data.coords[f"XLAT{suffix}"] = dims, lat, {"units": "degree_north"}
        data[name] = dims, lon * [[[1]], [[2]]]
    middle = GLOBE.regrid(data, 1, "bilinear", window=(-1, 1, -1, 1)).squeeze()
    assert set(middle.variables) == {"Times", "T2", "U", "x", "y", "spatial_ref"}
    assert_allclose([middle.T2, middle.U], [[5, 10]] * 2, atol=1e-3)
    data.XLONG[1] = data.XLONG.values[1] + 1
    with pytest.raises(ValueError, match="change along Time"):
        GLOBE.regrid(data)


def test_integers_become_floats_unless_they_have_a_fill_value():
    data = xr.DataArray(np.array([[5, -9]] * 2, "i2"), [("lat", [-45, 45]), ("lon", [-90, 90])])
    assert_array_equal(view(0, 0).regrid(data, 10)[0, [0, 4, 5]], [np.nan, 5, -9])
    data.attrs["_FillValue"] = -9
    result = view(0, 0).regrid(data, 10, "bilinear")
    assert result.dtype == "i2" and result.rio.nodata == -9 and set(result.values.flat) == {5, -9}


@pytest.mark.parametrize(
    "globe",
    [
        GLOBE,
        Projection(R=6371000, lat_0=55, lon_0=5, units="km", x_0=1e6),
        Projection("IAU_2015:49900", lat_0=20, lon_0=-70),
        Projection("IAU_2015:59966"),
        Projection("ESRI:102037"),
    ],
)
@pytest.mark.parametrize("suffix", ["tif", "nc"])
def test_rioxarray_writes_and_reads_it_with_east_on_the_right(globe, suffix, tmp_path):
    result = globe.regrid(smooth(np.arange(360.0), np.arange(-90.0, 91)), 50, "bilinear")
    path = tmp_path / f"view.{suffix}"
    if suffix == "tif":
        result.rio.to_raster(path)
        back = rioxarray.open_rasterio(path)
    else:
        result.to_netcdf(path)
        back = xr.load_dataarray(path, decode_coords="all")
    assert back.rio.transform().almost_equals(result.rio.transform(recalc=True), 1e-3)
    words = pyproj.CRS(back.rio.crs.to_wkt())
    x, y = np.meshgrid(back.x[15:35], back.y[15:35])
    lon, lat = pyproj.Proj(words)(x, y, inverse=True)
    assert (np.diff(np.unwrap(lon, period=360))[:10] > 0).all()
    assert_allclose(back[:, 15:35, 15:35].transpose("y", "x", ...), normals(lon, lat), atol=2e-4)
    again = globe.regrid(back, 50)
    assert_array_equal(again, result)


@pytest.mark.parametrize(("units", "metres"), [("m", 1), ("km", 1000), ("100 km", 1e5)])
def test_projected_coordinates_count_in_their_units(units, metres):
    mapping = pyproj.CRS("EPSG:32631").to_cf()
    mapping = {key: mapping[key] for key in mapping if "name" not in key and key != "crs_wkt"}
    mapping.update(grid_mapping_name="transverse_mercator", false_easting=5e5 / metres)
    x, y = np.arange(3e5, 9e5, 1e4), np.arange(58e5, 64e5, 1e4)
    axes = {name: (name, at / metres, {"units": units}) for name, at in [("x", x), ("y", y)]}
    data = xr.DataArray(np.add.outer(y, x), {**axes, "utm": ((), 0, mapping)}, ("y", "x"))
    found = GLOBE.regrid(data, 1, "bilinear", window=(-1, 1, -1, 1))
    assert_allclose(found, sum(pyproj.Proj("EPSG:32631")(5, 55)))


def test_a_satellites_scan_angles_are_placed_and_do_not_show_through():
    mapping = pyproj.CRS("+proj=geos +h=35785831 +R=6378137 +lon_0=60 +sweep=x").to_cf()
    del mapping["crs_wkt"]
    angles = np.linspace(-0.155, 0.155, 50)
    axes = {name: (name, angles, {"units": "rad"}) for name in "xy"}
    data = xr.DataArray(np.ones((50, 50)), {**axes, "geos": ((), 0, mapping)}, ("y", "x"))
    away = np.degrees(np.arccos(normals(*seen(GLOBE)) @ normals(60, 0)))
    is_painted = GLOBE.regrid(data, SIZE).notnull().values
    assert is_painted[away < 81].all() and not is_painted[away > 81.6].any()


def test_dask_stays_lazy_and_the_graph_pickles():
    data = sample(NEMO).tos.isel(time_counter=[0] * 4) + xr.DataArray(range(4), dims="time_counter")

    def refuse(*_, **__):
        raise AssertionError("it was computed")

    chunked = data.copy(data=data.chunk(time_counter=3, x=100).data)
    with dask.config.set(scheduler=refuse):
        lazy = GLOBE.regrid(chunked, 40, "bilinear")
    assert lazy.chunks == ((3, 1), (40,), (40,))
    for copy in lazy, pickle.loads(pickle.dumps(lazy)):
        xr.testing.assert_identical(copy.compute(), GLOBE.regrid(data, 40, "bilinear"))


def test_warp_and_unwarp_honour_coordinates():
    data = smooth(np.arange(0.0, 360), np.arange(-89.5, 90))
    picture = GLOBE.warp(data.transpose("part", "lon", "lat"), SIZE)
    assert isinstance(picture, np.ma.MaskedArray) and picture.shape == (SIZE, SIZE, 3)
    assert np.abs(picture - normals(*seen(GLOBE))).max() < 0.01
    # An extent overrides them, and an array that has none is the world.
    assert_array_equal(
        GLOBE.warp(data, 9, extent=(0, 90, 0, 90)),
        GLOBE.warp(data.values, 9, extent=(0, 90, 0, 90)),
    )
    assert_array_equal(GLOBE.warp(xr.DataArray(data.values), 9), GLOBE.warp(data.values, 9))
    with pytest.warns(UserWarning, match="whole world"):
        GLOBE.warp(data.rename(lon="x", lat="y"), 9)
    world = GLOBE.unwarp(GLOBE.regrid(data, 200, window=(0, 3e6, -1e6, 1e6)))
    wanted = normals(*np.meshgrid(np.arange(-179.5, 180), np.arange(89.5, -90, -1)))
    assert world.count() > 1000 and np.abs(world - wanted).max() < 0.02


def test_unwarp_refuses_a_picture_whose_coordinates_it_cannot_honour():
    picture = GLOBE.regrid(smooth(np.arange(0.0, 360, 10), np.arange(-85, 90, 10)), 20)
    assert_array_equal(GLOBE.unwarp(picture[:, ::-1, ::-1]), GLOBE.unwarp(picture))
    with pytest.raises(ValueError, match="not this view's"):
        view(6, 55).unwarp(picture)
    with pytest.raises(ValueError, match="even steps"):
        GLOBE.unwarp(picture.isel(x=[0, 1, 5]))


def test_the_example_draws(tmp_path):
    script, path = importlib.util.find_spec("model_grid").origin, tmp_path / "picture.png"
    run(sys.executable, script, f"{iris_sample_data.path}/{NEMO}", "tos", str(path))
    assert 0.2 < (np.ptp(imread(path)[..., :3], axis=-1) > 0.1).mean() < 0.6


def on(**coordinates):
    data = xr.Dataset(coords=coordinates)
    return xr.DataArray(np.zeros(list(data.sizes.values())), data.coords, list(data.sizes))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: xr.DataArray(np.zeros((4, 8))), "no longitude and latitude"),
        (lambda: on(y=[0, 1], x=[0, 1]), "no CRS"),
        (lambda: on(rlat=[0, 1], rlon=[0, 1]), "no CRS"),
        (lambda: sample("rotated_pole.nc").air_pressure_at_sea_level, "decode_coords"),
        (lambda: sample("mesh_C4_synthetic_float.nc"), "mesh"),
        (lambda: sample("SOI_Darwin.nc"), "no longitude and latitude"),
        (lambda: sample("vlstr_type.nc"), "one value"),
        (lambda: on(lat=[0, 2, 1], lon=[0, 1]), "rise or fall"),
        (lambda: on(lat=[0, 1], lon=[0, 1, 1, 2]), "repeated"),
        (lambda: on(lat=[0, np.nan], lon=[0, 1]), "missing"),
        (lambda: on(lat=[0, 100], lon=[0, 1]), "pass the poles"),
        (lambda: on(lat=[0, 1], lon=[0, 1e5]), "not degrees"),
        (lambda: smooth(*np.mgrid[:9, :9] * 1e3 + np.eye(9)), "pass the poles"),
        (lambda: smooth(*np.full((2, 4, 4), np.nan)), "no cell"),
        (lambda: on(lat=[0, 1], lon=[0, 1], x=[1, 2]), "rename"),
        (lambda: on(lat=[0, 1], tlong=("i", [0, 1]), ulong=("i", [1, 2])), "tlong, ulong"),
    ],
)
def test_what_cannot_be_placed_is_refused_with_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        GLOBE.regrid(make(), 10)
