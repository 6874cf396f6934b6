"""The mouse, while QGIS's select or identify tool is used on a globe."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, Qt
from qgis.PyQt.QtGui import QColor, QMouseEvent

# The names of QGIS's actions for its ways to mark a region.
BOX, POLYGON = "mActionSelectFeatures", "mActionSelectPolygon"
FREEHAND, RADIUS = "mActionSelectFreehand", "mActionSelectRadius"
WAYS = BOX, POLYGON, FREEHAND, RADIUS


class Taker(NamedTuple):
    """Who wants the next region, which is a point for a click, and how it is to be marked."""

    way: str
    take: Callable[[QgsGeometry, QMouseEvent], None]
    takes_right_click: bool = False


class Gestures(QObject):
    """It marks regions as QGIS's tools do, and keeps those events from them."""

    def __init__(self, canvas: QgsMapCanvas, find_taker: Callable[[], Taker | None]) -> None:
        super().__init__()
        self._canvas, self._find_taker = canvas, find_taker
        self._taker: Taker | None = None
        self._pixels: list[QPoint] = []
        self._band: QgsRubberBand | None = None
        canvas.viewport().installEventFilter(self)
        canvas.installEventFilter(self)
        canvas.mapToolSet.connect(self._reset)

    def close(self) -> None:
        """Leave the canvas."""
        self._reset()
        self._canvas.mapToolSet.disconnect(self._reset)
        self._canvas.removeEventFilter(self)
        self._canvas.viewport().removeEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind, kinds = event.type(), QEvent.Type
        if kind == kinds.KeyPress and event.key() == Qt.Key.Key_Escape:
            self._reset()
        if not isinstance(event, QMouseEvent) or watched is self._canvas:
            return False
        if kind == kinds.MouseMove:
            return self._move(event)
        is_left = event.button() == Qt.MouseButton.LeftButton
        if not is_left and event.button() != Qt.MouseButton.RightButton:
            return False
        if kind == kinds.MouseButtonRelease:
            return self._release(event, is_left)
        if self._taker is None:
            taker = self._find_taker()
            if taker and (is_left or (taker.takes_right_click and taker.way == BOX)):
                self._taker, self._pixels = taker, [event.pos()] if taker.way == BOX else []
        return self._taker is not None

    def _move(self, event: QMouseEvent) -> bool:
        if self._taker is None or not self._pixels or event.buttons() & Qt.MouseButton.MiddleButton:
            return False
        if self._taker.way == FREEHAND:
            self._pixels.append(event.pos())
        if self._band is None:
            self._band = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
            self._band.setFillColor(QColor(254, 178, 76, 63))
            self._band.setStrokeColor(QColor(254, 58, 29, 100))
        region = self._region(self._taker.way, [*self._pixels, event.pos()])
        if region.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
            self._band.setToGeometry(region, None)
        return True

    def _release(self, event: QMouseEvent, is_left: bool) -> bool:
        taker = self._taker
        if taker is None:
            return False
        if is_left or taker.way == BOX:
            self._pixels.append(event.pos())
        if is_left and (taker.way == POLYGON or len(self._pixels) == 1):
            return True
        pixels = self._pixels
        self._reset()
        # The right button ends a polygon, and gives up the other two.
        if is_left or taker.way == BOX or (taker.way == POLYGON and len(pixels) > 2):
            taker.take(self._region(taker.way, pixels), event)
        return True

    def _region(self, way: str, pixels: list[QPoint]) -> QgsGeometry:
        first, last = pixels[0], pixels[-1]
        if all((pixel - first).manhattanLength() < 3 for pixel in pixels):
            pixels = [last]
        elif way == BOX:
            pixels = [first, QPoint(first.x(), last.y()), last, QPoint(last.x(), first.y())]
        to_map = self._canvas.getCoordinateTransform().toMapCoordinatesF
        points: list[QgsPointXY] = [to_map(at.x() + 0.5, at.y() + 0.5) for at in pixels]
        if len(points) == 1:
            return QgsGeometry.fromPointXY(points[0])
        if way == RADIUS:
            return QgsGeometry.fromPointXY(points[0]).buffer(points[0].distance(points[-1]), 20)
        return QgsGeometry.fromPolygonXY([points])

    def _reset(self, *_: object) -> None:
        self._taker, self._pixels = None, []
        if self._band is not None:
            sip.delete(self._band)
            self._band = None
