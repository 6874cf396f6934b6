"""The C API of `ellortho.h`. ctypes releases the GIL around every call."""

import ctypes
import sys
from ctypes import c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path

_FILE = {"win32": "ellortho.dll", "darwin": "libellortho.dylib"}.get(sys.platform, "libellortho.so")
library = ctypes.CDLL(str(Path(__file__).with_name(_FILE)))

EDGES = {"straight": 0, "shortest": 1, "geodesic": 2}
INSIDE = {"smaller": 0, "left": 1, "right": 2}
ERROR_INTERNAL = 6


def declare(**signatures: tuple[type | None, list[type]]) -> None:
    """Give functions, named without `ellortho_`, their result and argument types."""
    for name, signature in signatures.items():
        function = getattr(library, f"ellortho_{name}")
        function.restype, function.argtypes = signature


declare(
    create=(c_void_p, [c_char_p]),
    destroy=(None, [c_void_p]),
    last_error=(c_char_p, []),
    last_error_code=(c_int, []),
    crs=(c_void_p, [c_void_p]),
    version=(c_char_p, []),
    forward_into=(c_size_t, [c_void_p, c_size_t, *[c_void_p] * 6]),
    inverse_into=(c_size_t, [c_void_p, c_size_t, *[c_void_p] * 6]),
    visible=(c_size_t, [c_void_p, c_size_t, *[c_void_p] * 4]),
    horizon=(c_int, [c_void_p, c_void_p]),
    graticule=(c_int, [c_void_p, c_double, c_double, c_void_p, c_void_p]),
    free=(None, [c_void_p]),
    proj_install=(c_int, [c_void_p]),
)


class CGridLine(ctypes.Structure):
    """`ellortho_grid_line`."""

    _fields_ = [
        ("is_parallel", c_int),
        ("degrees", c_double),
        ("count", c_size_t),
        ("xy", ctypes.POINTER(c_double)),
    ]


def last_error(prefix: str = "") -> Exception:
    """This thread's latest failure, to be raised."""
    kind = RuntimeError if library.ellortho_last_error_code() == ERROR_INTERNAL else ValueError
    return kind(prefix + library.ellortho_last_error().decode())


def take_text(address: int | None) -> str:
    """The text that a function gave, which is then freed. NULL raises its error."""
    if not address:
        raise last_error()
    try:
        return ctypes.string_at(address).decode()
    finally:
        library.ellortho_free(address)


def choose(name: str, value: str, choices: dict[str, int]) -> int:
    """The C enumerator for an argument."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return choices[value]


def c_tolerance(tolerance: float | None) -> float:
    """C asks for the default with 0."""
    if tolerance is not None and not tolerance > 0:
        raise ValueError(f"the tolerance must be above 0, not {tolerance}")
    return float(tolerance or 0)


class Handle:
    """Owns an `ellortho *`, and stands for it as an argument."""

    # The module's names may be gone when the interpreter collects the last handle.
    _destroy = library.ellortho_destroy
    _as_parameter_: c_void_p | None = None

    def __init__(self, definition: str) -> None:
        if "\0" in definition:
            raise ValueError("the definition has a NUL character in it")
        address = library.ellortho_create(definition.encode())
        if not address:
            raise last_error()
        self._as_parameter_ = c_void_p(address)

    def __del__(self) -> None:
        self._destroy(self._as_parameter_)

    def crs(self) -> str:
        """The map's CRS, as a PROJ string."""
        return take_text(library.ellortho_crs(self))
