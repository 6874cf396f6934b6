"""Vector layers, pixel by pixel."""

import numpy as np
import oracle
import support
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCategorizedSymbolRenderer,
    QgsGeometry,
    QgsGeometryGeneratorSymbolLayer,
    QgsInvertedPolygonRenderer,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsLayoutItemShape,
    QgsLayoutSize,
    QgsPalLayerSettings,
    QgsPrintLayout,
    QgsProperty,
    QgsRectangle,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSymbolLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QRectF, QSize
from qgis.PyQt.QtGui import QColor, QImage
from support import (
    COUNTRIES,
    DISC,
    OCEAN,
    box,
    canvas,
    is_red,
    pixel_of,
    plain,
    project,
    render,
    shapes,
)

VIEWS = [(5, 55), (0, 90), (170, -30), (-100, 20), (0, 0), (60, -89)]
EUROPE = VIEWS[0]


def truth_of(data, view, window=DISC, size=800):
    return oracle.look_up(oracle.rasterized(*data), *oracle.places(view, window, size)) == 1


def within(view, west, south, east, north, window=DISC):
    lon, lat = oracle.places(view, window)
    return ((lon - west) % 360 <= east - west) & (south <= lat) & (lat <= north)


def label(layer, text):
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = text, True
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


class Outlines(support.Case):
    def test_the_oracle_agrees_with_proj(self):
        place = oracle.inverse(EUROPE, *oracle.forward(EUROPE, -70, 20))
        np.testing.assert_allclose(place, (-70, 20), atol=1e-8)

    def test_countries_and_the_ocean_are_right(self):
        for data in COUNTRIES, OCEAN:
            layer = support.vector(*data)
            for view in VIEWS:
                with self.subTest(data[1], view=view):
                    self.assert_right(is_red(render([layer], view)), truth_of(data, view), 2)

    def test_stock_qgis_is_wrong(self):
        layer = support.vector(*OCEAN)
        with support.stock():
            drawn = is_red(render([layer], EUROPE))
        self.assertGreater(oracle.wrong_pixels(drawn, truth_of(OCEAN, EUROPE)), 10_000)

    def test_a_box_around_the_world_is_the_disc(self):
        drawn = is_red(render([shapes(box(-180, -90, 180, 90))], EUROPE))
        self.assert_right(drawn, within(EUROPE, -180, -90, 180, 90), reach=1)

    def test_zoomed_in_at_180_at_a_pole_at_the_horizon_and_on_a_town(self):
        for view, bounds, window in [
            ((179, 10), (-180, 9, -179, 11), (-3e5, -3e5, 3e5, 3e5)),
            ((179, 10), (180.5, 9, 181, 11), (-3e5, -3e5, 3e5, 3e5)),
            (EUROPE, (100, 88, 170, 89.5), (-5e5, 3.2e6, 5e5, 4.2e6)),
            (EUROPE, (80, -40, 170, 10), (6.2e6, -6e5, 6.5e6, -3e5)),
            (EUROPE, (-100, -60, 100, 55), (-1e3, -1e3, 1e3, 1e3)),
            (EUROPE, (-100, -60, 100, 55), (-1e6, -1e6, 1e6, 1e6)),
        ]:
            with self.subTest(bounds=bounds, window=window):
                drawn = is_red(render([shapes(box(*bounds))], view, window))
                self.assert_right(drawn, within(view, *bounds, window), reach=1)

    def test_a_crs_with_a_code_and_one_on_a_sphere(self):
        layer = shapes(box(-180, -90, 180, 90))
        radii = np.hypot(*(np.indices((800, 800)) - 399.5)) * 17500
        for view, radius in ("ESRI:102035", 6378137), ("+proj=ortho +R=6e6 +lat_0=40", 6e6):
            with self.subTest(view):
                self.assert_right(is_red(render([layer], view)), radii < radius, reach=1)

    def test_the_canvas_is_saved_as_an_image(self):
        support.vector(*OCEAN)
        canvas.freeze(False)
        support.show(EUROPE)
        canvas.saveAsImage(path := str(support.FOLDER / "canvas.png"))
        self.assertEqual(canvas.extent(), QgsRectangle(*DISC))
        self.assertEqual(canvas.mapSettings().destinationCrs(), support.crs_of(EUROPE))
        self.assert_right(is_red(support.pixels(QImage(path))), truth_of(OCEAN, EUROPE), 2)

    def test_edges_are_straight_in_the_layers_crs(self):
        side = 20037508.34
        layer = shapes(box(-side, 0, side / 2, side), crs="EPSG:3857")
        self.assert_right(is_red(render([layer], EUROPE)), within(EUROPE, -180, 0, 90, 85.0511))

    def test_a_layer_chooses_its_edges(self):
        layer, view = shapes(box(170, 20, -170, 40)), (180, 50)
        self.assert_right(is_red(render([layer], view)), within(view, -170, 20, 170, 40))
        self.assert_said("looks drawn for the globe")
        support.module("shapes").set_edges(layer, "shortest")
        self.assert_right(is_red(render([layer], view)), within(view, 170, 20, 190, 40))

    def test_curves_and_heights(self):
        layer = shapes("CurvePolygonZ(CircularStringZ(-60 0 1,0 60 1,60 0 1,0 -60 1,-60 0 1))")
        lon, lat = oracle.places(EUROPE, DISC)
        self.assert_right(is_red(render([layer], EUROPE)), np.hypot(lon, lat) < 60)

    def test_points_are_drawn_up_to_the_horizon(self):
        for crs, kind in ("EPSG:4326", "Point({})"), ("EPSG:4326", "MultiPoint((-175 -55),({}))"):
            layer = shapes(*map(kind.format, ["5 -34.5", "-175 35.5", "5 -36"]), crs=crs)
            drawn = is_red(render([layer], EUROPE))
            self.assertTrue(drawn[pixel_of(EUROPE, 5, -34.5)] & drawn[pixel_of(EUROPE, -175, 35.5)])
            self.assertLess(drawn.sum(), 110)


