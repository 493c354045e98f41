#!/bin/sh
# Writes relief.png: the highest ground in each half degree of the globe, from -180 to 180 and
# north to south, as 0 for sea and else 1 + metres/500. It needs Debian's gdal-bin and
# ferret-datasets, which holds NOAA's public-domain ETOPO5.
set -eu
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
gdal_translate -q -a_srs EPSG:4326 -a_ullr -0.041667 90.041667 359.958333 -90.041667 \
	/usr/share/ferret-vis/data/etopo5.cdf "$work/etopo.tif"
gdalwarp -q -r max -te 0 -90 360 90 -tr 0.5 0.5 "$work/etopo.tif" "$work/east.tif"
gdal_translate -q -srcwin 360 0 360 360 -a_ullr -180 90 0 -90 "$work/east.tif" "$work/west.tif"
gdalbuildvrt -q -te -180 -90 180 90 "$work/globe.vrt" "$work/east.tif" "$work/west.tif"
GDAL_PAM_ENABLED=NO gdal_translate -q -of PNG -ot Byte -a_nodata none -co ZLEVEL=9 \
	-scale -250 127250 0 255 "$work/globe.vrt" relief.png
