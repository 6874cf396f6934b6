"""The button, the panel and the tools, by the mouse."""

import numpy as np
import oracle
import support
from qgis.core import QgsRectangle
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar, QTreeWidget, QWidget
from qgis.utils import iface
from support import action, box, canvas, mouse, on_canvas, project, redraw, shapes, show
from test_vectors import EUROPE, within


def center():
    """Of the project's CRS, which the canvas must share."""
    assert project.crs() == canvas.mapSettings().destinationCrs()
    words = dict(word.split("=") for word in project.crs().toProj().split() if "=" in word)
    assert words["+proj"] == "ortho"
    return float(words["+lon_0"]), float(words["+lat_0"])


def click_button(name):
    toolbar = iface.mainWindow().findChild(QToolBar, "EllorthoGlobeToolbar")
    toolbar.show()
    redraw()
    mouse.click((10, 10), widget=toolbar.widgetForAction(action(name)))


def control(name):
    panel = iface.mainWindow().findChild(QDockWidget, "EllorthoGlobePanel")
    panel.show()
    redraw()
    return panel.findChild(QWidget, name)


class Turning(support.Case):
    uses_canvas = True

    def test_the_button_makes_a_globe_and_goes_back(self):
        support.vector(*support.OCEAN)
        show("EPSG:3857", (0, 0, 4e6, 4e6))
        before = canvas.extent()
        click_button("EllorthoGlobe")
        np.testing.assert_allclose(center(), (17.966306, 17.678914), atol=1e-5)
        self.assertTrue(action("EllorthoGlobe").isChecked())
        drawn, extent = redraw(), canvas.extent()
        window = extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()
        places = oracle.places(center(), window)
        self.assertGreater(np.isnan(places[0]).mean(), 0.25)
        self.assert_right(
            support.is_red(drawn),
            oracle.look_up(oracle.rasterized(*support.OCEAN), *places) == 1,
            2,
        )
        click_button("EllorthoGlobe")
        self.assertEqual((project.crs().authid(), canvas.extent()), ("EPSG:3857", before))
        self.assertFalse(action("EllorthoGlobe").isChecked())

    def test_the_place_that_is_dragged_follows_the_mouse(self):
        support.vector(*support.OCEAN)
        show(EUROPE)
        click_button("EllorthoTurn")
        for path in [(400, 400), (380, 450), (300, 520)], [(600, 300), (500, 350), (420, 560)]:
            extent, to_map = canvas.extent(), canvas.getCoordinateTransform().toMapCoordinates
            start, end = (tuple(to_map(column, row)) for row, column in (path[0], path[-1]))
            place = oracle.inverse(center(), *start)
            mouse.drag(*path)
            np.testing.assert_allclose(oracle.forward(center(), *place), end, atol=1)
            self.assertAlmostEqual(canvas.extent().xMinimum(), extent.xMinimum(), delta=0.1)
            self.assertAlmostEqual(canvas.extent().width(), extent.width(), delta=0.1)

    def test_the_globe_turns_before_the_button_is_let_go(self):
        show(EUROPE)
        action("EllorthoTurn").trigger()
        mouse.move((400, 400))
        mouse.press()
        for column in 450, 500:
            before = canvas.mapSettings().destinationCrs()
            mouse.move((400, column))
            support.wait_for(lambda: canvas.mapSettings().destinationCrs() != before)  # noqa: B023
        mouse.move((5, 790))
        mouse.release()
        self.assertLess(center()[0], -20)

    def test_frames_in_mid_drag_are_right_and_the_last_has_new_data(self):
        layer = shapes(box(-60, -20, 20, 60), box(100, -20, 170, 20))
        show((0, 0))
        action("EllorthoTurn").trigger()
        mouse.move((400, 740))
        mouse.press()
        for column in 700, 100:
            before = canvas.mapSettings().destinationCrs()
            mouse.move((400, column))
            support.wait_for(lambda: canvas.mapSettings().destinationCrs() != before)  # noqa: B023
            drawn = redraw()
        layer.dataProvider().deleteFeatures([2])
        mouse.release()
        west, east = (within(center(), *at) for at in [(-60, -20, 20, 60), (100, -20, 170, 20)])
        self.assert_right(support.is_red(drawn), west | east)
        self.assertTrue(east[400, 400])
        self.assertFalse(support.is_red(redraw())[400, 400])

    def test_the_panel_sets_the_centre_and_keeps_the_body_and_units(self):
        show(
            "+proj=ortho +a=3396190 +b=3376200 +lat_0=10 +pm=paris +units=km",
            (-4e3, -4e3, 4e3, 4e3),
        )
        for name, text in ("longitude", "-70.5"), ("latitude", "20"):
            control(name).selectAll()
            QTest.keyClicks(control(name), text)
            QTest.keyClick(control(name), Qt.Key.Key_Return)
        np.testing.assert_allclose(center(), (-70.5 - 2.337229, 20), atol=1e-5)
        self.assertRegex(project.crs().toProj(), r"\+a=3396190 .*\+units=km")

    def test_mars_becomes_a_globe_of_mars_with_a_sea(self):
        show("IAU_2015:49900", (-80, 10, -60, 30))
        action("EllorthoGlobe").trigger()
        support.module("decorations").add("Sea")
        np.testing.assert_allclose(center(), (-70, 20), atol=1e-5)
        drawn = support.render(project.mapLayersByName("Sea"), support.wkt_of(project.crs()))
        self.assertAlmostEqual((drawn[400, :, 3] > 127).sum(), 2 * 3396190 / 17500, delta=2)
        action("EllorthoGlobe").trigger()
        self.assertEqual(project.crs(), support.crs_of("IAU_2015:49900"))

    def test_the_panel_chooses_edges(self):
        iface.setActiveLayer(shapes("LineString(-60 50,60 50)"))
        self.assertTrue(support.is_red(show(EUROPE))[on_canvas(EUROPE, 0, 50)])
        QTest.keyClicks(control("edges"), "g")
        # By GeodSolve.
        self.assertTrue(support.is_red(redraw())[on_canvas(EUROPE, 0, 67.26)])

    def test_the_sea_the_graticule_and_the_halo(self):
        land = shapes(box(1, 31, 14, 44))
        show(EUROPE)
        for name in "sea", "graticule", "halo":
            mouse.click((8, 8), widget=control(name))
        drawn = redraw()
        self.assertEqual(
            [layer.name() for layer in canvas.layers()], ["Graticule", "shapes", "Sea", "Halo"]
        )
        self.assertEqual(tuple(drawn[on_canvas(EUROPE, 8, 38)]), (255, 0, 0, 255))
        self.assertEqual(tuple(drawn[on_canvas(EUROPE, -22, 38)]), (166, 203, 232, 255))
        row, column = on_canvas(EUROPE, -15, 38)
        self.assertLess(drawn[row, column - 1 : column + 2, 0].min(), 160)
        self.assertTrue(100 < drawn[400, 400 + 368, 0] < 240 and drawn[400, 400 + 390, 0] == 255)

        others = [layer for layer in canvas.layers() if layer is not land]
        self.assertFalse(support.render(others, "EPSG:3857").any())
        self.assertGreater((support.render(others, (0, -90))[..., 3] == 255).mean(), 0.6)
        for name in "sea", "graticule", "halo":
            mouse.click((8, 8), widget=control(name))
        self.assertEqual(list(project.mapLayers().values()), [land])


