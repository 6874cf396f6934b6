"""Getting into the drawing of a vector layer, without touching its style.

QGIS lets a layer have extra renderers. Each makes a pass over the features, and all share one
render context. Ours come just before and just after the layer's own:

1. `_DrawPass` draws the cut shapes with a copy of the layer's renderer, and then mutes the context.
2. QGIS's own pass paints nothing, but still places the labels and diagrams.
3. `_UnmutePass` gives the painter back, if that was how it was muted.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureRenderer,
    QgsFeatureRendererGenerator,
    QgsFields,
    QgsGeometry,
    QgsMapToPixel,
    QgsNullSymbolRenderer,
    QgsPointXY,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QRect

from . import host
from .decorations import name_of
from .drawing import Drawing
from .library import _view
from .shapes import Cache, from_wkb
from .views import is_earth, rectangle_of, view_of, window_of

_BEFORE, _AFTER = "ellortho_globe/draw", "ellortho_globe/unmute"
# Since QGIS 3.24.
_SKIP_SYMBOLS = getattr(Qgis.RenderContextFlag, "SkipSymbolRendering", None)
# These paint even if they are given no feature.
_PAINT_ALWAYS = {"heatmapRenderer", "invertedPolygonRenderer"}
# These may be asked for a place that does not exist. A web service would complain.
_LOCAL_PROVIDERS = {"ogr", "memory", "delimitedtext", "postgres", "spatialite"}
_NOWHERE = (1e15, 1e15 + 1, 1e15, 1e15 + 1)


def _assign(rectangle: QgsRectangle, other: QgsRectangle) -> None:
    rectangle.set(
        QgsPointXY(other.xMinimum(), other.yMinimum()),
        QgsPointXY(other.xMaximum(), other.yMaximum()),
    )


class _IdlePass(QgsFeatureRenderer):
    """It asks for no feature, and draws none."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        super().__init__("ellortho_globe")
        host.keep(self)
        self._is_local = layer.providerType() in _LOCAL_PROVIDERS

    def clone(self) -> QgsFeatureRenderer:
        return QgsNullSymbolRenderer()

    def symbolForFeature(self, feature: QgsFeature, context: QgsRenderContext) -> None:
        return None

    def usedAttributes(self, context: QgsRenderContext) -> set[str]:
        return set()

    def canSkipRender(self) -> bool:
        return True

    def filter(self, fields: QgsFields | None = None) -> str:
        return "FALSE"

    def modifyRequestExtent(self, extent: QgsRectangle, context: QgsRenderContext) -> None:
        _assign(extent, rectangle_of(_NOWHERE) if self._is_local else extent.scaled(1e-6))


