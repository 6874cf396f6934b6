"""Living inside QGIS: objects that it owns, and messages from its threads."""

from __future__ import annotations

import ctypes
import threading
import traceback
from collections.abc import Callable
from functools import partial

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

TITLE = "Ellortho Globe"

_lock = threading.Lock()
_given: list[object] = []
_said: set[str] = set()


def keep(given: object) -> None:
    """Keep the Python half of an object that QGIS will own, for as long as the C++ half lives."""
    with _lock:
        _given.append(given)
    release_deleted()


def release_deleted() -> None:
    """Let go of those that QGIS has deleted."""
    with _lock:
        # They die with this list, outside the lock.
        before = _given.copy()
        _given[:] = [each for each in before if not sip.isdeleted(each)]


def hand_over_all() -> None:
    """Make QGIS keep them instead, as a render may outlive the plugin's modules."""
    release_deleted()
    with _lock:
        for each in _given:
            sip.transferto(each, None)


def pin_thread() -> Callable[[], object]:
    """Keep Python's state for one of QGIS's threads, until that thread calls the result.

    It is otherwise made anew for each call from QGIS, which costs more than a small feature does.
    """
    return partial(ctypes.pythonapi.PyGILState_Release, ctypes.pythonapi.PyGILState_Ensure())


class _Messages(QObject):
    posted = pyqtSignal(str)


messages = _Messages()


def warn(text: str, details: str = "") -> None:
    """Say something once, from any thread."""
    if text not in _said:
        _said.add(text)
        QgsMessageLog.logMessage(f"{text}\n{details}".strip(), TITLE, Qgis.MessageLevel.Warning)
        messages.posted.emit(text)


def forget_warnings() -> None:
    """Let each be said again."""
    _said.clear()


def warn_of_fallback(layer_name: str, cause: Exception | str) -> None:
    """Say that a layer is left to QGIS, and why."""
    details = "" if isinstance(cause, str) else "".join(traceback.format_exception(cause))
    warn(f"QGIS draws “{layer_name}” in its own way, which may be wrong: {cause}", details)
