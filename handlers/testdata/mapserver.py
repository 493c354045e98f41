"""Prints the seconds that MapServer takes to draw tiles: mapserver.py RASTER Z/X/Y..."""

import sys
import time

import mapscript

HALF_EQUATOR = 20037508.342789244

MAPFILE = """
MAP
  SIZE 256 256
  EXTENT 0 0 1 1
  IMAGETYPE png
  PROJECTION "init=epsg:3857" END
  LAYER
    NAME "field"
    TYPE RASTER
    STATUS DEFAULT
    DATA "%s"
    PROJECTION "init=epsg:4326" END
    PROCESSING "RESAMPLE=BILINEAR"
    PROCESSING "SCALE=0,2500"
    PROCESSING "SCALE_BUCKETS=255"
    CLASS
      STYLE
        COLORRANGE "#2b55ab" "#f5a93f"
        DATARANGE 0 2500
      END
    END
  END
END
"""


def draw(chart, tile):
    z, x, y = map(int, tile.split("/"))
    side = 2 * HALF_EQUATOR / 2**z
    west, north = x * side - HALF_EQUATOR, HALF_EQUATOR - y * side
    chart.setExtent(west, north - side, west + side, north)
    return chart.draw().getBytes()


def main(raster, *tiles):
    chart = mapscript.fromstring(MAPFILE % raster)
    if len(draw(chart, tiles[0])) < 2000:  # also warms its caches
        sys.exit("MapServer drew an empty tile")
    began = time.perf_counter()
    for tile in tiles:
        draw(chart, tile)
    print(time.perf_counter() - began)


main(*sys.argv[1:])
