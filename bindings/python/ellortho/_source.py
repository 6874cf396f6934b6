"""Other CRSs. The library does the work, with the PROJ that pyproj has loaded."""

from __future__ import annotations

import ctypes
import os
import re
from collections.abc import Callable
from ctypes import c_char_p, c_double, c_int, c_size_t, c_void_p
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._library import declare, last_error, library, take_text
from ._plugin import proj_handle
from ._points import Doubles

if TYPE_CHECKING:
    import pyproj

    from ._projection import Projection

_Convert = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_size_t, ctypes.POINTER(c_double))
declare(
    source_create=(c_void_p, [_Convert, c_void_p, c_double]),
    source_from_crs=(c_void_p, [c_void_p, c_char_p, c_char_p]),
    source_convert=(c_int, [c_void_p, c_int, c_size_t, c_void_p]),
    source_is_identity=(c_int, [c_void_p]),
    source_destroy=(None, [c_void_p]),
    read_crs=(c_void_p, [c_void_p, c_char_p, c_char_p, c_void_p]),
)


class HostProj(ctypes.Structure):
    """`ellortho_proj`."""

    _fields_ = [("library", c_void_p), ("folders", c_char_p), ("network", c_int)]


def _pyproj() -> HostProj:
    import pyproj

    own = pyproj.datadir.get_user_data_dir()  # type: ignore[attr-defined]
    folders = os.pathsep.join([pyproj.datadir.get_data_dir(), own])
    network = pyproj.network.is_network_enabled()  # type: ignore[attr-defined]
    return HostProj(proj_handle("pyproj._transformer"), os.fsencode(folders), network)


def read_crs(crs: str, words: str = "", proj: HostProj | None = None) -> tuple[str, str | None]:
    """`ellortho_read_crs`: the definition, and the WKT if there is one."""
    wkt, host = c_void_p(), ctypes.byref(proj or _pyproj())
    text = library.ellortho_read_crs(host, crs.encode(), words.encode(), ctypes.byref(wkt))
    return take_text(text), take_text(wkt.value) if wkt else None


class Source:
    """Owns an `ellortho_source *`, and stands for it as an argument."""

    # The module's names may be gone when the interpreter collects the last one.
    _destroy = library.ellortho_source_destroy
    _as_parameter_: c_void_p | None = None

    def __init__(self, address: int | None, callback: object = None) -> None:
        if not address:
            raise last_error()
        self._as_parameter_, self._callback = c_void_p(address), callback
        self.is_identity = bool(library.ellortho_source_is_identity(self))

    def __del__(self) -> None:
        self._destroy(self._as_parameter_)

    @classmethod
    def from_crs(cls, crs: str, map_crs: str, proj: HostProj | None = None) -> Source:
        """By the one rule for datums. It serves every view on the datum of `map_crs`."""
        host = ctypes.byref(proj or _pyproj())
        return cls(library.ellortho_source_from_crs(host, crs.encode(), map_crs.encode()))

    @classmethod
    def from_function(
        cls, convert: Callable[[Doubles, bool], ArrayLike], full_turn: float = 0
    ) -> Source:
        """`convert(xy, to_degrees)` gives new points of shape (n, 2). If it raises, all fail."""

        def callback(_: int, to_degrees: int, count: int, xy: Any) -> None:  # noqa: ANN401
            points = np.ctypeslib.as_array(xy, (count, 2))
            given, points[:] = points.copy(), np.inf
            points[:] = convert(given, bool(to_degrees))

        pointer = _Convert(callback)
        return cls(library.ellortho_source_create(pointer, None, full_turn), pointer)

    def convert(self, xy: ArrayLike, to_degrees: bool = True) -> Doubles:
        """New points, from an array whose last axis is x and y. One that fails is not finite."""
        points = np.array(xy, float, order="C")
        if library.ellortho_source_convert(self, to_degrees, points.size // 2, points.ctypes.data):
            raise last_error()
        return points


# PROJ takes longer to find a transformation than a small layer takes to clip.
_cached = lru_cache(Source.from_crs)
# What changes from view to view, in a PROJ string and in WKT.
_VIEW = re.compile(r" \+(lat_0|lon_0|x_0|y_0|alpha|k)=\S+")
_ORIGIN = re.compile(r'(?<=itude of natural origin",)[^,\]]+')


def source(crs: str | pyproj.CRS, globe: Projection | None) -> Source:
    """From a CRS to a globe's datum; with no globe, to WGS 84, or off the Earth to its own."""
    if globe and globe._wkt:
        map_crs = _ORIGIN.sub("0", globe._wkt)
    else:
        map_crs = _VIEW.sub("", globe._handle.crs()) if globe else "+proj=ortho"
    return _cached(crs if isinstance(crs, str) else crs.srs, map_crs)
