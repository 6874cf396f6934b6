"""The package `ellortho`: the copy that the plugin carries for this system, or an installed one."""

import sys
import sysconfig
from pathlib import Path
from typing import TYPE_CHECKING

__all__ = ["Projection", "_layer", "_library", "_plugin", "_source", "_view", "_warp", "_wkb"]

_carried = Path(__file__).with_name("libraries") / sysconfig.get_platform()

if TYPE_CHECKING or not _carried.is_dir():
    from ellortho import Projection, _layer, _library, _plugin, _source, _view, _warp, _wkb
else:
    # As a subpackage it hides no other copy, and QGIS forgets it with the plugin.
    sys.modules[__package__].__path__.append(str(_carried))
    from .ellortho import Projection, _layer, _library, _plugin, _source, _view, _warp, _wkb
