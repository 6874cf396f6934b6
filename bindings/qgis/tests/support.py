"""What the tests share. They run in the real QGIS, with the plugin installed from its zip."""

import importlib
import os
import subprocess
import sys
import tempfile
import time
import unittest
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import oracle
import qgis.utils
from osgeo import gdal, osr
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QEventLoop, QObject, QPoint, QSize, Qt, QThreadPool
from qgis.PyQt.QtGui import QCursor, QImage
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QToolBar
from qgis.utils import iface

NAME = "ellortho_globe"
WORLD = f"{QgsApplication.pkgDataPath()}/resources/data/world_map.gpkg"
COUNTRIES = WORLD, "countries"
OCEAN = "/usr/share/magics/110m/ne_110m_ocean.shp", "ne_110m_ocean"
LAND = "/usr/share/magics/10m/ne_10m_land.shp", "ne_10m_land"
PICTURE = "/usr/share/xplanet/images/earth.jpg"
# As QGIS has rectangles: left, bottom, right, top.
DISC = -7e6, -7e6, 7e6, 7e6
FOLDER = Path(tempfile.mkdtemp(dir=Path(os.environ["QGIS_TEST_LOG"]).parent))

project, canvas = QgsProject.instance(), iface.mapCanvas()
# What the plugin has logged, and what Python has failed to catch.
said, uncaught = [], []


def install(path):
    import pyplugin_installer

    sys.excepthook = lambda *error: (uncaught.append(error), sys.__excepthook__(*error))
    qgis.utils.showException = lambda *error, **_: sys.excepthook(*error[:3])
    log = QgsApplication.messageLog().messageReceived
    log.connect(lambda text, tag, _: said.append(text) if tag == "Ellortho Globe" else None)
    window = iface.mainWindow()
    for part in window.findChildren(QDockWidget) + window.findChildren(QToolBar):
        part.hide()
    window.setGeometry(0, 0, 1500, 1000)
    assert window.devicePixelRatioF() == 1
    pyplugin_installer.instance().installFromZipFile(path)
    assert action("EllorthoGlobe") and not said and not uncaught, said
    project.clear()
    iface.newProject()
    canvas.setFixedSize(canvas.size() - canvas.viewport().size() + QSize(800, 800))


def quit_in_mid_draw():
    vector(*LAND), picture()
    show((5, 55), wait=False)
    wait_for(canvas.isDrawing)
    project.setDirty(False)
    iface.actionExit().trigger()


def module(name):
    return importlib.import_module(f"{NAME}.{name}")


@contextmanager
def stock():
    assert qgis.utils.unloadPlugin(NAME)
    try:
        yield
    finally:
        assert qgis.utils.loadPlugin(NAME) and qgis.utils.startPlugin(NAME)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.AllEvents, 10)
        time.sleep(0.001)


def wait_for_frame():
    canvas.stopRendering()
    loop = QEventLoop()
    canvas.mapCanvasRefreshed.connect(loop.quit)
    canvas.redrawAllLayers()
    loop.exec()
    wait_for(lambda: not canvas.isDrawing())


def redraw():
    """The canvas, once a new frame is whole."""
    # A frame that was cancelled may still reach QGIS's cache, which does not tell CRSs apart.
    for _ in range(2):
        QApplication.processEvents()
        wait_for(lambda: not canvas.isDrawing())
        QThreadPool.globalInstance().waitForDone()
    QApplication.processEvents()
    wait_for_frame()
    return pixels(canvas.viewport().grab().toImage())


def crs_of(view):
    """A view is a longitude and a latitude, or any CRS as text."""
    if not isinstance(view, str):
        view = "+proj=ortho +datum=WGS84 +lon_0={} +lat_0={}".format(*view)
    prefix = "PROJ:" if view.startswith("+") else "WKT:" if "[" in view else ""
    crs = QgsCoordinateReferenceSystem(prefix + view)
    assert crs.isValid(), view
    return crs


def wkt_of(crs):
    return crs.toWkt(QgsCoordinateReferenceSystem.WKT_PREFERRED)


def show(view, window=DISC, wait=True):
    QApplication.processEvents()
    project.setCrs(crs_of(view))
    canvas.setExtent(QgsRectangle(*window))
    iface.messageBar().clearWidgets()
    return redraw() if wait else canvas.refresh()


def settings_of(layers, view, window=DISC, size=800):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setOutputSize(QSize(size, size))
    settings.setOutputDpi(96)
    settings.setBackgroundColor(Qt.GlobalColor.transparent)
    settings.setDestinationCrs(crs_of(view))
    settings.setExtent(QgsRectangle(*window))
    settings.setFlag(QgsMapSettings.Flag.UseRenderingOptimization)
    settings.setFlag(QgsMapSettings.Flag.DrawEditingInfo)
    return settings


def run_job(settings):
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    assert not job.errors(), [error.message for error in job.errors()]
    return job


def render(*arguments, **more):
    return pixels(run_job(settings_of(*arguments, **more)).renderedImage())


def pixels(image):
    """Rows, columns, and red, green, blue and alpha."""
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    memory = image.constBits().asstring(image.sizeInBytes())
    return np.frombuffer(memory, np.uint8).reshape(image.height(), image.width(), 4).astype(int)


def is_red(image):
    return (image[..., 0] - image[..., 2] > 127) & (image[..., 3] > 127)