class Styles(support.Case):
    def setUp(self):
        super().setUp()
        self.layer = shapes(box(-170, -80, 0, 80), box(20, 40, 40, 60))
        self.large, self.small = pixel_of(EUROPE, -30, 30), pixel_of(EUROPE, 30, 50)

    def colors(self):
        drawn = render([self.layer], EUROPE)
        return [tuple(drawn[at]) for at in (self.large, self.small)]

    def test_a_translucent_layer_is_drawn_once_with_or_without_labels(self):
        self.layer.renderer().setSymbol(plain(self.layer, "255,0,0,100"))
        self.assertEqual(self.colors(), [(255, 0, 0, 100)] * 2)
        label(self.layer, "' '")
        self.assertEqual(self.colors(), [(255, 0, 0, 100)] * 2)

    def test_symbol_levels(self):
        layer = shapes("LineString(-170 50,-20 50,100 50)", "LineString(5 -80,5 89)")
        categories = []
        for number, color, level in (1, "255,0,0", 1), (2, "0,0,255", 0):
            categories.append(QgsRendererCategory(number, symbol := plain(layer, color), ""))
            categories[-1].symbol().symbolLayer(0).setRenderingPass(level)
            del symbol
        layer.setRenderer(QgsCategorizedSymbolRenderer("n", categories))
        self.assertFalse(is_red(render([layer], EUROPE))[pixel_of(EUROPE, 5, 50)])
        layer.renderer().setUsingSymbolLevels(True)
        self.assertTrue(is_red(render([layer], EUROPE))[pixel_of(EUROPE, 5, 50)])

    def test_rules_and_properties_see_the_true_geometry(self):
        root, symbol = QgsRuleBasedRenderer.Rule(None), plain(self.layer)
        green = QgsProperty.fromExpression("color_rgb(0, x_max($geometry), 0)")
        symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.PropertyFillColor, green)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp="area($geometry) = 400"))
        root.appendChild(QgsRuleBasedRenderer.Rule(plain(self.layer), filterExp="ELSE"))
        self.layer.setRenderer(QgsRuleBasedRenderer(root))
        self.assertEqual(self.colors(), [(255, 0, 0, 255), (0, 40, 0, 255)])

    def test_a_geometry_generator_works_in_the_layers_units(self):
        layer = shapes("Point(70 10)")
        made = QgsGeometryGeneratorSymbolLayer.create(
            {"geometryModifier": "buffer($geometry, 40, 30)"}
        )
        made.setSymbolType(Qgis.SymbolType.Fill)
        made.setSubSymbol(plain(self.layer))
        layer.renderer().symbol().changeSymbolLayer(0, made)
        lon, lat = oracle.places(EUROPE, DISC)
        self.assert_right(is_red(render([layer], EUROPE)), np.hypot(lon - 70, lat - 10) < 40)

    def test_inverted_polygons(self):
        self.layer.setRenderer(QgsInvertedPolygonRenderer(self.layer.renderer().clone()))
        inside = within(EUROPE, -170, -80, 0, 80) | within(EUROPE, 20, 40, 40, 60)
        self.assert_right(is_red(render([self.layer], EUROPE)), ~inside)

    def test_holes_have_outlines_and_the_horizon_has_no_chord(self):
        layer = shapes("Polygon((-170 -80,100 -80,100 80,-170 80,-170 -80),(0 40,9 40,9 50,0 40))")
        layer.renderer().symbol().changeSymbolLayer(0, QgsSimpleLineSymbolLayer(QColor("red"), 1))
        drawn, inside = is_red(render([layer], EUROPE)), within(EUROPE, -170, -80, 100, 80)
        self.assertTrue(drawn[pixel_of(EUROPE, 9, 45)] & drawn[pixel_of(EUROPE, -50, 80)])
        near_hole = within(EUROPE, -2, 38, 11, 52)
        self.assertEqual(oracle.wrong_pixels(inside ^ (drawn & ~near_hole), inside, 4), 0)

    def test_selections_and_edits(self):
        self.layer.selectByIds([2])
        self.assertEqual(self.colors(), [(255, 0, 0, 255), (255, 255, 0, 255)])
        self.layer.startEditing()
        self.layer.changeGeometry(2, QgsGeometry.fromWkt(box(40, -50, 150, 20)))
        self.layer.deleteFeature(1)
        drawn = render([self.layer], EUROPE)
        self.assert_right(drawn[..., 3] > 127, within(EUROPE, 40, -50, 150, 20), 60)
        # The one vertex in view has the one marker.
        rows, columns = np.nonzero(is_red(drawn) & (drawn[..., 1] < 64))
        offsets = np.c_[rows, columns] - pixel_of(EUROPE, 40, 20)
        self.assertTrue(len(offsets) > 5 and abs(offsets).max() < 12)
        self.layer.rollBack()
        self.layer.removeSelection()
        self.assertEqual(self.colors(), [(255, 0, 0, 255)] * 2)


