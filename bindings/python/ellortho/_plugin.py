"""The plugin, in the copies of PROJ that Python packages bring with them."""

import ctypes
import importlib
import importlib.util
import warnings

from ._library import last_error, library

# Any extension module that depends on the package's PROJ will do.
_MODULES = {"pyproj": "pyproj._transformer", "rasterio": "rasterio._base"}


def proj_handle(module: str) -> int:
    """A handle through which the PROJ of an extension module is found."""
    return ctypes.CDLL(importlib.import_module(module).__file__)._handle


def install() -> list[str]:
    """Turn the plugin on in the PROJ of pyproj and of rasterio, and name those that it reached.

    Each is imported if it is installed. One that cannot be reached stays stock, with a warning
    that says why. Transformers made earlier stay stock too. It is harmless to call twice.
    """
    reached = []
    for package, module in _MODULES.items():
        if importlib.util.find_spec(package) is None:
            continue
        try:
            if library.ellortho_proj_install(proj_handle(module)):
                raise last_error()
        except (ImportError, OSError, ValueError) as error:
            warnings.warn(f"ellortho: {package} stays stock: {error}", RuntimeWarning, stacklevel=2)
        else:
            reached.append(package)
    return reached
