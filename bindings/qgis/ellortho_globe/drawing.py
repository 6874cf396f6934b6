"""One vector layer drawn on one globe."""

from __future__ import annotations

from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsMapClippingUtils,
    QgsMapToPixel,
    QgsMarkerSymbol,
    QgsRectangle,
    QgsRenderContext,
    QgsSettings,
    QgsVectorLayer,
    QgsWkbTypes,
)

from . import decorations
from .library import _wkb
from .shapes import Cache, Cutter, Place, from_wkb, to_wkb
from .styles import Style
from .views import View, window_of

# So many features are cut at a time.
_BATCH = 20_000
# What is just outside the map may have a symbol that reaches in. QGIS allows as much.
_MARGIN = 1.2


def _digitizing(name: str, default: object) -> object:
    """A setting, under its name of today or that of QGIS 3.22."""
    settings, kind = QgsSettings(), type(default)
    old = settings.value(f"qgis/digitizing/{name.replace('-', '_')}", default, kind)
    return settings.value(f"digitizing/{name}", old, kind)


class _VertexMarkers:
    """A layer that is being edited shows its true vertices, not those of the cut shapes."""

    def __init__(self) -> None:
        kinds = Qgis.VertexMarkerType
        self.are_for_selection = _digitizing("marker-only-for-selected", True)
        self._kind = getattr(kinds, str(_digitizing("marker-style", "Cross")), kinds.NoMarker)
        self._size = _digitizing("marker-size-mm", 2.0)

    def draw(self, context: QgsRenderContext, cutter: Cutter, features: list[QgsFeature]) -> None:
        geometries = (feature.geometry() for feature in features)
        points = [
            part for at in geometries for part in at.coerceToType(QgsWkbTypes.Type.MultiPoint)
        ]
        visible, _ = _wkb.clip(cutter.globe._handle, list(map(to_wkb, points)), cutter.source)
        symbol = QgsMarkerSymbol.createSimple({"color": "0,0,0,0", "outline_style": "no"})
        symbol.startRender(context)
        for shape in filter(None, visible):
            feature = QgsFeature()
            feature.setGeometry(from_wkb(shape))
            symbol.renderFeature(feature, context, -1, False, True, self._kind, self._size)
        symbol.stopRender(context)


