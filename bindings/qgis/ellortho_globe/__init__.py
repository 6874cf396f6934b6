"""A right globe inside QGIS. `docs/qgis.md` says what it does, and how."""

from __future__ import annotations

import sys

from qgis.core import Qgis, QgsMessageLog
from qgis.gui import QgisInterface


class _Unavailable:
    """Stands for the plugin where the library cannot be had, and says what to do."""

    def __init__(self, iface: QgisInterface | None, message: str) -> None:
        self._iface, self._message = iface, message

    def initProcessing(self) -> None:
        QgsMessageLog.logMessage(self._message, "Ellortho Globe", Qgis.MessageLevel.Critical)

    def initGui(self) -> None:
        assert self._iface
        self._iface.messageBar().pushCritical("Ellortho Globe", self._message)

    def unload(self) -> None:
        pass


def classFactory(iface: QgisInterface | None) -> object:
    """The entry point that QGIS calls."""
    if sys.hexversion < 0x030A0000:
        return _Unavailable(iface, "It needs Python 3.10 or later. Install a newer QGIS.")
    try:
        from . import library  # noqa: F401
    except (ImportError, OSError, AttributeError) as cause:
        return _Unavailable(
            iface,
            f"This system has no ellortho library that fits ({cause}). Install the ellortho "
            "package into the Python that QGIS uses, with `python3 -m pip install .` in its "
            "source, and start QGIS again.",
        )
    from .plugin import Plugin

    return Plugin(iface)
