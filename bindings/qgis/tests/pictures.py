"""Writes the pictures of `docs/qgis.md`: `scripts/test-qgis pictures`."""

import support
from qgis.core import QgsFillSymbol
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.utils import iface
from support import canvas, project
from test_vectors import label

VIEW, SIDE = (5, 55), 300


def styled(data, color, outline):
    layer = support.vector(*data)
    style = {"color": color, "outline_color": outline, "outline_width": "0.2"}
    layer.renderer().setSymbol(QgsFillSymbol.createSimple(style))
    return layer


def shrunk(widget, width):
    smoothly = Qt.TransformationMode.SmoothTransformation
    return widget.grab().toImage().scaledToWidth(width, smoothly)


class Pictures(support.Case):
    uses_canvas = True

    def test_stock_and_ours(self):
        sheet = QImage(3 * SIDE, 2 * SIDE, QImage.Format.Format_RGB32)
        painter = QPainter(sheet)
        for column, add in enumerate(
            [
                lambda: styled(support.COUNTRIES, "#d9c9a0", "#504030"),
                lambda: styled(support.OCEAN, "#a6cbe8", "#305070"),
                support.picture,
            ]
        ):
            project.removeAllMapLayers()
            add()
            with support.stock():
                support.show(VIEW)
                painter.drawImage(column * SIDE, 0, shrunk(canvas.viewport(), SIDE))
            support.show(VIEW)
            painter.drawImage(column * SIDE, SIDE, shrunk(canvas.viewport(), SIDE))
        painter.end()
        self.assertTrue(sheet.save("docs/qgis.jpg", quality=80))

    def test_the_panel(self):
        countries = styled(support.COUNTRIES, "#f0e6c8", "#807060")
        label(countries, 'if(area($geometry) > 90, "NAME", NULL)')
        support.show("EPSG:4326", (-90, -30, 150, 90))
        support.action("EllorthoGlobe").trigger()
        support.action("EllorthoGlobe").parent().show()
        for name in "Sea", "Graticule", "Halo":
            support.module("decorations").add(name)
        iface.setActiveLayer(countries)
        support.redraw()
        self.assertTrue(shrunk(iface.mainWindow(), 800).save("docs/qgis-panel.jpg", quality=80))
