"""Turn the globe, and report its frames a second.

turning.py LAND.shp EARTH.jpg [FRAMES [LAST.png]]
"""

import sys
import time

import ellortho
import geopandas
import matplotlib.pyplot as plt
import numpy as np
import shapely

SIZE = 800
land, earth, *rest = sys.argv[1:]
frames = int(rest[0]) if rest else 180

# matplotlib takes its time over each feature, so what is drawn alike goes in one.
shapes = geopandas.read_file(land).geometry
layer = ellortho.Layer(shapely.GeometryCollection(list(shapes)), crs=shapes.crs)
# Under its mask, a warped RGBA image is clear.
colours = plt.imread(earth)
image = np.dstack([colours, np.full(colours.shape[:2], 255, np.uint8)])

figure = plt.figure(figsize=(SIZE / 100, SIZE / 100), dpi=100, facecolor="black")
axes = figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
picture = figure.figimage(np.zeros((SIZE, SIZE, 4), np.uint8), zorder=-1)
if figure.canvas.required_interactive_framework:
    plt.show(block=False)

start, drawn = time.perf_counter(), 0
while drawn < frames and plt.fignum_exists(figure.number):
    globe = ellortho.Projection(ellps="WGS84", lat_0=30, lon_0=-2 * drawn % 360)
    left, right, bottom, top = globe.extent
    axes.set(xlim=(left, right), ylim=(bottom, top))
    picture.set_data(globe.warp(image, SIZE).data)
    paths = globe.paths(layer, tolerance=(right - left) / SIZE / 2)
    for old in axes.collections:
        old.remove()
    coasts = paths.to_matplotlib(facecolor="none", edgecolor="white", linewidth=0.4)
    axes.add_collection(coasts, autolim=False)
    figure.canvas.draw()
    figure.canvas.flush_events()
    drawn += 1
print(f"{drawn / (time.perf_counter() - start):.1f} frames a second")
if rest[1:]:
    figure.savefig(rest[1])
