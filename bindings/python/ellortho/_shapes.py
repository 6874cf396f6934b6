"""Shapely geometries through `ellortho_clip_wkb_with`."""

import ctypes
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ._library import EDGES, ERROR_DEGENERATE, INSIDE, Handle, c_tolerance, last_error, library

# One-dimensional, of geometries and None.
Shapes: TypeAlias = NDArray[Any]

# By shapely's type number. A ring comes out as a line, and None, whose number is -1, as None.
_KINDS = "POINT LINESTRING LINESTRING POLYGON MULTIPOINT MULTILINESTRING MULTIPOLYGON"
_EMPTY = shapely.from_wkt(
    np.array([*(f"{kind} EMPTY" for kind in [*_KINDS.split(), "GEOMETRYCOLLECTION"]), None])
)


def as_array(shapes: object) -> NDArray[Any]:
    """An array of the same shape, of geometries and None."""
    array = np.asarray(shapes, dtype=object)
    is_shape = np.asarray(shapely.is_valid_input(array))
    if not is_shape.all():
        raise TypeError(f"expected shapely geometries, not {type(array[~is_shape][0]).__name__}")
    return array


def divide(shapes: Shapes, step: float) -> Shapes:
    """The shapes with no edge longer than `step`."""
    result = shapes.copy()
    is_long = shapely.length(shapes) > step
    # Left to itself, GEOS would drop one wing of a bow tie, and refuse a part with no length.
    is_bad = is_long & ~shapely.is_valid(shapes)
    result[is_bad] = shapely.make_valid(shapes[is_bad], method="structure", keep_collapsed=False)
    result[is_long] = shapely.segmentize(result[is_long], step)
    return result


@dataclass(frozen=True)
class Clipper:
    """A projection, with the options of one call."""

    handle: Handle
    tolerance: float | None = None
    edges: str = "straight"
    inside: str = "smaller"
    # Is told the position of each line or polygon that is a single point, and so is left out.
    on_degenerate: Callable[[int], None] = lambda position: None

    def __post_init__(self) -> None:
        for name, value, choices in ("edges", self.edges, EDGES), ("inside", self.inside, INSIDE):
            if value not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")

    def clip(self, shapes: Shapes) -> Shapes:
        """The visible part of each, which is empty if there is none."""
        visible = self._clip_wkb(shapely.to_wkb(shapes, output_dimension=2))
        result: Shapes = _EMPTY[shapely.get_type_id(shapes)]
        result[list(visible)] = shapely.from_wkb(np.array(list(visible.values()), dtype=object))
        return result

    def clip_one(self, shape: BaseGeometry) -> BaseGeometry:
        """The same without arrays, which cost more than a small shape does."""
        visible = self._clip_wkb([shapely.to_wkb(shape, output_dimension=2)])
        return shapely.from_wkb(visible[0]) if visible else _EMPTY[shapely.get_type_id(shape)]

    def _clip_wkb(self, shapes: Collection[bytes | None]) -> dict[int, bytes]:
        """Those that have a visible part, by position."""
        out, size = ctypes.c_void_p(), ctypes.c_size_t()
        handle, clip, free = self.handle, library.ellortho_clip_wkb_with, library.ellortho_free
        options = (c_tolerance(self.tolerance), EDGES[self.edges], INSIDE[self.inside])
        rest = (*options, ctypes.byref(out), ctypes.byref(size))
        visible = {}
        for position, wkb in enumerate(shapes):
            if wkb is None:
                continue
            if clip(handle, wkb, len(wkb), *rest):
                if library.ellortho_last_error_code() != ERROR_DEGENERATE:
                    raise last_error(f"geometry {position}: " if len(shapes) > 1 else "")
                self.on_degenerate(position)
            elif out:
                visible[position] = ctypes.string_at(out, size.value)
                free(out)
        return visible
