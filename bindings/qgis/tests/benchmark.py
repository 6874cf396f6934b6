"""Frames a second while turning, against stock QGIS: `scripts/test-qgis benchmark`."""

import random
import time

import numpy as np
import support
from qgis.core import QgsRectangle, QgsSingleSymbolRenderer, QgsSymbol
from support import canvas, mouse
from test_vectors import label


def frame_times(count):
    """The medians of the wall clock and of the CPU. Each frame has a CRS that QGIS has not seen."""
    times = []
    for lon in np.linspace(-180, 180, count, endpoint=False):
        start = np.array([time.perf_counter(), time.process_time()])
        canvas.setDestinationCrs(support.crs_of((lon + random.random(), 30)))
        canvas.setExtent(QgsRectangle(*support.DISC))
        support.wait_for_frame()
        times.append([time.perf_counter(), time.process_time()] - start)
    return np.median(times, axis=0)


def outlined(data):
    layer = support.vector(*data)
    layer.setRenderer(QgsSingleSymbolRenderer(QgsSymbol.defaultSymbol(layer.geometryType())))
    return layer


class Turning(support.Case):
    uses_canvas = True

    def compare(self, count=9):
        support.show((0, 30))
        times = {"ours, by setting the CRS": frame_times(count)}
        support.action("EllorthoTurn").trigger()
        mouse.move((400, 400))
        mouse.press()
        times["ours, in a drag"] = frame_times(count)
        mouse.release()
        with support.stock():
            times["stock"] = stock = frame_times(count)
        print()
        for name, (wall, cpu) in times.items():
            ratios = f"{stock[0] / wall:4.1f}× stock; by CPU {stock[1] / cpu:4.1f}×"
            print(f"  {name:24} {1 / wall:5.1f} frames a second, {ratios} ({cpu * 1e3:.0f} ms)")

    def test_qgiss_world_map(self):
        outlined(support.COUNTRIES)
        self.compare()

    def test_qgiss_world_map_with_labels(self):
        label(outlined(support.COUNTRIES), '"NAME"')
        self.compare(5)

    def test_10m_land(self):
        outlined(support.LAND)
        self.compare()

    def test_a_world_raster(self):
        support.picture()
        self.compare(5)