class Labels(support.Case):
    def placed(self, layer, view, window=DISC):
        job = support.run_job(support.settings_of([layer], view, window))
        labels = job.takeLabelingResults().labelsWithinRect(QgsRectangle(*window))
        return {each.labelText: each.labelRect.center() for each in labels}

    def test_countries_that_cross_the_horizon_have_their_labels_on_them(self):
        layer = support.vector(*COUNTRIES)
        label(layer, 'lower("ISO_A2")')
        placed = self.placed(layer, EUROPE)
        self.assertGreater(len(placed), 40)
        self.assertFalse({"au", "nz"} & set(placed))
        for code in "br", "cn", "us", "ru", "fr":
            place = oracle.inverse(EUROPE, placed[code].x(), placed[code].y())
            (country, *_) = layer.getFeatures(f"lower(\"ISO_A2\") = '{code}'")
            point = QgsGeometry.fromWkt("Point({} {})".format(*place))
            self.assertLess(country.geometry().distance(point), 1, code)

    def test_a_label_reads_the_true_feature_in_any_crs(self):
        shape = QgsGeometry.fromWkt(box(6e6, -9e6, 19e6, 3e6)).densifyByCount(20)
        layer = shapes(shape.asWkt(), crs="EPSG:3857")
        label(layer, "round(area($geometry) / 1e12)")
        settings = layer.labeling().settings()
        settings.centroidInside = True
        layer.labeling().setSettings(settings)
        for window in DISC, (4e6, -3.5e6, 6e6, -1.5e6):
            at = self.placed(layer, EUROPE, window)["156"]
            lon, lat = oracle.inverse(EUROPE, at.x(), at.y())
            self.assertTrue(50 < lon < 171 and lat < 30, (lon, lat))


