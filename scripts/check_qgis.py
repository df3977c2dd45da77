"""Has QGIS draw a plan's GeoPackage and one of its shapefiles, and checks the styles.

Usage: python3 scripts/check_qgis.py PLAN_FOLDER PICTURE_FOLDER, with the Python that has python3-qgis.
"""

import json
import os
import sys
from collections import Counter
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

SIDE = 900
# A colour counts as drawn from this many pixels on.
FEWEST_PIXELS = 50


def opened(source: str, categories: int) -> QgsVectorLayer:
    layer = QgsVectorLayer(source, source, "ogr")
    if not layer.isValid() or not layer.crs().isValid():
        sys.exit(f"QGIS cannot open {source}")
    renderer = layer.renderer()
    if renderer.type() != "categorizedSymbol" or len(renderer.categories()) != categories:
        sys.exit(f"{source} did not bring its style")
    return layer


def colours(layers: list[QgsVectorLayer], picture: Path) -> set[str]:
    """Draws the layers, the first on top, and returns the colours in the picture."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[-1].crs())
    settings.setOutputSize(QSize(SIDE, SIDE))
    settings.setExtent(layers[-1].extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    image.save(str(picture))
    pixels = Counter(image.pixel(x, y) & 0xFFFFFF for x in range(SIDE) for y in range(SIDE))
    return {f"#{rgb:06x}" for rgb, count in pixels.items() if count >= FEWEST_PIXELS}


def check(plan: Path, pictures: Path) -> None:
    trucks = [truck["id"] for truck in json.loads((plan / "summary.json").read_text())["trucks"]]
    routes = [json.loads((plan / "trucks" / f"{truck}.geojson").read_text()) for truck in trucks]
    strokes = [route["features"][0]["properties"]["stroke"] for route in routes]
    tables = {"depots": 1, "findings": 1, "routes": 2, "network": 3, "sectors": 2}
    package = [opened(f"{plan / 'plan.gpkg'}|layername={name}", count) for name, count in tables.items()]
    if package[2].featureCount() != sum(len(route["features"]) for route in routes):
        sys.exit("the GeoPackage lacks some legs")
    if missing := set(strokes) - colours(package, pictures / "geopackage.png"):
        sys.exit(f"the GeoPackage is not drawn in {missing}")
    shapefile = opened(str(plan / "trucks" / f"{trucks[-1]}.shp"), 2)
    if strokes[-1] not in colours([shapefile], pictures / "shapefile.png"):
        sys.exit("the shapefile is not drawn in its truck's colour")
    print(f"QGIS drew {len(trucks)} trucks in their colours.")


if __name__ == "__main__":
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QgsApplication([], False)
    application.initQgis()
    check(Path(sys.argv[1]), Path(sys.argv[2]))
    application.exitQgis()
