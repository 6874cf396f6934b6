"""Prepared layers, and their paths. It needs only NumPy."""

from __future__ import annotations

import contextlib
import ctypes
from collections.abc import Collection, Sequence
from ctypes import c_char_p, c_double, c_int, c_size_t, c_void_p
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _source, _wkb
from ._library import EDGES, INSIDE, c_tolerance, choose, declare, last_error, library

if TYPE_CHECKING:
    import matplotlib.collections
    import matplotlib.path
    import pyproj

    from ._projection import Edges, Inside, Projection

declare(
    layer_create=(
        c_void_p,
        [c_size_t, c_char_p, c_void_p, c_void_p, c_int, c_int, c_double, c_void_p],
    ),
    layer_shifted=(c_void_p, [c_void_p, c_void_p]),
    layer_size=(c_int, [c_void_p] * 3),
    layer_save=(c_int, [c_void_p] * 3),
    layer_load=(c_void_p, [c_char_p, c_size_t]),
    layer_destroy=(None, [c_void_p]),
    paths_create=(c_void_p, [c_void_p, c_void_p, c_double, c_void_p]),
    paths_destroy=(None, [c_void_p]),
)

POINT, LINE, RING = 0, 1, 2


class _Owner:
    """Owns what a C function made, and stands for it as an argument."""

    _as_parameter_: c_void_p | None = None

    def __init__(self, address: int | None, destroy: Any) -> None:  # noqa: ANN401
        self._destroy = destroy
        if not address:
            raise last_error()
        self._as_parameter_ = c_void_p(address)

    def __del__(self) -> None:
        self._destroy(self._as_parameter_)


def _own_layer(address: int | None) -> _Owner:
    return _Owner(address, library.ellortho_layer_destroy)


def _create(
    shapes: Collection[bytes | None],
    source: _source.Source | None,
    edges: str,
    inside: str,
    precision: float | None,
    strict: bool = True,
) -> tuple[_Owner, NDArray[np.uint8]]:
    """The layer, and the note on each shape. Unless `strict`, a bad one just has no paths."""
    if precision is not None and not precision > 0:
        raise ValueError(f"the precision must be above 0, not {precision}")
    options = choose("edges", edges, EDGES), choose("inside", inside, INSIDE), precision or 0
    (wkb, offsets), notes = _wkb.pack(shapes), np.empty(len(shapes), np.uint8)
    inputs = len(shapes), wkb, offsets.ctypes.data, source
    handle = _own_layer(library.ellortho_layer_create(*inputs, *options, notes.ctypes.data))
    if strict and (failed := notes & _wkb.FAILED).any():
        raise last_error(f"geometry {failed.argmax()}: ")
    return handle, notes


