"""Draw a cartopy map on WGS 84: globe.py LAND.shp PICTURE.png"""

import sys

import ellortho.cartopy as ccrs
import geopandas
import matplotlib.pyplot as plt
from cartopy.mpl.geoaxes import GeoAxes

land, picture = sys.argv[1:]
view = ccrs.Orthographic(central_longitude=23, central_latitude=37, globe=ccrs.Globe("WGS84"))
axes: GeoAxes = plt.axes(projection=view)
axes.set_global()
axes.add_geometries(geopandas.read_file(land).geometry, ccrs.PlateCarree(), facecolor="tan")
axes.plot([-73.78, 103.99], [40.64, 1.36], transform=ccrs.Geodetic())
axes.gridlines(draw_labels=True)
plt.savefig(picture)
