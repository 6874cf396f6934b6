"""Turn the plugin on inside the PROJ that pyproj's wheel brings with it, with ctypes alone."""

import ctypes
import os
from pathlib import Path

import pyproj


def load_ellortho() -> ctypes.CDLL:
    """The one that ELLORTHO_LIBRARY names, or an installed one, or one built in this tree."""
    if named := os.environ.get("ELLORTHO_LIBRARY"):
        return ctypes.CDLL(os.path.abspath(named))
    target = Path(__file__).resolve().parent / "../../target"
    for name in (
        "libellortho.so.0",
        "libellortho.so",
        target / "release/libellortho.so",
        target / "debug/libellortho.so",
    ):
        try:
            return ctypes.CDLL(str(name))
        except OSError:
            continue
    raise SystemExit(
        "cannot find libellortho.so: run `cargo build --release`, or set ELLORTHO_LIBRARY"
    )


ellortho = load_ellortho()
ellortho.ellortho_last_error.restype = ctypes.c_char_p

# It goes into every PROJ that is loaded by now.
if ellortho.ellortho_proj_install(None) != 0:
    raise RuntimeError(ellortho.ellortho_last_error().decode())

ortho = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5 +mode=3d"
to_map = pyproj.Transformer.from_crs("OGC:CRS84", ortho)
print(*(f"{value:.3f}" for value in to_map.transform(2.12955, 53.8093944444, 73)))
