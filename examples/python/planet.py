"""Saturn as a telescope sees it, and that picture turned into a map: planet.py PICTURE.png"""

import sys

import ellortho
import matplotlib.pyplot as plt
import numpy as np

saturn = ellortho.Projection("IAU_2015:69901", lat_0=25, lon_0=-70)

# A picture to stand for the telescope's: belts, and a storm at 35°N 40°W.
lon, lat = np.meshgrid(np.arange(-179.75, 180, 0.5), np.arange(89.75, -90, -0.5))
clouds = np.cos(lat / 3) + 3 * np.exp(-(((lon + 40) / 9) ** 2) - ((lat - 35) / 4) ** 2)
picture = saturn.warp(clouds, size=600)

_, (disc, world) = plt.subplots(1, 2, figsize=(11, 4), width_ratios=[1, 2], layout="constrained")
disc.imshow(picture, extent=saturn.extent, cmap="copper", vmin=-3)
for line in saturn.graticule(30):
    disc.plot(*line.xy.T, color="white", linewidth=0.4)
disc.set_axis_off()
world.imshow(saturn.unwarp(picture), extent=(-180, 180, -90, 90), cmap="copper", vmin=-3)
world.set(xlabel="east longitude", ylabel="planetographic latitude")
plt.savefig(sys.argv[1])
