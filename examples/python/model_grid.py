"""An ocean model's tripolar grid, over the pole: model_grid.py MODEL.nc VARIABLE PICTURE.png

The package iris-sample-data has such files: NEMO/*.nc, with the variable tos.
"""

import sys

import ellortho
import matplotlib.pyplot as plt
import xarray

path, name, picture = sys.argv[1:]
globe = ellortho.Projection(ellps="WGS84", lat_0=60, lon_0=-30)
view = globe.regrid(xarray.open_dataset(path), size=800, resample="bilinear")[name]

_, axes = plt.subplots(figsize=(7, 6), layout="constrained")
axes.fill(*globe.horizon().points().T, color="lightgray", zorder=-1)
view.squeeze().reset_coords(drop=True).plot.imshow(ax=axes, cmap="turbo", center=False)
for line in globe.graticule(30):
    axes.plot(*line.xy.T, color="white", linewidth=0.4)
axes.set_aspect("equal")
axes.set_axis_off()
plt.savefig(picture)
