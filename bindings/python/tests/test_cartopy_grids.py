"""Meshes, contours and tiles on our axes, pixel by pixel against stock PROJ."""

import io
import pickle
from pathlib import Path

import cartopy.crs
import ellortho.cartopy as ccrs
import iris_sample_data
import numpy as np
import pyproj
import pytest
import xarray
from cartopy.io.img_tiles import GoogleWTS
from matplotlib import colormaps
from matplotlib.animation import FuncAnimation
from matplotlib.backend_bases import MouseEvent
from matplotlib.colors import BoundaryNorm, LogNorm
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from pictures import Picture, new_axes, pixels
from PIL import Image
from scipy.spatial import KDTree

FLAT = ccrs.PlateCarree()
COLOURS = colormaps["viridis"]
LON, LAT = np.linspace(-180, 180, 37), np.linspace(-90, 90, 19)
CELLS = np.random.default_rng(1).random((18, 36))
SCALE = {"vmin": 0, "vmax": 1}
VIEWS = [(5, 55), (180, 0), (-70, -90)]


def cell_colours(x, y, cells=CELLS, crs=None):
    """The truth for a grid with these rising edges."""

    def truth(lon, lat):
        if crs:
            lon, lat = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
        if crs is None or crs.x_limits == (-180, 180):
            lon = (lon - x[0]) % 360 + x[0]
        column, row = np.searchsorted(x, lon) - 1, np.searchsorted(y, lat) - 1
        outside = (column < 0) | (column >= len(x) - 1) | (row < 0) | (row >= len(y) - 1)
        values = cells[row.clip(0, len(y) - 2), column.clip(0, len(x) - 2)]
        return COLOURS(np.where(outside, np.nan, values))

    return truth


