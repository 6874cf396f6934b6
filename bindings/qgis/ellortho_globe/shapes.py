"""A vector layer's shapes, prepared once and cut for each view."""

from __future__ import annotations

import struct
import threading
from collections.abc import Iterable
from dataclasses import dataclass

from qgis.core import QgsGeometry, QgsProject, QgsVectorLayer

from . import host
from .library import Projection, _layer, _library, _source, _view, _wkb
from .views import View, Window, window_of, wkt_of

EDGES = list(_library.EDGES)
SCOPE = "ellortho_globe"
# Past these, the shapes that were prepared first are forgotten.
_MOST_BYTES = 128 << 20
_MOST_BATCHES = 500
# How the WKB of points, lines and polygons begins. Asking QGIS costs more.
_LINEAR = {struct.pack("<BI", 1, kind + 1000 * axes) for kind in range(1, 7) for axes in range(4)}


def _chosen_edges() -> dict[str, str]:
    entries, _ = QgsProject.instance().readListEntry(SCOPE, "edges")
    return {name: edges for edges, _, name in (entry.partition(" ") for entry in entries)}


def edges_of(layer: QgsVectorLayer) -> str:
    """How the layer's edges run. The choice is kept in the project, and is no part of a style."""
    return _chosen_edges().get(layer.id(), "straight")


def set_edges(layer: QgsVectorLayer, edges: str) -> None:
    """Choose "straight", "shortest" or "geodesic"."""
    _library.choose("edges", edges, _library.EDGES)
    project, chosen = QgsProject.instance(), {**_chosen_edges(), layer.id(): edges}
    if entries := [f"{kind} {name}" for name, kind in chosen.items() if kind != "straight"]:
        project.writeEntry(SCOPE, "edges", entries)
    else:
        project.removeEntry(SCOPE, "edges")
    layer.triggerRepaint()


def to_wkb(geometry: QgsGeometry) -> bytes:
    """With curves made linear. A missing geometry has no bytes."""
    wkb: bytes = geometry.asWkb().data()
    if wkb and wkb[:5] not in _LINEAR:
        wkb = QgsGeometry(geometry.constGet().segmentize()).asWkb().data()
    return wkb


def from_wkb(wkb: bytes | None) -> QgsGeometry:
    """No bytes give a null geometry."""
    geometry = QgsGeometry()
    if wkb:
        geometry.fromWkb(wkb)
    return geometry


def collected(shapes: list[bytes]) -> bytes:
    """As one geometry collection."""
    return struct.pack("<BII", 1, 7, len(shapes)) + b"".join(shapes)


@dataclass(eq=False)
class _Batch:
    layer: object
    shapes: list[bytes]
    size: int


# Where a shape is prepared.
Place = tuple[_Batch, int]


class Cache:
    """Shapes are known by their bytes, so no edit or change of data can leave a stale one."""

    # Stands for the drag that is under way. Until it ends, a layer need not be read again.
    drag: object = None

    def __init__(self) -> None:
        # A drag, and all of the layer as that found it.
        self.held: tuple[object, list[Place]] = None, []
        self._lock = threading.Lock()
        self._reading: object = None
        self._batches: list[_Batch] = []
        self._places: dict[bytes, Place] = {}

    def find(self, shapes: list[bytes], cutter: Cutter) -> list[Place]:
        """Where each is prepared. Those that are new are prepared together."""
        with self._lock:
            if self._reading != (reading := (cutter.source, cutter.edges)):
                self._reading, self._batches, self._places = reading, [], {}
            if new := list(dict.fromkeys(shape for shape in shapes if shape not in self._places)):
                batch = _Batch(cutter.prepare(new), new, sum(map(len, new)) + 200 * len(new))
                self._batches.append(batch)
                self._places.update((shape, (batch, index)) for index, shape in enumerate(new))
            found = [self._places[shape] for shape in shapes]
            while len(self._batches) > _MOST_BATCHES or self._size() > _MOST_BYTES:
                for shape in self._batches.pop(0).shapes:
                    del self._places[shape]
            return found

    def _size(self) -> int:
        return sum(batch.size for batch in self._batches)


class Cutter:
    """One layer on one view. It is made on the layer's thread, and may then work on another."""

    def __init__(self, layer: QgsVectorLayer, cache: Cache, view: View) -> None:
        self.globe: Projection = view.globe
        self.source: _source.Source = view.source(layer.crs())
        self.edges = edges_of(layer)
        self._name, self._cache = layer.name(), cache
        self._limits = None
        if layer.crs().isGeographic():
            # An extent may be an estimate, so it only tells whether longitudes pass 180°.
            half_turn = 200 if "grad" in wkt_of(layer.crs()) else 180
            left, right, *_ = (0, 0) if layer.extent().isNull() else window_of(layer.extent())
            west, east = max(min(left, -half_turn), -720), min(max(right, half_turn), 720)
            self._limits = west, east, -half_turn, half_turn
        self._cut: dict[_Batch, list[bytes]] = {}

    def bounded(self, tolerance: float) -> float:
        """The nearest tolerance that the library takes."""
        radius = self.globe.horizon().semi_major
        return min(max(tolerance, radius * 1e-10), radius / 100)

    def boxes(self, window: Window) -> list[tuple[float, ...]] | None:
        """Where to look for the features in a window of the map; None for everywhere."""
        boxes = _view.coverage(self.globe, window, self.source, self._limits).boxes
        # An edge that is not straight may leave the box around its ends.
        is_bounded = self.edges == "straight" and all(box[1] - box[0] < 1e300 for box in boxes)
        return boxes if is_bounded or not boxes else None

    def prepare(self, shapes: list[bytes]) -> object:
        """A shape that is no place on the globe is left out, with a message."""
        layer, notes = _layer._create(shapes, self.source, self.edges, "smaller", None, False)
        if (notes & _wkb.FAILED).any():
            cause = _library.last_error()
            host.warn(f"Some features of “{self._name}” are not drawn.", str(cause))
        if (notes & _wkb.DRAWN_FOR_GLOBE).any():
            host.warn(
                f"“{self._name}” looks drawn for the globe, but its edges are read as straight, "
                "the long way round. If that is not meant, choose its edges in the Globe panel."
            )
        return layer

    def find(self, geometries: Iterable[QgsGeometry]) -> list[Place]:
        """Where each is prepared."""
        return self._cache.find(list(map(to_wkb, geometries)), self)

    def cut(self, places: list[Place], tolerance: float, window: Window | None) -> list[bytes]:
        """What is drawn of each, on the map. A cutter serves one tolerance and one window."""
        self._cut = {
            batch: self._cut.get(batch)
            or _view.paths_wkb(self.globe, batch.layer, len(batch.shapes), tolerance, window)
            for batch in {batch for batch, _ in places}
        }
        return [self._cut[batch][index] for batch, index in places]