class _DrawPass(_IdlePass):
    """On another map, or after an error, it is idle, and QGIS draws the layer."""

    def __init__(self, layer: QgsVectorLayer, cache: Cache) -> None:
        super().__init__(layer)
        self._layer, self._cache, self._name = layer, cache, layer.name()
        self._drawing: Drawing | None = None
        # The features that this pass asks for: a box that is null for all, or None for none.
        self._filter = ""
        self._wanted: QgsRectangle | None = None
        # Those that are in view.
        self._request: QgsRectangle | None = None
        self._has_labels = layer.labelsEnabled() or layer.diagramsEnabled()
        self._is_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        self._is_left_to_qgis = False
        self._is_fetched_again = self._has_labels or not self._is_local
        self.mutes_painter = layer.renderer().type() in _PAINT_ALWAYS or (
            self._is_fetched_again and _SKIP_SYMBOLS is None
        )
        self.has_muted_painter = False
        self._unpin: Callable[[], object] | None = None

    def _guarded(self, step: Callable[..., None], context: QgsRenderContext, *rest: object) -> None:
        """An error must not reach QGIS, which would show it in a dialog from this thread."""
        if self._drawing is None:
            return
        try:
            step(self._drawing, context, *rest)
        except Exception as error:
            drawing, self._drawing = self._drawing, None
            host.warn_of_fallback(self._name, error)
            try:
                drawing.close(context)
            except Exception as another:
                host.warn_of_fallback(self._name, another)

    def usedAttributes(self, context: QgsRenderContext) -> set[str]:
        """QGIS's first call with the context, and its last on the layer's thread."""
        layer, self._layer = self._layer, None
        try:
            crs = context.coordinateTransform().destinationCrs()
            view = view_of(crs) if layer is not None else None
            # As QGIS has it, a layer with no CRS is in the map's.
            if view and layer.crs() != crs and (layer.crs().isValid() or name_of(layer)):
                self._drawing = Drawing(layer, self._cache, view, context)
                self._copy_settings(self._drawing, layer)
        except Exception as error:
            self._drawing = None
            host.warn_of_fallback(self._name, error)
        return set()

    def _copy_settings(self, drawing: Drawing, layer: QgsVectorLayer) -> None:
        renderer = drawing.style.renderer
        self.setOrderBy(renderer.orderBy())
        self.setOrderByEnabled(renderer.orderByEnabled())
        self.setReferenceScale(renderer.referenceScale())
        self._uses_embedded_symbols = renderer.usesEmbeddedSymbols()
        self._layer_extent = QgsRectangle(layer.extent()) if self._has_labels else None
        # QGIS is right about single points in degrees, and quicker, once it asks for all of them.
        self._is_left_to_qgis = (
            self._is_points
            and not QgsWkbTypes.isMultiType(layer.wkbType())
            and drawing.cutter.source.is_identity
            and drawing.cutter.edges == "straight"
            and is_earth(layer.crs())
            and drawing.style.is_plain
        )

    def usesEmbeddedSymbols(self) -> bool:
        return self._is_drawing() and self._uses_embedded_symbols

    def _is_drawing(self) -> bool:
        return self._drawing is not None and not self._is_left_to_qgis

    def startRender(self, context: QgsRenderContext, fields: QgsFields) -> None:
        self._unpin = host.pin_thread()
        self._guarded(self._start, context)

    def _start(self, drawing: Drawing, context: QgsRenderContext) -> None:
        boxes = drawing.cutter.boxes(drawing.window)
        if boxes is None:
            self._request = QgsRectangle()
        elif boxes:
            self._request = rectangle_of(*boxes)
        if self._is_drawing():
            self._filter = drawing.start(context)
            if not drawing.reads_none:
                self._wanted = QgsRectangle() if drawing.reads_all else self._request
        elif self._request is not None and not self._request.isNull():
            context.setExtent(self._request)

    def canSkipRender(self) -> bool:
        return not self._is_drawing()

    def filter(self, fields: QgsFields | None = None) -> str:
        return self._filter if self._wanted is not None else super().filter(fields)

    def modifyRequestExtent(self, extent: QgsRectangle, context: QgsRenderContext) -> None:
        if self._wanted is None:
            super().modifyRequestExtent(extent, context)
            return
        # Next QGIS works out how much a server may simplify, by a scale that is wrong on a globe.
        context.setCoordinateTransform(QgsCoordinateTransform())
        context.setMapToPixel(QgsMapToPixel(1e-12))
        if self._wanted.isNull():
            extent.setMinimal()
        else:
            _assign(extent, self._wanted)

    def renderFeature(self, feature: QgsFeature, context: QgsRenderContext, *_: Any) -> bool:  # noqa: ANN401
        self._guarded(Drawing.add, context, feature)
        return True

    def stopRender(self, context: QgsRenderContext) -> None:
        if self._is_drawing():
            self._guarded(self._finish, context)
        self._drawing, unpin, self._unpin = None, self._unpin, None
        if unpin:
            unpin()

    def _finish(self, drawing: Drawing, context: QgsRenderContext) -> None:
        drawing.finish(context)
        clip = self._label_clip(drawing) if self._has_labels and not self._is_points else None
        drawing.close(context)
        if self._request is None or not self._is_fetched_again:
            nowhere = rectangle_of(_NOWHERE) if self._is_local else context.extent().scaled(1e-6)
            context.setExtent(nowhere)
            context.setCoordinateTransform(QgsCoordinateTransform())
        else:
            context.setExtent(self._request)
        if clip is not None:
            context.setFeatureClipGeometry(clip)
        if self._has_labels and not self._is_points and not drawing.regions:
            # Labels have their own copy of the transform. This one only sets how much QGIS
            # simplifies, which would leave shapes that GEOS cannot clip, and so without labels.
            context.setCoordinateTransform(drawing.replaced_by("+proj=affine +s11=1e12 +s22=1e12"))
        if _SKIP_SYMBOLS is not None:
            context.setFlag(_SKIP_SYMBOLS, True)
        if self.mutes_painter:
            # QGIS restores the painter after each pass, so the muted state goes under its own.
            painter = context.painter()
            painter.restore()
            painter.save()
            painter.setClipRect(QRect())
            painter.save()
            self.has_muted_painter = True

    def _label_clip(self, drawing: Drawing) -> QgsGeometry | None:
        """The near side in the layer's CRS; None if all of the layer is on it."""

        def region(box: QgsRectangle) -> QgsGeometry:
            cutter = drawing.cutter
            strips = from_wkb(_view.visible_region(cutter.globe, window_of(box), cutter.source))
            return QgsGeometry.unaryUnion([strips]).simplify(0)

        if self._request is None or self._layer_extent is None or self._layer_extent.isNull():
            return None
        whole = self._layer_extent.buffered(self._layer_extent.width() * 1e-6 + 1e-9)
        near = region(whole)
        if near.area() > whole.area() * (1 - 1e-6):
            return None
        if not self._request.isNull() and self._request.area() < whole.area() / 16:
            near = region(self._request)
        # An empty geometry would clip nothing.
        return QgsGeometry.fromRect(rectangle_of(_NOWHERE)) if near.isEmpty() else near


