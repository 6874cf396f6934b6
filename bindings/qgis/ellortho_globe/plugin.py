"""What QGIS loads: it puts the parts in, and takes every one of them out again."""

from __future__ import annotations

import html
from contextlib import ExitStack, suppress
from pathlib import Path

from qgis.core import QgsApplication, QgsMapSettings, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QThreadPool
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from . import decorations, host, turning
from .algorithm import Provider
from .hooks import Hooks
from .panel import Panel
from .picking import Picker
from .views import view_of


class Plugin:
    """`iface` is None in `qgis_process`, which asks only for the algorithm."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._undo = ExitStack()
        self._undo.callback(host.hand_over_all)
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            registry, self._provider = QgsApplication.processingRegistry(), Provider()
            registry.addProvider(self._provider)
            self._undo.callback(registry.removeProvider, self._provider.id())

    def initGui(self) -> None:
        iface, canvas, undo = self._iface, self._iface.mapCanvas(), self._undo.callback
        self.initProcessing()
        host.messages.posted.connect(self._show_message, Qt.ConnectionType.QueuedConnection)
        undo(host.messages.posted.disconnect, self._show_message)

        undo(self._redraw)
        self._hooks = hooks = Hooks()
        undo(hooks.remove)
        undo(Picker(iface, hooks).close)
        undo(turning.forget_previous)
        for name in decorations.NAMES:
            undo(decorations.remove, name)

        self._panel = Panel(iface)
        iface.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self._panel)
        self._panel.hide()
        undo(sip.delete, self._panel)
        undo(iface.removeDockWidget, self._panel)
        undo(self._panel.detach)

        self._toolbar = iface.addToolBar("Globe")
        self._toolbar.setObjectName("EllorthoGlobeToolbar")
        undo(sip.delete, self._toolbar)
        self._globe = self._add_action("EllorthoGlobe", "Show as a Globe", "globe.svg")
        self._globe.triggered.connect(self._toggle)
        self._turn = self._add_action("EllorthoTurn", "Turn the Globe", "turn.svg")
        self._turn.triggered.connect(self._start_turning)
        show_panel = self._panel.toggleViewAction()
        show_panel.setIcon(QgsApplication.getThemeIcon("/mActionOptions.svg"))
        self._toolbar.addAction(show_panel)
        self._tool = turning.TurnTool(canvas)
        self._tool.setAction(self._turn)
        undo(sip.delete, self._tool)
        undo(self._tool.close)

        # The map that the canvas has begun to draw.
        self._begun = QgsMapSettings()
        for signal, slot in [
            (canvas.destinationCrsChanged, self._update),
            (canvas.layersChanged, self._update),
            (canvas.layersChanged, self._end_renders),
            (canvas.renderStarting, self._note_frame),
            (canvas.mapCanvasRefreshed, self._check_frame),
        ]:
            signal.connect(slot)
            undo(signal.disconnect, slot)
        self._update()
        self._redraw()

    def unload(self) -> None:
        self._undo.close()

    def _add_action(self, name: str, text: str, icon: str) -> QAction:
        action = QAction(QIcon(str(Path(__file__).with_name(icon))), text, self._toolbar)
        action.setObjectName(name)
        action.setCheckable(True)
        self._toolbar.addAction(action)
        return action

    def _show_message(self, text: str) -> None:
        self._iface.messageBar().pushWarning(host.TITLE, html.escape(text))

    def _redraw(self) -> None:
        for canvas in self._iface.mapCanvases():
            if turning.current_view(canvas):
                canvas.redrawAllLayers()

    def _end_renders(self) -> None:
        """To close a project QGIS empties the canvas, and then waits for its renders.

        If a script has triggered that, it holds Python's lock, which they need. This wait frees it.
        """
        canvas = self._iface.mapCanvas()
        if not canvas.layerCount():
            was_drawing = canvas.isDrawing()
            canvas.stopRendering()
            QThreadPool.globalInstance().waitForDone(5000 if was_drawing else 100)

    def _note_frame(self) -> None:
        self._begun = QgsMapSettings(self._iface.mapCanvas().mapSettings())

    def _check_frame(self) -> None:
        # The canvas may have turned since, and a CRS that cannot be honoured has had its message.
        with suppress(ValueError):
            if view := view_of(self._begun.destinationCrs()):
                self._hooks.warn_of_skipped(view, self._begun)

    def _update(self) -> None:
        canvas = self._iface.mapCanvas()
        self._globe.setChecked(turning.current_view(canvas) is not None)
        for layer in canvas.layers() if self._globe.isChecked() else []:
            if not isinstance(layer, (QgsRasterLayer, QgsVectorLayer)) and layer.crs().isValid():
                host.warn_of_fallback(layer.name(), "it is neither a vector layer nor a raster")

    def _toggle(self, _: bool = False) -> None:
        canvas = self._iface.mapCanvas()
        try:
            if turning.current_view(canvas):
                turning.leave_globe(canvas)
            else:
                turning.enter_globe(canvas)
                self._panel.show()
        except ValueError as error:
            self._show_message(f"This map cannot be made a globe: {error}")
        self._update()

    def _start_turning(self, _: bool = False) -> None:
        if not self._globe.isChecked():
            self._toggle()
        self._iface.mapCanvas().setMapTool(self._tool)
        self._turn.setChecked(True)