class Layer:
    """Shapes that are prepared once, for `Projection.paths` to draw from any view.

    It is immutable, pickles, and threads may share it. Its features are counted by position.

    Args:
        shapes: Whatever `Projection.clip` takes. An array is read row by row.
        crs: For shapes that carry none. Without one they are degrees, on each view's own datum.
        edges: As for `clip`.
        inside: As for `clip`.
        precision: To what share of the radius edges that are straight in another CRS are
            followed; by default 5e-8, or 0.3 m. Edges in degrees and geodesics have no such limit.

    Raises:
        ValueError: A coordinate is no place on the globe. It names the geometry's position.
    """

    # Pickles name the class, so they must not name a private module.
    __module__ = "ellortho"
    __slots__ = ("__weakref__", "_crs", "_handle", "_shifted")
    _handle: _Owner
    # What the shapes came in. The layer is then on WGS 84, or off the Earth on that CRS's datum.
    _crs: str | None
    # The same on the datum of the last view.
    _shifted: tuple[_source.Source, _Owner] | None

    def __init__(
        self,
        shapes: Any,  # noqa: ANN401
        *,
        crs: str | int | pyproj.CRS | None = None,
        edges: Edges | None = None,
        inside: Inside = "smaller",
        precision: float | None = None,
    ) -> None:
        import shapely

        from ._shapes import as_array, has_crs, warn

        if has_crs(shapes):
            shapes = getattr(shapes, "geometry", shapes)
            if shapes.crs is not None and crs is not None and shapes.crs != crs:
                raise ValueError(f"the shapes have a CRS of their own, {shapes.crs.name!r}")
            crs = crs if shapes.crs is None else shapes.crs
        if crs is not None and not isinstance(crs, str):
            import pyproj

            crs = pyproj.CRS(crs).srs
        source = None if crs is None else _source.source(crs, None)
        wkb = shapely.to_wkb(as_array(shapes).ravel(), output_dimension=2)
        self._handle, notes = _create(wkb, source, edges or "straight", inside, precision)
        self._crs, self._shifted = crs, None
        warn(notes, warn_of_edges=edges is None, stacklevel=3)

    @classmethod
    def from_wkb(
        cls,
        shapes: Collection[bytes | None],
        *,
        source: _source.Source | None = None,
        edges: Edges = "straight",
        inside: Inside = "smaller",
        precision: float | None = None,
    ) -> Layer:
        """Make a layer of well-known binary in degrees, with no need of shapely. It never warns.

        `source` is for a host that lends its own PROJ, as the QGIS plugin does.
        """
        layer = cls.__new__(cls)
        layer._handle, _ = _create(shapes, source, edges, inside, precision)
        layer._crs = layer._shifted = None
        return layer

    def _size(self) -> tuple[int, int]:
        features, size = c_size_t(), c_size_t()
        library.ellortho_layer_size(self._handle, ctypes.byref(features), ctypes.byref(size))
        return features.value, size.value

    def __len__(self) -> int:
        return self._size()[0]

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self._size()[1]

    def __repr__(self) -> str:
        return f"<ellortho.Layer of {len(self)} features>"

    def __getstate__(self) -> tuple[bytes, str | None]:
        out, size = c_void_p(), c_size_t()
        if library.ellortho_layer_save(self._handle, ctypes.byref(out), ctypes.byref(size)):
            raise last_error()
        saved = _Owner(out.value, library.ellortho_free)
        return _array(saved, out.value, (size.value,), np.uint8).tobytes(), self._crs

    def __setstate__(self, state: tuple[bytes, str | None]) -> None:
        saved, self._crs = state
        self._handle = _own_layer(library.ellortho_layer_load(saved, len(saved)))
        self._shifted = None

    def _on_datum(self, globe: Projection) -> _Owner:
        """The layer in the degrees that a view takes."""
        if self._crs is None:
            return self._handle
        # It stands for the view's datum. As in `clip`, a view of another body is refused here.
        datum, last = _source.source(self._crs, globe), self._shifted
        if last is None or last[0] is not datum:
            shift, handle = None, self._handle
            # Off the Earth there is no way from WGS 84, and no datum to shift to.
            with contextlib.suppress(ValueError):
                shift = _source.source("OGC:CRS84", globe)
            if shift is not None and not shift.is_identity:
                shift = _by_way_of(_source.source(self._crs, None), datum, shift)
                handle = _own_layer(library.ellortho_layer_shifted(handle, shift))
            last = self._shifted = datum, handle
        return last[1]


def _by_way_of(
    home: _source.Source, datum: _source.Source, direct: _source.Source
) -> _source.Source:
    """From WGS 84 to a datum, back through a layer's CRS, so that PROJ shifts as for `clip`."""

    def convert(degrees: NDArray[np.float64], _: bool) -> NDArray[np.float64]:
        given = home.convert(degrees, to_degrees=False)
        # In the difference, any error of the CRS's own round trip cancels.
        with np.errstate(invalid="ignore"):
            shifted = degrees + (datum.convert(given) - home.convert(given))
        return np.where(np.isfinite(shifted), shifted, direct.convert(degrees))

    return _source.Source.from_function(convert)


