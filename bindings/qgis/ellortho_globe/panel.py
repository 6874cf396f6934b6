"""The panel: the centre, the decorations, and the edges of the active layer."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDockWidget,
    QDoubleSpinBox,
    QFormLayout,
    QWidget,
)

from . import decorations
from .library import _view
from .shapes import EDGES, edges_of, set_edges
from .turning import current_view, turn_to


def _degrees(name: str, least: float, most: float, decimals: int) -> QDoubleSpinBox:
    box = QDoubleSpinBox(objectName=name, suffix="°", decimals=decimals, keyboardTracking=False)
    box.setRange(least, most)
    return box


class Panel(QDockWidget):
    """It holds no state: it shows the project's."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__("Globe", iface.mainWindow())
        self.setObjectName("EllorthoGlobePanel")
        self._iface, self._is_updating = iface, False
        self._lon = _degrees("longitude", -180, 180, 5)
        self._lon.setWrapping(True)
        self._lat = _degrees("latitude", -90, 90, 5)
        self._step = _degrees("step", 1, 90, 1)
        self._step.setValue(decorations.DEFAULT_STEP)
        self._shown = {name: QCheckBox(name, objectName=name.lower()) for name in decorations.NAMES}
        self._edges = QComboBox(objectName="edges")
        self._edges.addItems(EDGES)
        self._edges.setToolTip(
            "How the active layer's edges run: straight in its own CRS, the short way across 180°, "
            "or along geodesics"
        )

        self.setWidget(QWidget(self))
        form = QFormLayout(self.widget())
        form.addRow("Longitude", self._lon)
        form.addRow("Latitude", self._lat)
        form.addRow(self._shown["Sea"])
        form.addRow(self._shown["Graticule"], self._step)
        form.addRow(self._shown["Halo"])
        form.addRow("Layer's edges", self._edges)

        self._lon.valueChanged.connect(self._turn)
        self._lat.valueChanged.connect(self._turn)
        self._step.valueChanged.connect(self._set_step)
        self._edges.currentTextChanged.connect(self._set_edges)
        for name, box in self._shown.items():
            box.toggled.connect(partial(self._show, name))
        project = QgsProject.instance()
        self._signals = [
            iface.mapCanvas().destinationCrsChanged,
            iface.currentLayerChanged,
            project.layersAdded,
            project.layersRemoved,
            project.readProject,
        ]
        for signal in self._signals:
            signal.connect(self._update)
        self._update()

    def detach(self) -> None:
        """Stop following the project."""
        for signal in self._signals:
            signal.disconnect(self._update)

    def _update(self, *_: object) -> None:
        self._is_updating = True
        if view := current_view(self._iface.mapCanvas()):
            lon, lat = _view.origin(view.globe)
            self._lon.setValue(lon)
            self._lat.setValue(lat)
        for name, box in self._shown.items():
            box.setChecked(bool(decorations.layers_of(name)))
        for layer in decorations.layers_of("Graticule"):
            self._step.setValue(float(layer.customProperty(decorations.STEP, self._step.value())))
        layer = self._iface.activeLayer()
        has_edges = isinstance(layer, QgsVectorLayer) and layer.isSpatial()
        self._edges.setEnabled(has_edges)
        self._edges.setCurrentText(edges_of(layer) if has_edges else EDGES[0])
        self._is_updating = False

    def _turn(self, _: float) -> None:
        if not self._is_updating:
            turn_to(self._iface.mapCanvas(), self._lon.value(), self._lat.value())

    def _show(self, name: str, is_shown: bool) -> None:
        if not self._is_updating:
            (decorations.add if is_shown else decorations.remove)(name)
            self._set_step(self._step.value())
            self._iface.mapCanvas().refresh()

    def _set_step(self, step: float) -> None:
        for layer in [] if self._is_updating else decorations.layers_of("Graticule"):
            layer.setCustomProperty(decorations.STEP, step)
            layer.triggerRepaint()

    def _set_edges(self, edges: str) -> None:
        if not self._is_updating and self._edges.isEnabled():
            set_edges(self._iface.activeLayer(), edges)