class _UnmutePass(_IdlePass):
    def __init__(self, layer: QgsVectorLayer, muter: _DrawPass) -> None:
        super().__init__(layer)
        self._muter = muter

    def startRender(self, context: QgsRenderContext, fields: QgsFields) -> None:
        if self._muter.has_muted_painter:
            painter = context.painter()
            painter.restore()
            painter.restore()
            painter.save()

    def stopRender(self, context: QgsRenderContext) -> None:
        pass


class _Generator(QgsFeatureRendererGenerator):
    def __init__(self, name: str, level: float, create: Callable[[], _IdlePass | None]) -> None:
        super().__init__()
        self._name, self._level, self._create = name, level, create

    def id(self) -> str:
        return self._name

    def level(self) -> float:
        return self._level

    def createRenderer(self) -> QgsFeatureRenderer:
        # QGIS skips a null renderer at no cost, and crashes on none at all.
        return self._create() or QgsNullSymbolRenderer()


class VectorHook:
    """Our passes on one layer."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self.cache = Cache()
        self._layer, self._latest = layer, threading.local()
        self._generators = (
            _Generator(_BEFORE, -1e-9, self._create_draw_pass),
            _Generator(_AFTER, 1e-9, self._create_unmute_pass),
        )
        for generator in self._generators:
            host.keep(generator)
            layer.addFeatureRendererGenerator(generator)

    def _create_draw_pass(self) -> _DrawPass | None:
        try:
            self._latest.draw_pass = made = _DrawPass(self._layer, self.cache)
        except Exception as error:
            self._latest.draw_pass = made = None
            host.warn_of_fallback(self._layer.name(), error)
        return made

    def _create_unmute_pass(self) -> _UnmutePass | None:
        muter, self._latest.draw_pass = self._latest.draw_pass, None
        return _UnmutePass(self._layer, muter) if muter and muter.mutes_painter else None

    def remove(self) -> None:
        """Renders that have begun go on to their end."""
        self._layer.removeFeatureRendererGenerator(_BEFORE)
        self._layer.removeFeatureRendererGenerator(_AFTER)
