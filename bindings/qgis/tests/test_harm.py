"""The plugin does no harm."""

import gc
import random
import re
import sys
import time
from pathlib import Path
from unittest import mock

import qgis.utils
import support
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapRendererParallelJob,
    QgsMeshLayer,
)
from qgis.PyQt.QtCore import QEvent, QObject
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface
from support import NAME, action, box, canvas, is_red, pixel_of, project, render, shapes, stock
from test_vectors import EUROPE, label


def saved():
    path = support.FOLDER / "project.qgs"
    assert project.write(str(path))
    text = re.sub(r'saveDateTime="[^"]*"|attachment:///\w+', "", path.read_text())
    # Qt writes attributes in no fixed order.
    return sorted(re.split(r"[\s>/]+", text))


class Harm(support.Case):
    def test_another_map_is_untouched(self):
        layers = [support.vector(*support.OCEAN), support.picture()]
        layers[0].setOpacity(0.5)
        label(layers[0], "'sea'")
        maps = [("EPSG:3857", (-2e7, -2e7, 2e7, 2e7)), ("EPSG:4326", (-180, -90, 180, 90))]
        with stock():
            expected = [render(layers, *each, size=200) for each in maps]
        for each, image in zip(maps, expected, strict=True):
            self.assertTrue(image.any() and (render(layers, *each, size=200) == image).all())

    def test_the_project_is_as_it_was_and_unloading_leaves_no_trace(self):
        layers = [support.vector(*support.OCEAN), support.picture()]
        label(layers[0], "'sea'")
        project.setCrs(support.crs_of(EUROPE))
        with stock():
            wrong = render(layers, EUROPE, size=100)
            saved()
            before = saved()
        self.assertFalse((render(layers, EUROPE, size=100) == wrong).all())
        self.assertEqual(saved(), before)
        support.module("decorations").add("Sea")
        action("EllorthoTurn").trigger()
        with stock():
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            self.assertTrue((render(layers, EUROPE, size=100) == wrong).all())
            self.assertEqual(saved(), before)
            self.assertEqual(layers[0].featureRendererGenerators(), [])
            self.assertEqual(type(layers[1].pipe().projector()).__name__, "QgsRasterProjector")
            self.assertIsNone(QgsApplication.processingRegistry().providerById("ellortho"))
            names = [each.objectName() for each in iface.mainWindow().findChildren(QObject)]
            self.assertEqual([name for name in names if "Ellortho" in name], [])

    def test_a_saved_project_opens_without_the_plugin_and_with_it(self):
        support.module("shapes").set_edges(support.vector(*support.OCEAN), "geodesic")
        support.module("decorations").add("Halo")
        path = str(support.FOLDER / "globe.qgz")
        self.assertTrue(project.write(path))
        with stock():
            self.assertTrue(project.read(path))
            self.assertEqual(
                [layer.isValid() for layer in project.mapLayers().values()], [True] * 2
            )
            project.clear()
        self.assertTrue(project.read(path))
        self.assertTrue(render(project.mapLayersByName("Halo"), EUROPE)[400, 768, 3])
        (ocean,) = project.mapLayersByName(support.OCEAN[1])
        self.assertEqual(support.module("shapes").edges_of(ocean), "geodesic")

    def test_an_error_leaves_that_layer_to_qgis(self):
        layer = shapes(box(0, 40, 20, 60))
        for module, owner, name in [
            ("drawing", "Drawing", "__init__"),
            ("styles", "Style", "start"),
            ("shapes", "Cutter", "cut"),
        ]:
            broken = RuntimeError(f"{name} is broken")
            with mock.patch.object(
                getattr(support.module(module), owner), name, side_effect=broken
            ):
                self.assertTrue(is_red(render([layer], EUROPE))[pixel_of(EUROPE, 10, 50)])
            self.assert_said(str(broken))
        layer = support.picture()
        with mock.patch.object(
            support.module("rasters")._Projector, "_read", side_effect=MemoryError
        ):
            self.assertEqual(render([layer], EUROPE, size=100)[50, 50, 3], 255)
        self.assert_said("QGIS draws “raster” in its own way")

    def test_a_bad_feature_fails_alone(self):
        layer = shapes(box(0, 40, 20, 600), box(-100, -80, -10, 30))
        self.assertTrue(is_red(render([layer], EUROPE))[pixel_of(EUROPE, -20, -20)])
        self.assert_said("are not drawn")

    def test_a_layer_with_no_crs_is_in_the_maps(self):
        layer = shapes(box(-1e6, -1e6, 1e6, 1e6))
        layer.setCrs(QgsCoordinateReferenceSystem())
        self.assertAlmostEqual(is_red(render([layer], EUROPE, size=140)).sum(), 400, delta=1)

    def test_a_mesh_is_left_to_qgis_with_a_message(self):
        mesh = QgsMeshLayer("0,0\n9,0\n0,9\n---\n0,1,2", "a mesh", "mesh_memory")
        mesh.setCrs(support.crs_of("EPSG:4326"))
        support.add(mesh)
        support.show(EUROPE, wait=False)
        self.assert_said("QGIS draws “a mesh” in its own way")

    def test_with_no_library_it_says_what_to_do(self):
        with stock(), mock.patch("sysconfig.get_platform", return_value="macosx-14-arm64"):
            self.assertTrue(qgis.utils.loadPlugin(NAME) and qgis.utils.startPlugin(NAME))
            self.assertIn("pip install", iface.messageBar().currentItem().text())
            self.assertTrue(qgis.utils.unloadPlugin(NAME))

    def test_with_no_library_of_its_own_it_uses_an_installed_one(self):
        installed = str(Path(support.module("library")._view.__file__).parents[1])
        layer = shapes(box(-180, -90, 180, 90))
        with (
            stock(),
            mock.patch("sysconfig.get_platform", return_value="macosx-14-arm64"),
            mock.patch("sys.path", [*sys.path, installed]),
        ):
            self.assertTrue(qgis.utils.loadPlugin(NAME) and qgis.utils.startPlugin(NAME))
            self.assertEqual(support.module("library")._view.__name__, "ellortho._view")
            self.assertTrue(is_red(render([layer], EUROPE))[400, 760])
            self.assertTrue(qgis.utils.unloadPlugin(NAME))