def smooth(lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    return 0.5 + 0.25 * np.sin(lat) + 0.25 * np.sin(lon + 1) * np.cos(lat)


def ocean_model():
    data = xarray.open_dataset(Path(iris_sample_data.path, "orca2_votemper.nc"))
    return data.votemper.squeeze()


@pytest.mark.parametrize("origin", VIEWS)
@pytest.mark.parametrize(
    "form", ["edges", "centres", "2-D", "from 0", "southward", "offset", "cut"]
)
def test_each_cell_is_drawn_as_far_as_it_is_visible(origin, form):
    x, y, cells, options = LON, LAT, CELLS, {"transform": FLAT}
    if form == "centres":
        x, y = LON[1:] - 5, LAT[1:] - 5
    elif form == "2-D":
        x, y = np.meshgrid(LON[1:] - 5, LAT[1:] - 5)
    elif form == "from 0":
        x, cells = LON + 180, np.roll(CELLS, 18, axis=1)
    elif form == "southward":
        y, cells = LAT[::-1], CELLS[::-1]
    elif form == "offset":
        cells, options["transform"] = np.roll(CELLS, -9, axis=1), ccrs.PlateCarree(90)
    elif form == "cut":
        # Edges make it draw polygons.
        options.update(edgecolors=(0, 0, 0, 0))
    axes = new_axes(ccrs.Orthographic(*origin))
    axes.pcolormesh(x, y, cells, **SCALE, **options)
    # Polygons paint every pixel that they touch.
    assert Picture.of(axes).wrong(cell_colours(LON, LAT)) <= (300 if form == "cut" else 0)


@pytest.mark.parametrize(
    ("crs", "x", "y"),
    [
        (FLAT, LON / 3 + 60, LAT / 3 + 20),
        (FLAT, LON, np.sin(np.radians(LAT)) * 60),
        (ccrs.RotatedPole(177.5, 37.5), LON + 180, LAT),
        (ccrs.NorthPolarStereo(), LON * 4e4, LAT * 9e4),
    ],
)
def test_a_mesh_in_any_projection_paints_its_cells_and_no_more(crs, x, y):
    axes = new_axes(ccrs.Orthographic(5, 55))
    axes.pcolormesh(x, y, CELLS, transform=crs, **SCALE)
    assert Picture.of(axes).wrong(cell_colours(x, y, crs=crs)) == 0


@pytest.mark.parametrize("lat", [np.linspace(90, -90, 73), np.linspace(-88.57, 88.57, 96)])
@pytest.mark.parametrize("cut", [{}, {"edgecolors": (0, 0, 0, 0)}])
def test_xarrays_plot_is_whole_over_the_pole(lat, cut):
    lon = np.arange(0, 360, 2.5)
    data = xarray.DataArray(smooth(lon, lat[:, None]), coords=[("lat", lat), ("lon", lon)])
    axes = new_axes(ccrs.Orthographic(30, 70))
    data.plot(ax=axes, transform=FLAT, add_colorbar=False, add_labels=False, **SCALE, **cut)
    assert Picture.of(axes).wrong(lambda lon, lat: COLOURS(smooth(lon, lat)), slack=12) == 0


def test_gouraud_shading_reaches_the_horizon():
    axes = new_axes(ccrs.Orthographic(5, 55))
    axes.pcolormesh(LON, LAT, smooth(LON, LAT[:, None]), shading="gouraud", transform=FLAT, **SCALE)
    assert Picture.of(axes).wrong(lambda lon, lat: COLOURS(smooth(lon, lat)), slack=6) == 0


def test_colours_alpha_and_gaps_are_matplotlibs():
    rgba = np.random.default_rng(2).uniform(0.5, 1, (18, 36, 4))
    index = np.arange(CELLS.size).reshape(CELLS.shape)

    def of_cells(table):
        return lambda lon, lat: table[
            np.minimum(lat // 10 + 9, 17).astype(int), (lon // 10 + 18).astype(int) % 36
        ]

    gaps, red = np.where(index % 3, CELLS, np.nan), COLOURS.with_extremes(bad="red")
    for values, options, table in [
        (rgba, {}, rgba),
        (CELLS, {"alpha": rgba[..., 3], **SCALE}, COLOURS(CELLS, rgba[..., 3])),
        (gaps, {"cmap": red, **SCALE}, red(gaps)),
        (index + 1, {"norm": "log"}, COLOURS(LogNorm()(index + 1))),
    ]:
        axes = new_axes(ccrs.Orthographic(5, 55))
        axes.pcolormesh(LON, LAT, values, transform=FLAT, **options)
        picture = Picture.of(axes)
        assert picture.wrong(of_cells(table)) == 0
        assert picture.rgba[0, 0, 3] == 0


def test_colour_bars_set_array_zooming_animation_and_pickling(tmp_path):
    axes = new_axes(ccrs.Orthographic(5, 55))
    mesh = axes.pcolormesh(LON, LAT, CELLS * 7, transform=FLAT)
    bar = axes.figure.colorbar(mesh, cax=axes.figure.add_axes((0, 0, 0.01, 0.1)))
    assert (bar.vmin, bar.vmax) == (CELLS.min() * 7, CELLS.max() * 7)
    assert_array_equal(mesh.get_array(), CELLS * 7)
    assert_array_equal(mesh.get_coordinates()[0, :, 0], LON)

    mesh.set_clim(0, 1)
    assert (bar.vmin, bar.vmax) == (0, 1)
    bar.ax.set_visible(False)
    frames = [CELLS.ravel(), 1 - CELLS]
    animation = FuncAnimation(axes.figure, mesh.set_array, frames)
    animation.save(tmp_path / "a.gif", "pillow")
    assert Image.open(tmp_path / "a.gif").n_frames == 2
    # The last frame stays until a drawing on the screen starts the animation again.
    for cells in 1 - CELLS, CELLS:
        assert Picture.of(axes).wrong(cell_colours(LON, LAT, cells)) == 0
    mesh.set_array(1 - CELLS)
    axes.set_xlim(3e6, 1e6)
    axes.set_ylim(4e6, 6e6)
    assert Picture.of(axes).wrong(cell_colours(LON, LAT, 1 - CELLS)) == 0

    before, copy = pixels(axes), pickle.loads(pickle.dumps(axes.figure))
    copy.savefig(tmp_path / "copy.png", facecolor="none")
    assert_allclose(imread(tmp_path / "copy.png") * 255, before, atol=1e-3)


def test_the_pointer_reads_the_cell_that_is_drawn():
    axes = new_axes(ccrs.Orthographic(5, 55))
    mesh = axes.pcolormesh(LON, LAT, CELLS, transform=FLAT)
    pointer = axes.transData.transform(pyproj.Proj(axes.projection.srs)(25, 45))
    on, off = (
        MouseEvent("motion_notify_event", axes.figure.canvas, *at) for at in (pointer, (9, 9))
    )
    assert mesh.get_cursor_data(on) == [CELLS[13, 20]]
    assert mesh.get_cursor_data(off) is None


def test_a_vector_format_gets_cells_unless_it_is_rasterized():
    def svg(**options):
        axes, text = new_axes(ccrs.Orthographic(0, 90)), io.StringIO()
        axes.pcolormesh(LON, LAT, CELLS, transform=FLAT, **options)
        axes.figure.savefig(text, format="svg")
        return text.getvalue().count('style="fill: #'), text.getvalue().count("<image")

    assert svg() == (9 * 36, 0)
    assert svg(rasterized=True) == (0, 1)


def test_a_mesh_sets_the_limits_and_bad_shapes_get_matplotlibs_error():
    view = ccrs.Orthographic(0, 90)
    axes = new_axes(view)
    axes.set_autoscale_on(True)
    axes.pcolormesh(LON, LAT / 6 + 75, CELLS, transform=FLAT)
    assert_allclose(axes.get_extent(), np.array([-1, 1, -1, 1]) * 6378137 / 2, rtol=1e-3)
    axes.pcolormesh(LON, LAT, CELLS, transform=FLAT)
    assert axes.get_xlim() == view.x_limits
    with pytest.raises(TypeError, match="Dimensions of C"):
        axes.pcolormesh(LON[2:], LAT, CELLS, transform=FLAT)


@pytest.mark.parametrize("origin", [(180, 20), (80, 90)])
@pytest.mark.parametrize("method", ["pcolormesh", "pcolor", "contourf"])
def test_an_ocean_models_grid_has_no_bands_and_no_holes(origin, method):
    model = ocean_model()
    lon, lat, is_sea = model.nav_lon.values, model.nav_lat.values, np.isfinite(model.values)
    values = np.where(is_sea, smooth(lon, lat), np.nan)
    axes = new_axes(ccrs.Orthographic(*origin))
    levels = {"levels": np.linspace(0, 1, 41)} if method == "contourf" else {}
    getattr(axes, method)(lon, lat, values, transform=FLAT, **SCALE, **levels)
    picture = Picture.of(axes)

    to_space = pyproj.Transformer.from_pipeline("+proj=cart +R=1").transform
    nodes = KDTree(np.column_stack(to_space(lon.ravel(), lat.ravel(), 0.0 * lon.ravel())))
    places = np.stack(to_space(picture.lon, picture.lat, 0 * picture.lon), axis=-1)
    around = is_sea.ravel()[nodes.query(places, 12)[1]]
    is_painted = picture.rgba[..., 3] > 0
    open_sea = picture.inside & around.all(axis=-1) & (picture.lat > -75)
    assert open_sea.sum() > 15_000 and is_painted[open_sea].all()
    assert not is_painted[picture.inside & ~around.any(axis=-1)].any()
    painted = picture._replace(inside=picture.inside & is_painted)
    assert painted.wrong(lambda lon, lat: COLOURS(smooth(lon, lat)), slack=16) == 0


@pytest.mark.parametrize("origin", VIEWS)
@pytest.mark.parametrize("step", [10, 2])
def test_transform_first_fills_the_disc(origin, step):
    lon, lat = np.meshgrid(np.arange(0, 361, step), np.arange(-90, 91, step))
    axes, plain = (new_axes(ccrs.Orthographic(*origin)) for _ in range(2))
    levels = plain.contourf(lon, lat, smooth(lon, lat), transform=FLAT).levels
    drawn = axes.contourf(lon, lat, smooth(lon, lat), transform=FLAT, transform_first=True)
    assert_array_equal(drawn.levels, levels)
    norm = BoundaryNorm(levels, len(levels) - 1)
    colours = drawn.get_facecolor()
    assert Picture.of(axes).wrong(lambda lon, lat: colours[norm(smooth(lon, lat))]) < 100


@pytest.mark.parametrize("form", ["plain", "first", "westward", "transposed", "regional"])
def test_contours_close_the_seam_of_a_world_and_no_wider_gap(form):
    lon, lat = np.meshgrid(np.arange(0, 355 if form == "regional" else 360, 2.5), range(-90, 91, 2))
    arrange = {"westward": np.fliplr, "transposed": np.transpose}.get(form, np.asarray)
    grid = map(arrange, (lon, lat, smooth(lon, lat)))
    axes = new_axes(ccrs.Orthographic(0, 30))
    axes.contourf(*grid, transform=FLAT, transform_first=form == "first")
    picture = Picture.of(axes)
    blank = picture.lon[picture.inside & (picture.rgba[..., 3] == 0)]
    if form == "regional":
        assert np.quantile(blank, [0, 1]) == pytest.approx([-7.5, 0], abs=0.6)
    else:
        assert not blank.size


@pytest.mark.parametrize("method", ["pcolormesh", "contourf"])
@pytest.mark.parametrize(
    "crs", [ccrs.Geostationary(), ccrs.Orthographic(-30, 0), ccrs.Robinson(), ccrs.Mollweide()]
)
def test_a_grid_whose_corners_are_off_its_own_map_paints_that_map(crs, method):
    x, y = (1.02 * np.linspace(*limits, 40) for limits in (crs.x_limits, crs.y_limits))
    axes = new_axes(ccrs.Orthographic(40, 60))
    getattr(axes, method)(x, y, x + y[:, None], transform=crs)
    picture = Picture.of(axes)
    is_mapped = np.isfinite(pyproj.Proj(crs.srs)(picture.lon, picture.lat)[0])
    # cartopy's outline of a map is a polygon just within it.
    assert ((picture.rgba[..., 3] > 0) != is_mapped)[picture.inside].mean() < 0.02


def test_a_hidden_grid_leaves_the_globe_whole_and_empty():
    lon, lat = np.meshgrid((np.arange(170, 191) + 180) % 360 - 180, np.arange(-60, -40))
    for method in "contourf", "pcolor":
        axes = new_axes(ccrs.Orthographic(5, 55))
        axes.set_autoscale_on(True)
        getattr(axes, method)(lon, lat, smooth(lon, lat), transform=FLAT)
        assert not pixels(axes)[..., 3].any()
        assert_allclose(axes.get_xlim(), axes.projection.x_limits)


def test_pcolor_hatches_no_masked_cell_of_a_grid_that_wraps():
    lon, lat = np.meshgrid((np.arange(125, 240, 10) + 180) % 360 - 180, np.arange(-25, 30, 10))
    axes = new_axes(ccrs.Orthographic(180, 0))
    axes.pcolor(lon, lat, np.ma.masked_less(lat, 0), hatch="xxx", transform=FLAT)
    picture = Picture.of(axes)
    is_painted = picture.rgba[..., 3] > 0
    assert np.quantile(picture.lat[is_painted], [0, 1]) == pytest.approx([0, 30], abs=1)
    assert np.quantile(picture.lon[is_painted] % 360, [0, 1]) == pytest.approx([120, 240], abs=1.5)


def test_contour_lines_of_a_grid_that_wraps_end_at_the_horizon():
    lon, lat = np.meshgrid((np.arange(0, 361, 3) + 180) % 360 - 180, np.arange(-90, 91, 3))
    view = ccrs.Orthographic(170, 20)
    axes = new_axes(view)
    lines = axes.contour(lon, lat, smooth(lon, lat), [0.5], transform=FLAT)
    (path,) = lines.get_paths()
    x, y = (lines.get_transform() - axes.transData).transform_path(path).vertices.T
    assert 6.378e6 < np.hypot(x, y).max() < 6.45e6
    near = np.hypot(x, y) < 6.3e6
    assert_allclose(smooth(*pyproj.Proj(view.srs)(x[near], y[near], inverse=True)), 0.5, atol=1e-3)


class Tiles(GoogleWTS):
    """Made on the spot, each pixel coloured by its place."""

    def _image_url(self, tile):
        raise AssertionError("nothing is fetched")

    def get_image(self, tile):
        left, right, bottom, top = extent = self.tileextent(tile)
        x, y = np.meshgrid(np.linspace(left, right, 96), np.linspace(top, bottom, 96))
        lon, lat = pyproj.Proj("EPSG:3857")(x, y, inverse=True)
        return COLOURS(smooth(lon, lat), bytes=True)[..., :3], extent, "lower"


@pytest.mark.parametrize(
    ("origin", "zoom"),
    [((5, 55), 3), ((180, 0), 4), ((10, 0), 3), ((-70, -90), 3), ((-100, 12), 3), ((110, 3), 1)],
)
def test_tiles_fill_the_disc_as_far_as_they_reach(origin, zoom):
    axes = new_axes(ccrs.Orthographic(*origin))
    axes.add_image(Tiles(), zoom)
    picture = Picture.of(axes)
    is_near_edge = abs(abs(picture.lat) - 85.05) < 1.5
    picture = picture._replace(inside=picture.inside & ~is_near_edge)

    def truth(lon, lat):
        return COLOURS(np.where(abs(lat) < 85.05, smooth(lon, lat), np.nan))

    assert picture.wrong(truth, slack=5) == 0


@pytest.mark.parametrize(
    ("crs", "x", "y"),
    [
        (ccrs.RotatedPole(177.5, 37.5), LON / 2 + 360, LAT / 2),
        (ccrs.Mollweide(), LON * 6e4, LAT * 6e4),
        (ccrs.UTM(31), LON * 5e3 + 5e5, LAT * 2e4 + 5e6),
        (cartopy.crs.Geostationary(), LON * 1e4, LAT * 2e4 + 2e6),
    ],
)
def test_an_image_in_any_projection(crs, x, y):
    axes = new_axes(ccrs.Orthographic(5, 55))
    extent = x[0], x[-1], y[0], y[-1]
    options = {"origin": "lower", "interpolation": "nearest", "regrid_shape": 900, **SCALE}
    axes.imshow(CELLS, extent=extent, transform=crs, **options)
    assert Picture.of(axes).wrong(cell_colours(x, y, crs=crs)) < 30
