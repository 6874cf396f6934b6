"""Raster layers, pixel by pixel."""

import numpy as np
import oracle
import support
from osgeo import gdal
from qgis.core import QgsRasterDataProvider, QgsRasterLayer
from support import DISC, render

EUROPE, SIDE = (5, 55), 20037508.342789244
# Every cell has a colour of its own.
ROWS, COLUMNS = np.indices((12, 24))
BANDS = np.stack([ROWS * 20 + 10, COLUMNS * 10 + 10, np.full(ROWS.shape, 255)])


def cells_of(drawn):
    """0 where nothing is drawn."""
    return np.where(drawn[..., 3] > 127, drawn[..., 0] * 1000 + drawn[..., 1], 0)


def truth_of(x, y, bounds):
    left, bottom, right, top = bounds
    is_inside = (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
    lon, lat = (x - left) / (right - left) * 360 - 180, (y - bottom) / (top - bottom) * 180 - 90
    return oracle.look_up(
        BANDS[0] * 1000 + BANDS[1], np.where(is_inside, lon, np.nan), lat * is_inside
    )


def mercator(lon, lat):
    return lon / 180 * SIDE, np.arctanh(np.sin(np.radians(lat))) * oracle.A


class Rasters(support.Case):
    def assert_cells(self, layer, bounds, view, window=DISC, convert=lambda *place: place):
        truth = truth_of(*convert(*oracle.places(view, window)), bounds)
        drawn = cells_of(render([layer], view, window))
        self.assert_right(drawn, truth, reach=1)
        # From a pole, the centres of the pixels on the diagonals lie just on the cells' sides.
        self.assertLess((drawn != truth).sum(), 1100 if view == (0, 90) else 50)

    def test_a_world_fills_the_disc(self):
        bounds = -180, -90, 180, 90
        layer = support.raster(BANDS, bounds)
        for view, window in [
            *((view, DISC) for view in [EUROPE, (0, 90), (170, -30), (-100, 20), (0, 0)]),
            ((179.9, 0), (-5e4, -5e4, 5e4, 5e4)),
            (EUROPE, (-1e5, 3.55e6, 1e5, 3.75e6)),
            (EUROPE, (4.49e6, 4.49e6, 4.53e6, 4.53e6)),
            (EUROPE, (-7e7, -7e7, 7e7, 7e7)),
        ]:
            with self.subTest(view=view, window=window):
                self.assert_cells(layer, bounds, view, window)

    def test_longitudes_from_0_to_360(self):
        bounds = 0, -90, 360, 90
        layer = support.raster(BANDS, bounds)
        for view in EUROPE, (-100, 20):
            self.assert_cells(layer, bounds, view, convert=lambda lon, lat: (lon % 360, lat))

    def test_a_region_paints_nothing_outside(self):
        bounds = 40, -30, 130, 45
        self.assert_cells(support.raster(BANDS, bounds), bounds, EUROPE)

    def test_web_mercator(self):
        bounds = -SIDE, -SIDE, SIDE, SIDE
        layer = support.raster(BANDS, bounds, "EPSG:3857")
        for view, window in (EUROPE, DISC), ((0, 0), DISC), ((179.9, 0), (-5e4, -5e4, 5e4, 5e4)):
            self.assert_cells(layer, bounds, view, window, mercator)

    def test_a_world_with_space_around_it_is_drawn_or_named(self):
        support.raster(np.full((3, 8, 8), 99), (-18.1e6, -9.1e6, 18.1e6, 9.1e6), "ESRI:54009")
        support.canvas.freeze(False)
        drawn = support.show((170, 30))[..., 0] == 99
        if drawn.any():
            self.assert_right(drawn, np.isfinite(oracle.places((170, 30), DISC)[0]))
        else:
            self.assert_said("QGIS leaves out “raster”")

    def test_tiles(self):
        file = gdal.GetDriverByName("MEM").Create("", 256, 256, 3)
        file.GetRasterBand(1).Fill(255)
        for x, y in (0, 0), (1, 1):
            gdal.Translate(str(support.FOLDER / f"1-{x}-{y}.png"), file)
        address = f"type=xyz&zmin=1&zmax=1&url=file://{support.FOLDER}/{{z}}-{{x}}-{{y}}.png"
        layer = support.add(QgsRasterLayer(address, "tiles", "wms"))
        lon, lat = oracle.places(EUROPE, DISC)
        truth = (lon * lat < 0) & (abs(lat) < 85.05)
        self.assert_right(support.is_red(render([layer], EUROPE)), truth)

    def test_opacity_and_resampling(self):
        layer = support.raster(BANDS, (-180, -90, 180, 90))
        layer.renderer().setOpacity(0.4)
        layer.dataProvider().setZoomedInResamplingMethod(
            QgsRasterDataProvider.ResamplingMethod.Bilinear
        )
        drawn, (lon, lat) = render([layer], (0, 0)), oracle.places((0, 0), DISC)
        self.assert_right(abs(drawn[..., 3] - 102) <= 1, np.isfinite(lon), reach=1)
        self.assertLess(
            np.nanmax(abs(drawn[..., 1] - ((lon + 180) / 15 * 10 + 5))[abs(lat) < 70]), 5
        )

    def test_a_turned_map_and_a_dense_screen(self):
        bounds = -180, -90, 180, 90
        settings = support.settings_of([support.raster(BANDS, bounds)], EUROPE, size=400)
        settings.setRotation(90)
        settings.setDevicePixelRatio(2)
        drawn = support.pixels(support.run_job(settings).renderedImage())
        self.assert_right(cells_of(np.rot90(drawn)), truth_of(*oracle.places(EUROPE, DISC), bounds))

    def test_new_data_is_drawn_rightly_too(self):
        bounds = -180, -90, 180, 90
        layer = support.raster(BANDS, (0, 0, 1, 1))
        options = QgsRasterDataProvider.ProviderOptions()
        layer.setDataSource(support.raster(BANDS, bounds).source(), "new", "gdal", options)
        self.assert_cells(layer, bounds, (-100, 20))
