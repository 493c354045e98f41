#!/usr/bin/python3
"""Draws a server's WMTS, XYZ and vector tiles in QGIS, without a window, and compares the pictures.

Needs Debian's python3-qgis and qgis-providers, and a model with at least two leads.

    scripts/draw-in-qgis.py http://127.0.0.1:8080 [FOLDER_FOR_PICTURES]
"""
import json
import os
import sys
import tempfile
import urllib.request

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis.core import (
    QgsApplication, QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsDataSourceUri, QgsMapRendererSequentialJob,
    QgsMapSettings, QgsProject, QgsRasterLayer, QgsRectangle, QgsVectorTileLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

SIDE = 400


def get_json(url):
    with urllib.request.urlopen(url) as reply:
        return json.load(reply)


def source(**parameters):
    uri = QgsDataSourceUri()
    for name, value in parameters.items():
        uri.setParam(name, value)
    return bytes(uri.encodedUri()).decode()


def draw(layer, bounds):
    """Returns the layer's picture, on a transparent ground."""
    mercator = QgsCoordinateReferenceSystem("EPSG:3857")
    transform = QgsCoordinateTransform(QgsCoordinateReferenceSystem("EPSG:4326"), mercator, QgsProject.instance())
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(mercator)
    settings.setOutputSize(QSize(SIDE, SIDE))
    settings.setExtent(transform.transformBoundingBox(QgsRectangle(*bounds)))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def pixels(picture):
    return [picture.pixelColor(x, y).getRgb() for x in range(0, SIDE, 4) for y in range(0, SIDE, 4)]


def difference(first, second):
    """Returns the mean difference between two pictures' channels, from 0 to 255."""
    differences = [abs(a - b) for one, other in zip(pixels(first), pixels(second)) for a, b in zip(one, other)]
    return sum(differences) / len(differences)


def main(server, folder=None):
    model = get_json(f"{server}/v1/models")["models"][0]
    variable = model["variables"][0]
    first, last = (f"{hours:g}" for hours in (variable["lead_hours"][0], variable["lead_hours"][-1]))
    run = f"{server}/v1/tiles/{model['name']}/{variable['name']}/latest"
    last_set = get_json(f"{run}/{last}/mean/tile.json")

    def wmts(name, **more):
        return QgsRasterLayer(source(
            url=f"{server}/wmts/WMTSCapabilities.xml", layers=f"{model['name']}.{variable['name']}.{name}", styles="default",
            format="image/png", tileMatrixSet="WebMercatorQuad", crs="EPSG:3857", **more), name, "wms")

    def xyz(path):
        return QgsRasterLayer(source(type="xyz", url=get_json(f"{run}/{path}")["tiles"][0], zmax="14"), path, "wms")

    def vector(url):
        return QgsVectorTileLayer(source(type="xyz", url=get_json(url)["tiles"][0], zmin="0", zmax="14"), url)

    # Each layer, and the one before it that it must look like.
    cases = [
        ("xyz", xyz(f"{first}/mean/tile.json"), None),
        ("xyz-last", xyz(f"{last}/mean/tile.json"), None),
        ("xyz-q90", xyz(f"{first}/quantile/tile.json?q=0.9"), None),
        ("xyz-q10-last", xyz(f"{last}/quantile/tile.json?q=0.1"), None),
        ("wmts", wmts("mean"), "xyz"),
        ("wmts-lead", wmts("mean", tileDimensions=f"lead={last};Time=default"), "xyz-last"),
        ("wmts-time", wmts("mean", tileDimensions=f"lead={first};Time={last_set['time']}"), "xyz-last"),
        ("wmts-quantile", wmts("quantile"), "xyz-q90"),
        ("wmts-q", wmts("quantile", tileDimensions=f"lead={last};q=0.1"), "xyz-q10-last"),
        ("wmts-probability", wmts("probability"), None),
        ("bands", vector(f"{run}/{first}/mean/tile.json?format=mvt"), None),
        ("stations", vector(f"{server}/v1/tiles/stations/tile.json"), None),
    ]
    pictures = {}
    failed = False
    for name, layer, like in cases:
        picture = pictures[name] = draw(layer, last_set["bounds"])
        if folder:
            picture.save(os.path.join(folder, f"{name}.png"))
        covered = sum(alpha > 0 for *_, alpha in pixels(picture)) / len(pixels(picture))
        good = layer.isValid() and covered > (0 if name == "stations" else 0.2)
        note = f"{covered:.0%} covered"
        if like:
            nearest = min((other for other in pictures if other.startswith("xyz")), key=lambda other: difference(picture, pictures[other]))
            good = good and nearest == like
            note += f", nearest to {nearest}"
        failed = failed or not good
        print(f"{'ok  ' if good else 'FAIL'} {name}: {note}")
    return failed


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as profile:
        application = QgsApplication([], False, profile)
        application.initQgis()
        any_failed = main(sys.argv[1].rstrip("/"), *sys.argv[2:])
        application.exitQgis()
    sys.exit(any_failed)