class Picking(support.Case):
    uses_canvas = True
    # Two that pass the horizon, one beyond the pole, one on each side of 180°, and a hidden one.
    BOXES = [(-20, -60, 20, -20), (60, -30, 120, 10), (120, 40, 170, 60)]
    BOXES += [(172, 70, 180, 80), (-180, 70, -172, 80), (150, -50, 170, -30)]

    def setUp(self):
        super().setUp()
        self.layer = shapes(*(box(*bounds) for bounds in self.BOXES))
        show(EUROPE)
        iface.setActiveLayer(self.layer)

    def selected(self):
        return sorted(self.layer.selectedFeatureIds())

    def identified(self):
        tree = iface.mainWindow().findChild(QTreeWidget, "lstResults")
        tops = map(tree.topLevelItem, range(tree.topLevelItemCount()))
        return [top.child(index) for top in tops for index in range(top.childCount())]

    def test_select_by_a_click_and_by_a_box_that_passes_the_horizon(self):
        iface.actionSelect().trigger()
        mouse.click(on_canvas(EUROPE, 5, -33))
        self.assertEqual(self.selected(), [1])
        with mouse.holding("shift"):
            mouse.click(on_canvas(EUROPE, 160, 42))
        self.assertEqual(self.selected(), [1, 3])
        mouse.click((790, 400))
        self.assertEqual(self.selected(), [])
        mouse.drag((5, 5), (400, 400), (795, 795))
        self.assertEqual(self.selected(), [1, 2, 3, 4, 5])
        with mouse.holding("ctrl"):
            mouse.drag((400, 795), (500, 500), (795, 5))
        self.assertEqual(self.selected(), [3, 4, 5])

    def test_select_by_a_polygon_freehand_and_a_radius(self):
        action("mActionSelectPolygon").trigger()
        for at in (795, 300), (600, 400), (795, 500):
            mouse.click(at)
        mouse.click((795, 500), button=3)
        self.assertEqual(self.selected(), [1])
        action("mActionSelectRadius").trigger()
        mouse.click((500, 780))
        mouse.click((500, 680))
        self.assertEqual(self.selected(), [2])
        action("mActionSelectFreehand").trigger()
        mouse.click((795, 300))
        mouse.move((600, 400))
        mouse.click((795, 500))
        self.assertEqual(self.selected(), [1])

    def test_identify_up_to_the_horizon_and_at_180(self):
        iface.actionIdentify().trigger()
        mouse.click((400, 400))
        for place, ids in [
            ((5, -34), [1]),
            ((85, -4), [2]),
            ((165, 40.5), [3]),
            ((180, 75), [4, 5]),
            ((0, 75), []),
        ]:
            redraw()
            mouse.click(on_canvas(EUROPE, *place))
            self.assertEqual([int(item.text(1)) for item in self.identified()], ids, place)

    def test_identify_reads_a_raster_near_the_horizon(self):
        bands = np.indices((180, 360))[[0, 0, 0]]
        iface.setActiveLayer(support.raster(bands, (-180, -90, 180, 90)))
        iface.actionIdentify().trigger()
        mouse.click((400, 400))
        for at in (38, 400), (762, 400), (45, 340):
            redraw()
            mouse.click(at)
            point = canvas.getCoordinateTransform().toMapCoordinatesF(at[1] + 0.5, at[0] + 0.5)
            value = self.identified()[0].child(0).text(1)
            self.assertEqual(int(value), int(90 - oracle.inverse(EUROPE, *point)[1]))

    def test_another_map_keeps_qgiss_own_tools(self):
        project.setCrs(support.crs_of("EPSG:4326"))
        canvas.setExtent(QgsRectangle(-200, -200, 200, 200))
        redraw()
        iface.actionSelect().trigger()
        mouse.click((480, 720))
        self.assertEqual(self.selected(), [6])
