"""Making the map a globe, and turning it."""

from __future__ import annotations

import random

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import Qt

from . import host
from .library import _view
from .shapes import SCOPE, Cache
from .views import View, globe_around, is_earth, rectangle_of, view_of, window_of, wkt_of

# The map that was there before the globe: its CRS, then its extent.
_PREVIOUS = "previous"


def current_view(canvas: QgsMapCanvas) -> View | None:
    """None if the canvas is no globe, or one that cannot be honoured."""
    try:
        return view_of(canvas.mapSettings().destinationCrs())
    except ValueError as error:
        host.warn(f"The map's CRS cannot be drawn as a globe: {error}")
        return None


def _show(
    canvas: QgsMapCanvas,
    crs: QgsCoordinateReferenceSystem,
    extent: QgsRectangle,
    is_final: bool = True,
) -> None:
    """Change the CRS, but not to the extent that QGIS would find by projecting the old one."""
    if canvas.isDrawing() and current_view(canvas) and view_of(crs):
        # QGIS's cache knows a frame by its extent alone, and would take the cancelled one for this.
        extent = extent.buffered(canvas.mapUnitsPerPixel() * random.uniform(1e-7, 1e-6))
    was_frozen = canvas.isFrozen()
    canvas.freeze(True)
    if is_final:
        QgsProject.instance().setCrs(crs)
    canvas.setDestinationCrs(crs)
    canvas.setExtent(extent)
    canvas.freeze(was_frozen)
    canvas.refresh()


def enter_globe(canvas: QgsMapCanvas) -> None:
    """Show the whole globe, around the centre of the map."""
    old, center = canvas.mapSettings().destinationCrs(), canvas.center()
    crs = globe_around(old, (center.x(), center.y()))
    view = view_of(crs)
    assert view
    previous = [old.authid() if old.authid()[:4] not in ("", "USER") else wkt_of(old)]
    previous += map(repr, window_of(canvas.extent()))
    QgsProject.instance().writeEntry(SCOPE, _PREVIOUS, previous)
    _show(canvas, crs, rectangle_of(view.globe.extent).scaled(1.1))


def leave_globe(canvas: QgsMapCanvas) -> None:
    """Go back to the map that was there before, or if there was none to one in degrees."""
    previous, _ = QgsProject.instance().readListEntry(SCOPE, _PREVIOUS)
    crs, extent = canvas.mapSettings().destinationCrs(), QgsRectangle(-180, -90, 180, 90)
    if len(previous) == 5:
        crs = QgsCoordinateReferenceSystem()
        crs.createFromString(f"WKT:{previous[0]}" if "[" in previous[0] else previous[0])
        extent = rectangle_of([float(side) for side in previous[1:]])
    elif is_earth(crs):
        crs = QgsCoordinateReferenceSystem("EPSG:4326")
    else:
        crs = QgsCoordinateReferenceSystem.fromProj(crs.toProj().replace("=ortho", "=longlat"))
    forget_previous()
    _show(canvas, crs, extent)


def forget_previous() -> None:
    """Take the note of the old map out of the project."""
    project = QgsProject.instance()
    if project.readListEntry(SCOPE, _PREVIOUS)[0]:
        project.removeEntry(SCOPE, _PREVIOUS)


def turn_to(canvas: QgsMapCanvas, lon: float, lat: float) -> None:
    """Put a place at the centre of the globe and of the map, which is made a globe if need be."""
    if current_view(canvas) is None:
        enter_globe(canvas)
    if view := current_view(canvas):
        extent = canvas.extent()
        x, y = map(float, view.globe.forward(*_view.origin(view.globe)))
        size = extent.width(), extent.height()
        centered = QgsRectangle.fromCenterAndSize(QgsPointXY(x, y), *size)
        _show(canvas, view.turned_to(lon, lat), centered)


class TurnTool(QgsMapTool):
    """The place that is grabbed follows the mouse, and north stays up."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        # The view and the point at the press, and the latest point that is not yet shown.
        self._grip: tuple[View, tuple[float, float]] | None = None
        self._pending: tuple[float, float] | None = None
        self._is_waiting = self._has_turned = False
        canvas.mapCanvasRefreshed.connect(self._on_drawn)

    def close(self) -> None:
        """Leave the canvas."""
        self.canvas().mapCanvasRefreshed.disconnect(self._on_drawn)
        self.canvas().unsetMapTool(self)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        view = current_view(self.canvas())
        if view and event.button() == Qt.MouseButton.LeftButton:
            self._grip = view, (event.mapPoint().x(), event.mapPoint().y())
            self._is_waiting = self._has_turned = False
            Cache.drag = object()
            self.setCursor(Qt.CursorShape.ClosedHandCursor)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._grip:
            self._pending = event.mapPoint().x(), event.mapPoint().y()
            # A new frame would cancel the one that is being drawn, and none would be seen.
            if not self._is_waiting:
                self._turn(is_final=False)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if self._grip and event.button() == Qt.MouseButton.LeftButton:
            self._pending = event.mapPoint().x(), event.mapPoint().y()
            if self._has_turned or self._pending != self._grip[1]:
                self._turn(is_final=True)
            self._let_go()

    def deactivate(self) -> None:
        if self._grip and self._has_turned:
            QgsProject.instance().setCrs(self.canvas().mapSettings().destinationCrs())
        self._let_go()
        super().deactivate()

    def _let_go(self) -> None:
        self._grip = self._pending = Cache.drag = None
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def _on_drawn(self) -> None:
        self._is_waiting = False
        self._turn(is_final=False)

    def _turn(self, is_final: bool) -> None:
        if self._grip and self._pending:
            (view, start), end = self._grip, self._pending
            self._pending, self._is_waiting, self._has_turned = None, True, True
            crs = view.turned_to(*_view.drag(view.globe, start, end))
            _show(self.canvas(), crs, self.canvas().extent(), is_final)
