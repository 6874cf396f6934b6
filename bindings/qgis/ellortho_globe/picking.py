"""Select and identify, by what is drawn.

QGIS's tools take the region back to the layer's CRS, which fails at the horizon, at 180° and at the
poles. On a globe we take their mouse events, and compare the region with the cut shapes instead.
"""

from __future__ import annotations

import ctypes
import sys
from functools import lru_cache
from typing import Any, TypeAlias

from qgis.core import (
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsRaster,
    QgsRasterLayer,
    QgsRenderContext,
    QgsSettings,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
    QgsWkbTypes,
)
from qgis.gui import QgisInterface, QgsMapTool, QgsMapToolIdentify
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMetaObject, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QDialog, QToolButton

from . import host
from .gestures import BOX, WAYS, Gestures, Taker
from .hooks import Hooks
from .shapes import Cutter, from_wkb
from .turning import current_view
from .views import View, rectangle_of, window_of

_Result: TypeAlias = QgsMapToolIdentify.IdentifyResult
_Mode = QgsMapToolIdentify.IdentifyMode


@lru_cache
def _add_result() -> Any:  # noqa: ANN401
    """`QgsIdentifyResultsDialog::addFeature(const IdentifyResult &)`, which Python is not offered.

    Its name fixes its arguments, so a QGIS that has changed them is just not found.
    """
    try:
        if sys.platform == "win32":
            name = "?addFeature@QgsIdentifyResultsDialog@@QEAAX"
            name += "AEBUIdentifyResult@QgsMapToolIdentify@@@Z"
            function = ctypes.CDLL("qgis_app.dll")[name]
        else:
            name = (
                "_ZN24QgsIdentifyResultsDialog10addFeatureERKN18QgsMapToolIdentify14IdentifyResultE"
            )
            function = ctypes.CDLL(None)[name]
    except (OSError, AttributeError):
        host.warn("In this version of QGIS, identify may miss what is near the horizon.")
        return None
    function.restype, function.argtypes = None, [ctypes.c_void_p] * 2
    return function


def _is_click(region: QgsGeometry) -> bool:
    return bool(region.type() == QgsWkbTypes.GeometryType.PointGeometry)


