"""Features drawn from prepared layers, which are kept from one view to the next."""

# ruff: noqa: ANN401
# mypy: allow-subclassing-any

from __future__ import annotations

import threading
import weakref
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import cartopy.crs as ccrs
from cartopy.feature import NaturalEarthFeature, Scaler, ShapelyFeature
from cartopy.mpl.feature_artist import FeatureArtist, _freeze
from matplotlib.artist import allow_rasterization
from matplotlib.collections import Collection
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry

from .._layer import Layer
from .._projection import Projection
from . import _routes

if TYPE_CHECKING:
    from . import Orthographic

# What the kept layers may take together, besides the newest.
_MAX_BYTES = 256 << 20

# Each layer, with its size, and weak references to its shapes that drop it when one of them goes.
_layers: OrderedDict[Hashable, tuple[Layer | None, int, list[object]]] = OrderedDict()
_lock = threading.RLock()


def _layer(shapes: Sequence[BaseGeometry], crs: ccrs.CRS, view: Orthographic) -> Layer | None:
    """None if the shapes need more care: they have NaN, leave their CRS, or are on the map."""
    route = _routes.route(crs, view)
    if route is None:
        return None
    key = (crs, *view.globe.to_proj4_params().items(), *map(id, shapes))
    with _lock:
        if entry := _layers.pop(key, None):
            _layers[key] = entry
            return entry[0]
    try:
        layer = route.layer(shapes, "geodesic" if crs.is_geodetic() else "straight")
    except ValueError:
        layer = None

    def drop(_: object, layers: Any = _layers) -> None:
        layers.pop(key, None)

    watchers: list[object] = [weakref.ref(shape, drop) for shape in shapes if shape is not None]
    with _lock:
        kept = sum(size for _, size, _ in _layers.copy().values())
        while kept > _MAX_BYTES and _layers:
            kept -= _layers.popitem(last=False)[1][1]
        _layers[key] = layer, 0 if layer is None else layer.nbytes, watchers
    return layer


def paths_in_view(artist: Any, layer: Layer, renderer: Any) -> list[Path]:
    """A path for each of the layer's features, as fine as the renderer shows and no wider."""
    axes = artist.axes
    (left, bottom), (right, top) = axes.viewLim.get_points()
    pixel = min(abs(right - left) / axes.bbox.width, abs(top - bottom) / axes.bbox.height)
    # A PDF or an SVG counts in points, and may be enlarged.
    tolerance = pixel / (4 if is_raster(renderer) else 50)
    globe: Projection = axes.projection._projection
    extent = None
    if artist.get_clip_on():
        margin = pixel * renderer.points_to_pixels(20 + max(artist.get_linewidth(), default=0))
        (left, right), (bottom, top) = sorted([left, right]), sorted([bottom, top])
        extent = left - margin, right + margin, bottom - margin, top + margin
    tolerance = max(tolerance, globe.horizon().semi_major * 1e-9)
    return globe.paths(layer, tolerance, extent)._matplotlib_paths(kinds=(1, 2))


def is_raster(renderer: Any) -> bool:
    """Whether it draws pixels, as a vector format's does too for a rasterized artist."""
    return hasattr(renderer, "buffer_rgba")


class Features(FeatureArtist):
    """cartopy's artist, with its styles, and our paths."""

    def _shapes(self) -> list[BaseGeometry]:
        feature = self._feature
        if isinstance(feature, ShapelyFeature):
            return list(feature.geometries())
        if type(feature) is not NaturalEarthFeature:
            return list(feature.intersecting_geometries(self.axes.get_extent(feature.crs)))
        # One layer of the whole world serves every view.
        if type(feature.scaler) is not Scaler:
            # Finding the whole disc's extent would take longer than drawing it.
            is_zoomed = abs(self.axes.viewLim.size).min() < 1.8 * self.axes.projection.y_limits[1]
            feature.scaler.scale_from_extent(
                self.axes.get_extent(feature.crs) if is_zoomed else None
            )
        return list(feature.geometries())

    @allow_rasterization  # type: ignore[untyped-decorator]
    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        shapes = self._shapes()
        layer = _layer(shapes, self._feature.crs, self.axes.projection)
        if layer is None:
            super().draw(renderer)
            return
        paths = paths_in_view(self, layer, renderer)
        groups: dict[Any, list[Path]] = {(): paths} if paths and self._styler is None else {}
        for shape, path in zip(shapes, paths, strict=True) if self._styler else ():
            groups.setdefault(_freeze(self._styler(shape)), []).append(path)
        self.set_clip_path(self.axes.patch)
        for style, group in groups.items():
            before = {name: getattr(self, f"get_{name}")() for name in dict(style)}
            self.set(paths=group, **dict(style))
            Collection.draw(self, renderer)
            self.set(paths=[], **before)
