"""From keywords or a CRS to a definition."""

from __future__ import annotations

import numbers
import re
import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyproj

# A code, a URN or URL, WKT or PROJJSON.
_NAMES_A_CRS = re.compile(r"\s*(\{|\w+\s*[:\[])")


def read(source: object, keywords: dict[str, object]) -> tuple[str, pyproj.CRS | None]:
    """The definition, and the CRS that it stands for if it came from one."""
    words = [_word(key, value) for key, value in keywords.items() if value is not None]
    if source is None:
        return " ".join(words if "proj" in keywords else ["+proj=ortho", *words]), None
    if isinstance(source, str) and not _NAMES_A_CRS.match(source):
        return " ".join([source, *words]), None
    definition, crs = _from_crs(source)
    return " ".join([definition, *words]), None if words else crs


def _word(key: str, value: object) -> str:
    if value is True:
        return f"+{key}"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        value = float(value)
    word = f"+{key}={value}"
    if len(word.split()) > 1:
        raise ValueError(f"{key}={value!r}: a value cannot have a space in it")
    return word


def _from_crs(source: object) -> tuple[str, pyproj.CRS | None]:
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(source)
    except pyproj.exceptions.CRSError as error:
        raise ValueError(str(error)) from None
    # PROJ drops parameters that it does not know, so the text that the CRS was made from is better.
    if re.search(r"(^|\s)\+?proj=ortho(\s|$)", crs.srs) and not _NAMES_A_CRS.match(crs.srs):
        return crs.srs, None

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "You will likely lose important projection information")
        try:
            definition = crs.to_proj4() or ""
        except pyproj.exceptions.CRSError:
            definition = ""
    if "+proj=ortho" not in definition.split():
        kind = crs.coordinate_operation.method_name if crs.coordinate_operation else crs.type_name
        raise ValueError(f"the CRS {crs.name!r} is not orthographic: it is {kind}")
    # The PROJ string of a planet's CRS omits its kind of latitude, and an x that runs west.
    base = crs.geodetic_crs
    if base and base.to_json_dict()["coordinate_system"]["subtype"] == "spherical":
        definition += " +geoc"
    axes = "".join(axis.direction[0] for axis in crs.axis_info[:2])
    if axes in ("wn", "ws", "es", "nw", "sw", "se") and "+axis=" not in definition:
        definition += f" +axis={axes}u"
    return definition, crs