class Picker:
    """It works until it is closed, and only on a globe."""

    def __init__(self, iface: QgisInterface, hooks: Hooks) -> None:
        self._iface, self._canvas, self._hooks = iface, iface.mapCanvas(), hooks
        self._gestures = Gestures(self._canvas, self._find_taker)

    def close(self) -> None:
        """Give the tools back to QGIS."""
        self._gestures.close()

    def _find_taker(self) -> Taker | None:
        tool = self._canvas.mapTool()
        kind = tool.metaObject().className() if tool else ""
        if not kind.startswith(("QgsMapToolSelect", "QgsMapToolIdentifyAction")):
            return None
        if current_view(self._canvas) is None:
            return None
        if kind == "QgsMapToolSelect" and isinstance(self._canvas.currentLayer(), QgsVectorLayer):
            way = tool.action().objectName() if tool.action() else ""
            return Taker(way, self._select) if way in WAYS else None
        dialog = self._results_dialog() if kind == "QgsMapToolIdentifyAction" else None
        if dialog is None or _add_result() is None:
            return None
        actions = (button.defaultAction() for button in dialog.findChildren(QToolButton))
        ways = (action.objectName() for action in actions if action)
        return Taker(next((way for way in ways if way in WAYS), BOX), self._identify, True)

    def _results_dialog(self) -> QDialog | None:
        dialogs = self._iface.mainWindow().findChildren(QDialog)
        name = "QgsIdentifyResultsDialog"
        return next((each for each in dialogs if each.metaObject().className() == name), None)

    def _drawn_in(
        self, layer: QgsVectorLayer, region: QgsGeometry, is_within: bool = False
    ) -> list[tuple[QgsFeature, QgsGeometry]]:
        """The features that are drawn in a region of the map, each with its shape there."""
        settings, view = self._canvas.mapSettings(), current_view(self._canvas)
        if view is None or not layer.isSpatial() or not layer.renderer():
            return []
        request = QgsFeatureRequest()
        if settings.isTemporal():
            temporal, when = layer.temporalProperties(), settings.temporalRange()
            if not temporal.isVisibleInTemporalRange(when):
                return []
            about = QgsVectorLayerTemporalContext()
            about.setLayer(layer)
            if condition := temporal.createFilterString(about, when):
                request.setFilterExpression(condition)

        pixel = settings.mapUnitsPerPixel()
        bounds = region.boundingBox().buffered(4 * pixel)
        if layer.crs() == settings.destinationCrs() or not layer.crs().isValid():
            features = list(layer.getFeatures(request.setFilterRect(bounds)))
            shapes = [feature.geometry() for feature in features]
        else:
            cutter, window = Cutter(layer, self._hooks.cache_of(layer), view), window_of(bounds)
            boxes = cutter.boxes(window)
            if boxes:
                request.setFilterRect(rectangle_of(*boxes))
            features = list(layer.getFeatures(request)) if boxes != [] else []
            tolerance = cutter.bounded(pixel / 8)
            places = cutter.find(feature.geometry() for feature in features)
            shapes = list(map(from_wkb, cutter.cut(places, tolerance, window)))

        region = region.makeValid()
        engine = QgsGeometry.createGeometryEngine(region.constGet())
        engine.prepareGeometry()
        test = engine.contains if is_within else engine.intersects
        context = QgsRenderContext.fromMapSettings(settings)
        context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
        renderer, found = layer.renderer().clone(), []
        renderer.startRender(context, layer.fields())
        for feature, shape in zip(features, shapes, strict=True):
            if not shape.isNull() and test(shape.constGet()):
                context.expressionContext().setFeature(feature)
                if renderer.willRenderFeature(feature, context):
                    found.append((feature, shape))
        renderer.stopRender(context)
        return found

    def _select(self, region: QgsGeometry, event: QMouseEvent) -> None:
        """With the keys that QGIS's tool has."""
        layer, keys = self._canvas.currentLayer(), Qt.KeyboardModifier
        shift, control, alt = (
            bool(event.modifiers() & key)
            for key in (keys.ShiftModifier, keys.ControlModifier, keys.AltModifier)
        )
        old = set(layer.selectedFeatureIds())
        try:
            if _is_click(region):
                is_area = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
                reach = self._canvas.mapUnitsPerPixel() * (1 if is_area else 5)
                found = self._drawn_in(layer, region.buffer(reach, 4))
                # Of shapes that are equally near, the last is drawn on top.
                nearest = sorted(found[::-1], key=lambda pair: pair[1].distance(region))[:1]
                new = {feature.id() for feature, _ in nearest}
                chosen = old ^ new if shift or control else new
            else:
                new = {feature.id() for feature, _ in self._drawn_in(layer, region, alt)}
                chosen = [[new, old - new], [old | new, old & new]][shift][control]
        except ValueError as error:
            host.warn(f"Nothing of “{layer.name()}” can be selected on this globe: {error}")
            return
        layer.selectByIds(list(chosen))

    def _identify(self, region: QgsGeometry, event: QMouseEvent) -> None:
        tool, dialog = sip.cast(self._canvas.mapTool(), QgsMapToolIdentify), self._results_dialog()
        stored = str(QgsSettings().value("Map/identifyMode", "ActiveLayer"))
        numbered = ["ActiveLayer", "TopDownStopAtFirst", "TopDownAll", "LayerSelection"]
        mode = numbered[int(stored) % 4] if stored.isdigit() else stored
        wants_menu = _is_click(region) and event.button() == Qt.MouseButton.RightButton
        is_active_only = mode in ("ActiveLayer", "DefaultQgsSetting") and not wants_menu
        results: list[_Result] = []
        for layer in [self._canvas.currentLayer()] if is_active_only else self._canvas.layers():
            if layer is not None and layer.flags() & QgsMapLayer.LayerFlag.Identifiable:
                results += self._identify_layer(tool, layer, region)
            if results and mode == "TopDownStopAtFirst" and not wants_menu:
                break
        if wants_menu or (mode == "LayerSelection" and _is_click(region)):
            tool.identifyMenu().setExecWithSingleResult(wants_menu)
            tool.identifyMenu().setShowFeatureActions(wants_menu)
            results = tool.identifyMenu().exec(results, self._canvas.mapToGlobal(event.pos()))

        QMetaObject.invokeMethod(dialog, "clear")
        for result in results:
            _add_result()(sip.unwrapinstance(dialog), sip.unwrapinstance(result))
        if results:
            QMetaObject.invokeMethod(dialog, "show")
        else:
            self._iface.statusBarIface().showMessage("No features at this position found.", 2000)

    def _identify_layer(
        self, tool: QgsMapToolIdentify, layer: QgsMapLayer, region: QgsGeometry
    ) -> list[_Result]:
        settings, view = self._canvas.mapSettings(), current_view(self._canvas)
        if view is None or not layer.isInScaleRange(settings.scale()):
            return []
        # QGIS's own results have more to say, such as areas and lengths.
        own = tool.identify(region, _Mode.TopDownAll, [layer], tool.Type.AllLayers)
        try:
            if isinstance(layer, QgsVectorLayer):
                reach = QgsMapTool.searchRadiusMU(self._canvas)
                found = self._drawn_in(
                    layer, region.buffer(reach, 4) if _is_click(region) else region
                )
                derived = {result.mFeature.id(): result.mDerivedAttributes for result in own}
                return [
                    _Result(layer, at, derived.get(at.id(), {"Feature ID": str(at.id())}))
                    for at, _ in found
                ]
            if isinstance(layer, QgsRasterLayer) and _is_click(region) and layer.crs().isValid():
                return _raster_values(view, layer, region.asPoint(), own)
        except ValueError as error:
            host.warn(f"QGIS identifies “{layer.name()}” in its own way: {error}")
        return list(own)


def _raster_values(
    view: View, layer: QgsRasterLayer, point: QgsPointXY, own: list[_Result]
) -> list[_Result]:
    """The bands' values. QGIS's own are missing near the horizon, or are those of another cell."""
    place = view.source(layer.crs()).convert(view.globe.inverse(point.x(), point.y()), False)
    if not abs(place.sum()) < 1e300:
        return []
    found = layer.dataProvider().identify(
        QgsPointXY(*place), QgsRaster.IdentifyFormat.IdentifyFormatValue
    )
    if not found.isValid():
        # A web service answers with a page, or with features.
        return own
    values = {
        layer.bandName(band): f"{value:.15g}"
        for band, value in found.results().items()
        if value is not None
    }
    derived = {"(clicked coordinate in the layer's CRS)": f"{place[0]:.9g}, {place[1]:.9g}"}
    return [_Result(layer, layer.name(), values, derived)] if values else []
