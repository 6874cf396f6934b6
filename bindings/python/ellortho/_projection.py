"""The projection."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, SupportsFloat, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _definition, _distortion, _images, _layer, _points
from ._library import CGridLine, Handle, c_tolerance, last_error, library
from ._points import Values
from ._results import Ellipse, GridLine

if TYPE_CHECKING:
    import geopandas
    import pyproj
    from geopandas.array import GeometryArray
    from shapely.geometry.base import BaseGeometry

Edges = Literal["straight", "shortest", "geodesic"]
Inside = Literal["smaller", "left", "right"]
Frame = TypeVar("Frame", "geopandas.GeoDataFrame", "geopandas.GeoSeries", "GeometryArray")


class Projection:
    """An orthographic view of an ellipsoid. It is immutable, pickles, and threads may share it.

    It is made from a PROJ string, from that string's parameters as keywords, or from both; or
    from a `pyproj.CRS`, or a code or WKT that pyproj reads. That CRS is orthographic, or is a
    body's geographic one, with `lat_0` and `lon_0` for the view. A definition that cannot be
    honoured raises `ValueError`.

    >>> Projection(ellps="WGS84", lat_0=55, lon_0=5)
    Projection('+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5')

    Angles are degrees, longitude first, and heights are metres. Coordinates may be scalars, lists
    or arrays, which are broadcast together and never changed. Scalars give scalars.
    """

    def __init__(
        self, definition: str | pyproj.CRS | None = None, **parameters: str | SupportsFloat | None
    ) -> None:
        self._definition, self._wkt, self._given_crs = _definition.read(definition, {**parameters})
        self._arguments: tuple[object, dict[str, Any]] = definition, parameters
        self._handle = Handle(self._definition)

    def __repr__(self) -> str:
        return f"Projection({self._definition!r})"

    def __reduce__(self) -> tuple[Callable[..., Projection], tuple[object]]:
        if self._wkt and self._given_crs is None:
            return partial(type(self), **self._arguments[1]), (self._arguments[0],)
        return type(self), (self._definition if self._given_crs is None else self._given_crs,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Projection) and self._definition == other._definition

    def __hash__(self) -> int:
        return hash(self._definition)

    @property
    def definition(self) -> str:
        """The PROJ string."""
        return self._definition

    @cached_property
    def crs(self) -> pyproj.CRS:
        """The map's CRS, which stock PROJ reads. It needs pyproj."""
        import pyproj

        if self._given_crs is not None:
            return self._given_crs
        text, version = self._wkt or self._handle.crs(), pyproj.proj_version_str
        if "+alpha" in text and [int(part) for part in version.split(".")[:2]] < [9, 5]:
            raise ValueError(f"a CRS with +alpha needs PROJ 9.5, and pyproj has {version}")
        return pyproj.CRS(text)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The square that `warp` fills, as the (left, right, bottom, top) that `imshow` takes."""
        x, y, radius, *_ = self.horizon()
        return x - radius, x + radius, y - radius, y + radius

    @cached_property
    def _handle_3d(self) -> Handle:
        try:
            return Handle(f"+mode=3d {self._definition}")
        except ValueError as error:
            raise ValueError(f"a third coordinate needs +mode=3d: {error}") from None

    @overload
    def forward(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Values, Values]: ...
    @overload
    def forward(
        self, lon: ArrayLike, lat: ArrayLike, height: ArrayLike
    ) -> tuple[Values, Values, Values]: ...
    def forward(
        self, lon: ArrayLike, lat: ArrayLike, height: ArrayLike | None = None
    ) -> tuple[Values, ...]:
        """Give x and y on the map. Hidden, masked and bad points are NaN.

        With a height it gives x, y and the depth towards the viewer, as `+mode=3d` does. No point
        is then hidden; ask `visible`.
        """
        if height is None:
            return _points.transform(library.ellortho_forward_into, self._handle, lon, lat)
        return _points.transform(library.ellortho_forward_into, self._handle_3d, lon, lat, height)

    @overload
    def inverse(self, x: ArrayLike, y: ArrayLike) -> tuple[Values, Values]: ...
    @overload
    def inverse(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike
    ) -> tuple[Values, Values, Values]: ...
    def inverse(self, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None) -> tuple[Values, ...]:
        """Give the longitude and latitude. Points that are off the disc, masked or bad are NaN.

        With a depth it gives the longitude, latitude and height of that point in space.
        """
        if z is None:
            return _points.transform(library.ellortho_inverse_into, self._handle, x, y)
        return _points.transform(library.ellortho_inverse_into, self._handle_3d, x, y, z)

    def visible(self, lon: ArrayLike, lat: ArrayLike, height: ArrayLike | None = None) -> Values:
        """Say whether the viewer sees each point. Masked and bad points are False.

        With no height that is whether the surface faces the viewer; with one, whether the globe
        is out of the way.
        """
        arrays = _points.packed(lon, lat, *([] if height is None else [height]))
        seen = np.zeros(arrays[0].shape, bool)
        pointers = _points.addresses(arrays)
        library.ellortho_visible(self._handle, seen.size, *pointers, seen.ctypes.data)
        return _points.unwrap(seen)

    distortion = _distortion.distortion
    vectors = _distortion.vectors

    def horizon(self) -> Ellipse:
        """Give the outline of the globe on the map."""
        fields = (ctypes.c_double * len(Ellipse._fields))()
        if library.ellortho_horizon(self._handle, fields):
            raise last_error()
        return Ellipse(*fields)

    def graticule(self, step: float = 15, *, tolerance: float | None = None) -> list[GridLine]:
        """Give the visible parallels, then meridians, at multiples of `step` degrees.

        `tolerance` is as for `clip`.
        """
        lines, count = ctypes.POINTER(CGridLine)(), ctypes.c_size_t()
        outputs = ctypes.byref(lines), ctypes.byref(count)
        if library.ellortho_graticule(self._handle, float(step), c_tolerance(tolerance), *outputs):
            raise last_error()
        try:
            return [
                GridLine(
                    bool(line.is_parallel),
                    line.degrees,
                    np.ctypeslib.as_array(line.xy, (line.count, 2)).copy(),
                )
                for line in lines[: count.value]
            ]
        finally:
            library.ellortho_free(lines)

    @overload
    def clip(
        self,
        shapes: BaseGeometry,
        *,
        tolerance: float | None = None,
        edges: Edges | None = None,
        inside: Inside = "smaller",
        heights: bool = False,
        threads: int | None = None,
    ) -> BaseGeometry: ...
    @overload
    def clip(
        self,
        shapes: Frame,
        *,
        tolerance: float | None = None,
        edges: Edges | None = None,
        inside: Inside = "smaller",
        heights: bool = False,
        threads: int | None = None,
    ) -> Frame: ...
    @overload
    def clip(
        self,
        shapes: Sequence[BaseGeometry | None] | NDArray[Any],
        *,
        tolerance: float | None = None,
        edges: Edges | None = None,
        inside: Inside = "smaller",
        heights: bool = False,
        threads: int | None = None,
    ) -> NDArray[Any]: ...
    def clip(
        self,
        shapes: object,
        *,
        tolerance: float | None = None,
        edges: Edges | None = None,
        inside: Inside = "smaller",
        heights: bool = False,
        threads: int | None = None,
    ) -> object:
        """Project the visible part of shapes, cut at the horizon and closed along it.

        A shapely geometry in degrees, or an array of them, gives the same; a hidden one comes
        back empty. A GeoSeries or GeoDataFrame may be in any CRS, and comes back in `crs` with
        its columns and index, less the rows that have nothing in view.

        Args:
            tolerance: How far a curve may stray, in map units; by default 1/8000 of the radius.
            edges: "straight" in the shapes' own coordinates; "shortest", which takes the short
                way across 180° and lets a ring circle a pole; or "geodesic". By default they are
                straight, with a warning if a shape looks drawn for the globe.
            inside: With the last two, the side of a ring that is inside.
            heights: Whether points and lines with Z are drawn where they are in space, beyond the
                disc too, and cut where the globe hides them. Z is above the ellipsoid: in metres,
                or in the unit of the vertical axis of a frame's CRS.
            threads: At most; by default one for each core.

        Raises:
            ValueError: A coordinate is no place on the globe. It names the geometry's position.
        """
        from ._shapes import clip

        options = {"tolerance": tolerance, "inside": inside, "heights": heights, "threads": threads}
        return clip(self, shapes, edges, **options)

    paths = _layer.paths
    warp = _images.warp
    regrid = _images.regrid
    unwarp = _images.unwarp
