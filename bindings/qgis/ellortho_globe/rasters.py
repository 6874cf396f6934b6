"""Getting into the drawing of a raster layer, as the projector at the end of its pipe.

QGIS asks a projector for a rectangle that it finds by projecting a few points. On a globe that
stops short of the horizon, or is thousands of times the map. So ours paints the map itself, and
hands back nothing.
"""

from __future__ import annotations

import contextlib
import ctypes
import itertools
import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from qgis.core import (
    QgsMapLayerRenderer,
    QgsMapSettings,
    QgsPointXY,
    QgsRasterBlock,
    QgsRasterBlockFeedback,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRasterProjector,
    QgsRectangle,
    QgsRenderContext,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QImage, QPainter, QTransform

from . import host
from .library import _view, _warp
from .views import View, Window, view_of, window_of

_FORMAT = QImage.Format.Format_ARGB32_Premultiplied
# The side of the pieces in which a large map is painted, and a source is read.
_TILE = 2000
# No more of the source's pixels are read than so many for each of the map's.
_OVERSAMPLING = 8


def _renderer_slot(layer: QgsRasterLayer) -> int:
    """Where the feedback of a raster's renderer keeps the address of that renderer.

    No API leads from a pipe to the painter. The place is measured here, on a renderer of our own.
    """
    context = QgsRenderContext()
    renderer = layer.createMapRenderer(context)
    start, wanted = sip.unwrapinstance(renderer.feedback()), sip.unwrapinstance(renderer)
    try:
        for offset in range(0, 2048, ctypes.sizeof(ctypes.c_void_p)):
            if ctypes.c_void_p.from_address(start + offset).value == wanted:
                return offset
    finally:
        sip.delete(renderer)
    raise RuntimeError("this version of QGIS hides the painter of its rasters")


class _Projector(QgsRasterProjector):
    """On another map, or after an error, it is QGIS's own."""

    def __init__(self, hook: RasterHook) -> None:
        super().__init__()
        host.keep(self)
        self._hook, self._calls, self._has_failed = hook, 0, False

    def clone(self) -> QgsRasterProjector:
        copy = _Projector(self._hook) if self._hook.is_on else QgsRasterProjector()
        copy.setPrecision(self.precision())
        return copy

    def block(
        self,
        band: int,
        extent: QgsRectangle,
        width: int,
        height: int,
        feedback: QgsRasterBlockFeedback | None = None,
    ) -> QgsRasterBlock:
        try:
            if feedback is not None and not self._has_failed and self._paint(feedback):
                return QgsRasterBlock()
        except Exception as error:
            self._has_failed = True
            host.warn_of_fallback(self._hook.name, error)
        return super().block(band, extent, width, height, feedback)

    def _paint(self, feedback: QgsRasterBlockFeedback) -> bool:
        """Whether the map is painted, by this call or an earlier one."""
        if self._calls:
            self._calls += 1
            if self._calls > 100:
                feedback.cancel()
            return True
        is_for_map = feedback.metaObject().className() == "QgsRasterLayerRendererFeedback"
        crs, map_crs = self.sourceCrs(), self.destinationCrs()
        view = view_of(map_crs) if is_for_map and crs.isValid() and crs != map_crs else None
        if view is None:
            return False
        # The renderer owns the feedback, and is in the call that led here.
        address = ctypes.c_void_p.from_address(sip.unwrapinstance(feedback) + self._hook.slot)
        context = sip.wrapinstance(address.value, QgsMapLayerRenderer).renderContext()
        self._calls = 1
        self._hook.views.append(view.wkt)
        self._paint_tiles(view, context, feedback)
        return True

    def _paint_tiles(
        self, view: View, context: QgsRenderContext, feedback: QgsRasterBlockFeedback
    ) -> None:
        to_pixels, painter = context.mapToPixel(), context.painter()
        size = to_pixels.mapUnitsPerPixel() / context.devicePixelRatio()
        left, right, bottom, top = window_of(context.mapExtent())
        disc = view.globe.extent

        def spans(start: float, end: float, length: float) -> list[tuple[int, int]]:
            """The runs of pixels along one side that meet the disc."""
            first, last = (
                max(math.floor(start / size), 0),
                math.ceil(min(end, length) / size - 1e-6),
            )
            return [(at, min(at + _TILE, last)) for at in range(first, last, _TILE)]

        # From our pixels, whose rows follow the map's x, to the painter's, which may be turned.
        corner, along, down = (
            to_pixels.transform(left + x * size, top - y * size)
            for x, y in [(0, 0), (1, 0), (0, 1)]
        )
        along, down = along - corner, down - corner
        placing = QTransform(along.x(), along.y(), down.x(), down.y(), corner.x(), corner.y())
        if not to_pixels.mapRotation():
            scale = 1 / context.devicePixelRatio()
            placing = QTransform(scale, 0, 0, scale, round(corner.x(), 4), round(corner.y(), 4))
        columns = spans(disc[0] - left, disc[1] - left, right - left)
        rows = spans(top - disc[3], top - disc[2], top - bottom)
        for (x0, x1), (y0, y1) in itertools.product(columns, rows):
            window = left + x0 * size, left + x1 * size, top - y1 * size, top - y0 * size
            picture = self._warp(view, window, (y1 - y0, x1 - x0), feedback)
            if picture is not None and not feedback.isCanceled():
                image = QImage(picture.tobytes(), x1 - x0, y1 - y0, _FORMAT).copy()
                painter.save()
                painter.setTransform(placing, True)
                is_turned = bool(to_pixels.mapRotation())
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, is_turned)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
                painter.drawImage(QPointF(x0, y0), image)
                painter.restore()

    def _warp(
        self, view: View, window: Window, shape: tuple[int, int], feedback: QgsRasterBlockFeedback
    ) -> NDArray[np.uint32] | None:
        """The layer in a window of the map; None if none of it is there."""
        provider, source = self.sourceInput(), view.source(self.sourceCrs())
        limits, native = window_of(provider.extent()), (provider.xSize(), provider.ySize())
        whole = limits[1] - limits[0], limits[3] - limits[2]
        method = provider.zoomedInResamplingMethod()
        is_smooth = not all(native) or method != QgsRasterDataProvider.ResamplingMethod.Nearest
        boxes, resolution = _view.coverage(view.globe, window, source, limits)
        pixel, picture = (window[1] - window[0]) / shape[1], None
        for box in boxes:
            sides = box[1] - box[0], box[3] - box[2]
            if feedback.isCanceled() or not all(sides):
                continue
            # As fine as the map's finest, but no finer than the source's unless it is smoothed.
            cells = [min(resolution[axis] * pixel, sides[axis]) for axis in (0, 1)]
            if not all(native):
                # Tile services take all cells for squares.
                cells = [min(cells)] * 2
            excess = sides[0] / cells[0] * sides[1] / cells[1] / (_OVERSAMPLING * math.prod(shape))
            cells = [cell * max(excess, 1) ** 0.5 for cell in cells]
            counts = [math.ceil(whole[axis] / cells[axis]) for axis in (0, 1)]
            if not is_smooth:
                counts = list(map(min, counts, native))
            cells = [whole[axis] / counts[axis] for axis in (0, 1 if all(native) else 0)]
            image, extent = self._read(limits, cells, box, feedback)
            grid = _warp.Grid.over(image.shape, extent, source)
            if is_smooth:
                bands = image.view(np.uint8).reshape(*image.shape, 4)
                blend = grid.warp(view.globe, bands, window, shape, "bilinear", masked=False)
                part = np.ascontiguousarray(blend).view(np.uint32)[..., 0]
            else:
                part = np.asarray(grid.warp(view.globe, image, window, shape, masked=False))
            picture = part if picture is None else np.where(picture, picture, part)
        return picture

    def _read(
        self,
        limits: Window,
        cells: Sequence[float],
        box: Sequence[float],
        feedback: QgsRasterBlockFeedback,
    ) -> tuple[NDArray[np.uint32], Window]:
        """The layer in its style: the cells that meet the box, from a corner of `limits`."""
        (left, _, _, top), (width, height) = limits, cells
        x0, y0 = math.floor((box[0] - left) / width), math.floor((top - box[3]) / height)
        x1 = max(math.ceil((box[1] - left) / width - 1e-6), x0 + 1)
        y1 = max(math.ceil((top - box[2]) / height - 1e-6), y0 + 1)
        image = np.zeros((y1 - y0, x1 - x0), np.uint32)
        for x, y in itertools.product(range(x0, x1, _TILE), range(y0, y1, _TILE)):
            piece = image[y - y0 : y - y0 + _TILE, x - x0 : x - x0 + _TILE]
            rows, columns = piece.shape
            west, north = left + x * width, top - y * height
            extent = QgsRectangle(west, north - rows * height, west + columns * width, north)
            block = self.input().block(1, extent, columns, rows, feedback)
            if block is not None and not block.isEmpty():
                pixels = block.image().convertToFormat(_FORMAT)
                memory = pixels.constBits()
                memory.setsize(pixels.sizeInBytes())
                piece[:] = np.frombuffer(memory, np.uint32).reshape(piece.shape)
        return image, (left + x0 * width, left + x1 * width, top - y1 * height, top - y0 * height)


