"""From keywords or a CRS to a definition."""

from __future__ import annotations

import numbers
import re
from typing import TYPE_CHECKING

from ._source import read_crs

if TYPE_CHECKING:
    import pyproj

# A code, a URN or URL, WKT or PROJJSON; or the PROJ string of a geographic CRS.
_NAMES_A_CRS = re.compile(r"\s*(\{|\w+\s*[:\[]|\+?proj=(longlat|latlong)\s)")


def read(source: object, keywords: dict[str, object]) -> tuple[str, str | None, pyproj.CRS | None]:
    """The definition; and if it came from a CRS, the map's WKT, and that CRS if it is the map's."""
    words = [_word(key, value) for key, value in keywords.items() if value is not None]
    if source is None:
        return " ".join(words if "proj" in keywords else ["+proj=ortho", *words]), None, None
    if isinstance(source, str) and not _NAMES_A_CRS.match(source):
        return " ".join([source, *words]), None, None
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(source)
    except pyproj.exceptions.CRSError as error:
        raise ValueError(str(error)) from None
    # PROJ drops parameters that it does not know, so the text that the CRS was made from is better.
    if re.search(r"(^|\s)\+?proj=ortho(\s|$)", crs.srs) and not _NAMES_A_CRS.match(crs.srs):
        return " ".join([crs.srs, *words]), None, None
    return *read_crs(crs.srs, " ".join(words)), None if words else crs


def _word(key: str, value: object) -> str:
    if value is True:
        return f"+{key}"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        value = float(value)
    word = f"+{key}={value}"
    if len(word.split()) > 1:
        raise ValueError(f"{key}={value!r}: a value cannot have a space in it")
    return word