def pixel_of(view, lon, lat, window=DISC, size=800):
    """The row and column of a place, by stock PROJ."""
    (x, y), (left, bottom, right, top) = oracle.forward(view, lon, lat), window
    return int((top - y) / (top - bottom) * size), int((x - left) / (right - left) * size)


def plain(layer, color="255,0,0"):
    kind = [QgsMarkerSymbol, QgsLineSymbol, QgsFillSymbol][int(layer.geometryType())]
    style = {"color": color, "width": "1", "size": "2"}
    return kind.createSimple(style if kind is QgsLineSymbol else {**style, "outline_style": "no"})


def add(layer):
    assert layer.isValid()
    if isinstance(layer, QgsVectorLayer):
        layer.setRenderer(QgsSingleSymbolRenderer(plain(layer)))
    project.addMapLayer(layer)
    return layer


def vector(path, name):
    layer = QgsVectorLayer(f"{path}|layername={name}", name)
    layer.setCrs(crs_of("EPSG:4326"))
    return add(layer)


def shapes(*texts, crs="EPSG:4326"):
    """A layer of WKT, whose field `n` and ids count from 1."""
    layer = QgsVectorLayer(f"{texts[0].split('(')[0].strip()}?field=n:integer", "shapes", "memory")
    layer.setCrs(crs_of(crs))
    for number, text in enumerate(texts, 1):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([number])
        feature.setGeometry(QgsGeometry.fromWkt(text))
        assert layer.dataProvider().addFeatures([feature])[0]
    layer.updateExtents()
    return add(layer)


def box(left, bottom, right, top):
    corners = (left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)
    return "Polygon((" + ",".join(f"{x} {y}" for x, y in corners) + "))"


def raster(bands, bounds, crs="EPSG:4326"):
    """A layer of red, green and blue bands."""
    (_, rows, columns), (left, bottom, right, top) = bands.shape, bounds
    path = tempfile.mktemp(".tif", dir=FOLDER)
    file = gdal.GetDriverByName("GTiff").Create(path, columns, rows, 3, gdal.GDT_Byte)
    file.SetGeoTransform([left, (right - left) / columns, 0, top, 0, (bottom - top) / rows])
    file.SetProjection(osr.GetUserInputAsWKT(crs))
    file.WriteRaster(0, 0, columns, rows, bands.astype(np.uint8).tobytes())
    del file
    return add(QgsRasterLayer(path, "raster"))


def picture():
    return raster(gdal.Open(PICTURE).ReadAsArray(), (-180, -90, 180, 90))


def action(name):
    return iface.mainWindow().findChild(QAction, name)


class _Mouse(QObject):
    """Events from the X server. Each call returns when QGIS has had its event."""

    def __init__(self):
        super().__init__()
        self._seen = []
        iface.mainWindow().windowHandle().installEventFilter(self)

    def eventFilter(self, _, event):
        if event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonRelease):
            self._seen.append(event.type())
        elif event.type() in (QEvent.Type.MouseMove, QEvent.Type.Enter):
            self._seen.append(event.globalPos())
        return False

    def _send(self, awaited, *command):
        self._seen.clear()
        subprocess.run(["xdotool", *map(str, command)], check=True)
        wait_for(
            lambda: any(type(seen) is type(awaited) and seen == awaited for seen in self._seen)
        )

    def move(self, at, widget=None):
        """To a row and column."""
        point = (widget or canvas.viewport()).mapToGlobal(QPoint(at[1], at[0]))
        if QCursor.pos() != point:
            self._send(point, "mousemove", point.x(), point.y())

    def press(self, button=1):
        self._send(QEvent.Type.MouseButtonPress, "mousedown", button)

    def release(self, button=1):
        self._send(QEvent.Type.MouseButtonRelease, "mouseup", button)

    def click(self, at, button=1, widget=None):
        self.move(at, widget)
        self.press(button)
        self.release(button)

    def drag(self, start, *rest):
        self.move(start)
        self.press()
        for at in rest:
            self.move(at)
        self.release()

    @contextmanager
    def holding(self, key):
        subprocess.run(["xdotool", "keydown", key], check=True)
        try:
            yield
        finally:
            subprocess.run(["xdotool", "keyup", key], check=True)


mouse = _Mouse()


def on_canvas(view, lon, lat):
    """The row and column of a place, by stock PROJ."""
    at = canvas.getCoordinateTransform().transform(QgsPointXY(*oracle.forward(view, lon, lat)))
    return int(at.y()), int(at.x())


class Case(unittest.TestCase):
    """It starts with an empty project, and fails if anything was said that it did not ask for."""

    uses_canvas = False

    def setUp(self):
        canvas.stopRendering()
        for layer in iface.editableLayers():
            layer.rollBack()
        project.clear()
        canvas.setRotation(0)
        canvas.freeze(not self.uses_canvas)
        iface.actionPan().trigger()
        said.clear()
        uncaught.clear()

    def tearDown(self):
        QApplication.processEvents()
        self.assertEqual((said, uncaught), ([], []))
        canvas.freeze(False)

    def assert_said(self, words):
        wait_for(lambda: said)
        self.assertIn(words, said.pop())
        wait_for(lambda: any(words in item.text() for item in iface.messageBar().items()))
        iface.messageBar().clearWidgets()

    def assert_right(self, drawn, truth, most=0, reach=2):
        self.assertTrue(truth.any())
        self.assertLessEqual(oracle.wrong_pixels(drawn, truth, reach), most)