class MidDraw(support.Case):
    uses_canvas = True

    def test_a_script_closes_the_project(self):
        for _ in range(3):
            support.vector(*support.COUNTRIES)
            support.show(EUROPE, wait=False)
            support.wait_for(canvas.isDrawing)
            time.sleep(0.02)
            project.setDirty(False)
            iface.actionNewProject().trigger()
            self.assertEqual(project.count(), 0)

    def test_cancelling_removing_layers_and_unloading(self):
        dice = random.Random(1)
        for turn in range(12):
            layers = [support.vector(*support.COUNTRIES), support.vector(*support.OCEAN)]
            layers.append(support.picture())
            label(layers[turn % 2], "'here'")
            view = dice.uniform(-180, 180), dice.uniform(-90, 90)
            support.show(view, wait=False)
            support.wait_for(canvas.isDrawing)
            job = QgsMapRendererParallelJob(support.settings_of(layers, view))
            job.start()
            time.sleep(dice.choice([0, 0.01, 0.05, 0.15]))
            if turn % 4 == 0:
                canvas.stopRendering()
                job.cancel()
            elif turn % 4 == 1:
                project.removeAllMapLayers()
            else:
                with stock():
                    job.cancelWithoutBlocking() if turn % 4 == 2 else None
                    gc.collect()
                    job.waitForFinished()
            job.waitForFinished()
            del job
            project.removeAllMapLayers()
            gc.collect()
        shapes(box(-180, -90, 180, 90))
        self.assertTrue(is_red(support.show(EUROPE))[400, 760])
