"""Our hooks on every layer of the project."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFillSymbol,
    QgsGeometry,
    QgsMapLayer,
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QImage, QPainter

from . import host
from .rasters import RasterHook
from .shapes import Cache
from .vectors import VectorHook
from .views import View


def _passes_work() -> bool:
    """Whether a translucent box is drawn once. Passes need not share a context, though they do."""
    layer = QgsVectorLayer("Polygon?crs=EPSG:4326", host.TITLE, "memory")
    feature = QgsFeature()
    feature.setGeometry(QgsGeometry.fromRect(QgsRectangle(-40, -40, 40, 40)))
    layer.dataProvider().addFeatures([feature])
    layer.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "0,0,0,100"}))
    settings, image = (
        QgsMapSettings(),
        QImage(QSize(16, 16), QImage.Format.Format_ARGB32_Premultiplied),
    )
    settings.setLayers([layer])
    settings.setOutputSize(image.size())
    settings.setBackgroundColor(Qt.GlobalColor.transparent)
    settings.setDestinationCrs(QgsCoordinateReferenceSystem.fromProj("+proj=ortho +datum=WGS84"))
    settings.setExtent(QgsRectangle(-7e6, -7e6, 7e6, 7e6))
    hook = VectorHook(layer)
    image.fill(0)
    painter = QPainter(image)
    job = QgsMapRendererCustomPainterJob(settings, painter)
    job.renderSynchronously()
    painter.end()
    hook.remove()
    return bool(abs(image.pixelColor(8, 8).alpha() - 100) <= 1)


class Hooks:
    """They follow the project's layers until they are removed."""

    def __init__(self) -> None:
        self._hooks: dict[str, tuple[QgsMapLayer, VectorHook | RasterHook]] = {}
        self._takes_vectors = _passes_work()
        if not self._takes_vectors:
            host.warn(
                "This version of QGIS draws vector layers in its own way, which may be wrong."
            )
        project = QgsProject.instance()
        # The store's signals are sent even while the project's own are blocked.
        self._store = project.layerStore()
        self._store.layerWasAdded.connect(self._add)
        self._store.layerWillBeRemoved[str].connect(self._drop)
        for layer in project.mapLayers().values():
            self._add(layer)

    def cache_of(self, layer: QgsVectorLayer) -> Cache:
        """Its prepared shapes."""
        _, hook = self._hooks.get(layer.id(), (None, None))
        return hook.cache if isinstance(hook, VectorHook) else Cache()

    def warn_of_skipped(self, view: View, settings: QgsMapSettings) -> None:
        """Once a map is drawn, name the rasters that are missing from it."""
        for layer in settings.layers():
            _, hook = self._hooks.get(layer.id(), (None, None))
            if isinstance(hook, RasterHook):
                hook.warn_if_skipped(view, settings)

    def _add(self, layer: QgsMapLayer) -> None:
        if isinstance(layer, QgsRasterLayer):
            self._hooks[layer.id()] = layer, RasterHook(layer)
        elif isinstance(layer, QgsVectorLayer) and self._takes_vectors:
            self._hooks[layer.id()] = layer, VectorHook(layer)

    def _drop(self, name: str) -> None:
        layer, hook = self._hooks.pop(name, (None, None))
        if hook is not None and not sip.isdeleted(layer):
            hook.remove()
        host.release_deleted()
        host.forget_warnings()

    def remove(self) -> None:
        """Leave every layer as it was."""
        self._store.layerWasAdded.disconnect(self._add)
        self._store.layerWillBeRemoved[str].disconnect(self._drop)
        for name in list(self._hooks):
            self._drop(name)
