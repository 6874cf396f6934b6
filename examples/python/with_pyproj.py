"""Turn ellortho on inside the PROJ that pyproj's wheel brings with it."""

import ctypes

import pyproj
from pyproj import _transformer

ellortho = ctypes.CDLL("libellortho.so.0")
ellortho.ellortho_last_error.restype = ctypes.c_char_p

# The handle of any library that depends on that PROJ will do.
handle = ctypes.c_void_p(ctypes.CDLL(_transformer.__file__)._handle)
if ellortho.ellortho_proj_install(handle) != 0:
    raise RuntimeError(ellortho.ellortho_last_error().decode())

ortho = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5 +mode=3d"
to_map = pyproj.Transformer.from_crs("OGC:CRS84", ortho)
print(*(f"{value:.3f}" for value in to_map.transform(2.12955, 53.8093944444, 73)))