@dataclass(frozen=True, eq=False)
class Paths:
    """The points, lines and rings that draw a layer. Path i is `xy[offsets[i]:offsets[i + 1]]`.

    Fill all the rings of a feature together, by the nonzero rule. A ring ends at its first vertex.

    Attributes:
        xy: The vertices on the map, of shape (n, 2).
        offsets: Where each path starts, then n.
        feature: The position of each path's feature in the layer. It never falls.
        kind: Each path's dimension: 0 for a point, 1 for a line and 2 for a ring.
    """

    xy: NDArray[np.float64]
    offsets: NDArray[np.intp]
    feature: NDArray[np.intp]
    kind: NDArray[np.uint8]
    _features: int = field(repr=False)
    # The radius of a point in matplotlib, in map units.
    _dot: float = field(repr=False)

    def __len__(self) -> int:
        return len(self.kind)

    def to_matplotlib(self, **style: Any) -> matplotlib.collections.PathCollection:  # noqa: ANN401
        """Give a collection for `axes.add_collection`, with one path for each feature of the layer.

        So colours, or an `array` of values, go by position; a hidden feature's path is empty.
        Lines are never filled. Points are dots, 1/200 as wide as the globe or the extent.
        """
        from matplotlib.cbook import normalize_kwargs
        from matplotlib.collections import PathCollection

        style, is_line = normalize_kwargs(style, PathCollection), self.kind == LINE
        are_all_lines = is_line.any() and is_line.all()
        if is_line.any() and not {"edgecolor", "color"} & set(style):
            style["edgecolor"] = "face" if not are_all_lines else None if "array" in style else "C0"
        collection = PathCollection(self._matplotlib_paths(retrace=not are_all_lines), **style)
        if are_all_lines:
            collection.set_facecolor("none")
        return collection

    def _matplotlib_paths(
        self, kinds: Sequence[int] = (POINT, LINE, RING), retrace: bool = False
    ) -> list[matplotlib.path.Path]:
        """One for each feature. With `retrace` a line runs there and back, so it cannot fill."""
        from matplotlib.path import Path

        xy, kind, offsets = self.xy, self.kind, self.offsets
        present = {each for each in (POINT, LINE, RING) if (kind == each).any()}
        if POINT in present or (retrace and LINE in present) or present - set(kinds):
            corners = np.radians(np.arange(0, 361, 30))
            dot = self._dot * np.column_stack([np.cos(corners), np.sin(corners)])
            given = np.diff(offsets)
            sizes = np.choose(kind, [len(dot), 2 * given - 1 if retrace else given, given])
            sizes[~np.isin(kind, kinds)] = 0
            offsets = np.concatenate([[0], np.cumsum(sizes)])
            path = np.repeat(np.arange(len(kind)), sizes)
            step, last = np.arange(len(path)) - offsets[path], given[path] - 1
            xy = xy[self.offsets[path] + np.maximum(last - abs(last - step), 0)]
            xy[kind[path] == POINT] += dot[step[kind[path] == POINT]]
        is_drawn = offsets[:-1] < offsets[1:]
        codes = np.full(len(xy), Path.LINETO)
        codes[offsets[:-1][is_drawn]] = Path.MOVETO
        codes[offsets[1:][is_drawn & (kind != LINE)] - 1] = Path.CLOSEPOLY

        result = [Path(np.empty((0, 2)))] * self._features
        firsts = np.flatnonzero(np.diff(self.feature, prepend=-1))
        starts = [*offsets[firsts].tolist(), len(xy)]
        for feature, start, end in zip(
            self.feature[firsts].tolist(), starts, starts[1:], strict=False
        ):
            result[feature] = Path(xy[start:end], codes[start:end])
        return result


class _Memory:
    """Keeps the library's memory alive for as long as an array looks at it."""

    def __init__(self, owner: _Owner, interface: dict[str, object]) -> None:
        self.owner, self.__array_interface__ = owner, interface


def _array(
    owner: _Owner, address: int | None, shape: tuple[int, ...], dtype: DTypeLike
) -> NDArray[Any]:
    interface = {"data": (address, False), "shape": shape, "typestr": np.dtype(dtype).str}
    return np.asarray(_Memory(owner, {**interface, "version": 3}))


def paths(
    globe: Projection,
    layer: Layer,
    tolerance: float | None = None,
    extent: Sequence[float] | None = None,
) -> Paths:
    """Give the visible part of a layer, for drawing: cut at the horizon, and closed along it.

    Args:
        layer: An `ellortho.Layer`.
        tolerance: The widest gap that thinning may open between neighbours, in map units; each
            path strays by half of it at most. Half a pixel is plenty. By default it is 1/8000 of
            the radius, or of half the extent if that is less.
        extent: The (left, right, bottom, top) that is looked at, as in `Projection.extent`. Paths
            are cut 1% of its size outside it, and what lies beyond costs next to nothing.
    """
    if not isinstance(layer, Layer):
        raise TypeError(f"expected an ellortho.Layer, not {type(layer).__name__}")
    width, window = 2 * globe.horizon().semi_major, None
    if extent is not None:
        if len(extent) != 4:
            raise ValueError(f"the extent must be (left, right, bottom, top), not {extent!r}")
        window = (c_double * 4)(*map(float, extent))
        width = max(abs(window[1] - window[0]), abs(window[3] - window[2]))
    address = library.ellortho_paths_create(
        globe._handle, layer._on_datum(globe), c_tolerance(tolerance), window
    )
    owner = _Owner(address, library.ellortho_paths_destroy)
    # `ellortho_paths` is a count and four pointers.
    count, xy, starts, feature, kind = (c_size_t * 5).from_address(address)
    offsets = _array(owner, starts, (count + 1,), np.intp)
    return Paths(
        _array(owner, xy, (int(offsets[-1]), 2), np.float64),
        offsets,
        _array(owner, feature, (count,), np.intp),
        _array(owner, kind, (count,), np.uint8),
        len(layer),
        width / 400,
    )
