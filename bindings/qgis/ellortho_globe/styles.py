"""A layer's style, made to draw cut shapes while its expressions see the true ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator

from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsFeatureRenderer,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsRenderContext,
    QgsSymbol,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from .shapes import collected, from_wkb

Cut = Callable[[list[QgsGeometry]], list[bytes]]


def _symbol_layers(symbol: QgsSymbol) -> Iterator[QgsSymbolLayer]:
    for layer in symbol.symbolLayers():
        yield layer
        if layer.subSymbol() and layer.layerType() != "GeometryGenerator":
            yield from _symbol_layers(layer.subSymbol())


def _is_simple(symbol: QgsSymbol) -> bool:
    if symbol.symbolLayerCount() != 1 or symbol.hasDataDefinedProperties():
        return False
    part = symbol.symbolLayer(0)
    has_effect = part.paintEffect() and part.paintEffect().enabled()
    return part.layerType() in ("SimpleFill", "SimpleLine", "SimpleMarker") and not has_effect


class Style:
    """A copy of a layer's renderer, with its selection.

    Rules and geometry generators would read the cut shape. So each of their expressions that needs
    a geometry is evaluated here, on the true feature, and reaches the copy as an extra field.
    """

    def __init__(self, layer: QgsVectorLayer, context: QgsRenderContext) -> None:
        self.renderer = layer.renderer().clone()
        self.selected = set(layer.selectedFeatureIds() if context.showSelection() else [])
        self._fields = QgsFields(layer.fields())
        # Each expression, and whether it gives a geometry.
        self._extras: list[tuple[QgsExpression, bool]] = []
        self._deferred: dict[int, list[tuple[QgsFeature, QgsFeature]]] = defaultdict(list)
        capabilities = self.renderer.capabilities()
        has_levels = capabilities & QgsFeatureRenderer.Capability.SymbolLevels
        self._uses_levels = bool(has_levels) and self.renderer.usingSymbolLevels()
        self._selection_symbol = None
        if self.selected and hasattr(layer, "selectionProperties"):
            properties = layer.selectionProperties()
            mode = properties.selectionRenderingMode()
            if mode == type(mode).CustomSymbol and properties.selectionSymbol():
                self._selection_symbol = properties.selectionSymbol().clone()

        symbols = self.renderer.symbols(context)
        self.may_crop = all(symbol.clipFeaturesToExtent() for symbol in symbols)
        for part in (part for symbol in symbols for part in symbol.symbolLayers()):
            is_generator = part.layerType() == "GeometryGenerator"
            if is_generator and part.units() == QgsUnitTypes.RenderUnit.RenderMapUnits:
                part.setGeometryExpression(self._as_field(part.geometryExpression(), True))
        rules = self.renderer.embeddedRenderer() or self.renderer
        if rules.type() == "RuleRenderer":
            for rule in rules.rootRule().descendants():
                if not rule.isElse() and QgsExpression(rule.filterExpression()).needsGeometry():
                    rule.setFilterExpression(self._as_field(rule.filterExpression()))
            for symbol in symbols:
                self._rewrite_properties(symbol)

        # Whether all features look alike, so that one collection of them draws the same.
        self.is_uniform = (
            self.renderer.type() == "singleSymbol"
            and _is_simple(symbols[0])
            and not (self.selected or context.hasRenderedFeatureHandlers())
        )

    @property
    def is_plain(self) -> bool:
        """Whether no expression had to be taken out of it."""
        return not self._extras

    def _as_field(self, text: str, is_geometry: bool = False) -> str:
        name = f"ellortho extra {len(self._extras)}"
        self._extras.append((QgsExpression(text), is_geometry))
        self._fields.append(QgsField(name))
        return str(QgsExpression.quotedColumnRef(name))

    def _rewrite_properties(self, symbol: QgsSymbol) -> None:
        for properties in (part.dataDefinedProperties() for part in _symbol_layers(symbol)):
            for key in properties.propertyKeys():
                value = properties.property(key)
                expression = QgsExpression(value.expressionString())
                # These variables exist only while the symbol is drawn.
                late = ("geometry_", "symbol_", "value")
                is_late = any(name.startswith(late) for name in expression.referencedVariables())
                if value.isActive() and expression.needsGeometry() and not is_late:
                    transformer = value.transformer() and value.transformer().clone()
                    value = type(value).fromExpression(self._as_field(expression.expression()))
                    value.setTransformer(transformer)
                    properties.setProperty(key, value)

    def start(self, context: QgsRenderContext) -> str:
        """Begin, and give the filter that passes the features that it would draw."""
        for expression, _ in self._extras:
            expression.prepare(context.expressionContext())
        context.expressionContext().setFields(self._fields)
        self.renderer.startRender(context, self._fields)
        if self._selection_symbol:
            self._selection_symbol.startRender(context, self._fields)
        return str(self.renderer.filter(self._fields)) if self.is_plain else ""

    def draw(
        self, context: QgsRenderContext, features: list[QgsFeature], shapes: list[bytes], cut: Cut
    ) -> None:
        """Draw each feature as its shape on the map."""
        expressions = context.expressionContext()
        pairs = [pair for pair in zip(features, shapes, strict=True) if pair[1]]
        if self._extras:
            self._add_extras(context, [feature for feature, _ in pairs], cut)
        for feature, shape in pairs:
            if context.renderingStopped():
                return
            drawn = QgsFeature(feature)
            drawn.setGeometry(from_wkb(shape))
            expressions.setFeature(feature)
            if not self._uses_levels:
                self._draw_one(context, drawn, -1)
            elif symbol := self.renderer.symbolForFeature(feature, context):
                self._deferred[sip.unwrapinstance(symbol)].append((feature, drawn))

    def draw_alike(self, context: QgsRenderContext, shapes: list[bytes]) -> None:
        """Draw shapes in a uniform style, with one call for them all."""
        if shapes := list(filter(None, shapes)):
            drawn = QgsFeature(self._fields)
            drawn.setGeometry(from_wkb(collected(shapes)))
            self._draw_one(context, drawn, -1)

    def _add_extras(self, context: QgsRenderContext, features: list[QgsFeature], cut: Cut) -> None:
        expressions, rows = context.expressionContext(), []
        for feature in features:
            expressions.setFeature(feature)
            rows.append([expression.evaluate(expressions) for expression, _ in self._extras])
        for index, (_, is_geometry) in enumerate(self._extras):
            if is_geometry:
                made = [row[index] for row in rows]
                shapes = cut([at if isinstance(at, QgsGeometry) else QgsGeometry() for at in made])
                for row, shape in zip(rows, shapes, strict=True):
                    row[index] = from_wkb(shape)
        for feature, row in zip(features, rows, strict=True):
            attributes = feature.attributes()
            feature.setFields(self._fields)
            feature.setAttributes(attributes + row)

    def _draw_one(self, context: QgsRenderContext, drawn: QgsFeature, part: int) -> None:
        is_selected = bool(self.selected) and drawn.id() in self.selected
        if not (is_selected and self._selection_symbol):
            self.renderer.renderFeature(drawn, context, part, is_selected, False)
        elif part <= 0 and self.renderer.willRenderFeature(drawn, context):
            self._selection_symbol.renderFeature(drawn, context)

    def draw_levels(self, context: QgsRenderContext) -> None:
        """With symbol levels nothing is drawn until all the features are known."""
        parts = [
            (part.renderingPass(), index, self._deferred[sip.unwrapinstance(symbol)])
            for symbol in (self.renderer.symbols(context) if self._deferred else [])
            for index, part in enumerate(symbol.symbolLayers())
        ]
        for _, index, pairs in sorted(parts, key=lambda part: part[0]):
            for feature, drawn in pairs:
                if context.renderingStopped():
                    return
                context.expressionContext().setFeature(feature)
                self._draw_one(context, drawn, index)

    def stop(self, context: QgsRenderContext) -> None:
        """Some renderers draw only now."""
        self.renderer.stopRender(context)
        if self._selection_symbol:
            self._selection_symbol.stopRender(context)
