"""An ocean model's tripolar grid, over the pole: model_grid.py MODEL.nc VARIABLE PICTURE.png

The package iris-sample-data has such files: NEMO/*.nc, with the variable tos.
"""

import sys

import ellortho
import matplotlib.pyplot as plt
import xarray

path, name, picture = sys.argv[1:]
globe = ellortho.Projection(ellps="WGS84", lat_0=60, lon_0=-30)
data = xarray.open_dataset(path, decode_coords="all")[name]
view = globe.regrid(data, size=800, resample="bilinear")

_, axes = plt.subplots(figsize=(7, 6), layout="constrained")
axes.fill(*globe.horizon().points().T, color="lightgray", zorder=-1)
view.squeeze().plot.imshow(ax=axes, cmap="turbo", center=False)
for line in globe.graticule(30):
    axes.plot(*line.xy.T, color="white", linewidth=0.4)
axes.set_aspect("equal")
axes.set_axis_off()
plt.savefig(picture)
