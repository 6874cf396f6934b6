"""The sea, the graticule and the halo.

Each is a layer of the project, so layouts show it and it is styled like any other. It holds no
feature: its shapes come from the library for each view, and on any other map it is empty.
"""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineString,
    QgsLineSymbol,
    QgsMapLayer,
    QgsProject,
    QgsRectangle,
    QgsSimpleLineSymbolLayer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .library import Projection, _wkb
from .shapes import to_wkb
from .views import is_earth

NAMES = ["Sea", "Graticule", "Halo"]
_KIND, STEP = "ellortho_globe/decoration", "ellortho_globe/step"
DEFAULT_STEP = 15.0


def _symbol(name: str) -> QgsSymbol:
    if name == "Sea":
        return QgsFillSymbol.createSimple({"color": "#a6cbe8", "outline_style": "no"})
    if name == "Graticule":
        return QgsLineSymbol.createSimple({"color": "40,60,90,90", "width": "0.15"})
    # Strokes of growing width fade outwards, and unlike a glow they stay vectors in a PDF.
    halo = QgsFillSymbol()
    for width in (0.5 * count for count in range(1, 9)):
        stroke = QgsSimpleLineSymbolLayer(QColor(70, 140, 230, 20), width)
        stroke.setOffset(-width / 2)
        halo.appendSymbolLayer(stroke)
    halo.deleteSymbolLayer(0)
    return halo


def name_of(layer: QgsMapLayer) -> str | None:
    """Which decoration it is; None for any other layer."""
    name = layer.customProperty(_KIND)
    return str(name) if name in NAMES else None


def layers_of(name: str) -> list[QgsVectorLayer]:
    """Those of the project that are this decoration."""
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if name_of(layer) == name]


def add(name: str) -> None:
    """Put the graticule above all other layers, and the sea or the halo below them."""
    project = QgsProject.instance()
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    kind = "LineString" if name == "Graticule" else "Polygon"
    layer = QgsVectorLayer(kind, name, "memory", options)
    # QGIS marks a layer that has no CRS, but refuses one that is of another body.
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4326" if is_earth(project.crs()) else ""))
    layer.setCustomProperty(_KIND, name)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)
    layer.setFlags(QgsMapLayer.LayerFlag.Removable)
    layer.setReadOnly(True)
    layer.renderer().setSymbol(_symbol(name))
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0 if name == "Graticule" else -1, layer)


def remove(name: str) -> None:
    """Take it out of the project."""
    if layers := layers_of(name):
        QgsProject.instance().removeMapLayers([layer.id() for layer in layers])


def shapes_of(layer: QgsVectorLayer, globe: Projection, tolerance: float) -> list[bytes] | None:
    """A decoration's shapes on the map; None for any other layer."""
    if (name := name_of(layer)) is None:
        return None
    if name == "Graticule":
        step = float(layer.customProperty(STEP, DEFAULT_STEP))
        tolerance = max(tolerance, globe.horizon().semi_major * 1e-7)
        lines = (line.xy.T.tolist() for line in globe.graticule(step, tolerance=tolerance))
        return [to_wkb(QgsGeometry(QgsLineString(*xy))) for xy in lines]
    world = to_wkb(QgsGeometry.fromRect(QgsRectangle(-180, -90, 180, 90)))
    return [disc for disc in _wkb.clip(globe._handle, [world], None, tolerance)[0] if disc]
