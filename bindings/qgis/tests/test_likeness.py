"""Far from the horizon stock QGIS is right, so every style and provider must look the same."""

import numpy as np
import support
from qgis.core import (
    QgsDiagramLayerSettings,
    QgsDiagramSettings,
    QgsDropShadowEffect,
    QgsEffectStack,
    QgsGraduatedSymbolRenderer,
    QgsHeatmapRenderer,
    QgsHillshadeRenderer,
    QgsMergedFeatureRenderer,
    QgsPieDiagram,
    QgsPointClusterRenderer,
    QgsRendererRange,
    QgsSingleCategoryDiagramRenderer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSizeF
from qgis.PyQt.QtGui import QColor, QPainter
from support import box, plain, project, render, shapes
from test_vectors import EUROPE, label

WINDOW = -2e5, -2e5, 2e5, 2e5


def boxes():
    return shapes(box(3, 54, 5, 55), box(4, 54.5, 6, 56), box(6.5, 54, 7, 55))


def points():
    return shapes(*(f"MultiPoint(({x} 55))" for x in (3, 3.05, 5, 7)))


def graduated():
    layer = boxes()
    ranges = [QgsRendererRange(n, n, plain(layer, f"0,{80 * n},0"), "") for n in (1, 3)]
    layer.setRenderer(QgsGraduatedSymbolRenderer("n", ranges))
    return layer


def merged():
    layer = boxes()
    layer.renderer().setSymbol(plain(layer, "255,0,0,120"))
    layer.setRenderer(QgsMergedFeatureRenderer(layer.renderer().clone()))
    return layer


def blended():
    layer = boxes()
    layer.renderer().setSymbol(plain(layer, "255,128,0"))
    layer.setFeatureBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    layer.setOpacity(0.8)
    return layer


def shadowed():
    layer, effects = boxes(), QgsEffectStack()
    effects.appendEffect(QgsDropShadowEffect())
    layer.renderer().setPaintEffect(effects)
    return layer


def filtered_and_labelled():
    layer = boxes()
    layer.setSubsetString("n > 1")
    label(layer, "n * 1111")
    return layer


def heat():
    layer = points()
    layer.setRenderer(QgsHeatmapRenderer())
    return layer


def clusters():
    layer, renderer = points(), QgsPointClusterRenderer()
    renderer.setEmbeddedRenderer(layer.renderer().clone())
    layer.setRenderer(renderer)
    return layer


def pies():
    layer, settings, renderer = boxes(), QgsDiagramSettings(), QgsSingleCategoryDiagramRenderer()
    settings.categoryAttributes, settings.categoryColors = ["n"], [QColor("blue")]
    settings.size = QSizeF(6, 6)
    renderer.setDiagram(QgsPieDiagram())
    renderer.setDiagramSettings(settings)
    layer.setDiagramRenderer(renderer)
    layer.setDiagramLayerSettings(QgsDiagramLayerSettings())
    return layer


def text_file():
    (path := support.FOLDER / "boxes.csv").write_text(f'n,wkt\n1,"{box(3, 54, 5, 55)}"\n')
    address = f"{path.as_uri()}?type=csv&wktField=wkt&crs=EPSG:4326"
    return support.add(QgsVectorLayer(address, "text", "delimitedtext"))


def virtual():
    query = f"?query=select * from {boxes().id()} where n < 3"
    return support.add(QgsVectorLayer(query, "query", "virtual"))


def spatialite():
    path, options = str(support.FOLDER / "boxes.sqlite"), QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.datasourceOptions = (
        "SQLite",
        ["SPATIALITE=YES", "INIT_WITH_EPSG=NO"],
    )
    QgsVectorFileWriter.writeAsVectorFormatV3(boxes(), path, project.transformContext(), options)
    return support.add(QgsVectorLayer(f"dbname='{path}' table=boxes (geometry)", "", "spatialite"))


def hillshade():
    slopes = np.abs(np.indices((200, 200)) - 100).sum(0)
    layer = support.raster(np.stack([slopes] * 3), (4e5, 6e6, 6e5, 6.2e6), "EPSG:32631")
    layer.setRenderer(QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 45))
    return layer


class Likeness(support.Case):
    def test_styles_and_providers(self):
        styles = graduated, merged, blended, shadowed, filtered_and_labelled, heat, clusters, pies
        layers = {make: make() for make in (*styles, text_file, virtual, spatialite, hillshade)}

        def drawn(layer):
            image = render([layer], EUROPE, WINDOW, 200)
            return np.dstack([image[..., :3] * image[..., 3:] / 255, image[..., 3]])

        with support.stock():
            expected = [drawn(layer) for layer in layers.values()]
        for (make, layer), image in zip(layers.items(), expected, strict=True):
            with self.subTest(make.__name__):
                painted, differs = image[..., 3] > 0, (abs(drawn(layer) - image) > 24).any(-1)
                self.assertGreater(painted.sum(), 100)
                # QGIS draws an edge as its chord.
                self.assertLess(differs.sum(), 0.12 * painted.sum())