class Drawing:
    """It is made on the layer's thread, and never touches the layer afterwards."""

    def __init__(
        self, layer: QgsVectorLayer, cache: Cache, view: View, context: QgsRenderContext
    ) -> None:
        self.cutter = Cutter(layer, cache, view)
        self.style = Style(layer, context)
        self.regions = QgsMapClippingUtils.collectClippingRegionsForLayer(context, layer)
        self.window = window_of(context.mapExtent().scaled(_MARGIN))
        self.transform = QgsCoordinateTransform(context.coordinateTransform())
        self._to_pixels = QgsMapToPixel(context.mapToPixel())
        self._extent, self._fields = QgsRectangle(context.extent()), layer.fields()

        # Half a pixel; less where the user has turned off QGIS's own thinning, as exports do.
        may_thin = layer.simplifyDrawingCanbeApplied(
            context, type(layer.simplifyMethod()).SimplifyHint.GeometrySimplification
        )
        pixel = self._to_pixels.mapUnitsPerPixel() / context.devicePixelRatio()
        self._tolerance = self.cutter.bounded(pixel * (0.5 if may_thin else 0.125))
        self._decoration = decorations.shapes_of(layer, view.globe, self._tolerance)
        is_edited = layer.isEditable() and context.drawEditingInformation()
        self._markers = _VertexMarkers() if is_edited else None
        self._marked: list[QgsFeature] = []
        self._waiting: list[QgsFeature] = []
        self._effect = None
        self._is_started = False

        # A drag that shows much of the globe reads all of the layer, once.
        is_wide = context.mapExtent().width() > view.globe.horizon().semi_major
        is_filtered = self.regions or context.isTemporal() or context.featureFilterProvider()
        may_hold = self.style.is_uniform and is_wide and not (is_filtered or is_edited)
        self._cache, self._drag = cache, Cache.drag if may_hold else None
        drag, places = cache.held
        self.reads_all = self._drag is not None
        self.reads_none = self.reads_all and drag is self._drag
        self._places = places if self.reads_none else []

    def start(self, context: QgsRenderContext) -> str:
        """Begin, and give the filter for the features."""
        effect = self.style.renderer.paintEffect()
        if effect and effect.enabled():
            blending, self._effect = context.painter().compositionMode(), effect
            effect.begin(context)
            context.painter().setCompositionMode(blending)
        self._use_map_coordinates(context)
        self._is_started = True
        features_filter = self.style.start(context)
        region, _ = QgsMapClippingUtils.calculateFeatureRequestGeometry(self.regions, context)
        self._use_layer_coordinates(context)
        if not region.isEmpty():
            # QGIS takes a clipping region to the layer's CRS, wrongly, and drops the features
            # outside it. By this way it covers them all.
            x, y = region.pointOnSurface().asPoint()
            shrink = f"+proj=affine +xoff={x} +yoff={y} +s11=1e-9 +s22=1e-9"
            context.setCoordinateTransform(self.replaced_by(shrink))
        return features_filter

    def replaced_by(self, operation: str) -> QgsCoordinateTransform:
        """The layer's transform, with another operation of PROJ's."""
        transform = QgsCoordinateTransform(self.transform)
        transform.setCoordinateOperation(operation)
        return transform

    def add(self, context: QgsRenderContext, feature: QgsFeature) -> None:
        """Draw a feature, sooner or later."""
        self._waiting.append(feature)
        if len(self._waiting) >= _BATCH:
            self._flush(context)

    def finish(self, context: QgsRenderContext) -> None:
        """Draw what is left."""
        self._flush(context)
        if self.reads_none:
            self.style.draw_alike(context, self._cut_places(self._places))
        elif self.reads_all and not context.renderingStopped():
            self._cache.held = self._drag, self._places
        if self._decoration:
            features = [QgsFeature(self._fields) for _ in self._decoration]
            self.style.draw(context, features, self._decoration, self._cut)
        self.style.draw_levels(context)
        self._is_started = False
        self.style.stop(context)
        if self._markers and self._marked:
            self._markers.draw(context, self.cutter, self._marked)

    def close(self, context: QgsRenderContext) -> None:
        """Leave the context as it was found, even after an error."""
        if self._is_started:
            self.style.stop(context)
        self._use_layer_coordinates(context)
        context.expressionContext().setFields(self._fields)
        if self._effect:
            self._effect.end(context)

    def _flush(self, context: QgsRenderContext) -> None:
        features, self._waiting = self._waiting, []
        self._use_map_coordinates(context)
        if context.renderingStopped():
            return
        places = self.cutter.find(map(QgsFeature.geometry, features))
        if self.reads_all:
            self._places += places
        if self.style.is_uniform:
            self.style.draw_alike(context, self._cut_places(places))
        else:
            self.style.draw(context, features, self._cut_places(places), self._cut)
        if self._markers:
            is_for_all = not self._markers.are_for_selection
            self._marked += (at for at in features if is_for_all or at.id() in self.style.selected)

    def _cut(self, geometries: list[QgsGeometry]) -> list[bytes]:
        return self._cut_places(self.cutter.find(geometries))

    def _cut_places(self, places: list[Place]) -> list[bytes]:
        window = self.window if self.style.may_crop else None
        return self.cutter.cut(places, self._tolerance, window)

    def _use_map_coordinates(self, context: QgsRenderContext) -> None:
        context.setCoordinateTransform(QgsCoordinateTransform())
        context.setExtent(context.mapExtent())
        context.setMapToPixel(self._to_pixels)
        method = context.vectorSimplifyMethod()
        method.setSimplifyHints(type(method).SimplifyHint.NoSimplification)
        context.setVectorSimplifyMethod(method)
        if self.regions:
            clip, _ = QgsMapClippingUtils.calculateFeatureIntersectionGeometry(
                self.regions, context
            )
            context.setFeatureClipGeometry(clip)

    def _use_layer_coordinates(self, context: QgsRenderContext) -> None:
        context.setCoordinateTransform(self.transform)
        context.setExtent(self._extent)
        context.setMapToPixel(self._to_pixels)
        context.setFeatureClipGeometry(QgsGeometry())
