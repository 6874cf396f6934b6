"""An orbit, cut where the Earth hides it, over its ground track: orbit.py LAND.shp PICTURE.png"""

import sys

import ellortho
import geopandas
import matplotlib.pyplot as plt
import numpy as np
import shapely

land, picture = sys.argv[1:]
globe = ellortho.Projection(ellps="WGS84", lat_0=20, lon_0=60)

# One turn, 2,000 km up and inclined by 51.6°, over an Earth that stands still.
turn, tilt = np.radians(np.arange(361)), np.radians(51.6)
lon = np.degrees(np.arctan2(np.sin(turn) * np.cos(tilt), np.cos(turn)))
lat = np.degrees(np.arcsin(np.sin(turn) * np.sin(tilt)))
orbit = geopandas.GeoSeries([shapely.LineString(np.c_[lon, lat, np.full(361, 2e6)])], crs=4979)

_, axes = plt.subplots(layout="constrained")
axes.fill(*globe.horizon().points().T, color="lightblue", zorder=0)
globe.clip(geopandas.read_file(land)).plot(ax=axes, color="tan")
globe.clip(orbit, edges="geodesic").plot(ax=axes, color="grey", linestyle=":")
globe.clip(orbit, edges="geodesic", heights=True).plot(ax=axes, color="firebrick")
axes.set_axis_off()
plt.savefig(picture)