class RasterHook:
    """Our projector on one layer."""

    _slot: int | None = None

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.is_on, self.name, self.slot = True, layer.name(), 0
        self._layer = layer
        # The latest in which QGIS has asked for it.
        self.views: deque[str] = deque(maxlen=16)
        # New data comes with a new pipe.
        layer.dataSourceChanged.connect(self._install)
        self._install()

    def _install(self) -> None:
        if not self._layer.isValid():
            return
        try:
            self.slot = RasterHook._slot = RasterHook._slot or _renderer_slot(self._layer)
            self._layer.pipe().set(_Projector(self))
        except Exception as error:
            host.warn_of_fallback(self._layer.name(), error)

    def warn_if_skipped(self, view: View, settings: QgsMapSettings) -> None:
        """QGIS asks for nothing of a raster whose bounds it cannot find on the map."""
        layer, center = self._layer, settings.visibleExtent().center()
        if view.wkt in self.views or settings.isTemporal() or not layer.isValid():
            return
        if layer.crs() == settings.destinationCrs() or not layer.isInScaleRange(settings.scale()):
            return
        # A CRS that is missing, or of another body, is no such case.
        with contextlib.suppress(ValueError):
            place = view.source(layer.crs()).convert(view.globe.inverse(*center), False)
            if layer.crs().isValid() and layer.extent().contains(QgsPointXY(*place)):
                host.warn(
                    f"QGIS leaves out “{layer.name()}”, as it cannot find its bounds on the globe."
                    " A copy that is warped to longitude and latitude would be drawn."
                )

    def remove(self) -> None:
        """Renders that have begun go on to their end."""
        self.is_on = False
        self._layer.dataSourceChanged.disconnect(self._install)
        if self._layer.pipe().projector() is not None:
            self._layer.pipe().set(QgsRasterProjector())