class Layouts(support.Case):
    def setUp(self):
        super().setUp()
        self.layout = QgsPrintLayout(project)
        self.layout.initializeDefaults()
        self.layout.pageCollection().page(0).setPageSize(QgsLayoutSize(203.2, 203.2))
        self.map = QgsLayoutItemMap(self.layout)
        self.map.attemptSetSceneRect(QRectF(0, 0, 203.2, 203.2))
        self.map.setCrs(support.crs_of(EUROPE))
        self.map.setExtent(QgsRectangle(*DISC))
        self.layout.addLayoutItem(self.map)
        self.ocean, self.truth = support.vector(*OCEAN), truth_of(OCEAN, EUROPE)
        label(self.ocean, "' '")
        self.map.setLayers([self.ocean])
        project.setCrs(support.crs_of("EPSG:3857"))

    def exported(self):
        return support.pixels(QgsLayoutExporter(self.layout).renderPageToImage(0, QSize(), 100))

    def test_an_image_with_layers_above_and_below(self):
        above = shapes(box(-40, 20, -20, 40))
        above.renderer().setSymbol(plain(above, "0,0,255"))
        self.map.setLayers(
            [above, self.ocean, support.raster(np.zeros((3, 9, 18)), (-180, -90, 180, 90))]
        )
        drawn = self.exported()
        self.assert_right(is_red(drawn), self.truth & ~within(EUROPE, -40, 20, -20, 40))
        self.assert_right(drawn[..., 1] < 128, within(EUROPE, -180, -90, 180, 90), reach=1)

    def test_a_pdf_holds_vectors(self):
        path, exporter = support.FOLDER / "globe.pdf", QgsLayoutExporter(self.layout)
        self.assertEqual(exporter.exportToPdf(str(path), exporter.PdfExportSettings()), 0)
        self.assertNotIn(b"/Subtype /Image", path.read_bytes())
        support.subprocess.run(["pdftoppm", "-r", "100", "-singlefile", path, path], check=True)
        red, _, blue = gdal.Open(f"{path}.ppm").ReadAsArray()[:, :800, :800].astype(int)
        self.assert_right(red - blue > 127, self.truth, 5)

    def test_a_map_that_is_clipped_to_a_shape(self):
        for side in 100, 150, 200:
            shape = QgsLayoutItemShape(self.layout)
            shape.setShapeType(QgsLayoutItemShape.Shape.Ellipse)
            shape.attemptSetSceneRect(QRectF(101.6 - side / 2, 101.6 - side / 2, side, side))
            self.layout.addLayoutItem(shape)
            self.map.itemClippingSettings().setEnabled(True)
            self.map.itemClippingSettings().setSourceItem(shape)
            inside = np.hypot(*(np.indices((800, 800)) - 399.5)) < side / 2 / 0.254
            self.assert_right(is_red(self.exported()), self.truth & inside)
            self.layout.removeLayoutItem(shape)
