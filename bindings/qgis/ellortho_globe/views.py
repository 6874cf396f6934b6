"""QGIS's CRSs and rectangles, as the library's projections, sources and windows."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from qgis.core import QgsCoordinateReferenceSystem, QgsProjUtils, QgsRectangle

from .library import Projection, _plugin, _source, _view

Source: TypeAlias = _source.Source
Window = tuple[float, float, float, float]

_METHOD = re.compile(r'METHOD\["[^"]*ortho', re.IGNORECASE)
_ORIGIN = re.compile(
    r'(PARAMETER\["(Latitude|Longitude) of (?:natural origin|projection centre)",)[^]]*\]'
)
# What follows the last axis names the old view, and its area of use.
_IDENTITY = re.compile(r"(?<=\]),(?:USAGE|REMARK|ID)\[(?:(?!AXIS\[).)*\]$", re.DOTALL)


def window_of(rectangle: QgsRectangle) -> Window:
    """Its left, right, bottom and top."""
    return rectangle.xMinimum(), rectangle.xMaximum(), rectangle.yMinimum(), rectangle.yMaximum()


def rectangle_of(*windows: Sequence[float]) -> QgsRectangle:
    """The rectangle around them."""
    lefts, rights, bottoms, tops = zip(*windows, strict=True)
    return QgsRectangle(min(lefts), min(bottoms), max(rights), max(tops))


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    """Its WKT2."""
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WKT_PREFERRED))


@lru_cache
def _proj() -> _source.HostProj:
    folders = os.fsencode(os.pathsep.join(QgsProjUtils.searchPaths()))
    return _source.HostProj(_plugin.proj_handle("qgis._core"), folders, 0)


@lru_cache
def _source_of(crs: str, map_crs: str) -> Source:
    return Source.from_crs(crs, map_crs, _proj())


def _with_origin(wkt: str, lon: float, lat: float) -> str:
    def parameter(found: re.Match[str]) -> str:
        degrees = lat if found[2] == "Latitude" else lon
        return f'{found[1]}{degrees:.9f},ANGLEUNIT["degree",0.0174532925199433]'

    if wkt.startswith("PROJCRS"):
        wkt = re.sub(r'"[^"]*"', '"unknown"', _IDENTITY.sub("]", wkt), count=1)
    return _ORIGIN.sub(parameter, wkt)


class View(NamedTuple):
    """An orthographic CRS."""

    wkt: str
    globe: Projection

    def source(self, crs: QgsCoordinateReferenceSystem) -> Source:
        """The way from a layer's CRS. It is the same object for every view on one datum."""
        datum = _with_origin(self.wkt, 0, 0)
        # Off the Earth, a decoration has no CRS.
        return _source_of(wkt_of(crs) or datum, datum)

    def turned_to(self, lon: float, lat: float) -> QgsCoordinateReferenceSystem:
        """The same CRS, with its datum and units, about another centre."""
        meridian, _ = _view.origin(_view_of(_with_origin(self.wkt, 0, 0)).globe)
        return QgsCoordinateReferenceSystem.fromWkt(_with_origin(self.wkt, lon - meridian, lat))


@lru_cache
def _view_of(wkt: str) -> View:
    return View(wkt, Projection(_source.read_crs(wkt, "", _proj())[0]))


def view_of(crs: QgsCoordinateReferenceSystem) -> View | None:
    """None if it is not orthographic. It raises `ValueError` for one that cannot be honoured."""
    wkt = wkt_of(crs)
    return _view_of(wkt) if _METHOD.search(wkt) else None


def is_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    """A map with no CRS is taken to be of the Earth."""
    return not crs.isValid() or crs.celestialBodyName() in ("Earth", "")


def globe_around(
    crs: QgsCoordinateReferenceSystem, point: Sequence[float]
) -> QgsCoordinateReferenceSystem:
    """A globe about a point of another map: on WGS 84, or off the Earth on the body's figure."""
    lon, lat = _source_of(wkt_of(crs), "+proj=ortho").convert(point) if crs.isValid() else (0, 0)
    # The centre of a map may be off the world.
    lon = (lon + 180) % 360 - 180 if abs(lon) < 1e10 else 0
    lat = min(max(lat, -90), 90) if abs(lat) < 1e10 else 0
    figure = re.findall(r"\+(?:a|b|R|rf|f|ellps)=\S+", "" if is_earth(crs) else crs.toProj())
    words = " ".join(figure) or "+datum=WGS84"
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=ortho +lat_0={lat:.9f} +lon_0={lon:.9f} {words} +units=m"
    )
