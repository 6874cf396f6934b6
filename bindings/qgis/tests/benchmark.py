"""Frames a second while turning, against stock QGIS: `scripts/test-qgis benchmark`."""

import time

import support
from qgis.core import Qgis, QgsSingleSymbolRenderer, QgsSymbol
from support import canvas
from test_vectors import label


def frame_times(first):
    """The median of the wall clock and of the CPU. Each frame has a CRS that QGIS has not seen."""
    times = []
    for step in range(9):
        start = time.perf_counter(), time.process_time()
        canvas.setDestinationCrs(support.crs_of((first + 40 * step, 30)))
        canvas.setExtent(support.QgsRectangle(*support.DISC))
        support.wait_for_frame()
        times.append((time.perf_counter() - start[0], time.process_time() - start[1]))
    return [sorted(column)[len(times) // 2] for column in zip(*times, strict=True)]


def outlined(data, text=None):
    layer = support.vector(*data)
    layer.setRenderer(QgsSingleSymbolRenderer(QgsSymbol.defaultSymbol(layer.geometryType())))
    if text:
        label(layer, text)


class Turning(support.Case):
    uses_canvas = True

    def test_frames_a_second(self):
        print(
            f"\n| QGIS {Qgis.QGIS_VERSION} | stock | ours | speed | by CPU time |\n|---|--:|--:|--:|--:|"
        )
        for number, (name, add) in enumerate(
            [
                ("QGIS's world map", lambda: outlined(support.COUNTRIES)),
                ("the same with labels", lambda: outlined(support.COUNTRIES, '"NAME"')),
                ("10m land", lambda: outlined(support.LAND)),
                ("a world raster", support.picture),
            ]
        ):
            support.project.removeAllMapLayers()
            add()
            support.show((0, 30))
            ours = frame_times(-179 + number)
            with support.stock():
                stock = frame_times(-178.5 + number)
            ratios = f"{stock[0] / ours[0]:.1f}× | {stock[1] / ours[1]:.1f}×"
            print(f"| {name} | {1 / stock[0]:.1f} | {1 / ours[0]:.1f} | {ratios} |")
